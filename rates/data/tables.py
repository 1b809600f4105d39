"""Tables of cells, from text or from typed values, before anything is known of their meaning."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints
from rates.data.counts import Note
from rates.errors import RatesError, plural

HEAD_ROWS, HEAD_BYTES = 50, 4_000_000
MAX_COLUMNS = 40_000  # thirty years of daily columns are 11,000


@dataclass(frozen=True)
class Cells:
    """A column as its distinct values, so that each is parsed once, and each row's index there."""

    title: str
    distinct: list[Any]
    index: Ints
    rows: Ints  # each row's number in the file, for messages

    def keep(self, mask: Bools) -> "Cells":
        if mask.all():
            return self
        used = np.bincount(self.index[mask], minlength=len(self.distinct)) > 0
        distinct = [value for value, wanted in zip(self.distinct, used, strict=True) if wanted]
        index = (np.cumsum(used, dtype=np.int32) - 1)[self.index[mask]]
        return Cells(self.title, distinct, index, self.rows[mask])

    def flags(self, test: Any) -> Bools:
        return self.flags_of([test(value) for value in self.distinct])

    def flags_of(self, by_value: Sequence[bool]) -> Bools:
        return np.array(by_value, dtype=bool)[self.index]

    def where(self, position: int) -> str:
        """A distinct value and its first place, for a message."""
        row = self.rows[np.argmax(self.index == position)]
        return f"{str(self.distinct[position])[:60]!r} in column {self.title!r}, row {row:,},"


def combinations(columns: Sequence[Cells]) -> Ints:
    """Numbers each row from 0 by its combination of values in these columns."""
    index = np.zeros(len(columns[0].index), np.int64)
    for cells in columns:
        index = pd.factorize(index * len(cells.distinct) + cells.index)[0]
    return index


def first_rows(index: Ints) -> Ints:
    """The first row that has each number."""
    rows = np.zeros(index.max(initial=-1) + 1, np.int64)
    rows[index[::-1]] = np.arange(len(index))[::-1]
    return rows


def _check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise RatesError(
            f"It has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Check that its lines "
            "end as usual, or keep only the columns that you need."
        )


class Table(Protocol):
    name: str
    head: list[list[Any]]
    notes: list[Note]
    delimiter: str

    def columns(self, header: int, positions: Sequence[int]) -> list[Cells]:
        """The columns at these positions, below the row ``header``."""


def _cells(title: Any, values: Any, header: int) -> Cells:
    index, distinct = pd.factorize(values, use_na_sentinel=False)
    found = [None if pd.isna(value) else value for value in distinct.tolist()]
    return Cells(str(title).strip(), found, index, np.arange(len(index)) + header + 2)


@dataclass
class GridTable:
    """Rows of typed cells: a worksheet."""

    name: str
    grid: list[list[Any]]

    def __post_init__(self) -> None:
        self.head, self.delimiter = self.grid[:HEAD_ROWS], ""
        _check_width(max(map(len, self.head), default=0))
        self.notes: list[Note] = []

    def columns(self, header: int, positions: Sequence[int]) -> list[Cells]:
        body = self.grid[header + 1 :]
        return [
            _cells(self.head[header][at], np.array([row[at] for row in body], object), header)
            for at in positions
        ]


@dataclass
class FrameTable:
    name: str
    frame: pd.DataFrame

    def __post_init__(self) -> None:
        _check_width(len(self.frame.columns))
        index = self.frame.index
        if set(index.names) - {None} - set(self.frame.columns):
            self.frame = self.frame.reset_index(allow_duplicates=True)
        elif isinstance(index, pd.DatetimeIndex) and "date" not in self.frame:
            self.frame = self.frame.reset_index(names="date")
        self.head, self.delimiter = [list(self.frame.columns)], ""
        self.notes: list[Note] = []

    def columns(self, header: int, positions: Sequence[int]) -> list[Cells]:
        try:
            return [_cells(self.head[0][at], self.frame.iloc[:, at], -1) for at in positions]
        except TypeError:
            raise RatesError("A column holds lists or records. Give one value a cell.") from None


