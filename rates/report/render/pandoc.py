"""The whole book through Pandoc, with its numbers, cross-references and citations."""

import subprocess
from collections.abc import Mapping
from pathlib import Path

import pypandoc

from rates.errors import RenderError
from rates.report.render.book import APPENDICES, Book, Chapter
from rates.report.render.computed import Computed

BETWEEN_CHAPTERS = "<!--chapter-->"


def convert(book: Book, chapters: Mapping[Chapter, Computed], *options: str) -> str:
    markdown = "".join(
        f'::: {{.chapter name="{chapter.name}" path="{chapter.path}" part="{chapter.part}" '
        f'appendix="{chapter.part == APPENDICES}"}}\n{computed.markdown}\n\n:::\n\n'
        for chapter, computed in chapters.items()
    )
    command = [
        pypandoc.get_pandoc_path(),
        "--from=markdown",
        "--wrap=none",
        "--metadata=bibliography:analysis/references.bib",
        "--metadata=link-citations",
        "--lua-filter=analysis/style/shared.lua",
        f"--lua-filter={Path(__file__).with_name('book.lua')}",
        *options,
    ]
    done = subprocess.run(
        command, input=markdown, capture_output=True, encoding="utf-8", cwd=book.folder
    )
    if done.returncode:
        raise RenderError(done.stderr.strip())
    return done.stdout
