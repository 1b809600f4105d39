"""The real-time estimator's standing, on seeds that were not used to tune it."""

import numpy as np
import pytest

from rates.evaluation.contest import score, score_worlds, two_stage_coverage
from rates.evaluation.worlds import simulate_world
from tests.helpers import counts_of


@pytest.mark.parametrize("together", [True, False])
def test_realtime_beats_the_others_and_its_interval_holds(real, together):
    scores = score_worlds(real("jhu-2022"), (101, 102, 103) if together else (104, 105), together)
    ours = scores.loc["realtime"]
    assert ours.error["all"] <= 0.35 * scores.error["two-stage, lag 14", "all"]
    assert ours.midweek["all"] <= 0.35 * scores.midweek["two-stage, lag 14", "all"]
    for group in ("small", "large"):
        assert ours.error[group] <= min(
            scores.error[f"delay-adjusted, {n} days", group] for n in (7, 28)
        )
        assert 0.90 <= ours.coverage[group] <= 0.98


def test_two_stage_intervals_hold_under_their_own_model(real):
    coverage = two_stage_coverage(real("jhu-2022"), seed=101)
    assert coverage.stack().between(0.92, 0.98).all()


def test_a_world_is_as_described_and_is_scored_by_the_log_error():
    cases = np.full((300, 700), 5000)
    world = simulate_world(counts_of(cases, cases, population=np.geomspace(1e4, 1e8, 300)), 0)
    logs, deaths = np.log(world.truth), world.counts.deaths
    assert np.exp(logs[:, 100].std()) == pytest.approx(2, rel=0.15)
    assert np.exp(logs[:, -40:].mean() - logs[:, 20:180].mean()) == pytest.approx(0.25, rel=0.25)
    assert (deaths[:, world.counts.dates.day_of_week >= 5].sum(axis=1) == 0).sum() == 100
    assert deaths.sum() == pytest.approx(np.nansum(world.truth * world.weighted_cases), rel=0.01)
    scores = score(world, {"double": (2 * world.truth, world.truth / 2, world.truth * 3)})
    assert (scores.error[0], scores.coverage[0]) == pytest.approx((np.log(2), 1), rel=1e-3)
