"""Lee's (2020) model: each case dies or recovers, after a Poisson number of days.

In the paper's symbols, with C, D and R for the cumulative cases, deaths and recoveries:

    D'(t) = p sum_k C(t - k) Poi(k, lambda_d)          the expected deaths
    R'(t) = (1 - p) sum_k C(t - k) Poi(k, lambda_r)    the expected recoveries

The rate p and the mean delays lambda_d and lambda_r minimise the chi-square, which is the sum over
the days of (D' - D)² / D' + (R' - R)² / R'. `ChiSquare` has those three formulas. The search for
every local minimum, the choice among them and the interval are ours.

The paper introduces C, D and R as cumulative, and later speaks of one day's cases. We take the
first reading. The book's chapter on this paper tries both.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.ndimage import minimum_filter1d
from scipy.optimize import minimize
from scipy.special import expit, gammaln, logit

from rates.arrays import Z95, Floats, Ints, running_total
from rates.data.counts import Counts
from rates.errors import NotEstimableError, RatesError
from rates.models.inputs import require_own_dates, require_periods, single
from rates.models.resolved import recoveries
from rates.models.result import Estimate, fit_each

RIVAL = 3.0  # a minimum whose chi-square is within this factor of the lowest may be chosen
EQUAL_FIT = 6  # chi-squares that differ by less than this fit equally well
LEAST_DAYS, LEAST_DEATHS = 4, 5
SHORTEST_MEAN, LONGEST_MEAN = 0.01, 120.0  # the range of the mean delays, in days
WIDEST_MARGIN = 1.5  # on the logit scale, which lets the interval span a factor of 20 in the odds
_LAGS = np.arange(200)
_LOGIT_GRID = np.linspace(-10, 7, 171)
_LOG_DAYS_GRID = np.linspace(np.log(SHORTEST_MEAN), np.log(LONGEST_MEAN), 400)
_DIP_REACH, _MOST_DIPS = 8, 4  # a dip is the lowest point within so many of the grid on either side


def poisson_mixture(counts: Counts, columns: Ints) -> Estimate:
    """The rate and the mean delays to death and to recovery, fitted together.

    The resolved rate is biased because death and recovery take different times, so this method
    models both, as the top of this file says.

    Early in an outbreak the chi-square has a second minimum, often the lower one, in which nearly
    every case dies but has not died yet. So among the local minima within ``RIVAL`` times the
    lowest, plus ``EQUAL_FIT``, we take the best in which death comes no later than recovery, as Lee
    supposes. If there is none, we take the lowest.

    It also needs recoveries to be reported faithfully, and real delays vary more than Poisson ones.
    An interval for chance alone held the truth under 60% of the time on real cohorts. So we give
    none, and that one is in `fit_poisson_mixture`.
    """
    _check(counts)
    require_periods("poisson-mixture", counts, columns[-1], LEAST_DAYS)
    extra = {"days_to_death": np.nan, "days_to_recovery": np.nan, "identified": False}
    return fit_each(counts, columns, lambda one: vars(fit_poisson_mixture(one)), extra)


@dataclass(frozen=True)
class Minimum:
    rate: float
    days_to_death: float
    days_to_recovery: float
    chi_square: float


@dataclass(frozen=True)
class PoissonMixtureFit(Minimum):
    """The chosen minimum. ``reason`` says why it is not ``identified``; ``minima`` lists all."""

    low: float
    high: float
    identified: bool
    reason: str
    minima: tuple[Minimum, ...]


class ChiSquare:
    """Lee's statistic, for the ``cases`` C and the ``outcomes`` (D, R).

    Its parameters are x = (logit p, log lambda_d, log lambda_r). ``lagged[k, t]`` is C(t - k).
    """

    def __init__(self, cases: Floats, outcomes: Floats) -> None:
        self.lagged = toeplitz(np.append(cases[0], np.zeros(len(_LAGS) - 1)), cases)[: len(cases)]
        self.lags = _LAGS[: len(cases)]
        self.log_factorials = gammaln(self.lags + 1)
        self.outcomes = outcomes

    def due(self, log_days: Floats) -> Floats:
        """sum_k C(t - k) Poi(k, lambda), with a row for each log lambda."""
        logs = log_days[:, None] * self.lags - np.exp(log_days)[:, None] - self.log_factorials
        return np.maximum(np.exp(logs) @ self.lagged, 1e-30)

    def expected(self, x: Floats) -> Floats:
        """D' and R', as two rows."""
        return expit([[x[0]], [-x[0]]]) * self.due(x[1:])

    def chi_square(self, x: Floats) -> float:
        expected = self.expected(x)
        return float(((expected - self.outcomes) ** 2 / expected).sum())

    def minima(self) -> list[Minimum]:
        """The local minima, the lowest first: the dips of the profile over p, each refined.

        For a given p, the deaths' part of the chi-square depends on lambda_d alone, and the
        recoveries' on lambda_r. Each is sum (E + O² / E) and a constant, for expected E and seen O.
        """
        logits, days = _LOGIT_GRID, _LOG_DAYS_GRID
        due = self.due(days)
        parts = [
            share[:, None] * due.sum(axis=1) + (seen**2 / due).sum(axis=1) / share[:, None]
            for share, seen in zip(expit([logits, -logits]), self.outcomes, strict=True)
        ]
        profile = parts[0].min(axis=1) + parts[1].min(axis=1)
        lowest_nearby = minimum_filter1d(profile, 2 * _DIP_REACH + 1, mode="nearest")
        dips = sorted(np.flatnonzero(profile == lowest_nearby), key=lambda at: profile[at])
        found: list[Minimum] = []
        for at in dips[:_MOST_DIPS]:
            start = np.array([logits[at], *(days[part[at].argmin()] for part in parts)])
            best = minimize(
                self.chi_square,
                start,
                method="Nelder-Mead",
                bounds=[(-16, 12), *[(days[0], days[-1])] * 2],
                options={
                    "initial_simplex": np.vstack([start, start + 0.1 * np.eye(3)]),
                    "maxfev": 2000,
                },
            )
            if all(abs(best.x[0] - logit(other.rate)) > 0.1 for other in found):
                death, recovery = np.exp(best.x[1:]).tolist()
                found.append(Minimum(float(expit(best.x[0])), death, recovery, float(best.fun)))
        return sorted(found, key=lambda minimum: minimum.chi_square)

    def logit_error(self, best: Minimum) -> float:
        """A sandwich standard error of logit p, for daily counts that are independent.

        To first order the estimate is a weighted sum of the cumulative counts, and so of the daily
        ones. Their variances are Poisson's, times any overdispersion that the residuals show.
        """
        x = np.array([logit(best.rate), np.log(best.days_to_death), np.log(best.days_to_recovery)])
        expected = self.expected(x)
        slopes = (
            np.array([self.expected(x + h) - self.expected(x - h) for h in 1e-5 * np.eye(3)]) / 2e-5
        )
        influence = np.linalg.pinv(np.einsum("ast,bst->ab", slopes / expected, slopes), 1e-13)[0]
        of_totals = np.einsum("a,ast->st", influence, slopes / expected)
        of_days = np.cumsum(of_totals[:, ::-1], axis=1)[:, ::-1]
        daily = np.diff(expected, prepend=0).clip(1e-30)
        residuals = np.diff(self.outcomes, prepend=0) - daily
        dispersion = np.maximum((residuals**2).sum(axis=1) / daily.sum(axis=1), 1)
        return float(np.sqrt(dispersion @ (of_days**2 * daily).sum(axis=1)))


def chosen(minima: list[Minimum]) -> Minimum:
    """Our rule: of those near the lowest, the best in which death comes no later than recovery."""
    near = [m for m in minima if m.chi_square <= RIVAL * minima[0].chi_square + EQUAL_FIT]
    return next((m for m in near if m.days_to_death <= m.days_to_recovery), minima[0])


def _why_unidentified(best: Minimum, minima: list[Minimum], error: float, deaths: float) -> str:
    """Why the data do not identify the fit, or nothing if they do."""
    for other in minima:
        if other != best and other.chi_square < best.chi_square + EQUAL_FIT:
            return f"A rate of {other.rate:.1%} fits as well or better; the rule on delays chose."
    if not all(
        0.1 < days < 0.99 * LONGEST_MEAN for days in (best.days_to_death, best.days_to_recovery)
    ):
        return "A mean delay is at the edge of its range."
    if deaths < LEAST_DEATHS:
        return f"There are fewer than {LEAST_DEATHS} deaths."
    if Z95 * error > WIDEST_MARGIN:
        return "Chance alone leaves the odds of death uncertain by a factor of more than 20."
    return ""


def _check(counts: Counts) -> None:
    recoveries(counts, "poisson-mixture")
    counts.require_days_or_weeks("poisson-mixture")
    require_own_dates("poisson-mixture", counts)
    if counts.step != 1:
        raise RatesError("poisson-mixture needs daily counts. Try delay-adjusted on weekly ones.")


def fit_poisson_mixture(counts: Counts) -> PoissonMixtureFit:
    """Fit a rate, a mean delay to death and a mean delay to recovery, each delay being Poisson.

    Args:
        counts: Anything that `read` takes, with one place's daily cases, deaths and recoveries.

    Returns:
        The ``rate``, ``days_to_death`` and ``days_to_recovery``, whether they are ``identified``,
        and all local ``minima`` of the chi-square. ``low`` and ``high`` cover chance, and not the
        error of the model: Poisson delays are much less variable than real ones.

    References:
        Lee (2020). "Estimating the real-time case fatality rate of COVID-19 using Poisson mixtures
        model". medRxiv.

    Examples:
        >>> import rates
        >>> hubei = rates.read("china-2020").select("Hubei").between(end="2020-03-01")
        >>> round(fit_poisson_mixture(hubei).rate, 3)
        0.067
    """
    _check(counts)
    counts = single(counts, "poisson-mixture")
    cases, *outcomes = (running_total(values[0]).clip(0) for values in counts.series.values())
    first = int(np.argmax(cases > 0))
    require_periods(
        "poisson-mixture", counts, len(cases) - first - 1, LEAST_DAYS, " since the first case"
    )
    for name, values in zip(("deaths", "recoveries"), outcomes, strict=True):
        if not values[-1]:
            raise NotEstimableError(f"There are no {name} yet.")
    model = ChiSquare(cases[first:], np.array(outcomes)[:, first:])
    minima = model.minima()
    best = chosen(minima)
    error = model.logit_error(best)
    low, high = expit(logit(best.rate) + np.array([-Z95, Z95]) * error).tolist()
    reason = _why_unidentified(best, minima, error, outcomes[0][-1])
    return PoissonMixtureFit(
        **vars(best), low=low, high=high, identified=not reason, reason=reason, minima=tuple(minima)
    )
