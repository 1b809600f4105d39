"""Array types, and the few array idioms that every layer uses."""

from functools import cache
from typing import Any

import numpy as np
from numpy.lib.introspect import opt_func_info
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

Z95 = 1.959963984540054  # standard deviations from the middle of a 95% interval to either end
_LARGE_BLOCK_BYTES = 16 * 2**20
_WORTH_PICKING = 0.65  # above this share of wanted exponentials, it is quicker to take them all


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


@cache
def keep_freed_memory() -> None:
    """Spare a loop the cost of getting fresh pages from the system for each of its large arrays.

    glibc returns freed memory at once, until it has seen a larger block freed: see mallopt(3).
    """
    np.empty(_LARGE_BLOCK_BYTES, np.uint8)


@cache
def _has_vector_exp() -> bool:
    """NumPy takes eight exponentials at a time with AVX-512, and otherwise one by one."""
    targets = opt_func_info("^exp$", "float64").get("exp", {}).values()
    return any(each["current"].startswith(("AVX512", "X86_V4")) for each in targets)


def floored_exp(logs: Floats, floor: float, negligible: float = np.inf) -> Floats:
    """Overwrite ``logs`` with their exponentials, taking any below ``floor`` for ``floor``.

    So may one be that is ``negligible`` below its row's largest. Where each exponential is costly,
    skipping those saves much of the time.
    """
    if not _has_vector_exp():
        least: float | Floats = floor
        if negligible < np.inf:
            least = np.maximum(logs.max(axis=-1, keepdims=True) - negligible, floor)
        matters = logs > least
        if np.count_nonzero(matters) < _WORTH_PICKING * logs.size:
            wanted, flat = np.flatnonzero(matters), logs.reshape(-1)
            values = flat.take(wanted)
            flat.fill(np.exp(floor))
            flat[wanted] = np.exp(values, out=values)
            return flat.reshape(logs.shape)
    return np.exp(logs.clip(floor, None, out=logs), out=logs)
