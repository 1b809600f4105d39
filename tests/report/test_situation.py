"""The first pages of a report on a line list, in each edition."""

import re
import zipfile

import docx
import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

import rates
from rates_report import percent, rate_and_interval
from tests.helpers import ENGINES, FIELD, contents, districts, line_list, pdf_text, prose

TITLE, AUTHOR = 'Fever #2 in "the *North*" <b>', "Ministry @ <Field> team"


@pytest.fixture(scope="module")
def patients(tmp_path_factory):
    """Many are lost, one place has no case until the end, and a name has slipped into a date."""
    listed = line_list(400, 0.5, 1, days=120, lost=0.5).drop(columns="truth")
    listed.insert(0, "case_id", [f"SECRET-{n}" for n in range(400)])
    is_late = listed.onset_date > "2021-04-28"
    listed["district"] = np.where(is_late, "Latecomer", np.where(listed.index % 3, "Hill", "Lake"))
    listed["outcome_date"] = listed.outcome_date.dt.strftime("%Y-%m-%d")
    listed.loc[7, "outcome_date"] = "SECRET name"
    listed.to_csv(path := tmp_path_factory.mktemp("list") / "patients.csv", index=False)
    return path


@pytest.fixture(scope="module")
def report(patients):
    out = patients.parent / "out"
    heading = {"title": TITLE, "author": AUTHOR}
    rates.render_report(data=patients, date="2021-04-25", out=out, engine="builtin", **heading)
    return out


def test_the_first_page_has_all_cases_as_a_range(patients, report):
    first = " ".join(PdfReader(report / "report.pdf").pages[0].extract_text().split())
    whole = rates.tabulate(patients, date="2021-04-25").iloc[0]
    now = rates.estimate(patients, date="2021-04-25", combine=True).iloc[0]
    wanted = [
        AUTHOR, "Fever #2", "to 25 April 2021",
        f"{whole.cases:.0f} cases and {whole.deaths:.0f} deaths",
        f"so far is between {percent(whole.low)} and {percent(whole.high)}",
        f"current rate is between {percent(now.low)} and {percent(now.high)}",
        "The last week", "epidemic curve", "Age 15 to 44", "Sex F", "Hill", "Cautions",
    ]  # fmt: skip
    positions = [first.index(each) for each in wanted[2:]]
    assert positions == sorted(positions) and all(each in first for each in wanted)
    assert f"between {percent(now.low)} and {percent(now.high)}" in prose(report / "over-time.html")


def test_no_place_is_ranked_before_its_first_case_and_no_unsuited_method_is_shown(report):
    assert "Latecomer" not in pdf_text(report / "report.pdf")
    shown = pd.read_csv(report / "generated/estimators.csv").method
    assert "kaplan-meier" in set(shown) and not shown.isin(["two-stage", "slope", "crude"]).any()


def test_no_output_holds_an_identifier(report):
    assert [path for path, held in contents(report).items() if b"SECRET" in held] == []
    assert "SECRET" not in pdf_text(report / "report.pdf")


@pytest.mark.parametrize("engine", ENGINES)
def test_the_word_file_is_editable_and_is_not_replaced_once_edited(patients, tmp_path, engine):
    options = {"data": patients, "out": tmp_path, "to": "docx", "engine": engine, "unknown": "drop"}
    (path,) = rates.render_report(title=TITLE, author=AUTHOR, **options)
    words = re.sub("<[^>]+>", "", zipfile.ZipFile(path).read("word/document.xml").decode())
    whole = rates.tabulate(patients, unknown="drop").iloc[0]
    assert rate_and_interval(whole) in words and "Age 15 to 44" in words and "SECRET" not in words
    assert "Any place, any date" not in words
    document = docx.Document(path)
    heading = [each.text for each in document.paragraphs[:3]]
    assert (heading[0], heading[2]) == (TITLE, AUTHOR) and len(document.inline_shapes) > 3
    document.add_paragraph("My own words.")
    document.save(path)
    with pytest.raises(rates.RatesError, match="has been edited"):
        rates.render_report(**options)


def test_places_that_name_the_patients_are_summed(tmp_path):
    listed = line_list(40, 0.3, 1).assign(village=[f"{n} SECRET Street" for n in range(40)])
    rates.render_report(data=listed, out=tmp_path, to="html", engine="builtin")
    assert [path for path, held in contents(tmp_path).items() if b"SECRET" in held] == []


def test_a_title_is_no_shortcode():
    with pytest.raises(rates.RatesError, match="text without"):
        rates.render_report(data="example", title="{{< env HOME >}}")


def test_a_word_file_is_only_for_your_own_data():
    with pytest.raises(rates.RatesError, match="on your own data"):
        rates.render_report(to="docx")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("to", ["all", "docx"])
