"""The estimators that an analyst might use in place of ours, each set up to do its best.

An *estimator* here takes daily counts and the columns wanted, and gives an `Entry`.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rates.arrays import Floats, Ints, occurred, trailing_sum
from rates.data.counts import Counts
from rates.errors import RatesWarning
from rates.estimation import method_function
from rates.models.delay import DEFAULT_DELAY, Delay, delay_weighted, delay_weights
from rates.models.two_stage import WEEKLY_DEATH_POINTS

WINDOW_DAYS = 28
FLOOR = 1e-4  # estimates are clipped here before they are scored on the log scale
PRIOR_DEATHS = 5  # the weight of the pooled rate in `shrunk_ratio`
LAG = 14  # days, as in the 2022 paper
DELAY_VARIATION = 0.8  # a delay's standard deviation over its mean, where only the mean is given


class Entry(NamedTuple):
    """An estimator's rates, by place and date, and its 95% limits if it has any."""

    rate: Floats
    low: Floats | None = None
    high: Floats | None = None

    def at(self, cells: Any) -> "Entry":
        return Entry(self.rate[cells], *(x if x is None else x[cells] for x in self[1:]))


Estimator = Callable[[Counts, Ints], Entry]


def _window(counts: Counts, columns: Ints, delay: Delay | None, days: int) -> tuple[Floats, Floats]:
    """The deaths and the cases of the last days. Given a delay, the cases are weighted by it."""
    cases = occurred(counts.cases)
    if delay is not None:
        cases = delay_weighted(cases, delay_weights(delay))
    deaths = occurred(counts.deaths)
    return trailing_sum(deaths, days)[:, columns], trailing_sum(cases, days)[:, columns]


def window_ratio(
    counts: Counts, columns: Ints, delay: Delay | None = DEFAULT_DELAY, days: int = WINDOW_DAYS
) -> Entry:
    """Recent deaths over recent cases, with half a death added so that it is never zero."""
    deaths, cases = _window(counts, columns, delay, days)
    return Entry((deaths + 0.5) / (cases + 1))


def shrunk_ratio(counts: Counts, columns: Ints, delay: Delay | None = DEFAULT_DELAY) -> Entry:
    """The same ratio, after each place is given a few more deaths at the rate of all places."""
    deaths, cases = _window(counts, columns, delay, WINDOW_DAYS)
    pooled = (deaths.sum(axis=0) + 0.5) / (cases.sum(axis=0) + 1)
    return Entry((deaths + PRIOR_DEATHS) / (cases + PRIOR_DEATHS / np.fmax(pooled, FLOOR)))


def by_method(method: str, counts: Counts, columns: Ints, **options: Any) -> Entry:
    """One of the methods of ``rates.estimate``."""
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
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


# As a user meets them: with no options, and so with COVID-19's delay where one is needed.
ESTIMATORS: dict[str, Estimator] = {
    "realtime": partial(by_method, "realtime"),
    "crude ratio": partial(window_ratio, delay=None),
    "adjusted ratio": window_ratio,
    "shrunk ratio": shrunk_ratio,
}


def with_mean(days: float) -> str:
    """A delay of which only the mean is given."""
    return f"gamma:{days:.2f},{DELAY_VARIATION * days:.2f}"


def ratios(delay: str) -> dict[str, Estimator]:
    """The ratios that take a delay, each given this one."""
    return {
        "adjusted ratio": partial(window_ratio, delay=delay),
        "shrunk ratio": partial(shrunk_ratio, delay=delay),
    }


def told(delay: str) -> dict[str, Estimator]:
    """The estimators that take a delay, each given this one."""
    ours: dict[str, Estimator] = {"realtime": partial(by_method, "realtime", delay=delay)}
    return {f"{name}, told": estimator for name, estimator in (ours | ratios(delay)).items()}
