"""A report on the user's own file, and its explorer in a browser."""

import base64
import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import rates
from rates_cli import main
from rates_outbreak.export import percent
from rates_report import rate_and_interval
from tests.helpers import FIELD, contents, districts, html_text, pdf_text, prose, run_notebook

NAMES = (
    "<img src=x onerror=alert(1)></script>",
    '=HYPERLINK("x")',
    '#panic("x") $a^$ @lee2020 | *b*',
    "../up {{< env HOME >}} `{python} 1/0`",
    "Côte d’Or",
)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    districts().changed(locations=NAMES).to_frame().to_csv(folder / "mine.csv", index=False)
    flags = ["--out", str(folder / "out"), "--engine", "builtin"]
    assert main(["report", str(folder / "mine.csv"), *flags]) == 0
    return folder / "out"


@pytest.fixture
def page(browser, report):
    """The explorer on a phone. It may raise no error or dialog, and load only files."""
    page, faults = browser.new_page(viewport={"width": 375, "height": 700}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog), dialog.dismiss()))
    page.on("requestfailed", lambda request: faults.append(request))
    page.on("request", lambda request: request.url.startswith("http") and faults.append(request))
    page.goto((report / "explorer.html").as_uri())
    yield page
    assert not faults
    page.close()


def estimated(report, capsys, *flags):
    main(["estimate", str(report.parent / "mine.csv"), *flags, "--format", "csv"])
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def test_it_leads_with_all_cases(report, capsys):
    now = estimated(report, capsys, "--combine").iloc[0]
    whole = rates.tabulate(report.parent / "mine.csv").iloc[0]
    home = prose(report / "index.html")
    wanted = [f"so far is {rate_and_interval(whole)}", f"rate is {rate_and_interval(now)}"]
    assert home.index(wanted[0]) < home.index(wanted[1]) < home.index(NAMES[4])
    assert "mine.csv" in home and "from case to death" in home and "Five papers" not in home


def test_no_output_holds_the_path_of_the_file(report):
    folder = report.parent.name.encode()
    assert [path for path, held in contents(report).items() if folder + b"/mine" in held] == []


def test_names_stay_text(report):
    for text in (html_text(report / "over-time.html"), pdf_text(report / "report.pdf")):
        assert [name for name in NAMES if name not in text] == []
    assert "<img src=x" not in "".join(path.read_text("utf-8") for path in report.glob("*.html"))
    assert all(re.fullmatch(r"[a-z\d.-]+", path.name) for path in report.rglob("*"))
    assert "'" + NAMES[1] in pd.read_csv(report / "generated/current.csv").location.tolist()


def test_its_notebooks_run_beside_the_file_and_show_its_figures(report):
    notebooks = sorted(report.glob("generated/*.ipynb"))
    assert len(notebooks) == len(list(report.glob("*.html")))
    shown = [each for path in notebooks for each in run_notebook(path, report.parent)]
    images = {base64.b64decode(each["image/png"]) for each in shown if "image/png" in each}
    assert images == {path.read_bytes() for path in report.glob("figures/*.png")}


def test_every_link_resolves_and_every_page_fits_a_phone(report, page):
    for path in report.glob("*.html"):
        for target, anchor in re.findall(
            r'(?:href|src)="(?!data:|https://doi)([^"#]*)#?([^"]*)"', path.read_text("utf-8")
        ):
            linked = report / (target or path.name)
            assert linked.is_file() and (
                not anchor or f'id="{anchor}"' in linked.read_text("utf-8")
            )
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.mark.parametrize(
    "flags", [["realtime"], ["two-stage", "--lag", "14"], ["crude", "--lag", "14"]]
)
def test_the_explorer_shows_and_downloads_what_estimate_gives(report, page, capsys, flags):
    expected = estimated(report, capsys, "--date", "2021-03-01", "--method", *flags)
    expected = expected.sort_values("rate", ascending=False, kind="stable")
    page.locator("#explorer-date").fill("2021-03-01")
    page.get_by_label("Estimator").select_option(flags[0])
    shown = page.locator("#explorer-table td:nth-child(3)").all_inner_texts()
    chosen_first = expected.sort_values("location", key=lambda x: ~x.isin(NAMES[3:]), kind="stable")
    assert shown == [percent(rate).replace("undefined", "–") for rate in chosen_first.rate]
    with page.expect_download() as download:
        page.locator("#explorer-ranking-csv").click()
    found, numbers = pd.read_csv(download.value.path()), ["cases", "deaths", "rate", "low", "high"]
    assert found.location.tolist() == expected.location.tolist()
    np.testing.assert_allclose(found[numbers], expected[numbers], rtol=1e-6)


