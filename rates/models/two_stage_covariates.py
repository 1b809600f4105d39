"""The lower model of ``two_stage_plain.py``, with covariates x[i] and their coefficients b:

    d[i] ~ Poisson(y_tilde[i] exp(c[i] + x[i] b))

The E-step is unchanged, but for that mean. The M-step is a Poisson regression on L copies of the
data, in which copy l has the intercept c[l] and the weights v[:, l] (Aitkin 1996). The start and
the stopping rule are those of R's npmlreg, whose results the tests compare.
"""

import warnings
from typing import Any

import numpy as np
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from rates.arrays import Floats
from rates.data.covariates import NOT_IDENTIFIED
from rates.errors import NotEstimableError
from rates.models.two_stage_plain import MAX_ITERATIONS, TOLERANCE, Mixture, e_step

LEAST_MASS = 1e-12  # a mass point with less is empty, and keeps its place
LARGEST_STD_ERROR = 100  # of a log rate ratio per standard deviation; beyond it, b is infinite


def fit_em(d: Floats, y_tilde: Floats, x: Floats, L: int, spread: float) -> tuple[Mixture, Floats]:
    """The mixture and the coefficients b. Each column of ``x`` has the mean 0.

    The likelihood may have no maximum, as when a group has no death at all.
    """
    x = x / (sd := x.std(axis=0, ddof=1))
    pooled = _regression(d, np.column_stack([np.ones(len(d)), x]), y_tilde)
    if np.count_nonzero(d) <= x.shape[1] or not (pooled.bse < LARGEST_STD_ERROR).all():
        raise NotEstimableError(NOT_IDENTIFIED)
    centre, b = pooled.params[:1], pooled.params[1:]
    _, disparity = e_step(d, y_tilde * np.exp(x @ b), centre, np.ones(1))
    nodes, weights = np.polynomial.hermite_e.hermegauss(L)
    c, q = centre + spread * nodes, weights / weights.sum()
    v, _ = e_step(d, y_tilde * np.exp(x @ b), c, q)

    iterations, change = 0, np.inf
    while abs(change) >= TOLERANCE and iterations < MAX_ITERATIONS:
        c, q, b = m_step(d, y_tilde, x, v, c)
        v, new_disparity = e_step(d, y_tilde * np.exp(x @ b), c, q)
        iterations, change, disparity = iterations + 1, new_disparity - disparity, new_disparity
    if not np.isfinite(disparity):
        raise NotEstimableError(NOT_IDENTIFIED)
    order = np.argsort(c)
    return Mixture(c[order], q[order], v[:, order], disparity, iterations), b / sd


def m_step(
    d: Floats, y_tilde: Floats, x: Floats, v: Floats, c: Floats
) -> tuple[Floats, Floats, Floats]:
    """The new mass points c, masses q and coefficients b."""
    q, c = v.mean(axis=0), c.copy()
    is_filled = q > LEAST_MASS
    copies = is_filled.sum()
    design = np.column_stack([np.eye(copies).repeat(len(d), axis=0), np.tile(x, (copies, 1))])
    weights = v[:, is_filled].T.ravel()
    found = _regression(np.tile(d, copies), design, np.tile(y_tilde, copies), weights).params
    c[is_filled] = found[:copies]
    return c, q, found[copies:]


def _regression(d: Floats, design: Floats, exposure: Floats, weights: Floats | None = None) -> Any:
    """A mass point may head for a rate of zero, of which statsmodels would warn at each step."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            return GLM(d, design, Poisson(), exposure=exposure, var_weights=weights).fit()
        except ValueError:
            raise NotEstimableError(NOT_IDENTIFIED) from None
