"""A table with named columns to counts. Nothing is guessed."""

import datetime as dt

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data import ROLES
from rates.data.counts import MAX_CELLS, MAX_YEARS, MONTH, UNDATED, WEEK, YEAR, Counts, as_date
from rates.errors import RatesError, some
from rates.validation import choice, refusal

NEEDED = ("location", "date", "cases", "deaths")
# Each period's length as a step of `Counts`, and as a frequency of pandas.
PERIODS = {"year": (YEAR, "YS"), "month": (MONTH, "MS"), "week": (WEEK, "7D"), "day": (1, "D")}
LEAST_CUT_WEEKS = 3  # fewer could be days


def from_frame(table: pd.DataFrame, period: str | None = None) -> Counts:
    """See `Counts.from_frame`."""
    _check_columns(table)
    place, names = _locations(table["location"])
    days = _dates(table["date"])
    dates, step = _calendar(days, place, period)
    if len(names) * len(dates) > MAX_CELLS:
        raise RatesError(
            f"{len(names):,} locations by {len(dates):,} dates exceed the limit of {MAX_CELLS:,} "
            "cells. Look for a mistyped year."
        )
    column = dates.get_indexer(days)
    if (is_repeat := pd.Index(place * len(dates) + column).duplicated()).any():
        row = is_repeat.argmax()
        raise RatesError(
            f"Row {table.index[row]} repeats {names[place[row]]} on {str(days[row])[:10]}. Keep "
            "one row for each location and date, or sum them."
        )

    grids = {}
    for role in (role for role in ROLES if role in table):
        grids[role] = np.full((len(names), len(dates)), np.nan)
        grids[role][place, column] = _numbers(table[role], must_be_whole=True)
    population = _populations(table["population"], place, names) if "population" in table else None
    return Counts(
        names,
        dates,
        grids["cases"],
        grids["deaths"],
        grids.get("recoveries"),
        population,
        step=step,
    )


def _check_columns(table: pd.DataFrame) -> None:
    if not isinstance(table, pd.DataFrame):
        raise refusal("table", table, "a DataFrame")
    titles = list(table.columns)
    if lacking := [name for name in NEEDED if name not in titles]:
        raise RatesError(
            f"The table has no column {' or '.join(map(repr, lacking))}. It needs {some(NEEDED)}, "
            f"and has {some(titles, 20) or 'none'}."
        )
    if twice := [name for name in (*NEEDED, "recoveries", "population") if titles.count(name) > 1]:
        raise RatesError(f"The table has two columns called {twice[0]!r}. Keep one.")
    if table.empty:
        raise RatesError("The table has no rows.")


def _refuse_first(column: pd.Series, is_wrong: "pd.Series | np.ndarray", wanted: str) -> None:
    if is_wrong.any():
        row = int(np.argmax(is_wrong))
        cell = column.iloc[row : row + 1].tolist()[0]
        raise RatesError(
            f"Row {column.index[row]} has {cell!r} in column {column.name!r}, which is not "
            f"{wanted}."
        )


def _locations(column: pd.Series) -> tuple[Ints, tuple[str, ...]]:
    """Each row's position among the names, which are in order of first appearance."""
    place, names = pd.factorize(column.astype(str))
    is_blank = np.append(names.str.strip() == "", True)[place]
    _refuse_first(column, is_blank | column.isna(), "a name")
    return place, tuple(names)


def _dates(column: pd.Series) -> pd.DatetimeIndex:
    """The day of each row. Only a table without any date may have blanks."""
    wanted = "a date, or text in the form YYYY-MM-DD"
    if column.dtype == object:
        _refuse_first(column, ~column.map(pd.api.types.is_scalar), wanted)
    index, distinct = pd.factorize(column)
    days = []
    for at, value in enumerate(distinct):
        try:
            days.append(as_date(value if isinstance(value, str | dt.date) else ""))
        except RatesError:
            _refuse_first(column, index == at, wanted)
    _refuse_first(column, (index < 0) & bool(days), "a date")
    if days and max(days).year - min(days).year > MAX_YEARS:
        raise RatesError(
            f"The dates run from {min(days).date()} to {max(days).date()}, past the limit of "
            f"{MAX_YEARS} years. Look for a mistyped year."
        )
    return pd.DatetimeIndex([*days, pd.NaT], dtype="datetime64[us]")[index]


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
        is_snapshot = step == 1 and len(days) == place.max() + 1
        if period or has_neighbours or is_snapshot or (step == 1 and len(grid) == 1):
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


def _numbers(column: pd.Series, must_be_whole: bool) -> Floats:
    """A blank is no report."""
    cells, is_blank = column, column.isna()
    if column.dtype.kind not in "iuf":  # pandas would take True, or a date, for a number
        cells = column.astype(str)
        is_blank |= cells == ""
    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    _refuse_first(column, ~np.isfinite(numbers) & ~is_blank, "a number")
    if must_be_whole:
        _refuse_first(column, numbers % 1 > 0, "a whole number")
    return numbers


def _populations(column: pd.Series, place: Ints, names: tuple[str, ...]) -> Floats:
    sizes = pd.Series(_numbers(column, must_be_whole=False)).groupby(place)
    least, most = sizes.min().to_numpy(), sizes.max().to_numpy()
    if (differs := least < most).any():
        at = differs.argmax()
        raise RatesError(
            f"{names[at]} has the populations {least[at]:,.12g} and {most[at]:,.12g}. Keep one."
        )
    return most
