"""The nonparametric maximum likelihood estimate of a Poisson mixture.

The problem is to maximise sum_i log f_i(G) over all distributions G of the rate, where f_i(G) is
the mean of Poisson(y_i | n_i * rate) under G. It is concave. With the gradient

    d(rate) = sum_i Poisson(y_i | n_i * rate) / f_i(G) - (number of places),

G is the maximum if and only if d <= 0 everywhere, and no G has a log-likelihood more than max d
above this one (Lindsay 1983). The constrained Newton method (Wang 2007) adds the local maxima of d
to the support, and reweights it by non-negative least squares. That finds the support quickly and
then creeps, so near the end Newton's method moves the points and masses together.

The maxima of d are found where its slope turns negative on a grid. That is quick, but passes over a
maximum that shares a cell with a minimum. So a fit is certified only after a close search of every
cell in which d could reach zero.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander
from scipy.linalg.lapack import dposv
from scipy.optimize import nnls
from scipy.special import xlogy

from rates.arrays import Floats, floored_exp
from rates.models.em import Mixtures, constant_terms

TOLERANCE = 1e-6
MAX_ITERATIONS = 200
_LOG_FLOOR = -50  # of a likelihood, so that no place's density is ever zero
POLISH_BELOW = 30  # the gradient at which the support is near enough for Newton's method

# Within a cell, d can exceed both its ends by at most about this share of the number of places.
_MOST_RISE = 0.1
# The close search computes the slope at a few nodes of a cell, and reads it off the polynomial
# through them at many more. Both are given as positions from -1 to 1.
_NODES, _CLOSE = chebpts2(8), np.linspace(-1, 1, 129)
_INTERPOLATE = np.linalg.solve(
    chebvander(_NODES, len(_NODES) - 1).T, chebvander(_CLOSE, len(_NODES) - 1).T
)


class _Problem:
    def __init__(self, counts: Floats, exposure: Floats) -> None:
        self.counts, self.exposure = counts, exposure
        self.peak = xlogy(counts, counts / exposure) - counts
        self.data = np.stack([counts, exposure, self.peak])
        self.moments = np.stack(
            [
                np.ones(len(counts)),
                counts,
                exposure,
                counts * (counts - 1),
                counts * exposure,
                exposure**2,
            ],
            axis=1,
        )
        self.grid = self._grid()
        self.on_grid = self.likelihood(self.grid)

    def _grid(self) -> Floats:
        """Rates that bracket every maximum of d.

        A maximum needs a concave term, so it lies within a standard deviation of some place's raw
        rate. On the square-root scale that deviation is 1 / (2 sqrt(n)). Snapping to powers of two
        lets neighbouring places share points.
        """
        y, n = self.counts[self.counts > 0], self.exposure[self.counts > 0]
        sd = 0.5 / np.sqrt(n)
        spacing = 2.0 ** np.floor(np.log2(sd * 0.7))
        roots = np.sqrt(y / n) + sd * np.linspace(-1.5, 1.5, 8)[:, None]
        lowest = 0.01 / np.sqrt(self.exposure.max())
        return np.unique(np.append((np.round(roots / spacing) * spacing).clip(lowest), lowest)) ** 2

    def likelihood(self, rates: Floats) -> Floats:
        """Each place's likelihood at each rate, as a fraction of its highest."""
        terms = np.empty((len(rates), 3))
        terms[:, 0], terms[:, 1], terms[:, 2] = np.log(np.maximum(rates, 1e-300)), -rates, -1
        return floored_exp(terms @ self.data, _LOG_FLOOR)

    def _slopes(self, rates: Floats, table: Floats, moments: Floats) -> Floats:
        """The slope of d at ``rates``, whose likelihoods are ``table``."""
        sums = table @ moments[:, 1:3]
        return sums[:, 0] / rates - sums[:, 1]

    def _close_slopes(self, moments: Floats) -> tuple[Floats, Floats]:
        """Closely spaced rates and the slope of d there, a row for each cell that matters."""
        high = self.on_grid @ moments[:, 0] > (1 - _MOST_RISE) * len(self.counts)
        cells = np.flatnonzero(high[:-1] | high[1:])
        left, right = self.grid[cells, None], self.grid[cells + 1, None]
        middle, half = (left + right) / 2, (right - left) / 2
        nodes = (middle + half * _NODES).ravel()
        slopes = self._slopes(nodes, self.likelihood(nodes), moments)
        return middle + half * _CLOSE, slopes.reshape(-1, len(_NODES)) @ _INTERPOLATE

    def maxima(self, density: Floats, steps: int, closely: bool = False) -> tuple[Floats, Floats]:
        """The local maxima of d, with zero, and the likelihoods there."""
        moments = self.moments / density[:, None]
        if closely:
            grid, slope = self._close_slopes(moments)
        else:
            grid, slope = self.grid, self._slopes(self.grid, self.on_grid, moments)
        turns = (slope[..., :-1] > 0) & (slope[..., 1:] <= 0)
        low, high = grid[..., :-1][turns], grid[..., 1:][turns]
        rise, fall = slope[..., :-1][turns], slope[..., 1:][turns]
        rates = low + (high - low) * rise / (rise - fall)
        for _ in range(steps):
            _, y, n, yy, yn, nn = (self.likelihood(rates) @ moments).T
            slope, curve = y / rates - n, (yy / rates - 2 * yn) / rates + nn
            low, high = np.where(slope > 0, rates, low), np.where(slope > 0, high, rates)
            newton = rates - slope / np.minimum(curve, -1e-100)
            rates = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        rates = np.append(0.0, rates)
        return rates, self.likelihood(rates)

    def start(self) -> tuple[Floats, Floats]:
        """The maxima of d after a few EM steps on the grid, with no place far from a point."""
        masses = np.bincount(self.on_grid.argmax(axis=0), minlength=len(self.grid)) + 0.1
        for _ in range(8):
            masses *= self.on_grid @ (1 / (masses @ self.on_grid)) / len(self.counts)
        rates, table = self.maxima(masses @ self.on_grid, 0)
        far = table.max(axis=0) < 0.05
        rates = np.unique(np.append(rates, (self.counts / self.exposure)[far]))
        table, masses = self.likelihood(rates), np.ones(len(rates))
        for _ in range(4):
            masses *= table @ (1 / (masses @ table)) / len(self.counts)
        return rates, masses


