"""Each oddity has a rule and a line in the summary."""

import numpy as np
import pandas as pd
import pytest

import rates
from tests.helpers import note

NAN = np.nan


def read(cases, deaths=0, kind="new", **more):
    dates = pd.date_range("2021-01-04", periods=len(cases))
    return rates.read(
        pd.DataFrame({"date": dates, f"{kind}_cases": cases, f"{kind}_deaths": deaths} | more)
    )


@pytest.mark.parametrize(
    ("kind", "cases"), [("new", [100, -10, 30]), ("cumulative", [100, 90, 120])]
)
def test_corrections_lower_totals_and_count_as_zero_on_their_day(kind, cases):
    counts = read(cases, kind=kind)
    assert "(1)" in note(counts, "Corrections")
    assert rates.estimate(counts, "naive").cases[0] == 120
    assert rates.estimate(counts, "crude", date="2021-01-05").cases[0] == 0


def test_a_missing_date_is_no_report_and_the_next_total_holds_the_arrears(saved):
    counts = rates.read(
        saved("date,total_cases,total_deaths\n2021-01-01,5,0\n2021-01-03,9,1\n2021-01-04,9,1\n")
    )
    assert counts.cases[0] == pytest.approx([5, NAN, 4, 0], nan_ok=True)
    assert "1 day without a row" in note(counts, "Missing dates")


def test_a_blank_in_the_first_row_is_noted_too():
    assert "1 day" in note(read([NAN, 5, 3], [1, 0, 0]), "Missing dates")


def test_weekends_without_reports():
    assert "realtime" in note(read([9, 9, 9, 9, 9, 0, 0] * 3), "Weekends")


def test_a_turn_from_daily_to_weekly_keeps_counts_on_their_dates():
    cases = [9] * 14 + [0, 0, 63, 0, 0, 0, 0] * 3
    counts = read(cases)
    assert "stay on their dates" in note(counts, "Daily to weekly")
    assert counts.cases[0].tolist() == cases
    assert rates.read(counts, weekly=True).cases[0].tolist() == [63] * 5


def test_blanks_at_the_end_of_running_totals_are_not_zero():
    counts = read([50, 100, NAN], [1, 4, NAN], "total")
    assert "no report" in note(counts, "Blank at the end")
    assert rates.estimate(counts, "naive").rate[0] == 0.04


@pytest.mark.parametrize("silence", [NAN, 0])
def test_a_place_that_has_stopped_reporting_is_flagged(silence):
    counts = read([80] * 40 + [silence] * 30, [2] * 40 + [silence] * 30)
    assert "28 days" in note(counts, "Stopped reporting")
    assert (
        rates.estimate(counts, start=counts.dates[0]).stopped.tolist() == [False] * 67 + [True] * 3
    )


def test_identical_rows_count_once_if_they_are_copies(saved):
    rows = "date,state,new_cases,new_deaths\n" + "2021-01-01,A,5,1\n" * 3
    counts = rates.read(saved(rows), repeats="once")
    assert counts.cases.tolist() == [[5]]


def test_deaths_above_cases_are_kept():
    table = pd.DataFrame(
        {"date": ["2021-01-04", "2021-01-05"], "new_cases": 1, "new_deaths": [0, 5]}
    )
    counts = rates.read(table, cases_column="new_cases", deaths_column="new_deaths")
    assert any("kept" in each.text for each in counts.notes)
    with pytest.warns(rates.RatesWarning, match="deaths outnumber the cases"):
        row = rates.estimate(counts, "naive").iloc[0]
    assert (row.cases, row.deaths) == (2, 5) and np.isnan(row.rate)


def test_counts_past_32_bits_are_exact():
    counts = read([2**31 + 1, 2**40 + 1])
    assert "kept exactly" in note(counts, "Large counts")
    assert rates.estimate(counts, "naive").cases[0] == 2**31 + 2**40 + 2


def test_two_stage_leaves_out_a_population_that_is_missing_or_zero():
    table = pd.DataFrame(
        {"date": "2021-01-01", "location": list("ABCD"), "new_cases": 50, "new_deaths": 2}
    )
    counts = rates.read(table.assign(population=[1000, 2000, 0, NAN]))
    assert "C, D" in note(counts, "Population")
    assert rates.estimate(counts, "two-stage").rate.isna().tolist() == [False, False, True, True]


def test_weeks_start_on_monday_and_an_unfinished_one_is_left_out():
    table = pd.DataFrame(
        {"date": pd.date_range("2020-12-21", "2021-01-12"), "new_cases": 1, "new_deaths": 0}
    )
    whole, split = (rates.read(table, weekly=True, split_years=cut) for cut in (False, True))
    assert (whole.cases[0].tolist(), split.cases[0].tolist()) == ([7, 7, 7], [7, 4, 3, 7])
    assert split.dates.strftime("%m-%d").tolist() == ["12-21", "12-28", "01-01", "01-04"]
    assert "2 days" in note(whole, "Weeks")
