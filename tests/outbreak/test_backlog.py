import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2_contingency

import rates
from rates_outbreak.backlog import BATCHES, dispersion
from rates_outbreak.tabulation.trend import trend
from rates_reader.origin import Origin

DAYS = 140
WEEKDAYS = np.resize([2.2, 1.2, 1.2, 1.2, 1, 0.2, 0], DAYS)


def counts_of(deaths):
    dates = pd.date_range("2024-01-01", periods=DAYS)
    return rates.read(pd.DataFrame({"date": dates, "new_cases": 5000, "new_deaths": deaths}))


@pytest.mark.parametrize("seed", range(5))
def test_the_dispersion_is_scipys_chi_square(seed):
    deaths = np.random.default_rng(seed).negative_binomial(2, 0.1, (3, 40)).astype(float)
    for place, day in ((0, 27), (1, 33), (2, 39)):
        test = chi2_contingency(deaths[place, day - 27 : day + 1].reshape(4, 7))
        assert dispersion(deaths)[place, day] == pytest.approx(test.statistic / test.dof)


@pytest.mark.parametrize("seed", range(3))
def test_growth_weekends_and_a_first_total_are_no_batches(seed):
    deaths = np.random.default_rng(seed).poisson(20 * WEEKDAYS * 1.02 ** np.arange(DAYS))
    deaths[0] = 900
    found = rates.estimate(counts_of(deaths), start="2024-01-02")
    assert not found.reason.str.contains(BATCHES, na=False).any()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("last_day", [111, DAYS - 1], ids=["growing", "cleared"])
def test_the_intervals_hold_a_steady_rate_through_a_backlog(seed, last_day):
    """2% die. For four weeks about a third of the reports wait, and the next four clear them."""
    rng = np.random.default_rng(seed)
    deaths = rng.poisson(100, DAYS)
    died = deaths[: last_day + 1].mean() / 5000
    waiting = rng.binomial(deaths[84:112], rng.beta(1, 2, 28))
    deaths[84:112] -= waiting
    deaths[112:] += rng.multinomial(waiting.sum(), rng.dirichlet(np.full(28, 0.3)))
    counts = counts_of(deaths)
    counts = counts.between(end=counts.dates[last_day])
    now, so_far = rates.estimate(counts).iloc[0], rates.tabulate(counts).iloc[0]
    assert abs(np.log(now.rate / 0.02)) > 0.1
    for found, truth in ((now, 0.02), (so_far, died)):
        assert found.low < truth < found.high
        assert BATCHES in found.reason
    assert trend(counts, Origin()).verdict == "no clear change"


@pytest.mark.parametrize("days", [14, 28])
def test_the_rate_so_far_allows_for_deaths_that_are_released_seldom(days):
    deaths = np.where(np.arange(DAYS) % days == days - 1, 100 * days, 0)
    found = rates.estimate(counts_of(deaths), "delay-adjusted", start="2024-02-15")
    assert (found.high > 0.02).all() and found.reason.str.contains(BATCHES).all()
    assert (found.low > 0.9 * found.deaths / found.cases).all()  # the dead stay dead
