"""The rows below a header, with their columns by title."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rates.arrays import Bools, last_true
from rates.data.counts import Note
from rates.data.places import key
from rates.errors import RatesError, option, some
from rates_reader.answers import Reading, remembered
from rates_reader.files.cells import Cells, Table
from rates_reader.files.marks import is_blank
from rates_reader.names import clean
from rates_reader.options import NONE

_TAG = re.compile(r"#[a-z]")  # of the Humanitarian Exchange Language, in a row below the header


@dataclass(eq=False, repr=False)
class Sheet:
    """Columns are read only when they are needed."""

    titles: list[str]
    load: Callable[[list[str]], list[Cells]]
    notes: tuple[Note, ...] = ()
    _loaded: dict[str, Cells] = field(default_factory=dict, init=False)

    def get(self, titles: Iterable[str]) -> list[Cells]:
        """These columns. Each call may read the whole file, so ask for all of them at once."""
        wanted = list(titles)
        if absent := [title for title in dict.fromkeys(wanted) if title not in self._loaded]:
            self._loaded |= zip(absent, self.load(absent), strict=True)
        return [self._loaded[title] for title in wanted]

    def __getitem__(self, title: str) -> Cells:
        return self.get([title])[0]

    @property
    def first(self) -> Cells:
        """Any column, for the rows' numbers."""
        return next(iter(self._loaded.values()), None) or self[self.titles[0]]

    def __len__(self) -> int:
        return len(self.first.index)

    def others(self, used: Iterable[str] = ()) -> list[Cells]:
        left_out = set(used)
        return self.get(title for title in self.titles if title not in left_out)

    def keep(self, mask: Bools, *notes: Note) -> "Sheet":
        if mask.all() and not notes:
            return self
        return Sheet(
            self.titles,
            lambda titles: [each.keep(mask) for each in self.get(titles)],
            (*self.notes, *notes),
        )

    def named(self, reading: Reading, keyword: str) -> list[str]:
        """The titles of the columns that an answer names."""
        return titles_named(self.titles, reading[keyword], keyword)


def find_title(titles: Sequence[str], name: str) -> str | None:
    """The title that is this name, or else the only one that differs just in case and marks."""
    if name in titles:
        return name
    alike = [title for title in titles if key(title) == key(name) != ""]
    return alike[0] if len(alike) == 1 else None


def titles_named(titles: Sequence[str], answer: Any, keyword: str) -> list[str]:
    found = []
    for name in [answer] if isinstance(answer, str) else answer or ():
        if name in ("", NONE) and name not in titles:
            continue
        joined = [find_title(titles, part.strip()) for part in name.split("+")]
        parts = joined if all(joined) and name not in titles else [find_title(titles, name)]
        if not all(parts):
            raise RatesError(
                f"{option(keyword)} is {name!r}, but the columns are {listed(titles)}."
            )
        found += [part for part in parts if part]
    return list(dict.fromkeys(found))


def listed(titles: Iterable[str]) -> str:
    return some((title[:70] for title in titles if title[0] != "#" or title[1:2].isalpha()), 30)


def header_titles(rows: Sequence[Sequence[Any]]) -> list[str]:
    """A title for each column, of which no two are the same: a second "cases" is "cases #2".

    In a header of several rows, an upper cell also stands above the blanks to its right.
    """
    *upper, lowest = rows
    levels = [[clean(cell) for cell in (*row, *[""] * len(lowest))[: len(lowest)]] for row in upper]
    for level in levels:
        for at in range(1, len(level)):
            level[at] = level[at] or level[at - 1]
    titles, seen = [], Counter[str]()
    for at, words in enumerate(zip(*levels, map(clean, lowest), strict=True), 1):
        title = " ".join(filter(None, dict.fromkeys(words)))
        seen[title] += 1
        titles.append(f"#{at}" if not title else f"{title} #{seen[title]}".removesuffix(" #1"))
    return titles


@remembered("header_row", "header_height", "fill_down")
def below_header(table: Table, reading: Reading) -> Sheet:
    """The table's rows, without tags and without the header where it is repeated."""
    top = (reading["header_row"] or 1) - 1
    skip = top + (reading["header_height"] or 1)
    if skip > len(table.head) or not table.head[skip - 1]:
        raise RatesError(f"There is no header in row {skip}. Change {option('header_row')}.")
    titles = header_titles(table.head[top:skip])
    marks = [str(cell) for row in table.head[skip : skip + 1] for cell in row if not is_blank(cell)]
    skip += bool(marks) and all(map(_TAG.match, marks))
    position = {title: at for at, title in enumerate(titles)}
    filled_down = titles_named(titles, reading["fill_down"], "fill_down")
    leading = [title for title in titles if title[0] != "#"][:2]

    def load(wanted: list[str]) -> list[Cells]:
        columns = table.columns(skip, len(titles), [position[title] for title in wanted])
        return [replace(cells, title=title) for cells, title in zip(columns, wanted, strict=True)]

    whole = Sheet(titles, load)

    def without_headers(wanted: list[str]) -> list[Cells]:
        whole.get([*leading, *wanted])
        is_data = ~_repeated_header(whole.get(leading), len(whole))
        kept = [cells.keep(is_data) for cells in whole.get(wanted)]
        return [_filled_down(cells) if cells.title in filled_down else cells for cells in kept]

    return Sheet(titles, without_headers)


def _repeated_header(leading: list[Cells], size: int) -> Bools:
    repeated = np.full(size, bool(leading))
    for cells in leading:
        spellings = {cells.title, cells.title.lower(), cells.title.upper(), f"\ufeff{cells.title}"}
        if spellings.isdisjoint(cells.distinct):
            return np.zeros(size, bool)
        repeated &= cells.flags(spellings.__contains__)
    return repeated


def _filled_down(cells: Cells) -> Cells:
    above = last_true(cells.flags(clean)).clip(0)
    filled = Cells.of(cells.title, cells.index[above], cells.rows)
    return replace(filled, distinct=[cells.distinct[at] for at in filled.distinct])
