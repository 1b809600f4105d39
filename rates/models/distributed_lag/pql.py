"""Penalised quasi-likelihood (Breslow and Clayton 1993) for Chan and Tong's model.

The deaths have the mean mu = X theta, their (3). The last coefficients, the p[j], are normal with
precision lambda R'R; we call lambda the smoothness, and R'R the penalty. As in R's glmmPQL, which
the paper used, each round takes the deaths as normal, with the variances of the round before:

1. Divide X and the deaths by their standard deviations, and remove any serial correlation. That
   stands for the latent process of (2).
2. Choose lambda by maximum likelihood in the linear mixed model (4).
3. Solve (X'X + lambda R'R) theta = X'y, and take the new variances from mu = X theta.

Two safeguards are ours: the variances have a floor, and a step that reverses the last is halved.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve, orth, solve_toeplitz, solve_triangular, toeplitz
from scipy.optimize import brentq, lsq_linear, minimize_scalar
from scipy.signal import lfilter
from statsmodels.tsa.stattools import acovf

from rates.arrays import Floats
from rates.errors import NotEstimableError

Spectrum = tuple[Floats, Floats]  # the penalty's eigenvalues and eigenvectors

MAX_ROUNDS = 200
MEAN_TOLERANCE = 1e-3  # the rounds stop when no log mean moves by more than this
_ZERO_EIGENVALUE = 1e-11  # of the penalty, as a share of its largest
_LEAST_PIVOT = 1e-7  # below this, the columns of X are collinear
_LOG_SMOOTHNESS_GRID = np.linspace(-28, 6, 69)  # around the log of X_R's largest squared size


@dataclass(frozen=True, eq=False)
class SmoothFit:
    coefficients: Floats
    covariance: Floats
    fitted: Floats
    residuals: Floats  # Pearson's, less what the AR error explains
    smoothness: float
    dispersion: float
    ar_coefficients: Floats
    degrees_of_freedom: float
    converged: bool


def floored(means: Floats, counts: Floats) -> Floats:
    """Fitted means can be negative under this link, so variances use a floor."""
    return np.maximum(means, max(0.1, counts.mean() / 100))


def _mixed_model(design: Floats, spectrum: Spectrum) -> tuple[Floats, Floats]:
    """X_F and X_R of (4), mu = X_F theta_F + X_R theta_R, from R'R = V D² V'.

    theta_F are fixed effects: the further terms, and the shapes of p that have no penalty.
    theta_R are independent random effects with the variance 1 / lambda.
    """
    d_squared, V = spectrum
    is_free = d_squared < _ZERO_EIGENVALUE * d_squared[-1]
    terms, rotated = design[:, : -len(V)], design[:, -len(V) :] @ V
    X_F = np.column_stack([terms, rotated[:, is_free]])
    return X_F, rotated[:, ~is_free] / np.sqrt(d_squared[~is_free])


def _smoothness(design: Floats, y: Floats, spectrum: Spectrum) -> float:
    """The lambda of maximum likelihood, where y ~ Normal(X_F theta_F, I + X_R X_R' / lambda).

    Along each left singular vector of X_R, with singular value s, the variance is 1 + s² / lambda,
    and across them it is 1. So -2 log L is the sum of the logs of those variances, plus the
    residual sum of squares of generalised least squares.
    """
    X_F, X_R = _mixed_model(design, spectrum)
    U, s, _ = np.linalg.svd(X_R, full_matrices=False)
    data = np.column_stack([orth(X_F) if X_F.size else X_F, y])  # the same span, at full rank
    along = U.T @ data
    across = data - U @ along
    products_across = across.T @ across

    def deviance(log_lambdas: Floats) -> Floats:
        variances = 1 + s**2 / np.exp(log_lambdas)[:, None]
        products = products_across + (along.T / variances[:, None]) @ along
        xx, xy, yy = products[:, :-1, :-1], products[:, :-1, -1:], products[:, -1, -1]
        explained = products[:, -1:, :-1] @ np.linalg.solve(xx, xy)
        return np.log(variances).sum(axis=1) + yy - explained[:, 0, 0]

    grid = 2 * np.log(max(s[0], 1e-8)) + _LOG_SMOOTHNESS_GRID
    best = grid[deviance(grid).argmin()]
    found = minimize_scalar(
        lambda at: deviance(np.array([at]))[0],
        bounds=(best - 0.5, best + 0.5),
        options={"xatol": 1e-4},
    )
    return float(np.exp(found.x))


def _penalised_fit(
    x: Floats, y: Floats, prior: Floats, non_negative: bool
) -> tuple[Floats, Floats, float]:
    """theta, its covariance (X'X + lambda R'R)^-1, and the effective degrees of freedom.

    ``prior`` is lambda R'R. The equations are scaled to a unit diagonal, since the columns of X
    differ greatly in size.
    """
    smooth, information = slice(x.shape[1] - len(prior), None), x.T @ x
    precision = information.copy()
    precision[smooth, smooth] += prior
    unit = np.sqrt(np.diag(precision)).clip(1e-150)
    try:
        root = cho_factor(precision / unit / unit[:, None])
        if np.abs(np.diag(root[0])).min() < _LEAST_PIVOT:
            raise np.linalg.LinAlgError
    except np.linalg.LinAlgError:
        raise NotEstimableError(
            "The lagged cases cannot be told apart from each other or from the other terms."
        ) from None
    covariance = cho_solve(root, np.diag(1 / unit)) / unit[:, None]
    theta = covariance @ (x.T @ y)
    if non_negative and theta[smooth].min() < 0:  # the same sum of squares, with p[j] >= 0
        upper, least = np.triu(root[0]), np.full(len(unit), -np.inf)
        least[smooth] = 0
        target = upper @ (theta * unit)
        bounded = lsq_linear(upper, target, (least, np.inf), "bvls", 1e-13, max_iter=1000)
        theta = np.maximum(bounded.x, least) / unit
    return theta, covariance, float((covariance * information).sum())


def _autoregression(residuals: Floats, order: int) -> tuple[Floats, Floats]:
    """The Yule-Walker coefficients, and the autocorrelations from lag 0."""
    products = acovf(residuals, demean=False, nlag=order, fft=False) * len(residuals)
    if not order or products[0] < 1e-12:
        return np.zeros(order), np.eye(order + 1)[0]
    correlations = products / products[0]
    return solve_toeplitz(correlations[:-1], correlations[1:]), correlations


def _decorrelate(values: Floats, ar: Floats, correlations: Floats) -> Floats:
    """Rows with an autoregressive error, made into rows with independent errors of variance 1."""
    if not len(ar):
        return values
    result = lfilter(np.append(1, -ar), 1, values, axis=0) / np.sqrt(1 - ar @ correlations[1:])
    start = np.linalg.cholesky(toeplitz(correlations[:-1]))
    result[: len(ar)] = solve_triangular(start, values[: len(ar)], lower=True)
    return result


def _overdispersion(squares: Floats, means: Floats, freedom: float) -> float:
    """The negative binomial's 1 / size that sets Pearson's statistic to its degrees of freedom."""

    def excess(value: float) -> float:
        return float((squares / (means + value * means**2)).sum() - freedom)

    return 0.0 if excess(0) <= 0 else 1e4 if excess(1e4) > 0 else brentq(excess, 0, 1e4)


def fit_pql(
    design: Floats,
    counts: Floats,
    penalty: Floats,
    smoothness: float | None,
    family: str,
    ar_order: int,
    non_negative: bool,
) -> SmoothFit:
    """Fit ``counts`` on the ``design`` X. A ``smoothness`` of None is estimated."""
    n, spectrum = len(counts), np.linalg.eigh(penalty)
    means = floored(np.full(n, counts.mean()), counts)
    data, dispersion, scale = np.column_stack([design, counts]), 0.0, 1.0
    step, last_move = np.ones(n), np.zeros(n)
    ar, correlations = _autoregression(np.zeros(n), ar_order)
    for turn in range(MAX_ROUNDS):
        sd = np.sqrt(scale * (means + dispersion * means**2))
        standardised = _decorrelate(data / sd[:, None], ar, correlations)
        x, y = standardised[:, :-1], standardised[:, -1]
        weight = smoothness or _smoothness(x, y, spectrum)
        theta, covariance, degrees_used = _penalised_fit(x, y, weight * penalty, non_negative)
        fitted = design @ theta

        target = floored(fitted, counts)
        move = np.log(target / means)
        if converged := bool(turn and np.abs(move).max() < MEAN_TOLERANCE):
            break
        # Near the floor, full steps can cycle. A step shrinks when it reverses the one before.
        step = np.where(move * last_move < 0, step / 2, np.minimum(step * 1.2, 1))
        means, last_move = means * np.exp(step * move), move
        freedom = max(n - degrees_used, 1)
        if family == "negative-binomial":
            dispersion = _overdispersion((counts - fitted) ** 2, means, freedom)
        if ar_order:
            pearson = (counts - fitted) / np.sqrt(means + dispersion * means**2)
            ar, correlations = _autoregression(pearson, ar_order)
            scale = max(1.0, float(pearson @ pearson / freedom))
    residuals = y - x @ theta
    return SmoothFit(
        theta, covariance, fitted, residuals, weight, dispersion, ar, degrees_used, converged
    )
