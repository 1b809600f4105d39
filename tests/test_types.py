"""What type checkers and editors are told of the package is what it has."""

import subprocess
import sys
from dataclasses import fields

import rates
from rates_outbreak import METHODS
from rates_outbreak.estimation import method_options
from rates_reader.options import READ_OPTIONS, EstimateKeywords, ReportKeywords
from rates_report.settings import Settings
from tests.helpers import ROOT

PROGRAM = """import rates
rates.estimat("example")
rates.estimate("example", lags=14)
rates.estimate("example", lag="two weeks")
rates.read("example", date_colum="day")
rates.estimate("example", "two-stage", lag=14, K=30, date_column="day")
from rates_report import percent
from rates_report.world import World, world_of
percent("a half")
"""


def test_mypy_finds_wrong_names_and_options_and_knows_every_right_name(tmp_path):
    names = "".join(f"rates.{name}\n" for name in rates.__all__)
    (program := tmp_path / "program.py").write_text(PROGRAM + names)
    line = [sys.executable, "-m", "mypy", "--no-error-summary", program]
    found = subprocess.run(line, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    faulty = [each.split(": error:")[0].rsplit(":")[-1] for each in found if ": error:" in each]
    assert faulty == ["2", "3", "4", "5", "9"]


def test_every_public_name_is_loaded_on_first_use():
    assert [getattr(rates, name).__name__ for name in rates.__all__] == rates.__all__


def test_the_declared_keywords_are_the_real_options():
    of_methods = {name for method in METHODS for name in method_options(method)}
    assert set(EstimateKeywords.__annotations__) == {
        *of_methods,
        "unknown",
        *READ_OPTIONS,
    }
    settings = {each.name for each in fields(Settings)} - {"data", "reading"}
    assert set(ReportKeywords.__annotations__) == settings | {"title", "author"} | set(READ_OPTIONS)
