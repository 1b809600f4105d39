"""Array types, and the few array idioms that every layer uses."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

Z95 = 1.959963984540054  # standard deviations from the middle of a 95% interval to either end


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """``top / bottom``, undefined where ``bottom`` is not positive."""
    return np.asarray(top) / np.where(np.asarray(bottom) > 0, bottom, np.nan)


def occurred(counts: Floats) -> Floats:
    """Counts as events: no report, or a negative correction, is none."""
    return np.fmax(counts, 0)


def running_total(counts: Floats) -> Floats:
    """Totals to date as they were published, with corrections subtracted."""
    return np.nancumsum(counts, axis=-1)


def last_true(mask: Bools) -> Ints:
    """For each cell, the latest column up to it where ``mask`` holds, or -1."""
    return np.maximum.accumulate(np.where(mask, np.arange(mask.shape[-1]), -1), axis=-1)


def pick(values: Floats, columns: Ints, default: float = 0.0) -> Floats:
    """Each row's values at that row's ``columns``, with ``default`` for a negative column."""
    return np.where(columns >= 0, np.take_along_axis(values, columns.clip(0), axis=-1), default)


def shifted(values: Floats, periods: int, fill: float = 0.0) -> Floats:
    """The values of ``periods`` columns before."""
    result = np.full(values.shape, fill)
    if periods < values.shape[-1]:
        result[..., periods:] = values[..., : values.shape[-1] - periods]
    return result


def trailing_sum(values: Floats, periods: int) -> Floats:
    """The sum of each column and the ``periods - 1`` before it."""
    total = np.cumsum(values, axis=-1)
    return total - shifted(total, periods)
