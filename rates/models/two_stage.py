"""Nested Poisson mixtures (Almohaimeed et al. 2022): cases out of people, deaths out of cases.

``two_stage_plain.py`` defines the fit. This file runs it on `Counts`, for any dates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints, ratio
from rates.data.counts import Counts
from rates.data.covariates import NOT_IDENTIFIED, covariates_of
from rates.data.dates import DateLike
from rates.errors import (
    ConvergenceWarning,
    NotEstimableError,
    RatesError,
    option,
    some,
    typed,
    warn,
)
from rates.models.crude import BEFORE_DATA, lagged
from rates.models.mixture import MAX_SPREAD, MixtureFit, check_points, described
from rates.models.mixture.stages import Design, fit_block, fit_cases, fit_deaths
from rates.models.result import Estimate
from rates.models.smoothing import discounted_sums
from rates.models.two_stage_plain import CASE_SPREAD, DEATH_SPREAD
from rates.parallel import process_map, thread_map
from rates.validation import positive, refusal, several

CASE_POINTS, DAILY_DEATH_POINTS, WEEKLY_DEATH_POINTS = 30, 4, 6  # as in the papers

_BLOCK_CELLS = {"paper": 41_000, "exact": 2_500}  # places times periods that are fitted at once
_WORTH_PROCESSES = {"paper": 300_000, "exact": 15_000}  # cells that repay starting them
_NO_CASES, _NO_DEATHS = "The period has no cases anywhere.", "The period has no deaths anywhere."
MANY_DEATHS = 20  # from here on, noise in the reports may well exceed Poisson variation
_TOO_NARROW = (
    "The interval is probably too narrow: with so many deaths, the delay and irregular reporting "
    "matter more than chance."
)
_AT_A_LIMIT = (
    "The rate is far from this place's own counts, since no mass point is near them. Its interval "
    "was stretched to hold it. More mass points, or the exact solver, follow the counts better."
)
_COLUMNS = (
    "rate", "low", "high", "population", "fitted_cases", "fitted_deaths", "raw_rate", "cluster",
    "cluster_probability", "case_disparity", "death_disparity", "converged",
)  # fmt: skip


def two_stage(
    counts: Counts,
    columns: Ints,
    lag: int = 0,
    solver: str = "paper",
    K: int | None = None,
    L: int | None = None,
    spread: Sequence[float] | str | None = None,
    half_life: float | None = None,
    covariates: pd.DataFrame | None = None,
) -> Estimate:
    """One period's rate in each place, shrunk towards the rates of the other places.

    A small place's raw rate is mostly zero or undefined. So the places are taken to draw their
    rates from one distribution, which has a few mass points and is estimated from all of them:

        cases[i] ~ Poisson(population[i] * exp(z[i])),     with z on K points
        deaths[i] ~ Poisson(fitted_cases[i] * exp(c[i])),  with c on L points

    The first stage gives every place fitted cases above zero, and the second gives it a rate from
    the posterior of c[i]. The cases are those of ``lag`` days before. The ``"paper"`` solver is the
    published EM, which stops at a local maximum, and ``"exact"`` finds the highest of all.

    Each period is fitted on its own, unless a ``half_life`` smooths the counts. As in the papers,
    no report counts as zero, and so deaths without cases can give a rate far above 1. The interval
    allows for neither the delay nor overdispersion. `fit_two_stage` describes the options.
    """
    design, n, known, _ = _design(counts, solver, K, L, spread, covariates)
    cases, deaths, periods_worth = _fitted_counts(counts, columns, lag, half_life)
    gradients = ["case_gradient", "death_gradient"] if solver == "exact" else []
    names = (*_COLUMNS, *design.coefficient_columns, *gradients)
    out = {name: np.full(cases.shape, np.nan) for name in names}
    has_cases, has_deaths = np.array([(each[known] > 0).any(axis=0) for each in (cases, deaths)])

    places, periods = np.flatnonzero(known), np.flatnonzero(has_cases)
    size = max(_BLOCK_CELLS[solver] // len(places), 1 if solver == "exact" else 16)
    size, pace = (size, solver) if covariates is None else (1, "exact")
    blocks = [periods[at : at + size] for at in range(0, len(periods), size)]
    inputs = [(cases.T[np.ix_(block, known)], deaths.T[np.ix_(block, known)]) for block in blocks]
    mapped = process_map if len(periods) * len(places) > _WORTH_PROCESSES[pace] else thread_map
    fits = mapped(partial(fit_block, n=n[known], design=design), inputs, "Fitting")
    for block, stages in zip(blocks, fits, strict=True):
        cells = np.ix_(places, block), np.ix_(places[design.complete], block[has_deaths[block]])
        for filled, values in zip(cells, stages, strict=True):
            for name in values.keys() & out.keys():
                out[name][filled] = values[name].T

    if (stuck := (out.pop("converged") == 0).any(axis=0)).any():
        dates = some(counts.dates[columns[stuck]].strftime("%Y-%m-%d"))
        warn(f"The fit stopped at its limit of iterations for {dates}.", ConvergenceWarning)
    has_many = np.fmax(deaths, out["fitted_deaths"]) >= MANY_DEATHS
    if half_life is not None:  # the columns are those of one period, as without smoothing
        out |= {"smoothed_cases": cases, "smoothed_deaths": deaths}
        for name in ("smoothed_cases", "smoothed_deaths", "fitted_cases", "fitted_deaths"):
            out[name] = out[name] / periods_worth
        cases, deaths = lagged(counts, columns, lag, "two-stage")
    out["population"], out["raw_rate"] = n[:, None], ratio(deaths, cases)
    result = Estimate(cases, deaths, out.pop("rate"), out.pop("low"), out.pop("high"), out)
    result.undefined(~known[:, None], "The population is missing or zero.")
    result.undefined(np.isnan(cases), BEFORE_DATA)
    result.undefined(~has_cases, _NO_CASES).undefined(~has_deaths, _NO_DEATHS)
    result.explain((places[~design.complete],), "It lacks a value of a covariate.")
    result.undefined(np.isnan(result.rate), NOT_IDENTIFIED)
    if half_life is not None:
        result.explain((result.rate == result.low) | (result.rate == result.high), _AT_A_LIMIT)
    return result.explain(has_many, _TOO_NARROW)


@dataclass(frozen=True, eq=False)
class TwoStageFit:
    """Both mixtures of one period. Their rows are the ``locations`` that have a population."""

    date: pd.Timestamp
    locations: tuple[str, ...]
    cases: MixtureFit
    deaths: MixtureFit
    fitted_cases: Floats

    @property
    def coefficients(self) -> pd.Series:
        """Each covariate's log rate ratio per unit, by its name."""
        return pd.Series(self.deaths.coefficients, dtype=float)


