import numpy as np
import pytest

import rates
from tests.helpers import counts_of, outbreak, wave


@pytest.mark.parametrize(
    ("days", "expected"), [(None, [0.9592, 0.9295, 0.9793]), (30, [0.9422, 0.8701, 0.9819])]
)
def test_ebola_agrees_with_cfr(shared, days, expected):
    counts = rates.read(shared("reference/ebola1976.csv"))
    delay = f"gamma:{2.4 * 3.33},{2.4**0.5 * 3.33}"
    table = rates.estimate(counts, "delay-adjusted", date=counts.dates[:days][-1], delay=delay)
    assert table.loc[0, ["rate", "low", "high"]].tolist() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("weekly", [False, True])
def test_the_true_rate_is_found_while_cases_still_rise(weekly):
    counts = outbreak(wave(42, 9000), 0.1, 0)
    told = rates.estimate(counts, "delay-adjusted", weekly=weekly, delay="gamma:14,8")
    assert told.rate[0] == pytest.approx(0.1, rel=0.05)
    learned = rates.estimate(counts, "delay-adjusted", weekly=weekly)
    assert learned.low[0] < 0.1 < learned.high[0]


def test_the_interval_at_200_million_cases_is_the_normal_one():
    counts = counts_of([2e8] + [0] * 150, [0] * 150 + [2e6])
    row = rates.estimate(counts, "delay-adjusted", delay="gamma:14,8").iloc[0]
    assert row.high - row.low == pytest.approx(2 * 1.96 * np.sqrt(0.01 * 0.99 / 2e8), rel=0.01)


def test_more_deaths_than_outcomes_give_no_rate():
    with pytest.warns(rates.RatesWarning, match="outnumber the cases that are due"):
        row = rates.estimate(counts_of([10] * 5, [5] * 5), "delay-adjusted").iloc[0]
    assert row[["rate", "low", "high"]].isna().all() and row.deaths > row.known_outcomes


@pytest.mark.parametrize(
    ("source", "date", "died"),
    [("germany-2023", "2020-03-08", 13 / 1075), ("malaysia-2023", "2020-03-16", 9 / 553)],
)
def test_before_the_first_death_the_interval_allows_for_a_long_delay(real, source, date, died):
    counts = real(source)
    found = rates.estimate(counts, "delay-adjusted", date=date, combine=True).iloc[0]
    assert found.deaths == 0 and found.high > died
    assert rates.tabulate(counts, date=date).high[0] > died
