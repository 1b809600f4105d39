import csv
import html
import io
import json
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

import rates
from rates_cli import captions, main
from rates_outbreak import METHODS
from rates_outbreak.export import as_csv
from tests.helpers import FIELD, districts

TEXT = 'date,location,new_cases,new_deaths\n2021-01-01,=SUM(A1),3,1\n2021-01-01,"B, b",0,0\n'


def test_help_does_not_import_the_scientific_stack():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "rates", "--help"],
        capture_output=True,
        text=True,
    )
    assert "estimate" in done.stdout
    assert not [name for name in ("numpy", "pandas", "scipy", "matplotlib") if name in done.stderr]


def test_csv_and_json_are_the_python_result_at_full_precision(capsys):
    expected = rates.estimate("example", "two-stage", lag=14, K=10, L=2).rate.tolist()
    command = ["estimate", "example", "--method", "two-stage", "--lag", "14", "-K", "10", "-L", "2"]
    assert main([*command, "--format", "csv"]) == 0
    assert (
        pd.read_csv(io.StringIO(capsys.readouterr().out), dtype=str).rate.map(float).tolist()
        == expected
    )
    assert main([*command, "--format", "json"]) == 0
    assert [row["rate"] for row in json.loads(capsys.readouterr().out)] == expected


def test_undefined_is_empty_or_null_and_a_name_is_no_formula(saved, capsys):
    command = ["estimate", str(saved(TEXT)), "--method", "naive", "--format"]
    main([*command, "csv"])
    out, err = capsys.readouterr()
    assert '\n"\'=SUM(A1)",2021-01-01,3,1,' in out
    assert '"B, b",2021-01-01,0,0,,,,' in out
    assert "1 of 2 rates undefined" in err
    main([*command, "json"])
    assert {row["location"]: row["rate"] for row in json.loads(capsys.readouterr().out)} == {
        "=SUM(A1)": 1 / 3,
        "B, b": None,
    }


@pytest.mark.parametrize(
    "command",
    [
        "estimate nowhere.csv",
        "estimate example --lag x",
        "estimate example --location Narnia",
        "estimate jhu-2022",
        "data nothing",
        "report --strict",
        "report --lag -2",
        "report --weekly",
        "frobnicate",
    ],
)
def test_a_mistake_exits_with_2_and_one_message(no_data, capsys, command):
    assert main(command.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), err[:7]) == ("", 1, "Error: ")


@pytest.mark.parametrize("through", ["itself", "link", "population"])
def test_output_never_overwrites_an_input(saved, tmp_path, capsys, through):
    path, people = saved(TEXT), saved("location,population\n=SUM(A1),9\n", "people.csv")
    (tmp_path / "link.csv").hardlink_to(path)  # a symbolic one needs a privilege on Windows
    target = {"itself": path, "link": tmp_path / "link.csv", "population": people}[through]
    before = target.read_bytes()
    assert main(["estimate", str(path), "--population", str(people), "--output", str(target)]) == 2
    assert "overwrite the input" in capsys.readouterr().err
    assert target.read_bytes() == before


def test_a_failed_write_leaves_the_old_output(saved, tmp_path, monkeypatch):
    def failing(path, content):
        path.write_text("half")
        raise OSError("disk full")

    target = saved("old", "out.csv")
    monkeypatch.setattr("pathlib.Path.write_bytes", failing)
    assert main(["estimate", "example", "--output", str(target)]) == 2
    assert (target.read_text(), list(tmp_path.iterdir())) == ("old", [target])


def test_a_sweep_shows_progress_only_on_a_terminal(capsys, monkeypatch):
    rates.estimate(districts(), start="2021-02-01")
    assert not capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    rates.estimate(districts(), start="2021-02-01")
    assert "Tracking" in capsys.readouterr().err


def test_data_lists_each_source_with_its_state(no_data, capsys):
    assert main(["data", "--format", "json"]) == 0
    states = {row["source"]: row["state"] for row in json.loads(capsys.readouterr().out)}
    assert states["jhu-2022"] == states["owid-latest"] == "missing"


