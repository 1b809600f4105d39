"""Results for other programs, at full precision, and a rate in per cent."""

import csv
import io
import math
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.csv import WriteOptions, write_csv


def as_arrow(table: pd.DataFrame, text: Callable[[str], str] = str) -> pa.Table:
    """Counts are integers, dates have no time, and what is undefined or infinite is null."""
    columns = {}
    for name, values in table.items():
        if values.dtype.kind == "f":
            values = values.where(np.isfinite(values)).convert_dtypes()
        elif values.dtype.kind == "O":
            index, distinct = pd.factorize(values.astype("string"))
            values = pd.array([*map(text, distinct)], "string").take(index, allow_fill=True)
        column = pa.array(values)
        columns[text(name)] = column.cast(pa.date32()) if values.dtype.kind == "M" else column
    return pa.table(columns)


def _no_formula(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return "'" + text if is_formula else text


def as_csv(table: pd.DataFrame) -> bytes:
    """Arrow quotes all text, so the header is written apart, for tools that take it as it is."""
    columns, header, rows = as_arrow(table, _no_formula), io.StringIO(), io.BytesIO()
    csv.writer(header, lineterminator="\n").writerow(columns.column_names)
    write_csv(columns, rows, WriteOptions(include_header=False))
    return header.getvalue().encode() + rows.getvalue()


def percent(rate: float, digits: int = 3) -> str:
    """A proportion in per cent, to ``digits`` significant figures."""
    if not math.isfinite(rate):
        return "undefined"
    if 0 < abs(rate) < 1e-6:
        return "<0.0001%" if rate > 0 else "0%"
    decimals = digits - 1 - math.floor(math.log10(abs(rate) * 100)) if rate else 0
    return f"{rate * 100:,.{max(decimals, 0)}f}%"
