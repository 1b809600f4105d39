"""What came before a place's first report, if its outbreak was already under way."""

import numpy as np

from rates.arrays import Bools, Floats, Ints, occurred, pick, ratio
from rates.data.counts import Counts
from rates.models.result import Estimate

TOTAL_FROM = 3  # a first report with deaths, and with this many periods' cases, is a running total
LONGEST_PAST_DAYS = 365
TELLING_DAYS = 28  # for so long a rate is said to rest on that reading of the first report
SPREAD = (
    "The first report looks like a running total, so we spread it over the days before. If it is "
    "the count of one day, the rate is too low. In that case, begin the file with a week of zeros."
)


class Opening:
    """Each place's first report, under each row of ``delays``. Results are (delay, place).

    A first report that is a running total is spread over the periods before it, at the level of the
    week after it. Any other first report is one period's. If that has d deaths, earlier cases must
    have caused them, and such *unseen* cases are counted at d / (d + 1) of the same level.
    """

    def __init__(self, counts: Counts, delays: Floats) -> None:
        cases, periods = occurred(counts.cases), len(counts.dates)
        self._week, self._longest = 7 // counts.step, LONGEST_PAST_DAYS // counts.step
        first = np.argmax(cases > 0, axis=1)[:, None]
        self.first, self.cases = first[:, 0], pick(cases, first)[:, 0]
        self.at_once = self.first - np.argmax(~np.isnan(counts.cases), axis=1) < self._week
        self.at_once &= counts.patients is None  # a list has no deaths of earlier cases
        self._may_be_total = not counts.is_listed
        self.deaths = pick(occurred(counts.deaths), first)[:, 0] * self.at_once * (self.cases > 0)
        next_week = first + np.arange(1, self._week + 1)
        later = pick(cases, np.where(next_week < periods, next_week, -1))
        self._later_totals = np.cumsum(np.pad(later, ((0, 0), (1, 0))), axis=1)

        # By the periods since a case: the share that is due, and the running total of that.
        longest_elapsed = periods + self._longest + 2
        self._ended = np.cumsum(
            np.pad(delays, ((0, 0), (1, longest_elapsed)))[:, :longest_elapsed], axis=1
        )
        self._ended_total = np.cumsum(self._ended, axis=1) - self._ended

    def level(self, column: int) -> Floats:
        """The mean cases in the week after the first report, as far as that has passed."""
        passed = (column - self.first).clip(0, self._week)
        return pick(self._later_totals, passed[:, None])[:, 0] / passed.clip(1)

    def is_total(self, column: int) -> Bools:
        is_large = self.cases > TOTAL_FROM * self.level(column)
        return is_large & (self.deaths > 0) & self._may_be_total

    def explain(self, result: Estimate, columns: Ints) -> None:
        """Say where a rate rests on taking the first report for a running total."""
        since = columns - self.first[:, None]
        is_spread = (since >= 0) & (since * (7 // self._week) < TELLING_DAYS)
        for at in np.flatnonzero(is_spread.any(axis=0)):
            is_spread[:, at] &= self.is_total(columns[at])
        is_spread &= ~np.isnan(result.rate)
        result.preface(is_spread, SPREAD)

    def due(self, until: Ints | int, column: int) -> Floats:
        """Those of the first report's cases that are due by a period, as known on ``column``."""
        elapsed = (until - self.first + 1).clip(0)
        span = np.nan_to_num(ratio(self.cases, self.level(column)), nan=self._longest)
        span = np.where(self.is_total(column), span.round().clip(1, self._longest), 1).astype(int)
        ended = (self._ended_total[:, elapsed + span] - self._ended_total[:, elapsed]) / span
        return self.cases * ended * (elapsed > 0)

    def head_start(self, column: int) -> Floats:
        """How many more of them are due by then than if they had all come on one day."""
        elapsed = (column - self.first + 1).clip(0)
        return self.is_total(column) * (
            self.due(column, column) - self.cases * self._ended[:, elapsed]
        )

    def unseen(self, until: Ints, column: int) -> Floats:
        """The cases due by a period, if there had always been as many before the first report."""
        elapsed = (until - self.first + 1).clip(0)
        return (
            self.at_once
            * self.level(column)
            * (elapsed - self._ended_total[:, elapsed + 1]).clip(0)
        )