def fit_two_stage(
    counts: Counts,
    date: DateLike | None = None,
    *,
    lag: int = 0,
    solver: str = "paper",
    K: int | None = None,
    L: int | None = None,
    spread: Sequence[float] | str | None = None,
    half_life: float | None = None,
    covariates: pd.DataFrame | None = None,
) -> TwoStageFit:
    """Fit the two mixtures behind ``estimate(counts, "two-stage")`` for one date.

    Args:
        counts: Anything that `read` takes, for many places with populations.
        date: The period of the deaths, by default the last.
        lag: Days from the cases to the deaths.
        solver: "paper" or "exact". EM as in the paper, or the nonparametric maximum, which needs
            neither K nor L.
        K, L: The numbers of mass points for the cases (30) and the deaths (4 for days, and 6 for
            weeks).
        spread: The widths of EM's start for the cases and the deaths, by default 0.4 and 0.5.
        half_life: Fit sums of the counts up to the date, in which a count's weight halves in so
            many days.
        covariates: Indexed by location. Its numeric columns x add x·b to the log rate of death.

    Returns:
        ``cases`` and ``deaths`` are results of `fit_mixture`. Their rows, and those of
        ``fitted_cases``, are the ``locations`` that have a population. ``coefficients`` is b.

    References:
        Almohaimeed, Einbeck, Qarmalah and Alkhidhr (2022). International Journal of Environmental
        Research and Public Health 19, 14960. Almohaimeed and Einbeck (2023). Viruses 15, 1572.

    Examples:
        >>> import rates
        >>> fit = rates.fit_two_stage("example", K=10, L=2)
        >>> fit.deaths.converged, fit.deaths.responsibilities.shape
        (True, (20, 2))
    """
    design, population, known, table = _design(counts, solver, K, L, spread, covariates)
    column = counts.column(date)
    *both, _ = _fitted_counts(counts, np.array([column]), lag, half_life)
    (y, d), n, has = (each[known].T for each in both), population[None, known], design.complete
    if not y.any() or not d.any():
        raise NotEstimableError(_NO_DEATHS if y.any() else _NO_CASES)
    upper, y_tilde = fit_cases(y, n, design)
    lower, b = fit_deaths(d[:, has], y_tilde[:, has], design)
    relative_risk = np.exp(design.x @ b)
    fit = described(lower, d[:, has], y_tilde[:, has] * relative_risk, solver)

    def for_all(values: Any, blank: float = np.nan) -> Any:
        whole = np.full((len(has), *values.shape[1:]), blank, values.dtype)
        whole[has] = values
        return whole

    fit = replace(  # at covariates of zero, and with a row for each place, even an incomplete one
        fit,
        mass_points=fit.mass_points - table[has].mean().to_numpy() @ b,
        responsibilities=for_all(fit.responsibilities),
        clusters=for_all(fit.clusters, 0),
        rates=for_all(fit.rates * relative_risk),
        coefficients=dict(zip(table, b.tolist(), strict=True)),
    )
    names = tuple(np.array(counts.locations, object)[known])
    return TwoStageFit(counts.dates[column], names, described(upper, y, n, solver), fit, y_tilde[0])


