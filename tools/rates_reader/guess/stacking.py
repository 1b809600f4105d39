"""Several sheets of one shape, as one table with a further column that names the sheet."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rates.data.counts import Note
from rates.data.places import key
from rates.errors import RatesError, option, some
from rates_reader.answers import Reading
from rates_reader.files.cells import GridTable, Table
from rates_reader.files.marks import is_blank
from rates_reader.layouts.sheet import Sheet, below_header, find_title

SHEET = "sheet"
LEAST_SHARED = 0.5  # of the first sheet's titles, for another sheet to be of its shape


class Stack(GridTable):
    """``gaps`` has each column that some sheet lacks, with the name of such a sheet."""

    gaps: dict[str, str]


def stacked(tables: Sequence[Table], model: Table, reading: Reading, is_every: bool) -> Stack:
    """Columns are matched by their titles. The header stays in the row that it has in ``model``."""
    found = {table.name: _like(table, model, reading) for table in tables}
    sheets = {name: sheet for name, sheet in found.items() if sheet is not None}
    if (unlike := [name for name in found if name not in sheets]) and not is_every:
        raise RatesError(
            f"The sheet {unlike[0]!r} has other columns than {model.name!r}, so they cannot be "
            f"stacked. Change {option('sheet')}."
        )
    titles: list[str] = []
    for sheet in sheets.values():
        titles += [title for title in sheet.titles if not find_title(titles, title)]
    above = (reading["header_row"] or 1) + (reading["header_height"] or 1) - 2
    grid: list[list[Any]] = [*[[""] * (len(titles) + 1)] * above, [*titles, SHEET]]
    for name, sheet in sheets.items():
        rows = zip(*(_column(sheet, title) for title in titles), strict=True)
        grid += [[*row, name] for row in rows if not all(map(is_blank, row))]

    stack = Stack(some(sheets), grid)
    stack.gaps = {t: n for n, s in sheets.items() for t in titles if not find_title(s.titles, t)}
    stack.notes += [note for table in tables if table.name in sheets for note in table.notes]
    stack.notes.append(
        Note("Sheets", f"Stacked, with a column {SHEET!r}: {stack.name}.", odd=False)
    )
    if unlike:
        stack.notes.append(Note("Other sheets", f"Left out, for their columns: {some(unlike)}."))
    return stack


def _like(table: Table, model: Table, reading: Reading) -> Sheet | None:
    """The table's rows, below the row that is most like the model's header."""
    top, height = reading["header_row"] or 1, reading["header_height"] or 1
    wanted = {key(cell) for row in model.head[top - 1 : top] for cell in row if not is_blank(cell)}
    shared = [len(wanted.intersection(map(key, row))) for row in table.head]
    if max(shared, default=0) <= LEAST_SHARED * len(wanted):
        return None
    own = Reading({"header_row": int(np.argmax(shared)) + 1, "header_height": height})
    return below_header(table, own)


def _column(sheet: Sheet, title: str) -> list[Any]:
    if not (own := find_title(sheet.titles, title)):
        return [""] * len(sheet)
    cells = sheet[own]
    return [cells.distinct[at] for at in cells.index]
