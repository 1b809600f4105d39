"""Which column holds the ages, and what an age such as "6 months" or "40-49" stands for."""

import re
from collections.abc import Sequence

import numpy as np

from rates.data.places import plain
from rates_reader.files.cells import Cells
from rates_reader.files.marks import is_blank
from rates_reader.files.numbers import number
from rates_reader.guess.vocabulary import age_range, in_a_year, name_of, word_set
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import Sheet

AGE = word_set("age ages agegroup ageband agecat edad idade alter altersgruppe eta etaria etario")
UNIT = word_set("unit units unidad unidade unite einheit medida")
OLDEST = 125  # years
_WITH_UNIT = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)\.?(?: old)?")


def titles_having(words: frozenset[str], titles: Sequence[str]) -> list[str]:
    """Those that are named by one of these words alone, or else those that have one."""
    found = [t for t in titles if name_of(t).has(words) and not name_of(t).has(UNIT)]
    found = [title for title in found if not name_of(title).role]
    found = [title for title in found if len(name_of(title).words) == 1] or found
    finer = {each for title in found for each in finer_columns(title, found)}
    return [title for title in found if title not in finer]


def finer_columns(title: str, titles: Sequence[str]) -> list[str]:
    """Beside "age_years", those such as "age_months", which may have the infants' ages."""

    def stem(each: str) -> list[str]:
        return [word for word in name_of(each).words if not in_a_year(word)]

    if unit_of(title) > 1 or not name_of(title).has(AGE):
        return []
    return sorted((t for t in titles if unit_of(t) > 1 and stem(t) == stem(title)), key=unit_of)


def with_infants(sheet: Sheet, title: str) -> Cells:
    """A column of years, with its blanks filled from those of months or days."""
    years = sheet[title]
    for finer in sheet.get(finer_columns(title, sheet.titles)):
        held = np.array([number(each, ".") for each in finer.distinct], float)[finer.index]
        is_filled_in = years.flags(is_blank) & ~np.isnan(held)
        ages = np.array(years.distinct, object)[years.index]
        ages[is_filled_in] = held[is_filled_in] / unit_of(finer.title)
        years = Cells.of(title, ages, years.rows)
    return years


def guess_age_column(part: Part) -> None:
    """In a table, only a column whose groups are summed can tell the ages of its counts."""
    titles = part.sheet.titles if part.has_patients else part.named("strata")
    unplaced = [t for t in titles_having(AGE, titles) if t not in part.named("location_column")]
    part.reading.guess("age_column", unplaced[:1], "by name")


def unit_columns(title: str, titles: Sequence[str]) -> list[str]:
    """The column that gives the unit of this column's ages, if there is one."""
    if not name_of(title).has(AGE) or name_of(title).has(word_set("years year group cat")):
        return []
    return [t for t in titles if name_of(t).has(AGE) and name_of(t).has(UNIT) and t != title][:1]


def unit_of(title: str) -> int:
    """How many of the unit in a title such as "age_months" there are in a year."""
    words = [word for word in name_of(title).words if len(word) > 1]
    return next((many for word in words if (many := in_a_year(word))), 1)


def span(label: str, decimal: str | None, is_years: bool) -> tuple[float, float] | None:
    """The least and the most that a label may stand for, as in "7", "6 months" or "40-49"."""
    value = number(label, decimal or ("," if is_years and "," in label else "."))
    if value is None and is_years and (found := _WITH_UNIT.fullmatch(label)):
        many = in_a_year(found[2])
        value = float(found[1].replace(",", ".")) / many if many else None
    if value is not None:
        return None if is_years and not 0 <= value <= OLDEST else (value, value)
    ends, letter = age_range(label), plain(label).rpartition(" ")[2]
    unit = (len(letter) == 1 and in_a_year(letter)) or 1  # which `age_range` leaves, as M is male
    return ends and (ends[0] / unit, ends[1] / unit)
