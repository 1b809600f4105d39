"""Deaths over cases, and the exact interval that all three plain ratios use."""

import numpy as np
import scipy  # its submodules load on first use

from rates.arrays import Floats, Ints, ratio
from rates.data.counts import Counts
from rates.models.result import Estimate, totals


def naive(counts: Counts, columns: Ints) -> Estimate:
    """Deaths to date over cases to date.

    Once every case has an outcome, this is the fatality rate, and the deaths are a binomial count
    among the cases. The interval is the exact one for such a count.

    Until then, the denominator holds people who are still going to die. So the rate is too low
    while an outbreak grows, and the more so the faster it grows and the later death comes.

    References:
        Ghani et al. (2005). "Methods for estimating the case fatality ratio for a novel, emerging
        infectious disease". American Journal of Epidemiology 162.
    """
    cases, deaths = totals(counts, columns)
    return proportion(cases, deaths, trials=cases, if_none="There are no cases yet.")


def proportion(cases: Floats, deaths: Floats, trials: Floats, if_none: str) -> Estimate:
    """The deaths as a share of ``trials``. ``if_none`` is the reason where there are no trials."""
    result = Estimate(cases, deaths, ratio(deaths, trials), *clopper_pearson(deaths, trials))
    result.undefined(trials <= 0, if_none)
    result.undefined(deaths < 0, "Deaths to date are negative.")
    result.explain(deaths > trials, "Deaths exceed the denominator, so there is no interval.")
    return result


def clopper_pearson(events: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """The exact 95% binomial interval, undefined unless 0 <= events <= trials."""
    valid = (events >= 0) & (events <= trials) & (trials > 0)
    k, rest = np.where(valid, events, np.nan), trials - events
    low = np.where(k == 0, 0.0, scipy.special.betaincinv(k, rest + 1, 0.025))
    high = np.where(valid & (rest == 0), 1.0, scipy.special.betaincinv(k + 1, rest, 0.975))
    return low, high
