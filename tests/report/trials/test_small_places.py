import numpy as np
import pandas as pd
import pytest

from analysis.trials import small_places
from tests.helpers import counts_of

DAYS, PLACES = 160, 40


def world(rates, seed=1):
    rng = np.random.default_rng(seed)
    cases = rng.poisson(np.geomspace(1, 300, PLACES)[:, None], (PLACES, DAYS))
    deaths = rng.poisson(np.roll(cases, 14, axis=1) * rates[:, None])
    return counts_of(cases, deaths, population=1000 * cases.mean(axis=1))


def forecasts(counts):
    return small_places.forecasts(counts, counts.dates[60:150:10], (7, 14), (14,))


@pytest.mark.parametrize("rates_differ", [False, True])
def test_pooling_wins_only_if_the_places_share_one_rate(rates_differ):
    counts = world(np.resize([0.002, 0.1] if rates_differ else [0.02], PLACES))
    scores = small_places.tuned(forecasts(counts), small_places.deviance, "2021-04-05")
    assert scores.index.get_level_values("date").min() > pd.Timestamp("2021-04-05")
    found = small_places.summary(scores, "Raw").loc["Smoothed", "Pooled"]
    assert found.low > 0 if rates_differ else found.gain < 0


def test_a_forecast_uses_nothing_after_its_date():
    counts = world(np.full(PLACES, 0.02))
    later = counts.dates > counts.dates[100]
    changed = counts.changed(cases=counts.cases + 9 * later, deaths=counts.deaths + later)
    before, after = (forecasts(each).query("date <= 20210414") for each in (counts, changed))
    assert after.forecast.to_numpy() == pytest.approx(before.forecast.to_numpy(), rel=1e-6)
    assert after.came.sum() > before.came.sum()
