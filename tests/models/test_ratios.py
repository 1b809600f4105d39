import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rates
from tests.helpers import counts_of, outbreak, wave


def three(table):
    return table.loc[0, ["rate", "low", "high"]].tolist()


@given(st.integers(0, 500), st.integers(0, 500))
def test_the_intervals_are_scipys_exact_ones(deaths, others):
    trials = max(deaths + others, 1)
    expected = [deaths / trials, *stats.binomtest(deaths, trials).proportion_ci()]
    assert three(rates.estimate(counts_of([trials], [deaths]), "naive")) == pytest.approx(
        expected, abs=1e-9
    )
    closed = counts_of([9999], [deaths], [trials - deaths])
    assert three(rates.estimate(closed, "resolved")) == pytest.approx(expected, abs=1e-9)


def test_the_naive_rate_of_ebola_is_that_of_cfr(shared):
    table = rates.estimate(shared("reference/ebola1976.csv"), "naive")
    assert three(table) == pytest.approx([0.955102, 0.9210866, 0.9773771], abs=1e-6)


def test_both_are_biased_during_an_outbreak_and_right_after_it():
    counts = outbreak(wave(180, 900), 0.1, 0)
    naive, resolved = (
        rates.estimate(counts, m, start="2021-02-01").rate for m in ("naive", "resolved")
    )
    assert naive[0] < 0.06 and resolved[0] > 0.13
    assert [naive.iloc[-1], resolved.iloc[-1]] == pytest.approx([0.1, 0.1], abs=0.005)


def test_crude_sets_deaths_against_earlier_cases():
    table = rates.estimate(
        counts_of([10, 0, 40, 7], [0, 1, 2, 3]), "crude", lag=2, start="2021-01-04"
    )
    assert table.rate.tolist() == pytest.approx([np.nan, np.nan, 0.2, np.nan], nan_ok=True)
    assert "before the data" in table.reason[0]
    assert "no cases" in table.reason[3]
