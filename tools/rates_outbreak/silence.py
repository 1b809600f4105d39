"""Telling a place that has stopped reporting from one that has nothing to report."""

import numpy as np

from rates.arrays import Bools, Floats, last_true, occurred, pick, trailing_sum
from rates.data.counts import WEEK, Counts
from rates.errors import typed

SILENT_DAYS = 28
ABRUPT_COUNT = 100
# A list's cases stop abruptly if, at the pace of their last week, so many more were to be expected.
EXPECTED_CASES = 10
LEAST_QUIET_DAYS, LEAST_ACTIVE_DAYS = 3, 4


def silent(values: Floats, periods: int) -> Bools:
    """Blank for ``periods`` after earlier counts, or zero so long after a sudden halt."""
    now = np.arange(values.shape[1])
    events = occurred(values)
    last_event = last_true(events > 0)
    blank = now - last_true(~np.isnan(values)) >= periods
    abrupt = pick(trailing_sum(events, periods // 2), last_event) >= ABRUPT_COUNT
    return (last_event >= 0) & (now - last_event >= periods) & (blank | abrupt)


def stopped(counts: Counts) -> Bools:
    """Whether, as of each date, a place's cases or its deaths have gone silent.

    Blank deaths beside a trickle of cases may be zeros, as in WHO's files, so they count as
    silence only if the cases are many or silent too.
    """
    periods = SILENT_DAYS // counts.step
    cases = trailing_sum(occurred(counts.cases), periods)
    no_deaths = silent(counts.deaths, periods) & ((cases == 0) | (cases >= 5 * ABRUPT_COUNT))
    return silent(counts.cases, periods) | no_deaths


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
        f"The cases stop abruptly on {date}, but other dates go on to {counts.dates[-1]:%Y-%m-%d}. "
        f"If the list has no later cases only because it ends there, use {typed(date=date)}."
    )
