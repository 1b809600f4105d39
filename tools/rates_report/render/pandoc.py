"""The whole book through Pandoc, with its numbers, cross-references and citations."""

import re
import shutil
import subprocess
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from rates.errors import RatesError, RenderError
from rates_report.render.book import APPENDICES, Book, Chapter
from rates_report.render.computed import Computed

BETWEEN_CHAPTERS = "<!--chapter-->"
_PROBLEM = re.compile(r"^problem\t(.*)\t(.*)\t(.*)$", re.M)  # as book.lua writes one
OLDEST = (3, 8)  # the first with --syntax-highlighting


class Pandoc(NamedTuple):
    command: str
    version: str


def _bundled() -> str | None:
    package = find_spec("pypandoc")
    origin = package and package.origin
    return shutil.which("pandoc", path=Path(origin).with_name("files")) if origin else None


@cache
def find_pandoc() -> Pandoc:
    """The bundled Pandoc, unless it cannot run here, as on Apple silicon without Rosetta."""
    for command in filter(None, (_bundled(), shutil.which("pandoc"))):
        try:
            answer = subprocess.run([command, "--version"], capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            continue
        found = re.search(r"\d+(\.\d+)+", answer.decode(errors="replace"))
        if found and tuple(map(int, found[0].split("."))) >= OLDEST:
            return Pandoc(command, found[0])
    raise RatesError(
        f"The bundled Pandoc does not run on this machine, and no Pandoc {OLDEST[0]}.{OLDEST[1]} "
        "or later is on the path. Install one from pandoc.org, or with `brew install pandoc`."
    )


def convert(book: Book, chapters: Mapping[Chapter, Computed], *options: str) -> str:
    markdown = "".join(
        f'::: {{.chapter name="{chapter.name}" path="{chapter.path}" part="{chapter.part}" '
        f'appendix="{chapter.part == APPENDICES}"}}\n{computed.markdown}\n\n:::\n\n'
        for chapter, computed in chapters.items()
    )
    command = [
        find_pandoc().command,
        "--from=markdown",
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


def _in_words(book: Book, path: str, quoted: str, what: str) -> str:
    line = book.line_of(next(each for each in book.chapters if each.path == path), quoted)
    return f"The chapter {path} has {f'on line {line} ' if line else ''}{what}."
