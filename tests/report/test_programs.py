"""When Quarto fails us. A small script stands in for it."""

import os
import sys

import pytest

import rates
from rates_report.render import quarto
from tests.helpers import contents, use_chapters

pytestmark = pytest.mark.skipif(os.name != "posix", reason="The stand-ins are POSIX scripts.")

QUARTO = """
from pathlib import Path
Path("_book/analysis").mkdir(parents=True)
files = {{"index.html": "</html>", "analysis/one.html": "</html>", "report.pdf": "%PDF %%EOF"}}
for name, text in (files | {fault}).items():
    if text is not None:
        Path("_book", name).write_text(text)
"""


def program(path, code):
    path.write_text(f"#!{sys.executable}\n{code}")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize(
    "fault", [{"report.pdf": None}, {"report.pdf": "%PDF"}, {"analysis/one.html": "<html>"}]
)
def test_quartos_false_success_keeps_the_last_report(project, no_data, monkeypatch, fault):
    use_chapters(project, one="# One {#sec-trial}\n\nNothing.\n")
    command = program(project / "quarto", QUARTO.format(fault={}))
    monkeypatch.setattr(quarto, "find", lambda: (command, "1.10.18"))
    rates.render_report(engine="quarto")
    before = contents(project / "_book")
    program(project / "quarto", QUARTO.format(fault=fault))
    with pytest.raises(rates.RenderError, match=f"did not write all of {next(iter(fault))}"):
        rates.render_report(engine="quarto")
    assert contents(project / "_book") == before
