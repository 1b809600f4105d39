"""Which of a file's tables holds the counts, and where its header is."""

from typing import Any, NamedTuple

from rates.data import ROLES
from rates.data.places import key
from rates.errors import RatesError, some
from rates_reader.answers import Doubt, Reading
from rates_reader.files.cells import Table
from rates_reader.files.dates import readings
from rates_reader.files.marks import is_blank
from rates_reader.files.numbers import is_number
from rates_reader.guess.header import header_of
from rates_reader.guess.vocabulary import name_of
from rates_reader.layouts.sheet import find_title
from rates_reader.names import clean
from rates_reader.options import ALL_SHEETS

LEAST_FILLED_SHARE = 0.6  # a title above the header fills less than this share of the table's width
CELLS_JUDGED = 200  # as many cells of a row tell whether it is the header
# How well a row of words suits a header.
DATED_COUNTS, WITH_DATES, WITHOUT_DATES, NO_FIT = 3, 2, 1, 0


class Position(NamedTuple):
    fit: int
    row: int  # from 0


def _fit(row: list[Any], reading: Reading) -> int:
    texts = [cell for cell in row[:CELLS_JUDGED] if isinstance(cell, str)]
    header = header_of(text for text in texts if not is_number(text))

    def has(role: str, by_name: object) -> bool:
        stated = reading.stated.get(f"{role}_column")
        return bool(by_name or (isinstance(stated, str) and find_title(header.titles, stated)))

    counts = [has(role, header.series(role)) for role in ("cases", "deaths")]
    of_patients = has("outcome", header.outcomes)
    is_named = reading.states("cases_column") or reading.states("deaths_column")
    if not has("date", header.dates) and not (is_named and all(counts)):
        return WITHOUT_DATES if all(counts) or of_patients else NO_FIT
    if all(counts):
        return DATED_COUNTS
    return WITH_DATES if any((*counts, of_patients, header.values, header.dates[1:])) else NO_FIT


def _width(row: list[Any]) -> int:
    """The number of filled cells. A title that is merged across the table fills just one."""
    cells = [cell for cell in row[:CELLS_JUDGED] if not is_blank(cell)]
    return len(cells) if len(set(map(str, cells))) > 1 else min(len(cells), 1)


def _position(table: Table, reading: Reading) -> Position:
    """The first row that names dates, cases and deaths, or else the first full one that may do."""
    widths = list(map(_width, table.head))
    full = [at for at, width in enumerate(widths) if width >= LEAST_FILLED_SHARE * max(widths)]
    best = Position(NO_FIT, full[0])
    for at, row in enumerate(table.head[: full[0] + 5]):
        fit = _fit(row, reading) if widths[at] > 1 else NO_FIT
        if fit == DATED_COUNTS:
            return Position(fit, at)
        is_data = any(map(readings, row)) or (fit == WITHOUT_DATES and at > full[0] + 1)
        if fit and not best.fit and at in full and not is_data:
            best = Position(fit, at)
    return best


def _has_repeats(row: list[Any]) -> bool:
    labels = [clean(cell) for cell in row if not is_blank(cell)]
    return len(set(labels)) < len(labels)


def _is_words(row: list[Any]) -> bool:
    cells = [cell for cell in row if not is_blank(cell)]
    return len(cells) > 1 and not any(is_number(cell) or readings(cell) for cell in cells)


def _rows(table: Table, at: int) -> tuple[int, int]:
    """The header's first row and its height. Titles that repeat may be told apart by another."""
    above, (row, below, data) = table.head[:at][-1:], [*table.head[at : at + 3], [], []][:3]
    if not _has_repeats(row):
        return at, 1
    if above and len({clean(cell) for cell in above[0] if not is_blank(cell)}) > 1:
        return at - 1, 2
    is_second_row = (
        _is_words(below) and _has_repeats(below) and 2 * sum(map(is_number, data)) > len(data)
    )
    return at, 1 + is_second_row


def named_for(tables: list[Table], role: str) -> list[Table]:
    """The tables whose names say that they hold this series."""
    return [table for table in tables if _last_role(table.name) == role]


def _last_role(name: str) -> str:
    """In "confirmed_deaths.csv" it is deaths."""
    roles = [name_of(word).role for word in name_of(name).words]
    return next((role for role in reversed(roles) if role), "")


def split_by_series(tables: list[Table], reading: Reading) -> list[str]:
    """The other series that a workbook or an archive holds in tables of their own, if it does."""
    if len(tables) < 2 or any(len(named_for(tables, role)) != 1 for role in ROLES[:2]):
        return []
    if any(_fit(row, reading) == DATED_COUNTS for table in tables for row in table.head[:10]):
        return []
    return [role for role in ROLES[1:] if len(named_for(tables, role)) == 1]


def _best(tables: list[Table], reading: Reading) -> list[tuple[Table, Position]]:
    """The tables whose headers fit best."""
    filled = [t for t in tables if any(not is_blank(cell) for row in t.head for cell in row)]
    if not filled:
        raise RatesError("It is empty.")
    if "deaths" not in reading.roles[1:] and len(own := named_for(filled, reading.roles[0])) == 1:
        filled = own
    positions = [_position(table, reading) for table in filled]
    best = max(each.fit for each in positions)
    return [(t, each) for t, each in zip(filled, positions, strict=True) if each.fit == best]


def model_of(tables: list[Table], reading: Reading) -> Table:
    """Of the tables that are to be stacked, the one that gives the header."""
    return max(_best(tables, reading), key=lambda each: _width(each[0].head[each[1].row]))[0]


def guess_table(tables: list[Table], reading: Reading) -> Table:
    fitting = _best(tables, reading)
    if fitting[0][1].fit and len(fitting) > 1:
        names = [table.name for table, _ in fitting]
        choices = [{"sheet": name} for name in names]
        if len({frozenset(map(key, t.head[at.row])) - {""} for t, at in fitting}) == 1:
            choices.insert(0, {"sheet": ALL_SHEETS})
        raise Doubt(f"It holds several tables of counts: {some(names)}.", choices)
    table, position = fitting[0]
    if len(tables) > 1:
        reading.guess("sheet", table.name, "as the one that names the counts")
    for keyword, value in table.found.items():
        reading.guess(keyword, value, "as the text suggests")
    if not reading.states("header_row"):
        top, height = _rows(table, position.row)
        reading.guess("header_row", top + 1, "as the first row that names the columns")
        reading.guess("header_height", height, "in rows")
    return table
