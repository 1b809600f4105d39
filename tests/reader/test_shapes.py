"""Shapes of table and of line list for which a guess has a rule of its own."""

import numpy as np
import pytest

import rates
from tests.reader.cases import FEW, RAGGED, Gives, by_place, check, days, rows, table

DAYS = days(12)
YEARS = list(range(2005, 2017))
COUNTRIES = {"France": (RAGGED, FEW), "Kenya": (RAGGED[::-1], FEW)}


def pairs(*names, **further):
    """A column of cases and one of deaths for each name."""
    columns = {
        f"{role}_{name}": np.roll(values, at)
        for at, name in enumerate(names)
        for role, values in (("cases", RAGGED), ("deaths", FEW))
    }
    return table(date=DAYS, **columns | further)


def by_group(title, **groups):
    series = {name: (cases, FEW) for name, cases in groups.items()}
    return by_place(series, f"{title},new_cases,new_deaths")


def patients(**columns):
    return table(onset_date=days(4), **columns)


CASES = {
    "a whole beside its groups": (
        pairs("male", "female", cases_new=2 * RAGGED, deaths_new=2 * FEW),
        {},
        "across=['cases_{place}', 'deaths_{place}']",
    ),
    "a total beside its groups": (
        pairs("male", "female", cases_total=2 * RAGGED.cumsum(), deaths_total=2 * FEW.cumsum()),
        {},
        "where=['places in the header=total']",
    ),
    "new counts beside totals": (
        table(
            date=DAYS,
            cases_new=RAGGED,
            deaths_new=FEW,
            cases_total=RAGGED.cumsum(),
            deaths_total=FEW.cumsum(),
        ),
        {},
        Gives(1, 374, 32),
    ),
    "places across an indicator": (
        rows(
            "date,measure,North,South,West",
            *(
                f"{day},{word},{a},{a + 1},{2 * a}"
                for day, *both in zip(DAYS, RAGGED, FEW, strict=True)
                for word, a in zip(("new cases", "new deaths"), both, strict=True)
            ),
        ),
        {},
        "total=['West']",
    ),
    "an indicator with two numbers": (
        rows("date,place,measure,a,b", "2021-03-01,N,cases,5,6", "2021-03-01,N,deaths,1,2"),
        {},
        "No one column holds the numbers",
    ),
    "outcomes that look like an indicator": (
        table(date=["2021-03-01"] * 3, status=["confirmed", "confirmed", "dead"], age=[3, 40, 70]),
        {},
        Gives(1, 3, 1, "Line list"),
    ),
    "a file of deaths that names none": (
        table(date=DAYS, new_cases=RAGGED),
        {"deaths_file": table(date=DAYS, name=["x"] * 12)},
        "No name says which column holds the",
    ),
    "a file of deaths with two columns": (
        table(date=DAYS, new_cases=RAGGED),
        {"deaths_file": table(date=DAYS, deaths_home=FEW, deaths_care=FEW + 1)},
        "same=['home=All']",
    ),
    "seasons": (
        table(year=[f"{y}-{y + 1}" for y in YEARS], cases=RAGGED, deaths=FEW),
        {},
        Gives(1, 374, 32),
    ),
    "years that only rise": (
        table(year=YEARS, cases=RAGGED.cumsum(), deaths=FEW.cumsum()),
        {},
        "cases_counts='daily'",
    ),
    "weeks without a year": (
        table(week=range(1, 13), cases=RAGGED, deaths=FEW),
        {},
        "'week' has no year. Give the first",
    ),
    "a stated year and week": (
        table(y=[2021] * 12, week=range(1, 13), cases=RAGGED, deaths=FEW),
        {"date_column": "y+week"},
        Gives(1, 374, 32),
    ),
    "a stated year and week that are neither": (
        table(y=["a"] * 12, week=range(1, 13), new_cases=RAGGED, new_deaths=FEW),
        {"date_column": "y+week"},
        "'y and week' holds what is no",
    ),
    "a doubt that makes no difference": (
        table(date=["03/04/2021", "04/03/2021"], new_cases=[5, 5], new_deaths=[1, 1]),
        {},
        "date_order='dmy'",
    ),
    "months that may be weeks": (
        table(period=[f"2021-{n:02}" for n in range(1, 13)], cases=RAGGED, deaths=FEW),
        {},
        Gives(1, 374, 32),
    ),
    "two reports in each week": (
        table(
            date=sorted([*days(12, step=7), "2021-03-02"]),
            new_cases=[*RAGGED, 6],
            new_deaths=[*FEW, 0],
        ),
        {},
        Gives(1, 380, 32, "without a row"),
    ),
    "rare deaths beside totals": (
        table(date=DAYS, cases=RAGGED.cumsum(), deaths=[0] * 10 + [1, 1]),
        {},
        "cases_counts='daily'",
    ),
    "columns in two orders": (
        table(onset_date=["13/03/2021", "14/03/2021"], date_of_death=["03/20/2021", ""]),
        {},
        Gives(1, 2, 1),
    ),
    "a header of two rows": (
        rows(
            "date,cases,cases,deaths,deaths",
            ",North,South,North,South",
            *(f"{d},{c},{c + 1},{x},{x}" for d, c, x in zip(DAYS, RAGGED, FEW, strict=True)),
        ),
        {},
        Gives(2, 760, 64),
    ),
    "the widest definition": (
        table(
            date=DAYS,
            **{
                f"{kind} {role}": times * values
                for times, kind in enumerate(("suspected", "probable", "suspected and probable"), 1)
                for role, values in (("cases", RAGGED), ("deaths", FEW))
            },
        ),
        {},
        "cases_column='suspected cases'",
    ),
    "definitions without a case": (
        table(date=DAYS, confirmed=0 * FEW, suspected=0 * FEW, deaths=0 * FEW),
        {},
        Gives(1, 0, 0),
    ),
    "smaller places within a province": (
        rows(
            "date,province,commune,new_cases,new_deaths", "2021-03-01,N,A,5,1", "2021-03-01,N,B,7,0"
        ),
        {},
        Gives(2, 12, 1),
    ),
    "sexes that report in turn": (
        table(
            date=days(8),
            sex=list("FMFMFMFM"),
            total_cases=[5, 1, 9, 2, 14, 4, 20, 7],
            total_deaths=[0, 0, 1, 0, 1, 0, 2, 1],
        ),
        {},
        Gives(1, 27, 3),
    ),
    "a total within a place's name": (
        rows(
            "date,district,province,new_cases,new_deaths",
            "2021-03-01,A,N,5,1",
            "2021-03-01,A,S,7,0",
            "2021-03-01,Rest,N,9,1",
            "2021-03-01,Rest,S,3,1",
        ),
        {"total": "Rest"},
        Gives(2, 12, 1),
    ),
    "a continent beside few countries": (
        by_place(COUNTRIES | {"Asia": (9 * RAGGED, FEW)}),
        {},
        Gives(2, 748, 64),
    ),
    "a small place called Total": (
        by_place(COUNTRIES | {"Total": (FEW, FEW)}),
        {},
        "where=['place=Total']",
    ),
    "a small stratum called all": (
        by_group("group", a=RAGGED, b=RAGGED[::-1], all=FEW),
        {},
        "strata=['group']",
    ),
    "both doses": (
        by_group("group", first=RAGGED, second=RAGGED[::-1], both=FEW),
        {},
        "strata=['group']",
    ),
    "words under death": (
        patients(confirmed=[1, 1, 1, 1], death=["yes", "no", "no", "no"]),
        {},
        Gives(1, 4, 1),
    ),
    "numbered cases": (
        patients(case=[1, 2, 3, 4], death=[1, 0, 0, 0]),
        {},
        Gives(1, 4, 1, "Line list"),
    ),
    "a coded death": (patients(id=[1, 2, 3, 4], death=[1, 2, 2, 2]), {}, "died=['WORD']"),
    "a stated flag of death": (
        patients(dead=[1, 0, 0, 0], recovered=[0, 1, 1, 0]),
        {"layout": "patients", "deaths_column": "dead"},
        Gives(1, 4, 1, "2 recovered"),
    ),
    "a flag without a name": (
        patients(y=[1, 0, 0, 0]),
        {"outcome_column": "y"},
        "died=['WORD']",
    ),
    "a flag of survival": (
        patients(survived=[1, 1, 1, 0]),
        {},
        Gives(1, 4, 1, "3 recovered"),
    ),
    "no dates of recovery wanted": (
        patients(date_of_death=["2021-03-09", "", "", ""], recovery_date=["", *days(3, DAYS[9])]),
        {"recoveries_column": "none"},
        Gives(1, 4, 1, "0 recovered"),
    ),
    "patients without outcomes": (
        patients(age=[3, 9, 40, 70]),
        {"layout": "patients"},
        "No column gives the outcomes. Name one",
    ),
    "deaths in an unnamed column": (
        patients(id=[1, 2, 3, 4], end=["died", "x", "x", "x"]),
        {},
        "No name says which column holds the",
    ),
    "patients by the month": (
        table(onset_month=["2021-01", "2021-02"], outcome=["died", "recovered"]),
        {},
        Gives(1, 2, 1),
    ),
    "a flag of confirmation": (
        patients(confirmed=["yes", "no", "yes", "yes"], outcome=["died", *["recovered"] * 3]),
        {},
        "where=['confirmed!=no']",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_rare_shape_is_read_or_refused(saved, name):
    check(saved, *CASES[name])


def test_the_deaths_of_johns_hopkins_need_their_cases(saved):
    lines = rows("Province/State,Country/Region,Lat,Long,1/22/20,1/23/20", ",Kenya,0,0,1,2")
    with pytest.raises(rates.RatesError, match="Give the file of confirmed cases"):
        rates.read(saved(lines, "time_series_covid19_deaths_global.csv"))
