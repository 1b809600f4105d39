"""Setting the book without Quarto: Pandoc makes the HTML, and Pandoc and Typst the PDF."""

import re
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.metadata import version
from pathlib import Path

import typst
from pypandoc import get_pandoc_version

from rates.errors import RenderError
from rates_report.render.book import DOCX, PDF, WORD_STYLES, Book, Chapter
from rates_report.render.chapter import FENCE, USE_QUARTO, Code, parse
from rates_report.render.computed import Computed
from rates_report.render.pandoc import convert
from rates_report.render.website import write_site

_VERBATIM = re.compile(rf"{FENCE}|`[^`\n]*`|\$\$.*?\$\$|\$[^$\n]*\$", re.M | re.S)
_THEOREMS = "thm|lem|cor|prp|cnj|def|exm|exr|sol|rem|alg|lst|nte|tip|wrn|imp|cau"
_CLASSES = "content-hidden|hidden|panel-|column|aside|proof"
_ONLY_QUARTO = re.compile(
    rf"""{{{{<                                           # a shortcode
    | {{\#({_THEOREMS})-
    | ^:[^:\n]*{{\#tbl-                                  # the label of a Markdown table
    | (^:::+\ *|{{([^}}\n]*\ )?\.)({_CLASSES})
    | \b(layout[-a-z]*|(when|unless)-(?!format)\w+)=
    | \\(?!newcommand|[hv]space)[a-z]+{{                 # LaTeX outside a formula
    """,
    re.M | re.X,
)


def describe() -> str:
    return f"its built-in engine (Pandoc {get_pandoc_version()}, Typst {version('typst')})"


def parts_to_run(book: Book) -> dict[Chapter, list[str | Code]]:
    """All chapters. What this engine would set wrongly is refused before any of them runs."""
    parts = {each: list(parse(text, each.path)) for each, text in book.sources.items()}
    for chapter, own in parts.items():
        prose = _VERBATIM.sub("", "".join(part for part in own if isinstance(part, str)))
        if found := _ONLY_QUARTO.search(prose):
            raise RenderError(
                f"The chapter {chapter.path} has {found[0]!r} on line "
                f"{book.line_of(chapter, found[0])}. {USE_QUARTO}"
            )
    return parts


def page(chapter: Chapter) -> str:
    return f"{chapter.name}.html"


def render(
    book: Book,
    chapters: Mapping[Chapter, Computed],
    formats: tuple[str, ...],
    out: Path,
    environment: Mapping[str, str],
) -> None:
    out.mkdir()
    editions = {"html": partial(_html, with_pdf="pdf" in formats), "docx": _docx, "pdf": _pdf}
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda each: editions[each](book, chapters, out), formats))  # type: ignore[operator]


def _heading(book: Book) -> list[str]:
    return [f"--metadata={key}:{getattr(book, key)}" for key in ("title", "subtitle", "author")]


def _html(book: Book, chapters: Mapping[Chapter, Computed], out: Path, with_pdf: bool) -> None:
    html = convert(book, chapters, "--to=html", "--mathml")
    write_site(book, html, out, with_pdf)


def _docx(book: Book, chapters: Mapping[Chapter, Computed], out: Path) -> None:
    options = ["--to=docx", f"--output={out / DOCX}", f"--reference-doc={WORD_STYLES}"]
    convert(book, chapters, *options, *_heading(book))


def _pdf(book: Book, chapters: Mapping[Chapter, Computed], out: Path) -> None:
    shared_style = (book.folder / "analysis/style/shared.typ").read_text("utf-8")
    options = [
        "--to=typst-citations",
        "--syntax-highlighting=none",
        f"--template={Path(__file__).with_name('book.typ')}",
        f"--variable=shared:{shared_style}",
        *_heading(book),
        *(["--variable=without-cover"] if book.profile == "data" else []),
    ]
    source = book.folder / "report.typ"
    source.write_text(convert(book, chapters, *options), "utf-8")
    try:
        typst.compile(
            str(source),
            output=str(out / PDF),
            root=str(book.folder),
            sys_inputs={"author": book.author},
        )
    except typst.TypstError as error:
        raise RenderError(f"Typst could not set the PDF: {error.diagnostic}") from None
