"""The examples in the README, the docs and the docstrings run."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import shutil

import pytest

import rates
from rates.data.sources.catalogue import SOURCES
from rates_cli import main
from rates_cli.arguments import build_parser
from rates_report.cache import package_folders
from tests.helpers import ROOT, districts

PAGES = [ROOT / "README.md", ROOT / "benchmarks/README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = "\n".join(path.read_text("utf-8") for path in PAGES)
COMMANDS = [
    line
    for block in re.findall(r"```sh\n(.*?)```", TEXT, re.S)
    for line in block.splitlines()
    if line.startswith("rates ")
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The files that the examples name. Typesetting is tested in report/, and left out here."""
    table = districts().changed(locations=("North", "South", "East", "West", "Centre")).to_frame()
    table.drop(columns="population").to_csv(tmp_path / "districts.csv", index=False)
    table[["location", "population"]].drop_duplicates().to_csv(tmp_path / "people.csv", index=False)
    patients = ["id,onset_date,district,sex,outcome", "1,2021-03-01,North,F,died"]
    patients += ["2,2021-03-01,South,F,recovered", "3,2021-03-02,South,M,"]
    (tmp_path / "patients.csv").write_text("\n".join(patients))
    rates.read(tmp_path / "districts.csv", save_reading=tmp_path / "reading.yml")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rates_report.render.quarto.find", lambda: None)
    monkeypatch.setattr("rates_report.render.build.run_chapters", lambda *_: {})
    monkeypatch.setattr("rates_report.render.builtin.render", lambda *given: given[-2].mkdir())
    monkeypatch.setattr("rates_report.render.build.check_whole", lambda *_: None)


@pytest.mark.parametrize("command", dict.fromkeys(COMMANDS))
def test_a_command_succeeds(folder, real, capsys, command):
    for name, source in SOURCES.items():
        if source.pinned and (
            name in command or not re.search("example|districts|patients", command)
        ):
            real(name)
    if "ebola.csv" in command:
        real("ebola-guinea")
        shutil.copy(rates.download("ebola-guinea")[0], "ebola.csv")
    if "--reading guinea.yml" in command:
        saving = next(each for each in COMMANDS if "--save-reading guinea.yml" in each)
        assert main(shlex.split(saving)[1:]) == 0
        capsys.readouterr()
    assert main(shlex.split(command, comments=True)[1:]) == 0
    if shown := re.search(rf"{re.escape(command)}\n```\n\n```text\n(.*?)```", TEXT, re.S):
        assert capsys.readouterr().out.split("\n\n")[0] + "\n" == shown[1]  # without its caption


def test_each_command_of_the_page_on_methods_parses():
    commands = re.findall(r"`rates (\w+ FILE.*?)`", (ROOT / "docs/methods.md").read_text("utf-8"))
    assert {build_parser().parse_args(shlex.split(each)).source for each in commands} == {"FILE"}


def test_the_python_examples_give_what_they_show(folder, real):
    real("jhu-2022")
    blocks = "\n".join(re.findall(r"```pycon\n(.*?)```", TEXT, re.S))
    found = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(blocks, {}, "docs", None, 0)
    )
    assert found.attempted and not found.failed


def test_every_public_function_has_its_parameters_result_and_an_example():
    for name in rates.__all__:
        if inspect.isfunction(function := inspect.unwrap(getattr(rates, name))):
            wanted = ["Returns", "References", ">>>", *inspect.signature(function).parameters]
            assert [each for each in wanted if each not in function.__doc__] == [], name


def test_the_docstrings_give_what_they_show(folder, real):
    real("sars-hong-kong"), real("china-2020")
    names = [
        each.name
        for package in package_folders()
        for each in pkgutil.walk_packages([str(package)], f"{package.name}.")
        if "__" not in each.name
    ]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(each.attempted for each in results) and not sum(each.failed for each in results)


def test_every_flag_and_public_name_is_documented_and_every_link_resolves():
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    flags = {
        flag
        for command in commands
        for action in command._actions
        for flag in action.option_strings
    }
    assert [name for name in (*flags - {"-h"}, *rates.__all__) if name not in TEXT] == []
    for path in PAGES:
        links = re.findall(r'(?:\]\(|src=")(?!https)([^)#"]+)', path.read_text("utf-8"))
        assert [link for link in links if not (path.parent / link).exists()] == []
