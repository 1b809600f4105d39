"""The EM of ``two_stage_plain.py``, for many periods at once. Read that file first.

This one gives the same fit faster. It keeps no table of responsibilities w[i, k], because the
M-step needs only four sums over the places i for each point k, the `Sums`. Arrays have a row for
each period.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # its submodules load on first use

from rates.arrays import Bools, Floats, Ints
from rates.models.mixture.speed import floored_exp, keep_freed_memory
from rates.models.two_stage_plain import (
    MAX_ITERATIONS,
    MAX_SCORING_STEPS,
    NO_WEIGHT,
    SCORING_TOLERANCE,
    TOLERANCE,
)

_CACHE_CELLS = 250_000
# On the log scale. Exponentials are costly, and most terms are lost to rounding in any sum.
_NEGLIGIBLE, _UNDERFLOW = 40, -700


class Mixtures(NamedTuple):
    """One mixture a period. Points are log rates; a mass of zero pads or marks an empty point."""

    points: Floats
    masses: Floats
    disparity: Floats
    iterations: Ints
    converged: Bools
    gradient: Floats


class Sums(NamedTuple):
    """For each period and point k, the sums over the places i of w[i, k] times a feature."""

    counts: Floats  # y[i]
    exposure: Floats  # n[i]
    weight: Floats  # 1
    working: Floats  # mu[i] log(mu[i] / n[i]) - 0.1, where mu = y + 0.1 are glm's first means


def stacked(counts: Floats, exposure: Floats, *more: Floats) -> Floats:
    """The features y, n and 1, as (period, feature, place).

    log(p[k] f[i, k]) is linear in them: y[i] z[k] - n[i] exp(z[k]) + log p[k], and a constant.
    """
    return np.stack([counts, exposure, np.ones(counts.shape), *more], axis=1)


def joint(
    points: Floats, masses: Floats, features: Floats, negligible: float = np.inf
) -> Iterator[tuple[slice, Floats, Floats]]:
    """For a few periods at a time: p[k] f[i, k] as (period, point, place), and its log scale.

    Each place's largest term is scaled to 1. Terms that do not depend on the point are left out.
    A term is all but zero if its log is ``negligible`` below its point's largest.
    """
    logs = np.log(masses, out=np.full(masses.shape, -1e300), where=masses > 0)
    terms = np.stack([np.maximum(points, -1e200), -np.exp(points), logs], axis=2)
    size = max(1, _CACHE_CELLS // (points.shape[1] * features.shape[2]))
    for start in range(0, len(points), size):
        part = slice(start, start + size)
        table = terms[part] @ features[part, :3]
        scale = table.max(axis=1, keepdims=True)
        table -= scale
        yield part, floored_exp(table, _UNDERFLOW, negligible), scale[:, 0]


def constant_terms(counts: Floats, exposure: Floats) -> Floats:
    """sum_i (y[i] log n[i] - log y[i]!), which `joint` leaves out of the log-likelihood."""
    return (counts * np.log(exposure) - scipy.special.gammaln(counts + 1)).sum(axis=-1)


def _e_step(points: Floats, masses: Floats, features: Floats) -> tuple[Sums, Floats]:
    """The sums with w[i, k] = p[k] f[i, k] / total[i], and sum_i log total[i].

    total[i] = sum_k p[k] f[i, k]. With `constant_terms`, the sum of its logs is log L.
    """
    sums, kernel = np.empty((*points.shape, features.shape[1])), np.empty(len(points))
    for part, table, scale in joint(points, masses, features, _NEGLIGIBLE):
        total = np.ones(points.shape[1]) @ table
        kernel[part] = (np.log(total) + scale).sum(axis=1)
        sums[part] = table @ (features[part] / total[:, None]).transpose(0, 2, 1)
    by_feature = np.ascontiguousarray(sums.transpose(2, 0, 1))
    return Sums(*by_feature), kernel


def _fisher_scoring(sums: Sums, saturated: Floats, deviance: Floats) -> Floats:
    """The M-step's points z, which approach log(counts / exposure). Each period stops by itself.

    The first z is working / (counts + 0.1 weight), and a step adds counts / (exposure exp(z)) - 1.
    The deviance is 2 (saturated - sum_k (counts z - exposure exp(z))). An empty point stays at 0.
    """
    is_filled = sums.weight > NO_WEIGHT
    exposure = sums.exposure * is_filled
    target = np.divide(sums.counts, exposure, out=np.ones(exposure.shape), where=is_filled)
    first_means = sums.counts + 0.1 * sums.weight
    points = np.divide(sums.working, first_means, out=np.zeros(exposure.shape), where=is_filled)
    is_going = np.ones(len(points), bool)
    for _ in range(MAX_SCORING_STEPS):
        rates, previous = np.exp(points), deviance
        deviance = 2 * (saturated - np.vecdot(sums.counts, points) + np.vecdot(exposure, rates))
        is_going &= np.abs(deviance - previous) >= SCORING_TOLERANCE * (np.abs(deviance) + 0.1)
        if not is_going.any():
            break
        points += (target / rates - 1) * is_going[:, None]
    return points


def fit_em(counts: Floats, exposure: Floats, k: int, spread: float) -> Mixtures:
    """Fit each row of ``counts``, which must hold at least one event."""
    keep_freed_memory()
    nodes, weights = np.polynomial.hermite_e.hermegauss(k)
    pooled = np.log(counts.sum(axis=1) / exposure.sum(axis=1))
    points = pooled[:, None] + spread * nodes
    masses = np.tile(weights / weights.sum(), (len(counts), 1))
    constant = constant_terms(counts, exposure)
    disparity = -2 * (constant + counts.sum(axis=1) * (pooled - 1))  # without a random effect
    iterations, converged = np.zeros(len(counts), int), np.full(len(counts), k == 1)

    # What the M-step needs of the data is the same in every iteration.
    means = counts + 0.1
    features = stacked(counts, exposure, means * np.log(means / exposure) - 0.1)
    saturated = (scipy.special.rel_entr(counts, exposure) - counts).sum(axis=1)
    first_deviance = 2 * scipy.special.kl_div(counts, means).sum(axis=1)

    rows = np.flatnonzero(~converged)  # the periods that are still being fitted
    sums, _ = _e_step(points, masses, features)
    while len(rows):
        points[rows] = _fisher_scoring(sums, saturated[rows], first_deviance[rows])
        masses[rows] = sums.weight / counts.shape[1]
        sums, kernel = _e_step(points[rows], masses[rows], features)
        new_disparity = -2 * (kernel + constant[rows])
        converged[rows] = np.abs(new_disparity - disparity[rows]) < TOLERANCE
        disparity[rows] = new_disparity
        iterations[rows] += 1
        goes_on = ~converged[rows] & (iterations[rows] < MAX_ITERATIONS)
        if not goes_on.all():
            rows, features = rows[goes_on], features[goes_on]
            sums = Sums(*(each[goes_on] for each in sums))
    return Mixtures(points, masses, disparity, iterations, converged, np.full(len(counts), np.nan))
