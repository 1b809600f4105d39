"""Scoring death rates where counts are small, by the deaths that they foretell.

A small place has too few deaths for its true rate ever to be known. But a rate, times the cases
whose deaths are due next week, is a forecast of that week's deaths, and those are seen.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import kl_div

import rates
from analysis.trials.scoring import Tables
from rates.arrays import Z95, Floats, Ints, occurred, ratio, trailing_sum
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates.models.smoothing import discounted_sums
from rates.models.two_stage import DAILY_DEATH_POINTS, WEEKLY_DEATH_POINTS, two_stage

RECENT_DAYS, FEW_DEATHS = 28, 10
PRIOR_DEATHS = (0.5, 2, 8)  # the shrunk ratio adds so many, at the pooled rate
LEAST_FORECAST = 0.01  # deaths, in the deviance
TUESDAYS, TUNED_TO = pd.date_range("2020-07-07", "2022-06-21", freq="14D"), "2021-06-30"
LAGS, HALF_LIVES = (7, 14, 21), (7, 14, 28, 56)  # in days
FITTING: dict[str, dict[str, Any]] = {
    "One day": {"L": DAILY_DEATH_POINTS},
    "One week": {"L": WEEKLY_DEATH_POINTS},
    "Smoothed": {"solver": "exact"},
}
SETTING = ["lag", "half_life", "prior"]


def _rates(
    counts: Counts, columns: Ints, lag: int, period: str
) -> Iterator[tuple[str, float, Floats]]:
    """Each estimator's name, prior and rates. Without cases, the raw rate is the pooled one."""
    cases, deaths = counts.cases[:, columns - lag], counts.deaths[:, columns]
    pooled = deaths.sum(axis=0) / cases.sum(axis=0) * np.ones_like(cases)
    yield "Raw", 0, np.where(cases > 0, ratio(deaths, cases), pooled)
    yield "Pooled", 0, pooled
    yield "Two-stage", 0, two_stage(counts, columns, lag, **FITTING[period]).rate
    for prior in PRIOR_DEATHS:
        yield "Shrunk ratio", prior, (deaths + prior) / (cases + prior / pooled)


def forecasts(
    counts: Counts, dates: pd.DatetimeIndex, lags: Sequence[int], half_lives: Sequence[float]
) -> pd.DataFrame:
    """Each estimator's forecast under each setting, for the small places on each date.

    A place is small if it had a case in the last 28 days, and fewer than ten deaths were to be
    expected from those cases at the pooled rate. Nothing after a date reaches its forecasts, as
    long as each lag is a week or more.
    """
    columns = counts.dates.get_indexer(dates)
    daily = occurred(counts.cases), occurred(counts.deaths)
    weekly_cases, weekly_deaths = (trailing_sum(each, WEEK) for each in daily)
    recent_cases, recent_deaths = (trailing_sum(each, RECENT_DAYS)[:, columns] for each in daily)
    expected = recent_cases * recent_deaths.sum(axis=0) / recent_cases.sum(axis=0)
    is_small = (expected > 0) & (expected < FEW_DEATHS)
    place, date = np.nonzero(is_small)
    came = weekly_deaths[:, columns + WEEK][is_small]
    scored = pd.DataFrame({"place": place, "date": dates[date], "came": came})

    periods = {("One day", 0.0): daily, ("One week", 0.0): (weekly_cases, weekly_deaths)}
    for days in half_lives:
        periods["Smoothed", days] = discounted_sums(daily[0], days), discounted_sums(daily[1], days)
    found = []
    for (period, half_life), (cases, deaths) in periods.items():
        summed = counts.changed(cases=cases, deaths=deaths)
        for lag in lags:
            due = weekly_cases[:, columns + WEEK - lag]
            for estimator, prior, rate in _rates(summed, columns, lag, period):
                about = {"estimator": estimator, "lag": lag, "half_life": half_life, "prior": prior}
                forecast = (rate.clip(max=1) * due)[is_small]
                found.append(scored.assign(period=period, forecast=forecast, **about))
    return pd.concat(found, ignore_index=True)


def log_error(forecast: Floats, came: Floats) -> Floats:
    """Half a death is added to each side, so that a zero has a finite error."""
    return np.abs(np.log((forecast + 0.5) / (came + 0.5)))


def deviance(
    forecast: Floats,
    came: Floats,
) -> Floats:
    """Poisson's. It would be infinite where a forecast of zero proves wrong."""
    return 2 * kl_div(came, np.maximum(forecast, LEAST_FORECAST))


def tuned(
    rows: pd.DataFrame, score: Callable[[Floats, Floats], Floats], last_tuning_date: str
) -> pd.DataFrame:
    """The scores on the later dates, under the setting that did best on the earlier ones.

    There is a row for each place and date, and a column for each period and estimator.
    """
    rows, entry = rows.assign(score=score(rows.forecast, rows.came)), ["period", "estimator"]
    is_early = rows.date <= last_tuning_date
    means = rows[is_early].groupby([*entry, *SETTING]).score.mean().reset_index()
    best = means.loc[means.groupby(entry).score.idxmin()].drop(columns="score")
    return rows[~is_early].merge(best).pivot(index=["place", "date"], columns=entry, values="score")


def summary(scores: pd.DataFrame, model: str = "Two-stage") -> pd.DataFrame:
    """Each column's ``mean``, and the ``gain`` of the ``model`` over it.

    The gain's 95% interval allows for a place's dates being alike.
    """
    gains = scores.sub(scores.xs(model, axis=1, level="estimator"), level="period")
    gain, by_place = gains.mean(), (gains - gains.mean()).groupby("place").sum()
    margin = Z95 * np.sqrt((by_place**2).sum()) / len(gains)
    columns = {"mean": scores.mean(), "gain": gain, "low": gain - margin, "high": gain + margin}
    return pd.DataFrame(columns).assign(forecasts=len(scores), places=len(by_place))


def small_places() -> Tables:
    counts = rates.read("jhu-2022")
    rows = forecasts(counts, TUESDAYS, LAGS, HALF_LIVES)
    scores = {
        "Deviance": tuned(rows, deviance, TUNED_TO),
        "Log error": tuned(rows, log_error, TUNED_TO),
    }
    table = pd.concat({name: summary(each) for name, each in scores.items()}, names=["score"])
    no_death = rows.came[rows.date > TUNED_TO].eq(0).mean()
    yield "small-places", table.reset_index().assign(no_death=no_death)