@dataclass
class TextTable:
    """Delimited text, already in UTF-8."""

    name: str
    content: bytes
    notes: list[Note]

    def __post_init__(self) -> None:
        lines = self.content[:HEAD_BYTES].splitlines()[:HEAD_ROWS]
        _check_width(1 + max((line.count(m) for line in lines for m in b",;\t|"), default=0))
        start = self.content[: max(1_000_000, 2 * sum(map(len, lines[:3])))].decode(errors="ignore")
        if declared := re.match(r'"?sep=(.)"?\s*[\r\n]', start):
            self.delimiter = declared[1]
        else:
            self.delimiter = max(",;\t|", key=lambda mark: _regularity(start, mark))
        self.head = _head(start, self.delimiter)

    def columns(self, header: int, positions: Sequence[int]) -> list[Cells]:
        import pyarrow as pa
        from pyarrow import csv as arrow_csv

        names = [str(at) for at in range(len(self.head[header]))]
        wanted = [names[at] for at in dict.fromkeys(positions)]
        try:
            if self.content.count(b'"') % 2 or any("\n" in "".join(r) for r in self.head):
                raise pa.ArrowInvalid("quotes need care")
            table = arrow_csv.read_csv(
                pa.py_buffer(self.content),
                arrow_csv.ReadOptions(column_names=names, skip_rows=header + 1),
                arrow_csv.ParseOptions(
                    delimiter=self.delimiter,
                    newlines_in_values=b'"' in self.content,
                    ignore_empty_lines=False,
                ),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
                ),
            )
        except pa.ArrowInvalid:
            rows = [[row[int(at)] for at in wanted] for row in self._even_rows(header)]
            table = pa.table(
                {at: pa.array([row[n] for row in rows], pa.string()) for n, at in enumerate(wanted)}
            )
        numbers = np.arange(table.num_rows, dtype=np.int32) + header + 2
        coded = (table[names[at]].combine_chunks().dictionary_encode() for at in positions)
        return [
            Cells(
                self.head[header][at].strip(),
                c.dictionary.to_pylist(),
                c.indices.to_numpy(),
                numbers,
            )
            for at, c in zip(positions, coded, strict=True)
        ]

    def _even_rows(self, header: int) -> Iterator[list[str]]:
        """The slow way, for rows of uneven length. A surplus cell would shift the others."""
        width, short = len(self.head[header]), 0
        stream = io.TextIOWrapper(io.BytesIO(self.content), "utf-8", newline="")
        rows = csv.reader(stream, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for number, row in enumerate(islice(rows, header + 1, None), header + 2):
                if "".join(row[width:]).strip():
                    raise RatesError(
                        f"Row {number:,} has {len(row)} cells and the header has {width}. Put "
                        f"quotes around names and numbers that contain {self.delimiter!r}."
                    )
                if len(row) < width and row and "\n" in row[-1]:
                    raise RatesError(f"Row {number:,} opens a quote and does not close it.")
                short += 1 < len(row) < width
                yield row + [""] * (width - len(row))
        except csv.Error as error:
            raise RatesError(
                f"Line {rows.line_num:,} is broken ({error}). Check its quotes."
            ) from None
        if short:
            text = f"{plural(short, 'row')} ended early. The absent cells count as blank."
            self.notes.append(Note("Short rows", text))


def _head(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows.extend(islice(reader, HEAD_ROWS))
    except csv.Error:
        return rows  # the full read names the broken line
    return rows


def _regularity(text: str, delimiter: str) -> tuple[int, int]:
    """How many of the first rows this delimiter cuts into one width, and that width."""
    widths = Counter(len(row) for row in _head(text, delimiter) if len(row) > 1)
    return max(((rows, width) for width, rows in widths.items()), default=(0, 0))
