"""From a table's columns to the names of its places, with each place's spellings joined."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.data.counts import Note
from rates.data.places import plain
from rates.data.tables import Cells, combinations, first_rows
from rates.errors import RatesError, some

MAX_NAME = 200
ONE_PLACE, NO_PLACE = "All", "(no location)"
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling in Persian and other scripts
# Accents, and spaces and punctuation that are not between digits. "<5" and "5+" keep their signs.
_DECORATION = re.compile(r"[\u0300-\u036f]|(?<!\d)[\s_.,'’‘`´/()–-]|[\s_.,'’‘`´/()–-](?!\d)")


class Places(NamedTuple):
    """The names in alphabetical order, and each row's position among them."""

    names: list[str]
    index: Ints  # type: ignore[assignment]


def clean_name(value: Any) -> str:
    """One line of visible text."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = unicodedata.normalize("NFC", " ".join(("" if value is None else str(value)).split()))
    hidden = ("Cc", "Cf", "Cs")
    visible = "".join(c for c in text if c in _JOINERS or unicodedata.category(c) not in hidden)
    return visible.strip(" " + _JOINERS)


def alphabetical(names: Any) -> list[str]:
    return sorted(set(names), key=lambda name: (plain(name), name))


def name_places(columns: Sequence[Cells], notes: list[Note]) -> Places:
    """Several columns are joined. Names that differ only in letter case are one place."""
    index = combinations(columns)
    examples = first_rows(index)
    parts = [np.array([clean_name(v) for v in each.distinct], object) for each in columns]
    labels = [part[each.index[examples]] for part, each in zip(parts, columns, strict=True)]
    names = [", ".join(filter(None, words)) or NO_PLACE for words in zip(*labels, strict=True)]
    for name, row in zip(names, examples, strict=True):
        if len(name) > MAX_NAME:
            raise RatesError(
                f"Row {columns[0].rows[row]:,} has a location of over {MAX_NAME} characters in "
                f"column {columns[0].title!r}. Give each row its place's name."
            )
    usual: dict[str, str] = {}
    for _, name in sorted(zip(-np.bincount(index), names, strict=True)):
        usual.setdefault(name.casefold(), name)
    if variants := sorted(set(names) - set(usual.values())):
        notes.append(
            Note("Names", f"Joined with the same name in other letter case: {some(variants)}.")
        )
    order = alphabetical(usual.values())
    rows = {name.casefold(): row for row, name in enumerate(order)}
    return Places(order, np.array([rows[name.casefold()] for name in names])[index])


def _bare(name: str) -> str:
    return _DECORATION.sub("", unicodedata.normalize("NFKD", name).casefold()) or name


def usual_spellings(
    tables: Sequence[tuple[Places, Ints | None]], notes: list[Note]
) -> dict[str, str]:
    """Each name, and the spelling under which it is counted.

    Each table comes with its rows' dates, or with None if its rows are patients. Two spellings that
    have a row on the same date of one table may be two places, and are kept apart.
    """
    rows: pd.Series = pd.concat(
        pd.Series(np.bincount(places.index), places.names) for places, _ in tables
    )
    rows = rows.groupby(level=0).sum().sort_values(ascending=False, kind="stable")
    alike: dict[str, list[str]] = {}
    for name in rows.index:
        alike.setdefault(_bare(name), []).append(name)
    doubtful = {name for names in alike.values() if len(names) > 1 for name in names}

    dates: dict[str, set[tuple[int, int]]] = {name: set() for name in doubtful}
    for number, (places, days) in enumerate(tables):
        if doubtful and days is not None:
            theirs = np.array([name in doubtful for name in places.names])[places.index]
            for at, day in set(zip(places.index[theirs], days[theirs], strict=True)):
                dates[places.names[at]].add((number, day))

    usual, joined, apart = {name: name for name in rows.index}, [], []
    for first, *others in alike.values():
        for name in others:
            if dates[name] & dates[first]:
                apart.append(f"{name!r} and {first!r}")
            else:
                usual[name] = first
                dates[first] |= dates[name]
                joined.append(f"{name!r} with {first!r}")
    if joined:
        notes.append(Note("Spellings", f"Joined as one place: {some(joined)}."))
    if apart:
        text = f"Kept apart, since both have rows on the same dates: {some(apart)}."
        notes.append(Note("Similar names", text))
    return usual
