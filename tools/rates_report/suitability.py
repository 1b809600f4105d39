"""Which estimators suit a set of counts. A report leaves the others out."""

import numpy as np
import pandas as pd

from rates.data.counts import Counts
from rates.data.dates import WEEK

ENOUGH_DEATHS = 100  # in all, for a method that fits several numbers to the counts
ENOUGH_A_PERIOD = 5  # deaths, on average, for a method that rests on a single period
ENOUGH_RECENT = {"recent_cases": 10, "recent_deaths": 5}  # to state a current rate in words
LONGEST_LAG_DAYS = 56  # distributed-lag is erratic until the data are longer than this


def may_suit(method: str, counts: Counts) -> bool:
    """Whether the counts are of the kind and size that a method is meant for."""
    deaths, days = np.nansum(counts.deaths), len(counts.dates) * counts.step
    reports = max(int(np.count_nonzero(~np.isnan(counts.deaths).all(axis=0))), 1)
    patients = counts.patients
    has_many_lost = patients is not None and patients.has_many_lost
    needs = {
        "crude": deaths / reports >= ENOUGH_A_PERIOD and not has_many_lost,
        "two-stage": len(counts.locations) > 1 and counts.population is not None,
        "slope": deaths >= ENOUGH_DEATHS and not has_many_lost,
        "poisson-mixture": deaths >= ENOUGH_DEATHS and patients is None,
        "distributed-lag": (
            deaths >= ENOUGH_DEATHS and days > LONGEST_LAG_DAYS and patients is None
        ),
        "realtime": counts.step <= WEEK,
    }
    return bool(needs.get(method, True))


def has_enough(estimates: pd.DataFrame) -> pd.Series:
    """The rows that do not rest on too few recent cases or deaths."""
    return ~estimates.filter(ENOUGH_RECENT).fillna(0).lt(pd.Series(ENOUGH_RECENT)).any(axis=1)


def is_usable(estimates: pd.DataFrame) -> pd.Series:
    """The rows whose rate is a proportion up to its limits, is identified, and rests on enough."""
    is_proportion = estimates.rate.between(0, 1) & ~(estimates.high > 1)
    return is_proportion & estimates.get("identified", True) & has_enough(estimates)
