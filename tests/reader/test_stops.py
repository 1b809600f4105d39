"""Deaths that turn blank while the cases go on: in a file, a place or a stratum."""

import numpy as np
import pandas as pd
import pytest

import rates
from tests.helpers import FIELD, districts, naive_totals, offers

STOPPED = "No deaths are reported"


def with_blanks(place):
    rows = districts(60).to_frame()[["location", "date", "cases", "deaths", "population"]]
    is_blank = rows.location.str.contains(place) & (rows.date >= "2021-02-13")
    return rates.read(rows.assign(deaths=rows.deaths.mask(is_blank)), counts="daily")


@pytest.mark.parametrize("method", ["naive", "realtime", "delay-adjusted", "crude", "slope"])
def test_only_the_place_whose_deaths_stop_gets_the_reason(method):
    reasons = rates.estimate(with_blanks("4"), method).reason.astype(object).fillna("")
    assert reasons.str.contains(STOPPED).tolist() == [False] * 4 + [True]


@pytest.mark.parametrize("place", ["4", "Place"])
def test_a_sum_of_places_has_the_reason_too(place):
    assert STOPPED in rates.estimate(with_blanks(place), "naive", combine=True).reason[0]


def test_an_estimate_from_before_the_stop_has_none():
    assert rates.estimate(with_blanks("4"), "naive", date="2021-02-12").reason.isna().all()


def test_a_stratum_that_stops_gets_a_reason_and_no_ratio():
    found = rates.tabulate(FIELD / "stratum_stops.csv", by="sex", reference="F").set_index("sex")
    assert np.isnan(found.ratio["M"]) and STOPPED in found.reason["M"]
    assert pd.isna(found.reason["F"])
    assert STOPPED in rates.estimate(FIELD / "stratum_stops.csv", "naive").reason[0]


def test_deaths_that_go_on_in_another_column_are_refused_by_both_names(capsys):
    refusal = naive_totals(capsys, FIELD / "moved_new_deaths.csv")
    assert "--deaths-column deaths+new_deaths" in refusal
    assert offers(refusal)[-1] == ["--deaths-column", "deaths+new_deaths"]


def test_a_series_that_lacks_much_gives_no_rate():
    counts = with_blanks("4")
    assert rates.estimate(counts, combine=True).rate.isna().all()
    assert rates.estimate(counts, "delay-adjusted").rate.isna().tolist() == [False] * 4 + [True]
    assert rates.tabulate(counts, "location").rate.isna().tolist() == [False] * 4 + [True] * 2


def test_who_s_sum_has_no_rate_once_a_large_place_reports_only_its_deaths(real):
    found = rates.estimate(real("who-2026"), combine=True, date="2025-06-01").iloc[0]
    assert np.isnan(found.rate) and "United States" in found.reason


def test_the_table_and_the_estimates_name_the_same_of_who_s_places(real):
    counts = real("who-2026")
    table = rates.tabulate(counts, "location").iloc[:-1]
    named = table.location[table.reason.str.contains("are reported for", na=False)]
    assert set(named) == {stop.place for stop in counts.stops} > {"Algeria"}
