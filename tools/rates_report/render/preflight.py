"""Before any chapter of the book runs: fetch its sources, and try the settings on them."""

import re
import sys
from contextlib import suppress
from pathlib import Path

from rates.atomic import write_bytes
from rates.data.download import download
from rates.data.sources.catalogue import SOURCES
from rates.errors import MissingSourceError
from rates_reader.arguments import AnySource
from rates_report import handover
from rates_report.display import GENERATED
from rates_report.own import own_data
from rates_report.project import BOOK_SOURCES, PAPERS_SOURCES
from rates_report.regions import region_of
from rates_report.render import stored
from rates_report.render.book import Book
from rates_report.render.chapter import is_frozen
from rates_report.settings import Settings
from rates_report.store import Store, stamp_of
from rates_report.world import chosen_source, world_of


def prepare(
    book: Book, settings: Settings, data: AnySource | None, scratch: Path, strict: bool, fresh: bool
) -> tuple[Store, list[str]]:
    """The store for this render's results, and the names of the sources that are missing."""
    mark_rerun(book.folder, settings)
    if settings.data:
        handover.give(scratch, own_data(settings, settings.data if data is None else data))
        return Store(scratch), []
    missing = _gather_sources(book, strict, fresh)
    if chosen := chosen_source(settings):
        handover.give(scratch, chosen)
    if not settings.papers:
        with suppress(*([] if strict else [MissingSourceError])):
            world_of(settings, chosen).check()
            if not settings.papers_weeks:
                region_of(settings, chosen)
    return Store(scratch, stamp_of(book.folder), fresh), missing


def mark_rerun(folder: Path, settings: Settings) -> None:
    """While this file is there, shared.lua words the titles for any dates and places."""
    mark = folder / GENERATED / "rerun"
    mark.unlink(missing_ok=True)
    if not settings.papers:
        write_bytes(mark, b"")


def _gather_sources(book: Book, strict: bool, fresh: bool) -> list[str]:
    """Download the book's sources and any that a chapter reads, and name those that are missing."""
    frozen = stored.frozen(book, strict or fresh)
    running = [text for chapter, text in book.sources.items() if chapter not in frozen]
    text = "".join(running)
    ours = BOOK_SOURCES if any(map(is_frozen, running)) else PAPERS_SOURCES  # the trials are frozen
    named = re.findall(r"""(?:read|estimate|download)\(\s*["']([\w-]+)["']""", text)
    missing = []
    for name in dict.fromkeys([*ours, *(name for name in named if name in SOURCES)]):
        try:
            download(name)
        except MissingSourceError as error:
            if strict:
                raise
            print(error, file=sys.stderr)
            missing.append(name)
    return missing
