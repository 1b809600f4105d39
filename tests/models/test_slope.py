import numpy as np
import pytest

import rates
from rates.models.slope import regression
from tests.helpers import FIELD, counts_of, outbreak


def test_missouri_is_exact(real):
    row = rates.estimate(real("nyt-2021"), "slope", date="2021-06-02", locations="Missouri").iloc[0]
    fit = regression(real("nyt-2021").select("Missouri").between(end="2021-06-02"))
    assert [row.rate, *fit.conf_int()[1]] == pytest.approx(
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


def test_a_flat_line_is_explained():
    assert "no deaths yet" in rates.estimate(FIELD / "no_deaths.csv", "slope").reason[0]


@pytest.mark.parametrize(
    ("deaths", "words"), [([9, -2, -2, -2], "below zero"), ([0, 9, 9, 9], "outnumber the cases")]
)
def test_an_impossible_slope_is_no_rate(deaths, words):
    row = rates.estimate(counts_of([50, 5, 5, 5], deaths), "slope").iloc[0]
    assert np.isnan(row.rate) and words in row.reason
