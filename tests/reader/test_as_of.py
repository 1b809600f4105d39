"""A file as it stood must give what a file that ended on that day gives."""

import numpy as np
import pandas as pd
import pytest

import rates
from tests.helpers import FIELD, line_list, note

DAY = "2021-02-10"


def reported(seed):
    patients, rng = line_list(400, 0.3, seed, final=True), np.random.default_rng(seed)
    late = [pd.to_timedelta(rng.integers(0, 8, 400), "D") for _ in range(2)]
    return patients.assign(
        date_reported=patients.onset_date + late[0],
        outcome_report_date=patients.outcome_date + late[1],
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("call", [rates.estimate, rates.tabulate])
def test_a_line_list(seed, call):
    patients = reported(seed)
    then = patients[patients.date_reported <= DAY].copy()
    then.loc[then.outcome_report_date > DAY, ["outcome", "outcome_date"]] = None
    assert len(then) < (patients.onset_date <= DAY).sum()
    pd.testing.assert_frame_equal(call(patients, as_of=DAY), call(then, as_of=DAY))
    assert rates.tabulate(patients, as_of=DAY).loc[0, ["cases", "deaths"]].tolist() == [
        len(then), (then.outcome == "died").sum()
    ]  # fmt: skip


def test_a_death_that_came_later_is_no_disagreement():
    patients = reported(0).rename(columns={"outcome_date": "date_of_death"})
    patients["date_of_death"] = patients.date_of_death.where(patients.outcome == "died")
    assert "Outcomes disagree" not in set(rates.read(patients, as_of=DAY).summary().topic)


def test_guinea(ebola):
    counts = ebola("Guinea", as_of="2014-09-30")
    assert counts.totals["cases"].sum() == 968 and "19 rows" in note(counts, "Undated reports")
    assert counts.dates[-1] == pd.Timestamp("2014-09-30")


def test_a_file_of_deaths_with_their_announcements():
    cases = pd.DataFrame({"date": pd.date_range("2021-02-01", periods=20), "new_cases": 10})
    deaths = pd.DataFrame(
        {"date": ["2021-02-03", "2021-02-05"], "date_announced": ["2021-02-04", "2021-02-15"]}
    )
    counts = rates.read(cases, deaths_file=deaths, repeats="keep", as_of=DAY)
    assert [each.sum() for each in counts.totals.values()] == [100, 1]


def test_the_revisions_of_a_table_and_the_updates_of_a_patient():
    table = pd.DataFrame(
        {
            "date": ["2021-02-01", "2021-02-01", "2021-02-02"],
            "revised_on": ["2021-02-02", "2021-02-20", "2021-02-03"],
            "new_cases": [5, 9, 4],
            "new_deaths": [0, 1, 1],
        }
    )
    assert rates.read(table, update_column="revised_on", as_of=DAY).totals["cases"] == 9
    patients = pd.DataFrame(
        {
            "id": [1, 1, 2],
            "onset": "2021-02-01",
            "date_updated": ["2021-02-02", "2021-02-20", "2021-02-05"],
            "outcome": ["ill", "died", "died"],
        }
    )
    row = rates.tabulate(patients, id_column="id", as_of=DAY).iloc[0]
    assert (row.cases, row.deaths) == (2, 1)


def test_a_saved_reading_keeps_the_columns_and_not_the_date(tmp_path):
    patients, path = reported(0), tmp_path / "reading.yml"
    then = rates.read(patients, as_of=DAY, save_reading=path)
    assert rates.read(patients, reading=path).totals["cases"] == 400
    assert rates.read(patients, reading=path, as_of=DAY).totals == then.totals


@pytest.mark.parametrize(
    ("source", "day", "message"),
    [
        (FIELD / "one_dated_death.csv", "2025-03-20", "needs the date on which"),
        (reported(0), "2020-01-01", "nothing was reported"),
        (reported(0), "10/02/2021", "YYYY-MM-DD"),
        ("example", DAY, "is for files"),
    ],
)
def test_a_refusal(source, day, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.read(source, as_of=day)
