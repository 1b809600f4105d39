"""Telling which layout a file has, and reading it so."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from rates.data.columns import Roles, check_named, find_roles
from rates.data.counts import Counts
from rates.data.files import FileLike, label, open_tables
from rates.data.layouts.long import read_long
from rates.data.layouts.wide import read_wide, wide_header
from rates.data.options import ReadOptions
from rates.data.tables import Table
from rates.errors import RatesError, some


class Header(NamedTuple):
    table: Table
    row: int
    roles: Roles


@contextmanager
def naming(source: FileLike) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except RatesError as error:
        raise RatesError(f"{label(source)}: {error}") from None


def read_file(source: FileLike, options: ReadOptions | None = None) -> Counts:
    options = options or ReadOptions()
    with naming(source):
        tables = open_tables(source, options)
        if wide := [table for table in tables if wide_header(table) is not None]:
            counts = read_wide(source, wide, options)
        elif options.deaths_file or options.recoveries_file:
            raise RatesError(
                "--deaths-file and --recoveries-file are for Johns Hopkins' wide files."
            )
        else:
            counts = read_long(*_the_table(tables, options), options)
    return counts.changed(name=label(source))


def _best_header(table: Table, options: ReadOptions) -> Header:
    """The first row that names every needed column, or else the fullest of those that name most."""

    def shortfall(header: Header) -> tuple[int, int]:
        lacking, filled = len(header.roles.lacking), sum(map(bool, header.roles.titles))
        return (lacking, -filled) if lacking else (0, 0)

    rows = (Header(table, at, find_roles(row, options)) for at, row in enumerate(table.head))
    return min(rows, key=shortfall)


def _the_table(tables: list[Table], options: ReadOptions) -> Header:
    """The one table of counts, the row of its header, and the roles of its columns."""
    headers = [
        _best_header(table, options)
        for table in tables
        if any(str(cell).strip() for row in table.head for cell in row)
    ]
    if not headers:
        raise RatesError("It is empty.")
    whole = [header.table.name for header in headers if not header.roles.lacking]
    if len(whole) > 1:
        raise RatesError(
            f"It holds several tables of counts: {some(whole)}. "
            "Choose a workbook's with --sheet, or unpack the archive."
        )
    header = min(headers, key=lambda each: len(each.roles.lacking))
    roles = header.roles
    check_named(roles, options)
    if roles.lacking:
        raise RatesError(
            f"No column holds the {' or the '.join(roles.lacking)}. The columns are "
            f"{some((title[:40] for title in roles.titles), 12)}. Name the right one with "
            f"{' and '.join(f'--{role}-column' for role in roles.lacking)}."
        )
    return header
