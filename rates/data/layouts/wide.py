"""Johns Hopkins' wide files: a column for each date, and a file each for cases and deaths."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rates.data.columns import Roles
from rates.data.counts import Counts, Note
from rates.data.dates import parse_dates, readings
from rates.data.files import FileLike, open_tables
from rates.data.grid import to_counts
from rates.data.layouts.across import dated_columns
from rates.data.names import Places, name_places
from rates.data.numbers import decimal_mark, is_blank, parse_numbers
from rates.data.options import ReadOptions
from rates.data.records import Records
from rates.data.rows import Column, Rows
from rates.data.tables import Cells, Table
from rates.errors import RatesError, some

_WORDS = {"cases": "confirmed", "deaths": "deaths", "recoveries": "recovered"}
_WORD = re.compile("|".join(_WORDS.values()), re.IGNORECASE)


def wide_header(table: Table) -> int | None:
    for number, row in enumerate(table.head):
        named = [title for title in row if isinstance(title, str) and title[:1] in "cC"]
        if Roles.of(named).find("countryregion") and dated_columns(row):
            return number
    return None


def _role(name: str) -> str | None:
    words = _WORD.findall(name)
    return {word: role for role, word in _WORDS.items()}[words[-1].lower()] if words else None


def siblings(path: Path) -> dict[str, Path]:
    """The files beside this one whose names differ only in confirmed, deaths or recovered."""
    spellings = [(role, each) for role, word in _WORDS.items() for each in (word.title(), word)]
    paths = [
        (role, path.with_name(_WORD.sub(word, path.name)))
        for role, word in spellings
        if _role(path.name)
    ]
    return {role: other for role, other in paths if other.is_file()}


def companions(source: FileLike, tables: list[Table], options: ReadOptions) -> dict[str, Table]:
    """The table of each role: named by an option, in the same archive, or in the same folder.

    There are none if an option names a file of another layout.
    """
    found = {_role(table.name) or "cases": table for table in tables}
    if len(found) < len(tables):
        raise RatesError(f"Several tables hold the same counts: {some(t.name for t in tables)}.")
    beside = {} if isinstance(source, pd.DataFrame) else siblings(Path(source).expanduser())
    files = {role: beside[role] for role in beside.keys() - found.keys()} | options.other_files
    found |= {role: open_tables(file, options)[0] for role, file in files.items()}
    if "cases" not in found or "deaths" not in found:
        raise RatesError(
            "A Johns Hopkins file holds only one kind of count. Give the file of confirmed cases, "
            "with that of deaths beside it under its usual name or in --deaths-file."
        )
    if any(wide_header(found[role]) is None for role in options.other_files):
        return {}
    return {role: found[role] for role in _WORDS if role in found}


def _header_days(titles: list[object], header: int, order: str | None) -> np.ndarray:
    cells = Cells("header", titles, np.arange(len(titles)), np.full(len(titles), header + 1))
    as_published = all(
        re.fullmatch(r"\d\d?/\d\d?/\d\d", str(title)) and "mdy" in readings(title)
        for title in titles
    )
    return parse_dates(cells, order or ("mdy" if as_published else None))


def _read_one(table: Table, role: str, options: ReadOptions) -> Rows:
    """A country's provinces are its strata. US counties are places of their own."""
    if (header := wide_header(table)) is None:
        raise RatesError(f"{table.name} is not in the wide layout of Johns Hopkins.")
    records, dated = Records.of(table, header, options), dated_columns(table.head[header])
    counties, sizes = records.roles.find("admin2"), records.roles.find("population")
    naming = records.roles.find("admin2 provincestate" if counties else "countryregion")
    provinces = [] if counties else records.roles.find("provincestate")
    cells = records.get([*naming, *provinces, *dated, *sizes])
    filled = ~np.all([column.flags(is_blank) for column in cells], axis=0)
    if not filled.any():
        raise RatesError(f"{table.name} has a header but no row of counts.")
    records = records.keep(filled)

    names, place = name_places(records.get(naming), records.notes)
    days = _header_days([table.head[header][at] for at in dated], header, options.date_order)
    decimal = options.decimal or decimal_mark(records.get([*dated, *sizes]), table.delimiter)
    values = np.stack([parse_numbers(each, decimal) for each in records.get(dated)], axis=1)
    columns = {role: Column(table.name, values.ravel(), "cumulative", "as is the publisher's way")}
    for each in records.get(sizes):
        columns["population"] = Column(each.title, parse_numbers(each, decimal).repeat(len(days)))

    def strata() -> list[Cells]:
        return [
            replace(each, index=each.index.repeat(len(days)), rows=each.rows.repeat(len(days)))
            for each in records.get(provinces)
        ]

    places = Places(names, place.repeat(len(days)))
    return Rows(places, np.tile(days, len(place)), columns, others=strata, known_strata=True)


def read_wide(tables: dict[str, Table], options: ReadOptions) -> Counts:
    rows = {role: _read_one(table, role, options) for role, table in tables.items()}
    for role, each in rows.items():
        if not np.array_equal(np.unique(each.days), np.unique(rows["cases"].days)):
            raise RatesError(
                f"The tables of cases and of {role} cover different dates. Download both again."
            )
    notes: list[Note] = [note for table in tables.values() for note in table.notes]
    layout = "Johns Hopkins' wide tables, with provinces summed into countries and US counties kept"
    return to_counts(list(rows.values()), layout, options, notes)
