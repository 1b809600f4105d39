from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rates
from tests.helpers import FIELD, counts_of, outbreak, wave
from tests.outbreak.simulation import simulate_start

GROWING = outbreak(np.round(20 * 1.1 ** np.arange(40)).astype(int), 0.05, 0)


def test_sars_is_in_the_interval_on_every_day(real):
    table = rates.estimate(real("sars-hong-kong"), start="2003-03-28", end="2003-04-20")
    assert ((table.low < 0.17) & (table.high > 0.17)).all()


@pytest.mark.parametrize("delay", ["gamma:3,2", "gamma:25,12", "lognormal:25,20"])
def test_the_interval_covers_in_each_of_six_weeks_whatever_the_delay(delay):
    kinds, covered = product((2, 20), (0.03, 0.07, 0.11), (0.01, 0.1, 0.5), range(2)), []
    for seed, (first_cases, growth, rate, _) in enumerate(kinds):
        counts = simulate_start(seed, first_cases, growth, rate, delay)
        weeks = rates.estimate(counts, start=counts.dates[6]).iloc[::7]
        covered.append((weeks.low <= rate) & (rate <= weeks.high))
    assert np.mean(covered, axis=0).min() >= 0.85


@pytest.mark.parametrize("method", ["realtime", "delay-adjusted"])
def test_a_reason_gives_the_rate_under_a_short_delay_and_a_long_one(method):
    reason = rates.estimate(GROWING, method, delay="auto").reason[0]
    assert "delay to death is still uncertain" in reason
    given = [float(word.strip("%,.")) / 100 for word in reason.split() if "%" in word]
    told = [
        rates.estimate(GROWING, method, delay=f"gamma:{d},{0.7 * d}").rate[0] for d in (3.5, 26)
    ]
    assert given == pytest.approx(told, rel=0.25)


def test_no_interval_spans_a_factor_of_ten_without_a_reason():
    counts = outbreak([wave(120, peak) for peak in (1, 3, 30)], 0.03, 0)
    for places in ([0], [1], [0, 1, 2]):
        table = rates.estimate(counts.take(places), start=counts.dates[0])
        is_wide = table.high >= 10 * table.low
        assert is_wide.any() and table.reason[is_wide].notna().all()


def test_where_nearly_all_died_the_rate_is_near_that():
    assert rates.estimate(FIELD / "nearly_all_died.csv").rate[0] > 0.85


@pytest.mark.parametrize("method", ["realtime", "delay-adjusted"])
def test_a_first_running_total_is_no_burst(method):
    row = rates.estimate(FIELD / "starts_mid_outbreak.csv", method, delay="auto").iloc[0]
    assert row.low < 0.5 < row.high
    whole = outbreak([200] * 130, 0.1, 0, stats.gamma(3, scale=3))
    cut = [np.r_[each[0, :101].sum(), each[0, 101:]] for each in (whole.cases, whole.deaths)]
    found = rates.estimate(counts_of(*cut), method, start="2021-01-04", delay="gamma:9,5.2").rate
    assert found.between(0.08, 0.125).all()


def test_one_row_a_place_is_no_series():
    options = {"source": FIELD / "one_row_a_place.csv", "date_column": "last_week"}
    table = rates.estimate(**options)
    assert table.rate.tolist() == pytest.approx((table.deaths / table.cases).tolist())
    for method in ("realtime", "delay-adjusted"):
        with pytest.raises(rates.RatesError, match="has one count"):
            rates.estimate(method=method, **options)


@pytest.mark.parametrize("method", ["realtime", "delay-adjusted"])
@pytest.mark.parametrize("before", [0, np.nan])
def test_a_place_that_first_appears_later_changes_no_earlier_estimate(method, before):
    counts = outbreak([wave(120, peak, width=25) for peak in (5, 50, 20, 9, 30, 70, 400)], 0.05, 0)
    counts.cases[-1, :80] = counts.deaths[-1, :80] = before
    for others in ([0], range(6)):
        span = {"start": counts.dates[0], "end": counts.dates[79], "delay": "auto"}
        alone = rates.estimate(counts.take(others), method, **span)
        beside = rates.estimate(counts.take([*others, 6]), method, **span).iloc[: len(alone)]
        pd.testing.assert_frame_equal(alone, beside, rtol=1e-9)


@pytest.mark.parametrize("method", ["realtime", "delay-adjusted"])
def test_a_first_report_that_was_spread_is_named_and_a_week_of_zeros_undoes_it(method):
    cases, deaths = np.array([[100, 1, 1, 1]]), np.array([[1, 2, 3, 4]])
    spread, cluster = (
        rates.estimate(
            counts_of(*(np.pad(each, ((0, 0), (zeros, 0))) for each in (cases, deaths))),
            method=method,
            delay="gamma:4.5,2.2",
        ).iloc[0]
        for zeros in (0, 7)
    )
    assert "running total" in spread.reason and "running total" not in str(cluster.reason)
    assert cluster.rate > 2 * spread.rate
