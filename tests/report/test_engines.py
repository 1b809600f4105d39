"""Both engines, on a small book whose chapter is ordinary Quarto and uses none of our helpers."""

import re
import shutil
from urllib.parse import unquote

import numpy as np
import pytest
from pypdf import PdfReader

import rates
from rates.errors import RenderError
from tests.helpers import ENGINES, contents, html_text, pdf_text, prose, use_chapters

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
FAILING = "# Two\n\n```{python}\n1 / 0\n```\n"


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


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[A link](#nowhere).", "#nowhere, which is unresolved"),
        ("[A chapter](sars.qmd#nope).", "sars.qmd#nope, which only Quarto"),
        ("![A picture](absent.png)", "absent.png, an image"),
        ("## A\n\n### B {#sec-deep}\n\nSee @sec-deep.", "@sec-deep, which only Quarto"),
        ("See @fig-own.\n\n![Own](../figures/sars.png){#fig-own}", "@fig-own, which only Quarto"),
        ("See [@sec-trial, step 2].", "@sec-trial, which only Quarto"),
        ("## A {#sec-a}\n\nSee [@sec-a; @sec-trial].", "@sec-a, which only Quarto"),
    ],
)
def test_the_builtin_engine_names_what_it_cannot_set(project, no_data, text, message):
    use_chapters(project, one=f"# Trial {{#sec-trial}}\n\n{text}\n")
    with pytest.raises(RenderError, match=rf"analysis/one.qmd, line \d: {message}"):
        rates.render_report(engine="builtin")


def test_an_ordinary_image_is_shown(render, project):
    shutil.copy(project / "figures/sars.png", project / "analysis/my picture.png")
    home, pdf = render("# Trial {#sec-trial}\n\n![My own picture](my%20picture.png)\n")
    (page,) = home.parent.rglob("one.html")
    (source,) = re.findall(r'<img [^>]*src="([^"]+)"', page.read_text("utf-8"))
    assert (page.parent / unquote(source)).is_file() and "My own picture" in pdf_text(pdf)


FOR_A_PAPER = """---
fig-height: 2
---

# Trial {#sec-trial}

$$a = b$$ {#eq-first}

- In a list, $$c = d$$ {#eq-second} after @eq-first and before @Eq-third.
  That is [Model @eq-first], or number [-@eq-first].

$$
e = f
$$ {#eq-third}

```{python}
#| code-fold: false
import matplotlib.pyplot as plt  # shown in print
```

```{python}
#| label: fig-narrow
#| fig-cap: Narrow.
#| fig-width: 3.5
plt.subplots(layout="constrained")[1].plot([1, 2])
```

```{python}
#| label: fig-dense
#| fig-cap: Dense.
plt.subplots(figsize=(7, 7), layout="constrained")[1].plot(range(50_000), ".")
```
"""


def test_equations_are_numbered_and_figures_are_vectors_of_the_size_asked_for(render):
    home, pdf = render(FOR_A_PAPER)
    (path,) = home.parent.rglob("one.html")
    for text in (html_text(path), pdf_text(pdf)):
        assert "That is Model 1.1, or number 1.1." in text
        assert "after Equation 1.1 and before Equation 1.3" in text and "shown in print" in text
        assert (
            re.findall(r"\(1\.\d\)", text)[0] == "(1.1)" and "(1.3)" in text and "#eq" not in text
        )
    links = re.findall(r'<a href="([^"]+\.svg)" class="vector"', path.read_text("utf-8"))
    narrow, dense = ((path.parent / link).read_text("utf-8") for link in links)
    for svg, inches in ((narrow, (3.5, 2)), (dense, (7, 2))):
        points = re.search(r'width="([\d.]+)pt" height="([\d.]+)pt"', svg).groups()
        assert [float(each) / 72 for each in points] == pytest.approx(inches, abs=0.15)
    assert "<image" in dense and "<image" not in narrow and len(dense) < 200_000
    assert sum(len(page.images) for page in PdfReader(pdf).pages) == 1  # the dense layer


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{{< include _part.qmd >}}", "include"),
        ("On {{< meta title >}}.", "{{<"),
        ("::: {#thm-big}\nSo.\n:::", "#thm-"),
        ("::: {.panel-tabset}\n## A\n:::", "panel-"),
        ('::: {.content-hidden when-format="pdf"}\nSo.\n:::', "content-hidden"),
        ("::: {layout-ncol=2}\nSo.\n:::", "layout-ncol"),
        ("A \\textbf{word}.", "textbf"),
        ("\\begin{equation}a\\end{equation}", "begin"),
    ],
)
def test_what_only_quarto_can_set_is_refused_before_any_chapter_runs(
    project, no_data, text, message
):
    use_chapters(project, one=f"# Trial {{#sec-trial}}\n\n{text}\n", two=FAILING)
    with pytest.raises(RenderError, match=rf"one.qmd(?=.*line 3)(?=.*{message}).*install Quarto"):
        rates.render_report(engine="builtin")


def test_a_chapter_cannot_disturb_the_next_or_end_the_render_unnamed(project, no_data):
    cell = "# {} {{#sec-{}}}\n\n```{{python}}\nimport math, os\n{}\n```\n"
    spoiling = {name: cell.format(name, name, "math.pi = 3") for name in ("b", "c")}
    use_chapters(project, trial=cell.format("A", "trial", "math.pi"), **spoiling)
    (home,) = rates.render_report(engine="builtin", to="html")
    assert "3.14159" in prose(home.with_name("trial.html"))
    use_chapters(project, trial=cell.format("A", "trial", "os._exit(1)"))
    with pytest.raises(RenderError, match=r"trial\.qmd ended its process"):
        rates.render_report(engine="builtin")


def test_awkward_names_stay_text(render):
    pieces = [*"+-/=*_#@$<>[]()~^`\\|:;.,!?%&{}", "1.", "12.", "//", "/*", "--", "...", "==", "a"]
    rng = np.random.default_rng(29)
    names = [
        "+ de 65 ans",
        "/ other",
        "= all",
        "1. Bezirk",
        "- none",
        "2) b",
        "_quarto.yml",
        "index.qmd",
        "https",
    ]
    names += [
        rng.choice(["", " "]).join([*rng.choice(pieces, rng.integers(1, 4)), f"n{at}x"])
        for at in range(250)
    ]
    cell = (
        f"from rates_report import show, table, text\nnames = {names!r}\n"
        "display(table({'Name': names}))\n"
        "for name in names[:60]:\n    display(text(name, heading=3), text(name))\n"
        "for at, name in enumerate(names[:30]):\n"
        "    show(table({name: [1]}), f'tbl-{at}', name)"
    )
    home, pdf = render(
        f"# Trial {{#sec-trial}}\n\n`````{{python}}\n#| output: asis\n{cell}\n`````\n"
    )
    (path,) = home.parent.rglob("one.html")
    for text in (prose(path), pdf_text(pdf)):
        text = text.replace(" ", "")
        least = [5 if at < 30 else 3 if at < 60 else 1 for at in range(len(names))]
        found = [text.count(name.replace(" ", "")) for name in names]
        assert [name for name, *n in zip(names, found, least, strict=True) if n[0] < n[1]] == []
