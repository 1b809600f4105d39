"""The delay from the report of a case to the report of its death."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.special import gammainc, gammaincinv, gammaln, xlogy

from rates.arrays import Floats
from rates.errors import RatesError

DEFAULT_DELAY = "gamma:14,8"
Delay = str | Sequence[float]


def mean_and_sd(text: str) -> tuple[float, float]:
    found = re.fullmatch(
        r"gamma:(\d+\.?\d*|\.\d+),(\d+\.?\d*|\.\d+)", text.replace(" ", "").lower()
    )
    mean, sd = map(float, found.groups()) if found else (0, 0)
    if not (0.1 <= mean <= 365 and 0.01 <= sd <= 365):
        raise RatesError(
            f"--delay is {text!r}; write gamma:MEAN,SD in days, each above 0 and at most 365, "
            f"such as {DEFAULT_DELAY}."
        )
    return mean, sd


def delay_weights(delay: Delay, step: int = 1, density: bool = False) -> Floats:
    """The probability of each delay, in periods of ``step`` days from 0.

    ``delay`` is ``"gamma:MEAN,SD"`` or the probabilities of 0, 1, 2… days. A gamma delay is rounded
    to the nearest day; with ``density`` its density at whole days is used, as R's cfr does,
    provided that this adds up to 1 within 1%.
    """
    if isinstance(delay, str):
        mean, sd = mean_and_sd(delay)
        shape, scale = (mean / sd) ** 2, sd**2 / mean
        days = np.arange(int(gammaincinv(shape, 1 - 1e-7) * scale) + 2)
        weights = np.diff(gammainc(shape, (days + 0.5) / scale), prepend=0)
        if density and shape >= 1:
            heights = np.exp(xlogy(shape - 1, days / scale) - days / scale - gammaln(shape)) / scale
            weights = heights if abs(heights.sum() - 1) < 0.01 else weights
    else:
        weights = np.asarray(delay, float)
        if weights.ndim != 1 or not (weights >= 0).all() or not abs(weights.sum() - 1) < 0.01:
            raise RatesError("The delay's probabilities must not be negative, and must sum to 1.")
        weights = weights / weights.sum()
    # A case is equally likely on each day of its period.
    spread = np.convolve(weights, np.full(step, 1 / step))
    return np.add.reduceat(spread, np.arange(0, len(spread), step))


def delay_weighted(cases: Floats, weights: Floats) -> Floats:
    """The cases whose outcome falls in each period: sum over j of cases[t - j] * weights[j]."""
    return np.array([np.convolve(row, weights)[: len(row)] for row in cases])
