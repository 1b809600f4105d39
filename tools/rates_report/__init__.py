"""The report's settings, and the few helpers that its chapters share."""

from rates_report.cache import cached
from rates_report.check.verdicts import printed
from rates_report.claims import claims
from rates_report.display import download, show, table, text
from rates_report.project import project_folder, reproduction
from rates_report.settings import load_settings
from rates_report.words import day, interval, listing, number, percent, plural, rate_and_interval

__all__ = [
    "cached", "claims", "day", "download", "interval", "listing", "load_settings", "number",
    "percent", "plural", "printed", "project_folder", "rate_and_interval", "reproduction", "show",
    "table", "text",
]  # fmt: skip
