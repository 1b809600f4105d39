"""Johns Hopkins' wide files: a column for each date, and a file each for cases and deaths."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rates.data.columns import Roles
from rates.data.counts import Counts, Note
from rates.data.dates import parse_dates, readings
from rates.data.files import FileLike, open_tables
from rates.data.grid import Grid, differences, name_places
from rates.data.layouts.long import without_aggregates
from rates.data.numbers import decimal_mark, is_blank, parse_numbers
from rates.data.options import ReadOptions
from rates.data.places import plain
from rates.data.tables import Cells, Table
from rates.errors import RatesError, some

_WORDS = {"cases": "confirmed", "deaths": "deaths", "recoveries": "recovered"}
_WORD = re.compile("|".join(_WORDS.values()), re.IGNORECASE)


def _dated(row: Sequence[Any]) -> list[int]:
    return [at for at, title in enumerate(row) if readings(title)]


def wide_header(table: Table) -> int | None:
    for number, row in enumerate(table.head):
        if _dated(row) and Roles([str(title) for title in row]).find("countryregion"):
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


def _companions(source: FileLike, tables: list[Table], options: ReadOptions) -> dict[str, Table]:
    """The table of each role: named by an option, in the same archive, or in the same folder."""
    found = {_role(table.name) or "cases": table for table in tables}
    if len(found) < len(tables):
        raise RatesError(f"Several tables hold the same counts: {some(t.name for t in tables)}.")
    beside = {} if isinstance(source, pd.DataFrame) else siblings(Path(source).expanduser())
    files: dict[str, str | Path] = {role: beside[role] for role in beside.keys() - found.keys()}
    named = {"deaths": options.deaths_file, "recoveries": options.recoveries_file}
    files |= {role: file for role, file in named.items() if file}
    found |= {role: open_tables(file, options)[0] for role, file in files.items()}
    if "cases" not in found or "deaths" not in found:
        raise RatesError(
            "A Johns Hopkins file holds only one kind of count. Give the file of confirmed cases, "
            "with that of deaths beside it under its usual name or in --deaths-file."
        )
    return {role: found[role] for role in _WORDS if role in found}


def _read_one(table: Table, options: ReadOptions, notes: list[Note]) -> tuple[pd.DataFrame, Any]:
    """New counts by place and date, and populations if the table has them."""
    if (header := wide_header(table)) is None:
        raise RatesError(f"{table.name} is not in the wide layout of Johns Hopkins.")
    roles, dated = Roles([str(t) for t in table.head[header]]), _dated(table.head[header])
    counties = bool(roles.find("admin2"))
    naming = roles.find("admin2 provincestate" if counties else "provincestate countryregion")
    cells = table.columns(header, [*naming, *dated, *roles.find("population")])
    filled = ~np.all([column.flags(is_blank) for column in cells], axis=0)
    if not filled.any():
        raise RatesError(f"{table.name} has a header but no row of counts.")
    cells = [column.keep(filled) for column in cells]
    labels, numeric = cells[: len(naming)], cells[len(naming) :]
    names, place = name_places(labels, notes)
    titles = Cells(
        "header",
        [table.head[header][at] for at in dated],
        np.arange(len(dated)),
        np.full(len(dated), header + 1),
    )
    slashes = all(
        re.fullmatch(r"\d\d?/\d\d?/\d\d", str(t)) and "mdy" in readings(t) for t in titles.distinct
    )
    days = parse_dates(titles, options.date_order or ("mdy" if slashes else None))
    grid = Grid.of(names, np.tile(place, len(days)), days.repeat(len(place)), notes)
    decimal = options.decimal or decimal_mark(numeric, table.delimiter)
    columns = [parse_numbers(column, decimal) for column in numeric]
    values = grid.fill(np.concatenate(columns[: len(dated)]))
    notes += [*table.notes, *grid.repeats()]

    groups = np.array(names, object)
    if not counties:
        countries, country = name_places(labels[-1:], [])
        groups[place] = np.array(countries, object)[country]
    new = values if options.counts == "daily" else differences(values)
    sizes = pd.Series(columns[-1], place).groupby(level=0).last() if columns[len(dated) :] else None
    return (
        pd.DataFrame(new, columns=grid.dates).groupby(groups).sum(min_count=1),
        None if sizes is None else sizes.groupby(groups).sum(min_count=1),
    )


def read_wide(source: FileLike, tables: list[Table], options: ReadOptions) -> Counts:
    found = _companions(source, tables, options)
    used = ", ".join(f"{role} from {table.name}" for role, table in found.items())
    notes = [
        Note(
            "Layout",
            f"Johns Hopkins' wide tables: {used}. Provinces are summed into countries; US "
            "counties are kept.",
            odd=False,
        )
    ]
    read = {role: _read_one(table, options, notes) for role, table in found.items()}
    cases = read["cases"][0]
    for role, (frame, _) in read.items():
        if not frame.columns.equals(cases.columns):
            raise RatesError(
                f"The tables of cases and of {role} cover different dates. Download both again."
            )
    names = sorted(
        set().union(*(frame.index for frame, _ in read.values())), key=lambda n: (plain(n), n)
    )
    series = {role: frame.reindex(names).to_numpy() for role, (frame, _) in read.items()}
    sizes = next((sizes for _, sizes in read.values() if sizes is not None), None)
    counts = Counts(
        tuple(names),
        cases.columns,
        series["cases"],
        series["deaths"],
        series.get("recoveries"),
        None if sizes is None else sizes.reindex(names).to_numpy(),
        ("",) * len(names),
        (cases.columns[1] - cases.columns[0]).days if cases.shape[1] > 1 else 1,
        notes=tuple(dict.fromkeys(notes)),
    )
    return without_aggregates(counts)
