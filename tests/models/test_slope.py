import numpy as np
import pytest

import rates
from tests.helpers import counts_of, outbreak


def test_missouri_is_exact(real):
    row = rates.estimate(real("nyt-2021"), "slope", date="2021-06-02", locations="Missouri").iloc[0]
    assert [row.rate, row.low, row.high] == pytest.approx(
        [0.0144734, 0.0143400, 0.0146068], abs=5e-8
    )
    assert (round(row.r_squared, 6), round(row.rmse, 4)) == (0.990184, 339.8102)


def test_a_steady_epidemic_gives_its_rate():
    assert rates.estimate(outbreak([500] * 400, 0.05, 0), "slope").rate[0] == pytest.approx(
        0.05, rel=0.03
    )


def test_the_forecast_is_right_when_deaths_follow_cases_by_its_lead():
    cases = np.random.default_rng(0).integers(1, 50, 30) * 10
    ahead = rates.forecast_deaths(counts_of(cases, [0, 0, 0, *cases[:-3] / 10]), 3).iloc[-1]
    assert (str(ahead.date.date()), ahead.deaths) == ("2021-02-05", pytest.approx(cases.sum() / 10))
