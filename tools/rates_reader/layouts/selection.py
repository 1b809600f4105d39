"""The rows that a reading keeps: those that `where` asks for, less rows of totals."""

import operator
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rates.arrays import Bools
from rates.data.counts import Note
from rates.errors import RatesError, option, plural, some
from rates_outbreak.arrays import NO_DAY
from rates_reader.answers import Doubt, Reading, remembered
from rates_reader.files import dates
from rates_reader.files.cells import Cells
from rates_reader.files.numbers import number
from rates_reader.layouts import values
from rates_reader.layouts.sheet import Sheet, find_title, listed
from rates_reader.names import clean

_OPERATOR = re.compile(r"!=|<=|>=|==?|<|>")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Condition(NamedTuple):
    """``values`` are alternatives. A comparison has just one."""

    title: str
    sign: str
    values: list[str]

    def __str__(self) -> str:
        if self.sign in _COMPARISONS:
            return f"{self.title!r} {self.sign} {self.values[0]}"
        verb = "is" if self.sign == "=" else "is not"
        return f"{self.title!r} {verb} {' or '.join(map(repr, self.values))}"

    @property
    def is_on_dates(self) -> bool:
        return any(_ISO_DATE.fullmatch(value.strip()) for value in self.values)


def conditions(sheet: Sheet, reading: Reading) -> list[Condition]:
    found: dict[tuple[Any, ...], Condition] = {}
    for text in reading["where"]:
        title, sign, value = _parts(sheet, text)
        same = (title, sign, value) if sign in _COMPARISONS else (title, sign)
        found[same] = Condition(
            title, sign, [*found[same].values, value] if same in found else [value]
        )
    return list(found.values())


def _parts(sheet: Sheet, text: str) -> tuple[str, str, str]:
    """A title may itself hold a sign, as in "Cases <5", so the longest exact one is taken."""
    signs = [found for found in _OPERATOR.finditer(text) if found.start()]
    if not signs:
        raise RatesError(
            f"{option('where')} is {text!r}. Write COLUMN=VALUE, such as sex=F, or compare, as in "
            "age<=5."
        )
    exact = [found for found in signs if text[: found.start()].strip() in sheet.titles]
    sign = exact[-1] if exact else signs[0]
    name = text[: sign.start()].strip()
    if not (title := find_title(sheet.titles, name)):
        raise RatesError(
            f"{option('where')} names {name!r}, but the columns are {listed(sheet.titles)}."
        )
    return title, sign[0].replace("==", "="), text[sign.end() :]


def _comparable(value: Any) -> str:
    return clean(value).casefold().removesuffix(" 00:00:00")


def _magnitudes(cells: Cells, reading: Reading, text: str) -> tuple[list[float | None], float]:
    """The distinct values and ``text``, as numbers or as days. A blank is NaN, and a word None."""
    is_missing = values.missing_test(reading)
    if _ISO_DATE.fullmatch(text.strip()) and (day := dates.day(text, None)):
        is_main = [cells.title] == reading["date_column"] or cells.title == reading["date_column"]
        read = values.days(cells, reading, reading["date_form"] if is_main else None)
        found = np.where(read.by_value == NO_DAY, np.nan, read.by_value).astype(object)
        found[read.unread] = None
        return found.tolist(), (day - dates.EPOCH).days
    limit = number(text, ".")
    decimal = reading["decimal"]
    held = [np.nan if is_missing(each) else number(clean(each), decimal) for each in cells.distinct]
    return held, np.nan if limit is None else limit


def _equal(cells: Cells, reading: Reading, text: str) -> Bools:
    """The distinct values that are this text, or else that are the same number or day."""
    same = np.array([_comparable(each) == _comparable(text) for each in cells.distinct], bool)
    if same.any():
        return same
    held, wanted = _magnitudes(cells, reading, text)
    return np.array([each == wanted for each in held], bool)


def absent_values(sheet: Sheet, reading: Reading) -> list[tuple[Cells, str]]:
    """The values that `where` names and that no row has."""
    return [
        (sheet[each.title], value)
        for each in conditions(sheet, reading)
        for value in each.values
        if each.sign not in _COMPARISONS and not _equal(sheet[each.title], reading, value).any()
    ]


def meeting(sheet: Sheet, reading: Reading, condition: Condition) -> tuple[Bools, int]:
    """The rows that meet a condition, and how many could not be compared for being blank."""
    cells = sheet[condition.title]
    if condition.sign not in _COMPARISONS:
        equal = np.any([_equal(cells, reading, value) for value in condition.values], axis=0)
        return equal[cells.index] == (condition.sign == "="), 0
    held, limit = _magnitudes(cells, reading, condition.values[0])
    if np.isnan(limit):
        raise RatesError(
            f"{option('where')} compares with {condition.values[0]!r}, which is neither a number "
            "nor a date written as YYYY-MM-DD."
        )
    if unread := [at for at, each in enumerate(held) if each is None]:
        codes = sorted(cells.labels[at] for at in unread)
        raise Doubt(
            f"{cells.where(unread[0])} cannot be compared with {condition.values[0]}. Correct such "
            f"cells, or choose rows with = or !=. They are {some(map(repr, codes), 12)}.",
            [{"missing": codes}] if len(codes) <= values.MOST_CODES else [],
        )
    by_row = np.array(held, float)[cells.index]
    return _COMPARISONS[condition.sign](by_row, limit), int(np.isnan(by_row).sum())


def starts_later(sheet: Sheet, reading: Reading) -> list[Condition]:
    """The conditions that drop a table's first dates.

    They wait until running totals have become new counts, or the first total that is kept would
    bring back all that was dropped.
    """
    dating = sheet.named(reading, "date_column") if reading["layout"] == "counts" else []
    return [c for c in conditions(sheet, reading) if c.sign in (">", ">=") and c.title in dating]


def selected(sheet: Sheet, reading: Reading) -> Sheet:
    later = starts_later(sheet, reading)
    if now := [each for each in conditions(sheet, reading) if each not in later]:
        sheet = _meeting_all(sheet, reading, now)
    strata = sheet.named(reading, "strata")
    entries = [entry for entry in reading["total"] if "=" in entry]
    columns = [t for t in sheet.titles if t not in strata and t.casefold() in values.pairs(entries)]
    return _without_totals(sheet, reading, columns, entries) if columns else sheet


@remembered("decimal", *values.DATE_ANSWERS)
def _meeting_all(sheet: Sheet, reading: Reading, wanted: Sequence[Condition]) -> Sheet:
    sheet.get(each.title for each in wanted)
    masks, blanks = zip(*(meeting(sheet, reading, each) for each in wanted), strict=True)
    kept, said = np.all(masks, axis=0), " and ".join(map(str, wanted))
    if not kept.any():
        raise RatesError(f"There is no row in which {said}. Change {option('where')}.")
    text = f"Kept the {plural(kept.sum(), 'row')} of {len(kept):,} in which {said}."
    for each, blank in zip(wanted, blanks, strict=True):
        text += f" {each.title!r} is blank in {plural(blank, 'row')}, left out." if blank else ""
    return sheet.keep(kept, Note("Selection", text, odd=False))


@remembered()
def _without_totals(sheet: Sheet, reading: Reading, titles: list[str], entries: list[str]) -> Sheet:
    marked = [values.labelled(cells, entries, False)[cells.index] for cells in sheet.get(titles)]
    if not (totals := np.any(marked, axis=0)).any():
        return sheet
    text = f"Left out, as totals of other rows: row {some(np.unique(sheet.first.rows[totals]))}."
    return sheet.keep(~totals, Note("Other rows", text, odd=False))
