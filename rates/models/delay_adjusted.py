"""Deaths over the cases whose outcome should be known (Nishiura et al. 2009)."""

import numpy as np
from scipy.special import expit, logit, rel_entr

from rates.arrays import Floats, Ints, ratio
from rates.data.counts import Counts
from rates.errors import warn
from rates.models.delay import DEFAULT_DELAY, Delay, delay_weighted, delay_weights
from rates.models.result import Z95, Estimate, totals


def likelihood_interval(rate: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """The binomial likelihood-ratio interval, by bisection on the logit, so at any size."""

    def limit(edge: float) -> Floats:
        inner, outer = logit(rate).clip(-40, 36), np.full(rate.shape, edge)
        for _ in range(45):
            middle = (inner + outer) / 2
            drop = trials * (rel_entr(rate, expit(middle)) + rel_entr(1 - rate, expit(-middle)))
            within = drop < Z95**2 / 2
            inner, outer = np.where(within, middle, inner), np.where(within, outer, middle)
        return expit(outer)

    return np.minimum(limit(-40), rate), np.maximum(limit(36), rate)


def delay_adjusted(counts: Counts, columns: Ints, delay: Delay = DEFAULT_DELAY) -> Estimate:
    """Deaths to date over ``known_outcomes``, the sum over t and j of cases[t - j] * delay[j]."""
    counts.require_even("delay-adjusted")
    weights = delay_weights(delay, counts.step, density=True)
    cases, deaths = totals(counts, columns)
    outcomes = np.cumsum(delay_weighted(np.nan_to_num(counts.cases), weights), axis=1)
    known = np.minimum(outcomes[:, columns], cases)
    rate = ratio(deaths, known).clip(0, 1)
    excess = (deaths > known) & (cases > 0)
    rate[excess] = 1.0
    result = Estimate(
        cases, deaths, rate, *likelihood_interval(rate, known.clip(0)), {"known_outcomes": known}
    )
    result.undefined(cases <= 0, "There are no cases yet.")
    result.undefined(np.isnan(rate), "No outcome is due yet.")
    result.undefined(deaths < 0, "Deaths to date are negative.")
    if excess.any():
        text = "Deaths exceed the expected outcomes, so the rate is capped at 1."
        result.explain(excess, text)
        warn(f"{text} The delay may be shorter than assumed (--delay), or cases are missing.")
    return result
