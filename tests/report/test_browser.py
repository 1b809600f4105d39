"""The pages in Chromium, opened as files: on a phone, on paper and in the dark."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

import rates
from tests.helpers import ENGINES, districts, use_chapters

PHONE = {"width": 390, "height": 700}
CHAPTER = """# Trial {#sec-trial}

```{python}
import pandas as pd

import rates
from rates_report import table
from rates_report.explorer import explorer

counts = rates.Counts.from_frame(pd.read_csv(FILE))
fits = rates.estimate(counts, "two-stage", start=counts.dates[0])
rates.plot(fits)
```

```{python}
table(fits.head(60).map(str))
```

```{python}
tables = {"two-stage": fits}
explorer(tables, ["Place 3"], counts.dates[-1], counts.unit)
```
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_a_page_works_from_a_file_on_a_phone(browser, project, no_data, engine):
    counts = districts()
    counts.cases[0, -1] = counts.deaths[0, -1] = float("nan")
    counts.to_frame().to_csv(project / "mine.csv", index=False)
    use_chapters(project, one=CHAPTER.replace("FILE", repr(str(project / "mine.csv"))))
    (home,) = rates.render_report(to="html", engine=engine)
    address = next(home.parent.rglob("one.html")).absolute().as_uri()
    page = browser.new_page(viewport=PHONE)
    page.goto(address)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    with page.expect_download() as saved:
        page.get_by_role("link", name="as a Jupyter notebook").click()
    assert saved.value.suggested_filename == "one.ipynb"
    assert json.loads(saved.value.path().read_text("utf-8"))["nbformat"] == 4

    pixels_per_point = page.locator(".drawing img").bounding_box()["width"] / (7 * 72)
    assert 8 * pixels_per_point > 9  # the height of a figure's text

    table = page.locator("main table").first
    table.evaluate("table => table.scrollTo(500, 900)")
    frame, heading = table.bounding_box(), table.locator("th").first.bounding_box()
    name = table.locator("tbody tr").nth(40).locator("td").first.bounding_box()
    assert table.evaluate("table => table.scrollTop * table.scrollLeft") > 0
    assert abs(heading["y"] - frame["y"]) < 3 and abs(name["x"] - frame["x"]) < 3

    check_the_explorer(page, address)
    page.get_by_role("link", name="Enlarge").click()
    assert page.url.endswith(".svg") and page.locator("svg").count()
    page.close()


def check_the_explorer(page, address):
    notice, rows = page.locator("#explorer-notice"), page.locator("#explorer-table tbody tr")
    expect(rows.first).to_contain_text("Place 3")
    expect(notice).to_be_empty()
    assert rows.filter(has_text="Place 0").locator("td").all_inner_texts()[4:6] == ["–", "–"]
    with page.expect_download() as saved:
        page.locator("#explorer-ranking-csv").click()
    assert pd.read_csv(saved.value.path(), index_col=0).loc["Place 0"][1:3].isna().all()

    page.locator("#explorer-date").fill("2021-02-02")
    marks = page.evaluate("document.querySelector('.js-plotly-plot').layout.shapes")
    assert [mark["x0"] for mark in marks] == ["2021-02-02"]
    view = page.url
    page.evaluate("location.hash = 'sec-trial'")  # as "Skip to the text" does
    expect(page).to_have_url(view)

    page.goto("about:blank")
    page.goto(f"{address}#date=1999-01-01&place=Atlantis&place=Place+1")
    expect(notice).to_contain_text("no date “1999-01-01”")
    expect(notice).to_contain_text("no place “Atlantis”")


