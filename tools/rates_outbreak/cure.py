"""A parametric mixture of those who will die and those who will recover (Ghani et al. 2005)."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, brentq, minimize
from scipy.special import expit, gammaincc, logit

from rates.arrays import Z95, Floats, Ints
from rates.data.counts import Counts
from rates.errors import NotEstimableError
from rates.models.result import Estimate
from rates_outbreak.kaplan_meier import least_rate
from rates_outbreak.patients.durations import Durations, fit_patients

LOGIT_RANGE = (-14.0, 14.0)  # of the rate
MEAN_RANGE, SHAPE_RANGE = (0.1, 365), (0.2, 50)  # of each gamma distribution; its mean is in days
STARTING_SHAPE = 2
STRAY = 1e-9  # the least chance of any observation, so that one mistyped date has a bounded say
WIDE_FACTOR = 10  # an interval that spans this factor does not tell the rate
MUCH_UNSEEN, MOST_UNSEEN = 0.1, 0.5  # shares of the fitted deaths, beyond the longest follow-up
_DELAY_BOUNDS = [tuple(np.log(each)) for each in (MEAN_RANGE, SHAPE_RANGE)] * 2


def cure(counts: Counts, columns: Ints) -> Estimate:
    """The share who will die, fitted together with the times to death and to recovery.

    Each patient dies with probability ``rate``. The time to death has one gamma distribution, with
    density f and survival function S, and the time to recovery another, with g and T. After t days
    a patient adds to the likelihood

        rate * f(t)                        if they died then,
        (1 - rate) * g(t)                  if they recovered then,
        rate * S(t) + (1 - rate) * T(t)    if they are still ill.

    In a list that dates only deaths, T is 1. The interval is from the profile likelihood, and
    reaches down to `least_rate`.

    Unlike `kaplan_meier`, it allows for recovery taking longer than death. But until the times
    have been seen to their end, it rests on the gamma's tail, and a long delay with a high rate
    fits as well as a short one with a low rate.

    References:
        Ghani et al. (2005). "Methods for estimating the case fatality ratio for a novel, emerging
        infectious disease". American Journal of Epidemiology 162.
    """
    extra = {"days_to_death": np.nan, "days_to_recovery": np.nan}
    return fit_patients("cure", counts, columns, _fit, extra, needs_recoveries=False)


def _still_to_come(log_mean: float, log_shape: float, seen: Durations) -> Floats:
    """The chance that an outcome comes after each period, from the one before the first."""
    return _survival(log_mean, log_shape, len(seen.ill), seen.grain)


@lru_cache(maxsize=16)  # a numerical gradient moves one of the two distributions at a time
def _survival(log_mean: float, log_shape: float, periods: int, grain: int) -> Floats:
    shape = np.exp(log_shape)
    ends = (np.arange(-1, periods) + 0.5).clip(0) * grain
    return gammaincc(shape, ends * shape / np.exp(log_mean))


def _deviance(seen: Durations, log_odds: float, delays: Floats) -> float:
    """-2 log L. Until someone has recovered, the likeliest time to recovery is endless."""
    rate = expit(log_odds)
    dying = rate * _still_to_come(delays[0], delays[1], seen)
    recovering = np.full(len(dying), 1 - rate)
    if seen.recovered.any():
        recovering *= _still_to_come(delays[2], delays[3], seen)
    ended = [each[:-1] - each[1:] for each in (dying, recovering)]
    chances = np.concatenate([*ended, (dying + recovering)[1:]])
    patients = np.concatenate([seen.died, seen.recovered, seen.ill])
    return -2 * float(patients @ np.log(chances + STRAY))


def _fit(seen: Durations) -> dict[str, Any]:
    if not seen.died.any():
        raise NotEstimableError("Nobody has died yet, so there is no time to death to fit.")
    best = min((_maximum(seen, start) for start in _starts(seen)), key=lambda each: each.fun)
    log_odds, delays = best.x[0], best.x[1:]
    if (unseen := _still_to_come(delays[0], delays[1], seen)[-1]) > MOST_UNSEEN:
        raise NotEstimableError(
            "The best fit puts most deaths later than anyone has been followed, so it is no rate."
        )

    def excess(other: float) -> float:
        """How far the profile deviance at these log odds is above the interval's level."""
        deviance = partial(_deviance, seen, other)
        profile = minimize(deviance, delays, bounds=_DELAY_BOUNDS, method="L-BFGS-B").fun
        return float(profile - best.fun - Z95**2)

    low, high = (_limit(excess, log_odds, edge) for edge in LOGIT_RANGE)
    found: dict[str, Any] = {"rate": expit(log_odds), "high": expit(high)}
    found["low"] = min(expit(low), least_rate(seen))
    if unseen > MUCH_UNSEEN:
        found["reason"] = f"The fit puts {unseen:.0%} of the deaths later than anyone was followed."
    elif found["high"] > WIDE_FACTOR * found["low"]:
        found["reason"] = "The outcomes so far do not tell the rate: go by the interval."
    days_to_recovery = np.exp(delays[2]) if seen.recovered.any() else np.nan
    return found | {"days_to_death": np.exp(delays[0]), "days_to_recovery": days_to_recovery}


def _starts(seen: Durations) -> list[Floats]:
    """The likelihood can have two peaks: the ill will mostly live, or many of them will die."""
    days = (np.arange(len(seen.ill)) + 0.5) * seen.grain
    to_death, to_recovery = (np.average(days, weights=w + STRAY) for w in seen[:2])
    died, recovered, ill = (each.sum() for each in seen[:3])
    starts = [(died / (died + recovered + ill + 1), 1, 2), (died / (died + recovered + 1), 2, 1)]
    return [
        np.r_[logit(rate), np.log([a * to_death, STARTING_SHAPE, b * to_recovery, STARTING_SHAPE])]
        for rate, a, b in starts
    ]


def _maximum(seen: Durations, start: Floats) -> OptimizeResult:
    bounds = [LOGIT_RANGE, *_DELAY_BOUNDS]
    start = start.clip(*np.transpose(bounds))
    return minimize(lambda x: _deviance(seen, x[0], x[1:]), start, bounds=bounds, method="L-BFGS-B")


def _limit(excess: Callable[[float], float], inner: float, edge: float) -> float:
    """The log odds at which the interval ends on one side, searched for in doubling steps."""
    step = np.sign(edge) / 4
    while inner != edge:
        outer = float(np.clip(inner + step, *LOGIT_RANGE))
        if excess(outer) > 0:
            return float(brentq(excess, inner, outer, xtol=1e-3))
        inner, step = outer, 2 * step
    return np.sign(edge) * np.inf
