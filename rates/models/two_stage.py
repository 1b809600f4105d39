"""Nested Poisson mixtures (Almohaimeed et al. 2022): cases out of people, deaths out of cases.

``two_stage_plain.py`` defines the fit. This file runs it on `Counts`, for any dates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints, ratio
from rates.data import reporting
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

Pair = tuple[Floats, Floats] | Floats  # cases and deaths

CASE_POINTS, DAILY_DEATH_POINTS, WEEKLY_DEATH_POINTS = 30, 4, 6  # as in the papers

# The places times periods that are fitted at once, and those that repay starting processes.
_CELLS = {"paper": (41_000, 300_000), "exact": (2_500, 15_000), "covariates": (1, 4_000)}
_NO_CASES, _NO_DEATHS = "The period has no cases anywhere.", "The period has no deaths anywhere."
SPREADS_TRIED = (0.25, 0.5, 1.0, 2.0)  # with covariates, whose effects depend on the start
SMOOTHED_BLANK_DAYS = 28  # smoothing bridges a shorter gap, since a later report has the arrears
_COLUMNS = (
    "rate", "population", "fitted_cases", "fitted_deaths", "raw_rate", "cluster",
    "cluster_probability", "case_disparity", "death_disparity", "converged",
)  # fmt: skip


def two_stage(
    counts: Counts,
    columns: Ints,
    lag: int = 0,
    solver: str | None = None,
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

    Each period is fitted on its own, unless a ``half_life`` smooths the counts, and only to the
    places that reported it. The papers give no interval, and nor do we: on real cohorts, one from
    this model held the truth half of the time. `fit_two_stage` describes the options.
    """
    own = lagged(counts, columns, lag, "two-stage")
    days = None if half_life is None else np.full(len(columns), positive("half_life", half_life))
    sums = _fitted_counts(counts, columns, lag, half_life)
    return fit_counts(counts, columns, own, sums, days, lag, solver, K, L, spread, covariates)


def fit_counts(
    counts: Counts,
    columns: Ints,
    own: Pair,
    sums: Pair,
    half_lives: Floats | None,
    lag: int,
    solver: str | None = None,
    K: int | None = None,
    L: int | None = None,
    spread: Any = None,
    covariates: pd.DataFrame | None = None,
) -> Estimate:
    """Fit the ``sums`` of cases and deaths. They are each period's ``own``, unless smoothed."""
    is_smoothed = half_lives is not None
    design, n, known, _ = _design(counts, solver, K, L, spread, covariates, is_smoothed)
    no_cases, no_deaths = (each[:, columns] for each in _unreported(counts, lag, is_smoothed))
    is_fitted = known[:, None] & ~no_cases & ~no_deaths
    has_cases, has_deaths = np.array([((each > 0) & is_fitted).any(axis=0) for each in sums])
    effects = [f"{what}_{name}" for name in design.names for what in ("coefficient", "std_error")]
    gradients = ["case_gradient", "death_gradient"] if design.solver == "exact" else []
    out: dict[str, Floats] = {
        name: np.full(is_fitted.shape, np.nan) for name in (*_COLUMNS, *effects, *gradients)
    }

    in_a_block, worth_processes = _CELLS["covariates" if design.names else design.solver]
    blocks = list(_blocks(is_fitted, has_cases, in_a_block))
    inputs: list[Any] = [
        (*(each.T[np.ix_(block, rows)] for each in sums), n[rows], design.among(rows[known]))
        for rows, block in blocks
    ]
    mapped = process_map if is_fitted.sum() > worth_processes else thread_map
    fits = mapped(fit_block, inputs, "Fitting")
    for (rows, block), (*_, own_design), stages in zip(blocks, inputs, fits, strict=True):
        complete = np.flatnonzero(rows)[own_design.complete]
        cells = np.ix_(rows, block), np.ix_(complete, block[has_deaths[block]])
        for filled, values in zip(cells, stages, strict=True):
            for name in values.keys() & out.keys():
                out[name][filled] = values[name].T

    if (stuck := (out.pop("converged") == 0).any(axis=0)).any():
        dates = some(counts.dates[columns[stuck]].strftime("%Y-%m-%d"))
        warn(f"The fit stopped at its limit of iterations for {dates}.", ConvergenceWarning)
    if half_lives is not None:  # the columns are those of one period, as without smoothing
        decay, periods = 0.5 ** (counts.step / half_lives), columns + 1 - counts.periods(lag)
        out |= {"smoothed_cases": sums[0], "smoothed_deaths": sums[1]}
        for name in ("smoothed_cases", "smoothed_deaths", "fitted_cases", "fitted_deaths"):
            out[name] = out[name] * (1 - decay) / (1 - decay ** periods.clip(1))
    cases, deaths = np.where(no_cases, np.nan, own[0]), np.where(no_deaths, np.nan, own[1])
    out["population"], out["raw_rate"] = n[:, None], ratio(deaths, cases)
    result = Estimate.without_interval(cases, deaths, out.pop("rate"), out)
    result.undefined(~known[:, None], "The population is missing or zero.")
    result.undefined(np.isnan(own[0]), BEFORE_DATA).undefined(
        no_cases & no_deaths, reporting.NEITHER
    )
    result.undefined(no_cases, reporting.NO_CASES).undefined(no_deaths, reporting.NO_DEATHS)
    result.undefined(~has_cases, _NO_CASES).undefined(~has_deaths, _NO_DEATHS)
    result.explain((np.flatnonzero(known)[~design.complete],), "It lacks a value of a covariate.")
    return result.undefined(np.isnan(result.rate), NOT_IDENTIFIED)


