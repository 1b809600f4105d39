"""The named sources: their catalogue, and how each becomes counts."""
