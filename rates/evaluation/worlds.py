"""Simulated deaths on real case curves, with a known rate."""

from dataclasses import dataclass

import numpy as np

from rates.arrays import Floats, occurred, ratio, trailing_sum
from rates.data.counts import Counts
from rates.models.delay import delay_weighted, delay_weights

DELAY_SCATTER = 1.5 / 14  # of the places' mean delays: a day and a half in two weeks


@dataclass(frozen=True, eq=False)
class World:
    """``truth`` is each day's expected deaths over its ``weighted_cases``."""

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


def simulate_snapshots(real: Counts, seed: int) -> World:
    """Periods that follow the two-stage model itself: Poisson cases at their real weekly level,
    and Poisson deaths at rates around 2% that differ by a factor of 2, with no delay."""
    rng = np.random.default_rng(seed)
    level = trailing_sum(occurred(real.cases), 7) / 7
    truth = 0.02 * 2 ** rng.normal(size=level.shape)
    cases, deaths = rng.poisson([level, level * truth]).astype(float)
    return World(real.changed(cases=cases, deaths=deaths, name="simulated days"), truth, level)


def simulate_world(
    real: Counts,
    seed: int,
    together: bool = True,
    rate: float = 0.02,
    mean_delay: float = 14,
    delay_sd: float = 8,
) -> World:
    """New deaths for the daily cases of ``real``.

    Rates start around ``rate``, and never pass 90%. They fall at about the same time everywhere
    if ``together``, as with a new variant, and otherwise each at its own time. Mean delays differ
    between places by about a tenth. Deaths are negative binomial with size 10, and a third of the
    places report weekend deaths on Monday.
    """
    rng = np.random.default_rng(seed)
    cases = occurred(real.cases)
    fatal = cases * _rates(len(cases), len(real.dates), rate, together, rng)
    weighted, expected = np.empty((2, *cases.shape))
    for row, mean in enumerate(rng.normal(mean_delay, mean_delay * DELAY_SCATTER, len(cases))):
        weights = delay_weights(f"gamma:{mean:.3f},{delay_sd}")
        weighted[row], expected[row] = delay_weighted(np.stack([cases[row], fatal[row]]), weights)
    deaths = rng.poisson(expected * rng.gamma(10, 0.1, cases.shape)).astype(float)
    resting = rng.permutation(len(cases)) < len(cases) / 3
    for day in np.flatnonzero(real.dates.day_of_week >= 5):
        if day + 1 < len(real.dates):
            deaths[resting, day + 1] += deaths[resting, day]
        deaths[resting, day] = 0
    counts = real.changed(cases=cases, deaths=deaths, name="a simulated world")
    return World(counts, ratio(expected, weighted), weighted, f"gamma:{mean_delay},{delay_sd}")
