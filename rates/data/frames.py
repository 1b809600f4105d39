"""A table with named columns to the fields of `Counts`. Nothing is guessed."""

from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data import ROLES
from rates.data.dates import MAX_CELLS, MAX_YEARS, MONTH, UNDATED, WEEK, YEAR
from rates.errors import RatesError
from rates.validation import choice, require_columns

# Each period's length as a step of `Counts`, and as a frequency of pandas.
PERIODS = {"year": (YEAR, "YS"), "month": (MONTH, "MS"), "week": (WEEK, "7D"), "day": (1, "D")}
LEAST_CUT_WEEKS = 3  # fewer could be days


def fields_of(table: pd.DataFrame, period: str | None) -> dict[str, Any]:
    """The fields of `Counts.from_frame`. The places are in order of first appearance."""
    require_columns("table", table, "location", "date", "cases", "deaths")
    if table.empty:
        raise RatesError("The table has no rows.")
    place, names = pd.factorize(table.location.astype(str))
    _refuse(table.location, table.location.isna() | (names.str.strip() == "")[place], "a name")
    texts = table.date.astype(str).str[:10]
    days = pd.DatetimeIndex(pd.to_datetime(texts, format="%Y-%m-%d", errors="coerce")).as_unit("us")
    _refuse(table.date, days.isna() & table.date.notna().any(), "a date in the form YYYY-MM-DD")
    if days.max().year - days.min().year > MAX_YEARS:
        raise RatesError(f"The dates span over {MAX_YEARS} years. Look for a mistyped year.")
    dates, step = _calendar(days, place, period)
    if len(names) * len(dates) > MAX_CELLS:
        raise RatesError(f"The grid has over {MAX_CELLS:,} cells. Look for a mistyped year.")
    column = dates.get_indexer(days)
    is_repeat = pd.Index(place * len(dates) + column).duplicated()
    _refuse(table.date, is_repeat, "new: an earlier row has the same location and date")

    fields: dict[str, Any] = {"locations": tuple(names), "dates": dates, "step": step}
    for role in table.columns.intersection(ROLES):
        numbers = _numbers(table[role])
        _refuse(table[role], numbers % 1 > 0, "a whole number")
        fields[role] = np.full((len(names), len(dates)), np.nan)
        fields[role][place, column] = numbers
    if "population" in table:
        sizes = _numbers(table.population)
        fields["population"] = pd.Series(sizes).groupby(place).max().to_numpy()
        _refuse(table.population, sizes < 0, "a population: it is negative")
        _refuse(table.population, sizes < fields["population"][place], "its place's in other rows")
    return fields


def _refuse(column: pd.Series, is_wrong: Any, wanted: str) -> None:
    if is_wrong.any():
        row, cell = next(column[np.asarray(is_wrong)].items())
        raise RatesError(
            f"Row {row} has {cell!r} in column {column.name!r}, which is not {wanted}."
        )


def _numbers(column: pd.Series) -> Floats:
    """A blank is NaN. pandas would take True, or a date, for a number."""
    cells = column if column.dtype.kind in "iuf" else column.astype(str)
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    _refuse(column, ~np.isfinite(numbers) & column.notna() & (cells != ""), "a number")
    return numbers


def _calendar(
    days: pd.DatetimeIndex, place: Ints, period: str | None
) -> tuple[pd.DatetimeIndex, int]:
    """Every period from the first of the rows' days to the last, and the length of one."""
    names = list(PERIODS) if period is None else [choice("period", period, PERIODS)]
    distinct = days.unique().sort_values()
    if days.hasnans:
        return distinct, UNDATED
    if "week" in names and _are_weeks_cut_at_new_year(distinct):
        return distinct, WEEK
    for step, frequency in (PERIODS[name] for name in names):
        grid = pd.date_range(distinct[0], distinct[-1], freq=frequency, unit="us")
        if not distinct.isin(grid).all():
            continue
        cells = np.sort(place * (len(grid) + 1) + grid.get_indexer(days))
        has_neighbours = (np.diff(cells) == 1).any()
        is_snapshot = step == 1 and (len(days) == place.max() + 1 or len(grid) == 1)
        if period or has_neighbours or is_snapshot:
            return grid, step
    if period:
        raise RatesError(f"The dates do not each begin a {period}. Correct them, or `period`.")
    raise RatesError(
        "The dates do not show how long a period is. Date each row by the first day of its week, "
        "month or year, with all weeks on one weekday. If each row is a day, use period='day'."
    )


def _are_weeks_cut_at_new_year(days: pd.DatetimeIndex) -> bool:
    """Whether these are successive weeks, and New Year's Day too, as with `split_years`."""
    weeks = days[~days.is_year_start]
    if len(weeks) < LEAST_CUT_WEEKS or len(weeks) == len(days):
        return False
    grid = pd.date_range(weeks[0], days[-1], freq="7D", unit="us")
    gaps = np.diff(days) / np.timedelta64(1, "D")
    return bool(weeks.isin(grid).all() and gaps.max() <= WEEK)
