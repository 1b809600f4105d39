import pandas as pd
import pytest

import rates


def groups(title, values, cuts="", **columns):
    """Each group with its number of patients, in the table's order."""
    outcomes = (["died", "recovered"] * len(values))[: len(values)]
    patients = pd.DataFrame({title: values, "outcome": outcomes, **columns})
    table = rates.tabulate(patients, title + cuts).iloc[:-1]
    return list(zip(table.iloc[:, 0], table.cases, strict=True))


@pytest.mark.parametrize(
    ("title", "values", "expected"),
    [
        ("sex", ["M", "male", "f", "Female", "NA", ""], {"female": 2, "male": 2, "unknown": 2}),
        ("sexo", ["H", "M", "Mujer"], {"female": 2, "male": 1}),
        ("sexe", ["H", "F", "F"], {"F": 2, "H": 1}),
        ("size", ["M", "L", "F"], {"F": 1, "L": 1, "M": 1}),
        ("country", ["NA", "ZA", ""], {"NA": 1, "ZA": 1, "unknown": 1}),
        ("origin", ["NA", "ZA", "BW"], {"BW": 1, "NA": 1, "ZA": 1}),
        ("country", ["NA", "Kenya", "Chad"], {"Chad": 1, "Kenya": 1, "unknown": 1}),
        ("vacunado", ["SI", "NO", "NA"], {"NO": 1, "SI": 1, "unknown": 1}),
        ("vaccinated", ["Y", "yes", "yes", "No"], {"No": 1, "yes": 3}),
        ("home", ["ND", "SD", "TX", "Unknown"], {"ND": 1, "SD": 1, "TX": 1, "unknown": 1}),
        ("illness", ["None", "asthma", "Asthma", "asthma"], {"asthma": 3, "None": 1}),
    ],
)
def test_which_labels_are_one_and_which_are_unknown(title, values, expected):
    assert groups(title, values) == list(expected.items())


@pytest.mark.parametrize(
    "ordered",
    [
        ["2", "10", "10.5"],
        ["under 5", "5-14", "15-44", "100+"],
        ["Ward 2", "Ward 10", "West"],
        ["mild", "moderate", "severe", "critical"],
        ["February", "April", "December"],
        ["Oct 2014", "Jan 2015", "Apr 2015"],
    ],
)
def test_groups_come_in_their_natural_order(ordered):
    assert [label for label, _ in groups("kind", ordered[::-1])] == ordered


def test_a_cut_opens_a_band_and_ages_may_have_units():
    ages = ["4.9", "18 months", "5", "14,5", "15", "20-29", "90+", "NA"]
    assert groups("age", ages, ":5,15") == [("<5", 2), ("5 to 14", 2), ("15+", 3), ("unknown", 1)]
    units = ["months", "years", "days", None]
    assert groups("age", [30, 30, 200, 7], ":5", age_unit=units) == [("<5", 2), ("5+", 2)]
    assert groups("ct", [19.5, 20, 30], ":20,30") == [("<20", 1), ("20 to <30", 1), ("30+", 1)]


@pytest.mark.parametrize("age", ["999", "-1", "adult"])
def test_what_is_no_age_is_refused_with_the_way_out(age):
    with pytest.raises(rates.RatesError, match=r"fits no band in row 3.*`missing`"):
        groups("age", ["3", age], ":5")


def test_age_is_in_years_even_if_its_column_is_in_months():
    patients = pd.DataFrame({"age_months": [6, 50, 70], "outcome": ["died", "recovered", "died"]})
    assert rates.tabulate(patients, "age:5").cases.tolist() == [2, 1, 3]
    assert rates.tabulate(patients, "age_months:12").cases.tolist() == [1, 2, 3]


def test_cohorts_by_period_and_by_date():
    dates = ["2021-01-03", "2021-01-04", "2020-12-31", None]
    weeks = [("2020-12-28", 2), ("2021-01-04", 1), ("unknown", 1)]
    assert groups("onset_date", dates, ":week", ward=list("abcd")) == weeks
    cut = [("before 2021-01-03", 1), ("from 2021-01-03", 2), ("unknown", 1)]
    assert groups("onset_date", dates, ":2021-01-03", ward=list("abcd")) == cut
