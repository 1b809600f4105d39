"""The book's table of contents, from Quarto's own files."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rates.errors import RenderError
from rates.validation import several

APPENDICES = "Appendices"
PDF, DOCX = "report.pdf", "report.docx"
WORD_STYLES = "analysis/style/styles.docx"  # its page and styles, which Word can edit
EDITIONS = {"html": "index.html", "pdf": PDF, "docx": DOCX}  # the main file of each


class Chapter(NamedTuple):
    path: str
    part: str = ""

    @property
    def name(self) -> str:
        """The name of its page. Any home page is "index"."""
        return Path(self.path).name.split(".")[0]


def _listed(entries: list[Any], part: str = "") -> Iterator[Chapter]:
    for entry in entries:
        if isinstance(entry, str):
            yield Chapter(entry, part)
        elif "chapters" in entry:
            yield from _listed(entry["chapters"], entry["part"])
        else:
            yield Chapter(entry.get("href") or entry["file"], part)


@dataclass(frozen=True)
class Book:
    folder: Path
    profile: str
    title: str
    subtitle: str
    author: str
    sources: dict[Chapter, str]  # each chapter's text, in the book's order

    @classmethod
    def load(cls, folder: Path, profile: str) -> "Book":
        about: dict[str, Any] = {}
        for name in ("_quarto.yml", f"_quarto-{profile}.yml"):
            about |= yaml.safe_load((folder / name).read_text("utf-8"))["book"]
        appendices = {"part": APPENDICES, "chapters": about.get("appendices", [])}
        chapters = list(_listed([*about["chapters"], appendices]))
        for at, chapter in enumerate(chapters):
            if not (folder / chapter.path).is_file():
                raise RenderError(f"The chapter {chapter.path} is listed, and does not exist.")
            if chapter.name in (other.name for other in chapters[:at]):
                raise RenderError(f"The chapter {chapter.path} has the name of an earlier one.")
        sources = {each: (folder / each.path).read_text("utf-8-sig") for each in chapters}
        title, subtitle, author = (about.get(name, "") for name in ("title", "subtitle", "author"))
        names = [each["name"] if isinstance(each, dict) else each for each in several(author)]
        return cls(folder, profile, title, subtitle, ", ".join(map(str, names)), sources)

    @property
    def chapters(self) -> list[Chapter]:
        return list(self.sources)

    def line_of(self, chapter: Chapter, words: str) -> int:
        """The first line of the chapter that has these words, or 0."""
        before, found, _ = self.sources[chapter].partition(words)
        return before.count("\n") + 1 if found else 0
