"""Faults for which a check has a rule of its own."""

import numpy as np
import pytest

import rates
from tests.reader.cases import FEW, RAGGED, Gives, by_place, check, days, rows, table

DAYS = days(12)
OTHER = np.roll(RAGGED, 5)
TWO = {"North": (RAGGED, FEW), "South": (OTHER, FEW)}
TOTALS = "place,total_cases,total_deaths"
NESTED = "district,province,new_cases,new_deaths"
ENDED = ["died", "recovered", "recovered", "recovered"]
WOBBLE = np.array([9, -7, 8, -9, 6, -8, 9, -6, 7, -9, 8, -8])  # it sums to 0


def patients(**columns):
    return table(**{"onset_date": days(4), "outcome": ENDED} | columns)


def with_totals(totals, cases=RAGGED, **further):
    return table(date=days(len(cases)), new_cases=cases, total_cases=totals, **further)


def renamed(old, new):
    """Running totals of a place under two names, beside a large place."""
    series = {"Kelder": old, "Kelder Town": new, "South": np.arange(1, 7) * 5000}
    return by_place({name: (cases, [0] * 6) for name, cases in series.items()}, TOTALS)


def every_other_day(counts):
    return [each for both in counts.reshape(-1, 2).sum(axis=1) for each in (None, both)]


def within_provinces(namesake):
    """Two provinces of which one has a row for itself, without a district."""
    parts = {"A,North": RAGGED * 9, "B,North": OTHER * 9, "A,South": OTHER * 30, "C,South": FEW}
    series = parts | {",North": namesake}
    return by_place({name: (cases, 0 * FEW) for name, cases in series.items()}, NESTED)


