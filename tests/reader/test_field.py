"""Invented files in the shapes that agencies publish, each with its right totals."""

import csv
import shlex
from itertools import chain, product

import openpyxl
import pandas as pd
import pytest

import rates
from tests.helpers import FIELD, command, naive_totals, note, offers

EXPECTED = list(csv.DictReader((FIELD / "expected.csv").open()))
READ = [row for row in EXPECTED if not row["may_refuse"]]


# These cannot be settled by choosing among offers. The message must have this remedy.
REMEDIES = {
    "coded_status.csv": "--died WORD",
    "unknown_names.csv": "--cases-column NAME --deaths-column NAME",
    "quoted_rows.csv": "within one pair of quotes",
    "follow_up_end_named_death.csv": "--died WORD",
    "rate_column_as_dates.csv": "'Citywide'",
    "definitions_as_places.csv": "--cases-column fever:case_confirmed_new",
}


def named(row):
    return f"{row['file']} {row['options']}"


@pytest.fixture(autouse=True)
def in_the_field(monkeypatch):
    monkeypatch.chdir(FIELD)


def right_totals(row):
    return tuple(int(row[name]) for name in ("locations", "cases", "deaths"))


@pytest.mark.parametrize("row", EXPECTED, ids=named)
def test_the_totals_are_right_or_the_refusal_leads_to_them(row, capsys):
    given = [row["file"], *shlex.split(row["options"])]
    found = naive_totals(capsys, *given)
    if row["may_refuse"] and isinstance(found, str):
        answers = product(*filter(None, map(offers, found.split("\n\n"))))
        results = [naive_totals(capsys, *given, *chain(*each)) for each in answers]
        assert right_totals(row) in results or REMEDIES[row["file"]] in found
    else:
        assert found == right_totals(row)


@pytest.mark.parametrize("row", READ, ids=named)
def test_a_saved_reading_gives_the_same_with_no_other_option(row, capsys, tmp_path):
    options, reading = shlex.split(row["options"]), tmp_path / "reading.yml"
    assert command(capsys, "summary", row["file"], *options, "--save-reading", reading)[0] == 0
    assert naive_totals(capsys, row["file"], "--reading", reading) == right_totals(row)


@pytest.mark.parametrize(
    "name", sorted({row["file"] for row in READ if not row["options"] and ".csv" in row["file"]})
)
def test_a_data_frame_reads_like_its_file(name):
    from_frame = rates.read(pd.read_csv(name, skipinitialspace=True))
    assert from_frame.to_frame().equals(rates.read(name).to_frame())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("confirmed_beside_total.csv", "'Total of Fever Cases \\(b\\)' comes to 10,684"),
        ("buddhist_all.csv", "no date from 1500 to 2100"),
        ("spreadsheet_turned_dates.csv", "2004-01-20"),
        ("mistyped_last_total.csv", "leap at the last report.*row 37"),
        ("tested_negative.csv", "'Negative'"),
        ("week_placeholder.csv", "date_form='cdc-week'"),
        ("thousands_of_places_last_report.csv", "one place and date"),
    ],
)
def test_a_doubt_refuses_and_names_its_cause(name, cause):
    with pytest.raises(rates.AmbiguousInputError, match=cause):
        rates.read(name)


@pytest.mark.parametrize("name", ["recoveries_above_cases.csv", "recoveries_to_zero.csv"])
def test_impossible_recoveries_give_no_resolved_rate(name):
    assert rates.estimate(name, "naive").rate.notna().all()
    with pytest.raises(rates.RatesError, match="recoveries_column"):
        rates.estimate(name, "resolved")


def test_survivors_are_no_deaths():
    assert rates.read("survivors_advised_as_deaths.csv").deaths.sum() == 94


def test_a_place_without_a_column_of_deaths_has_no_rate():
    table = rates.estimate("wide_no_deaths_south.csv", "naive")
    assert (table.location.tolist(), table.rate.isna().tolist()) == (
        ["North", "South"],
        [False, True],
    )


def test_districts_of_one_name_keep_their_own_rows():
    rows = pd.read_csv("namesakes_list.csv").groupby(["district", "province"]).size()
    table = rates.tabulate("namesakes_list.csv", "district").set_index("district")
    assert table.cases["Lake, Alder"] == rows["Lake", "Alder"]


