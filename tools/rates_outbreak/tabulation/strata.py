"""The rows of the table, from counts: by place, by stratum, or by any other column of labels."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from rates.arrays import Z95, Bools, Ints, occurred, ratio
from rates.data import ROLES
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates.data.reporting import as_reported
from rates.data.stops import MATERIAL_SHARE, Stop, endings, stop_text
from rates.errors import NotEstimableError, RatesWarning
from rates_outbreak.arrays import first_rows, summed_by_cell
from rates_outbreak.backlog import BATCHES, backlog_factor
from rates_outbreak.delay import Delay
from rates_outbreak.estimation import estimate
from rates_outbreak.tabulation.columns import Entries
from rates_outbreak.tabulation.periods import period_rates
from rates_outbreak.tabulation.rows import NO_DEATH_YET, NO_FOLLOW_UP, Groups, Rows, add_reason

LEAST_KNOWN_SHARE = 0.25  # of the cases, whose outcomes must be due for a delay to be applied
TOO_SOON = (
    "It is too soon to predict the deaths to come. The rate leaves them out, and the interval "
    "allows for them."
)


class CountRates:
    """The rates of any groups of a table's entries, up to the period ``last``."""

    suppositions = ("",)

    def __init__(self, counts: Counts, entries: Entries, last: int, delay: Delay) -> None:
        self.counts, self.entries, self.last, self.delay = counts, entries, last, delay
        self.size = len(entries.amount)

    def _summed(self, group: Ints, size: int, among: Bools | bool = True) -> Counts:
        """The groups as the places of a set of counts."""
        shape, grids, undated = (size, self.last + 2), {}, {}
        cell = group * shape[1] + self.entries.period % shape[1]
        for role in self.counts.series:
            own = among & (self.entries.role == ROLES.index(role))
            grid = summed_by_cell(
                cell[own], self.entries.amount[own], shape, role in self.entries.listed
            )
            grids[role], undated[role] = grid[:, :-1], np.nan_to_num(grid[:, -1])
        return self.counts.changed(
            locations=tuple(map(str, range(size))),
            dates=self.counts.dates[: self.last + 1],
            codes=(),
            population=None,
            origin=None,
            events={},
            stops=(),
            undated=undated,
            **grids,
        )

    def rows(self, groups: Groups, supposition: str) -> Rows:
        """A row for each group. Counts have no patients who were lost, and so no supposition."""
        group, size = groups.position, groups.size
        summed = self._summed(group, size)
        totals = summed.totals
        rows = pd.DataFrame({"cases": totals["cases"], "deaths": totals["deaths"]})
        rows["recovered"] = totals.get("recoveries", 0.0)
        has_recoveries = summed.recoveries is not None and ~np.isnan(summed.recoveries).all(axis=1)

        if self.entries.lacks_deaths.any():
            summed = self._summed(group, size, among=~self.entries.lacks_deaths)
        if groups.period is None:
            rows = rows.join(_rates(summed, rows, self.delay))
            rows = rows.assign(own_rate=rows.rate * (rows.deaths > 0), forecast_sd=0.0)
        else:
            rows = rows.join(self._rates_by_period(groups))
        is_unreported = summed.lacks_deaths
        rows.loc[is_unreported, "deaths"] = np.nan
        rows.loc[is_unreported, "reason"] = "Deaths have not been reported."
        is_partial = (rows.base < rows.cases) & ~is_unreported
        add_reason(
            rows, is_partial, "The rate leaves out the places or groups that report no deaths."
        )
        if self.counts.stops:
            self._explain_stops(rows, group)
        return rows.assign(many_lost=False, has_recoveries=has_recoveries)

    def _explain_stops(self, rows: Rows, group: Ints) -> None:
        """A group that lacks much of a series has no rate."""
        entries = self.entries
        units = self._summed(entries.unit, entries.unit.max() + 1)
        for unit, role, column, missing in endings(*as_reported(units)):
            is_after = (entries.unit == unit) & (entries.period >= column)
            shares = np.bincount(group[is_after], occurred(entries.amount[is_after]), len(rows))
            stop = Stop("", "some or all of this group", role, self.counts.first_day(column), 0)
            text = stop_text([stop])
            add_reason(rows, (shares > 0) & ~rows.reason.str.contains(text, regex=False), text)
            lacks_much = missing * shares > MATERIAL_SHARE * shares.sum() * rows[role]
            rows.loc[lacks_much, ["known", "rate", "low", "high"]] = 0, np.nan, np.nan, np.nan

    def _rates_by_period(self, groups: Groups) -> pd.DataFrame:
        """A period's deaths come partly in the next, so each group needs its whole series."""
        assert groups.period is not None and groups.series is not None
        among, example = ~self.entries.lacks_deaths, first_rows(groups.position)
        series = self._summed(groups.series, groups.series.max() + 1, among)
        spans = pd.Series(self.entries.period).groupby(groups.period).agg(["min", "max"])
        first, last = spans.loc[groups.period[example]].to_numpy().T
        return period_rates(series, groups.series[example], first, last, self.delay)


