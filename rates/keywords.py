"""The keyword options of the public functions, for editors and type checkers."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypedDict

if TYPE_CHECKING:
    import pandas as pd

    from rates.data.counts import DateLike
    from rates.data.files import FileLike
    from rates.models.delay import Delay


class FileKeywords(TypedDict, total=False):
    date_column: str | None
    location_column: str | None
    cases_column: str | None
    deaths_column: str | None
    recoveries_column: str | None
    population_column: str | None
    outcome_column: str | None
    outcome_date_column: str | None
    date_order: str | None
    counts: str | None
    cases_counts: str | None
    deaths_counts: str | None
    recoveries_counts: str | None
    repeats: str | None
    where: str | Sequence[str] | Mapping[str, Any] | None
    combine: bool | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    deaths_file: "FileLike | None"
    recoveries_file: "FileLike | None"


class _SharedKeywords(FileKeywords, total=False):
    population: "FileLike | None"
    weekly: bool | None
    split_years: bool | None
    lag: int | None
    delay: "Delay | None"
    solver: str | None
    K: int | None
    L: int | None


class EstimateKeywords(_SharedKeywords, total=False):
    min_lag: int | None
    max_lag: int | str | None
    taper: str | None
    smoothness: float | None
    intercept: bool | None
    outlier: "DateLike | Sequence[DateLike] | None"
    covariates: "pd.DataFrame | None"
    family: str | None
    ar: int | str | None
    non_negative: bool | None


class ReportKeywords(_SharedKeywords, total=False):
    date: "DateLike | None"
    start: "DateLike | None"
    end: "DateLike | None"
    locations: str | Sequence[str] | None
