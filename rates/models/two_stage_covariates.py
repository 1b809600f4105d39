"""The lower model of ``two_stage_plain.py``, with covariates x[i] and their coefficients b:

    d[i] ~ Poisson(y_tilde[i] exp(c[i] + x[i] b))

The E-step is unchanged, but for that mean. The M-step is a Poisson regression on L copies of the
data, in which copy l has the intercept c[l] and the weights v[:, l] (Aitkin 1996). The start and
the stopping rule are those of R's npmlreg, whose results the tests compare.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from rates.arrays import Floats
from rates.data.covariates import NOT_IDENTIFIED
from rates.errors import NotEstimableError
from rates.models.two_stage_plain import MAX_ITERATIONS, TOLERANCE, Mixture, e_step

LEAST_DEATHS = 1e-12  # a mass point with no more is taken to have so many
LEAST_INFORMATION = 1e-4  # on a log rate ratio per standard deviation; with less, b is infinite
NEWTON_STEPS, NEWTON_TOLERANCE = 50, 1e-7
RESAMPLES = 30  # which leave a standard error uncertain by about an eighth


def fit_em(
    d: Floats, y_tilde: Floats, x: Floats, L: int, spreads: Sequence[float]
) -> tuple[Mixture, Floats]:
    """The best mixture from these starts, and its coefficients.

    The likelihood may have no maximum, as when a group has no death, or none of it reported.
    """
    if np.count_nonzero(d) <= x.shape[1] or not np.ptp(x, 0).all():
        raise NotEstimableError(NOT_IDENTIFIED)
    mean, sd = x.mean(axis=0), x.std(axis=0, ddof=1)
    x = (x - mean) / sd
    centre, _, b = m_step(d, y_tilde, x, np.ones((len(d), 1)), np.zeros(x.shape[1]))
    means = y_tilde * np.exp(centre + x @ b)
    information = d.sum() * np.cov(x.T, aweights=means, ddof=0)
    if np.linalg.matrix_rank(np.atleast_2d(information), LEAST_INFORMATION) < len(b):
        raise NotEstimableError(NOT_IDENTIFIED)
    fits = (_from_start(d, y_tilde, x, centre, b, L, spread) for spread in spreads)
    mixture, b = min(fits, key=lambda fit: fit[0].disparity)
    return mixture._replace(z=mixture.z - mean @ (b / sd)), b / sd


def _from_start(
    d: Floats, y_tilde: Floats, x: Floats, centre: Floats, b: Floats, L: int, spread: float
) -> tuple[Mixture, Floats]:
    _, disparity = e_step(d, y_tilde * np.exp(x @ b), centre, np.ones(1))
    nodes, weights = np.polynomial.hermite_e.hermegauss(L)
    c: Floats
    c, q = centre + spread * nodes, weights / weights.sum()
    v, _ = e_step(d, y_tilde * np.exp(x @ b), c, q)

    iterations, change = 0, np.inf
    while abs(change) >= TOLERANCE and iterations < MAX_ITERATIONS:
        c, q, b = m_step(d, y_tilde, x, v, b)
        v, new_disparity = e_step(d, y_tilde * np.exp(x @ b), c, q)
        iterations, change, disparity = iterations + 1, new_disparity - disparity, new_disparity
    order = np.argsort(c)
    return Mixture(c[order], q[order], v[:, order], disparity, iterations), b


def m_step(
    d: Floats, y_tilde: Floats, x: Floats, v: Floats, b: Floats
) -> tuple[Floats, Floats, Floats]:
    """The new mass points c, masses q and coefficients b.

    Given b, each exp(c[l]) is copy l's deaths over its exposure. So Newton's method needs only b.
    """
    deaths = np.maximum(d @ v, LEAST_DEATHS)
    for _ in range(NEWTON_STEPS):
        exposure = v * (y_tilde * np.exp(x @ b))[:, None]
        totals = np.maximum(exposure.sum(axis=0), LEAST_DEATHS)
        means, centres = exposure @ (deaths / totals), x.T @ exposure / totals
        information = (x.T * means) @ x - (centres * deaths) @ centres.T
        step = np.linalg.lstsq(information, x.T @ (d - means), rcond=None)[0]
        if (size := np.abs(step).max()) < NEWTON_TOLERANCE:
            return np.log(deaths / totals), v.mean(axis=0), b
        b = b + step / max(size, 1)
    raise NotEstimableError(NOT_IDENTIFIED)


def standard_errors(
    d: Floats, y_tilde: Floats, x: Floats, L: int, spreads: Sequence[float]
) -> Floats:
    """By a seeded bootstrap over places, in which each resample is fitted from every start.

    A few large places decide b, by the mass points that they fall to. Formulas overlook that, and
    gave a third of the true error in simulations.
    """
    in_order, found = np.lexsort((*x.T, y_tilde, d)), []  # so that the file's order has no say
    for rows in np.random.default_rng(0).choice(in_order, (RESAMPLES, len(d))):
        with suppress(NotEstimableError):
            found.append(fit_em(d[rows], y_tilde[rows], x[rows], L, spreads)[1])
    return pd.DataFrame(found, columns=range(x.shape[1]), dtype=float).std().to_numpy()
