"""Estimators scored on simulated worlds, and by their forecasts of real deaths."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints, occurred, trailing_sum
from rates.data.counts import Counts
from rates.models.mixture import SOLVERS
from rates_outbreak.delay import DEFAULT_DELAY, delay_weighted, delay_weights
from rates_report.trials import rivals
from rates_report.trials.rivals import FLOOR, Entry, Estimator
from rates_report.trials.scores import scores
from rates_report.trials.worlds import (
    SimulatedWorld,
    simulate_snapshots,
    simulate_start,
    simulate_world,
)

SMALL_POPULATION = 1_000_000
WEDNESDAY = 2
HORIZON = 14  # days of deaths that a forecast covers


def wednesdays(counts: Counts) -> Ints:
    """The days that are scored. In midweek, no estimator suffers from a weekend's zeros."""
    return np.flatnonzero(counts.dates.day_of_week == WEDNESDAY)


def _by_size(counts: Counts, cells: Bools) -> dict[str, Bools]:
    assert counts.population is not None
    small = counts.population[:, None] < SMALL_POPULATION
    return {"all": cells, "small": cells & small, "large": cells & ~small}


def _all_defined(entries: Mapping[str, Entry]) -> Bools:
    return np.all([np.isfinite(entry.rate) for entry in entries.values()], axis=0)


def score(
    world: SimulatedWorld, estimators: Mapping[str, Estimator], columns: Ints
) -> pd.DataFrame:
    """The scores on the days with a case due, by size of place.

    Days on which any estimator is undefined, which are the first of the data, are left out for all.
    """
    entries = {name: estimator(world.counts, columns) for name, estimator in estimators.items()}
    truth = world.truth[:, columns]
    scored = (world.weighted_cases[:, columns] >= 1) & np.isfinite(truth) & _all_defined(entries)
    rows = [
        {"estimator": name, "places": places} | scores(entry.at(cells), truth[cells])
        for places, cells in _by_size(world.counts, scored).items()
        for name, entry in entries.items()
    ]
    return pd.DataFrame(rows)


def score_worlds(real: Counts, seeds: Sequence[int], **kind: Any) -> pd.DataFrame:
    """One row a seed, estimator and size of place. ``kind`` is passed to `simulate_world`."""
    tables = []
    for seed in seeds:
        world = simulate_world(real, seed, **kind)
        estimators = {"realtime": rivals.ours, **rivals.told(world.delay)}
        estimators["two-stage, weekly"] = rivals.weekly_two_stage
        tables.append(score(world, estimators, wednesdays(real)).assign(seed=seed))
    return pd.concat(tables, ignore_index=True)


def score_starts(delays: Sequence[str], estimator: Estimator = rivals.ours) -> pd.DataFrame:
    """One row for each delay and each of the first six weeks, over outbreaks of many kinds."""
    kinds = list(product((2, 20), (0.03, 0.07, 0.11), (0.01, 0.1, 0.5), range(2)))
    columns, rows = np.arange(6, 42, 7), []
    truth = np.array([rate for _, _, rate, _ in kinds])
    for delay in delays:
        starts = [simulate_start(seed, *kind[:3], delay) for seed, kind in enumerate(kinds)]
        found = np.concatenate([estimator(each, columns) for each in starts], axis=1)
        rows += [
            {"delay": delay, "week": week + 1} | scores(Entry(*found[:, :, week]), truth)
            for week in range(len(columns))
        ]
    return pd.DataFrame(rows)


def two_stage_coverage(real: Counts, seed: int) -> pd.DataFrame:
    """Each solver's coverage by size of place, on 60 simulated days on which its model holds."""
    columns = real.span("2021-01-01", None)[::10][:60]
    solvers = {name: partial(rivals.by_method, "two-stage", solver=name) for name in SOLVERS}
    found = score(simulate_snapshots(real, seed), solvers, columns)
    return found.pivot(index="estimator", columns="places", values="coverage")


def forecast_scores(
    counts: Counts, estimators: Mapping[str, Estimator], columns: Ints
) -> pd.DataFrame:
    """How well each rate predicts the next 14 days' deaths, given the cases that then came.

    The prediction is the rate times those days' delay-weighted cases, wherever these are at least
    14. ``error`` is the mean |log((predicted + 1) / (deaths + 1))|, in which every place counts
    alike; ``missed`` is the sum of |predicted - deaths| over the sum of deaths, in which large
    places count most.
    """
    columns = columns[columns + HORIZON < len(counts.dates)]
    entries = {name: estimator(counts, columns) for name, estimator in estimators.items()}
    weighted = delay_weighted(occurred(counts.cases), delay_weights(DEFAULT_DELAY))
    due = trailing_sum(weighted, HORIZON)[:, columns + HORIZON]
    deaths = trailing_sum(occurred(counts.deaths), HORIZON)[:, columns + HORIZON]
    rows = []
    for places, cells in _by_size(counts, (due >= HORIZON) & _all_defined(entries)).items():
        for name, entry in entries.items():
            predicted, seen = entry.rate[cells].clip(FLOOR, 1) * due[cells], deaths[cells]
            error = np.abs(np.log((predicted + 1) / (seen + 1))).mean()
            rows.append((name, places, error, np.abs(predicted - seen).sum() / seen.sum()))
    return pd.DataFrame(rows, columns=["estimator", "places", "error", "missed"])