CASES = {
    "classes of cases that are codes": (
        patients(classificacao_final=[10, 5, 10, 11]),
        {},
        "where=['classificacao_final!=5']",
    ),
    "a recovery that is denied": (
        patients(outcome=["Fatal", "Resolved", "Not Resolved", "To be provided"]),
        {},
        Gives(1, 4, 1),
    ),
    "a bulletin's date, beside its address": (
        table(
            source=[f"https://example.org/cdc-{n}-24.pdf" for n in range(12)],
            DateOfIssue=DAYS,
            new_cases=RAGGED,
            new_deaths=FEW,
        ),
        {},
        Gives(1, RAGGED.sum(), FEW.sum()),
    ),
    "a column that is named otherwise": (
        rows(
            "place,2019 cases,2019 deaths,2020 cases,2020 deaths,cases 2021 so far", "A,50,1,30,2,9"
        ),
        {},
        "cases_column='2019 cases'",
    ),
    "a place without a column of deaths": (
        table(date=DAYS, cases_A=RAGGED, deaths_A=FEW, cases_B=OTHER, deaths_B=FEW, cases_C=FEW),
        {},
        Gives(3, 780, 64),
    ),
    "labels above their rows": (
        rows("province,district,cases,deaths", "North,A,9,1", ",B,8,1", "South,C,7,0", ",D,5,0"),
        {"where": "province=North"},
        "fill_down=['province']",
    ),
    "a remark among the places": (
        by_place(TWO) + ",Provisional data,,\n",
        {},
        Gives(2, 748, 64),
    ),
    "a remark among the dates": (by_place(TWO) + "see below,,,\n", {}, Gives(2, 748, 64)),
    "a place with two codes": (
        rows("date,place,code,new_cases,new_deaths", "2021-03-01,A,X1,5,1", "2021-03-02,A,X2,3,0"),
        {},
        Gives(1, 8, 1),
    ),
    "a date that stands for none": (
        table(onset_date=days(30), date_of_death=["2001-01-01"] * 28 + days(2, "2021-04-05")),
        {},
        "outcome_column='date_of_death'",
    ),
    "a date of death for a survivor": (
        patients(date_of_death=["2021-03-09", "2021-03-10", "", ""]),
        {},
        "outcome_column='outcome'",
    ),
    "another column with other deaths": (
        patients(status=["alive", "dead", "alive", "alive"]),
        {},
        "outcome_column='outcome'",
    ),
    "classes of cases": (
        patients(classification=["confirmed", "probable"] * 2),
        {},
        Gives(1, 4, 1),
    ),
    "a date that is none": (
        patients(onset_date=[*days(3), "last week"]),
        {},
        Gives(1, 4, 1),
    ),
    "a death before its case": (
        patients(outcome_date=["2021-02-27", *days(3, "2021-03-20")]),
        {},
        Gives(1, 4, 1),
    ),
    "blank identifiers": (patients(id=["", "", "7", "8"]), {}, Gives(1, 4, 1)),
    "common names": (patients(name=["X"] * 4), {}, Gives(1, 4, 1)),
    "places that climb while all grow": (
        by_place(
            {"A": (np.arange(12) * 2 + 1, [0] * 12), "B": (RAGGED, FEW)}, "place,cases,deaths"
        ),
        {},
        Gives(2, 518, 32),
    ),
    "places with numbers": (
        table(place=[f"Ward {n}" for n in range(12)], total_cases=RAGGED, total_deaths=FEW),
        {},
        Gives(12, 374, 32),
    ),
    "places with names": (
        table(place=list("ABCDEFGHIJKL"), total_cases=RAGGED, total_deaths=FEW),
        {},
        Gives(12, 374, 32),
    ),
    "a column without a case": (
        table(date=DAYS, new_cases=0 * FEW, cases_local=RAGGED, new_deaths=0 * FEW),
        {},
        "cases_column='new_cases'",
    ),
    "suspected deaths": (
        table(date=DAYS, confirmed_cases=RAGGED, deaths=FEW, suspected_deaths=FEW),
        {},
        Gives(1, 374, 32),
    ),
    "deaths that stop beside words": (
        table(
            date=DAYS,
            new_cases=RAGGED,
            new_deaths=[*FEW[:9], "", "", ""],
            new_deaths_note=[""] * 11 + ["late"],
        ),
        {},
        Gives(1, 374, 22, "Blank at the end"),
    ),
    "deaths of other places": (
        table(date=DAYS, place="North", new_cases=RAGGED),
        {"deaths_file": table(date=DAYS, place="West", new_deaths=FEW)},
        "same=['West=North']",
    ),
    "deaths of a further place": (
        table(date=DAYS, place="North", new_cases=RAGGED),
        {"deaths_file": table(date=DAYS, place=["North", "West"] * 6, new_deaths=FEW)},
        Gives(2, 374, 32),
    ),
    "deaths without a place": (
        table(date=DAYS, place="North", new_cases=RAGGED),
        {"deaths_file": table(date=DAYS, place=["North"] * 11 + [""], new_deaths=FEW)},
        "fill_down=['place']",
    ),
    "two names on the same dates": (
        renamed([6, 7, 8, 9, None, None], [20, 21, 22, 23, 24, 25]),
        {},
        Gives(3, 30034, 0),
    ),
    "two names that share one date": (
        renamed([30, 40, 50, None, None, None], [None, None, 50, 60, 70, 80]),
        {},
        "count twice",
    ),
    "a small place under a new name": (
        renamed([6, 7, 8, None, None, None], [None, None, None, 8, 9, 9]),
        {},
        Gives(3, 30017, 0),
    ),
    "recoveries that fall": (
        table(date=DAYS, new_cases=RAGGED, new_deaths=FEW, total_recovered=OTHER),
        {},
        Gives(1, 374, 32),
    ),
    "new recoveries that only rise": (
        table(date=DAYS, new_cases=RAGGED, new_deaths=FEW, new_recovered=OTHER.cumsum()),
        {},
        Gives(1, 374, 32),
    ),
    "totals beside a row of totals": (
        rows(
            "date,place,new_cases,total_cases,new_deaths",
            *(
                f"{day},{name},{new},{total},0"
                for name, cases in {"A": RAGGED, "B": OTHER, "Total": RAGGED + OTHER}.items()
                for day, new, total in zip(DAYS, cases, cases.cumsum(), strict=True)
            ),
        ),
        {},
        Gives(2, 748, 0),
    ),
    "totals that start again": (
        with_totals([*RAGGED[:9].cumsum(), *RAGGED[9:].cumsum()], new_deaths=FEW),
        {},
        "cases_column='total_cases'",
    ),
    "totals that start again and hold more": (
        with_totals([*RAGGED[:9].cumsum() + 90, *RAGGED[9:].cumsum()], new_deaths=FEW),
        {},
        "cases_column='total_cases'",
    ),
    "an extract of a long series": (
        with_totals(RAGGED.cumsum() + 5000, new_deaths=FEW),
        {},
        Gives(1, 374, 32),
    ),
    "totals under an indicator": (
        rows(
            "date,measure,value",
            *(
                f"{day},{word},{value}"
                for word, values in {
                    "new cases": RAGGED,
                    "total cases": RAGGED.cumsum(),
                    "new deaths": FEW,
                }.items()
                for day, value in zip(DAYS, values, strict=True)
            ),
        ),
        {},
        Gives(1, 374, 32),
    ),
    "strata that may be times": (
        rows("place,round,cases,deaths", "A,r1,5,0", "A,r2,9,1", "B,r1,4,0", "B,r2,7,1"),
        {},
        "strata=['round']",
    ),
    "a subtotal among strata": (
        by_place(
            {
                name: (cases, 0 * FEW)
                for name, cases in {
                    "a": RAGGED,
                    "b": OTHER,
                    "ab": RAGGED + OTHER,
                    "c": RAGGED[::-1] * 9,
                }.items()
            },
            "group,new_cases,new_deaths",
        ),
        {},
        "strata=['group']",
    ),
    "a total that is reported every other day": (
        by_place(
            {
                "A": (RAGGED, FEW),
                "B": (OTHER, FEW),
                "C": (every_other_day(RAGGED + OTHER), every_other_day(2 * FEW)),
            }
        ),
        {},
        "total=['C']",
    ),
    "a nation that differs a little": (
        by_place(
            {
                "A": (RAGGED * 9, FEW),
                "B": (OTHER * 9, FEW),
                "Kenya": ((RAGGED + OTHER) * 9 + 2 * WOBBLE + 18, 2 * FEW),
            }
        ),
        {},
        "total=['Kenya']",
    ),
    "a row called national": (
        by_place(TWO | {"National": (5 * RAGGED, FEW)}),
        {},
        "where=['place=National']",
    ),
    "a province with one district": (
        by_place(
            {
                "A,North": (RAGGED, FEW),
                ",North": (RAGGED, FEW),
                "A,South": (OTHER * 9, FEW),
                "B,South": (FEW, FEW),
            },
            NESTED,
        ),
        {"location_column": "district+province"},
        "where=['district!=']",
    ),
    "a province nearly the sum": (
        within_provinces((RAGGED + OTHER) * 9 + 2 * WOBBLE),
        {},
        "where=['district!=']",
    ),
    "a province about the sum": (
        within_provinces((RAGGED + OTHER) * 9 + 50),
        {"location_column": "district+province"},
        "where=['district!=']",
    ),
    "places beyond their total": (
        by_place(TWO | {"Total": (RAGGED + 9, FEW)}),
        {},
        "where=['place=Total']",
    ),
    "places short of their total": (
        by_place(TWO | {"Total": (3 * RAGGED, 2 * FEW)}),
        {},
        "where=['place=Total']",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_rare_fault_is_told_or_refused(saved, name):
    check(saved, *CASES[name])


def test_ages_in_months_are_not_taken_for_years(saved):
    ages = {"age": [6, 80, 6, 80], "age_unit": ["years", "years", "months", "months"]}
    assert rates.read(saved(patients(**ages))).events["cases"].band.tolist() == [1, 7, 0, 1]


def test_subgroups_of_about_one_size_are_not_taken_for_one_series(saved):
    both = table(date=DAYS, new_cases=RAGGED, home_deaths=FEW, ward_deaths=FEW[::-1])
    check(saved, both, {}, "deaths_column='home_deaths+ward_deaths'")


def test_confirmed_deaths_go_with_confirmed_cases(saved):
    columns = {"new_suspected": 9 * RAGGED, "new_confirmed": RAGGED, "new_confirmed_deaths": FEW}
    check(saved, table(date=DAYS, **columns), {}, Gives(1, 374, 32))


def test_a_word_among_the_dates_of_death_may_be_a_death(saved):
    listed = table(onset=days(4), date_of_death=["2021-03-09", "unknown", "", "2021-03-11"])
    check(saved, listed, {}, "'unknown' (1 row)")
    check(saved, listed, {"died": "unknown"}, Gives(1, 4, 3))


def test_days_to_death_are_no_counts(saved):
    check(saved, patients(onset_to_death=[12, "", "", ""]), {}, Gives(1, 4, 1))


def test_a_list_without_a_header_is_refused_and_not_quoted(saved):
    with pytest.raises(rates.RatesError, match="no header") as refusal:
        rates.read(saved("Quax,2021-03-01,died\nBrin,2021-03-02,died\nOlt,2021-03-02,recovered\n"))
    assert "Quax" not in str(refusal.value)


def test_a_date_of_an_unknown_event_and_many_columns_of_places_do_not_lead(saved):
    kinds = ("notificacao", "residencia", "hospital")
    places = {f"{unit}_{kind}_x": [*"AABB"] for unit in ("municipio", "uf") for kind in kinds}
    places["uf_hospital_x"] = [*"ABAB"]
    dates = {"dt_investigacao": days(4, "2021-05-01"), "dt_notificacao": days(4)}
    counts = rates.read(saved(table(**dates, **places, outcome=ENDED)))
    assert (counts.locations, str(counts.dates[0].date())) == (("A", "B"), "2021-03-01")


def test_probable_beside_an_unknown_word_names_no_cases(saved):
    columns = {"probable_vivo": RAGGED, "vivo": 9 * RAGGED, "fallecido": FEW}
    check(saved, table(date=DAYS, **columns), {}, "No name says which column holds the cases")


LISTED = "ID,Age,Sex,Onset,Outcome\n" + "".join(
    f"{n},{20 + n},F,2021-03-{n + 1:02},{'died' if n < 2 else 'recovered'}\n" for n in range(8)
)
STATES = "State,Cases,Deaths\nKano,120,6\nLagos,340,11\nYobe,61,2\nOyo,47,1\n"


@pytest.mark.parametrize("footer", ["Total,8,,,2 deaths", ",,,Died,2", "Updated,,,2021-03-09,"])
def test_a_tally_below_a_list_is_no_patient(saved, footer):
    path = saved(f"{LISTED}\n{footer}\n")
    with pytest.raises(rates.RatesError, match="row 11 stands apart"):
        rates.read(path)
    assert rates.read(path, where="Sex!=").totals["cases"].sum() == 8


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STATES + "\nSource: NCDC,2024\n", "row 7 stands apart"),
        (STATES + "\nAge,Cases,Deaths\nChildren,300,9\nAdults,200,9\n", "second table"),
        ("Group,Cases,Deaths\nMen,120,12\nWomen,80,6\nUrban,110,8\nRural,90,10\n", "'Urban', 'R"),
        ("Quax,F,Kano,Died\nBrin,F,Kano,Recovered\nOlt,M,Oyo,Recovered\n", "no header"),
        (STATES.replace("Cases", "Cases (thousands)"), "which column holds the cases"),
        (LISTED.replace("recovered", "baby died", 1), "do not know"),
        (
            "Sitrep,Cumulative cases,Cumulative deaths\n"
            + "".join(f"No. {n},{n * n + 9},{n}\n" for n in range(8)),
            "successive reports",
        ),
    ],
)
def test_rows_that_would_be_miscounted_are_refused(saved, text, cause):
    with pytest.raises(rates.RatesError, match=cause):
        rates.read(saved(text))


def test_a_country_that_is_just_the_sum_of_its_states_is_their_total(saved):
    assert rates.read(saved(STATES + "Nigeria,568,20\n")).totals["cases"].sum() == 568


def test_a_table_may_run_from_left_to_right(saved):
    path = saved("CDC week,1,2,3\nCumulative cases,12,30,39\nCumulative deaths,0,1,3\n")
    counts = rates.read(path, year=2025)
    assert (counts.cases.tolist(), str(counts.dates[0].date())) == ([[12, 18, 9]], "2024-12-29")


def test_an_undated_list_without_a_header_is_refused_and_not_quoted(saved):
    with pytest.raises(rates.RatesError, match="no header") as refusal:
        rates.read(saved("Quax,F,Kano,Died\nBrin,M,Oyo,Recovered\nOlt,M,Oyo,Recovered\n"))
    assert "Quax" not in str(refusal.value)
