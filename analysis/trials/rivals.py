"""The estimators of the trials. Each takes daily counts and the columns wanted."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rates.arrays import Ints, occurred, trailing_sum
from rates.data.counts import Counts
from rates.models.result import Estimate
from rates_outbreak import RECENT_DAYS
from rates_outbreak.delay import delay_weighted, delay_weights
from rates_outbreak.estimation import method_function

PRIOR_DEATHS = 5  # the weight of the pooled rate in `shrunk_ratio`
DELAY_VARIATION = 0.8  # a delay's standard deviation over its mean, where only the mean is given
PEOPLE = 1e6  # in each place

Estimator = Callable[[Counts, Ints], Estimate]


def gamma(mean: float) -> str:
    return f"gamma:{mean:.2f},{DELAY_VARIATION * mean:.2f}"


def shrunk_ratio(counts: Counts, columns: Ints, delay: float, days: int = RECENT_DAYS) -> Estimate:
    """Recent deaths over the cases due, with a few more deaths at the rate of all places."""
    due = delay_weighted(occurred(counts.cases), delay_weights(gamma(delay)))
    deaths, due = (trailing_sum(each, days)[:, columns] for each in (occurred(counts.deaths), due))
    pooled = (deaths.sum(axis=0) + 0.5) / (due.sum(axis=0) + 1)
    rate = (deaths + PRIOR_DEATHS) / (due + PRIOR_DEATHS / pooled)
    return Estimate.without_interval(due, deaths, rate, {})


def by_method(method: str, counts: Counts, columns: Ints, **options: Any) -> Estimate:
    """A method's own values. The outbreaks have no populations, so all places get the same."""
    population = np.full(len(counts.locations), PEOPLE)
    return method_function(method)(counts.changed(population=population), columns, **options)
