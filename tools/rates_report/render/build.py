"""One render, from settings to the published report."""

import hashlib
import os
import re
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import yaml

from rates.atomic import write_bytes
from rates.errors import MissingSourceError, RatesError, option, plural, typed, warn
from rates.validation import choice, refusal, switch
from rates_reader.arguments import AnySource
from rates_reader.names import clean
from rates_reader.options import ReportKeywords
from rates_report.project import SETTINGS, project_folder
from rates_report.render import builtin, quarto, stored
from rates_report.render.book import EDITIONS, Book
from rates_report.render.computed import FIGURES
from rates_report.render.preflight import prepare
from rates_report.render.publish import check_free, check_whole, check_writable, locked, publish
from rates_report.render.run import chapter_environment, run_chapters
from rates_report.settings import Settings, load_settings

_FORMATS = {"html": ("html",), "pdf": ("pdf",), "docx": ("docx",), "all": ("html", "pdf")}
_EXPLORER = "explorer"  # a chapter that Word lacks
_ENGINES = ("auto", "quarto", "builtin")


def render_report(
    *,
    to: str = "all",
    out: str | Path = "_book",
    engine: str = "auto",
    strict: bool = False,
    fresh: bool = False,
    data: AnySource | None = None,
    **options: Unpack[ReportKeywords],
) -> list[Path]:
    """Render the book on the five papers, or a report on your own data.

    Parameters
    ----------
    to : {"all", "html", "pdf", "docx"}
        ``"all"`` is HTML and PDF. ``"docx"``, an editable Word file, needs ``data``.
    out : str or Path
        The folder for the report.
    engine : {"auto", "quarto", "builtin"}
        What sets the pages. ``"auto"`` takes Quarto if it is installed.
    strict : bool
        Fail if a source is missing. Otherwise its chapters are shown as stored, with a warning.
    fresh : bool
        Compute everything, and use no cached result of an earlier render.
    data : str, Path, DataFrame or Counts, optional
        Report on these counts alone.
    **options
        These override analysis/settings.yml: ``date``, ``lag``, ``start``, ``end``,
        ``locations``, ``source``, ``region``, ``delay``, ``unknown``, ``K``, ``L`` and ``solver``,
        and the options of `read`. ``title`` and ``author`` head the report. With ``data``,
        ``brief`` gives the situation report alone, and ``by`` chooses its groups.

    Returns
    -------
    list of Path
        The home page and the PDF, or the one that was asked for.

    References
    ----------
    docs/rerunning.md describes the settings, the engines and the output folder.

    Examples
    --------
    >>> [path.name for path in render_report(data="example", to="pdf", out="example-report")]
    ['report.pdf']
    """
    to, engine = choice("to", to, _FORMATS), choice("engine", engine, _ENGINES)
    strict, fresh = switch("strict", strict), switch("fresh", fresh)
    if not isinstance(out, str | os.PathLike):
        raise refusal("out", out, "the path of a folder")
    renderer = quarto if engine == "quarto" or (engine == "auto" and quarto.find()) else builtin
    renderer_name = renderer.describe()
    given: dict[str, Any] = {**options, "data": _name(data)}
    heading = _heading({name: given.pop(name, None) for name in ("title", "author")})
    settings = load_settings(given)
    if to == "docx" and not settings.data:
        raise RatesError(
            f"{typed(to='docx')} is for a report on your own data. Name them with {option('data')}."
        )
    out, formats = Path(out).expanduser(), _FORMATS[to]
    results = [EDITIONS[each] for each in formats]
    with locked(out):
        check_free(out, results)
    check_writable(out)

    with tempfile.TemporaryDirectory(prefix="rates-", ignore_cleanup_errors=True) as temporary:
        scratch = Path(temporary).resolve()
        book = _stage(scratch / "book", settings, to)
        parts = renderer.parts_to_run(book)
        book, missing = prepare(book, settings, data, strict)
        book = replace(book, **heading)
        environment = chapter_environment(book, renderer_name, fresh)
        chapters = run_chapters(book, parts, settings, environment, strict)
        for chapter in (each for each in book.chapters if missing and each not in chapters):
            with suppress(MissingSourceError):  # Quarto would run it, and may lack its source
                lack = MissingSourceError("", missing[0])
                chapters[chapter] = stored.load(book, chapter, lack, settings.papers)
        print("Typesetting", file=sys.stderr)
        for computed in chapters.values():
            computed.write_figures(book.folder)
        renderer.render(book, chapters, formats, book.folder / "_book", environment)
        pages = [renderer.page(each) for each in book.chapters if "html" in formats]
        check_whole(book.folder / "_book", [*results, *pages[1:]])
        texts = [chapters[each].markdown for each in chapters if each.name != _EXPLORER]
        contents = hashlib.sha256(repr((settings.shareable(), heading, texts)).encode())
        publish(book.folder / "_book", out, formats, contents.hexdigest())

    if shown := sum(computed.stored for computed in chapters.values()):
        warn(
            f"The computation is incomplete, for lack of {', '.join(missing) or 'a source'}. The "
            f"report shows {plural(shown, 'chapter')} as stored. Run `rates data --download` with "
            "a connection, and render again."
        )
    elif settings.papers and not missing and project_folder() == Path.cwd():
        stored.save(book, chapters, Path.cwd())
    return [out / name for name in results]