MARKUP = "<img src=x onerror=alert(1)>"
WEEKS = r"""# Trial {#sec-trial}

```{python}
import numpy as np
import pandas as pd

from rates_report import table
from rates_report.explorer import explorer

dates = pd.date_range("2021-01-04", periods=20, freq="7D")
rate = np.where(np.isin(range(20), [8, 9, 10, 12, 13]), np.nan, 0.02)
fits = pd.DataFrame({"location": "A", "date": dates, "cases": 100, "deaths": 2, "rate": rate})
fits = fits.assign(low=rate / 2, high=rate * 2, reason=None, stopped=False)
tables = {"realtime": fits, "two-stage": fits.assign(low=np.nan, high=np.nan)}
explorer({method: tables[method] for method in METHODS}, ["A"], dates[-1], "week")
```

## Formulas

$$a + b$$

$$a + b + c + d + e + f + g + h + i + j + k + l + m + n + o + p + q + r + s + t + u + v$$

The places follow.

## Places

The largest is `{python} "Côte <img src=x onerror=alert(1)>"`.

```{python}
cells = [[f"{row}.{column:02}987" for column in range(12)] for row in range(70)]
table(pd.DataFrame(cells, columns=list("abcdefghijkl")))
```
"""


@pytest.fixture
def open_book(browser, project, no_data):
    context = browser.new_context()

    def opened(methods=("realtime", "two-stage")):
        use_chapters(project, one=WEEKS.replace("METHODS", repr(methods)))
        (home,) = rates.render_report(to="html", engine="builtin")
        page = context.new_page()
        page.goto(home.with_name("one.html").absolute().as_uri())
        return page

    yield opened
    context.close()


def greys(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("L"), float)


def test_the_search_finds_sections_from_another_page_and_shows_text_as_text(open_book):
    page = open_book()
    page.get_by_role("link", name="Home").first.click()
    search, found = page.get_by_role("searchbox"), page.locator("#found a")
    search.fill("places")
    expect(found).to_have_text([re.compile("Places"), re.compile("Trial"), re.compile("Formulas")])
    search.fill("date_range")  # folded code
    expect(page.locator("#matches")).to_have_text("Sections found: 0")
    search.fill("COTE <img")
    assert f"Côte {MARKUP}" in found.get_attribute("data-excerpt")
    assert not page.locator("nav img").count()
    found.click()
    expect(page.get_by_role("heading", name="1.2 Places")).to_be_in_viewport()


def test_a_page_prints_every_cell_and_no_menu(open_book):
    sheets = PdfReader(io.BytesIO(open_book().pdf(format="A4"))).pages
    text = " ".join(sheet.extract_text() for sheet in sheets)
    assert text.split()[:2] == ["1", "Trial"] and "Contents" not in text
    cells = {f"{row}.{column:02}987" for row in range(70) for column in range(12)}
    assert cells <= set(text.split())


def test_a_page_follows_dark_mode_keeps_still_on_tab_and_shades_a_long_formula(open_book):
    page = open_book()
    before = page.locator("main").bounding_box()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the text")).to_be_in_viewport()
    assert page.locator("main").bounding_box() == before

    page.set_viewport_size(PHONE)
    for scheme, is_dark in (("light", False), ("dark", True)):
        page.emulate_media(color_scheme=scheme)
        for selector in ("h1", "#explorer-table td", "#explorer-method", "th", "nav"):
            shades = greys(page.locator(selector).first)
            assert (np.median(shades) < 128) == is_dark and np.ptp(shades) > 150
        short, long = map(greys, page.locator("math[display=block]").all())
        assert np.ptp(short[:, -3:]) == 0
        assert np.median(abs(long[:, -2] - short[0, -2])) > 30


@pytest.mark.parametrize("method", ["realtime", "two-stage"])
def test_the_explorer_leaves_gaps_empty_and_marks_a_lone_rate(open_book, method):
    page = open_book([method])
    expect(page.locator("#explorer-table")).to_contain_text("Cases per week")
    chart = page.locator("#explorer-series .js-plotly-plot")
    dots = chart.locator(".scatterlayer .point").evaluate_all(
        "dots => dots.map(dot => dot.getBBox().width > 0 && dot.__data__.i)"
    )
    assert [week for week in dots if week is not False] == [11]
    outlines = chart.locator(".scatterlayer .js-fill").evaluate_all(
        "fills => fills.map(fill => fill.getAttribute('d')).join().split('M').length - 1"
    )
    has_interval = method == "realtime"
    assert outlines == 3 * has_interval
    assert ("95% interval" in chart.text_content()) == has_interval
