"""The same counts, in every shape and language, read back the same."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rates
from rates_cli import main

PLACES = ["North", "South East", "West"]
WEEKS = pd.date_range("2020-12-07", periods=8, freq="7D")


def tidy(seed):
    rng = np.random.default_rng(seed)
    table = pd.MultiIndex.from_product([PLACES, WEEKS], names=["region", "date"]).to_frame(
        index=False
    )
    return table.assign(
        cases=rng.integers(50, 999, len(table)), deaths=rng.integers(0, 9, len(table))
    )


def one_series(table, role, shape):
    if shape == "long":
        return table[["region", "date", role]]
    wide = table.pivot(index="date", columns="region", values=role)
    return (wide if shape == "places across" else wide.T.rename(columns=str)).reset_index()


def reshaped(table, shape):
    iso = table.date.dt.isocalendar()
    if shape == "indicator":
        return table.melt(["region", "date"], var_name="what")
    if shape == "pairs":
        wide = table.pivot(index="date", columns="region")
        return wide.set_axis([f"{place} {role}" for role, place in wide], axis=1).reset_index()
    if shape == "strata":
        halves = table.assign(cases=table.cases // 3, deaths=table.deaths // 2, sex="F")
        rest = table.assign(cases=table.cases - halves.cases, deaths=table.deaths - halves.deaths)
        return pd.concat([halves, rest.assign(sex="M")])
    if shape == "year and week":
        return table.drop(columns="date").assign(Jahr=iso.year, KW=iso.week)
    return table.assign(date=[shape.format(*each) for each in iso.to_numpy()])


def assert_holds(counts, table):
    found = counts.to_frame()
    assert found.location.tolist() == table.region.tolist()
    for column in ("date", "cases", "deaths"):
        assert found[column].tolist() == table[column].tolist()


SHAPES = [
    "indicator",
    "pairs",
    "strata",
    "year and week",
    "{}-{:02}",
    "{}-W{:02}",
    "{}W{}",
    "{}{:02}",
]


@given(st.integers(0, 999), st.sampled_from(SHAPES), st.booleans())
def test_one_file(tmp_path_factory, seed, shape, as_text):
    table = tidy(seed)
    source = reshaped(table, shape).sample(frac=1, random_state=seed)
    if as_text:
        source.to_csv(source := tmp_path_factory.getbasetemp() / "shape.csv", index=False)
    assert_holds(rates.read(source, counts="daily"), table)


@pytest.mark.parametrize("cases", ["long", "places across", "dates across"])
@pytest.mark.parametrize("deaths", ["long", "places across", "dates across"])
def test_two_files_in_any_layouts(cases, deaths):
    table = tidy(0)
    files = one_series(table, "cases", cases), one_series(table, "deaths", deaths)
    assert_holds(rates.read(files[0], deaths_file=files[1]), table)


@pytest.mark.parametrize(
    "header",
    [
        "States,submission_date,ConfCases,numdeaths",
        "Governorate,week_start_date,newCasesByPublishDate,newDeaths28DaysByPublishDate",
        "Landkreis,Meldedatum,AnzahlFall,AnzahlTodesfall",
        "Provincia,Fecha,Casos,Fallecidos",
        "estado,data,casosNovos,óbitosNovos",
        "département,date,nouveaux_cas,décès",
        "denominazione_regione,data,nuovi_positivi,deceduti",
    ],
)
def test_names_as_agencies_write_them(header):
    assert_holds(rates.read(tidy(0).set_axis(header.split(","), axis=1)), tidy(0))


def test_rates_and_subgroups_are_not_taken_for_the_counts():
    decoys = {"active_cases": 1, "cases_per_100k": 2, "deaths_7day_avg": 3, "cases_male": 4}
    table = tidy(0).rename(columns={"cases": "Casos", "deaths": "Muertes"}).assign(**decoys)
    assert_holds(rates.read(table), tidy(0))


def test_a_53rd_week_that_iso_lacks_marks_the_weeks_of_the_cdc(saved):
    counts = rates.read(saved("year,week,new_cases,new_deaths\n2014,53,5,0\n2015,1,4,1\n"))
    assert counts.dates.strftime("%Y-%m-%d").tolist() == ["2014-12-28", "2015-01-04"]


@pytest.mark.parametrize("months", [("2021-01", "2021-02"), ("Jan 2021", "Feb 2021")])
def test_months_as_they_are_written(months):
    counts = rates.read(pd.DataFrame({"month": months, "new_cases": 5, "new_deaths": 1}))
    assert (counts.step, counts.dates.strftime("%m-%d").tolist()) == (30, ["01-01", "02-01"])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("gbk", ("北京", "湖北")), ("cp932", ("大阪府", "東京都")), ("cp1252", ("Ávila", "Évora"))],
)  # fmt: skip
def test_east_asian_code_pages_are_told_apart(saved, encoding, names):
    rows = "".join(f"2021-01-01,{name},4,1\n" for name in names)
    counts = rates.read(saved(f"date,region,new_cases,new_deaths\n{rows}".encode(encoding)))
    assert set(counts.locations) == set(names)


def test_a_refusal_shows_the_columns_and_the_flags_to_fill_in(saved, capsys):
    path = saved("A title\nwhen it was,ill,gone,remark\n2021-03-01,50,2,\n2021-03-02,20,0,death\n")
    assert main(["summary", str(path)]) == 2
    message = capsys.readouterr().err
    assert "ill          numbers: 50, 20 ... last 20, sum 70" in message
    assert "--cases-column NAME --deaths-column NAME" in message
    assert main(["summary", str(path), "--cases-column=ill", "--deaths-column=gone"]) == 0
    assert "70 cases, 2 deaths" in capsys.readouterr().out


def test_too_many_columns_are_refused(saved):
    with pytest.raises(rates.RatesError, match="limit of 40,000 columns"):
        rates.read(saved(",".join(f"c{n}" for n in range(200_000))))
