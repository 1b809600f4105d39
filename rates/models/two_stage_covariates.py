"""The lower model of ``two_stage_plain.py``, with covariates x[i] and their coefficients b:

    d[i] ~ Poisson(y_tilde[i] exp(c[i] + x[i] b))

The E-step is unchanged, but for that mean. The M-step is a Poisson regression on L copies of the
data, in which copy l has the intercept c[l] and the weights v[:, l] (Aitkin 1996). The start and
the stopping rule are those of R's npmlreg, whose results the tests compare.
"""

from collections.abc import Sequence

import numpy as np

from rates.arrays import Floats
from rates.data.covariates import NOT_IDENTIFIED
from rates.errors import NotEstimableError
from rates.models.two_stage_plain import MAX_ITERATIONS, TOLERANCE, Mixture, e_step

LEAST_DEATHS = 1e-12  # a mass point with no more is taken to have so many
LARGEST_EFFECT = 15  # a log rate ratio per standard deviation; beyond it, b is infinite
NEWTON_STEPS, NEWTON_TOLERANCE = 50, 1e-7


def fit_em(
    d: Floats, y_tilde: Floats, x: Floats, L: int, spreads: Sequence[float]
) -> tuple[Mixture, Floats]:
    """The best mixture from these starts, and its coefficients. Each column of ``x`` has mean 0.

    The likelihood may have no maximum, as when a group has no death at all.
    """
    if np.count_nonzero(d) <= x.shape[1]:
        raise NotEstimableError(NOT_IDENTIFIED)
    x = x / (sd := x.std(axis=0, ddof=1))
    centre, _, b = m_step(d, y_tilde, x, np.ones((len(d), 1)), np.zeros(x.shape[1]))
    fits = (_from_start(d, y_tilde, x, centre, b, L, spread) for spread in spreads)
    mixture, b = min(fits, key=lambda fit: fit[0].disparity)
    return mixture, b / sd


def _from_start(
    d: Floats, y_tilde: Floats, x: Floats, centre: Floats, b: Floats, L: int, spread: float
) -> tuple[Mixture, Floats]:
    _, disparity = e_step(d, y_tilde * np.exp(x @ b), centre, np.ones(1))
    nodes, weights = np.polynomial.hermite_e.hermegauss(L)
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
        if np.abs(b).max() > LARGEST_EFFECT:
            break
    raise NotEstimableError(NOT_IDENTIFIED)


def standard_errors(d: Floats, y_tilde: Floats, x: Floats, fit: Mixture, b: Floats) -> Floats:
    """Those of a regression of the log rates on x, where each has two sources of variance.

    One is Poisson's, and the other the spread of the mass points. The mixture's own standard errors
    would take those points as known, and be far too small.
    """
    means = y_tilde * np.exp(x @ b) * (fit.p @ np.exp(fit.z))
    variation = fit.p @ np.exp(2 * fit.z) / (fit.p @ np.exp(fit.z)) ** 2 - 1
    design = np.column_stack([np.ones(len(d)), x])
    information = (design.T / (1 / means + variation)) @ design
    return np.sqrt(np.diag(np.linalg.pinv(information))[1:] * len(d) / (len(d) - design.shape[1]))
