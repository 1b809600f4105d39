"""One render, from settings to the published report."""

import os
import shutil
import sys
import tempfile
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

import rates
from rates.atomic import write_bytes
from rates.data.counts import Counts, as_date
from rates.data.download import cache_folder, data_folder, download
from rates.data.files import FileLike, label
from rates.errors import MissingSourceError, NotEstimableError, RatesError, one_of, warn
from rates.models.ratios import lagged
from rates.models.two_stage import fit_two_stage
from rates.report import own, studies
from rates.report.memo import remember
from rates.report.project import BOOK_SOURCES, SETTINGS, project_folder
from rates.report.render import builtin, quarto
from rates.report.render.book import PDF, Book
from rates.report.render.publish import check_free, publish
from rates.report.settings import Settings, load_settings

_FORMATS = {"html": ("html",), "pdf": ("pdf",), "all": ("html", "pdf")}


def render_report(
    *,
    to: str = "all",
    out: str | Path = "_book",
    engine: str = "auto",
    strict: bool = False,
    data: FileLike | None = None,
    **options: Any,
) -> list[Path]:
    """Render the book on the papers, or with ``data`` a report on those counts alone.

    ``options`` override analysis/settings.yml: ``date``, ``lag``, ``start``, ``end``,
    ``locations`` and ``delay``, and the options of ``read``. A missing source gives a warning, or
    with ``strict`` an error. Returns the paths of the home page and the PDF.
    """
    one_of("--to", to, _FORMATS)
    one_of("--engine", engine, ("auto", "quarto", "builtin"))
    use_quarto = engine != "builtin" and quarto.find() is not None
    if engine == "quarto" and not use_quarto:
        oldest = ".".join(map(str, quarto.OLDEST))
        raise RatesError(
            f"Quarto {oldest} or later is not installed. Install it, or use --engine builtin."
        )
    named = label(data) if isinstance(data, pd.DataFrame) else data and str(data)
    settings, out, formats = (
        load_settings(options | {"data": named}),
        Path(out).expanduser(),
        _FORMATS[to],
    )
    results = [{"html": "index.html", "pdf": PDF}[each] for each in formats]
    check_free(out, results)
    counts = _own_counts(settings, data) if settings.data else None
    missing = [] if settings.data else _gather_sources(settings, strict)

    with tempfile.TemporaryDirectory(prefix="rates-") as scratch:
        book = _stage(Path(scratch).resolve() / "book", settings)
        environment = _environment(book, Path(scratch, "memo"))
        if counts is not None:
            remember(environment["RATES_SCRATCH"], counts, own.counts)
        (quarto if use_quarto else builtin).render(
            book, formats, book.folder / "_book", environment
        )
        publish(book.folder / "_book", out, formats)
        if settings.papers and not missing and project_folder() == Path.cwd():
            for figure in (book.folder / "figures").glob("*.png"):
                write_bytes(Path("figures", figure.name), figure.read_bytes())
    if missing:
        warn(
            f"The report is incomplete, for lack of {', '.join(missing)}. The chapters concerned "
            "show stored figures. Run `rates data --download` with a connection, and render again."
        )
    return [out / name for name in results]


def _own_counts(settings: Settings, data: FileLike | None) -> Counts:
    """Read once, and refuse settings that do not fit the data before any chapter runs."""
    counts = own.read_own(str(settings.data) if data is None else data, settings.reading)
    counts.require_even("A report")
    counts.periods(settings.lag)
    counts.rows(settings.locations)
    own.dates(counts, settings)
    return counts


def _gather_sources(settings: Settings, strict: bool) -> list[str]:
    """Download what the book needs, check the settings against it, and name what is missing."""
    missing = []
    for name in BOOK_SOURCES:
        try:
            download(name)
        except MissingSourceError as error:
            if strict:
                raise
            print(error, file=sys.stderr)
            missing.append(name)
    if not settings.papers:
        with suppress(MissingSourceError):
            _check_rerun(studies.source("jhu-2022"), settings)
    return missing


def _check_rerun(counts: Counts, settings: Settings) -> None:
    counts.rows(settings.places)
    span = settings.span(counts.dates)
    for date in (settings.snapshot, *span):
        try:
            counts.column(date)
        except RatesError as error:
            later = " For later dates, add --data who-2026." * (as_date(date) > counts.dates[-1])
            raise RatesError(f"{error}{later}") from None
    lagged(counts, counts.span(*span), settings.lag, "two-stage")
    for lag in (0, settings.lag):
        try:
            fit_two_stage(counts, settings.snapshot, lag=lag)
        except NotEstimableError as error:
            raise RatesError(
                f"There is no snapshot of {settings.snapshot}. {error} Choose a later --date."
            ) from None


def _stage(folder: Path, settings: Settings) -> Book:
    """A copy of the book's source, with these settings."""
    source = project_folder()
    for name in ("analysis", "figures"):
        (folder / name).mkdir(parents=True)
        if (source / name).is_dir():
            shutil.copytree(
                source / name, folder / name, copy_function=shutil.copyfile, dirs_exist_ok=True
            )
    for path in (*source.glob("_quarto*.yml"), source / "index.qmd"):
        shutil.copyfile(path, folder / path.name)
    chosen = asdict(settings) | {"reading": None, "delay": settings.data and settings.delay}
    (folder / SETTINGS).write_text(yaml.safe_dump(chosen), "utf-8")
    return Book.load(folder, "data" if settings.data else "papers")


def _environment(book: Book, memo: Path) -> dict[str, str]:
    """The chapters run in the staged copy, so every path is absolute. They download nothing."""
    paths = [os.environ.get("PYTHONPATH"), str(Path(rates.__file__).parents[1])]
    return os.environ | {
        "RATES_SETTINGS": str(book.folder / SETTINGS),
        "RATES_SCRATCH": str(memo),
        "RATES_DATA": str(data_folder()),
        "RATES_CACHE": str(cache_folder()),
        "RATES_OFFLINE": "1",
        "QUARTO_PROFILE": book.profile,
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
    }
