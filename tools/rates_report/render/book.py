"""The book's table of contents, from Quarto's own files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rates.errors import RenderError

APPENDICES = "Appendices"
PDF, DOCX = "report.pdf", "report.docx"
EDITIONS = {"html": "index.html", "pdf": PDF, "docx": DOCX}  # the main file of each


class Chapter(NamedTuple):
    path: str
    part: str = ""

    @property
    def name(self) -> str:
        """The name of its page. Any home page is "index"."""
        return Path(self.path).name.split(".")[0]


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
        chapters = []
        for entry in [*about["chapters"], appendices]:
            if isinstance(entry, str):
                chapters.append(Chapter(entry))
            else:
                chapters += [Chapter(path, entry["part"]) for path in entry["chapters"]]
        for at, chapter in enumerate(chapters):
            if not (folder / chapter.path).is_file():
                raise RenderError(f"The chapter {chapter.path} is listed, and does not exist.")
            if chapter.name in (other.name for other in chapters[:at]):
                raise RenderError(f"The chapter {chapter.path} has the name of an earlier one.")
        sources = {each: (folder / each.path).read_text("utf-8-sig") for each in chapters}
        title, subtitle, author = (about.get(name, "") for name in ("title", "subtitle", "author"))
        return cls(folder, profile, title, subtitle, author, sources)

    @property
    def chapters(self) -> list[Chapter]:
        return list(self.sources)

    def line_of(self, chapter: Chapter, words: str) -> int:
        """The first line of the chapter that has these words, or 0."""
        before, found, _ = self.sources[chapter].partition(words)
        return before.count("\n") + 1 if found else 0
