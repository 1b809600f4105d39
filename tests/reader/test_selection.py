"""Choosing rows by their words, their numbers and their dates."""

import pytest

import rates
from tests.helpers import note

PATIENTS = """id,onset,Age,Cases <5,outcome
1,28/02/2021,4,a,died
2,01/03/2021,5.0,a,died
3,02/03/2021,10,b,recovered
4,13/03/2021,,b,died
5,14/03/2021,45,b,recovered
"""


@pytest.mark.parametrize(
    ("where", "patients"),
    [
        ("Age<=5", 2), ("age<5", 1), ("Age>5", 2), ("Age >= 5", 3), ("Age=5", 1), ("Age==5", 1),
        ("Age!=5", 4), (["Age>4", "Age<45"], 2), (["Age=4", "Age=10"], 2), ("Cases <5=b", 3),
        ("onset>=2021-03-02", 3), ("onset<2021-03-01", 1), ("onset=2021-03-01", 1),
    ],
)  # fmt: skip
def test_conditions(saved, where, patients):
    assert rates.read(saved(PATIENTS), where=where).cases.sum() == patients


def test_a_blank_meets_no_comparison_and_the_summary_says_so(saved):
    assert "'Age' is blank: 1 row" in note(rates.read(saved(PATIENTS), where="Age>0"), "Blanks")


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("Age<five", "neither a number nor a date"),
        ("onset>01/03/2021", "neither a number nor a date"),
        ("outcome>1", "'outcome' cannot be compared with 1 in rows 2"),
        ("onset>5", "cannot be compared"),
        ("Age=<5", "no row in which 'Age' is '<5'"),
        ("Age>99", "There is no row in which 'Age' > 99"),
    ],
)
def test_a_condition_that_cannot_be_met_is_refused(saved, where, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.read(saved(PATIENTS), where=where)


def test_a_later_start_leaves_out_what_running_totals_held_before_it(saved):
    rows = "".join(f"2021-03-0{n},{100 * n},{n}\n" for n in range(1, 6))
    path = saved(f"date,total_cases,total_deaths\n{rows}")
    assert rates.read(path, where="date>2021-03-03").cases.tolist() == [[100, 100]]
    assert rates.read(path, where="date=2021-03-03").cases.tolist() == [[300]]


def test_ages_in_guinea_are_those_that_pandas_counts(real):
    real("ebola-guinea")
    where = ["Country=Guinea", "EpiCaseDef=confirmed", "Age<=5"]
    table = rates.estimate(rates.download("ebola-guinea")[0], "naive", where=where, combine=True)
    assert (table.cases[0], table.deaths[0]) == (264, 204)