@pytest.mark.parametrize(
    "twice", ["--lag 1 --lag 2", "--combine --combine", "--method=naive --method=crude"]
)
def test_a_flag_that_cannot_be_repeated_is_an_error_the_second_time(capsys, twice):
    assert main(["estimate", "example", *twice.split()]) == 2
    assert "is given twice" in capsys.readouterr().err


def test_the_summary_puts_warnings_first_and_fits_a_terminal_and_a_notebook(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    assert main(["summary", str(FIELD / "stray_late_date.csv")]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert (lines[0], max(map(len, lines)) <= 60) == ("Needs attention", True)
    summary = rates.read(FIELD / "stray_late_date.csv").summary()
    assert summary.odd.tolist() == sorted(summary.odd, reverse=True)
    assert all(text in html.unescape(summary._repr_html_()) for text in summary.text)


def test_a_file_with_nothing_to_attend_to_gives_no_warning(capsys):
    assert main(["estimate", str(FIELD / "strata.csv"), "--method", "naive"]) == 0
    assert capsys.readouterr().err == ""


def test_refusals_under_load_all_exit_with_2(saved):
    """A refusal ends the process while Arrow's threads may still hold the file."""
    path = saved("date,new_cases,new_deaths\n" + "2021-03-01,many,0\n" * 50_000)
    line = [sys.executable, "-m", "rates", "summary", path]
    runs = [subprocess.Popen(line, stderr=subprocess.DEVNULL) for _ in range(8)]
    assert [run.wait() for run in runs] == [2] * len(runs)


def test_the_terminal_names_the_method_and_what_the_counts_are(capsys):
    for method in METHODS:
        table = pd.DataFrame({"low": [0.1]})
        table.attrs = {"method": method, "unit": "day"}
        assert captions.of_estimates(table).startswith(f"Method {method}: ")
    assert main(["estimate", str(FIELD / "one_dated_death.csv")]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "Method realtime" in shown and "of the one day shown, and not totals" in shown


def test_a_workbook_keeps_names_as_text_and_numbers_as_numbers(saved, tmp_path):
    names = ["1-4", "{=1+1}", "<r>A</r>", "mailto:a"]
    path = saved(TEXT + "2021-01-01,007,8,2\n" + "".join(f"2021-01-01,{n},5,0\n" for n in names))
    target = tmp_path / "out.xlsx"
    assert main(["estimate", str(path), "--method", "naive", "--output", str(target)]) == 0
    _, *rows = openpyxl.load_workbook(target).active.iter_rows()
    assert {(row[0].value, row[0].data_type) for row in rows} == {
        (name, "s") for name in ("=SUM(A1)", "B, b", "007", *names)
    }
    assert [cell.value for cell in rows[0][1:5]] == [pd.Timestamp("2021-01-01"), 8, 2, 0.25]


@pytest.mark.parametrize(
    "words", ["data", "summary example", f"table {FIELD / 'strata.csv'} --by sex --plot p.svg"]
)
def test_every_command_writes_a_workbook(tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert main([*words.split(), "--output", "out.xlsx"]) == 0
    assert len(pd.read_excel("out.xlsx", engine="calamine")) > 1


@pytest.mark.parametrize("flags", ["--output out.xls", "--output out.xlsx --format csv"])
def test_text_is_never_written_under_a_workbooks_name(tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    assert main(["estimate", "example", *flags.split()]) == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "flags", ["--output a.svg --plot a.svg", "--plot a.svg --save-reading a.svg", "--plot a.gif"]
)
def test_outputs_that_clash_or_cannot_be_drawn_are_refused(tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    assert main(["estimate", str(FIELD / "strata.csv"), "--method=naive", *flags.split()]) == 2
    assert not list(tmp_path.iterdir())


def test_a_heading_is_no_formula_and_infinity_is_undefined():
    table = pd.DataFrame({"=A1": [" @b", None], "ratio": [float("inf"), 1e300]})
    found = list(csv.reader(as_csv(table).decode().splitlines()))
    assert found == [["'=A1", "ratio"], ["' @b", ""], ["", "1e+300"]]
