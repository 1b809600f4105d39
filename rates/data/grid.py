"""Rows to a grid of locations by dates: names, repeated rows, and running totals."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints, last_true, pick, shifted
from rates.data.counts import Note
from rates.data.places import plain
from rates.data.tables import Cells
from rates.errors import RatesError, plural, some

MAX_YEARS = 30
MAX_CELLS = 20_000_000
MAX_NAME = 200
ONE_PLACE = "All"
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian and other scripts


def clean_name(value: Any) -> str:
    """One line of visible text."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = unicodedata.normalize("NFC", " ".join(("" if value is None else str(value)).split()))
    hidden = ("Cc", "Cf", "Cs")
    visible = "".join(c for c in text if c in _JOINERS or unicodedata.category(c) not in hidden)
    return visible.strip(" " + _JOINERS)


def name_places(columns: Sequence[Cells], notes: list[Note]) -> tuple[list[str], Ints]:
    """The places in alphabetical order, and each row's place. Several columns are joined."""
    index = np.zeros(len(columns[0].index), np.int64)
    for cells in columns:
        index = pd.factorize(index * len(cells.distinct) + cells.index)[0]
    examples = np.empty(index.max() + 1, np.int64)
    examples[index[::-1]] = np.arange(len(index))[::-1]
    parts = [[clean_name(value) for value in cells.distinct] for cells in columns]
    names = [
        ", ".join(
            filter(None, (part[c.index[row]] for part, c in zip(parts, columns, strict=True)))
        )
        for row in examples
    ]
    for name, row in zip(names, examples, strict=True):
        if not 0 < len(name) <= MAX_NAME:
            fault = f"a location of over {MAX_NAME} characters" if name else "no location"
            raise RatesError(
                f"Row {columns[0].rows[row]:,} has {fault} in column {columns[0].title!r}. "
                "Give each row its place's name."
            )
    usual: dict[str, str] = {}
    for _, name in sorted(zip(-np.bincount(index), names, strict=True)):
        usual.setdefault(name.casefold(), name)
    if variants := sorted(set(names) - set(usual.values())):
        notes.append(
            Note("Names", f"Joined with the same name in other letter case: {some(variants)}.")
        )
    order = sorted(usual.values(), key=lambda name: (plain(name), name))
    rows = {name.casefold(): row for row, name in enumerate(order)}
    return order, np.array([rows[name.casefold()] for name in names])[index]


@dataclass
class Grid:
    """Where each row of a table falls."""

    places: list[str]
    dates: pd.DatetimeIndex
    step: int
    cell: Ints

    @classmethod
    def of(cls, places: list[str], place: Ints, days: Ints, notes: list[Note]) -> "Grid":
        distinct = np.sort(pd.unique(days))
        gaps = np.diff(distinct)
        as_dates = np.datetime_as_string(distinct.astype("datetime64[D]"))
        if distinct[-1] - distinct[0] > MAX_YEARS * 366:
            raise RatesError(
                f"The dates run from {as_dates[0]} to {as_dates[-1]}, past the limit of "
                f"{MAX_YEARS} years. Look for a mistyped year."
            )
        step = 7 if len(gaps) and not (gaps % 7).any() and (gaps == 7).mean() >= 0.5 else 1
        width = (distinct[-1] - distinct[0]) // step + 1
        if len(places) * width > MAX_CELLS:
            raise RatesError(
                f"{len(places):,} locations by {width:,} dates ({as_dates[0]} to {as_dates[-1]}) "
                f"exceed the limit of {MAX_CELLS:,} cells. Look for a mistyped year, or split the "
                "file."
            )
        if gaps.max(initial=0) > 180:
            at = gaps.argmax()
            text = f"No row lies between {as_dates[at]} and {as_dates[at + 1]}. Is a year mistyped?"
            notes.append(Note("Long gap", text))
        dates = pd.date_range(as_dates[0], periods=width, freq=f"{step}D", unit="us")
        return cls(places, dates, step, place * width + (days - distinct[0]) // step)

    def fill(self, values: Floats, hint: str = "") -> Floats:
        """A column on the grid. Rows for the same place and date must agree."""
        flat = np.full(len(self.places) * len(self.dates), np.nan)
        flat[self.cell] = values
        kept = flat[self.cell]
        if (clash := (kept != values) & ~(np.isnan(kept) & np.isnan(values))).any():
            row = clash.argmax()
            place, column = divmod(self.cell[row], len(self.dates))
            both = " and ".join(
                "a blank" if np.isnan(v) else f"{v:,.0f}" for v in (values[row], kept[row])
            )
            raise RatesError(
                f"{'There are' if self.places == [ONE_PLACE] else self.places[place] + ' has'} "
                f"conflicting rows for {self.dates[column]:%Y-%m-%d}: {both}. "
                f"Keep one row for each place and date.{hint}"
            )
        return flat.reshape(len(self.places), -1)

    def repeats(self) -> list[Note]:
        rows = np.bincount(self.cell)
        if rows.max() == 1:
            return []
        place, column = divmod(rows.argmax(), len(self.dates))
        text = (
            f"Identical rows count once: {plural((rows - 1).clip(0).sum(), 'repeat')}, such as "
            f"{self.places[place]} on {self.dates[column]:%Y-%m-%d}."
        )
        return [Note("Repeated rows", text)]


def previous_report(values: Floats, default: float) -> Floats:
    return shifted(pick(values, last_true(~np.isnan(values)), default), 1, default)


def differences(totals: Floats) -> Floats:
    """New counts from running totals. A blank is no report; the next report holds the arrears."""
    return totals - previous_report(totals, 0.0)


def trend(*series: Floats) -> str:
    """Whether counts "fluctuate" like new counts, "rise" like running totals, or are "flat"."""
    tallies, steep, receded = [], False, False
    for values in series:
        before = previous_report(values, np.nan)
        tallies.append(((values < before).sum(), (values > before).sum()))
        steep |= bool((values < 0.8 * before).any())
        last = pick(values, last_true(~np.isnan(values))[:, -1:]).sum()
        receded |= bool(last < np.fmax.reduce(values, axis=1, initial=0).sum() / 2)
    falls, rises = np.sum(tallies, axis=0)
    if not falls + rises:
        return "flat"
    if any(up >= 10 and not down for down, up in tallies):
        return "rise"
    often = falls >= (falls + rises) / 4 and (falls >= 3 or steep)
    return "fluctuate" if often or (receded and falls >= 3) else "rise"