def _rates(summed: Counts, tallies: pd.DataFrame, delay: Delay) -> pd.DataFrame:
    """The cases whose outcome is not yet due will die at the current rate, if still open."""
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        naive = estimate(summed, "naive")
        has_course = summed.step <= WEEK and summed.has_course
        dated = estimate(summed, "delay-adjusted", delay=delay) if has_course else None
        now = naive.rate * np.nan
        with suppress(NotEstimableError):
            now = estimate(summed, "realtime", delay=delay).rate
    rows = naive[["rate", "low", "high"]].assign(base=naive.cases, known=naive.cases)
    rows["reason"] = naive.reason.fillna("").astype(str)
    still_open = (tallies.cases - tallies.deaths - tallies.recovered).clip(lower=0)
    is_open = (still_open > 0) & rows.low.notna()
    rows["deaths_to_come"] = np.where((still_open == 0) & rows.rate.notna(), 0, np.nan)
    if dated is None:
        add_reason(rows, is_open, NO_FOLLOW_UP)
        return rows

    to_come = (now.fillna(dated.rate).fillna(1) * (dated.cases - dated.known_outcomes)).clip(
        0, still_open
    )
    to_come *= bool(naive.deaths.any())  # with no death anywhere, it would be only our assumption
    rate = pd.Series(ratio(naive.deaths + to_come, naive.cases))
    scale = pd.Series(ratio(rate, dated.rate)).fillna(1)
    adjusted = {
        "rate": rate,
        # The deaths so far will not become fewer.
        "low": np.fmax((dated.low * scale).where(dated.low > naive.low), naive.low),
        "high": np.fmax(dated.high.fillna(1) * scale, rate).clip(upper=1),
        "known": dated.known_outcomes,
        "deaths_to_come": to_come,
    }
    is_told = dated.known_outcomes >= LEAST_KNOWN_SHARE * dated.cases
    is_told &= (dated.rate < 1) | (naive.rate > 1 / 2)
    for name, column in adjusted.items():
        rows[name] = rows[name].mask(is_open & is_told, column)
    rows["high"] = rows.high.mask(is_open & ~is_told, np.fmax(rows.high, dated.high.fillna(1)))
    add_reason(rows, is_open & ~is_told, TOO_SOON)
    factor = backlog_factor(summed, np.array([len(summed.dates) - 1]))[:, 0]
    _allow_for_backlog(rows, pd.Series(factor).where(is_open, 1))
    if not naive.deaths.any():
        rows.loc[is_open, "deaths_to_come"] = np.nan
        add_reason(rows, is_open & is_told, NO_DEATH_YET)
    return rows


def _allow_for_backlog(rows: Rows, factor: pd.Series) -> None:
    """One group may have a backlog and the next none, so its outcomes say less of a ratio too."""
    in_batches, log_sd = factor > 1, np.log(factor) / Z95
    rows.loc[in_batches, "high"] = np.fmax(rows.high, rows.rate * factor).clip(upper=1)
    rows.loc[in_batches, "known"] = rows.known / (1 + rows.rate * rows.known * log_sd**2)
    add_reason(rows, in_batches, BATCHES)
