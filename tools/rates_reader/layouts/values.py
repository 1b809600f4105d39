"""A column's numbers, dates and labels, as a reading says to take them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rates.arrays import Bools, Floats, Ints
from rates.data.counts import NO_PLACE, ONE_PLACE
from rates.data.dates import as_date
from rates.errors import RatesError
from rates_outbreak.arrays import NO_DAY, first_rows, grouped
from rates_reader.answers import Doubt, Reading, remembered
from rates_reader.files import dates
from rates_reader.files.cells import Cells, Merged
from rates_reader.files.marks import is_blank
from rates_reader.files.numbers import MARKS, is_number, number, other_mark
from rates_reader.layouts.sheet import Sheet
from rates_reader.names import clean
from rates_reader.options import NONE

LARGEST = 2**53  # whole numbers from here on are not exact
MAX_NAME = 200
MOST_CODES = 12  # a column with more kinds of text than this holds no numbers
DATE_ANSWERS = (
    "date_order",
    "column_date_order",
    "date_form",
    "year",
    "first_number",
    "missing",
    "stray",
)


def pairs(entries: Sequence[str]) -> dict[str, str]:
    """From entries LEFT=RIGHT. A label may itself hold "=", so each way to part one is kept."""
    return {
        clean(entry[: found.start()]).casefold(): clean(entry[found.end() :])
        for entry in entries
        for found in re.finditer("=", entry)
    }


def missing_test(reading: Reading) -> Callable[[Any], bool]:
    """Whether a cell is blank, or holds one of the reading's codes for no report."""
    codes = {clean(code).casefold() for code in reading["missing"]}
    if not codes:
        return is_blank
    return lambda value: is_blank(value) or clean(value).casefold().removesuffix(".0") in codes


@remembered("decimal", "missing", "same")
def numbers(cells: Cells, reading: Reading, whole: bool = True) -> Floats:
    """Each row's number, NaN where there is no report."""
    decimal, values = reading["decimal"], cells.distinct
    if reading["missing"]:
        is_missing = missing_test(reading)
        values = [None if is_missing(value) else value for value in values]
    found = [number(value, decimal) for value in values]
    if None in found:
        meant = pairs(reading["same"])
        for at in (at for at, each in enumerate(found) if each is None):
            found[at] = number(meant.get(cells.labels[at].casefold(), values[at]), decimal)
    if unread := [at for at, each in enumerate(found) if each is None]:
        raise _not_numbers(cells, unread)
    parsed = np.array(found, float)
    if (large := np.abs(parsed) >= LARGEST).any():
        raise RatesError(f"{cells.where(large.argmax())} is too large to be a count. Correct it.")
    if whole and (broken := parsed % 1 > 0).any():
        raise Doubt(
            f"{cells.where(broken.argmax())} is not a whole number. Give counts, and not averages "
            "or rates.",
            [{"decimal": other_mark(decimal or ".")}],
        )
    return parsed[cells.index]


def _not_numbers(cells: Cells, unread: list[int]) -> Doubt:
    if is_number(cells.distinct[unread[0]]):
        text = f"{cells.where(unread[0])} has a mark that may stand for decimals or for thousands."
        return Doubt(text, [{"decimal": mark} for mark in MARKS])
    codes = sorted(cells.labels[at] for at in unread)
    return Doubt(
        f"{cells.where(unread[0])} is not a number. Correct it, or say that it is no report.",
        [{"missing": codes}] if len(codes) <= MOST_CODES else [],
    )


class Days(NamedTuple):
    """Each row's day, or `NO_DAY`. ``unread`` marks the distinct values that are no dates."""

    cells: Cells
    by_value: Ints
    unread: Bools

    @property
    def by_row(self) -> Ints:
        return self.by_value[self.cells.index]


@remembered()
def joined_dates(sheet: Sheet, reading: Reading, titles: Sequence[str]) -> Cells:
    """A year's column with that of a week, or of a month and perhaps a day, as one column."""
    columns = sheet.get(titles)
    if len(columns) == 1:
        return columns[0]
    index = grouped(*(each.index for each in columns))
    examples = first_rows(index)
    parts = [[each.labels[at] for at in each.index[examples]] for each in columns]
    parts[0] = [f"20{year}" if re.fullmatch(r"[0-6]\d", year) else year for year in parts[0]]
    labels = [
        "" if any(map(is_blank, words)) else "-".join(words) for words in zip(*parts, strict=True)
    ]
    return Cells(" and ".join(titles), labels, index, columns[0].rows)


@remembered(*DATE_ANSWERS)
def days(cells: Cells, reading: Reading, form: str | None = None) -> Days:
    """``form`` says what the dates name, if not days."""
    order = pairs(reading["column_date_order"]).get(cells.title.casefold(), reading["date_order"])
    is_missing, year, first = missing_test(reading), reading["year"], reading["first_number"] or 0
    strays = {as_date(each).date() for each in reading["stray"]}
    by_value = np.full(len(cells.distinct), NO_DAY, np.int32)
    unread = np.zeros(len(cells.distinct), bool)
    for at, value in enumerate(cells.distinct):
        if form not in (None, "day") and (day := dates.first_day(value, form, year, first)):
            pass
        elif is_missing(value):
            continue
        elif not (day := dates.day(value, order)) and not order and dates.readings(value):
            raise Doubt(
                f"{cells.where(at)} can be read as more than one date.",
                [{"date_order": each} for each in dates.readings(value)],
            )
        unread[at] = day is None
        if day and day not in strays:
            by_value[at] = (day - dates.EPOCH).days
    return Days(cells, by_value, unread)