def _reweigh(table: Floats, masses: Floats, density: Floats) -> Floats:
    """A Newton step for the masses, shortened until it raises the likelihood."""
    places = len(density)
    design = np.ones((places + 1, len(table)))
    design[:places] = (table / density - 2).T
    target = np.zeros(places + 1)
    target[-1] = 1
    proposal = nnls(design, target, maxiter=50 * len(table))[0]
    step = proposal / proposal.sum() - masses
    change = step @ table / density
    size = 1.0
    while size > 1e-6 and (
        change.min() * size < -0.9
        or np.log1p(size * change).sum() < size * change.sum() / 4 - 1e-12
    ):
        size /= 2
    return masses + size * step


def _polish(
    problem: _Problem, rates: Floats, masses: Floats, peaks: Floats
) -> tuple[Floats, Floats]:
    """Merge the points around each maximum of d, then take Newton steps in masses and log rates."""
    roots = np.sqrt(peaks)
    group = np.searchsorted((roots[:-1] + roots[1:]) / 2, np.sqrt(rates))
    total = np.bincount(group, masses).astype(float)
    rates, masses = (
        np.bincount(group, masses * rates)[total > 0] / total[total > 0],
        total[total > 0],
    )
    for _ in range(6):
        k, table = len(rates), problem.likelihood(rates)
        table /= masses @ table
        expected = rates[:, None] * problem.exposure
        residual = problem.counts - expected
        slopes = np.vstack([table, table * residual * (rates > 0)[:, None]])
        score = slopes.sum(axis=1)
        bend = (slopes[k:] * residual - table * expected).sum(axis=1) - (rates == 0)
        curvature = slopes @ slopes.T
        at = np.arange(k)
        curvature[at + k, at + k] -= bend / masses
        score[:k] -= len(problem.counts)
        _, step, failed = dposv(curvature, score)
        if (
            failed
            or (reach := max((-step[:k] / masses).max(), np.abs(step[k:] / masses).max())) > 3
        ):
            break
        step *= min(1, 0.7 / max(reach, 1e-300))
        rates, masses = rates * np.exp(step[k:] / masses), masses + step[:k]
        if reach < 1e-4:
            break
    return rates, masses / masses.sum()


def _solve(counts: Floats, exposure: Floats) -> tuple[Floats, Floats, float, int, float]:
    problem = _Problem(counts, exposure)
    rates, masses = problem.start()
    table = problem.likelihood(rates)
    for iteration in range(MAX_ITERATIONS + 1):
        density = masses @ table
        for closely in (False, True):  # only the certificate needs the close search
            peaks, more = problem.maxima(density, 1, closely)
            heights = more @ (1 / density) - len(counts)
            gradient = max(heights.max(), (table @ (1 / density)).max() - len(counts))
            if gradient >= TOLERANCE:
                break
        if gradient < TOLERANCE or iteration == MAX_ITERATIONS:
            break
        new = heights > 0
        rates, table = np.append(rates, peaks[new]), np.vstack([table, more[new]])
        masses = _reweigh(table, np.append(masses, np.zeros(new.sum())), density)
        kept = masses > 0
        rates, table, masses = rates[kept], table[kept], masses[kept]
        if gradient < POLISH_BELOW:
            moved, weights = _polish(problem, rates, masses, peaks)
            there = problem.likelihood(moved)
            if np.log((weights @ there) / (masses @ table)).sum() > 0:
                rates, table, masses = moved, there, weights
    kernel = (np.log(density) + problem.peak).sum()
    return (
        rates,
        masses,
        -2 * (kernel + float(constant_terms(counts, exposure))),
        iteration,
        gradient,
    )


def fit_npmle(counts: Floats, exposure: Floats) -> Mixtures:
    """Fit each row of ``counts``, which must hold at least one event."""
    rates, weights, disparity, iterations, gradient = zip(
        *map(_solve, counts, exposure), strict=True
    )
    points = np.zeros((len(counts), max(map(len, rates))))
    masses = np.zeros(points.shape)
    for row, (support, weight) in enumerate(zip(rates, weights, strict=True)):
        with np.errstate(divide="ignore"):
            points[row, : len(support)], masses[row, : len(support)] = np.log(support), weight
    largest = np.maximum(gradient, 0)
    return Mixtures(
        points, masses, np.array(disparity), np.array(iterations), largest < TOLERANCE, largest
    )
