"""Series of new counts to the one shape of counts: a grid of locations by dates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data import WEEKDAYS
from rates.data.counts import Counts
from rates.data.dates import MAX_CELLS, MAX_YEARS, MONTH, UNDATED, WEEK, YEAR, day_number
from rates.errors import RatesError
from rates_outbreak.arrays import NO_DAY, summed_by_cell
from rates_reader.answers import Doubt, Reading
from rates_reader.layouts.values import usual_spellings
from rates_reader.names import alphabetical
from rates_reader.options import NONE

MAX_DAYS = MAX_YEARS * 366
STEPS = {"day": 1, "week": WEEK, "month": MONTH, "year": YEAR, NONE: UNDATED}
_THURSDAY = WEEKDAYS.index("thursday")  # as 1970-01-01 was


class TooLargeError(Doubt):
    """The grid of dates would not fit in memory, though the totals would."""


@dataclass(frozen=True, eq=False)
class Series:
    """New counts of one role. ``place`` is a position in ``names``, and a blank is no report."""

    role: str
    names: list[str]
    place: Ints
    day: Ints
    count: Floats
    is_complete: bool = False  # a day without a row has a count of zero, as in a line list

    @cached_property
    def rows_by_place(self) -> dict[str, int]:
        rows = np.bincount(self.place, minlength=len(self.names))
        return {name: n for name, n in zip(self.names, rows.tolist(), strict=True) if n}


@dataclass(frozen=True)
class Calendar:
    """Evenly spaced periods. Days are numbered from 1970."""

    dates: pd.DatetimeIndex
    step: int

    @classmethod
    def covering(cls, first: int, last: int, reading: Reading) -> "Calendar":
        step = STEPS[reading["period"] or "day"]
        if step == UNDATED or first == NO_DAY:
            return cls(pd.DatetimeIndex([pd.NaT], dtype="datetime64[us]"), UNDATED)
        if step == WEEK:
            weekday = WEEKDAYS.index(reading["week_day"] or "monday")
            first, last = (int(nearest(np.array(day), weekday)) for day in (first, last))
        start, end = np.datetime64(first, "D"), np.datetime64(last, "D")
        if last - first > MAX_DAYS and step != YEAR:
            raise Doubt(
                f"The dates run from {start} to {end}, past the limit of {MAX_YEARS} years. Look "
                "for a mistyped year.",
                [{"stray": [str(start)]}, {"stray": [str(end)]}],
            )
        unit, frequency = {MONTH: ("M", "MS"), YEAR: ("Y", "YS")}.get(step, ("D", f"{step}D"))
        start = start.astype(f"datetime64[{unit}]").astype("datetime64[D]")
        return cls(pd.date_range(start, end, freq=frequency, unit="us"), step)

    def columns(self, days: Ints) -> Ints:
        """The period of each day. A day belongs to the week whose date is nearest."""
        if self.step == UNDATED:
            return np.zeros(len(days), np.int64)
        starts = self.dates.to_numpy("datetime64[D]").astype(np.int32)
        if self.step == 1:
            return days - starts[0]
        if self.step == WEEK:
            return (days - starts[0] + WEEK // 2) // WEEK
        return np.searchsorted(starts, days, side="right") - 1


def weekday_of(days: Ints) -> Ints:
    return (days + _THURSDAY) % WEEK


def nearest(days: Ints, weekday: int) -> Ints:
    """Each day moved to the nearest that is this day of the week."""
    return days - ((weekday_of(days) - weekday + WEEK // 2) % WEEK - WEEK // 2)


def to_counts(series: Sequence[Series], reading: Reading) -> Counts:
    tally = sum((Counter(each.rows_by_place) for each in series), Counter[str]())
    if not tally:
        raise RatesError("There is a header but no row of counts.")
    usual = usual_spellings(tally)
    names = alphabetical(usual.values())
    position = {name: row for row, name in enumerate(names)}
    first = min(int(each.day.min(initial=NO_DAY)) for each in series)
    last = max(int(each.day.max(initial=first, where=each.day != NO_DAY)) for each in series)
    is_list = series[0].is_complete and reading["period"] in (None, "day")
    if reading["as_of"] and is_list:  # it says that nothing more happened up to that day
        last = max(last, day_number(reading["as_of"]))
    calendar = Calendar.covering(first, last, reading)
    _check_size(len(names), calendar)

    shape = (len(names), len(calendar.dates))
    grids: dict[str, Floats] = {}
    undated: dict[str, Floats] = {}
    for each in series:
        rows = [position.get(usual.get(name, ""), -1) for name in each.names]
        place = np.array(rows, np.int32)[each.place]
        day, count = each.day, each.count
        if calendar.step != UNDATED and not (dated := day != NO_DAY).all():
            sums = np.bincount(place[~dated], np.nan_to_num(count[~dated]), len(names))
            undated[each.role] = undated.get(each.role, np.zeros(len(names))) + sums
            place, day, count = place[dated], day[dated], count[dated]
        grid = summed_by_cell(
            place * shape[1] + calendar.columns(day), count, shape, each.is_complete
        )
        if (other := grids.get(each.role)) is not None:
            grid = np.where(np.isnan(grid), other, grid + np.nan_to_num(other))
        grids[each.role] = grid
    return Counts(
        tuple(names),
        calendar.dates,
        grids["cases"],
        grids["deaths"],
        grids.get("recoveries"),
        step=calendar.step,
        undated=undated,
    )


def _check_size(places: int, calendar: Calendar) -> None:
    if places * len(calendar.dates) > MAX_CELLS:
        raise TooLargeError(
            f"{places:,} locations by {len(calendar.dates):,} dates ({calendar.dates[0]:%Y-%m-%d} "
            f"to {calendar.dates[-1]:%Y-%m-%d}) exceed the limit of {MAX_CELLS:,} cells. Look for "
            "a mistyped year, or sum longer periods.",
            [{"period": "month"}, {"period": NONE}],
        )
