"""Columns of cells, and the tables that hold them: worksheets and DataFrames."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse, islice
from typing import Any, Protocol

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints
from rates.data.counts import Note
from rates.errors import RatesError
from rates_outbreak.arrays import first_rows, grouped
from rates_reader.files.marks import is_blank
from rates_reader.names import clean

HEAD_ROWS = 50  # the header is among these
MAX_COLUMNS = 40_000  # thirty years of daily columns are 11,000


@dataclass(frozen=True)
class Merged:
    """A further cell of a merged range. It repeats the label, but not a count."""

    value: Any

    def __str__(self) -> str:
        return clean(self.value)


@dataclass(frozen=True, eq=False)
class Cells:
    """A column as its distinct values, so that each is parsed once, and each row's index there."""

    title: str
    distinct: list[Any]
    index: Ints
    rows: Ints  # each row's number in the file, for messages

    @classmethod
    def of(cls, title: str, values: Any, rows: Ints) -> "Cells":
        index, distinct = pd.factorize(values, use_na_sentinel=False)
        absent = pd.isna(distinct)
        found = [None if gap else v for v, gap in zip(distinct.tolist(), absent, strict=True)]
        return cls(title, found, index, rows)

    @cached_property
    def labels(self) -> list[str]:
        """The distinct values as text."""
        return [clean(value) for value in self.distinct]

    @cached_property
    def filled(self) -> list[Any]:
        """The distinct values that are not blank."""
        return [value for value in self.distinct if not is_blank(value)]

    def sample(self, most: int) -> list[Any]:
        """The first few of those."""
        return list(islice(filterfalse(is_blank, self.distinct), most))

    @cached_property
    def tally(self) -> Ints:
        """How many rows have each distinct value."""
        return np.bincount(self.index, minlength=len(self.distinct))

    def keep(self, mask: Bools) -> "Cells":
        if mask.all():
            return self
        used = np.bincount(self.index[mask], minlength=len(self.distinct)) > 0
        distinct = [value for value, wanted in zip(self.distinct, used, strict=True) if wanted]
        index = (np.cumsum(used, dtype=np.int32) - 1)[self.index[mask]]
        return Cells(self.title, distinct, index, self.rows[mask])

    def changed(self, values: Sequence[Any]) -> "Cells":
        """With these in the place of the distinct values. Any that are now equal become one."""
        new = Cells.of(self.title, np.array([*values, None], object)[:-1], self.rows)
        return replace(new, index=new.index[self.index])

    def flags(self, test: Callable[[Any], Any]) -> Bools:
        """For each row, whether its value passes a test."""
        return np.array([bool(test(value)) for value in self.distinct], bool)[self.index]

    def where(self, position: int | np.intp) -> str:
        """A distinct value and its first place, for a message."""
        row = self.rows[np.argmax(self.index == position)]
        return f"{str(self.distinct[position])[:60]!r} in column {self.title!r}, row {row:,},"


def combinations(columns: Sequence[Cells]) -> int:
    """How many different rows these columns have."""
    return int(grouped(*(cells.index for cells in columns)).max(initial=-1)) + 1


def varies(values: Ints, group: Ints) -> Bools:
    """The rows that differ from the first of their group."""
    return values != values[first_rows(group)[group]]


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise RatesError(
            f"It has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Check that its lines "
            "end as usual, or keep only the columns that you need."
        )


class Table(Protocol):
    """``head`` is the first rows. ``found`` holds the encoding and delimiter, if there are such."""

    name: str
    head: list[list[Any]]
    notes: list[Note]
    found: dict[str, str]

    def columns(self, skip: int, width: int, positions: Sequence[int]) -> list[Cells]:
        """The columns at these positions among ``width``, below the first ``skip`` rows."""


class GridTable:
    """Rows of typed cells: a worksheet."""

    def __init__(self, name: str, grid: list[list[Any]]) -> None:
        self.name, self.grid, self.head = name, grid, grid[:HEAD_ROWS]
        self.notes: list[Note] = []
        self.found: dict[str, str] = {}
        check_width(max(map(len, self.head), default=0))

    def columns(self, skip: int, width: int, positions: Sequence[int]) -> list[Cells]:
        body = self.grid[skip:]
        rows = np.arange(len(body)) + skip + 1
        return [Cells.of("", np.array([row[at] for row in body], object), rows) for at in positions]


class FrameTable:
    """A DataFrame. An index that has a name, or holds dates, is a column like any other."""

    def __init__(self, name: str, frame: pd.DataFrame) -> None:
        check_width(len(frame.columns))
        if set(frame.index.names) - {None} - set(frame.columns):
            frame = frame.reset_index(allow_duplicates=True)
        elif isinstance(frame.index, pd.DatetimeIndex) and "date" not in frame:
            frame = frame.reset_index(names="date")
        titles = [" ".join(map(str, t)).strip() if isinstance(t, tuple) else t for t in frame]
        self.name, self.frame, self.head = name, frame, [titles]
        self.notes: list[Note] = []
        self.found: dict[str, str] = {}

    def columns(self, skip: int, width: int, positions: Sequence[int]) -> list[Cells]:
        rows = np.arange(len(self.frame)) + 1
        return [self._column(self.frame.iloc[:, at], rows) for at in positions]

    @staticmethod
    def _column(values: pd.Series, rows: Ints) -> Cells:
        try:
            return Cells.of("", values, rows)
        except TypeError:  # lists and records are no counts, but need not be in the way
            return Cells.of("", values.astype(str), rows)
