"""The book's table of contents, from Quarto's own files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import yaml


class Chapter(NamedTuple):
    path: str
    part: str = ""

    @property
    def name(self) -> str:
        return Path(self.path).stem


APPENDICES = "Appendices"
PDF = "report.pdf"


@dataclass(frozen=True)
class Book:
    folder: Path
    profile: str
    title: str
    subtitle: str
    author: str
    chapters: list[Chapter]

    @classmethod
    def load(cls, folder: Path, profile: str) -> "Book":
        about: dict[str, Any] = {}
        for name in ("_quarto.yml", f"_quarto-{profile}.yml"):
            about |= yaml.safe_load((folder / name).read_text("utf-8"))["book"]
        chapters = []
        for entry in [
            *about["chapters"],
            {"part": APPENDICES, "chapters": about.get("appendices", [])},
        ]:
            if isinstance(entry, str):
                chapters.append(Chapter(entry))
            else:
                chapters += [Chapter(path, entry["part"]) for path in entry["chapters"]]
        return cls(folder, profile, about["title"], about["subtitle"], about["author"], chapters)
