"""A chapter's notebook runs in an empty folder, and shows what the chapter shows."""

import base64
import re

import nbformat
import pytest

import rates
from rates_report import claims
from rates_report.project import PAPERS_SOURCES
from rates_report.render import stored
from rates_report.render.chapter import Code, parse
from tests.helpers import ENGINES, ROOT, run_notebook, use_chapters

CHAPTER = """# Trial {#sec-trial}

```{python}
#| tags: [parameters]
lag = None
```

```{python}
#| echo: false
import rates
from rates_report import load_settings

settings = load_settings().with_parameters(globals())
```

At lag `{python} settings.lag`, see @tbl-one and @lee2020.

::: when
`{python} settings.papers`

As in the papers.

```{python}
unshown = 1
```
:::

```{python}
#| label: tbl-one
#| tbl-cap: One.
settings.lag + unshown, settings.K
```
"""


@pytest.mark.parametrize("engine", ENGINES)
def test_a_notebook_has_the_text_and_the_settings_of_its_report(project, no_data, tmp_path, engine):
    use_chapters(project, one=CHAPTER)
    rates.render_report(to="html", engine=engine, lag=7, K=12)
    path = project / "_book/generated/one.ipynb"
    cells = nbformat.read(path, as_version=4).cells
    assert (cells[1].source, cells[1].metadata.tags) == ("lag = 7", ["parameters"])
    assert cells[3].source.strip() == "At lag 7, see Table “one” and Lee (2020)."
    assert [each["text/plain"] for each in run_notebook(path, tmp_path)] == ["(8, 12)"]


@pytest.fixture
def notebook_of(project, real):
    """A chapter's notebook, from its stored copy."""
    for name in (*PAPERS_SOURCES, "who-2026"):
        real(name)

    def make(name, parameters=""):
        text = (project / f"analysis/{name}.qmd").read_text("utf-8")
        cells = [part for part in parse(text, name) if isinstance(part, Code) and not part.inline]
        assert cells[0].options["tags"] == ["parameters"]
        sources = [cells[0].source + f"\n{parameters}", *(cell.source for cell in cells[1:])]
        notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
        nbformat.write(notebook, path := project.parent / f"{name}.ipynb")
        return path

    return make


@pytest.mark.parametrize("name", ["method", "missouri"])
def test_jupyter_shows_the_tables_and_figures_of_the_book(notebook_of, tmp_path, name):
    shown = run_notebook(notebook_of(name), tmp_path)
    chapter = (ROOT / stored.RESULTS / f"{name}.md").read_text("utf-8")

    def rows(markdown):
        return re.findall(r"^\| .* \|$", markdown, re.M)

    results = "\n".join(re.findall(r"^::: cell-result$(.*?)^:::$", chapter, re.M | re.S))
    assert rows("\n".join(each.get("text/markdown", "") for each in shown)) == rows(results)
    images = [base64.b64decode(each["image/png"]) for each in shown if "image/png" in each]
    files = re.findall(r"\]\(\.\./\.\./(figures/[^)]+)", chapter)
    for file, image in zip(files, images, strict=True):
        assert stored.same_picture(ROOT / file, image), file


@pytest.mark.parametrize(
    ("name", "parameters", "shown"),
    [
        ("sars", 'last_day = "2003-05-15"', "As in the paper"),
        ("missouri", 'last_day = "2020-12-31"', "3 January 2021"),
        ("china", 'last_day = "2020-02-20"', "0 of 0"),
        ("case-studies", 'locations, start = ["Kenya", "MLT"], "2022-01-03"', "Malta from 3 Jan"),
    ],
)
def test_a_reader_who_edits_the_parameters_gets_results(
    notebook_of, tmp_path, name, parameters, shown
):
    results = run_notebook(notebook_of(name, parameters), tmp_path)
    assert any("image/png" in each for each in results)
    assert shown in "".join(each.get("text/markdown", "") for each in results)


def test_a_false_claim_stops_a_report_and_warns_a_reader_elsewhere(monkeypatch, tmp_path):
    shown = []
    monkeypatch.setitem(claims.__wrapped__.__globals__, "display", shown.append)
    with claims():
        raise AssertionError
    assert "no longer holds" in shown[0].data
    monkeypatch.setenv("RATES_SCRATCH", str(tmp_path))
    with pytest.raises(AssertionError), claims():
        raise AssertionError
