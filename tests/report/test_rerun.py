import re
import zlib
from pathlib import Path

import pandas as pd
import pytest

import rates
from rates.data.download import cache_folder
from rates.data.reporting import NO_CASES
from rates.errors import MissingSourceError
from rates_cli import main
from rates_report.project import BOOK_SOURCES
from rates_report.regions import region_of
from rates_report.render import run
from rates_report.settings import load_settings
from rates_report.world import world_of
from tests.helpers import contents, districts, html_text, prose, use_chapters

FOLLOWING = ("snapshot", "case-studies", "south-east-asia", "explorer", "colophon")


@pytest.fixture
def quick_book(project, monkeypatch):
    """The chapters on fixed data stand in as stored."""
    results = run._results

    def of_those_that_follow(jobs, *rest):
        following = [job for job in jobs if Path(job.chapter).stem in FOLLOWING]
        yield from ((job.chapter, MissingSourceError("")) for job in jobs if job not in following)
        yield from results(following, *rest)

    monkeypatch.setattr(run, "_results", of_those_that_follow)


def test_a_rerun_follows_its_settings_and_compares_nothing(real, project, quick_book):
    for name in BOOK_SOURCES:
        real(name)
    before = contents(project / "figures") | contents(project / "analysis")
    settings = {"date": "2021-11-16", "lag": 7}
    span = {"locations": ["Kenya", "MLT"], "start": "2021-06-01", "end": "2022-05-31"}
    rates.render_report(to="html", engine="builtin", **settings, **span)
    pages = {path.stem: prose(path) for path in (project / "_book").glob("*.html")}
    assert "16 November 2021, against the cases of 9 November 2021" in pages["snapshot"]
    assert re.search(r"now\? 16 November 2021.*In jhu-2022, 221 of 221 places", pages["index"])
    assert "Malta from 1 June 2021 to 31 May 2022" in pages["case-studies"]
    assert "June 2022" not in pages["snapshot"] + pages["case-studies"]
    assert "San Marino" not in pages["case-studies"]
    assert not re.search(
        r"Against the paper|\bFalse\b|\bnan\b", " ".join(pages[name] for name in FOLLOWING)
    )
    expected = rates.estimate(real("jhu-2022"), "two-stage", **settings).rate.to_numpy()
    assert pd.read_csv("_book/generated/snapshot-lagged.csv").rate.to_numpy() == pytest.approx(
        expected
    )
    assert contents(project / "figures") | contents(project / "analysis") == before
    assert "'lag': 7" in (project / "_book/generated/snapshot.ipynb").read_text("utf-8")


def rendered(project, **settings):
    rates.render_report(to="html", engine="builtin", **settings)
    pages = {name: prose(project / f"_book/{name}.html") for name in FOLLOWING}
    assert not re.search(r"\bFalse\b|\bnan\b|Stored result", " ".join(pages.values()))
    return pages


def test_a_late_date_is_a_week_in_which_no_blank_has_a_rate(real, project, quick_book):
    who = real("who-2026")
    span = {"region": "western africa", "start": "2023-01-01", "end": "2024-01-14"}
    pages = rendered(project, date="2024-01-14", locations=["France", "Italy"], **span)
    assert "that leaves out France" in pages["snapshot"]
    assert re.search(r"France, with .*? its deaths for \d+ of the 55 weeks", pages["case-studies"])
    assert re.search(
        "stopped reporting.*who-2026.*the week ending 14 January 2024", pages["snapshot"]
    )
    assert "Nigeria" in pages["south-east-asia"] and "Cambodia" not in pages["south-east-asia"]

    column = who.column("2024-01-14")
    reported = (who.deaths[:, column] >= 0) & (who.cases[:, column - 2] >= 0)
    found = pd.read_csv("_book/generated/snapshot-lagged.csv")
    usa = found.set_index("location").loc[who.select("USA").locations[0]]
    assert usa.deaths > 0 and pd.isna(usa.cases) and usa.reason == NO_CASES
    assert found.deaths[pd.isna(who.deaths[:, column])].isna().all()
    assert "3 A snapshot of the world" in pages["snapshot"].replace("\u2002", " ")
    assert found.rate[~reported].isna().all() and found.reason[~reported].notna().all()
    alone = who.select(found.location[found.rate.notna()].tolist())
    expected = rates.estimate(alone, "two-stage", date="2024-01-14", lag=14).rate
    assert found.rate.dropna().tolist() == pytest.approx(expected.tolist())