def _fitted_counts(
    counts: Counts, columns: Ints, lag: int, half_life: float | None
) -> tuple[Floats, Floats, Floats]:
    """The cases and the deaths to fit, and the sum of the weights of the periods in them."""
    if half_life is None:
        return *lagged(counts, columns, lag, "two-stage"), np.ones(len(columns))
    counts.require_days_or_weeks("Smoothing")
    periods = positive("half_life", half_life) / counts.step
    cases, deaths = lagged(counts, np.arange(columns[-1] + 1), lag, "two-stage")
    ones = np.where(np.isnan(cases[0]), np.nan, 1)  # deaths count only beside their cases
    cases, deaths, worth = (
        discounted_sums(each, periods)[..., columns] for each in (cases, deaths * ones, ones)
    )
    return cases, deaths, worth


def _design(
    counts: Counts, solver: str, K: Any, L: Any, spread: Any, covariates: Any
) -> tuple[Design, Floats, Bools, pd.DataFrame]:
    """The checked options, the populations, the places that have one, and their covariates."""
    K = check_points("K", solver, K) or CASE_POINTS
    L = check_points("L", solver, L)
    L = L or (DAILY_DEATH_POINTS if counts.step == 1 else WEEKLY_DEATH_POINTS)
    for keyword, given in (("spread", spread), ("covariates", covariates)):
        if solver == "exact" and given is not None:
            raise RatesError(f"{option(keyword)} is for the paper's solver, and not the exact one.")
    if counts.population is None or not (known := counts.population > 0).any():
        raise RatesError(
            f"two-stage needs populations, and {counts.name} has none. Add a population column or "
            f"give {option('population')} a file, or use {typed(method='realtime')}, which needs "
            "none."
        )
    table = pd.DataFrame(index=np.flatnonzero(known))
    if covariates is not None:
        table = covariates_of(covariates, counts, known)
    complete = table.notna().all(axis=1).to_numpy()
    x = (table[complete] - table[complete].mean()).to_numpy(float)
    names = [f"coefficient_{name}" for name in table]
    return (
        Design(solver, K, L, _spreads(spread), complete, x, names),
        counts.population,
        known,
        table,
    )


def _spreads(given: Any) -> tuple[float, float]:
    if given is None:
        return CASE_SPREAD, DEATH_SPREAD
    try:
        cases, deaths = map(float, given.split(",")) if isinstance(given, str) else several(given)
    except ValueError:
        raise refusal("spread", given, "two numbers, for cases and deaths, as in 0.4,0.5") from None
    return positive("spread", cases, MAX_SPREAD), positive("spread", deaths, MAX_SPREAD)
