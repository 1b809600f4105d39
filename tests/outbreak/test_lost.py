"""Patients without an outcome, and deaths without a date."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rates
from rates_outbreak import sources
from tests.helpers import FIELD, line_list, note


def test_sierra_leones_interval_holds_the_rate_among_the_known(ebola):
    counts = ebola("Sierra Leone", combine=True)
    row = rates.estimate(counts, date="2014-12-31").iloc[0]
    assert row.low < 0.2 and row.high > 0.7
    assert row.reason.startswith("72% of the last 28 days' patients") and "70% died" in row.reason
    alive, drop = (rates.estimate(counts, date="2014-12-31", unknown=u) for u in ("alive", "drop"))
    assert alive.high[0] < 0.35 and drop.low[0] < 0.7 < drop.high[0]
    total = rates.tabulate(counts).iloc[0]
    assert total.low < total.naive < total.resolved < total.high


@pytest.mark.parametrize("method", ["naive", "resolved", "delay-adjusted", "kaplan-meier", "slope"])
def test_no_method_gives_one_supposition_in_silence(ebola, method):
    row = rates.estimate(ebola("Sierra Leone", combine=True), method).iloc[0]
    assert "60% of the patients have no recorded outcome; of the rest, 69% died" in row.reason


def test_guinea_and_colombia_need_no_supposition(ebola, real):
    real("colombia-2020")
    colombia = sources.colombia(*rates.download("colombia-2020")).drop(columns="place")
    for counts in (ebola("Guinea", combine=True), rates.read(colombia)):
        span = {"start": counts.dates[60], "end": counts.dates[-50]}
        default, alive = (rates.estimate(counts, unknown=u, **span) for u in (None, "alive"))
        pd.testing.assert_frame_equal(default.drop(columns="high"), alive.drop(columns="high"))
        assert (default.high / alive.high).between(1, 1.05).all()


def test_guineas_interval_allows_for_the_few_who_were_overdue(ebola):
    """Of the 271 cases of the 28 days that had been reported by then, 138 went on to die."""
    now = rates.estimate(ebola("Guinea", as_of="2014-09-30", combine=True)).iloc[0]
    assert now.recent_cases == 271 and now.low < 138 / 271 < now.high


def test_half_of_a_live_list_lost_at_random():
    patients = line_list(16_000, 0.5, 1, days=120, lost=0.5)
    for call in (rates.estimate, rates.tabulate):
        default, alive, drop = (call(patients, unknown=u).iloc[0] for u in (None, "alive", "drop"))
        assert (alive.rate, drop.rate) == pytest.approx((0.25, 0.5), abs=0.05)
        assert default.low < 0.25 and default.high > 0.5 > alive.high


def test_those_who_are_still_ill_are_not_lost_however_late_recovery_comes():
    patients = line_list(
        3000, 0.05, 1, days=90, growth=0.03, to_recovery=stats.gamma(30, scale=1.3)
    )
    assert patients.outcome.isna().mean() > 0.6
    assert pd.isna(rates.estimate(patients).reason[0]) and rates.tabulate(patients).high[0] < 0.08
    with pytest.warns(rates.RatesWarning, match="nobody was dropped"):
        rates.estimate(patients, unknown="drop")


def test_a_word_for_lost_counts_at_once_and_alive_does_not():
    status = ["Dead", "Discharged", "Alive", "Lost to follow-up", "pending"] * 6
    patients = pd.DataFrame(
        {"onset": pd.date_range("2021-03-01", periods=5).repeat(6), "status": status}
    )
    assert rates.estimate(patients, "naive", unknown="drop").cases[0] == 24
    assert rates.estimate(patients, "naive", unknown="drop", lost="pending").cases[0] == 18
    assert rates.estimate(patients, "resolved", unknown="alive").rate[0] == pytest.approx(1 / 3)
    assert "About 6 patients may be lost" in note(rates.read(patients), "No outcome")


def test_a_list_of_deaths_alone_has_nobody_lost():
    patients = line_list(500, 0.2, 1, days=200, final=True)
    patients["outcome"] = patients.outcome.where(patients.outcome == "died")
    assert pd.isna(rates.estimate(patients, "naive").reason[0])
    assert "records only deaths" in note(rates.read(patients), "No outcome")
    with pytest.raises(rates.RatesError, match="every survivor"):
        rates.estimate(patients, unknown="drop")
    with pytest.raises(rates.RatesError, match="gives only counts"):
        rates.estimate("example", "naive", unknown="alive")


@pytest.mark.parametrize("method", ["realtime", "delay-adjusted"])
def test_one_dated_death_does_not_double_the_rate(method):
    found = rates.estimate(FIELD / "one_dated_death.csv", method).rate[0]
    assert found == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_the_delay_is_applied_only_to_the_dated_deaths(share):
    patients = line_list(30_000, 0.1, 2, growth=0.06, final=True)
    patients["outcome_date"] = patients.outcome_date.mask(
        np.random.default_rng(0).random(30_000) < share
    )
    counts, last = rates.read(patients), patients.onset_date.max()
    for method, options in (
        ("realtime", {"delay": "gamma:9,5.2"}),
        ("delay-adjusted", {"delay": "gamma:9,5.2"}),
        ("crude", {"lag": 8}),
    ):
        found = rates.estimate(
            counts, method, start=last - pd.Timedelta(days=6), end=last, **options
        )
        assert found.rate.mean() == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize("words", [("Yes", "No", "Unknown"), (1, 0, None)])
def test_a_flag_with_many_unknown_tells_them_from_the_survivors(words):
    patients = line_list(600, 0.4, 1, days=300, lost=0.4, final=True)
    died = patients.outcome.map({"died": words[0], "recovered": words[1]}).astype(object)
    row = rates.tabulate(patients[["onset_date"]].assign(died=died.where(died.notna(), words[2])))
    assert row.low[0] < 0.24 and row.high[0] > 0.4 and "no recorded outcome" in row.reason[0]


def test_the_reason_and_the_table_give_the_same_shares(ebola):
    counts, date = ebola("Sierra Leone", combine=True), "2014-12-31"
    reasons = (
        rates.estimate(counts, "naive", date=date).reason,
        rates.tabulate(counts, date=date).reason,
    )
    assert all("62% of the" in each[0] and "72% died (27% of all)" in each[0] for each in reasons)


def test_a_lone_last_date_is_named():
    patients = line_list(100, 0.3, 1)
    patients.loc[patients.outcome_date.idxmax(), "outcome_date"] = "2021-06-20"
    assert "stray=['2021-06-20']" in note(rates.read(patients), "Lone last date")


def test_two_mistyped_onsets_do_not_put_off_the_day_when_patients_are_overdue():
    clean = line_list(3000, 0.5, 1, days=90, growth=0.06, lost=0.3)
    mistyped = clean.copy()
    rows = clean.index[clean.outcome == "recovered"][-2:]
    mistyped.loc[rows, "onset_date"] = clean.onset_date.min() - pd.Timedelta(days=20)
    days = [rates.read(each).patients.overdue_days for each in (clean, mistyped)]
    assert days[1] == pytest.approx(days[0], abs=2)