def _unreported(counts: Counts, lag: int, is_smoothed: bool) -> tuple[Bools, Bools]:
    return reporting.unreported(counts, lag, SMOOTHED_BLANK_DAYS if is_smoothed else 1)


def _blocks(is_fitted: Bools, has_cases: Bools, cells: int) -> Iterator[tuple[Bools, Ints]]:
    """Periods in which the same places reported are fitted together, in blocks of so many cells."""
    periods = np.flatnonzero(has_cases)
    patterns = pd.Series([each.tobytes() for each in is_fitted.T[periods]])
    for alike in patterns.groupby(patterns).indices.values():
        rows = is_fitted[:, periods[alike[0]]]
        size = max(cells // rows.sum(), 1)
        yield from ((rows, periods[alike[at : at + size]]) for at in range(0, len(alike), size))


@dataclass(frozen=True, eq=False)
class TwoStageFit:
    """Both mixtures of one period. Their rows are the ``locations`` that were fitted."""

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
    solver: str | None = None,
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
            neither K nor L. Smoothed counts get the latter, unless another option is for EM.
        K, L: The numbers of mass points for the cases (30) and the deaths (4 for days, and 6 for
            weeks).
        spread: The widths of EM's start for the cases and the deaths, by default 0.4 and 0.5.
            With covariates, the default is the best of several.
        half_life: Fit sums of the counts up to the date, in which a count's weight halves in so
            many days.
        covariates: Indexed by location. Its columns x add x·b to the log rate of death. One of
            labels is a factor.

    Returns:
        ``cases`` and ``deaths`` are results of `fit_mixture`. Their rows, and those of
        ``fitted_cases``, are the ``locations`` that reported, and have a population.
        ``coefficients`` is b.

    References:
        Almohaimeed, Einbeck, Qarmalah and Alkhidhr (2022). International Journal of Environmental
        Research and Public Health 19, 14960. Almohaimeed and Einbeck (2023). Viruses 15, 1572.

    Examples:
        >>> import rates
        >>> fit = rates.fit_two_stage("example", K=10, L=2)
        >>> fit.deaths.converged, fit.deaths.responsibilities.shape
        (True, (20, 2))
    """
    is_smoothed, column = half_life is not None, counts.column(date)
    both = _fitted_counts(counts, np.array([column]), lag, half_life)
    design, population, known, table = _design(
        counts, solver, K, L, spread, covariates, is_smoothed
    )
    has_report = ~np.logical_or(*_unreported(counts, lag, is_smoothed))[:, column]
    design, solver, centre = design.among(has_report[known]), design.solver, table.dropna().mean()
    known = known & has_report
    (y, d), n, has = (each[known].T for each in both), population[None, known], design.complete
    if not y.any() or not d.any():
        raise NotEstimableError(_NO_DEATHS if y.any() else _NO_CASES)
    upper, y_tilde = fit_cases(y, n, design)
    lower, b, _ = fit_deaths(d[:, has], y_tilde[:, has], design)
    relative_risk = np.exp(design.x @ b)
    fit = described(lower, d[:, has], y_tilde[:, has] * relative_risk, solver)

    def for_all(values: Any, blank: float = np.nan) -> Any:
        whole = np.full((len(has), *values.shape[1:]), blank, values.dtype)
        whole[has] = values
        return whole

    fit = replace(  # at covariates of zero, and with a row for each place, even an incomplete one
        fit,
        mass_points=fit.mass_points - centre.to_numpy(float) @ b,
        responsibilities=for_all(fit.responsibilities),
        clusters=for_all(fit.clusters, 0),
        rates=for_all(fit.rates * relative_risk),
        coefficients=dict(zip(table, b.tolist(), strict=True)),
    )
    names = tuple(np.array(counts.locations, object)[known])
    return TwoStageFit(counts.dates[column], names, described(upper, y, n, solver), fit, y_tilde[0])


def _fitted_counts(counts: Counts, columns: Ints, lag: int, half_life: float | None) -> Pair:
    """The cases and the deaths to fit."""
    if half_life is None:
        return lagged(counts, columns, lag, "two-stage")
    counts.require_days_or_weeks("Smoothing")
    periods = positive("half_life", half_life) / counts.step
    cases, deaths = lagged(counts, np.arange(columns[-1] + 1), lag, "two-stage")
    deaths = np.where(np.isnan(cases), np.nan, deaths)  # they count only beside their cases
    return discounted_sums(np.array([cases, deaths]), periods)[..., columns]


def _design(
    counts: Counts, solver: Any, K: Any, L: Any, spread: Any, covariates: Any, is_smoothed: bool
) -> tuple[Design, Floats, Bools, pd.DataFrame]:
    """The checked options, the populations, the places that have one, and their covariates.

    Under EM, a large place's smoothed rate would jump from one mass point to another.
    """
    if solver is None:
        is_for_em = any(each is not None for each in (K, L, spread, covariates))
        solver = "exact" if is_smoothed and not is_for_em else "paper"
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
    usual = CASE_SPREAD, SPREADS_TRIED if len(table.columns) else (DEATH_SPREAD,)
    spreads = usual if spread is None else _spreads(spread)
    return Design(solver, K, L, *spreads, complete, x, list(table)), counts.population, known, table


def _spreads(given: Any) -> tuple[float, tuple[float, ...]]:
    try:
        cases, deaths = map(float, given.split(",")) if isinstance(given, str) else several(given)
    except ValueError:
        raise refusal("spread", given, "two numbers, for cases and deaths, as in 0.4,0.5") from None
    return positive("spread", cases, MAX_SPREAD), (positive("spread", deaths, MAX_SPREAD),)
