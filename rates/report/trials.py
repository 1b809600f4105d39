"""The trials of our own estimators that the book reports. No seed here was used for tuning."""

import numpy as np
import pandas as pd

from rates.evaluation.contest import contestants, forecast_scores, ours, score, window_ratio
from rates.evaluation.worlds import World, simulate_snapshots, simulate_world
from rates.models.mixture import SOLVERS
from rates.models.two_stage import two_stage
from rates.report.memo import once
from rates.report.studies import source

SEEDS = {True: (101, 102, 103), False: (104, 105)}  # by whether rates fall together
YEARS = (("2021-01-01", "2021-12-31"), ("2022-01-01", "2022-07-28"))
TWO_STAGE = "two-stage, lag 14"


@once
def worlds(together: bool) -> pd.DataFrame:
    """Scores averaged over the seeds. ``midweek`` is the error on Tuesdays to Fridays alone."""
    tables = []
    for seed in SEEDS[together]:
        world = simulate_world(source("jhu-2022"), seed, together)
        entries = contestants(world.counts)
        midweek = score(world, entries, np.isin(world.counts.dates.day_of_week, (1, 2, 3, 4)))
        tables.append(score(world, entries).assign(midweek=midweek.error))
    return pd.concat(tables).groupby(["estimator", "places"], sort=False).mean()


@once
def wrong_delays() -> pd.DataFrame:
    world = simulate_world(source("jhu-2022"), SEEDS[True][0])
    tables = []
    for mean in (7, 14, 21):
        delay = f"gamma:{mean},8"
        entries = {
            "realtime": ours(world.counts, delay),
            "ratio": (window_ratio(world.counts, 28, delay),),
        }
        tables.append(score(world, entries).assign(mean=mean))
    return pd.concat(tables).set_index(["estimator", "places", "mean"]).sort_index()


@once
def forecasts() -> pd.DataFrame:
    counts = source("jhu-2022")
    return forecast_scores(counts, contestants(counts), YEARS)


@once
def two_stage_coverage() -> pd.DataFrame:
    """Both solvers on 60 simulated days on which their own model holds."""
    world = simulate_snapshots(source("jhu-2022"), SEEDS[True][0])
    columns = world.counts.span("2021-01-01", "2022-08-11")[::10][:60]
    fits = {solver: two_stage(world.counts, columns, solver=solver) for solver in SOLVERS}
    cut = World(world.counts, world.truth[:, columns], world.weighted_cases[:, columns])
    table = score(cut, {solver: (fit.rate, fit.low, fit.high) for solver, fit in fits.items()})
    return table.set_index(["estimator", "places"])
