"""The trials in simulated worlds, and by forecasts of real deaths, for analysis/trial.qmd."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import rates
from analysis.trials import rivals
from analysis.trials.rivals import FLOOR, Estimator
from analysis.trials.scoring import Tables, answered_by_all, estimates, means, score, tidy
from analysis.trials.simulation import (
    SimulatedWorld,
    simulate_snapshots,
    simulate_start,
    simulate_world,
)  # fmt: skip
from rates.arrays import Ints, occurred, trailing_sum
from rates.data.counts import Counts
from rates_outbreak.delay import DEFAULT_DELAY, delay_weighted, delay_weights

SEEDS = (101, 102)  # which did not tune the estimator
WORLDS: dict[str, dict[str, Any]] = {  # where each departs from the defaults of `simulate_world`
    "A": {},
    "B": {"together": False},
    "C": {"rate": 0.001, "mean_delay": 28, "delay_sd": 14},
    "D": {"rate": 0.4, "mean_delay": 4, "delay_sd": 3},
    "E": {"rate": 0.15, "mean_delay": 25, "delay_sd": 16},
    "F": {"delay_sd": 14, "form": "lognormal"},
    "G": {"delay_sd": 12, "form": "two-humped"},
    "H": {"mean_delay": 24, "delay_sd": 14, "last_delay": 6},
}
SMALL_POPULATION = 1_000_000
WEDNESDAY = 2
HORIZON = 14  # days of deaths that a forecast covers


def wednesdays(counts: Counts) -> Ints:
    """The days that are scored. In midweek, no estimator suffers from a weekend's zeros."""
    return np.flatnonzero(counts.dates.day_of_week == WEDNESDAY)


def by_size(rows: pd.DataFrame, counts: Counts) -> pd.DataFrame:
    """Each row twice: among "all" ``places``, and among the "small" or the "large"."""
    is_small = pd.Series(counts.population, counts.locations) < SMALL_POPULATION
    small = rows.location.map(is_small)
    parts = {"all": rows, "small": rows[small], "large": rows[~small]}
    return pd.concat(part.assign(places=size) for size, part in parts.items())


def estimates_in(
    world: SimulatedWorld, estimators: Mapping[str, Estimator], columns: Ints
) -> pd.DataFrame:
    """With their truths, on the days with a case due."""
    due, truth = world.weighted_cases[:, columns], world.truth[:, columns]
    truths = tidy(world.counts, columns, truth=truth)[due.ravel() >= 1]
    return estimates(estimators, world.counts, columns).merge(truths)


def score_world(
    world: SimulatedWorld, estimators: Mapping[str, Estimator], columns: Ints
) -> pd.DataFrame:
    rows = answered_by_all(score(estimates_in(world, estimators, columns)))
    return means(by_size(rows, world.counts), "places")


def simulated_worlds() -> Tables:
    real, tables = rates.read("jhu-2022"), []
    for (name, kind), seed in product(WORLDS.items(), SEEDS):
        world = simulate_world(real, seed, **kind)
        estimators = {"realtime": rivals.ours, **rivals.told(world.delay)}
        estimators["two-stage, weekly"] = rivals.weekly_two_stage
        tables.append(
            score_world(world, estimators, wednesdays(real)).assign(world=name, seed=seed)
        )
        if (name, seed) == ("A", SEEDS[0]):
            del estimators["realtime, told"], estimators["fair ratio, told"]
            curves = estimates_in(world, estimators, wednesdays(real))
            yield "world-curves", curves[curves.location.isin(["Malta", "Kenya"])]
    yield "worlds", pd.concat(tables)


def score_starts(delays: Sequence[str]) -> pd.DataFrame:
    """One row for each delay and each of the first six weeks, over outbreaks of many kinds."""
    kinds = list(product((2, 20), (0.03, 0.07, 0.11), (0.01, 0.1, 0.5), range(2)))
    weeks, rows = np.arange(1, 7), []
    for delay, (seed, (first_cases, growth, rate, _)) in product(delays, enumerate(kinds)):
        counts = simulate_start(seed, first_cases, growth, rate, delay)
        estimated = estimates({"realtime": rivals.ours}, counts, 7 * weeks - 1)
        rows.append(estimated.assign(delay=delay, week=weeks, truth=rate))
    return means(score(pd.concat(rows)), "delay", "week")


def other_simulations() -> Tables:
    """The first weeks, a wrong delay, and 60 days on which the two-stage model holds."""
    yield (
        "first-weeks",
        score_starts(["gamma:3,2.4", "gamma:12,7", "gamma:25,14", "lognormal:25,15"]),
    )
    real = rates.read("jhu-2022")
    delays = ("auto", "gamma:7,8", "gamma:14,8", "gamma:21,8")
    given = {delay: partial(rivals.ours, delay=delay) for delay in delays}
    yield "given-delays", score_world(simulate_world(real, SEEDS[0]), given, wednesdays(real))
    solvers = {
        name: partial(rivals.by_method, "two-stage", solver=name) for name in ("paper", "exact")
    }
    days = real.span("2021-01-01", None)[::10][:60]
    yield "two-stage-intervals", score_world(simulate_snapshots(real, SEEDS[0]), solvers, days)


def real_forecasts() -> Tables:
    """How well each rate predicts the next 14 days' deaths, given the cases that then came.

    The prediction is the rate times those days' delay-weighted cases, wherever these are at least
    14. ``error`` is the mean |log((predicted + 1) / (deaths + 1))|, in which every place counts
    alike; ``missed`` is the sum of |predicted - deaths| over the sum of deaths, in which large
    places count most.
    """
    counts = rates.read("jhu-2022")
    columns = np.intersect1d(wednesdays(counts), counts.span("2021-01-01", None)[:-HORIZON])
    estimators: dict[str, Estimator] = {
        **rivals.told(DEFAULT_DELAY),
        "fair ratio, 7 days": partial(rivals.window_ratio, delay=DEFAULT_DELAY, days=7),
        "shrunk ratio, 7 days": partial(rivals.shrunk_ratio, delay=DEFAULT_DELAY, days=7),
        "two-stage, weekly": rivals.weekly_two_stage,
    }
    weighted = delay_weighted(occurred(counts.cases), delay_weights(DEFAULT_DELAY))
    due, deaths = (
        trailing_sum(each, HORIZON)[:, columns + HORIZON]
        for each in (weighted, occurred(counts.deaths))
    )
    came = tidy(counts, columns, due=due, deaths=deaths)[due.ravel() >= HORIZON]
    rows = answered_by_all(estimates(estimators, counts, columns).merge(came))
    predicted = rows.rate.clip(FLOOR, 1) * rows.due
    rows["error"] = np.log((predicted + 1) / (rows.deaths + 1)).abs()
    rows["missed"] = (predicted - rows.deaths).abs()
    groups = by_size(rows, counts).groupby(["places", "estimator"], sort=False)
    mean = groups[["error", "missed", "deaths"]].mean()
    mean["missed"] /= mean.pop("deaths")
    yield "forecasts", mean.reset_index()