def test_no_free_text_is_quoted(capsys, tmp_path):
    reading = tmp_path / "reading.yml"
    shown = command(capsys, "summary", "private_notes.csv", "--save-reading", reading)[1:]
    asked = command(capsys, "summary", "private_notes.csv", "--layout=counts")[2]
    assert "PRIVATE" not in "".join([*shown, asked, reading.read_text()]) and "notes" in asked


@pytest.mark.parametrize(("title", "first"), [("CDC week", "2021-01-03"), ("week", "2021-01-04")])
def test_weeks_are_those_that_their_name_says(title, first):
    table = pd.DataFrame({"year": 2021, title: [1, 2], "new_cases": 9, "new_deaths": 1})
    assert rates.read(table).dates[0] == pd.Timestamp(first)


def test_a_cell_far_out_in_a_worksheet_is_refused_before_room_is_made_for_it(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "date", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(rates.RatesError, match="limit of 20,000,000 cells"):
        rates.read(tmp_path / "far.xlsx")


@pytest.mark.parametrize("method", ["naive", "realtime", "delay-adjusted"])
def test_deaths_that_were_never_reported_give_no_rate(method):
    table = rates.estimate("deaths_not_reported.csv", method)
    assert table.rate.isna().tolist() == [True, False]
    assert table.reason[0] == "Deaths have not been reported."


def test_suppressed_counts_are_refused_and_then_warned_of(capsys):
    (options,) = offers(naive_totals(capsys, "suppressed.csv"))
    assert options == ["--missing", "<5"]
    status, _, err = command(capsys, "estimate", "suppressed.csv", *options)
    assert (status, "it hides is lost" in err) == (0, True)


@pytest.mark.parametrize("method", ["naive", "realtime"])
def test_a_stray_date_does_not_move_the_estimate(method):
    with pytest.warns(rates.RatesWarning, match="Stray dates.*2033-04-19"):
        assert rates.estimate("stray_late_date.csv", method).date[0] == pd.Timestamp("2023-04-18")
    assert rates.estimate("stray_late_date.csv", method, stray="none").date[0].year == 2033


def test_a_french_line_list_gives_onsets_and_dated_outcomes():
    counts, rows = rates.read("french_line_list.csv"), pd.read_csv("french_line_list.csv")
    found = counts.to_frame().set_index("date")
    for role, days in {
        "cases": rows.date_debut,
        "deaths": rows.date_issue[rows.issue == "décédé"],
        "recoveries": rows.date_issue[rows.issue == "Sorti/Guéri"],
    }.items():
        assert found.index.repeat(found[role].astype(int)).tolist() == sorted(pd.to_datetime(days))


def test_beside_discharged_alive_is_still_ill():
    assert rates.estimate("alive_beside_discharged.csv", "resolved").rate[0] == 0.5


def test_one_row_a_place_gives_each_its_own_rate():
    table = rates.estimate("one_row_a_place.csv", date_column="last_week")
    rows = pd.read_csv("one_row_a_place.csv")
    assert table.rate.tolist() == (rows.death_total / rows.case_total).tolist()


def test_undated_patients_count_on_the_last_date_and_other_estimates_say_that_they_do_not():
    assert rates.estimate("undated_survivors.csv", "resolved").rate[0] == 8 / 24
    for options in ({"method": "naive", "date": "2025-06-14"}, {"method": "delay-adjusted"}):
        reason = rates.estimate("undated_survivors.csv", **options).reason[0]
        assert "leaves out 12 cases without a date" in reason


def test_a_table_without_dates_has_totals_and_nothing_else(capsys, tmp_path):
    table = rates.estimate("no_date_at_all.csv")
    assert (table.date.isna().all(), table.rate[0]) == (True, 25 / 41000)
    assert command(capsys, "estimate", "no_date_at_all.csv", "--plot", tmp_path / "a.png")[0] == 0
    for options in ({"method": "realtime"}, {"date": "2025-01-01"}, {"weekly": True}):
        with pytest.raises(rates.RatesError, match=r"undated|no dates"):
            rates.estimate("no_date_at_all.csv", **options)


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
