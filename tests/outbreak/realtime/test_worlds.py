"""The estimator in simulated worlds, on a seed that did not tune it."""

import numpy as np
import pytest

import rates
from tests.helpers import counts_of
from tests.outbreak.simulation import simulate_world


def test_learning_the_delay_costs_little_and_the_interval_holds(real):
    world = simulate_world(real("jhu-2022"), 101)
    is_scored = ((world.weighted_cases >= 1) & (world.counts.dates.day_of_week == 2)).ravel()
    learned, told = (
        rates.estimate(world.counts, start=world.counts.dates[0], delay=delay)
        .assign(truth=world.truth.ravel())[is_scored]
        .dropna(subset=["rate", "truth"])
        for delay in ("auto", world.delay)
    )
    errors = [np.log(each.rate / each.truth).abs().mean() for each in (learned, told)]
    assert errors[0] <= 1.1 * errors[1]
    assert 0.90 <= told.truth.between(told.low, told.high).mean() <= 0.98


def test_a_world_is_as_described():
    cases = np.full((300, 700), 5000)
    world = simulate_world(counts_of(cases, cases, population=np.geomspace(1e4, 1e8, 300)), 0)
    logs, deaths = np.log(world.truth), world.counts.deaths
    assert np.exp(logs[:, 100].std()) == pytest.approx(2, rel=0.15)
    assert np.exp(logs[:, -40:].mean() - logs[:, 20:180].mean()) == pytest.approx(0.25, rel=0.25)
    assert (deaths[:, world.counts.dates.day_of_week >= 5].sum(axis=1) == 0).sum() == 100
    assert deaths.sum() == pytest.approx(np.nansum(world.truth * world.weighted_cases), rel=0.02)
