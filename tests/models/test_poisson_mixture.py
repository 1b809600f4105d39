import numpy as np
import pytest
from scipy import stats

import rates
from tests.helpers import counts_of, outbreak, wave

DATES = ["01-25", "02-05", "02-10", "02-15", "02-20", "03-01", "03-16", "04-10"]


def simulated(seed, days=70):
    return outbreak(wave(days, 400, 30, 9), 0.06, seed, stats.poisson(8), stats.poisson(16))


@pytest.mark.parametrize(
    ("place", "expected"),
    [
        ("Hubei", [5.3, 6.9, 4.3, 5.9, 6.2, 6.7, 6.1, 5.3]),
        ("Rest of China", [0.6, 0.2, 0.3, 0.5, 0.6, 0.8, 0.9, 0.9]),
    ],
)
def test_china_gives_what_a_hand_started_search_gives(real, place, expected):
    counts = real("china-2020").select(place)
    found = [
        100 * rates.fit_poisson_mixture(counts.between(end=f"2020-{date}")).rate for date in DATES
    ]
    assert found == pytest.approx(expected, abs=0.051)


def test_the_false_minimum_is_found_passed_over_and_flagged(real):
    fit = rates.fit_poisson_mixture(
        real("china-2020").select("Rest of China").between(end="2020-01-31")
    )
    assert fit.minima[0].rate > 0.9 and fit.rate < 0.01
    assert not fit.identified


def test_the_rate_and_both_delays_are_recovered():
    fit = rates.fit_poisson_mixture(simulated(0))
    assert [fit.rate, fit.days_to_death, fit.days_to_recovery] == pytest.approx(
        [0.06, 8, 16], rel=0.12
    )
    assert fit.identified


def test_the_interval_covers_the_truth():
    fits = [rates.fit_poisson_mixture(simulated(seed, 45)) for seed in range(60)]
    assert np.mean([fit.low <= 0.06 <= fit.high for fit in fits]) >= 0.88
    assert np.median([fit.high / fit.low for fit in fits]) < 2


def test_a_handful_of_deaths_identifies_nothing():
    with pytest.warns(rates.RatesWarning, match="do not identify"):
        table = rates.estimate(
            counts_of([20] * 6, [0, 0, 0, 1, 0, 0], [0, 0, 0, 0, 1, 2]), "poisson-mixture"
        )
    assert not table.identified[0]
