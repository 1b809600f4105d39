"""A cached result is used again only while nothing that it depends on has changed."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest

import rates
from rates.data.download import cache_folder
from rates.errors import MissingSourceError
from rates_report import cache, cached
from tests.helpers import contents, districts, prose, use_chapters

RUNS = []


def counted(counts, lag=0):
    """It passes for a function of our packages."""
    RUNS.append(lag)
    return rates.estimate(counts, "crude", lag=lag).cases.sum()


@pytest.fixture
def next_render(tmp_path, monkeypatch, real):
    real("sars-hong-kong")
    monkeypatch.setattr(cache, "PACKAGES", ("rates", "tests"))
    monkeypatch.setattr(cache, "code_checksum", lambda: "first")
    RUNS.clear()

    def begin():
        shutil.rmtree(tmp_path / "scratch", ignore_errors=True)
        monkeypatch.setenv("RATES_SCRATCH", str(tmp_path / "scratch"))

    begin()
    return begin


def test_a_result_lasts_until_its_arguments_or_the_code_change(next_render, real, monkeypatch):
    counts = real("sars-hong-kong").between(end="2003-04-20")
    first = cached(counted)(counts, lag=7)
    next_render()
    assert cached(counted)(counts, lag=7) == first and RUNS == [7]
    assert cached(counted)(counts, lag=3) != first
    assert cached(counted)(counts.changed(cases=2 * counts.cases), lag=7) == 2 * first
    monkeypatch.setattr(cache, "code_checksum", lambda: "second")
    cached(counted)(counts, lag=7)
    monkeypatch.setenv("RATES_FRESH", "1")
    cached(counted)(counts, lag=7)
    assert RUNS == [7, 3, 7, 7, 7]


def test_the_checksum_follows_every_package_and_the_libraries(tmp_path, monkeypatch):
    copies = [shutil.copytree(each, tmp_path / each.name) for each in cache.package_folders()]
    monkeypatch.setattr(cache, "package_folders", lambda: copies)
    checksum = cache.code_checksum.__wrapped__
    found = [checksum()]
    for package in copies:
        (package / "errors.py").write_text("changed")
        found.append(checksum())
    monkeypatch.setattr(cache, "version", lambda _: "0")
    assert len({*found, checksum()}) == len(copies) + 2


def test_a_damaged_entry_is_computed_again(next_render):
    first = cached(rates.read)("sars-hong-kong").to_frame()
    (path,) = (cache_folder() / "results").rglob("output.pkl")
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    path.write_bytes(damaged)
    assert cached(rates.read)("sars-hong-kong").to_frame().equals(first)


def test_a_source_that_has_gone_is_missed(next_render, tmp_path, monkeypatch):
    cached(rates.read)("sars-hong-kong")
    monkeypatch.setenv("RATES_DATA", str(tmp_path))
    shutil.rmtree(cache_folder() / "sars-hong-kong", ignore_errors=True)
    with pytest.raises(MissingSourceError):
        cached(rates.read)("sars-hong-kong")


def test_nothing_of_a_users_file_or_function_outlasts_its_render(next_render, tmp_path):
    mine, people = tmp_path / "mine.csv", tmp_path / "people.csv"
    for number in (1, 2):
        mine.write_text(f"date,new_cases,new_deaths\n2021-01-01,90,{number}\n")
        people.write_text(f"location,population\nHong Kong,{number}000000\n")
        next_render()
        assert cached(rates.estimate)(str(mine), "naive").deaths[0] == number
        assert cached(pd.read_csv)(mine).new_deaths[0] == number
        assert cached(rates.read)("sars-hong-kong", population=people).population == number * 1e6
        cached(rates.estimate)(districts(), "naive")
    assert not contents(cache_folder() / "results")


def test_two_runs_at_once_each_get_their_own_numbers(project, real):
    real("jhu-2022")
    cases = 'cached(rates.estimate)("jhu-2022", "crude", date="2022-06-21", lag=lag).cases[0]'
    use_chapters(
        project,
        one="# Trial {#sec-trial}\n\n```{python}\nimport rates\n"
        "from rates_report import cached, load_settings\nlag = load_settings().lag\n```\n\n"
        f"Afghanistan has `{{python}} int({cases})` cases.\n",
    )
    command = [sys.executable, "-m", "rates", "report", "--to=html", "--engine=builtin"]
    runs = [subprocess.Popen([*command, f"--lag={lag}", f"--out=lag{lag}"]) for lag in (0, 14)]
    assert [each.wait() for each in runs] == [0, 0]
    for lag, cases in ((0, 83), (14, 53)):
        assert f"has {cases} cases" in prose(project / f"lag{lag}/one.html")
