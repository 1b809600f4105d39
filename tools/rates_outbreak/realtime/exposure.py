"""The data of the real-time rate: a week's deaths, and the cases that were due in that week.

Everything here looks only backwards. Whole weeks remove the weekly rhythm of reports. Longer
silences are handled by holding cases back until the deaths that they caused are reported.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rates.arrays import Bools, Floats, Ints, last_true, occurred, pick, ratio, trailing_sum
from rates.data.counts import Counts
from rates.data.oddities import silent
from rates_outbreak.delay import delay_weighted
from rates_outbreak.realtime.opening import Opening

IMPLAUSIBLE_DEATHS = 20  # no deaths where so many were due is a gap in reporting
STRAY_DEATHS = 2  # this many deaths in four weeks do not yet set a pace
UNDATED_MEMORY_DAYS, PRIOR_DEATHS = 56, 2  # for a place's share of deaths that lack a date
LEAST_DUE = 0.01  # fewer cases due than this are none


class Week(NamedTuple):
    """``deaths`` has a value for each place. The others have a row for each candidate delay."""

    deaths: Floats
    due: Floats  # the cases whose outcome should fall in this week
    unseen: Floats  # how many of them, or beyond them, rest on what came before the data

    def averaged(self, weights: Floats) -> "Week":
        """The week under each place's own mixture of the candidates."""
        due, unseen = ((weights * each).sum(axis=0) for each in (self.due, self.unseen))
        return Week(self.deaths, due, unseen)

    @property
    def unseen_share(self) -> Floats:
        return np.nan_to_num(ratio(self.unseen, self.due)).clip(0, 1)


class ConvolvedTotals:
    """Running totals of cases, weighted by several delays at once, for one date at a time."""

    def __init__(self, cases: Floats, delays: Floats) -> None:
        delays = delays[:, : cases.shape[1]]
        longest = delays.shape[1]
        totals = np.pad(np.cumsum(cases, axis=1), ((0, 0), (longest, 0)))
        self._windows = sliding_window_view(totals, longest, axis=1)
        self._reversed = np.ascontiguousarray(delays[:, ::-1])

    def between(self, after: Ints | int, until: Ints | int) -> Floats:
        """The cases due after one column and up to another, as (delay, place)."""
        places = np.arange(len(self._windows))
        new = self._windows[places, until + 1] - self._windows[places, after + 1]
        return self._reversed @ new.T


def _held_back(counts: Counts, deaths: Floats, due: Floats) -> Bools:
    """The periods in which deaths seem to be waiting for a later report."""
    month = 28 // counts.step
    recent_deaths = (trailing_sum(deaths, month) - STRAY_DEATHS).clip(0)
    pace = np.nan_to_num(ratio(recent_deaths, trailing_sum(due, month)))
    total, last_death = np.cumsum(due, axis=1), last_true(deaths > 0)
    overdue = pick(pace, last_death) * (total - pick(total, last_death)) > IMPLAUSIBLE_DEATHS
    no_report = np.isnan(counts.deaths) & np.isnan(counts.cases)
    # Before its first report of deaths, even of none, a place says nothing of them.
    no_deaths_yet = last_true(~np.isnan(counts.deaths)) < 0
    return overdue | no_report | no_deaths_yet


def _share_at_case(counts: Counts, due: Floats) -> Floats | None:
    """The share of deaths that lack a date of their own, and so are counted with their case.

    While cases grow, such deaths show sooner than the others. So each kind is taken as a rate of
    the cases that could have caused it.
    """
    if (undated := counts.deaths_at_case) is None:
        return None
    deaths, periods = occurred(counts.deaths), UNDATED_MEMORY_DAYS // counts.step
    pooled = np.nan_to_num(ratio(*(np.cumsum(each.sum(axis=0)) for each in (undated, deaths))))
    at_once, delayed = (
        (trailing_sum(died, periods) + PRIOR_DEATHS * share) / (trailing_sum(cases, periods) + 1)
        for died, share, cases in (
            (undated, pooled, occurred(counts.cases)),
            (deaths - undated, 1 - pooled, due),
        )
    )
    return at_once / (at_once + delayed)


class Exposure:
    """Gives the `Week` that ends on any date, under each row of ``delays``."""

    def __init__(self, counts: Counts, delays: Floats, typical: Floats) -> None:
        """``typical`` is the one delay by which gaps in the reports of deaths are recognised."""
        self.periods, self.opening = 7 // counts.step, Opening(counts, delays)
        cases, deaths = occurred(counts.cases), occurred(counts.deaths)
        self._cases, self._typical_due = cases, delay_weighted(cases, typical)
        self._total = np.pad(np.cumsum(cases, axis=1), ((0, 0), (1, 0)))
        self._at_case = _share_at_case(counts, self._typical_due)

        now, first = np.arange(len(counts.dates)), self.opening.first[:, None]
        self._later_due = ConvolvedTotals(cases * (now > first), delays)
        deaths = deaths * (now >= first)
        # Deaths say nothing of the rate once their cases are no longer reported.
        lost = silent(counts.cases, 2 * self.periods)
        held = _held_back(counts, deaths, self.typical_due) & ~lost
        self._released = last_true(~held)
        self._longest = delays.shape[1]
        self._usable = trailing_sum(lost.astype(float), self.periods) == 0
        self._deaths = trailing_sum(deaths, self.periods)

    @property
    def typical_due(self) -> Floats:
        """The cases due in each place and period, under the typical delay."""
        return self.without_delay(self._typical_due, self._cases, slice(None))

    def without_delay(self, due: Floats, cases: Floats, columns: int | slice) -> Floats:
        """The cases due, where the deaths that lack a date are due at once."""
        if self._at_case is None:
            return due
        return due + self._at_case[:, columns] * (cases - due)

    def places_begun(self, column: int) -> int:
        return max(int(np.count_nonzero(self._total[:, column + 1])), 1)

    def week(self, column: int) -> Week:
        opening, until = self.opening, self._released[:, column]
        earlier = column - self.periods
        after = self._released[:, earlier] if earlier >= 0 else np.full(len(until), -1)
        due, deaths = self._later_due.between(after, until), self._deaths[:, column]
        uncertain: Floats = np.zeros(due.shape)
        if (after < opening.first + self._longest).any():
            is_total = opening.is_total(column)
            of_first = opening.due(until, column) - opening.due(after, column)
            unseen = ~is_total * (opening.unseen(until, column) - opening.unseen(after, column))
            due = due + of_first + unseen * opening.deaths / (opening.deaths + 1)
            uncertain = unseen + is_total * of_first
            # A first report's deaths say something of the rate only if it holds their cases too.
            has_first = (earlier < opening.first) & (opening.first <= column)
            deaths = deaths - opening.deaths * (has_first & ~is_total)

        places = np.arange(len(until))
        cases = self._total[places, until + 1] - self._total[places, after + 1]
        due = self.without_delay(due, cases, column)
        uncertain = self.without_delay(uncertain, np.zeros(len(until)), column)
        usable = self._usable[:, column]
        return Week(deaths * usable, due * usable, uncertain * usable)
