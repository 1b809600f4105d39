"""What a user can say about a file that the file cannot say itself."""

from dataclasses import dataclass
from pathlib import Path

from rates.errors import one_of

DATE_ORDERS = ("dmy", "mdy", "ymd")
KINDS = ("daily", "cumulative")


@dataclass(frozen=True)
class ReadOptions:
    date_column: str | None = None
    location_column: str | None = None
    cases_column: str | None = None
    deaths_column: str | None = None
    recoveries_column: str | None = None
    population_column: str | None = None
    date_order: str | None = None
    counts: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    deaths_file: str | Path | None = None
    recoveries_file: str | Path | None = None

    def __post_init__(self) -> None:
        one_of("--date-order", self.date_order, (None, *DATE_ORDERS))
        one_of("--counts", self.counts, (None, *KINDS))
        one_of("--decimal", self.decimal, (None, ".", ","))
