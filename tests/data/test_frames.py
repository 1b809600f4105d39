import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rates
from rates import Counts, RatesError
from tests.helpers import counts_of
from tests.reader.cases import days, table

TABLE = pd.DataFrame(
    {
        "location": ["South", "South", "North"],
        "date": ["2021-03-01", "2021-03-02", "2021-03-04"],
        "cases": [50, 30, 7],
        "deaths": [1, None, 0],
    }
)


def assert_round_trip(counts):
    back = Counts.from_frame(counts.to_frame())
    assert (back.locations, back.step) == (counts.locations, counts.step)
    pd.testing.assert_frame_equal(back.to_frame(), counts.to_frame())


def test_an_absent_row_and_a_blank_are_no_report():
    counts = Counts.from_frame(TABLE)
    assert counts.locations == ("South", "North") and counts.step == 1
    nan = np.nan
    np.testing.assert_array_equal(counts.cases, [[50, 30, nan, nan], [nan, nan, nan, 7]])
    np.testing.assert_array_equal(counts.deaths, [[1, nan, nan, nan], [nan, nan, nan, 0]])


@given(
    st.integers(0, 2**32),
    st.sampled_from([1, 7]),
    st.dates(dt.date(1900, 1, 1), dt.date(2100, 1, 1)),
)
def test_it_is_the_inverse_of_to_frame(seed, step, start):
    rng = np.random.default_rng(seed)
    series = rng.integers(-2, 50, (3, rng.integers(1, 4), rng.integers(2, 30))).astype(float)
    series[rng.random(series.shape) < 0.2] = np.nan
    assert_round_trip(counts_of(*series, rng.integers(1, 999, len(series[0])), start, step))


@pytest.mark.parametrize("period", ["month", "year", "none"])
def test_longer_periods_come_back(saved, period):
    path = saved(table(date=days(9, step=100), new_cases=range(9, 0, -1), new_deaths=1))
    assert_round_trip(rates.read(path, period=period))


@pytest.mark.parametrize("start", ["2020-12-01", "2022-12-01", "2023-12-01", "2021-01-01"])
def test_weeks_that_were_cut_at_new_year_come_back(start):
    daily = counts_of(np.arange(400), np.ones(400), start=start)
    assert_round_trip(rates.read(daily, weekly=True, split_years=True))


@pytest.mark.parametrize(
    ("dates", "step", "periods"),
    [
        (["2020-12-31", "2021-01-01", "2021-01-07"], 1, 8),
        (["2020-12-25", "2021-01-01", "2021-01-08"], 7, 3),
        (["2021-01-01", "2021-02-01", "2021-04-01"], 30, 4),
    ],
)
def test_the_period_is_the_least_distance_between_dates(dates, step, periods):
    counts = Counts.from_frame(TABLE.assign(location="A", date=dates))
    assert (counts.step, len(counts.dates)) == (step, periods)


def test_running_totals_and_a_row_called_total_are_taken_as_they_stand():
    rising = pd.DataFrame({"location": "Total", "date": days(40), "cases": range(40), "deaths": 0})
    assert Counts.from_frame(rising).totals["cases"].tolist() == [780]


def test_dates_far_apart_need_their_period():
    sparse = TABLE.assign(date=["2021-03-01", "2021-03-15", "2021-03-15"])
    with pytest.raises(RatesError, match="period='day'"):
        Counts.from_frame(sparse)
    assert len(Counts.from_frame(sparse, "week").dates) == 3
    with pytest.raises(RatesError, match="do not each begin a month"):
        Counts.from_frame(sparse, "month")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (TABLE.rename(columns={"deaths": "Deaths"}), "lacks deaths"),
        (pd.concat([TABLE, TABLE.cases], axis=1), "two columns named 'cases'"),
        (TABLE[:0], "no rows"),
        (TABLE.to_dict(), "must be a DataFrame"),
        (TABLE.iloc[[0, 1, 1]], "Row 1 .* the same location and date"),
        (TABLE.assign(cases=[50, "<5", 7]), "Row 1 has '<5' in column 'cases', which is not a num"),
        (TABLE.assign(cases=[50, np.inf, 7]), "not a number"),
        (TABLE.assign(deaths=[True, False, False]), "not a number"),
        (TABLE.assign(deaths=[0.5, 1, 1]), "not a whole number"),
        (TABLE.assign(location=["A", None, "B"]), "not a name"),
        (TABLE.assign(date=["03/04/2021", "04/04/2021", "05/04/2021"]), "YYYY-MM-DD"),
        (TABLE.assign(date=[20210301, 20210302, 20210303]), "YYYY-MM-DD"),
        (TABLE.assign(date=["2021-03-01", None, "2021-03-02"]), "not a date"),
        (TABLE.assign(population=[10, 20, 30]), "Row 0 has 10 in column 'population'"),
        (TABLE.assign(date=[[1], [2], [3]]), "YYYY-MM-DD"),
        (TABLE.assign(date=["0221-03-01", "2021-03-01", "2021-03-02"]), "mistyped year"),
        (TABLE.assign(date=["2021-03-07", "2021-03-14", "2021-03-15"]), "on one weekday"),
        (TABLE.assign(population=-1), "negative"),
    ],
)
def test_a_wrong_table_is_refused_with_its_cause(wrong, message):
    with pytest.raises(RatesError, match=message):
        Counts.from_frame(wrong)
