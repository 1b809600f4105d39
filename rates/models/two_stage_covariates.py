"""The lower model of ``two_stage_plain.py``, with covariates x[i] and their coefficients b:

    d[i] ~ Poisson(y_tilde[i] exp(c[i] + x[i] b))

The E-step is unchanged, but for that mean. The M-step is a Poisson regression on L copies of the
data, in which copy l has the intercept c[l] and the weights v[:, l] (Aitkin 1996). The start and
the stopping rule are those of R's npmlreg, whose results the tests compare.

Many samples are fitted at once, for the bootstrap's sake. They are the first axis of each array.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlogy

from rates.arrays import Floats, Ints
from rates.data.covariates import NOT_IDENTIFIED
from rates.errors import NotEstimableError
from rates.models.two_stage_plain import MAX_ITERATIONS, TOLERANCE

LEAST_DEATHS = 1e-12  # a mass point with no more is taken to have so many
LARGEST_EFFECT = 15  # a log rate ratio per standard deviation; beyond it, b is infinite
LEAST_INFORMATION = 1e-4  # on such a ratio, with one mass point; with less, b is infinite too
RIDGE = 1e-9  # lets Newton's method go on where the information is singular
NEWTON_STEPS, NEWTON_TOLERANCE = 50, 1e-7
RESAMPLES = 30  # which leave a standard error uncertain by about an eighth


class Fit(NamedTuple):
    c: Floats
    q: Floats
    b: Floats
    std_error: Floats
    disparity: float
    iterations: int


def fit_em(d: Floats, y_tilde: Floats, x: Floats, L: int, spreads: Sequence[float]) -> Fit:
    """The best fit from these starts. There may be none, as when a group has no death at all.

    The standard errors are from a seeded bootstrap over places, with each resample fitted from
    every start. A few large places decide b, by the mass points that they fall to. Formulas
    overlook that, and gave a third of the true error in simulations.
    """
    in_order = np.lexsort((*x.T, y_tilde, d))  # so that the file's order has no say
    samples = np.vstack([in_order, np.random.default_rng(0).choice(in_order, (RESAMPLES, len(d)))])
    is_usable = (np.count_nonzero(d[samples], axis=1) > x.shape[1]) & np.ptp(x[samples], 1).all(1)
    if not is_usable[0]:
        raise NotEstimableError(NOT_IDENTIFIED)
    rows = samples[is_usable].repeat(len(spreads), axis=0)
    mean, sd = x.mean(axis=0), x.std(axis=0, ddof=1)
    c, q, b, disparity, iterations = _from_starts(
        d[rows], y_tilde[rows], (x[rows] - mean) / sd, L, np.resize(spreads, len(rows))
    )
    # A start that failed has no disparity, and `argmin` then takes it.
    best = disparity.reshape(-1, len(spreads)).argmin(axis=1) + np.arange(0, len(b), len(spreads))
    own, order = best[0], np.argsort(c[best[0]])
    if np.isnan(disparity[own]):
        raise NotEstimableError(NOT_IDENTIFIED)
    c, b = c - (b / sd) @ mean[:, None], b / sd  # in the units of x
    error = pd.DataFrame(b[best[1:]]).std().to_numpy()
    return Fit(c[own, order], q[own, order], b[own], error, disparity[own], iterations[own])


def _from_starts(
    d: Floats, y_tilde: Floats, x: Floats, L: int, spread: Floats
) -> tuple[Floats, Floats, Floats, Floats, Ints]:
    """EM on each sample, from the fit with one mass point, until each has stopped."""
    centre, mass, b = m_step(d, y_tilde, x, np.ones((*d.shape, 1)), np.zeros_like(x[:, 0]))
    _, disparity = e_step(d, y_tilde, x, centre, mass, b)
    nodes, weights = np.polynomial.hermite_e.hermegauss(L)
    c, q = centre + np.outer(spread, nodes), np.tile(weights / weights.sum(), (len(d), 1))
    v, _ = e_step(d, y_tilde, x, c, q, b)

    iterations, going = np.zeros(len(d), int), np.flatnonzero(~np.isnan(disparity))
    while len(going):
        data, previous = (d[going], y_tilde[going], x[going]), disparity[going]
        c[going], q[going], b[going] = m_step(*data, v[going], b[going])
        v[going], disparity[going] = e_step(*data, c[going], q[going], b[going])
        iterations[going] += 1
        has_moved = np.abs(disparity[going] - previous) >= TOLERANCE
        going = going[has_moved & (iterations[going] < MAX_ITERATIONS)]
    return c, q, b, disparity, iterations


def _exposure(y_tilde: Floats, x: Floats, b: Floats) -> Floats:
    return y_tilde[..., None] * np.exp(x @ b[..., None])


def e_step(
    d: Floats, y_tilde: Floats, x: Floats, c: Floats, q: Floats, b: Floats
) -> tuple[Floats, Floats]:
    """The responsibilities v, and the disparity."""
    mean = _exposure(y_tilde, x, b) * np.exp(c[:, None])
    log_joint = xlogy(1, q[:, None]) + xlogy(d[..., None], mean) - mean
    highest = log_joint.max(axis=2, keepdims=True)
    marginal = (joint := np.exp(log_joint - highest)).sum(axis=2, keepdims=True)
    log_marginal = (np.log(marginal) + highest)[..., 0] - gammaln(d + 1)
    return joint / marginal, -2 * log_marginal.sum(axis=1)


def m_step(
    d: Floats, y_tilde: Floats, x: Floats, v: Floats, b: Floats
) -> tuple[Floats, Floats, Floats]:
    """The new mass points c, masses q and coefficients b, which are NaN if they run off.

    Given b, each exp(c[l]) is copy l's deaths over its exposure. So Newton's method needs only b.
    """
    deaths, xt = np.maximum(d[:, None] @ v, LEAST_DEATHS), x.swapaxes(1, 2)
    ridge = RIDGE * np.eye(b.shape[1])
    for _ in range(NEWTON_STEPS):
        exposure = v * _exposure(y_tilde, x, b)
        totals = np.maximum(exposure.sum(axis=1, keepdims=True), LEAST_DEATHS)
        means, centres = exposure @ (deaths / totals).swapaxes(1, 2), xt @ exposure / totals
        information = xt @ (means * x) - (centres * deaths) @ centres.swapaxes(1, 2)
        step = np.linalg.solve(information + ridge, xt @ (d[..., None] - means))[..., 0]
        size = np.abs(step).max(axis=1, keepdims=True)
        is_bounded = np.abs(b).max(axis=1, keepdims=True) <= LARGEST_EFFECT
        if not (is_moving := (size >= NEWTON_TOLERANCE) & is_bounded).any():
            break
        b = b + is_moving * step / np.maximum(size, 1)
    if v.shape[2] == 1:
        is_bounded &= np.linalg.eigvalsh(information)[:, :1] > LEAST_INFORMATION
    b = np.where(is_bounded & ~is_moving, b, np.nan)
    return np.log(deaths / totals)[:, 0], v.mean(axis=1), b
