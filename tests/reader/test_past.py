"""A saved reading against a later file: the same results, a refusal, or a word on the change."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

import rates
from tests.helpers import FIELD, line_list, note
from tests.reader.cases import FEW, RAGGED, by_place, days, table

WEEK = FIELD / "next_week"


@pytest.fixture
def reading_of(tmp_path):
    def save(source, **options):
        rates.read(source, save_reading=tmp_path / "reading.yml", **options)
        return tmp_path / "reading.yml"

    return save


def test_a_file_that_only_goes_on_has_nothing_to_remark(reading_of):
    counts = rates.read(
        WEEK / "new_counts_continued.csv", reading=reading_of(WEEK / "new_counts.csv")
    )
    assert (counts.totals["cases"].sum(), counts.totals["deaths"].sum()) == (3825, 150)
    assert not [each for each in counts.notes if each.odd or each.topic == "Revisions"]


@pytest.mark.parametrize(
    ("first", "change", "cause"),
    [
        ("new_counts", "now_totals", "form may have changed"),
        ("new_counts", "two_columns_of_deaths", "'deaths #2' to 150"),
        ("patients", "deaths_in_new_column", "'date_of_death' is not used"),
        ("totals", "last_day_new", "collapse"),
        ("coded", "new_code_for_death", "do not know: 'D'"),
    ],
)
def test_a_changed_form_is_refused_by_its_cause(reading_of, first, change, cause):
    with pytest.raises(rates.AmbiguousInputError, match=cause):
        rates.read(WEEK / f"{first}_{change}.csv", reading=reading_of(WEEK / f"{first}.csv"))


def test_a_small_revision_is_told_and_a_large_one_must_be_accepted(reading_of, saved):
    def revised(more):
        return saved(by_place({"Hill": (RAGGED + more * (np.arange(12) == 3), FEW)}))

    reading = reading_of(revised(0))
    assert re.search(
        "374 cases .* 383 and 32", note(rates.read(revised(9), reading=reading), "Revisions")
    )
    with pytest.raises(rates.AmbiguousInputError, match="save anew"):
        rates.read(revised(200), reading=reading)
    rates.read(revised(200), reading=reading, save_reading=reading)
    assert rates.read(revised(200), reading=reading).cases.sum() == 574


@pytest.mark.parametrize(("cases", "deaths"), [([3, 2, 4], [30, 25, 41]), (RAGGED, FEW * 0)])
def test_later_rows_that_are_unlike_the_rest_are_refused(reading_of, saved, cases, deaths):
    reading = reading_of(saved(by_place({"Hill": (RAGGED, FEW)})))
    later = saved(by_place({"Hill": ([*RAGGED, *cases], [*FEW, *deaths])}))
    with pytest.raises(rates.AmbiguousInputError, match="unlike the earlier"):
        rates.read(later, reading=reading)


@pytest.mark.parametrize(
    "saved_reading", sorted((FIELD / "saved_by_1e8afb9").glob("*.yml")), ids=str
)
def test_a_reading_that_1e8afb9_saved_gives_the_totals_that_it_remembers(
    saved_reading, monkeypatch
):
    monkeypatch.chdir(FIELD)
    (source,) = FIELD.glob(f"{saved_reading.stem}.*")
    counts = rates.read(source.name, reading=saved_reading)
    remembered = yaml.safe_load(saved_reading.read_text("utf-8"))["remembered"]
    assert (np.nansum(counts.cases), np.nansum(counts.deaths)) == (
        remembered["cases"],
        remembered["deaths"],
    )


def test_a_new_order_of_dates_is_refused(reading_of, saved):
    def written(form):
        dates = pd.date_range("2021-03-01", periods=12).strftime(form)
        return saved(table(date=dates, new_cases=RAGGED, new_deaths=FEW))

    reading = reading_of(written("%d/%m/%Y"), date_order="dmy")
    with pytest.raises(rates.RatesError, match=r"374 cases .* form may have changed"):
        rates.read(written("%m/%d/%Y"), reading=reading)


def test_a_new_coding_of_outcomes_is_refused(reading_of, saved):
    listed = line_list(80, 0.2, 1, final=True)

    def written(died, recovered):
        coded = listed.assign(status=np.where(listed.truth, died, recovered))
        return saved(coded[["onset_date", "status"]].to_csv(index=False))

    reading = reading_of(written(1, 2), outcome_column="status", died="1", recovered="2")
    with pytest.raises(rates.RatesError, match=f"80 cases and {listed.truth.sum()} deaths"):
        rates.read(written(2, 1), reading=reading)


def test_another_district_and_a_further_column_pass_without_a_warning(reading_of, saved):
    reading = reading_of(saved(by_place({"Hill": (RAGGED, FEW)})))
    other = table(date=days(12), place="Lake", new_cases=RAGGED * 3, new_deaths=FEW, beds=RAGGED)
    counts = rates.read(saved(other), reading=reading)
    assert counts.totals["cases"].tolist() == [3 * 374]
    assert not [each for each in counts.notes if each.odd]


def test_a_reading_holds_nothing_of_a_patient(reading_of, saved):
    listed = line_list(40, 0.3, 2).drop(columns="truth")
    listed = listed.assign(id=[f"QX{n:04}" for n in range(40)], village="Wendlow")
    text = reading_of(saved(listed.to_csv(index=False)), location_column="village").read_text()
    assert "remembered" in text and not re.search("QX0|Wendlow", text)


def test_a_reading_that_f38b5eb_saved_opens():
    counts = rates.read(WEEK / "new_counts_continued.csv", reading=WEEK / "saved_by_f38b5eb.yml")
    assert (counts.totals["cases"].sum(), counts.totals["deaths"].sum()) == (3825, 150)


def test_a_damaged_memory_is_named(reading_of):
    reading = reading_of(WEEK / "new_counts.csv")
    reading.write_text(reading.read_text().replace("cases: 2541", "cases: many"))
    with pytest.raises(rates.RatesError, match="`remembered` is damaged"):
        rates.read(WEEK / "new_counts.csv", reading=reading)
