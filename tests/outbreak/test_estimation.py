"""What holds for every method."""

import numpy as np
import pandas as pd
import pytest

import rates
from rates_outbreak import METHODS
from tests.helpers import command, counts_of, districts, line_list

COUNTS = districts()
WITHOUT_INTERVAL = ("two-stage", "slope", "poisson-mixture", "distributed-lag")
OF_PATIENTS = ("kaplan-meier", "cure")
PATIENTS = line_list(400, 0.3, 1, days=80, final=True).assign(place="Place 4")


def counts_for(method):
    return rates.read(PATIENTS) if method in OF_PATIENTS else COUNTS


@pytest.mark.parametrize("method", METHODS)
def test_an_estimate_uses_no_later_data_and_has_the_one_shape(method):
    date, place = "2021-03-01", "Place 4"
    counts = counts_for(method)
    series = rates.estimate(counts, method, start="2021-02-27", end="2021-03-05", locations=place)
    alone = rates.estimate(counts.between(end=date), method, locations=place)
    assert list(alone)[:7] == ["location", "date", "cases", "deaths", "rate", "low", "high"]
    if method in WITHOUT_INTERVAL:
        assert 0 < alone.rate[0] < 1 and series[["low", "high"]].isna().all(axis=None)
    else:
        assert alone.low[0] < alone.rate[0] < alone.high[0]
    pd.testing.assert_frame_equal(
        series[series.date == date].reset_index(drop=True), alone, rtol=1e-7
    )


@pytest.mark.parametrize("method", METHODS)
def test_dates_that_cannot_be_fitted_do_not_stop_a_series(method):
    counts = COUNTS.between(end="2021-01-30").take([4])
    counts = counts.changed(
        **{role: values * (counts.dates > "2021-01-06") for role, values in counts.series.items()}
    )
    if method in OF_PATIENTS:
        counts = counts_for(method).between(end="2021-01-13")
    table = rates.estimate(counts, method, start="2021-01-04")
    assert table.rate[:3].isna().all() and table.rate.notna().iloc[-1]
    assert table.reason[table.rate.isna()].notna().all()


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("resolved", {}, "column of recoveries"),
        ("poisson-mixture", {}, "column of recoveries"),
        ("two-stage", {}, "needs populations"),
        ("slope", {}, "at least 3 days"),
        ("distributed-lag", {}, "at least 10 days"),
        ("crude", {"lag": 5}, "at least 6 days"),
        ("crude", {"lag": -1}, "`lag` is -1"),
        ("naive", {"lag": 3}, "not an option of naive"),
        ("naive", {"date": "2020-01-01"}, "from 2021-01-04 to 2021-01-05"),
        ("naive", {"date": "03/04/2021"}, "YYYY-MM-DD"),
        ("naive", {"date": "2021-01-04", "end": "2021-01-05"}, "either `date`"),
        ("naive", {"start": "2021-01-05", "end": "2021-01-04"}, "after the end"),
        ("realtime", {"delay": "14"}, "gamma:MEAN,SD"),
        ("two-stage", {"solver": "exact", "K": 5}, "Leave out `K`"),
        ("best", {}, "one of: realtime"),
    ],
)
def test_a_mistake_is_named(method, options, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.estimate(counts_of([5, 6], [0, 1]), method, **options)


def test_a_lag_on_weeks_must_be_whole_weeks():
    with pytest.raises(rates.RatesError, match="multiple of 7"):
        rates.estimate(COUNTS, "two-stage", weekly=True, lag=10)


def test_the_default_is_realtime_unless_the_data_are_a_snapshot():
    assert rates.estimate(COUNTS).attrs["method"] == "realtime"
    with pytest.warns(rates.RatesWarning, match="from two-stage"):
        assert rates.estimate("example").attrs["method"] == "two-stage"


@pytest.mark.parametrize("method", [each for each in METHODS if each not in OF_PATIENTS])
def test_no_rate_or_limit_is_impossible(method):
    """Deaths come in a batch that outnumbers the cases, and most are then taken back."""
    counts = COUNTS.between(end="2021-02-12").take([0, 1])
    deaths = counts.deaths + np.r_[[0] * 30, 900, [0] * 4, -890, [0] * 4]
    table = rates.estimate(counts.changed(deaths=deaths), method, start="2021-02-01")
    values = table[["rate", "low", "high"]]
    shares = values[["rate", "low"]] if method == "crude" else values  # its limits are a ratio's
    assert not ((shares < 0) | (shares > 1)).any(axis=None)
    assert table.reason[table.rate.isna()].notna().all()
    assert values[table.rate.isna()].isna().all(axis=None)


@pytest.mark.parametrize("method", ["naive", *WITHOUT_INTERVAL])
def test_an_interval_is_mentioned_only_where_there_is_one(method, capsys, tmp_path):
    COUNTS.to_frame().to_csv(path := tmp_path / "counts.csv", index=False)
    status, out, _ = command(capsys, "estimate", path, "--method", method, "--location=Place 4")
    table = rates.estimate(COUNTS, method, locations="Place 4")
    legend = " ".join(text.get_text() for text in rates.plot(table).legends[0].get_texts())
    mentions = [
        "interval" in out,
        " low " in out,
        "interval" in legend,
        " low " in rates.to_latex(table),
    ]
    assert (status, mentions) == (0, [method == "naive"] * 4)
