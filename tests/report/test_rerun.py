import re

import matplotlib
import pandas as pd
import pytest

import rates
from rates.report.page import open_page
from rates.report.project import BOOK_SOURCES
from rates.report.settings import load_settings
from tests.helpers import contents, html_text


def test_a_rerun_follows_its_settings_and_compares_nothing(real, project):
    for name in BOOK_SOURCES:
        real(name)
    before, settings = contents(project / "figures"), {"date": "2021-11-16", "lag": 7}
    span = {"locations": ["Kenya", "MLT"], "start": "2021-06-01", "end": "2022-05-31"}
    rates.render_report(to="html", engine="builtin", strict=True, **settings, **span)
    pages = {path.stem: html_text(path) for path in (project / "_book").glob("*.html")}
    assert "16 November 2021, against the cases of 9 November 2021" in pages["snapshot"]
    assert "Malta from 1 June 2021 to 31 May 2022" in pages["case-studies"]
    assert not re.search(
        "June 2022|San Marino", pages["index"] + pages["snapshot"] + pages["case-studies"]
    )
    assert not re.search(
        r"Against the paper|printed numbers,|\bFalse\b|\bnan\b", " ".join(pages.values())
    )
    expected = rates.estimate(real("jhu-2022"), "two-stage", **settings).rate.to_numpy()
    assert pd.read_csv("_book/generated/snapshot-lagged.csv").rate.to_numpy() == pytest.approx(
        expected
    )
    assert contents(project / "figures") == before


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"date": "2025-06-01"}, "2020-01-22 to 2022-08-11.*--data who-2026"),
        ({"date": "2020-01-25"}, "at least 15 days"),
        ({"locations": ["Kenia"]}, "Did you mean Kenya"),
        ({"start": "2021-05-01", "end": "2021-04-01"}, "after the end"),
        ({"data": "who-2026", "lag": 10}, "multiple of 7"),
        ({"data": "who-2026", "date": "2030-01-01"}, "to 2026-04-26"),
        ({"colour": "red"}, "The setting is 'colour'"),
    ],
)
def test_settings_that_do_not_fit_are_refused_before_any_work(real, project, settings, message):
    real("jhu-2022"), real("who-2026")
    with pytest.raises(rates.RatesError, match=message):
        rates.render_report(**settings)
    assert not (project / "_book").exists()


def test_the_settings_file_is_read_and_flags_override_it(project):
    assert load_settings().papers
    (project / "analysis/settings.yml").write_text("date: 2021-11-16\nlag: 7\nlocations: Kenya\n")
    found = load_settings({"lag": 0, "date": None})
    assert (found.date, found.lag, found.locations, found.papers) == (
        "2021-11-16",
        0,
        ("Kenya",),
        False,
    )


def test_a_figure_has_the_same_bytes_on_each_run(project, monkeypatch):
    path, runs = project / "figures/example.png", []
    for size in (10, 20):  # the user's own style must not matter
        monkeypatch.setitem(matplotlib.rcParams, "lines.markersize", size)
        path.unlink()
        open_page("method")
        runs.append(path.read_bytes())
    assert runs[0] == runs[1]
