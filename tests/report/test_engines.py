"""Both engines, on a small book whose chapter is ordinary Quarto and uses none of our helpers."""

import re
import shutil
from urllib.parse import unquote

import pytest

import rates
from rates.errors import RenderError
from tests.helpers import ENGINES, contents, html_text, pdf_text, use_chapters

CHAPTER = """# Trial {#sec-trial}

```{python}
#| include: false
import os, warnings
import pandas as pd
import seaborn as sns
from IPython.display import Markdown
import rates

with open(os.environ["RUNS"], "a") as runs:
    print("ran", file=runs)
fits = rates.estimate("example", "two-stage")
print("not " + "included")
```

There are `{python} len(fits)` rows in @tbl-frame, as in @lee2020, and $x^2$ in @fig-cell.
The largest is `{python} fits.cases.max()`, and `{python} "*no* <b>markup</b> @here"`, but
`{python} Markdown("*this is*")`.

```{python}
#| label: tbl-frame
#| tbl-cap: "A frame: with *a* caption."
warnings.warn("not " + "shown")
fits.set_index("location")[["deaths"]].tail(3)
```

```{python}
#| label: fig-cell
#| fig-cap: Dots.
#| fig-alt: Some "dots".
sns.scatterplot(fits, x="cases", y="deaths")
```

::: {#fig-div}
```{python}
#| echo: false
rates.plot(fits)  # hidden code
```

A ranking of `{python} len(fits)`.
:::

::: {#tbl-div}
```{python}
Markdown(fits[["location", "cases"]].head(2).to_markdown(index=False))
```

The first `{python} 1 + 1`.
:::

```{python}
print("# printed " + "as it is")
```

```{python}
#| output: asis
print("Printed " + "**bold**.")
```

```{python}
#| output: false
print("no " + "output")
```

````markdown
```{python}
1 / 0
```
````

::: when
`{python} fits.cases.max() > 0`

Kept.
:::

::: when
`{python} fits.empty`

Dropped, with @fig-nowhere.
:::
"""


@pytest.fixture(params=ENGINES)
def render(request, project, no_data, monkeypatch):
    monkeypatch.setenv("RUNS", str(project / "runs"))
    monkeypatch.setenv("MPLBACKEND", "agg")  # a user's own choice must not lose the figures

    def run(chapter):
        use_chapters(project, one=chapter)
        return rates.render_report(engine=request.param)

    return run


def test_an_ordinary_chapter_runs_once_and_a_failure_keeps_the_last_report(render, project):
    home, pdf = render(CHAPTER)
    assert (project / "runs").read_text() == "ran\n"
    (path,) = home.parent.rglob("one.html")
    page = path.read_text("utf-8")
    for text in (html_text(path), pdf_text(pdf)):
        for shown in (
            "There are 20 rows in Table 1.1, as in Lee (2020)",
            "The largest is 32895.0, and *no* <b>markup</b> @here, but this is.",
            "A frame: with a caption.", "Belize 1.0", "Dots.", "A ranking of 20.", "The first 2.",
            "Afghanistan 83", "# printed as it is", "Printed bold.", "1 / 0", "Kept.",
        ):  # fmt: skip
            assert shown in text
        assert not re.search("not included|not shown|no output|Dropped|hidden code|<Axes", text)
    assert "sns.scatterplot" in html_text(path) and "sns.scatterplot" not in pdf_text(pdf)
    assert len(re.findall(r'<details class="code-fold">', page)) == 6
    assert re.findall(r'<img src="[./]*figures/([^"]+)"', page) == ["cell.png", "div.png"]
    assert 'alt="Some &quot;dots&quot;."' in page and "<math" in page
    (notebook,) = re.findall(r'href="([^"]+\.ipynb)"', page)
    assert (path.parent / notebook).is_file()
    assert re.search(r'See <a href="[a-z/]*one\.html', home.read_text("utf-8"))
    assert "See Chapter 1. " in pdf_text(pdf)

    before = contents(project / "_book")
    for fault, message in [
        ("```{python}\n1 / 0\n```", "line 3.*ZeroDivisionError"),
        ("A.\n`{python} absent`", "line 4.*NameError"),
        ("```{python}\n```\n\n```{python}\n1 / 0\n```", "line 6.*ZeroDivisionError"),
        ("See @fig-absent.", "@fig-absent"),
        ("See @nobody2020.", "@nobody2020"),
    ]:
        with pytest.raises(RenderError, match=rf"(?s)analysis/one\.qmd.*{message}"):
            render(f"# Trial {{#sec-trial}}\n\n{fault}\n")
        assert contents(project / "_book") == before


@pytest.mark.parametrize("to", ["html", "pdf"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[A link](#nowhere).", "missing anchor #nowhere"),
        ("[A chapter](sars.qmd#nope).", "a link to the file sars.qmd#nope"),
        ("![A picture](absent.png)", "the image absent.png"),
        ("## A\n\n### B {#sec-deep}\n\nSee @sec-deep.", "@sec-deep .*third-level heading"),
        ("## A {#sec-a}\n\nSee [@sec-a; @sec-trial].", "@sec-a among several references"),
    ],
)
def test_the_builtin_engine_names_what_it_cannot_set(project, no_data, to, text, message):
    use_chapters(project, one=f"# Trial {{#sec-trial}}\n\n{text}\n")
    with pytest.raises(RenderError, match=f"analysis/one.qmd has .*{message}"):
        rates.render_report(engine="builtin", to=to)


def test_an_ordinary_image_is_shown(render, project):
    shutil.copy(project / "figures/sars.png", project / "analysis/my picture.png")
    home, pdf = render("# Trial {#sec-trial}\n\n![My own picture](my%20picture.png)\n")
    (page,) = home.parent.rglob("one.html")
    (source,) = re.findall(r'<img [^>]*src="([^"]+)"', page.read_text("utf-8"))
    assert (page.parent / unquote(source)).is_file() and "My own picture" in pdf_text(pdf)
