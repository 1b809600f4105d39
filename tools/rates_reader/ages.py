"""Which column holds the ages, and what an age such as "6 months" or "40-49" stands for."""

import re
from collections.abc import Iterable
from math import inf

import numpy as np
import pandas as pd

from rates.arrays import Floats
from rates.data.places import plain
from rates_reader import cells
from rates_reader.numbers import number, numbers
from rates_reader.reading import Reading
from rates_reader.vocabulary import AGE, having, name_of, word_set

OLDEST = 125  # years
_UNIT = word_set("unit units unidad unidade unite einheit medida")
_IN_A_YEAR = {
    1: word_set("y yr yrs yo year years a an ans ano anos anni jahr jahre"),
    12: word_set("m mo mos mth mths month months mes meses mois mesi monat monate"),
    52: word_set("w wk wks week weeks semana semanas semaine semaines wochen"),
    365: word_set("d day days dia dias j jour jours giorni tag tage"),
}
_BAND = re.compile(
    r"(\d+) ?([a-z]{2,})?? ?(?:-a?|–|_|to| a | à ) ?(\d+)|(\d+) ?(?:\+|and (?:over|older))"
    r"|(?:<|under) ?(\d+)|(?:≥|>=?) ?(\d+)"
)
_WITH_UNIT = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]*)\.?(?: old)?")


def in_a_year(unit: str) -> int | None:
    return next((many for many, words in _IN_A_YEAR.items() if plain(unit) in words), None)


def age_range(label: str) -> tuple[float, float] | None:
    """The youngest and the oldest age, in years, of a band such as "60+" or "0-11 months"."""
    text = re.sub(r"^(\d?)0s$", lambda x: f"{x[1]}0-{x[1]}9", label.casefold())  # such as "20s"
    if not (found := _BAND.search(text)):
        return None
    youngest, own_unit, oldest, from_age, under, above = found.groups()
    after = plain(text[found.end() :]).partition(" ")[0]
    unit = (len(after) > 1 and in_a_year(after)) or 1
    if youngest:
        ends = int(youngest) / (in_a_year(own_unit or "") or unit), int(oldest) / unit
        return ends if ends[0] <= ends[1] <= 2 * OLDEST else None
    if under:
        return 0, (int(under) - 1) / unit
    return (int(from_age or above) + bool(re.match(r"> ?\d", found[0]))) / unit, inf


def titles_of(words: frozenset[str], titles: Iterable[str]) -> list[str]:
    """The columns that are named by one of these words alone, or else those that have one."""
    found = [t for t in having(titles, words) if not name_of(t).has(_UNIT) and not name_of(t).role]
    found = [title for title in found if len(name_of(title).words) == 1] or found
    return [title for title in found if _unit_of(title) == 1] or found


def _unit_of(title: str) -> int:
    """How many of the unit in a title such as "age_months" there are in a year."""
    words = [word for word in name_of(title).words if len(word) > 1]
    return next((many for word in words if (many := in_a_year(word))), 1)


def unit_titles(sheet: pd.DataFrame, title: str) -> list[str]:
    """The column that gives the unit of each of this column's ages, if there is one."""
    is_bare = name_of(title).has(AGE) and not name_of(title).has(word_set("years year group cat"))
    return having(having(sheet, AGE), _UNIT)[:1] if is_bare else []


def _span(label: str, is_age: bool) -> tuple[float, float] | None:
    found = _WITH_UNIT.fullmatch(label) if is_age else None
    if found and (many := in_a_year(found[2] or "y")):
        return (value := float(found[1].replace(",", ".")) / many), value
    value = number(label, "," if "," in label and "." not in label else ".")
    return age_range(label) if np.isnan(value) else (value, value)


def spans(sheet: pd.DataFrame, reading: Reading, title: str, in_years: bool = True) -> Floats:
    """The least and the most that each cell stands for. A blank is NaN, and any other word -inf.

    An age is in years. Infants' ages may come from a column of months or days beside it.
    """
    is_age, is_missing = name_of(title).has(AGE), cells.is_missing(reading)
    same = cells.pairs(reading["same"])

    def span(label: str) -> tuple[float, float]:
        label = same.get(label.casefold(), label)
        return (np.nan, np.nan) if is_missing(label) else _span(label, is_age) or (-inf, -inf)

    held = cells.each(sheet[title], span, float).reshape(-1, 2).T
    if not is_age or (not in_years and _unit_of(title) > 1):
        return held
    held = held / _unit_of(title)
    for units in unit_titles(sheet, title):
        held = held / cells.each(
            sheet[units], lambda x: 1 if is_missing(x) else in_a_year(x) or -0.0, float
        )
    for finer in (each for each in having(sheet, AGE) if _unit_of(each) > _unit_of(title)):
        held = np.where(np.isnan(held), numbers(sheet[finer], reading) / _unit_of(finer), held)
    return np.where((held[0] < 0) | (held[0] > OLDEST), -inf, held)