def test_a_file_of_districts_serves_as_the_source_and_is_not_cached(real, project, quick_book):
    real("natural-earth"), real("who-2023")
    counts = districts().changed(locations=("Zed", "Yew", "Xi", "Wye", "Vale"))
    counts.deaths[0, 3:5] = counts.deaths[1, -9:] = float("nan")  # the first come before the lag
    counts.to_frame().to_csv("mine.csv", index=False)
    pages = rendered(project, source="mine.csv", week_start="thursday")
    assert "mine.csv" in pages["snapshot"] and "start on Thursday" in pages["south-east-asia"]
    entries = (cache_folder() / "results").rglob("output.pkl")
    assert not [path for path in entries if b"Vale" in zlib.decompress(path.read_bytes())]


def test_the_weeks_start_on_the_day_that_is_given(real):
    days = real("who-2023")
    region = region_of(load_settings({"region": "Central Asia", "week_start": "Sunday"}))
    fits = region.fit().set_index(["location", "date"])
    assert len(region.countries) == 5
    week = days.select("Kazakhstan").between("2021-08-01", "2021-08-07")  # Sunday to Saturday
    assert fits.deaths["Kazakhstan", "2021-08-01"] == week.deaths.sum()
    weeks = rates.read(days, weekly=True, week_start="sunday")
    assert set(weeks.dates.day_name()) == {"Sunday"}


def test_zeros_after_a_place_has_stopped_get_no_rate(real):
    world = world_of(load_settings({"date": "2023-05-15"}))
    fits = world.two_stage(14).set_index("location")
    ended = real("who-2023").between("2023-04-01").totals
    silent = (ended["cases"] + ended["deaths"] == 0) & (real("who-2023").totals["cases"] > 0)
    assert world.summed and silent.sum() > 20 and fits.rate[silent].isna().all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"date": "2030-06-01"}, "end on 2026-04-26.*source='who-latest'"),
        ({"date": "2019-06-01"}, "outside who-2023"),
        ({"date": "2024-01-14", "source": "jhu-2022"}, "outside jhu-2022"),
        ({"date": "2024-01-14", "lag": 10}, "multiple of 7"),
        ({"source": "nyt-2021"}, "populations"),
        ({"source": "who-2026", "week_start": "friday"}, "dated on Sundays"),
        ({"region": "Western Afrika"}, "Did you mean Western Africa"),
        ({"region": "Melanesia", "start": "2025-06-01"}, "No place in Melanesia reported"),
        ({"region": "Europe", "data": "example"}, "`region` is for the book"),
        ({"date": "2020-01-25"}, "at least 15 days"),
        ({"locations": ["Kenia"]}, "Did you mean Kenya"),
        ({"start": "2021-05-01", "end": "2021-04-01"}, "after the end"),
        ({"data": "who-2026", "lag": 10}, "multiple of 7"),
        ({"data": "who-2026", "date": "2030-01-01"}, "to 2026-04-26"),
        ({"K": 99}, "`K` is 99"),
        ({"solver": "exact", "L": 3}, "Leave out `L`"),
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


def test_the_snapshot_follows_the_solver_and_the_mass_points(real, project):
    counts = real("jhu-2022")
    real("natural-earth")
    use_chapters(project, one="# One {#sec-trial}\n\nNothing.\n")
    (project / "_quarto-papers.yml").write_text(
        "book:\n  subtitle: S\n  chapters: [index.qmd, analysis/one.qmd, analysis/snapshot.qmd]\n"
    )
    for flags, options in [
        ("-K 10 -L 2", {"K": 10, "L": 2}),
        ("--solver exact", {"solver": "exact"}),
    ]:
        assert main(["report", "--to", "html", "--engine", "builtin", *flags.split()]) == 0
        expected = rates.estimate(counts, "two-stage", date="2022-06-21", **options).rate.to_numpy()
        assert pd.read_csv("_book/generated/snapshot.csv").rate.to_numpy() == pytest.approx(
            expected, nan_ok=True
        )
        assert "Against the paper" not in html_text(project / "_book/snapshot.html")


def test_a_figure_has_the_same_bytes_whatever_the_users_own_style(project, no_data, monkeypatch):
    drawing = (
        "import matplotlib.pyplot as plt, rates.theme\nrates.theme.use_theme()\nplt.plot(1, 'o')"
    )
    use_chapters(project, one=f"# One {{#sec-trial}}\n\n```{{python}}\n{drawing}\n```\n")
    monkeypatch.setenv("MATPLOTLIBRC", str(project / "style"))
    runs = []
    for size in (10, 20):
        (project / "style").write_text(f"lines.markersize: {size}")
        rates.render_report(to="html", engine="builtin")
        runs.append(contents(project / "_book/figures"))
    assert runs[0] == runs[1] != {}
