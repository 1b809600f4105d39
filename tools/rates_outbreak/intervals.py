"""A proportion: widening its limits by a further source of uncertainty, and writing it."""

import numpy as np
from scipy.special import expit, logit

from rates.arrays import Z95, Floats


def widened(rate: Floats, low: Floats, high: Floats, log_sd: Floats) -> tuple[Floats, Floats]:
    """A proportion's 95% limits, with a further standard deviation of its log.

    The upper limit is widened on the logit scale, so that it stays below 1.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        down = np.hypot(np.log(rate / low), Z95 * log_sd)
        up = np.hypot(logit(high) - logit(rate), Z95 * log_sd / (1 - rate))
        limits = rate * np.exp(-down), expit(logit(rate) + up)
    applies = (log_sd > 0) & (rate > 0)
    return np.where(applies, limits[0], low), np.where(applies & (rate < 1), limits[1], high)


def share_text(share: float) -> str:
    """A proportion as a reason gives it."""
    digits = np.format_float_positional(100 * share, precision=2, fractional=False, trim="-")
    return f"{share:.0%}" if share >= 0.0995 else f"{digits}%"
