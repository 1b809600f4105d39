"""The estimators that an analyst might use in place of ours, each set up to do its best.

An *estimator* here takes daily counts and the columns wanted, and gives an `Entry`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.ndimage import median_filter
from scipy.special import gammaincinv

from rates.arrays import Floats, Ints, last_true, occurred, pick, shifted, trailing_sum
from rates.data.counts import Counts
from rates.models.naive import clopper_pearson
from rates.models.two_stage import WEEKLY_DEATH_POINTS
from rates_outbreak import RECENT_DAYS
from rates_outbreak.delay import AUTO, Delay, delay_weighted, delay_weights
from rates_outbreak.estimation import method_function
from rates_outbreak.realtime import estimate_with
from rates_outbreak.realtime.constants import Constants

CFR_BURN_IN = 7  # days, which is the default of R's cfr
FLOOR = 1e-4  # estimates are clipped here before they are scored on the log scale
PRIOR_DEATHS = 5  # the weight of the pooled rate in `shrunk_ratio`
LAG = 14  # days, as in the 2022 paper
DELAY_VARIATION = 0.8  # a delay's standard deviation over its mean, where only the mean is given


class Entry(NamedTuple):
    """An estimator's rates and its 95% limits, by place and date."""

    rate: Floats
    low: Floats
    high: Floats


Estimator = Callable[[Counts, Ints], Entry]


def _window(counts: Counts, columns: Ints, delay: float | str, days: int) -> tuple[Floats, Floats]:
    """The deaths and the cases due of the last days. A number is the delay's mean."""
    if not isinstance(delay, str):
        delay = f"gamma:{delay:.2f},{DELAY_VARIATION * delay:.2f}"
    due, deaths = (
        delay_weighted(occurred(counts.cases), delay_weights(delay)),
        occurred(counts.deaths),
    )
    return trailing_sum(deaths, days)[:, columns], trailing_sum(due, days)[:, columns]


def _poisson(deaths: Floats, due: Floats) -> Entry:
    """Their ratio, with the limits of the rate's gamma posterior."""
    return Entry(deaths / due, *(gammaincinv(deaths, level) / due for level in (0.025, 0.975)))


def window_ratio(
    counts: Counts, columns: Ints, delay: float | str, days: int = RECENT_DAYS
) -> Entry:
    """Recent deaths over the cases due, with half a death added so that it is never zero."""
    deaths, due = _window(counts, columns, delay, days)
    return _poisson(deaths + 0.5, due + 1)


def shrunk_ratio(
    counts: Counts, columns: Ints, delay: float | str, days: int = RECENT_DAYS
) -> Entry:
    """The same ratio, after each place is given a few more deaths at the rate of all places."""
    deaths, due = _window(counts, columns, delay, days)
    pooled = (deaths.sum(axis=0) + 0.5) / (due.sum(axis=0) + 1)
    return _poisson(deaths + PRIOR_DEATHS, due + PRIOR_DEATHS / np.fmax(pooled, FLOOR))


def cfr_series(counts: Counts, delay: float, smoothing: int) -> tuple[Floats, Floats]:
    """Each day's deaths and known outcomes, as R's ``cfr_time_varying`` has them.

    Both series are running medians, whose ends stay as they are. The outcomes are undefined where
    R gives no estimate, but for the last ``smoothing`` days.
    """

    def smoothed(values: Floats) -> Floats:
        medians, ends = median_filter(values, (1, smoothing)), smoothing // 2
        medians[:, :ends], medians[:, -ends:] = values[:, :ends], values[:, -ends:]
        return medians

    cases, deaths = smoothed(occurred(counts.cases)), smoothed(occurred(counts.deaths))
    days, shape = np.arange(len(counts.dates)), DELAY_VARIATION**-2
    outcomes = delay_weighted(
        cases, stats.gamma.pdf(days[:365], shape, scale=delay / shape)
    ).round()
    is_defined = (deaths <= outcomes) & (outcomes > 0) & (days >= CFR_BURN_IN)
    return deaths, np.where(is_defined, outcomes, np.nan)


def time_varying(counts: Counts, columns: Ints, delay: float, smoothing: int) -> Entry:
    """The latest estimate that R's cfr gives on each date, and until it has one, the naive rate.

    A day without deaths would give a rate of zero, so half a death is added, as for the ratios.
    """
    deaths, outcomes = cfr_series(counts, delay, smoothing)
    last_defined = last_true(~np.isnan(outcomes)).astype(float)
    latest = shifted(last_defined, smoothing, -1)[:, columns].astype(int)
    deaths, outcomes = (
        np.where(latest >= 0, pick(own, latest), np.cumsum(occurred(all_), axis=1)[:, columns])
        for own, all_ in ((deaths, counts.deaths), (outcomes, counts.cases))
    )
    low, high = clopper_pearson(deaths, np.maximum(outcomes, deaths).clip(1))
    return Entry((deaths + 0.5) / (outcomes + 1), low, high)


def ours(counts: Counts, columns: Ints, delay: Delay = AUTO, **constants: Any) -> Entry:
    """The real-time estimator, perhaps with other constants."""
    found = estimate_with(Constants(**constants), counts, columns, delay)
    return Entry(found.rate, found.low, found.high)


def by_method(method: str, counts: Counts, columns: Ints, **options: Any) -> Entry:
    """One of the methods of ``rates.estimate``."""
    found = method_function(method)(counts, columns, **options)
    return Entry(found.rate, found.low, found.high)


def daily_two_stage(counts: Counts, columns: Ints, lag: int = LAG, **options: Any) -> Entry:
    """The 2022 paper's method. Without populations, the places are taken to be of equal size."""
    if counts.population is None:
        counts = counts.changed(population=np.full(len(counts.locations), 1e6))
    return by_method("two-stage", counts, columns, lag=lag, **options)


def weekly_two_stage(counts: Counts, columns: Ints, lag: int = LAG) -> Entry:
    """The 2023 paper's method, on the seven days up to each date, so that it is never stale."""
    weeks = {role: trailing_sum(occurred(each), 7) for role, each in counts.series.items()}
    return daily_two_stage(counts.changed(**weeks), columns, lag, L=WEEKLY_DEATH_POINTS)


def told(delay: str) -> dict[str, Estimator]:
    """The estimators that take a delay, each given this one."""
    return {
        "realtime, told": partial(ours, delay=delay),
        "fair ratio, told": partial(window_ratio, delay=delay),
        "shrunk ratio, told": partial(shrunk_ratio, delay=delay),
    }
