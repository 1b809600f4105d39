"""New counts or running totals: each series is read rightly or refused, and never misread."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rates
from tests.helpers import note

NEW = [100, 140, 90, 150, 80, 130, 95, 160, 70, 120, 110, 155]


def read(options=None, **columns):
    size = len(next(iter(columns.values())))
    table = pd.DataFrame({"date": pd.date_range("2021-03-01", periods=size)} | columns)
    return rates.read(table, **options or {})


def totals(counts):
    return np.nansum(counts.cases), np.nansum(counts.deaths)


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.integers(0, 2))
def test_unnamed_series_with_corrections_are_never_misread(seed, sum_cases, sum_deaths, mends):
    rng = np.random.default_rng(seed)
    days = int(rng.integers(20, 120))
    level = 10 ** rng.uniform(1.5, 4) * np.exp(np.sin(np.arange(days) / 15 + rng.uniform(0, 6)))
    cases, deaths = (rng.poisson(level * share * rng.gamma(20, 0.05, days)) for share in (1, 0.03))
    for values in (cases, deaths):
        days_mended = rng.integers(10, days, mends)
        values[days_mended] = -(values[days_mended] // 2)
    with suppress(rates.RatesError):
        counts = read(
            cases=cases.cumsum() if sum_cases else cases,
            deaths=deaths.cumsum() if sum_deaths else deaths,
        )
        assert totals(counts) == (cases.sum(), deaths.sum())


def test_a_few_corrections_do_not_make_a_short_running_total_new_counts():
    with pytest.raises(rates.RatesError, match="counts='cumulative'"):
        read(cases=[100, 200, 160, 300, 400, 330, 500], deaths=[1, 2, 2, 3, 4, 4, 6])


def test_steady_growth_is_not_taken_for_a_running_total():
    with pytest.raises(rates.RatesError, match="new counts or running totals"):
        read(cases=2 ** np.arange(5, 25), deaths=2 ** np.arange(20))


def test_a_running_total_that_starts_again_is_refused():
    yearly = np.tile(np.cumsum(NEW), 3)[:-9]
    with pytest.raises(rates.RatesError, match="running totals"):
        read(cases=yearly, deaths=yearly // 50)


def test_a_guess_that_gives_more_deaths_than_cases_is_refused():
    with pytest.raises(rates.RatesError, match="2,800 deaths among 1,400 cases"):
        read(cases=NEW, deaths=2 * np.array(NEW))


def test_a_stated_kind_is_read_as_told_with_a_warning():
    with pytest.warns(rates.RatesWarning, match="often fall"):
        counts = read({"counts": "cumulative"}, cases=NEW, total_deaths=[1] * 12)
    assert totals(counts) == (NEW[-1], 1)


def test_total_may_mean_all_ages_but_cumulative_may_not():
    assert totals(read(total_cases=NEW, total_deaths=[1, 0] * 6)) == (sum(NEW), 6)
    with pytest.raises(rates.RatesError, match="cases_counts='daily'"):
        read(cumulative_cases=NEW, cumulative_deaths=[1] * 12)


def test_zeros_for_days_without_a_report_do_not_make_new_counts():
    running = np.cumsum(NEW * 3) * (np.arange(36) % 3 != 1)
    named = read({"counts": "cumulative"}, total_cases=running, total_deaths=running // 50)
    assert totals(named)[0] == 3 * sum(NEW)
    with pytest.raises(rates.RatesError, match="running totals"):
        read(cases=running, deaths=running // 50)


def test_counts_chooses_between_the_columns():
    both = {"new_cases": [5, 5], "total_cases": [8, 13], "new_deaths": [1, 0], "deaths": [2, 2]}
    assert totals(read({"counts": "daily"}, **both)) == (10, 1)
    assert totals(read({"counts": "cumulative"}, **both)) == (13, 2)


@pytest.mark.parametrize("recovered", [50 * np.arange(12), ["many"] * 12])
def test_doubtful_recoveries_stop_only_the_methods_that_need_them(recovered):
    counts = read(new_cases=NEW, new_deaths=[1] * 12, recovered=recovered)
    assert "`recoveries_column`" in note(counts, "Recoveries left out")
    assert rates.estimate(counts, "naive").deaths[0] == 12
    with pytest.raises(rates.RatesError, match="`recoveries_column`"):
        rates.estimate(counts, "resolved")
