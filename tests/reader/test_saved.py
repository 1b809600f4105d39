"""A reading is saved, edited, and used on next week's file."""

import pandas as pd
import pytest
import yaml

import rates
from rates_reader.options import READ_OPTIONS
from rates_report.own import own_data
from rates_report.settings import load_settings
from tests.helpers import FIELD, command, naive_totals, offers

HEAD = "date,district,cases,deaths\n"
FIRST = HEAD + "13/03/2021,NO,5,0\n14/03/2021,NO,9,1\n"


@pytest.fixture
def reading(saved, tmp_path):
    path = tmp_path / "reading.yml"
    rates.read(saved(FIRST), counts="cumulative", save_reading=path)
    return path


def test_each_answer_is_an_option_and_has_its_reason(reading):
    answers = yaml.safe_load(reading.read_text())
    assert answers.pop("version") == 1
    assert answers.pop("remembered")["columns"]
    assert answers.keys() <= READ_OPTIONS.keys()
    assert (answers["date_order"], answers["cases_counts"]) == ("dmy", "cumulative")
    lines = reading.read_text().partition("remembered:")[0].splitlines()
    assert [line for line in lines if "#" not in line] == ["version: 1"]


def test_it_settles_what_next_weeks_file_leaves_open(reading, saved):
    later = saved(HEAD + "01/04/2021,NO,20,1\n02/04/2021,NO,26,2\n", "later.csv")
    counts = rates.read(later, reading=reading)
    assert (counts.cases.tolist(), f"{counts.dates[0]:%B}") == ([[20, 6]], "April")
    assert rates.read(later, reading=reading, counts="daily").cases.tolist() == [[20, 26]]
    assert (
        own_data(load_settings({"data": str(later), "reading": reading})).counts.cases.sum() == 26
    )


def test_it_can_be_edited_and_its_words_stay_text(reading, saved):
    reading.write_text(reading.read_text() + "same: {NO: 007}\nwhere: [cases>5]\n")
    counts = rates.read(saved(FIRST), reading=reading)
    assert (counts.locations, counts.cases.tolist()) == (("007",), [[9]])


def test_one_without_a_layout_is_a_list_of_options(saved):
    reading = saved("version: 1\ncounts: cumulative\ncombine: true\n", "short.yml")
    counts = rates.read(saved(FIRST), reading=reading)
    assert (counts.locations, counts.cases.tolist()) == (("All",), [[5, 4]])


@pytest.mark.parametrize(
    ("later", "message"),
    [
        (FIRST.replace("cases", "new_cases"), "`cases_column` is 'cases', but the columns are"),
        (FIRST.replace("district", "region"), "`location_column` is 'district'"),
        (FIRST + "15/03/2021,NO,1.000,1\n", "decimals or thousands"),
        (FIRST + "14/03/2021,NO,9,1\n", "identical rows"),
    ],
)
def test_what_it_does_not_answer_is_refused_and_not_guessed(reading, saved, later, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.read(saved(later), reading=reading)


def test_a_column_that_is_later_abandoned_is_refused_until_that_is_accepted(
    saved, tmp_path, capsys
):
    rows = "date,new_cases,new_deaths,total_deaths\n2021-03-01,40,1,1\n2021-03-02,30,2,3\n"
    rates.read(saved(rows), save_reading=(reading := tmp_path / "r.yml"))
    given = [saved(rows + "2021-03-03,30,,9\n"), "--reading", reading]
    insist, right = offers(naive_totals(capsys, *given))
    assert naive_totals(capsys, *given, *right) == (1, 100, 9)
    naive_totals(capsys, given[0], *insist, "--save-reading", reading)
    assert naive_totals(capsys, *given) == (1, 100, 3)


def test_one_date_gives_no_evidence_of_the_kind_of_counts(saved, tmp_path):
    rows, reading = "date,cases,deaths\n2021-03-01,40,1\n", tmp_path / "r.yml"
    rates.read(saved(rows), save_reading=reading)
    assert rates.read(saved(rows), reading=reading).cases.sum() == 40
    with pytest.raises(rates.RatesError, match="'cases' may hold new counts"):
        rates.read(saved(rows + "2021-03-02,55,2\n"), reading=reading)


def test_last_weeks_deaths_do_not_go_with_this_weeks_cases(saved, tmp_path):
    cases, deaths = (FIELD / f"two_files_{role}.csv" for role in ("cases", "deaths"))
    rates.read(cases, deaths_file=deaths, save_reading=(reading := tmp_path / "r.yml"))
    later = saved(cases.read_text(), "later.csv")
    with pytest.raises(rates.RatesError, match="this file's own `deaths_file`"):
        rates.read(later, reading=reading)
    assert rates.read(later, reading=reading, deaths_file=pd.read_csv(deaths)).deaths.sum() == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version: 1\ndate_colum: day\n", "the unknown key 'date_colum'. Did you mean"),
        ("version: 2\n", "version is 2"),
        ("layout: counts\n", "version"),
        ("version: 1\nmissing: &a [*a]\n", "not YAML"),
        ("version: 1\ndate_order: ydm\n", "one of: dmy, mdy, ymd"),
        ("version: 1\nheader_row: first\n", "whole number"),
        ("version: 1\ncombine: perhaps\n", "True or False"),
        ("- a list\n", "must hold lines such as"),
        ("a: [\n", "not YAML"),
        (b"\xff\x00\x01", "not YAML"),
    ],
)
def test_a_faulty_reading_is_refused_by_its_fault(saved, text, message):
    with pytest.raises(rates.RatesError, match=message):
        rates.read(saved(FIRST), reading=saved(text, "faulty.yml"))


def test_no_input_is_overwritten(reading, saved, capsys):
    path, before = saved(FIRST), reading.read_text()
    for options in (["--save-reading", path], ["--reading", reading, "--output", reading]):
        status, _, err = command(capsys, "summary", path, *options)
        assert (status, "overwrite the input" in err) == (2, True)
    assert (path.read_text(), reading.read_text()) == (FIRST, before)
