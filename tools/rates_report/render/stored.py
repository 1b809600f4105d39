"""analysis/results/: each chapter as last computed, for a machine that lacks its data."""

import hashlib
import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from PIL import Image

from rates.atomic import write_bytes
from rates.errors import MissingSourceError
from rates_report.display import GENERATED
from rates_report.project import REPRODUCTIONS
from rates_report.render.book import Book, Chapter
from rates_report.render.chapter import FENCE
from rates_report.render.computed import FIGURES, Computed, vectors_of

RESULTS = Path("analysis/results")
_NOT_STORED = ("colophon",)  # it describes the machine of one run
_LINK_TO_COUNTS = re.compile(rf"^\[.*\]\({GENERATED}/.*\)\n\n", re.M)
_IN_BOOK, _IN_STORE = f"](/{FIGURES}/", f"](../../{FIGURES}/"
_FIGURE = re.compile(rf"^!\[\]\((?:\.\./\.\./)?{FIGURES}/([\w.-]+)\)", re.M)
_HEADING = re.compile(rf"{FENCE}|(?P<heading>^# [^\n]*\n)", re.M | re.S)

# Another processor rounds differently, which moves a few pixels. Two pictures are the same if
# under this share of their pixels differ by more than this many of 255 levels.
_SAME_BELOW_SHARE, _VISIBLE_LEVELS = 0.001, 32


def _first_line(book: Book, chapter: Chapter) -> str:
    """It ties a stored chapter to its source, and to the reproductions that it names."""
    source = book.sources[chapter]
    for path in sorted((book.folder / REPRODUCTIONS).glob("*.py")):
        if f'reproduction("{path.stem}")' in book.sources[chapter]:
            source += path.read_text("utf-8")
    digest = hashlib.sha256(source.encode()).hexdigest()
    return f"<!-- Computed by `rates report` from {chapter.path}, SHA-256 {digest} -->\n"


def same_picture(path: Path, png: bytes) -> bool:
    if not path.is_file():
        return False
    try:
        old, new = (np.asarray(Image.open(io.BytesIO(b)), int) for b in (path.read_bytes(), png))
    except OSError:
        return False
    if old.shape != new.shape:
        return False
    return bool((np.abs(old - new).max(axis=-1) > _VISIBLE_LEVELS).mean() < _SAME_BELOW_SHARE)


def save(book: Book, chapters: Mapping[Chapter, Computed], project: Path) -> None:
    """Bring the stored chapters and figures/ up to date. What has not changed is not written."""
    results = project / RESULTS
    run_by_quarto = {chapter.name for chapter in book.chapters if chapter not in chapters}
    ours = {page for page in results.glob("*.md") if page.stem not in run_by_quarto}
    texts = "".join(page.read_text("utf-8") for page in ours)
    ours |= {project / FIGURES / name for name in _FIGURE.findall(texts)}
    ours |= {vectors_of(path) for path in ours if path.suffix == ".png"}
    for chapter, computed in chapters.items():
        if chapter.name in _NOT_STORED or computed.markdown == book.sources[chapter]:
            continue
        text = _LINK_TO_COUNTS.sub("", computed.markdown).replace(_IN_BOOK, _IN_STORE)
        page, text = results / f"{chapter.name}.md", _first_line(book, chapter) + text
        if changed := not page.is_file() or page.read_text("utf-8") != text:
            write_bytes(page, text.encode())
        ours.discard(page)
        is_same = False
        for name, content in computed.figures.items():  # an SVG follows its PNG, which decides
            path = project / FIGURES / name
            if path.suffix == ".png":
                is_same = not changed and same_picture(path, content)
            if not (is_same and path.is_file()):
                write_bytes(path, content)
            ours.discard(path)
    for outdated in ours:
        outdated.unlink(missing_ok=True)


def _without_outward_references(text: str) -> str:
    """Under other settings, the other chapters may lack the figures and tables that it names."""

    def kept(reference: re.Match[str]) -> str:
        is_own = re.search(rf'(#|id="){reference[1]}["}}]', text)
        return reference[0] if is_own else "the default book"

    return re.sub(r"@((?:fig|tbl)-[\w-]*\w)", kept, text)


def _notice(error: MissingSourceError, papers: bool, unchanged: bool) -> str:
    sentences = [
        f"This chapter was not recomputed, because the source `{error.source}` is missing. It is "
        "the stored result of an earlier run under the papers’ settings, without its downloads "
        "and interactive parts."
    ]
    if not papers:
        sentences.append("**It does not follow the settings that you chose for this copy.**")
    if not unchanged:
        sentences.append("**Its source has been changed since, and those changes do not show.**")
    sentences.append(
        "To recompute it, run `rates data --download` with a connection, or put the files under "
        "the folder `RATES_DATA`, and render again."
    )
    return f'\n::: {{.callout-warning .stored title="Stored result"}}\n{" ".join(sentences)}\n:::\n'


def load(book: Book, chapter: Chapter, error: MissingSourceError, papers: bool) -> Computed:
    """The stored chapter, under a notice. ``papers`` says that this render has their settings."""
    page = book.folder / RESULTS / f"{chapter.name}.md"
    if not page.is_file():
        raise MissingSourceError(f"The chapter {chapter.path} has no stored copy. {error}")
    first_line, text = page.read_text("utf-8").split("\n", 1)
    if not papers:
        text = _without_outward_references(text)
    notice = _notice(error, papers, first_line == _first_line(book, chapter).strip())
    at = next((found.end() for found in _HEADING.finditer(text) if found["heading"]), 0)
    figures: dict[str, bytes] = {}
    for png in (book.folder / FIGURES / name for name in _FIGURE.findall(text)):
        files = [png, vectors_of(png)] if vectors_of(png).is_file() else [png]
        figures |= {path.name: path.read_bytes() for path in files}
    text = _FIGURE.sub(rf"![{_IN_BOOK}\1)", text[:at] + notice + text[at:])
    return Computed(chapter.name, text, figures, stored=True)
