"""The current rate of a line list counts the outcomes that the list has."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rates
from tests.helpers import FIELD, districts, line_list, note


def test_known_outcomes_give_their_share_with_the_binomial_interval():
    row = rates.estimate(FIELD / "point_source.csv").iloc[0]
    exact = stats.binomtest(10, 50).proportion_ci()
    assert (row.rate, row.recent_cases, row.recent_deaths) == (0.2, 50, 10)
    assert (row.low, row.high) == pytest.approx(exact)
    assert row.delay_mean == pytest.approx(2) and pd.isna(row.reason)


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(5, 300), st.floats(0.02, 0.95), st.integers(5, 70))
def test_it_is_the_tables_rate_and_lies_between_the_dead_and_the_unrecovered(
    seed, size, rate, days
):
    listed = line_list(size, rate, seed, days).drop(columns="truth")
    listed["district"] = np.where(listed.index % 3, "Hill", "Lake")
    counts = rates.read(listed, layout="patients")
    now = rates.estimate(counts, "realtime").set_index("location").query("recent_cases > 0")
    cut = f"{counts.dates[-1] - pd.Timedelta(days=27):%Y-%m-%d}"
    table = rates.tabulate(counts, ["location", f"onset:{cut}"]).query("onset == 'from ' + @cut")
    table = table.set_index("location").loc[now.index]
    assert (now.recent_cases == table.cases).all() and (now.recent_deaths == table.deaths).all()
    assert ((table.naive - 1e-9 <= now.rate) & (now.rate <= table.most + 1e-9)).all()
    assert ((now.low <= now.rate) & (now.rate <= now.high)).all()
    if counts.totals["deaths"].any():
        np.testing.assert_allclose(now[["rate", "low"]], table[["rate", "low"]])


def test_no_rate_of_isiro_is_impossible(real):
    real("ebola-drc")
    counts = rates.read(rates.download("ebola-drc")[0], where="Outbreak=Isiro")
    series, patients = rates.estimate(counts, start=counts.dates[7]), counts.patients
    for row in series.query("recent_cases > 0").itertuples():
        today = (row.date - pd.Timestamp("1970-01-01")).days
        recent = (patients.day <= today) & (patients.day > today - 28)
        ended = recent & (patients.end_day <= today)
        died, recovered = ((ended & (patients.outcome == each)).sum() for each in (3, 2))
        assert died - 1e-9 <= row.rate * recent.sum() <= recent.sum() - recovered + 1e-9


def test_deaths_that_are_entered_late_are_allowed_for():
    listed = line_list(6000, 0.3, 1, days=120, final=True).drop(columns=["truth", "age"])
    late = listed.outcome_date + pd.to_timedelta(np.random.default_rng(1).poisson(7, 6000), "D")
    listed = listed.assign(report_date=listed.onset_date, outcome_report_date=late)
    assert rates.estimate(listed, as_of="2021-05-03").rate[0] == pytest.approx(0.3, abs=0.03)


def test_recent_patients_who_are_called_alive_may_still_die():
    listed = line_list(3000, 0.3, 1).drop(columns="truth")
    has_died = listed.outcome == "died"
    listed["outcome"] = np.where(has_died, "dead", "alive")
    row = rates.estimate(listed.assign(outcome_date=listed.outcome_date.where(has_died))).iloc[0]
    assert row.rate == pytest.approx(0.3, abs=0.04) and "may still be ill" in row.reason


def test_a_large_first_day_of_a_list_is_no_running_total():
    listed = line_list(200, 0.5, 1, days=20, to_death=stats.poisson(0.5)).drop(columns="truth")
    listed.loc[:150, ["onset_date", "outcome_date"]] = listed.onset_date.min()
    for method in ("realtime", "delay-adjusted"):
        assert "running total" not in str(rates.estimate(listed, method).reason[0])


def test_counts_show_their_last_28_days():
    counts = districts()
    table = rates.estimate(counts)
    assert table.recent_cases.tolist() == counts.cases[:, -28:].sum(axis=1).tolist()
    assert table.recent_deaths.tolist() == counts.deaths[:, -28:].sum(axis=1).tolist()


def test_cases_that_stop_abruptly_name_the_date_to_end_on():
    listed = line_list(400, 0.3, 1).drop(columns="truth")
    assert "Cases stop" not in set(rates.read(listed).summary().topic)
    listed.loc[listed.outcome.isna().idxmax(), ["outcome", "outcome_date"]] = (
        "died",
        pd.Timestamp("2021-03-16"),
    )
    assert "date='2021-03-04'" in note(rates.read(listed), "Cases stop")
    with pytest.warns(rates.RatesWarning, match="stop abruptly on 2021-03-04"):
        assert "stop abruptly" in rates.estimate(listed).reason[0]
    assert "abruptly" not in str(rates.estimate(listed, date="2021-03-04").reason[0])


def test_once_no_case_is_recent_the_rate_is_that_of_all_patients():
    listed = line_list(60, 0.4, 3, days=10, final=True)
    listed.loc[listed.query("truth == 0").index[:8], "outcome_date"] += pd.Timedelta(days=45)
    row = rates.estimate(listed.drop(columns="truth"), "realtime").iloc[0]
    assert row.rate == pytest.approx(listed.truth.mean())
    assert "all earlier patients" in row.reason
