"""Both engines, on a book of two short chapters."""

import re

import pytest

import rates
from rates.errors import RenderError
from rates.report.render import quarto
from tests.helpers import contents, html_text, pdf_text

CHAPTER = """# Trial {#sec-trial}

```{python}
from rates.report.page import open_page

page = open_page("method")
page.show("tbl-example")
page.show("fig-example")
```

There are `{python} page.places` rows in @tbl-example, as in @lee2020, and $x^2$ in @fig-example.

::: when
`{python} page.ready`

Kept.
:::

::: when
`{python} not page.ready`

Dropped, with @fig-nowhere.
:::
"""


@pytest.fixture(params=["builtin", "quarto"])
def render(request, project, no_data):
    if request.param == "quarto" and not quarto.find():
        pytest.skip("Quarto is not installed.")
    (project / "index.qmd").write_text("# Home {.unnumbered}\n\nSee @sec-trial.\n")
    (project / "_quarto-papers.yml").write_text(
        "book:\n  subtitle: S\n  chapters: [index.qmd, analysis/one.qmd]\n"
    )

    def run(chapter):
        (project / "analysis/one.qmd").write_text(chapter)
        return rates.render_report(engine=request.param)

    return run


def test_numbers_references_citations_and_maths_and_then_failures(render, project):
    home, pdf = render(CHAPTER)
    (page,) = home.parent.rglob("one.html")
    for text in (html_text(page), pdf_text(pdf)):
        assert "There are 20 rows in Table 1.1, as in Lee (2020)" in text
        assert "Kept." in text and "Dropped" not in text
    assert "<math" in page.read_text("utf-8")
    assert re.search(r'See <a href="[a-z/]*one\.html', home.read_text("utf-8"))
    assert "See Chapter 1. " in pdf_text(pdf)

    before = contents(project / "_book")
    for fault, message in [
        ("```{python}\n1 / 0\n```", "ZeroDivisionError"),
        ("`{python} page.absent`", "no fact 'absent'"),
        ("See @fig-absent.", "@fig-absent"),
        ("See @nobody2020.", "@nobody2020"),
    ]:
        with pytest.raises(RenderError, match=rf"(?s)analysis/one\.qmd.*{message}"):
            render(f"{CHAPTER}\n{fault}\n")
        assert contents(project / "_book") == before
