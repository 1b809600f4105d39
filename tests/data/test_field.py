"""Invented files in the shapes that agencies publish, each with its right totals."""

import csv
import io
import shlex

import pandas as pd
import pytest

import rates
from rates.cli import main
from tests.helpers import FIELD, note

EXPECTED = list(csv.DictReader((FIELD / "expected.csv").open()))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['file']} {row['options']}")
def test_the_totals_are_right(row, capsys, monkeypatch):
    monkeypatch.chdir(FIELD)
    line = ["estimate", row["file"], "--method=naive", "--format=csv", *shlex.split(row["options"])]
    assert main(line) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    found = (len(table), table.cases.sum(), table.deaths.sum())
    assert found == tuple(int(row[name]) for name in ("locations", "cases", "deaths"))


@pytest.mark.parametrize("name", sorted({row["file"] for row in EXPECTED if not row["options"]}))
def test_a_data_frame_reads_like_its_file(name):
    from_file, from_frame = rates.read(FIELD / name), rates.read(pd.read_csv(FIELD / name))
    assert from_frame.to_frame().equals(from_file.to_frame())


@pytest.mark.parametrize(
    ("name", "step", "periods"),
    [("week_off_by_two_days", 7, 10), ("year_week", 7, 3), ("year_and_week", 7, 3),
     ("monthly", 30, 12), ("annual", 365, 3), ("annual_dates", 365, 5)],
)  # fmt: skip
def test_the_spacing_is_recognised(name, step, periods):
    counts = rates.read(FIELD / f"{name}.csv")
    assert (counts.step, len(counts.dates)) == (step, periods)
    assert "Missing dates" not in counts.summary().topic.tolist()


@pytest.mark.parametrize(
    "options",
    [{"method": "realtime"}, {"method": "delay-adjusted"}, {"method": "distributed-lag"},
     {"method": "crude", "lag": 30}, {"weekly": True}],
)  # fmt: skip
def test_what_cannot_work_on_months_says_so(options):
    with pytest.raises(rates.RatesError, match=r"needs daily or weekly counts.*monthly"):
        rates.estimate(FIELD / "monthly.csv", **options)


def test_months_get_the_naive_rate_by_default_and_any_day_finds_its_month():
    with pytest.warns(rates.RatesWarning, match="from naive"):
        table = rates.estimate(FIELD / "monthly.csv", date="2021-12-31")
    assert (table.rate[0], table.date[0]) == (0.01, pd.Timestamp("2021-12-01"))


def test_the_summary_says_which_column_was_taken_and_why():
    counts = rates.read(FIELD / "new_cases_total_deaths.csv")
    assert "cases from 'cases' (new counts, as they rise and fall)" in note(counts, "Layout")
    assert "deaths from 'deaths' (running totals, as they seldom" in note(counts, "Layout")
    assert "Dates from 'date'" in note(counts, "Columns")


@pytest.mark.parametrize(
    "named", [{}, {"cases_column": "newCases", "deaths_column": "newDeaths"}], ids=["auto", "named"]
)
def test_counts_does_not_turn_new_deaths_into_totals(named):
    table = rates.estimate(FIELD / "mixed_new_and_total.csv", "naive", counts="cumulative", **named)
    assert (table.cases[0], table.deaths[0]) == (1400, 30)
