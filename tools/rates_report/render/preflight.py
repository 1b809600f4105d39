"""Before any chapter of the book runs: fetch its sources, and try the settings on them."""

import re
import sys
import warnings
from contextlib import suppress
from dataclasses import replace

from rates.data.sources.catalogue import SOURCES
from rates.errors import MissingSourceError, RatesWarning
from rates_reader.api import download
from rates_reader.arguments import AnySource
from rates_report import cache, handover
from rates_report.own import own_data
from rates_report.project import PAPERS_SOURCES
from rates_report.regions import region_of
from rates_report.render.book import Book
from rates_report.settings import Settings
from rates_report.words import day
from rates_report.world import chosen_source, world_of


def prepare(
    book: Book, settings: Settings, data: AnySource | None, strict: bool
) -> tuple[Book, list[str]]:
    """Hand the chapters any file of the user's, and name the sources that are missing.

    A rerun's book gets its date in its title, and its main rates for a subtitle.
    """
    scratch = book.folder.parent
    if settings.data:
        handover.give(scratch, own_data(settings, settings.data if data is None else data))
        return book, []
    cache.trim()
    missing = _gather_sources(book, strict)
    if chosen := chosen_source(settings):
        handover.give(scratch, chosen)
    if not settings.papers:
        with (
            suppress(*([] if strict else [MissingSourceError])),
            warnings.catch_warnings(action="ignore", category=RatesWarning),  # the book says it
        ):
            (world := world_of(settings, chosen)).check()
            date = day(world.date).replace(" ", "\N{NO-BREAK SPACE}")
            book = replace(book, title=f"{book.title} {date}", subtitle=world.headline)
            if not settings.papers_weeks:
                region_of(settings, chosen)
    return book, missing


def _gather_sources(book: Book, strict: bool) -> list[str]:
    """Download the book's sources and any that a chapter reads, and name those that are missing."""
    text = "".join(book.sources.values())
    named = re.findall(r"""(?:read|estimate|download)\(\s*["']([\w-]+)["']""", text)
    missing = []
    for name in dict.fromkeys([*PAPERS_SOURCES, *(name for name in named if name in SOURCES)]):
        try:
            download(name)
        except MissingSourceError as error:
            if strict:
                raise
            print(error, file=sys.stderr)
            missing.append(name)
    return missing
