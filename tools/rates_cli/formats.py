"""A table in the formats that only the command line writes."""

import io
import textwrap
from datetime import date
from functools import partial
from operator import add
from typing import Any

import numpy as np
import orjson
import pandas as pd
from wcwidth import wcswidth

from rates.errors import RatesError
from rates_outbreak.export import as_arrow
from rates_outbreak.layout import PROPORTIONS, for_reading

LINE = 100  # characters; a longer reason goes below the table
BATCH_ROWS = 10_000
MOST_ROWS = 1_048_575  # of a worksheet, below the header
NARROWEST, WIDEST = 11, 60  # characters in a worksheet's column
FIRST_DATE = date(1900, 3, 1)  # Excel's calendar is wrong before it, or has no such date


def as_text(table: pd.DataFrame, caption: str) -> bytes:
    cells, alignment, notes = for_reading(table, longest_reason=LINE)
    columns = [
        _padded([name, *cells[name].tolist()], side)
        for name, side in zip(cells, alignment, strict=True)
    ]
    text = "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))
    for below in notes, [caption]:
        if lines := "\n".join(textwrap.fill(each, LINE, break_on_hyphens=False) for each in below):
            text += f"\n\n{lines}"
    return f"{text}\n".encode()


def _padded(cells: list[str], side: str) -> list[str]:
    """To one width on a terminal, where a Chinese character takes two cells."""
    widths = [len(cell) if cell.isascii() else wcswidth(cell) for cell in cells]
    gaps = [" " * gap for gap in np.max(widths) - widths]
    return list(map(add, gaps, cells) if side == "right" else map(add, cells, gaps))


def as_json(table: pd.DataFrame) -> bytes:
    """One row a line. The JSON of pandas would keep only 15 digits."""
    batches = as_arrow(table).to_batches(BATCH_ROWS)
    rows = b",\n".join(orjson.dumps(row) for batch in batches for row in batch.to_pylist())
    return b"[\n" + rows + b"\n]\n"


def as_workbook(table: pd.DataFrame) -> bytes:
    """Numbers are numbers, and names are text. Proportions are shown in per cent."""
    from xlsxwriter import Workbook

    if len(table) > MOST_ROWS:
        raise RatesError(
            f"A worksheet holds {MOST_ROWS:,} rows, and this table has {len(table):,}. Write CSV."
        )
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("rates")
        sheet.freeze_panes(1, 0)
        sheet.set_row(0, None, book.add_format({"bold": True}))
        for at, (name, values) in enumerate(as_arrow(table).to_pydict().items()):
            kind = table[name].dtype.kind
            if kind == "M":
                values = [str(day) if day and day < FIRST_DATE else day for day in values]
            of_numbers = "0.0##%" if name in PROPORTIONS else "General"
            style = book.add_format(
                {"num_format": {"O": "@", "M": "yyyy-mm-dd"}.get(kind, of_numbers)}
            )
            width = max(len(text) for text in (name, *values) if isinstance(text, str)) + 2
            sheet.set_column(at, at, min(max(width, NARROWEST), WIDEST), style)
            _write(sheet, 0, at, name)
            write = sheet.write_number if kind in "fi" else partial(_write, sheet)
            for row, value in enumerate(values, 1):
                if value is not None:
                    write(row, at, value)
    return content.getvalue()


def _write(sheet: Any, row: int, column: int, value: object) -> None:
    """Left to itself, XlsxWriter takes "{=A1}" for a formula, and "<r>A</r>" for its own XML."""
    if not isinstance(value, str):
        sheet.write(row, column, value)
    elif value.startswith("<r>") and value.endswith("</r>"):
        sheet.write_rich_string(row, column, "<", "r", value[2:])
    else:
        sheet.write_string(row, column, value)