def test_the_explorer_shows_each_reason(report, page, capsys):
    expected = estimated(report, capsys, "--date", "2021-01-12").reason.fillna("")
    page.locator("#explorer-date").fill("2021-01-12")
    shown = page.locator("#explorer-table td:nth-child(7)").all_inner_texts()
    assert any(shown) and set(shown) - {"It has had no case yet."} <= set(expected)


def test_the_explorer_works_by_keyboard_and_its_link_restores_the_view(report, page, capsys):
    page.get_by_role("button", name=f"Remove {NAMES[4]}").focus()
    for key in ("Enter", "Home", "ArrowDown", "Tab", "Enter"):
        page.keyboard.press(key)
    places = [NAMES[3], rates.read(report.parent / "mine.csv").locations[1]]
    page.locator("#explorer-date").fill("2021-02-02")
    link = page.get_by_role("link", name="Link to this view").evaluate("link => link.href")
    page.goto("about:blank")
    page.goto(link)
    expect(page.locator("#explorer-series h3")).to_have_text(places)
    expect(page.locator("#explorer-date")).to_have_value("2021-02-02")
    lines = page.evaluate("document.querySelector('#explorer-series .js-plotly-plot').data")
    assert [line["name"] for line in lines] == ["Raw", "Two-stage", "95% interval", "Real-time"]
    assert lines[-1]["y"][-1] == pytest.approx(
        estimated(report, capsys, "--location", places[0]).rate[0]
    )
    with page.expect_download() as download:
        page.locator("#explorer-series-csv").click()
    assert len(pd.read_csv(download.value.path())) == 2 * 3 * 90


@pytest.mark.parametrize(
    ("cases", "deaths", "says"),
    [
        ([9], [1], "too few cases or deaths to give a rate"),
        ([0] * 20, [0] * 20, "too few cases or deaths to give a rate"),
        ([4, 9, 2], [0, 0, 0], "too few recent cases or deaths"),
    ],
    ids=["one day", "nothing", "no deaths"],
)
def test_one_place_with_next_to_nothing_still_gets_a_report(tmp_path, cases, deaths, says):
    table = pd.DataFrame(
        {
            "date": pd.date_range("2021-01-04", periods=len(cases)),
            "new_cases": cases,
            "new_deaths": deaths,
        }
    )
    home, _ = rates.render_report(data=table, out=tmp_path, engine="builtin")
    assert says in html_text(home)
    assert not re.search(
        r"\b(nan|False|None)\b", pdf_text(tmp_path / "report.pdf").replace("None of the", "")
    )


@pytest.mark.parametrize(
    ("name", "says"),
    [("monthly", "so far is 1.00%"), ("linelist_flags", "rest on an assumed delay")],
)
def test_months_and_line_lists_get_a_report(tmp_path, name, says):
    (home,) = rates.render_report(
        data=FIELD / f"{name}.csv", out=tmp_path, to="html", engine="builtin"
    )
    assert says in prose(home)


def test_counts_and_numpys_integers_get_a_report(tmp_path):
    counts = districts().changed(population=None)
    rates.render_report(data=counts, lag=np.int64(7), out=tmp_path, to="html", engine="builtin")
    text = prose(tmp_path / "estimators.html")
    assert (
        "a lag of 7 days" in text
        and "two-stage" not in text.partition("These data suit")[2].split(".")[0]
    )
