"""The estimators of the current rate, scored side by side."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, occurred, ratio, running_total, shifted, trailing_sum
from rates.data.counts import Counts, DateLike
from rates.errors import RatesWarning
from rates.evaluation.worlds import World, simulate_snapshots, simulate_world
from rates.models.delay import DEFAULT_DELAY, delay_weighted, delay_weights
from rates.models.mixture import SOLVERS
from rates.models.realtime import realtime
from rates.models.two_stage import two_stage

SMALL_POPULATION = 1_000_000
FLOOR = 1e-4
Contestants = dict[str, tuple[Floats, ...]]  # a rate, and its limits if it has any


def ours(counts: Counts, delay: str = DEFAULT_DELAY) -> tuple[Floats, ...]:
    found = realtime(counts, np.arange(len(counts.dates)), delay)
    return found.rate, found.low, found.high


def window_ratio(counts: Counts, days: int, delay: str = DEFAULT_DELAY) -> Floats:
    """Recent deaths over recent delay-weighted cases."""
    weighted = delay_weighted(occurred(counts.cases), delay_weights(delay))
    return ratio(trailing_sum(occurred(counts.deaths), days), trailing_sum(weighted, days))


def contestants(counts: Counts) -> Contestants:
    """Every estimator's rate for every place and day."""
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        shrunk = two_stage(counts, np.arange(len(counts.dates)), lag=14)
    return {
        "realtime": ours(counts),
        "two-stage, lag 14": (shrunk.rate, shrunk.low, shrunk.high),
        "delay-adjusted, 7 days": (window_ratio(counts, 7),),
        "delay-adjusted, 28 days": (window_ratio(counts, 28),),
        "naive": (ratio(running_total(counts.deaths), running_total(counts.cases)),),
    }


def score(world: World, entries: Contestants, days: Bools | bool = True) -> pd.DataFrame:
    """Mean |log(estimate / truth)| and coverage, on the days with a delay-weighted case.

    Estimates are clipped to between 0.0001 and 1. Days on which any estimator is undefined, which
    are the first of the data, are left out for all.
    """
    assert world.counts.population is not None
    scored = (
        (world.weighted_cases >= 1)
        & days
        & np.all([np.isfinite(each[0]) for each in entries.values()], axis=0)
    )
    small = world.counts.population[:, None] < SMALL_POPULATION
    rows = []
    for group, cells in {"all": scored, "small": scored & small, "large": scored & ~small}.items():
        truth = world.truth[cells]
        for name, (rate, *limits) in entries.items():
            error = np.abs(np.log(rate[cells].clip(FLOOR, 1) / truth)).mean()
            covered = (
                ((limits[0][cells] <= truth) & (truth <= limits[1][cells])).mean()
                if limits
                else np.nan
            )
            rows.append((name, group, error, covered))
    return pd.DataFrame(rows, columns=["estimator", "places", "error", "coverage"])


def score_worlds(real: Counts, seeds: Sequence[int], together: bool = True) -> pd.DataFrame:
    """Scores averaged over simulated worlds. ``midweek`` is the error on Tuesdays to Fridays."""
    tables = []
    for seed in seeds:
        world = simulate_world(real, seed, together)
        entries = contestants(world.counts)
        midweek = score(world, entries, np.isin(world.counts.dates.day_of_week, (1, 2, 3, 4)))
        tables.append(score(world, entries).assign(midweek=midweek.error))
    return pd.concat(tables).groupby(["estimator", "places"], sort=False).mean()


def two_stage_coverage(real: Counts, seed: int) -> pd.DataFrame:
    """Each solver's coverage by size of place, on 60 simulated days on which its model holds."""
    world = simulate_snapshots(real, seed)
    columns = real.span("2021-01-01", None)[::10][:60]
    fits = {solver: two_stage(world.counts, columns, solver=solver) for solver in SOLVERS}
    days = World(world.counts, world.truth[:, columns], world.weighted_cases[:, columns])
    scores = score(days, {solver: (fit.rate, fit.low, fit.high) for solver, fit in fits.items()})
    return scores.pivot(index="estimator", columns="places", values="coverage")


def forecast_scores(
    counts: Counts, entries: Contestants, spans: Sequence[tuple[DateLike, DateLike]]
) -> pd.DataFrame:
    """How well each rate predicts the next 14 days' deaths, given the cases that then came.

    The prediction is the rate times those days' delay-weighted cases, wherever these are at least
    14. ``error`` is the mean |log((predicted + 1) / (deaths + 1))|, in which every place counts
    alike; ``missed`` is the sum of |predicted - deaths| over the sum of deaths, in which large
    places count most.
    """
    assert counts.population is not None
    weighted = delay_weighted(occurred(counts.cases), delay_weights(DEFAULT_DELAY))
    due, deaths = trailing_sum(weighted, 14), trailing_sum(occurred(counts.deaths), 14)
    rates = {name: shifted(each[0], 14, np.nan).clip(FLOOR, 1) for name, each in entries.items()}
    scored = (due >= 14) & np.isfinite(list(rates.values())).all(axis=0)
    small = counts.population[:, None] < SMALL_POPULATION
    rows = []
    for start, end in spans:
        within = scored & np.isin(np.arange(len(counts.dates)) - 14, counts.span(start, end))
        for group, cells in {
            "all": within,
            "small": within & small,
            "large": within & ~small,
        }.items():
            for name, rate in rates.items():
                predicted, seen = rate[cells] * due[cells], deaths[cells]
                error = np.abs(np.log((predicted + 1) / (seen + 1))).mean()
                rows.append(
                    (
                        str(start)[:4],
                        name,
                        group,
                        error,
                        np.abs(predicted - seen).sum() / seen.sum(),
                    )
                )
    return pd.DataFrame(rows, columns=["year", "estimator", "places", "error", "missed"])
