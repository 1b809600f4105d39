"""The estimators' standing in simulated worlds, on seeds that did not tune them."""

import numpy as np
import pandas as pd
import pytest

from analysis.trials.rivals import Entry
from analysis.trials.simulation import simulate_world
from analysis.trials.worlds import score_world
from tests.helpers import ROOT, counts_of


def scores_in(world):
    scores = pd.read_csv(ROOT / "analysis/scores/worlds.csv")
    return scores[scores.world == world].groupby(["estimator", "places"]).mean(numeric_only=True)


def test_learning_the_delay_costs_little_and_the_interval_holds():
    scores = scores_in("A")
    learned, told = scores.loc["realtime"], scores.loc["realtime, told"]
    assert learned.error["all"] <= 1.1 * told.error["all"]
    assert told.coverage.between(0.90, 0.98).all()
    assert (learned.error < scores.error["shrunk ratio, told"]).all()


def test_it_beats_every_rival_far_from_its_prior():
    assert scores_in("D").error[:, "all"].drop("realtime, told").idxmin() == "realtime"


def test_two_stage_intervals_hold_under_their_own_model():
    scores = pd.read_csv(ROOT / "analysis/scores/two-stage-intervals.csv")
    assert len(scores) == 6 and scores.coverage.between(0.92, 0.98).all()


def test_a_world_is_as_described_and_is_scored_by_the_log_error():
    cases = np.full((300, 700), 5000)
    world = simulate_world(counts_of(cases, cases, population=np.geomspace(1e4, 1e8, 300)), 0)
    logs, deaths = np.log(world.truth), world.counts.deaths
    assert np.exp(logs[:, 100].std()) == pytest.approx(2, rel=0.15)
    assert np.exp(logs[:, -40:].mean() - logs[:, 20:180].mean()) == pytest.approx(0.25, rel=0.25)
    assert (deaths[:, world.counts.dates.day_of_week >= 5].sum(axis=1) == 0).sum() == 100
    assert deaths.sum() == pytest.approx(np.nansum(world.truth * world.weighted_cases), rel=0.02)
    double = Entry(2 * world.truth, world.truth / 2, world.truth * 3)
    scores = score_world(world, {"double": lambda *_: double}, np.arange(700))
    assert (scores.error[0], scores.coverage[0]) == pytest.approx((np.log(2), 1), rel=1e-3)
