"""One Poisson mixture: counts whose rates are drawn from a discrete distribution.

``em``, aided by ``speed``, is the fast form of the published solver, which ``two_stage_plain.py``
defines. ``npmle`` with ``gradient`` is the exact solver.
``stages`` nests two mixtures for the two-stage method.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from rates.arrays import Floats, Ints
from rates.errors import ConvergenceWarning, NotEstimableError, RatesError, option, warn
from rates.models.mixture.em import Mixtures, fit_em, joint, stacked
from rates.models.mixture.npmle import fit_npmle
from rates.models.two_stage_plain import NO_WEIGHT
from rates.validation import choice, positive, whole

SOLVERS = ("paper", "exact")
MAX_POINTS = 60  # further quadrature weights are below 1e-50, and npmlreg drops them
MAX_SPREAD = 5
_USUAL_POINTS = 4


def solve(counts: Floats, exposure: Floats, solver: str, k: int, spread: float) -> Mixtures:
    """Fit each row. Points come in order of rate, with empty ones last."""
    fits = fit_em(counts, exposure, k, spread) if solver == "paper" else fit_npmle(counts, exposure)
    order = np.argsort(np.where(fits.masses > NO_WEIGHT, fits.points, np.inf), axis=1)
    points, masses = (np.take_along_axis(each, order, axis=1) for each in fits[:2])
    return fits._replace(points=points, masses=masses)


def posterior(fits: Mixtures, y: Floats, n: Floats, solver: str) -> tuple[Floats, Ints, Floats]:
    """Each place's fitted rate, its most probable point, counted from 1, and that probability.

    The papers average log rates. The exact fit can have a point at zero, so it averages rates.
    """
    values = fits.points if solver == "paper" else np.exp(fits.points)
    sums, totals, clusters = np.empty(y.shape), np.empty(y.shape), np.empty(y.shape, int)
    for part, table, _ in joint(fits.points, fits.masses, stacked(y, n)):
        sums[part], totals[part] = (values[part, None] @ table)[:, 0], table.sum(axis=1)
        clusters[part] = table.argmax(axis=1) + 1
    return np.exp(sums / totals) if solver == "paper" else sums / totals, clusters, 1 / totals


@dataclass(frozen=True, eq=False)
class MixtureFit:
    """A fitted mixture. ``mass_points`` are rising log rates, and ``clusters`` count from 1.

    ``disparity`` is -2 log L. ``gradient`` certifies an exact fit: no mixture at all has a
    log-likelihood higher by more than this. It is NaN for the paper's solver. With covariates,
    ``coefficients`` has each one's log rate ratio per unit, and a place that lacks one has NaN.
    """

    mass_points: Floats
    masses: Floats
    responsibilities: Floats
    clusters: Ints
    rates: Floats
    disparity: float
    iterations: int
    converged: bool
    gradient: float
    coefficients: dict[str, float] = field(default_factory=dict)

    @property
    def bic(self) -> float:
        parameters = 2 * len(self.mass_points) - 1 + len(self.coefficients)
        return self.disparity + parameters * float(np.log(np.isfinite(self.rates).sum()))


def check_points(keyword: str, solver: str, k: int | None) -> int | None:
    """A number of mass points, which only the paper's solver takes."""
    if choice("solver", solver, SOLVERS) == "exact" and k is not None:
        raise RatesError(
            f"The exact solver finds the number of mass points itself. Leave out {option(keyword)}."
        )
    return None if k is None else whole(keyword, k, 1, MAX_POINTS)


def fit_mixture(
    counts: ArrayLike,
    exposure: ArrayLike,
    k: int | None = None,
    spread: float = 0.5,
    solver: str = "paper",
) -> MixtureFit:
    """Fit counts[i] ~ Poisson(exposure[i] * exp(z[i])), with z from a discrete distribution.

    Args:
        counts, exposure: Each place's events, and what they are out of, such as its people.
        k: The number of mass points, by default 4. The exact solver finds it for itself.
        spread: EM starts at Gauss-Hermite nodes around the pooled log rate, scaled by this.
        solver: "paper" or "exact". EM as in the paper, or the nonparametric maximum of the
            likelihood.

    Returns:
        The ``mass_points`` and ``masses``; each place's ``responsibilities``, ``clusters`` and
        fitted ``rates``; and ``disparity``, ``bic``, ``iterations``, ``converged``, ``gradient``.

    References:
        Almohaimeed, Einbeck, Qarmalah and Alkhidhr (2022). International Journal of Environmental
        Research and Public Health 19, 14960.

    Examples:
        >>> fit = fit_mixture([1, 2, 0, 48, 52], [100] * 5, k=2)
        >>> fit.clusters.tolist(), fit.rates.round(2).tolist()
        ([1, 1, 1, 2, 2], [0.01, 0.01, 0.01, 0.5, 0.5])
    """
    points = check_points("k", solver, k) or _USUAL_POINTS
    spread = positive("spread", spread, most=MAX_SPREAD)
    try:
        y, n = np.asarray_chkfinite([[counts], [exposure]], float)
        if y.ndim != 2 or not ((y >= 0) & (y == y.round()) & (n > 0)).all():
            raise ValueError
    except (TypeError, ValueError):
        raise RatesError(
            "`counts` must be whole numbers from 0, and `exposure` as many numbers above 0."
        ) from None
    if not y.any():
        raise NotEstimableError("All counts are zero, so there is no rate to fit.")
    return described(solve(y, n, solver, points, spread), y, n, solver)


def described(fits: Mixtures, y: Floats, n: Floats, solver: str) -> MixtureFit:
    """The fit of one period, whose counts and exposures are the one row of ``y`` and ``n``."""
    if not fits.converged[0]:
        warn(f"The mixture fit stopped after {fits.iterations[0]} iterations.", ConvergenceWarning)
    table = next(joint(fits.points, fits.masses, stacked(y, n)))[1][0]
    rates, clusters, _ = posterior(fits, y, n, solver)
    responsibilities, of_fit = (table / table.sum(axis=0)).T, (each[0].item() for each in fits[2:])
    return MixtureFit(
        fits.points[0], fits.masses[0], responsibilities, clusters[0], rates[0], *of_fit
    )
