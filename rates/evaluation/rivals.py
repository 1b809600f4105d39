"""The simple estimators that an analyst might use in place of ours, set up to do their best."""

from typing import NamedTuple

import numpy as np

from rates.arrays import Floats, Ints, occurred, trailing_sum
from rates.data.counts import Counts
from rates.models.delay import DEFAULT_DELAY, Delay, delay_weighted, delay_weights

WINDOW_DAYS = 28
FLOOR = 1e-4  # estimates are clipped here before they are scored on the log scale
PRIOR_DEATHS = 5  # the weight of the pooled rate in `shrunk_ratio`


class Entry(NamedTuple):
    """An estimator's rates, by place and date, and its 95% limits if it has any."""

    rate: Floats
    low: Floats | None = None
    high: Floats | None = None


def _window(
    counts: Counts, columns: Ints, delay: Delay | None, days: int = WINDOW_DAYS
) -> tuple[Floats, Floats]:
    """The deaths and the cases of the last days. Given a delay, the cases are weighted by it."""
    cases = occurred(counts.cases)
    if delay is not None:
        cases = delay_weighted(cases, delay_weights(delay))
    deaths = occurred(counts.deaths)
    return trailing_sum(deaths, days)[:, columns], trailing_sum(cases, days)[:, columns]


def window_ratio(
    counts: Counts, columns: Ints, delay: Delay | None = None, days: int = WINDOW_DAYS
) -> Entry:
    """Recent deaths over recent cases, with half a death added so that it is never zero."""
    deaths, cases = _window(counts, columns, delay, days)
    return Entry((deaths + 0.5) / (cases + 1))


def shrunk_ratio(counts: Counts, columns: Ints, delay: Delay | None = DEFAULT_DELAY) -> Entry:
    """The same ratio, after each place is given a few more deaths at the rate of all places."""
    deaths, cases = _window(counts, columns, delay)
    pooled = (deaths.sum(axis=0) + 0.5) / (cases.sum(axis=0) + 1)
    return Entry((deaths + PRIOR_DEATHS) / (cases + PRIOR_DEATHS / np.fmax(pooled, FLOOR)))
