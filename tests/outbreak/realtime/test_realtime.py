import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rates
from tests.helpers import counts_of, districts, outbreak, wave

STEADY = outbreak([1000] * 210, 0.02, 0)


@pytest.mark.parametrize("weekly", [False, True])
def test_one_place_without_a_population_gives_its_rate(weekly):
    row = rates.estimate(STEADY.changed(population=None), weekly=weekly).iloc[0]
    assert row.rate == pytest.approx(0.02, rel=0.15)
    assert row.low < 0.02 < row.high < 2 * row.low


def test_it_is_right_while_cases_rise_and_follows_a_fall_of_the_rate():
    rising = outbreak(wave(42, 9000), 0.1, 0)
    assert rates.estimate(rising, delay="gamma:14,8").rate[0] == pytest.approx(0.1, rel=0.12)
    learned = rates.estimate(rising).iloc[0]
    assert learned.low < 0.1 < learned.high
    falling = outbreak([2000] * 200, np.where(np.arange(200) < 130, 0.04, 0.01), 0)
    assert rates.estimate(falling).rate[0] == pytest.approx(0.01, rel=0.2)


def test_the_users_delay_is_used():
    counts = outbreak(wave(42, 9000), 0.1, 0, stats.gamma(4, scale=1))
    assert rates.estimate(counts, delay="gamma:4,2").rate[0] == pytest.approx(0.1, rel=0.1)
    wrong = rates.estimate(counts, delay="gamma:14,8").iloc[0]
    assert (wrong.rate > 0.13, wrong.delay_mean) == (True, 14)


@pytest.mark.parametrize(
    "days", [[0, 1, 2, 3, 4], [2], range(0, 210, 17)], ids=["weekdays", "weekly", "batches"]
)
def test_gaps_and_batches_do_not_throw_it(days):
    day = np.arange(210)
    reports = np.isin(day if len(days) > 7 else day % 7, days)
    deaths = np.diff(np.maximum.accumulate(STEADY.deaths[0].cumsum() * reports), prepend=0)
    found = rates.estimate(counts_of(STEADY.cases, deaths), start="2021-04-01").rate
    assert found.between(0.015, 0.027).all()


def test_a_small_place_borrows_and_says_so():
    table = rates.estimate(outbreak([[0] * 100, [1] * 100, *[[500] * 100] * 6], 0.05, 0))
    assert table.rate[0] == pytest.approx(0.05, rel=0.25)
    assert table.own_share[0] < 0.01 < table.own_share[1] < table.own_share[2]
    assert (table.high / table.low)[:3].is_monotonic_decreasing


def test_noisier_deaths_widen_the_interval():
    noise = np.random.default_rng(0).gamma(1, 1, 210)
    calm, noisy = (
        rates.estimate(counts_of(STEADY.cases, (STEADY.deaths * k).round())).iloc[0]
        for k in (1, noise)
    )
    assert noisy.high / noisy.low > 1.2 * calm.high / calm.low


def test_showing_one_place_still_borrows_from_all():
    assert (
        rates.estimate(districts(), locations="Place 0").rate[0]
        == rates.estimate(districts()).rate[0]
    )


@given(
    st.integers(0, 9999),
    st.integers(1, 4),
    st.integers(2, 60),
    st.integers(0, 9),
    st.integers(0, 9),
)
def test_whatever_the_counts_it_stays_between_zero_and_one(seed, places, days, cases, deaths):
    rng = np.random.default_rng(seed)
    both = [
        np.round(10**size * rng.exponential(size=(places, days)) ** 3) for size in (cases, deaths)
    ]
    for values in both:
        values[:, 2:] *= rng.choice([1, 1, 0, -1, np.nan], (places, days - 2))
    both[0][0, 0] += 1
    table = rates.estimate(counts_of(*both), "realtime", start="2021-01-04")
    assert (
        (table.low > 0) & (table.low <= table.rate) & (table.rate <= table.high) & (table.high <= 1)
    ).all()
