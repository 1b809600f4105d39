"""Deaths among the cases that have an outcome."""

import numpy as np

from rates.arrays import Floats, Ints, running_total
from rates.data.counts import Counts
from rates.errors import RatesError, option
from rates.models.naive import proportion
from rates.models.result import Estimate, totals


def resolved(counts: Counts, columns: Ints) -> Estimate:
    """Deaths over deaths and recoveries, to date.

    Leaving out those who are still ill mends the naive rate, provided that death and recovery take
    equally long. The interval is the exact binomial one.

    If death comes sooner than recovery, the first outcomes are mostly deaths, and the rate is far
    too high. It stays too high if recoveries are reported late, or only in part.

    References:
        Ghani et al. (2005). "Methods for estimating the case fatality ratio for a novel, emerging
        infectious disease". American Journal of Epidemiology 162.
    """
    reports = recoveries(counts, "resolved")
    cases, deaths = totals(counts, columns)
    closed = deaths + running_total(reports)[:, columns]
    result = proportion(cases, deaths, trials=closed, if_none="No case has an outcome yet.")
    unreported = np.cumsum(~np.isnan(reports), axis=1)[:, columns] == 0
    return result.undefined(unreported, "Recoveries have not been reported.")


def recoveries(counts: Counts, method: str) -> Floats:
    """The recoveries, for a method that cannot do without them."""
    if counts.recoveries is None:
        if counts.why_no_recoveries:
            raise RatesError(f"{method} needs the recoveries. {counts.why_no_recoveries}")
        raise RatesError(
            f"{method} needs a column of recoveries, and {counts.name} has none. Name it with "
            f"{option('recoveries_column')}, or choose another method."
        )
    return counts.recoveries
