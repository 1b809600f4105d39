"""The rate by group, and whether it has changed. Start with ``table``."""
