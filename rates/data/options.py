"""What a user can say about a file that the file cannot say itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from rates.errors import RatesError, flag, one_of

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
    deaths_file: str | Path | pd.DataFrame | None = None
    recoveries_file: str | Path | pd.DataFrame | None = None
    outcome_column: str | None = None
    outcome_date_column: str | None = None
    cases_counts: str | None = None
    deaths_counts: str | None = None
    recoveries_counts: str | None = None
    repeats: str | None = None
    where: str | Sequence[str] | Mapping[str, Any] | None = None
    combine: bool | None = None

    def __post_init__(self) -> None:
        one_of("--date-order", self.date_order, (None, *DATE_ORDERS))
        for name in ("counts", "cases_counts", "deaths_counts", "recoveries_counts"):
            one_of(flag(name), getattr(self, name), (None, *KINDS))
        one_of("--decimal", self.decimal, (None, ".", ","))
        one_of("--repeats", self.repeats, (None, "keep", "once"))
        for name, value in vars(self).items():
            if name.endswith("_column") and not isinstance(value, str | None):
                raise RatesError(f"{flag(name)} is {value!r}; it must be text. Put it in quotes.")

    def kind_of(self, role: str) -> str | None:
        """The kind that was given for this series alone."""
        return getattr(self, f"{role}_counts")

    @property
    def other_files(self) -> dict[str, str | Path | pd.DataFrame]:
        files = {"deaths": self.deaths_file, "recoveries": self.recoveries_file}
        return {role: file for role, file in files.items() if file is not None}
