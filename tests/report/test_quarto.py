"""Plain `quarto render`, which is the reference, against the built-in engine."""

import re
import subprocess
from pathlib import Path

import pytest

import rates
from rates_report.project import PAPERS_SOURCES
from rates_report.render.book import Book
from tests.helpers import districts, html_text, pdf_text, prose, run_notebook, use_chapters

pytestmark = pytest.mark.quarto
NUMBER = r"\d+(?:[.,]\d+)*%?"


def quarto(*words):
    done = subprocess.run(["quarto", "render", *words], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not re.search("WARN:|WARNING \\(|warning:", done.stderr), done.stderr
    return done.stderr


def said(page):
    """A page's numbers, pictures and cross-references, in their order."""
    main = re.search(r"<main.*</main>", page.read_text("utf-8"), re.S)[0]
    main = main[main.index("</h1>") :]
    # Left out: the code, the formulas' source, and the links and references at a page's foot.
    apart = r"<(details|annotation|script|nav|footer)\b.*?</\1>|<div id=\"refs\".*"
    main = re.sub(apart, "", main, flags=re.S)
    # On a page without a number, Quarto follows a chapter's number with its title.
    main = re.sub(r'(class="quarto-xref"><span>\w+)&nbsp; [^<]*', r"\1", main)
    images = [page.parent / name for name in re.findall(r'<img [^>]*src="([^"]+)"', main)]
    links = re.findall(r'<a href="[^"]*#((?:fig|tbl|eq)-[^"]+)"[^>]*>(.*?)</a>', main, re.S)
    words = re.sub(r"<[^>]+>|&[#\w]+;", " ", main)
    return {
        "numbers": re.findall(NUMBER, words),
        "figures": [path.is_file() for path in images],
        "references": [(label, re.findall(NUMBER, re.sub("<.*?>", "", x))) for label, x in links],
    }


def test_both_engines_give_the_same_book(real, project):
    for name in PAPERS_SOURCES:
        real(name)
    rates.render_report(to="html", engine="builtin", out="builtin")
    quarto("--to", "html")
    for chapter in Book.load(project, "papers").chapters:
        if chapter.name != "colophon":  # it names the engine
            page = project / "_book" / Path(chapter.path).with_suffix(".html")
            assert said(page) == said(project / f"builtin/{chapter.name}.html"), chapter
    assert not (project / "_freeze").exists()


def test_parameters_reach_every_heading_caption_and_notebook(real, project, tmp_path):
    for name in PAPERS_SOURCES:
        real(name)
    use_chapters(project, one="# One {#sec-trial}\n")
    listed = "[index.qmd, analysis/one.qmd, analysis/snapshot.qmd]"
    (project / "_quarto-papers.yml").write_text(f"book:\n  chapters: {listed}\ncover: true\n")
    quarto("-P", "date:2021-03-01", "-P", "lag:7")
    for text in (prose(project / "_book/analysis/snapshot.html"), pdf_text("_book/report.pdf")):
        assert "1 March 2021, against the cases of 22 February 2021" in text
        assert not re.search("June 2022|Against the paper|False|import ", text)
    shown = run_notebook(project / "_book/generated/snapshot.ipynb", tmp_path)
    assert "the fit at lag 7" in "".join(each.get("text/markdown", "") for each in shown)
    assert "Executing 'index" not in quarto("analysis/snapshot.qmd", "--to", "html")
    assert "21 June 2022" in prose(project / "_book/analysis/snapshot.html")


def test_a_report_on_a_users_file(project, no_data):
    counts = districts()
    counts.to_frame().to_csv("mine.csv", index=False)
    (project / "analysis/settings.yml").write_text("data: mine.csv\n")
    quarto("--profile", "data", "--to", "html")
    assert f"{counts.cases.sum():,.0f}" in html_text(project / "_book/index.data.html")


SUBFIGURES = """# Trial {#sec-trial}

{{< include _part.qmd >}}

```{python}
#| label: fig-two
#| fig-cap: Two.
#| fig-subcap: [Left one, Right one]
#| layout-ncol: 2
import matplotlib.pyplot as plt

for last in (2, 3):
    plt.plot([1, last])
    plt.show()
```

The lag is `{python} load_settings().lag` days, as in @fig-two-1.
"""


def test_a_report_takes_all_of_quartos_syntax(project, no_data):
    cell = "```{python}\nfrom rates_report import load_settings\n```\n"
    (project / "analysis/_part.qmd").write_text(cell)
    use_chapters(project, one=SUBFIGURES)
    home, pdf = rates.render_report(lag=3)
    for text in (prose(home.parent / "analysis/one.html"), pdf_text(pdf)):
        assert "The lag is 3 days" in text and "Right one" in text
