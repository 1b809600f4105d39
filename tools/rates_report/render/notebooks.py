"""Each chapter with code as a Jupyter notebook, with its references and numbers written out."""

import re
from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from rates.atomic import write_bytes
from rates_reader.api import NAMES
from rates_reader.arguments import FILES
from rates_report.display import GENERATED
from rates_report.render.book import Book, Chapter
from rates_report.render.chapter import Code, parse
from rates_report.render.computed import Computed
from rates_report.render.pandoc import BETWEEN_CHAPTERS, convert
from rates_report.settings import Settings, load_settings

_AROUND_CODE = "<!--cell-->"  # book.lua puts this before and after each cell's code
_PARAMETERS = "<!--parameters-->"  # and this at the start of the cell with that tag
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_ADVICE = (
    "*This chapter of “{title}” needs the package `rates`. Edit its parameters, if it has any, and "
    "run all cells. The text is that of the report, and does not follow your changes to the code.*"
)


def _whole_path(source: object) -> str:
    """A notebook may be saved in any folder. It cannot read a pipe or a DataFrame again."""
    if isinstance(source, str) and source in NAMES:
        return source
    path = Path(source).expanduser() if isinstance(source, str | Path) else Path()
    return str(path.resolve()) if path.is_file() else "PUT THE NAME OF YOUR FILE HERE"


def _code(piece: str, values: Mapping[str, object]) -> NotebookNode:
    """In a cell of parameters, None stands for a setting. The reader gets its value to edit."""
    source = piece.strip()
    if not source.startswith(_PARAMETERS):
        return new_code_cell(source)
    source = re.sub(
        r"(?m)^(\w+) = None\b",
        lambda line: f"{line[1]} = {values.get(line[1])!r}",
        source.removeprefix(_PARAMETERS),
    )
    return new_code_cell(source, metadata={"tags": ["parameters"]})


def write_notebooks(book: Book, chapters: Mapping[Chapter, Computed], settings: Settings) -> None:
    """Write generated/NAME.ipynb. A page links to the notebook of its name, if there is one."""
    texts = convert(book, chapters, "--to=commonmark+pipe_tables+tex_math_dollars-raw_html")
    arguments = settings.chosen()
    arguments.pop("save_reading", None)  # the render has written it
    for key in arguments.keys() & {"data", "source", *FILES}:
        arguments[key] = _whole_path(arguments[key])
    for chapter, text in zip(chapters, texts.split(BETWEEN_CHAPTERS)[1:], strict=True):
        if _AROUND_CODE not in text:
            continue
        shown = {} if chapters[chapter].stored else settings.parameters()
        if arguments and not chapters[chapter].stored:
            text = text.replace("load_settings()", f"load_settings({arguments!r})")
        cells = [new_markdown_cell(_ADVICE.format(title=book.title))]
        for at, piece in enumerate(text.split(_AROUND_CODE)):
            if piece.strip():
                cells.append(_code(piece, shown) if at % 2 else new_markdown_cell(piece.strip()))
        notebook = new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})
        path = book.folder / GENERATED / f"{chapter.name}.ipynb"
        write_bytes(path, nbformat.writes(notebook).encode())


def unrun(book: Book, chapter: Chapter) -> Computed:
    """A chapter that Quarto is to run itself. In its notebook, inline code stays code."""
    computed = Computed(chapter.name)
    for part in parse(book.sources[chapter], chapter.path, check_options=False):
        computed.add(f"`{part.source}`" if isinstance(part, Code) and part.inline else part)
    return computed


def write_unrun_notebooks(folder: Path) -> None:
    settings = load_settings()
    book = Book.load(folder, "data" if settings.data else "papers")
    write_notebooks(book, {each: unrun(book, each) for each in book.chapters}, settings)
