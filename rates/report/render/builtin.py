"""The book without Quarto: nbclient runs the chapters, and Pandoc and Typst set them."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import pypandoc
import typst

from rates.errors import RenderError
from rates.parallel import cores
from rates.report.render.book import APPENDICES, PDF, Book, Chapter
from rates.report.render.execute import execute
from rates.report.render.website import write_site

_HERE = Path(__file__).parent


def _markdown(book: Book, environment: dict[str, str]) -> str:
    def run(chapter: Chapter) -> str:
        sys.stderr.write(f"[{order.index(chapter) + 1}/{len(order)}] {chapter.path}\n")
        about = (
            f'path="{chapter.path}" part="{chapter.part}" appendix="{chapter.part == APPENDICES}"'
        )
        return (
            "::: "
            f"{{.chapter {about}}}\n{execute(book.folder, chapter.path, environment)}\n\n:::\n\n"
        )

    order = [*book.chapters[1:], book.chapters[0]]  # the home page reuses the others' results
    with ThreadPoolExecutor(cores()) as pool:
        *others, home = pool.map(run, order)
    return "".join([home, *others])


def _pandoc(book: Book, markdown: str, *options: str) -> str:
    command = [
        pypandoc.get_pandoc_path(),
        "--from=markdown",
        "--wrap=none",
        "--fail-if-warnings",
        "--syntax-highlighting=none",
        "--metadata=bibliography:analysis/references.bib",
        "--metadata=link-citations",
        "--lua-filter=analysis/style/shared.lua",
        f"--lua-filter={_HERE / 'book.lua'}",
        *options,
    ]
    done = subprocess.run(
        command, input=markdown, capture_output=True, encoding="utf-8", cwd=book.folder
    )
    if done.returncode:
        raise RenderError(done.stderr.strip())
    return done.stdout


def render(book: Book, formats: tuple[str, ...], out: Path, environment: dict[str, str]) -> None:
    engine = (
        f"its built-in engine (Pandoc {pypandoc.get_pandoc_version()}, Typst {version('typst')})"
    )
    markdown = _markdown(book, environment | {"RATES_ENGINE": engine})
    out.mkdir()
    print("Typesetting", file=sys.stderr)
    if "html" in formats:
        write_site(book, _pandoc(book, markdown, "--to=html", "--mathml"), out, "pdf" in formats)
    if "pdf" in formats:
        about = [
            f"--metadata={key}:{getattr(book, key)}" for key in ("title", "subtitle", "author")
        ]
        style = (
            f"--variable=shared:{(book.folder / 'analysis/style/shared.typ').read_text('utf-8')}"
        )
        source = book.folder / "report.typ"
        template = f"--template={_HERE / 'book.typ'}"
        source.write_text(
            _pandoc(book, markdown, "--to=typst-citations", template, style, *about), "utf-8"
        )
        try:
            typst.compile(str(source), output=str(out / PDF), root=str(book.folder))
        except typst.TypstError as error:
            raise RenderError(f"Typst could not set the PDF: {error.diagnostic}") from None
