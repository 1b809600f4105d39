"""The two-stage method with a distribution of delays, and with a half-life that is learned."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rates
from tests.helpers import command, counts_of, districts, outbreak, wave

DAYS = 200
CASES = [wave(DAYS, peak, 50) + wave(DAYS, peak, 150, 20) + peak // 20 for peak in (40, 200, 900)]
LEARNED = {"delay": "auto", "half_life": "auto"}


@pytest.mark.parametrize("mean", [6, 20])
def test_the_delay_and_the_rate_are_recovered(mean):
    counts = outbreak(CASES, 0.05, 0, stats.gamma(2, scale=mean / 2))
    found = rates.estimate(counts, "two-stage", start=counts.dates[120], **LEARNED)
    assert found.delay_mean.median() == pytest.approx(mean, rel=0.2)
    assert np.abs(np.log(found.rate / 0.05)).mean() < 0.1


def test_the_half_life_is_long_for_a_steady_rate_and_short_for_one_that_moves():
    moving = 0.05 * np.exp(np.sin(np.arange(DAYS) / 20))
    steady, changing = (
        rates.estimate(outbreak(CASES, rate, 0), "two-stage", delay="gamma:14,8", half_life="auto")
        for rate in (0.05, moving)
    )
    assert steady.half_life[0] >= 28 and changing.half_life[0] == 7


@pytest.mark.parametrize("options", [LEARNED, {"delay": "auto"}, {"lag": 7, "half_life": "auto"}])
def test_nothing_after_a_date_is_used(options):
    counts = districts()
    series = rates.estimate(counts, "two-stage", start=counts.dates[20], **options)
    for date in counts.dates[[20, 38, 61]]:
        then = rates.estimate(counts.between(end=date), "two-stage", **options)
        columns = then.filter(["cases", "rate", "delay_mean", "half_life"]).columns
        np.testing.assert_allclose(series[series.date == date][columns], then[columns], rtol=1e-4)


def test_a_delay_of_exactly_a_week_is_a_lag_of_a_week():
    by_delay, by_lag = (
        rates.estimate(districts(), "two-stage", **options)
        for options in ({"delay": [0] * 7 + [1]}, {"lag": 7})
    )
    pd.testing.assert_series_equal(by_delay.rate, by_lag.rate, rtol=1e-6)


def test_a_learned_half_life_gives_the_rates_of_that_half_life_given():
    counts = counts_of([[100] * 30, [300] * 30], [[5] * 30, [15] * 30], None, [1e5] * 2)
    learned = rates.estimate(counts, "two-stage", lag=14, half_life="auto")
    given = rates.estimate(counts, "two-stage", lag=14, half_life=learned.half_life[0])
    assert learned.rate.tolist() == pytest.approx(given.rate.tolist()) == [0.05, 0.05]


def test_a_lag_and_a_delay_are_refused_together():
    with pytest.raises(rates.RatesError, match="either `lag` or `delay`"):
        rates.estimate(districts(), "two-stage", lag=7, delay="auto")


def test_the_command_takes_both_and_says_what_its_cases_are(capsys, tmp_path):
    districts().to_frame().to_csv(path := tmp_path / "counts.csv", index=False)
    flags = ["--method=two-stage", "--delay=auto", "--half-life=auto"]
    status, out, _ = command(capsys, "estimate", path, *flags)
    assert status == 0 and "whose outcome was due" in " ".join(out.split())


@pytest.mark.parametrize("options", [LEARNED, {"delay": "gamma:14,8", "half_life": 28}])
def test_a_file_that_starts_mid_outbreak_allows_for_the_cases_before_it(options):
    whole = outbreak([[400] * 160, [900] * 160], 0.05, 0)
    counts = whole.between(start=whole.dates[100])
    found = rates.estimate(counts, "two-stage", start=counts.dates[14], **options)
    assert found.rate.between(0.04, 0.06).all()


def test_a_snapshot_has_no_past_to_weigh_by_a_delay():
    with pytest.raises(rates.RatesError, match="on at least 2 days"):
        rates.estimate("example", "two-stage", delay="auto")
