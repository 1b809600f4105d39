"""A table in the formats that only the command line writes."""

import io
import json
import textwrap
from datetime import date
from typing import Any

import pandas as pd
from tabulate import tabulate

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
    rows = [cells.columns, *cells.to_numpy()]
    text = tabulate(rows, tablefmt="plain", colalign=alignment, disable_numparse=True)
    for below in notes, [caption]:
        if lines := "\n".join(textwrap.fill(each, LINE, break_on_hyphens=False) for each in below):
            text += f"\n\n{lines}"
    return f"{text}\n".encode()


def as_json(table: pd.DataFrame) -> bytes:
    """One row a line. The JSON of pandas would keep only 15 digits."""
    encode = json.JSONEncoder(separators=(",", ":"), default=str).encode
    batches = as_arrow(table).to_batches(BATCH_ROWS)
    rows = ",\n".join(encode(row) for batch in batches for row in batch.to_pylist())
    return f"[\n{rows}\n]\n".encode()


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
        sheet.add_write_handler(str, _write_text)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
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
            sheet.write_column(1, at, values)
    return content.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> int:
    """Left to itself, XlsxWriter takes "{=A1}" for a formula, and "<r>A</r>" for its own XML."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, "<", "r", text[2:])
    elif text:
        sheet.write_string(row, column, text, *style)
    return 0  # or a text that was cut to a cell's length would end the column
