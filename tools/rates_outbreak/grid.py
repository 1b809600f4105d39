"""Between the records of a file, which have days, and the grid of its counts."""

import numpy as np

from rates.arrays import Bools, Floats, Ints, occurred
from rates.data.counts import Counts
from rates.data.dates import UNDATED, WEEK
from rates.errors import NotEstimableError, typed
from rates_outbreak.arrays import sums

# A list's cases stop abruptly if, at the pace of their last week, so many more were to be expected.
EXPECTED_CASES = 10
LEAST_QUIET_DAYS, LEAST_ACTIVE_DAYS = 3, 4


def columns_of(counts: Counts, days: Ints) -> Ints:
    """The period of each day, or -1 if it has none."""
    if counts.step == UNDATED:
        return np.zeros(len(days), np.int64)
    starts = (counts.dates - counts.dates[0]).days + counts.first_day(0)
    return np.where(days <= counts.last_day(-1), starts.searchsorted(days, side="right") - 1, -1)


def gridded(counts: Counts, row: Ints, day: Ints, amount: Floats, rows: int = 0) -> Floats:
    """The sum of these amounts in each period, for each place or each of so many ``rows``."""
    column, periods = columns_of(counts, day), len(counts.dates)
    cell, size = row * periods + column, (rows or len(counts.locations)) * periods
    return sums(cell[column >= 0], amount[column >= 0], size).reshape(-1, periods)


def by_case(counts: Counts, who: Bools) -> Floats:
    """So many of the patients in each place and period, by the dates of their cases."""
    patients = counts.patients
    return gridded(counts, patients.place[who], patients.day[who], patients.weight[who])


def with_undated(counts: Counts) -> Counts:
    """With the undated counts in the last period, so that they are in the final totals."""
    series = {role: counts.series[role].copy() for role in counts.undated}
    for role, values in series.items():
        more = counts.undated[role]
        values[:, -1] = np.where(more, np.nan_to_num(values[:, -1]) + more, values[:, -1])
    return counts.changed(undated={}, **series)


def require_course(method: str, counts: Counts) -> None:
    """A table with one row a place holds totals, which are no day's burst of cases."""
    reporting = ~np.isnan(counts.cases)
    if not counts.has_course and reporting.any(axis=0).sum() > 1:
        raise NotEstimableError(
            f"{method} needs a course over time, and each place in {counts.name} has one count. "
            "Use naive."
        )


def abrupt_end(counts: Counts) -> str:
    """A sentence if a list's cases stop abruptly before its last date, and otherwise nothing.

    That happens when a few outcomes are added after the list was drawn up.
    """
    cases = occurred(counts.cases).sum(axis=0)
    if not counts.is_listed or counts.step > WEEK or not cases.any():
        return ""
    last, week = np.flatnonzero(cases)[-1], WEEK // counts.step
    last_week, quiet = cases[: last + 1][-week:], len(cases) - 1 - last
    was_steady = np.count_nonzero(last_week) >= min(LEAST_ACTIVE_DAYS, week)
    is_long = quiet * counts.step >= LEAST_QUIET_DAYS and last >= 2 * week  # no point source
    if not (was_steady and is_long and np.median(last_week) * quiet >= EXPECTED_CASES):
        return ""
    date = f"{counts.dates[last]:%Y-%m-%d}"
    return (
        f"The cases stop abruptly on {date}, but other dates go on to {counts.dates[-1]:%Y-%m-%d}, "
        f"so the list may lack its later cases. If it does, use {typed(date=date)}."
    )
