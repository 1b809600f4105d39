"""Tables as text: CSV and JSON at full precision, and a layout for the terminal."""

import json
import textwrap
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rates.footnotes import Footnotes

_CHUNK_ROWS = 21_000  # at a time, so that a long table's text is never all in memory
_RATES = ("rate", "low", "high", "raw_rate", "std_error")
_SHARES = ("ascertainment", "ascertainment_low", "ascertainment_high")
_OF_GROUPS = ("naive", "resolved", "most", "standardised")
_PROPORTIONS = (*_RATES, *_SHARES, *_OF_GROUPS, "chance_died", "chance_recovered")
_WHOLE = ("cases", "deaths", "population", "recovered", "unknown")
_DECIMALS = {"deaths_to_come": 1, "ratio": 2, "ratio_low": 2, "ratio_high": 2}
_LONGEST_REASON, _LINE = 100, 100  # characters; a longer reason goes below the table


def csv_text(text: str) -> str:
    """A CSV cell. An apostrophe keeps a spreadsheet from running a name as a formula."""
    if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r"):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;"\r\n\t') else text


def _strings(column: pd.Series, quote: Callable[[str], str], blank: str) -> pa.Array:
    if column.dtype.kind == "f":
        numbers = column.to_numpy(float, na_value=np.nan)
        finite = np.isfinite(numbers)
        values = pa.array(numbers, mask=~finite)
        if column.name in _WHOLE and (numbers == numbers.round())[finite].all():
            values = values.cast(pa.int64(), safe=False)
        return values.cast(pa.string()).fill_null(blank)
    if column.dtype.kind in "iub":
        return pa.array(column).cast(pa.string()).fill_null(blank)
    index, distinct = pd.factorize(column)
    texts = distinct.strftime("%Y-%m-%d") if column.dtype.kind == "M" else map(str, distinct)
    return pa.array([*map(quote, texts), blank], pa.string()).take(index % (len(distinct) + 1))


def _lines(
    table: pd.DataFrame, labels: list[str], end: str, quote: Callable[[str], str], blank: str
) -> Iterator[bytes]:
    """Each row as its cells, with a label before each. Arrow does this far faster than pandas."""
    for start in range(0, len(table), _CHUNK_ROWS):
        chunk, parts = table.iloc[start : start + _CHUNK_ROWS], []
        for label, name in zip(labels, table.columns, strict=True):
            parts += [label, _strings(chunk[name], quote, blank)]
        lines = pc.binary_join_element_wise(*parts, end, "")
        whole = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")
        yield whole[0].as_buffer().to_pybytes()


def as_csv(table: pd.DataFrame) -> Iterator[bytes]:
    yield (",".join(map(csv_text, table.columns)) + "\n").encode()
    yield from _lines(table, ["", *[","] * (table.shape[1] - 1)], "\n", csv_text, "")


def as_json(table: pd.DataFrame) -> Iterator[bytes]:
    labels = [
        ("," if at else ",\n{") + json.dumps(name) + ":" for at, name in enumerate(table.columns)
    ]
    yield b"["
    for at, block in enumerate(_lines(table, labels, "}", json.dumps, "null")):
        yield block if at else block[1:]
    yield b"\n]\n"


def percent(rate: float, digits: int = 3) -> str:
    """A proportion in per cent, to ``digits`` significant figures."""
    if not np.isfinite(rate):
        return "undefined"
    if 0 < abs(rate) < 1e-6:
        return "<0.0001%" if rate > 0 else "0%"
    decimals = digits - 1 - int(np.floor(np.log10(abs(rate) * 100))) if rate else 0
    return f"{rate * 100:,.{max(decimals, 0)}f}%"


def _shown(name: str, value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if not isinstance(value, float):
        return str(value)
    if name in _PROPORTIONS:
        return percent(value)
    if name in _DECIMALS:
        return f"{value:,.{_DECIMALS[name]}f}"
    return f"{value:,.0f}" if value % 1 == 0 or abs(value) >= 1e4 else f"{value:.5g}"


def as_table(table: pd.DataFrame, caption: str = "") -> Iterator[bytes]:
    """For reading: rates in per cent, numbers rounded, and no column that is wholly empty."""
    reasons = table.reason.dropna().unique() if "reason" in table else ()
    notes = Footnotes()
    if marks := {reason: notes.mark(reason) for reason in reasons if len(reason) > _LONGEST_REASON}:
        table = table.assign(reason=table.reason.map(marks).fillna(table.reason))
    columns = []
    for name in table.columns:
        cells = [_shown(name, value) for value in table[name].tolist()]
        if any(cells) or name in _RATES:
            width = max(map(len, [name, *cells]))
            pad = str.rjust if table[name].dtype.kind in "fiu" else str.ljust
            columns.append([pad(cell, width) for cell in (name, *cells)])
    yield "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True)).encode()
    for below in (notes.lines, [caption] * bool(caption)):
        lines = [textwrap.fill(text, _LINE, break_on_hyphens=False) for text in below]
        yield "".join(f"{line}\n" for line in ["", *lines] if lines).encode()


def as_xlsx(table: pd.DataFrame) -> Iterator[bytes]:
    from rates.cli.workbook import as_workbook  # its library is slow to load

    return as_workbook(table, _PROPORTIONS)


FORMATS: dict[str, Callable[[pd.DataFrame], Iterator[bytes]]] = {
    "table": as_table, "csv": as_csv, "json": as_json, "xlsx": as_xlsx,
}  # fmt: skip
