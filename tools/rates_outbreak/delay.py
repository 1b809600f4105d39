"""The delay from the report of a case to the report of its death."""

import re
from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
import scipy  # its submodules load on first use

from rates.arrays import Floats
from rates.errors import RatesError, option

AUTO = "auto"
EXAMPLE_DELAY = "gamma:14,8"
NEGLIGIBLE = 1e-7  # a distribution is cut off where this much of it is left
LONGEST_DAYS = 20_000  # and at the latest here, which only a very heavy tail reaches
_WRITTEN = re.compile(r"(gamma|lognormal|weibull):(\d+\.?\d*|\.\d+),(\d+\.?\d*|\.\d+)")


@runtime_checkable
class Distribution(Protocol):
    """What we need of a frozen SciPy distribution."""

    def cdf(self, days: Any, /) -> Any: ...

    def ppf(self, share: Any, /) -> Any: ...


Delay = str | Sequence[float] | Distribution


class _Gamma:
    """The usual delay. Loading ``scipy.stats`` for it would double the time of a short command."""

    def __init__(self, mean: float, sd: float) -> None:
        self.shape, self.scale = (mean / sd) ** 2, sd**2 / mean

    def cdf(self, days: Floats) -> Floats:
        return scipy.special.gammainc(self.shape, np.maximum(days, 0) / self.scale)

    def ppf(self, share: float) -> float:
        return scipy.special.gammaincinv(self.shape, share) * self.scale

    def pdf(self, days: Floats) -> Floats:
        scaled = days / self.scale
        logs = scipy.special.xlogy(self.shape - 1, scaled) - scaled
        return np.exp(logs - scipy.special.gammaln(self.shape)) / self.scale


def _lognormal(mean: float, sd: float) -> Distribution:
    log_variance = np.log1p((sd / mean) ** 2)
    return scipy.stats.lognorm(np.sqrt(log_variance), scale=mean * np.exp(-log_variance / 2))


def _weibull(mean: float, sd: float) -> Distribution:
    gammaln = scipy.special.gammaln

    def excess_spread(shape: float) -> float:
        return gammaln(1 + 2 / shape) - 2 * gammaln(1 + 1 / shape) - np.log1p((sd / mean) ** 2)

    shape = scipy.optimize.brentq(excess_spread, 0.01, 1e6)
    return scipy.stats.weibull_min(shape, scale=mean * np.exp(-gammaln(1 + 1 / shape)))


def is_auto(delay: object) -> bool:
    return isinstance(delay, str) and delay.strip().lower() == AUTO


def _parse(text: str) -> tuple[str, float, float]:
    found = _WRITTEN.fullmatch(text.replace(" ", "").lower())
    if not (found and 0.1 <= float(found[2]) <= 365 and 0.01 <= float(found[3]) <= 365):
        raise RatesError(
            f"{option('delay')} is {text!r}. Write auto, or gamma:MEAN,SD, lognormal:MEAN,SD or "
            "weibull:MEAN,SD in days, with a mean from 0.1 to 365 and a standard deviation from "
            f"0.01 to 365, such as {EXAMPLE_DELAY}."
        )
    return found[1], float(found[2]), float(found[3])


def _rounded(delay: Distribution, density: bool) -> Floats:
    """The probabilities of 0, 1, 2… days, when a delay is rounded to the nearest day."""
    try:
        negative, longest = float(delay.cdf(-0.5)), float(delay.ppf(1 - NEGLIGIBLE))
        days = np.arange(int(min(longest, LONGEST_DAYS)) + 2)
    except (TypeError, ValueError):
        raise RatesError(
            f"{option('delay')} must be one distribution, with parameters that SciPy allows, such "
            "as scipy.stats.gamma(3, scale=4)."
        ) from None
    if negative > 0.01:
        raise RatesError(f"{option('delay')} is negative with a probability of {negative:.0%}.")
    if density and hasattr(delay, "pdf"):
        with np.errstate(divide="ignore"):
            heights = delay.pdf(days)
        if abs(heights.sum() - 1) < 0.01:
            return heights
    return np.diff(delay.cdf(days + 0.5), prepend=0)


def _as_listed(delay: Sequence[float]) -> Floats:
    try:
        weights = np.asarray(delay, float)
    except (TypeError, ValueError):
        weights = np.empty(0)
    if weights.ndim != 1 or not (weights >= 0).all() or not abs(weights.sum() - 1) < 0.01:
        raise RatesError(
            f"{option('delay')} must be text such as {EXAMPLE_DELAY}, a frozen SciPy distribution, "
            "or the probabilities of 0, 1, 2… days. These must not be negative, and must sum to 1."
        )
    return weights / weights.sum()


def delay_weights(delay: Delay, step: int = 1, density: bool = False) -> Floats:
    """The probability of each delay, in periods of ``step`` days from 0.

    ``delay`` is text such as ``"gamma:14,8"``, a frozen SciPy distribution, or the probabilities
    of 0, 1, 2… days. A distribution is rounded to the nearest day. With ``density`` its density at
    whole days is used instead, as R's cfr does, provided that this adds up to 1 within 1%.
    """
    if isinstance(delay, str):
        form, mean, sd = _parse(delay)
        forms: dict[str, Any] = {"gamma": _Gamma, "lognormal": _lognormal, "weibull": _weibull}
        delay = forms[form](mean, sd)
    daily = _rounded(delay, density) if isinstance(delay, Distribution) else _as_listed(delay)
    # A case is equally likely on each day of its period.
    spread = np.convolve(daily, np.full(step, 1 / step))
    return np.add.reduceat(spread, np.arange(0, len(spread), step))


def mean_days(delay: Delay) -> float:
    if isinstance(delay, str):
        return _parse(delay)[1]
    weights = delay_weights(delay)
    return float(weights @ np.arange(len(weights)))


def delay_weighted(cases: Floats, weights: Floats) -> Floats:
    """The cases whose outcome falls in each period: sum over j of cases[t - j] * weights[j]."""
    days = cases.shape[-1]
    return np.array([np.convolve(row, weights[:days])[:days] for row in cases])
