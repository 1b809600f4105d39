"""Simulated deaths on real case curves, with a known rate."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from rates.arrays import Floats, occurred, ratio, trailing_sum
from rates.data.counts import Counts
from rates_outbreak import RECENT_DAYS
from rates_outbreak.delay import delay_weighted, delay_weights

DELAY_SCATTER = 1.5 / 14  # of the places' mean delays: a day and a half in two weeks


@dataclass(frozen=True, eq=False)
class SimulatedWorld:
    """``truth`` is the mean rate of the last 28 days' cases. ``weighted_cases`` are those due."""

    counts: Counts
    truth: Floats
    weighted_cases: Floats
    delay: str = ""  # of a typical place, as ``--delay`` takes it


def _rates(
    places: int, days: int, typical: float, together: bool, rng: np.random.Generator
) -> Floats:
    """A factor of 2 apart, in waves of 4 to 12 months, with one fall to a quarter."""
    time = np.arange(days)

    def wave(rows: int, height: float) -> Floats:
        period, phase = rng.uniform(120, 365, (rows, 1)), rng.uniform(0, 2 * np.pi, (rows, 1))
        return height * np.sin(2 * np.pi * time / period + phase)

    begins = rng.uniform(0.3, 0.8, (1 if together else places, 1)) * days + rng.normal(
        0, 10, (places, 1)
    )
    fallen = ((time - begins) / rng.uniform(60, 90, (places, 1))).clip(0, 1)
    level = np.log(typical) + np.log(2) * rng.normal(size=(places, 1))
    return np.exp(level + wave(1, 0.15) + wave(places, 0.3) - np.log(4) * fallen).clip(0, 0.9)


@lru_cache(maxsize=2)  # a delay that does not drift is asked for twice
def _delay(form: str, mean: float, sd: float) -> Floats:
    """With two humps, as when some die on arrival, half of the deaths come early and half late."""
    if form != "two-humped":
        return delay_weights(f"{form}:{mean:.3f},{sd:.3f}")
    early, late = (delay_weights(f"gamma:{mean * at:.3f},{sd / 3:.3f}") for at in (0.2, 1.8))
    return (np.pad(early, (0, max(len(late) - len(early), 0)))[: len(late)] + late) / 2


def simulate_world(
    real: Counts,
    seed: int,
    together: bool = True,
    rate: float = 0.02,
    mean_delay: float = 14,
    delay_sd: float = 8,
    form: str = "gamma",
    last_delay: float | None = None,
) -> SimulatedWorld:
    """New deaths for the daily cases of ``real``.

    Rates start around ``rate``, and never pass 90%. They fall at about the same time everywhere
    if ``together``, as with a new variant, and otherwise each at its own time. Mean delays differ
    between places by about a tenth. Deaths are negative binomial with size 10, and a third of the
    places report weekend deaths on Monday. The delay has this ``form``, or is "two-humped". Its
    mean drifts evenly to ``last_delay``, if that is given.
    """
    rng = np.random.default_rng(seed)
    cases = occurred(real.cases)
    fatal = cases * _rates(len(cases), len(real.dates), rate, together, rng)
    weighted, expected = np.empty((2, *cases.shape))
    passed = np.linspace(0, 1, len(real.dates))
    for row, scale in enumerate(rng.normal(1, DELAY_SCATTER, len(cases))):
        both = np.stack([cases[row], fatal[row]])
        early, late = (
            delay_weighted(both * share, _delay(form, scale * mean, delay_sd * mean / mean_delay))
            for mean, share in ((mean_delay, 1 - passed), (last_delay or mean_delay, passed))
        )
        weighted[row], expected[row] = early + late
    deaths = rng.poisson(expected * rng.gamma(10, 0.1, cases.shape)).astype(float)
    resting = rng.permutation(len(cases)) < len(cases) / 3
    for day in np.flatnonzero(real.dates.day_of_week >= 5):
        if day + 1 < len(real.dates):
            deaths[resting, day + 1] += deaths[resting, day]
        deaths[resting, day] = 0
    counts = real.changed(cases=cases, deaths=deaths, name="a simulated world")
    truth = ratio(trailing_sum(fatal, RECENT_DAYS), trailing_sum(cases, RECENT_DAYS).round())
    typical = (mean_delay + (last_delay or mean_delay)) / 2
    return SimulatedWorld(
        counts, truth, weighted, f"gamma:{typical},{delay_sd * typical / mean_delay:.2f}"
    )


def simulate_start(
    seed: int, first_cases: float, growth: float, rate: float, delay: str, days: int = 42
) -> Counts:
    """The first weeks of one place's outbreak, in which cases grow by this share a day."""
    rng = np.random.default_rng(seed)
    cases = rng.poisson(first_cases * np.exp(growth * np.arange(days)))
    weights = delay_weights(delay)
    onsets = np.repeat(np.arange(days), rng.binomial(cases, rate))
    ends = onsets + rng.choice(len(weights), len(onsets), p=weights / weights.sum())
    deaths = np.bincount(ends, minlength=days)[:days]
    dates = pd.date_range("2021-01-04", periods=days, unit="us")
    return Counts(("A place",), dates, cases[None].astype(float), deaths[None].astype(float))
