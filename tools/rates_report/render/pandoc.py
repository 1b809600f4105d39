"""The whole book through Pandoc, with its numbers, cross-references and citations."""

import re
import subprocess
from collections.abc import Mapping
from pathlib import Path

import pypandoc

from rates.errors import RenderError
from rates_report.render.book import APPENDICES, Book, Chapter
from rates_report.render.computed import Computed

BETWEEN_CHAPTERS = "<!--chapter-->"
_PROBLEM = re.compile(r"^problem\t(.*)\t(.*)\t(.*)$", re.M)  # as book.lua writes one
_PROBLEMS = {
    "unresolved": "which is unresolved",
    "twice": "a label that the book defines a second time",
    "no_file": "an image that is no file in analysis/ or figures/",
    "only_quarto": "which only Quarto can set. This engine takes a reference to a chapter, "
    "section, figure, table or equation, alone in its bracket, or a link to a #label",
}


def convert(book: Book, chapters: Mapping[Chapter, Computed], *options: str) -> str:
    markdown = "".join(
        f'::: {{.chapter name="{chapter.name}" path="{chapter.path}" part="{chapter.part}" '
        f'appendix="{chapter.part == APPENDICES}"}}\n{computed.markdown}\n\n:::\n\n'
        for chapter, computed in chapters.items()
    )
    command = [
        pypandoc.get_pandoc_path(),  # the newest that runs: the bundled one, or one on the path
        "--from=markdown",
        "--fail-if-warnings",
        "--wrap=none",
        "--eol=lf",
        "--metadata=bibliography:analysis/references.bib",
        "--metadata=link-citations",
        "--lua-filter=analysis/style/notebook.lua",
        "--lua-filter=analysis/style/shared.lua",
        f"--lua-filter={Path(__file__).with_name('book.lua')}",
        *options,
    ]
    done = subprocess.run(
        command, input=markdown, capture_output=True, encoding="utf-8", cwd=book.folder
    )
    if done.returncode:
        problems = [_in_words(book, *found) for found in _PROBLEM.findall(done.stderr)]
        raise RenderError(" ".join(dict.fromkeys(problems)) or done.stderr.strip())
    return done.stdout


def _in_words(book: Book, path: str, quoted: str, problem: str) -> str:
    line = book.line_of(next(each for each in book.chapters if each.path == path), quoted)
    return f"The chapter {path}, line {line}: {quoted}, {_PROBLEMS[problem]}."