def test_the_brief_is_the_situation_report_alone(tmp_path, engine, to):
    options = {"out": tmp_path, "to": to, "engine": engine, "brief": True, "by": "date:month"}
    path = rates.render_report(data=FIELD / "fourfold_fall.csv", **options)[-1]
    if to == "docx":
        words = re.sub("<[^>]+>", "", zipfile.ZipFile(path).read("word/document.xml").decode())
    else:
        words = pdf_text(path)
        pages = {each.name.partition(".")[0] for each in tmp_path.glob("**/*.html")}
        assert len(PdfReader(path).pages) == 1 and pages == {"index"}
    assert "The rate has fallen" in words and "Date 2025-03" in words
    assert "Each place" not in words and "no known outcome" not in words
    assert words.partition("The epidemic curve")[0].replace("95% interval", "").count("%") == 6


def test_the_first_page_names_a_small_place_whose_rate_is_clearly_highest(tmp_path):
    listed = line_list(2000, 0.05, 1, final=True).drop(columns="truth")
    listed["district"] = [f"District {n % 12}" for n in range(2000)]
    listed.loc[:19, ["district", "outcome"]] = "Smallville", "died"
    rates.render_report(data=listed, out=tmp_path, to="html", engine="builtin", brief=True)
    assert "clearly higher in Smallville than" in prose(tmp_path / "index.html")


def brief(listed, out, **options):
    rates.render_report(data=listed, out=out, to="html", engine="builtin", brief=True, **options)
    return prose(out / "index.html")


def test_the_headlines_are_the_chosen_places_and_no_small_group_shows(tmp_path):
    listed = line_list(600, 0.3, 1, final=True).drop(columns="truth")
    listed["district"] = np.where(listed.index % 3, "Hill", "Lake")
    listed["ward"] = ["Tiny"] * 4 + ["Small"] * 20 + ["Large"] * 576
    page = brief(listed, tmp_path, locations="Lake", by="ward")
    deaths = (listed.outcome[listed.district == "Lake"] == "died").sum()
    assert f"So far: 200 cases and {deaths} deaths" in page and f"is {deaths / 2:.1f}%" in page
    assert "Ward Large" in page and "Tiny" not in page and "Ward Small" not in page


def test_a_few_patients_give_no_rate_and_rows_left_out_are_told(tmp_path):
    listed = line_list(60, 0.5, 1, final=True).drop(columns="truth")
    listed["status"] = ["confirmed"] * 6 + ["suspected"] * 54
    page = brief(listed, tmp_path, where="status=confirmed")
    assert "too few cases or deaths to give a rate" in page and "%" not in page.split("So far")[1]
    assert "Kept the 6 rows of 60" in page


def test_the_headlines_leave_out_a_place_whose_deaths_turn_blank(tmp_path):
    rows = districts(120).to_frame()[["location", "date", "cases", "deaths"]]
    is_last = rows.location == rows.location.iloc[-1]
    broken = rows.assign(deaths=rows.deaths.mask(is_last & (rows.date > "2021-03-20")))
    page = brief(broken, tmp_path, counts="daily")
    others = rates.read(rows[~is_last], counts="daily")
    assert f"It leaves out {rows.location.iloc[-1]}" in page
    assert f"so far is {rate_and_interval(rates.tabulate(others).iloc[0])}" in page
    assert f"rate is {rate_and_interval(rates.estimate(others, combine=True).iloc[0])}" in page


def test_a_chosen_place_of_two_patients_shows_nothing_of_them(patients, tmp_path):
    listed = pd.read_csv(patients)
    listed.loc[[100, 101], "district"] = "Hamlet"
    page = brief(listed, tmp_path, locations="Hamlet")
    assert "under five cases" in page and "2 cases" not in page and "epidemic curve" not in page


def test_deaths_in_batches_make_the_current_rate_a_range(tmp_path):
    dates = pd.date_range("2024-01-01", periods=100)
    deaths = np.random.default_rng(1).negative_binomial(2, 0.05, 100)
    counts = pd.DataFrame({"date": dates, "new_cases": 2000, "new_deaths": deaths})
    page, now = brief(counts, tmp_path), rates.estimate(counts).iloc[0]
    assert f"current rate is between {percent(now.low)} and {percent(now.high)}" in page
    assert f"and {percent(now.high)} (95% interval)" in page
    assert "near the top if a backlog is growing" in page
    assert "The data cannot tell whether" in page and "deaths in those days" in page


def test_the_chapters_agree_with_the_first_page_on_the_chosen_places(tmp_path):
    listed = line_list(600, 0.3, 1).drop(columns="truth")
    listed["district"] = np.where(listed.index % 3, "Hill", "Lake")
    listed.loc[300:310, "district"] = ["Hamlet", *["Dale"] * 10]
    chosen = ["Lake", "Hamlet"]
    rates.render_report(data=listed, out=tmp_path, to="html", engine="builtin", locations=chosen)
    lake = rates.tabulate(listed, "location", locations=chosen).set_index("location").loc["Lake"]
    assert f"{percent(lake.low)} to {percent(lake.high)}" in prose(tmp_path / "current.html")
    others = prose(tmp_path / "estimators.html")
    assert "Lake on" in others and "Hamlet on" not in others
