"""Both stages of the two-stage method, for a block of periods. Arrays are (period, place)."""

from typing import Any, NamedTuple

import numpy as np

from rates.arrays import Bools, Floats
from rates.errors import NotEstimableError
from rates.models.mixture import posterior, solve
from rates.models.mixture.em import Mixtures
from rates.models.two_stage_covariates import fit_em
from rates.models.two_stage_plain import MAX_ITERATIONS

Columns = dict[str, Any]
HALF_A_CASE = 0.5


class Design(NamedTuple):
    """``x`` has the centred covariates, if any, of the places that are ``complete`` in them."""

    solver: str
    K: int
    L: int
    case_spread: float
    death_spreads: tuple[float, ...]  # of several, the best fit is kept
    complete: Bools
    x: Floats
    names: list[str]

    def among(self, places: Bools) -> "Design":
        return self._replace(complete=self.complete[places], x=self.x[places[self.complete]])


def fit_cases(y: Floats, n: Floats, design: Design) -> tuple[Mixtures, Floats]:
    """The upper mixtures, and the fitted cases.

    A point at zero would leave a place without cases no denominator, so the exact fit has a floor:
    half a case, or what the pooled rate expects there if that is less.
    """
    upper = solve(y, n, design.solver, design.K, design.case_spread)
    y_tilde = n * posterior(upper, y, n, design.solver)[0]
    if design.solver == "exact":
        pooled = y.sum(axis=1, keepdims=True) / n.sum(axis=1, keepdims=True)
        y_tilde = np.maximum(y_tilde, np.minimum(HALF_A_CASE, pooled * n))
    return upper, y_tilde


def fit_deaths(d: Floats, y_tilde: Floats, design: Design) -> tuple[Mixtures, Floats, Floats]:
    """The lower mixtures, and any coefficients b with their standard errors, of one period."""
    if not design.names:
        none = np.empty(0)
        return solve(d, y_tilde, design.solver, design.L, *design.death_spreads), none, none
    fit = fit_em(d[0], y_tilde[0], design.x, design.L, design.death_spreads)
    fields = (fit.c, fit.q, fit.disparity, fit.iterations, fit.iterations < MAX_ITERATIONS, np.nan)
    return Mixtures(*(np.array([each]) for each in fields)), fit.b, fit.std_error


def fit_block(block: tuple[Floats, Floats, Floats, Design]) -> tuple[Columns, Columns]:
    """From cases, deaths and populations, the columns of the first stage and of the second.

    The second are for the periods that have deaths, and the places that are complete.
    """
    y, d, n, design = block
    upper, y_tilde = fit_cases(y, np.tile(n, (len(y), 1)), design)
    first = {
        "fitted_cases": y_tilde,
        "case_disparity": upper.disparity,
        "case_gradient": upper.gradient,
    }
    if not (has_deaths := d.any(axis=1)).any():
        return first, {}
    d, y_tilde = (each[np.ix_(has_deaths, design.complete)] for each in (d, y_tilde))
    try:
        lower, b, errors = fit_deaths(d, y_tilde, design)
    except NotEstimableError:
        return first, {}
    relative_risk = np.exp(design.x @ b)
    shared, cluster, probability = posterior(lower, d, y_tilde * relative_risk, design.solver)
    rate, effects = shared * relative_risk, Columns()
    for name, coefficient, error in zip(design.names, b, errors, strict=True):
        effects |= {f"coefficient_{name}": coefficient, f"std_error_{name}": error}
    return first, dict(
        effects,
        rate=rate,
        fitted_deaths=rate * y_tilde,
        cluster=cluster,
        cluster_probability=probability,
        death_disparity=lower.disparity,
        death_gradient=lower.gradient,
        converged=lower.converged & upper.converged[has_deaths],
    )