def _heading(given: dict[str, Any]) -> dict[str, Any]:
    """The title and the author, if they were given, each as one line."""
    for name, value in given.items():
        if value is not None and not (isinstance(value, str) and clean(value)):
            raise refusal(name, value, "some text")
        if value and "{{" in value:  # Quarto would run it as a shortcode, even if it were escaped
            raise refusal(name, value, "text without {{")
    return {name: clean(value) for name, value in given.items() if value is not None}


def _name(data: AnySource | None) -> str | None:
    """How the settings name the data. What is only in memory is "the DataFrame" or the like."""
    if data is None:
        return None
    return str(data) if isinstance(data, str | os.PathLike) else f"the {type(data).__name__}"


def _stage(folder: Path, settings: Settings, to: str) -> Book:
    """A copy of the book's source, with these settings."""
    source = project_folder()
    profile = "data" if settings.data else "papers"
    book = Book.load(source, profile)
    files = [*source.glob("_*.*"), *(source / chapter.path for chapter in book.chapters)]
    for own in ("analysis", FIGURES, "_extensions"):
        for parent, _, names in os.walk(source / own, followlinks=True):
            files += [Path(parent, name) for name in names]
    for chapter, text in book.sources.items():  # such as a picture in another folder
        for link in re.findall(r"\]\(/?([^)\s]{1,200})", text):
            found = [
                Path(os.path.normpath(x / link)) for x in (source, (source / chapter.path).parent)
            ]
            files += [path for path in found if path.is_relative_to(source)]
    for path in filter(Path.is_file, files):
        write_bytes(folder / path.relative_to(source), path.read_bytes())
    (folder / SETTINGS).write_text(yaml.safe_dump(settings.shareable()), "utf-8")
    if settings.brief:
        _leave_out(folder, profile, [each.path for each in book.chapters[1:]])
    elif to == "docx":
        _leave_out(folder, profile, [each.path for each in book.chapters if each.name == _EXPLORER])
    return Book.load(folder, profile)


def _leave_out(folder: Path, profile: str, unwanted: list[str]) -> None:
    path = folder / f"_quarto-{profile}.yml"
    config = yaml.safe_load(path.read_text("utf-8"))
    for key in config["book"].keys() & {"chapters", "appendices"}:
        config["book"][key] = [each for each in config["book"][key] if each not in unwanted]
    config["book"] = {key: value for key, value in config["book"].items() if value != []}
    path.write_text(yaml.safe_dump(config), "utf-8")
