import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import rates
from tests.helpers import note

WIDE = """Province/State,Country/Region,Lat,Long,1/2/21,1/3/21,1/4/21
North,Avia,0,0,{}
South,Avia,0,0,{}
,"Borea, West",0,0,{}
"""


@pytest.mark.parametrize(
    "header",
    [
        "date,location,new_cases,new_deaths",
        "Day,REGION,Daily Cases,Daily Deaths",
        "Report date,district,cases_new,deaths_new",
    ],
)
def test_usual_names_are_recognised(saved, header):
    counts = rates.read(saved(f"{header}\n2021-01-02,A,5,1\n2021-01-01,A,3,0\n"))
    assert (counts.locations, counts.cases.tolist(), counts.deaths.tolist()) == (
        ("A",),
        [[3, 5]],
        [[0, 1]],
    )


def test_options_name_the_columns(saved):
    path = saved("wann,wo,krank,tot\n03/04/2021,A,3,0\n04/04/2021,A,8,1\n")
    with pytest.raises(rates.RatesError, match="`cases_column` NAME `deaths_column` NAME"):
        rates.read(path)
    names = {
        "date_column": "wann",
        "location_column": "wo",
        "cases_column": "krank",
        "deaths_column": "tot",
    }
    counts = rates.read(path, date_order="dmy", counts="cumulative", **names)
    assert (str(counts.dates[0].date()), counts.cases.tolist()) == ("2021-04-03", [[3, 5]])


@pytest.mark.parametrize("header", ["iso_code,continent,location", "code,continent,country"])
def test_owid_leaves_out_aggregates_and_keeps_kosovo(saved, header):
    places = [
        "OWID_WRL,,World",
        "OWID_KOS,Europe,Kosovo",
        "OWID_HIC,,High income",
        "OWID_AFR,,Africa",
        "NAM,Africa,Namibia",
    ]
    rows = "".join(
        f"{place},2021-01-0{n},{n * 4},4,{n},1,900\n" for place in places for n in (1, 2)
    )
    counts = rates.read(
        saved(f"{header},date,total_cases,new_cases,total_deaths,new_deaths,population\n{rows}")
    )
    assert counts.locations == ("Kosovo", "Namibia")
    assert counts.population.tolist() == [900, 900]
    assert "Africa, High income, World" in note(counts, "Other rows")


@pytest.mark.parametrize(("second", "step"), [("2021-01-04", 1), ("2021-01-10", 7)])
def test_who_keeps_namibia_and_drops_ships(saved, second, step):
    header = (
        "Date_reported,Country_code,Country,WHO_region,"
        "New_cases,Cumulative_cases,New_deaths,Cumulative_deaths"
    )
    rows = "".join(
        f"2021-01-03,{p},4,4,,0\n{second},{p},6,10,1,1\n"
        for p in ("NA,Namibia,AFR", "XXF,A ship,OTHER")
    )
    counts = rates.read(saved(f"{header}\n{rows}"))
    assert (counts.locations, counts.codes, counts.step) == (("Namibia",), ("NA",), step)
    assert counts.cases.tolist() == [[4, 6]]


def test_new_york_times_counties_are_cumulative_and_keep_their_state(saved):
    rows = "".join(
        f"2021-01-0{n},Lake,{state},,{n * 5},{n}\n" for state in ("Ohio", "Utah") for n in (1, 2)
    )
    counts = rates.read(saved(f"date,county,state,fips,cases,deaths\n{rows}"))
    assert counts.locations == ("Lake, Ohio", "Lake, Utah")
    assert counts.cases.tolist() == [[5, 5], [5, 5]]


@pytest.mark.parametrize("how", ["beside", "option", "archive"])
def test_wide_files_sum_provinces(saved, how):
    cases, deaths = WIDE.format("1,3,6", "0,10,10", "2,2,9"), WIDE.format("0,0,1", "0,1,1", "0,0,0")
    path, options = saved(cases, "confirmed.csv"), {}
    if how == "archive":
        with zipfile.ZipFile(path := path.with_name("both.zip"), "w") as archive:
            archive.writestr("confirmed.csv", cases)
            archive.writestr("deaths.csv", deaths)
    else:
        with pytest.raises(rates.RatesError, match="`deaths_file`"):
            rates.read(path)
        other = saved(deaths, "deaths.csv" if how == "beside" else "other.csv")
        options = {"deaths_file": other} if how == "option" else {}
    counts = rates.read(path, **options)
    assert counts.locations == ("Avia", "Borea, West")
    assert (counts.cases.tolist(), counts.deaths[0].tolist()) == (
        [[1, 12, 3], [2, 0, 7]],
        [0, 1, 1],
    )
    assert counts.dates[0] == pd.Timestamp("2021-01-02")


@pytest.mark.parametrize(
    "name",
    [
        "owid-covid-data_sample",
        "owid_compact_sample",
        "who_global_daily_data_2026",
        "who_global_data_semicolon",
    ],
)
def test_real_rows_give_what_pandas_sums(shared, name):
    path = shared(f"layouts/{name}.csv")
    counts = rates.read(path)
    table = pd.read_csv(path, sep=None, engine="python", encoding="utf-8-sig").rename(
        columns=str.lower
    )
    sums = table.groupby("location" if "location" in table else "country").new_cases.sum()
    assert np.nansum(counts.cases, axis=1).tolist() == sums[list(counts.locations)].tolist()
    assert "World" not in counts.locations


def test_standard_input(monkeypatch):
    monkeypatch.setattr(
        "sys.stdin", io.TextIOWrapper(io.BytesIO(b"date,new_cases,new_deaths\n2021-01-01,9,2\n"))
    )
    assert rates.estimate("-", "naive").rate[0] == 2 / 9


def test_populations_come_from_a_file_by_name_or_code(saved):
    data = saved(
        "date,country,new_cases,new_deaths\n2021-01-01,Kenya,9,2\n2021-01-01,Malta,9,2\n2021-01-01,Peru,1,0\n"
    )
    people = saved("Country;Population\nkenya;53 000 000\nMLT;500000\n", "people.csv")
    counts = rates.read(data, population=people)
    assert counts.population == pytest.approx([53e6, 5e5, np.nan], nan_ok=True)
    assert "Peru" in counts.summary().text.iloc[-1]
