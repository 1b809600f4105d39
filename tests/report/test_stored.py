"""analysis/results/: when it is written, and when it is shown."""

import pytest

import rates
from rates.errors import MissingSourceError
from rates_report.project import PAPERS_SOURCES
from rates_report.render import stored
from tests.helpers import contents, html_text, pdf_text, use_chapters

CHAPTER = """# Trial {#sec-trial}

```{python}
import rates
from rates_report import download

fits = rates.estimate("sars-hong-kong", "naive", start="2003-04-01")
download(fits, "sars", "the series")
```

It ends on `{python} int(fits.deaths.iloc[-1])` deaths (@fig-sars).

```{python}
#| label: fig-sars
#| fig-cap: The rate.
rates.plot(fits)
```
"""


def test_a_chapter_is_stored_and_then_shown_when_its_source_is_missing(real, project, monkeypatch):
    for name in PAPERS_SOURCES:
        real(name)
    results = project / stored.RESULTS
    use_chapters(project, one=CHAPTER)
    (project / "figures/mine.png").write_text("the user's")
    rates.render_report(to="html", engine="builtin")
    assert {path.name for path in contents(results)} == {"one.md"}
    assert {path.name for path in contents(project / "figures")} == {
        "mine.png",
        "sars.png",
        "sars.svg",
    }
    assert "Download the series" in html_text(project / "_book/one.html")

    # A second render writes nothing, and nor does one under other settings.
    written = {path: path.stat().st_mtime_ns for path in contents(results)}
    rates.render_report(to="html", engine="builtin")
    use_chapters(project, one=CHAPTER.replace("It ends", "It now ends"))
    rates.render_report(to="html", engine="builtin", lag=7)
    assert {path: path.stat().st_mtime_ns for path in contents(results)} == written

    monkeypatch.setenv("RATES_DATA", str(project / "nothing"))
    monkeypatch.setenv("RATES_CACHE", str(project / "nothing"))
    with pytest.raises(MissingSourceError):
        rates.render_report(engine="builtin", strict=True)
    with pytest.warns(rates.RatesWarning, match="shows 1 chapter as stored"):
        home, pdf = rates.render_report(engine="builtin", lag=7)
    for text in (html_text(home.with_name("one.html")), pdf_text(pdf)):
        assert "It ends on 298 deaths (Figure 1.1)" in text and "Download the series" not in text
        assert "The rate. Stored result, under the papers’ settings." in text
        assert "not recomputed" in text and "rates data --download" in text
        assert "does not follow the settings" in text and "source has been changed" in text
    assert (project / "_book/figures/sars.png").is_file()

    (results / "one.md").unlink()
    with pytest.raises(MissingSourceError, match=r"one\.qmd has no stored copy"):
        rates.render_report(engine="builtin")
