"""The two-stage method on counts in which places fall silent.

The papers count no report as zero. Once most countries have stopped reporting, that gives each of
them a low rate, and drags the others' rates down too. So here such places are left out of the fit.
"""

from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Bools, shifted
from rates.data.counts import Counts
from rates.models.crude import BEFORE_DATA
from rates_outbreak.estimation import estimate

BLANK_DAYS = 56  # a place whose counts end on so many days of zeros has stopped reporting
NO_CASES = "There is no usable report of the cases that go with its deaths."
NO_DEATHS = "There is no usable report of its deaths."
NEITHER = "There is no usable report of its cases or of its deaths."
PAPERS_END = "2022-12-31"
_PAPERS_SOURCE = "jhu-2022"
_KEPT = ["location", "date", "cases", "deaths", "population"]


def _unreported(counts: Counts, lag: int) -> tuple[Bools, Bools]:
    """For each place and period, whether its lagged cases went unreported, and its deaths.

    WHO and Our World in Data may write zeros for a place that has stopped reporting. In the years
    of the papers we take zeros as they stand, as the papers do.
    """
    if counts.name == _PAPERS_SOURCE:
        return np.zeros(counts.cases.shape, bool), np.zeros(counts.cases.shape, bool)
    cases, deaths = ~(counts.cases >= 0), ~(counts.deaths >= 0)  # a correction is no report either
    if counts.blanks_may_be_zeros:
        is_news = (counts.cases > 0) | (counts.deaths > 0)
        has_ended = np.cumsum(is_news[:, ::-1], axis=1)[:, ::-1] == 0
        has_stopped = is_news.any(axis=1) & (has_ended.sum(axis=1) * counts.step >= BLANK_DAYS)
        is_silent = has_ended & has_stopped[:, None] & (counts.dates > PAPERS_END)
        cases, deaths = cases | is_silent, deaths | is_silent
    return shifted(cases.astype(float), counts.periods(lag)) > 0, deaths


def is_blank(counts: Counts, lag: int) -> Bools:
    """For each place and period, whether its deaths or their cases went unreported."""
    return np.logical_or(*_unreported(counts, lag))


def reported(estimates: pd.DataFrame) -> pd.DataFrame:
    """The rows that are not blank."""
    return estimates[~estimates.reason.isin([NO_CASES, NO_DEATHS, NEITHER])]


def two_stage(counts: Counts, start: Any, end: Any, lag: int, **fitting: Any) -> pd.DataFrame:
    """As ``estimate`` gives it, but with each period fitted to the places that reported it."""
    columns = counts.span(start, end)
    blank, dates = is_blank(counts, lag)[:, columns], counts.dates[columns]
    if not blank.any():
        return estimate(counts, "two-stage", start=start, end=end, lag=lag, **fitting)
    changes = np.flatnonzero((blank[:, 1:] != blank[:, :-1]).any(axis=0)) + 1
    fits, is_too_early = [], columns < counts.periods(lag)
    for run in np.split(np.arange(len(columns)), changes):  # the same places report throughout
        rows = np.flatnonzero(~blank[:, run[0]]).tolist()
        if rows and not is_too_early[run[-1]]:
            span = {"start": dates[run[0]], "end": dates[run[-1]]}
            fits.append(estimate(counts.take(rows), "two-stage", lag=lag, **span, **fitting))
    paired = counts.changed(cases=shifted(counts.cases, counts.periods(lag)))
    rows_of_all = paired.between(start, end).to_frame()[_KEPT].set_index(["location", "date"])
    if not fits:  # no place reported, and only the columns are wanted
        fits = [estimate(counts, "two-stage", date=dates[-1], lag=lag, **fitting).iloc[:0]]
    found = pd.concat(fits).set_index(["location", "date"]).reindex(rows_of_all.index)
    found = found.fillna(rows_of_all)
    reason = found.reason.astype(object).mask(np.tile(is_too_early, len(blank)), BEFORE_DATA)
    return without_blanks(found.assign(reason=reason).reset_index(), counts, lag)


def with_counts_as_reported(estimates: pd.DataFrame, counts: Counts, lag: int) -> pd.DataFrame:
    """Estimates of all places. A method may take an empty cell for zero, but it is shown empty."""
    columns = counts.span(estimates.date.min(), estimates.date.max())
    cases, deaths = shifted(counts.cases, counts.periods(lag), np.nan), counts.deaths
    return estimates.assign(
        cases=estimates.cases.mask(np.isnan(cases[:, columns]).ravel()),
        deaths=estimates.deaths.mask(np.isnan(deaths[:, columns]).ravel()),
    )


def without_blanks(estimates: pd.DataFrame, counts: Counts, lag: int) -> pd.DataFrame:
    """Any method's estimates of all places, with no count and no rate where there was no report."""
    columns = counts.span(estimates.date.min(), estimates.date.max())
    no_cases, no_deaths = (each[:, columns].ravel() for each in _unreported(counts, lag))
    reason = estimates.reason.astype(object).mask(no_cases, NO_CASES).mask(no_deaths, NO_DEATHS)
    changes = {name: estimates[name].mask(no_cases | no_deaths) for name in ("rate", "low", "high")}
    if "stopped" in estimates:  # a place that still reports one of its counts has not stopped
        changes["stopped"] = estimates.stopped & (no_cases == no_deaths)
    return estimates.assign(
        cases=estimates.cases.mask(no_cases),
        deaths=estimates.deaths.mask(no_deaths),
        reason=reason.mask(no_cases & no_deaths, NEITHER),
        **changes,
    )