def main_days(sheet: Sheet, reading: Reading) -> Days:
    """From the reading's column of dates. Without one, no row has a day."""
    if titles := sheet.named(reading, "date_column"):
        return days(joined_dates(sheet, reading, titles), reading, reading["date_form"])
    blank = Cells("", [None], np.zeros(len(sheet), np.int32), sheet.first.rows)
    return Days(blank, np.array([NO_DAY]), np.array([False]))


class Labels(NamedTuple):
    """The names in some columns. Letter case makes no difference.

    ``written`` numbers the rows by their labels as they stand in the file, and ``spellings`` has
    each such label with its number of rows. ``index`` gives each row's position in ``names``, after
    the reading has made some labels one.
    """

    names: list[str]
    index: Ints  # type: ignore[assignment]
    written: Ints
    spellings: dict[str, int]


@remembered("same")
def labels(sheet: Sheet, reading: Reading, titles: Sequence[str]) -> Labels:
    """The labels of several columns are joined."""
    if not (columns := sheet.get(titles)):
        zeros = np.zeros(len(sheet), np.int32)
        return Labels([ONE_PLACE], zeros, zeros, {ONE_PLACE: len(sheet)})
    combination, parts = columns[0].index, [columns[0].labels]
    if len(columns) > 1:
        combination = grouped(*(each.index for each in columns))
        examples = first_rows(combination)
        parts = [[each.labels[at] for at in each.index[examples]] for each in columns]
    meant = pairs(reading["same"])

    def renamed(label: str) -> str:
        for _ in meant:  # A=B and B=C make A into C
            if (new := meant.get(label.casefold(), label)) == label:
                break
            label = new
        return label

    def joined(words: Any) -> str:
        return ", ".join(filter(None, words)) or NO_PLACE

    written = [joined(words) for words in zip(*parts, strict=True)]
    names = written
    if meant:
        names = [renamed(joined(map(renamed, words))) for words in zip(*parts, strict=True)]
    rows = np.bincount(combination, minlength=len(names)).tolist()
    spelling = usual_spellings(_tally(names, rows))
    index, distinct = _numbered([spelling[name] for name in names])
    by_combination, _ = _numbered([name.casefold() for name in written])
    by_row = index[combination]
    as_written = by_row if np.array_equal(index, by_combination) else by_combination[combination]
    return Labels(distinct, by_row, as_written, _tally(written, rows))


def _tally(names: list[str], rows: list[int]) -> dict[str, int]:
    found = Counter[str]()
    for name, number_of_rows in zip(names, rows, strict=True):
        found[name] += number_of_rows
    return found


def _numbered(names: list[str]) -> tuple[Ints, list[str]]:
    position = {name: at for at, name in enumerate(dict.fromkeys(names))}
    return np.array([position[name] for name in names], np.int32), list(position)


def usual_spellings(rows: dict[str, int]) -> dict[str, str]:
    """For each name, the commonest among those that differ from it only in letter case."""
    usual: dict[str, str] = {}
    for name in sorted(rows, key=lambda name: (-rows[name], name)):
        usual.setdefault(name.casefold(), name)
    return {name: usual[name.casefold()] for name in rows}


def places(sheet: Sheet, reading: Reading) -> Labels:
    titles = sheet.named(reading, "location_column")
    found = labels(sheet, reading, titles)
    for at, name in enumerate(found.names):
        if len(name) > MAX_NAME and not _is_a_remark(sheet, titles, found.index == at):
            raise Doubt(
                f"Row {sheet.first.rows[np.argmax(found.index == at)]:,} has a location of over "
                f"{MAX_NAME} characters in column {titles[0]!r}. Give each row its place's name.",
                [{"location_column": title} for title in (*titles[1:], NONE)],
            )
    return found


def _is_a_remark(sheet: Sheet, titles: Sequence[str], rows: Bools) -> bool:
    """Whether these rows hold nothing else, or only the same text in a merged range."""
    rest = (value for cells in sheet.others(titles) for value in cells.keep(rows).distinct)
    return all(is_blank(value) or isinstance(value, Merged) for value in rest)


def labelled(cells: Cells, entries: Sequence[str], bare: bool) -> Bools:
    """The distinct values that entries name as COLUMN=LABEL, or if ``bare`` as LABEL too."""
    wanted = {clean(entry).casefold() for entry in entries}
    forms = [f"{cells.title}=".casefold(), *([""] if bare else [])]
    return np.array(
        [any(form + label.casefold() in wanted for form in forms) for label in cells.labels], bool
    )
