import html
import io
import os
import re
import shlex
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from nbclient import NotebookClient
from pypdf import PdfReader
from scipy import stats

from rates import Counts, read
from rates_cli import main

ROOT = Path(__file__).parents[1]
PYTHONPATH = os.pathsep.join([str(ROOT), str(ROOT / "tools")])
FIELD = ROOT / "tests/field"  # invented files, in the shapes that agencies publish
NEED_NO_DATA = ("realtime", "choosing", "sources", "cohorts")  # they need no source


ENGINES = ["builtin", pytest.param("quarto", marks=pytest.mark.quarto)]


def absent(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Needs {what}, which is not here.")


def counts_of(cases, deaths, recoveries=None, population=None, start="2021-01-04", step=1):
    cases, deaths = np.atleast_2d(cases).astype(float), np.atleast_2d(deaths).astype(float)
    return Counts(
        tuple(f"Place {n}" for n in range(len(cases))),
        pd.date_range(start, periods=cases.shape[1], freq=f"{step}D", unit="us"),
        cases,
        deaths,
        None if recoveries is None else np.atleast_2d(recoveries).astype(float),
        None if population is None else np.asarray(population, float),
        step=step,
    )


def wave(days, peak, middle=45, width=15):
    return np.round(peak * np.exp(-(((np.arange(days) - middle) / width) ** 2) / 2)).astype(int)


def outbreak(cases, rate, seed, to_death=None, to_recovery=None):
    """Deaths and recoveries, drawn case by case. It shares no code with the estimators."""
    rng, cases = np.random.default_rng(seed), np.atleast_2d(cases)
    to_death = to_death or stats.gamma((14 / 8) ** 2, scale=8**2 / 14)
    to_recovery = to_recovery or stats.poisson(20)
    outcomes = []
    for row, rates in zip(cases, np.broadcast_to(rate, cases.shape), strict=True):
        days = np.repeat(np.arange(len(row)), row)
        dies = rng.random(len(days)) < rates[days]
        ends = [
            days[who] + np.round(delay.rvs(size=who.sum(), random_state=rng)).astype(int)
            for who, delay in ((dies, to_death), (~dies, to_recovery))
        ]
        outcomes.append([np.bincount(end, minlength=len(row))[: len(row)] for end in ends])
    deaths, recoveries = np.swapaxes(outcomes, 0, 1)
    return counts_of(cases, deaths, recoveries, 1e4 + 50 * cases.sum(axis=1))


def line_list(
    size, rate, seed, days=60, growth=0.0, lost=0.0, to_death=None, to_recovery=None, final=False
):
    """Patients drawn one by one, as known on the last day of onsets, or else in the end.

    ``rate`` may be a function of the age. The column ``truth`` says who dies in the end.
    """
    rng, start = np.random.default_rng(seed), pd.Timestamp("2021-01-04")
    chance = np.exp(growth * np.arange(days))
    onset, age = rng.choice(days, size, p=chance / chance.sum()), rng.integers(0, 90, size)
    dies = rng.random(size) < (rate(age) if callable(rate) else rate)
    delays = [
        each.rvs(size, random_state=rng)
        for each in (to_death or stats.gamma(3, scale=3), to_recovery or stats.gamma(8, scale=2))
    ]
    end = onset + np.round(np.where(dies, *delays)).astype(int)
    is_known = ((end < days) | final) & (rng.random(size) >= lost)
    return pd.DataFrame(
        {
            "onset_date": start + pd.to_timedelta(onset, "D"),
            "age": age,
            "sex": rng.choice(["F", "M"], size),
            "outcome": pd.Series(np.where(dies, "died", "recovered")).where(is_known),
            "outcome_date": pd.Series(start + pd.to_timedelta(end, "D")).where(is_known),
            "truth": dies.astype(int),
        }
    )


def districts(days=90):
    """Five places of very different size, with a rate of 3%."""
    return outbreak([wave(days, peak, width=25) for peak in (2, 10, 60, 200, 900)], 0.03, 1)


def papers_weeks(who):
    """The 2023 paper's 159 weeks."""
    return read(who.between(end="2022-12-31"), weekly=True, split_years=True)


def note(counts, topic):
    (text,) = counts.summary().query("topic == @topic").text
    return text


def command(capsys, *words):
    """Run the command line, and give its exit status, its output and its messages."""
    status = main([str(word) for word in words])
    return status, *capsys.readouterr()


def naive_totals(capsys, *words):
    """The numbers of locations, cases and deaths as `rates estimate` shows them, or the refusal."""
    status, out, err = command(capsys, "estimate", *words, "--method=naive", "--format=csv")
    if status:
        assert (status, out) == (2, "")
        return err
    table = pd.read_csv(io.StringIO(out))
    return len(table), table.cases.sum(), table.deaths.sum()


def offers(refusal):
    """The options that a refusal offers, one list of words for each."""
    return [shlex.split(line) for line in re.findall(r"(?m)^  \S.*?: (--.*)$", refusal)]


def html_text(path):
    """A page's words, without its tags."""
    return " ".join(html.unescape(re.sub("<[^>]+>", "", path.read_text("utf-8"))).split())


def prose(path):
    """A page's words, without its folded code."""
    page = re.sub(r'(?s)<details class="code-fold">.*?</details>', "", path.read_text("utf-8"))
    return " ".join(html.unescape(re.sub("<[^>]+>", "", page)).split())


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def use_chapters(project, **chapters):
    """Replace the project's book by a home page and these chapters."""
    (project / "index.qmd").write_text("# Home {.unnumbered}\n\nSee @sec-trial.\n")
    for name, text in chapters.items():
        (project / f"analysis/{name}.qmd").write_text(text, "utf-8")
    listed = ", ".join(f"analysis/{name}.qmd" for name in chapters)
    (project / "_quarto-papers.yml").write_text(
        f"book:\n  subtitle: S\n  chapters: [index.qmd, {listed}]\n"
    )


def run_notebook(path, folder, **environment):
    """Run a notebook as Jupyter does, and give what each of its results shows."""
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    inherited = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment = inherited | {"PYTHONPATH": PYTHONPATH} | environment
    client = NotebookClient(notebook, timeout=None)
    with client.setup_kernel(cwd=folder, env=environment):
        for at, cell in enumerate(notebook.cells):
            client.execute_cell(cell, at)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return [output.data for output in outputs if "data" in output]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
