"""From a file's grids to one sheet: which table, where its header is, and its rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rates.errors import RatesError, option, some
from rates.validation import several
from rates_outbreak.patients.outcome import ENDS
from rates_reader import cells, dates
from rates_reader.loading import HEAD_ROWS, Grid
from rates_reader.names import clean
from rates_reader.numbers import holds_numbers, is_number
from rates_reader.options import ALL_SHEETS
from rates_reader.outcome_words import OUTCOMES, meaning
from rates_reader.places import place_titles
from rates_reader.reading import Reading
from rates_reader.vocabulary import AGE, SEX, TIMES, having, name_of

LONGEST_NAME = 12  # words; a longer cell is a sentence
SHEET = "sheet"  # the column that names the sheets, if several are stacked


def sheet_of(grids: dict[str, Grid], reading: Reading) -> pd.DataFrame:
    """The table that `sheet` names, or else the only one whose header fits best."""
    grids = {name: grid for name, grid in grids.items() if grid.cells.size}
    if not grids:
        raise RatesError("It is empty.")
    wanted = several(reading["sheet"] or ())
    if wanted == [ALL_SHEETS] and ALL_SHEETS not in grids:
        best = _best_fitting(grids, reading)
        if others := [name for name in grids if name not in best]:
            reading.note("Sheets", f"Not read, as they have another shape: {some(others)}.", True)
        return _stacked({name: _below_header(grids[name], reading) for name in best})
    if len(grids) == 1 and next(iter(grids)) == reading.file:
        wanted = [reading.file]
    elif absent := [name for name in wanted if name not in grids]:
        raise RatesError(f"There is no sheet {absent[0]!r}, only {some(grids)}.")
    elif not wanted:
        wanted = _best_fitting(grids, reading)
        if len(wanted) > 1:
            choices = {f"For {name!r}": {"sheet": name} for name in wanted[: cells.MOST_LABELS]}
            choices["To stack those of one shape"] = {"sheet": ALL_SHEETS}
            reading.ask("Several of its sheets could hold the data.", choices)
        wanted = [max(wanted, key=lambda name: grids[name].cells.size)]
        reading.infer("sheet", wanted[0], "as its header fits")
        reading.note(
            "Sheets",
            f"Read {wanted[0]!r}, of {cells.quoted(grids)}.",
            odd=len(grids) > 1 and not reading["deaths_file"],
        )
    sheets = {name: _below_header(grids[name], reading) for name in wanted}
    return _stacked(sheets) if len(sheets) > 1 else sheets[wanted[0]]


def _stacked(sheets: dict[str, pd.DataFrame]) -> pd.DataFrame:
    first, *_ = sheets.values()
    for name, sheet in sheets.items():
        if odd := sorted({*first} ^ {*sheet}):
            raise RatesError(f"The sheet {name!r} differs from the first in {cells.quoted(odd)}.")
    return pd.concat([sheet.assign(**{SHEET: name}) for name, sheet in sheets.items()])


def _best_fitting(grids: dict[str, Grid], reading: Reading) -> list[str]:
    def fit(grid: Grid) -> int:
        head = _head(grid)
        header = head[_header_row(head, reading)]
        found = _meanings(header, reading)
        if "date" in found and having(header, OUTCOMES):
            found.add("cases")  # each row of a list is one
        return len(found - {"recoveries", "place", "date"})

    fits = {name: fit(grid) for name, grid in grids.items()}
    return [name for name in fits if fits[name] == max(fits.values())]


def _head(grid: Grid) -> list[list[str]]:
    return [list(map(clean, row)) for row in grid.cells.head(HEAD_ROWS).to_numpy().tolist()]


def _meanings(row: list[str], reading: Reading) -> set[str]:
    """What the cells would hold if they were a header."""
    stated = {
        name.casefold(): keyword.removesuffix("_column")
        for keyword, answer in reading.stated.items()
        for name in (several(answer) if keyword.endswith("_column") else ())
    }
    found = {"place"} if place_titles(row[:HEAD_ROWS]) else set()
    for title in row[:HEAD_ROWS]:
        name = name_of(title)
        if len(name.words) <= LONGEST_NAME:
            is_outcome = name.has(OUTCOMES) or name.event == "deaths"
            other = "deaths" if is_outcome else "date" * name.is_date
            found.add(stated.get(title.casefold()) or name.role or other)
    return found - {""}


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_data(row: list[str]) -> bool:
    return any(is_number(cell) or dates.is_day(cell) for cell in row)


def _header_row(head: list[list[str]], reading: Reading) -> int:
    """The first row that is wide enough, unless it is a title above a wider one that has names."""
    usual = np.median([size for size in map(_filled, head) if size > 1] or [0])
    wide = [at for at, row in enumerate(head) if _filled(row) > max(usual / 2, 1)]
    for at in wide:
        is_widest = all(_filled(row) < _filled(head[at]) for row in head[:at])
        is_names = not _is_data(head[at]) or 2 * sum(map(dates.is_day, head[at])) > usual > 4
        least = 1 if _filled(head[at]) >= usual else 2  # a title may well name the deaths
        if is_widest and is_names and len(_meanings(head[at], reading)) >= least:
            return at
    return min(wide, default=0)


def _titles(rows: Sequence[list[str]]) -> list[str]:
    """An upper cell also stands above the blanks to its right. A second "cases" is "cases #2"."""
    upper = [pd.Series(row).replace("", None).ffill().fillna("").tolist() for row in rows[:-1]]
    titles, seen = [], Counter[str]()
    for at, words in enumerate(zip(*upper, rows[-1], strict=True), 1):
        title = " ".join(filter(None, dict.fromkeys(words)))
        seen[title] += 1
        titles.append(f"{title} #{seen[title]}".removesuffix(" #1") if title else f"#{at}")
    return titles


def _are_one_header(rows: Sequence[list[str]]) -> bool:
    """Such as "Cases" and "Deaths" above the places, or the years above those two."""
    if len(rows) < 2 or (rows[0][0] and rows[1][0] not in ("", rows[0][0])):
        return False
    titles = _titles(rows)
    is_spanning = 2 <= len(set(rows[0]) - {""}) < _filled(titles)
    counts = sum(bool(name_of(title).role) for title in titles)
    return is_spanning and counts >= 4 and not any(re.search(r" #\d+$", each) for each in titles)


def _below_header(grid: Grid, reading: Reading) -> pd.DataFrame:
    grid = _upright(grid, reading)
    head, height = _head(grid), reading.stated.get("header_height")
    if (stated := reading.stated.get("header_row")) is None:
        top = _header_row(head, reading)
        top -= top > 0 and not height and _are_one_header(head[top - 1 : top + 1])
    elif (top := stated - 1) >= len(head):
        raise RatesError(f"{option('header_row')} is {stated}, but there are {len(head)} rows.")
    if len(head[0]) == 1 and not name_of(head[top][0]).is_date:
        raise RatesError(
            f"It has one column. If a mark parts its cells, give {option('delimiter')}."
        )
    if stated is None and _is_a_record(head[top : top + 2], reading):
        raise RatesError("It seems to have no header. Add a first row that names the columns.")
    height = height or 1 + _are_one_header(head[top : top + 2])
    titles = _titles(head[top : top + height])
    if not grid.delimiter:
        reading.infer("decimal", ".", "as its numbers are stored")
    body = grid.cells.iloc[top + height :].set_axis(titles, axis="columns")
    body = body.apply(lambda column: column.str.strip())
    filled = (body != "").sum(axis="columns").to_numpy()
    if grid.widths:
        _check_split(body, filled, grid.delimiter, grid.widths[top], reading)
    names = head[top + height - 1][:3]
    is_header = (body.iloc[:, :3] == names).all(axis="columns") & any(names)
    is_hxl = body.iloc[:, :2].apply(lambda column: column.str.match("#[a-z]")).all(axis="columns")
    sheet = body[(filled > 0) & ~is_header & ~is_hxl]
    if sheet.empty:
        raise RatesError("There is a header but no row of counts.")
    _check_one_header(sheet)
    sheet = sheet[[title for title in titles if title[0] != "#" or (sheet[title] != "").any()]]
    for title in cells.named(sheet, reading, "fill_down"):
        sheet[title] = sheet[title].replace("", None).ffill().fillna("")
    return sheet


def _is_a_record(rows: Sequence[list[str]], reading: Reading) -> bool:
    """Whether a row has a date above a date, or an outcome above an outcome and names nothing."""
    pairs = list(zip(*rows, strict=True)) if len(rows) > 1 else []
    if any(all(map(dates.is_day, pair)) for pair in pairs):
        return True
    names_any = _meanings(rows[0], reading) - set(ENDS) or having(rows[0], AGE | SEX | OUTCOMES)
    return not names_any and any({*map(meaning, pair)} <= {*ENDS.values()} for pair in pairs)


def _check_one_header(sheet: pd.DataFrame) -> None:
    """Titles that come again among their own cells are a patient's, or head a further table."""
    titles = [  # but a column "Died" may well be marked with "Died"
        title
        for title in sheet.columns[:HEAD_ROWS]
        if not is_number(title) and (holds_numbers(sheet[title]) or meaning(title) is None)
    ]
    recurring = sum(((sheet[title] == title).to_numpy() for title in titles), np.zeros(len(sheet)))
    if len(again := sheet.index[recurring > 1]):
        raise RatesError(
            f"Words of the first row come again in row {again[0]}. If it has no header, "
            "add one. If a second table begins there, save each in a file of its own."
        )


def _upright(grid: Grid, reading: Reading) -> Grid:
    """A table that runs from left to right, with "Week", "Cases" and "Deaths" down its side."""
    is_told = reading.stated.keys() & {"across", "indicator_column", "header_row"}
    if is_told or len(grid.cells) > HEAD_ROWS:
        return grid
    filled = grid.cells[(grid.cells.iloc[:, 1:] != "").any(axis="columns")]
    side = [name_of(label) for label in filled.iloc[:, 0]]
    is_dated = side and side[0].has(TIMES) and filled.iloc[0, 1:].str.contains(r"\d|^$").all()
    if not (is_dated and {"cases", "deaths"} <= {name.role for name in side}):
        return grid
    return Grid(filled.T.set_axis(range(1, filled.shape[1] + 1)), grid.delimiter)


def _check_split(
    body: pd.DataFrame, filled: np.ndarray, delimiter: str, width: int, reading: Reading
) -> None:
    """Stray marks join rows or cells, and shift the rest. No row may be lost or misread so."""

    def refuse(rows: Sequence[int], fault: str) -> None:
        if len(rows):
            raise RatesError(f"In {cells.row_numbers(rows)}, {fault}. Correct the file.")

    def is_row(text: str) -> bool:
        parts = next(csv.reader([text.replace("\n", " ")[:10_000]], delimiter=delimiter), [])
        return len(parts) >= width and _is_data(parts)

    lone = body.iloc[filled == 1, 0]
    refuse(lone.index[cells.each(lone, is_row, bool)], "all cells are within one pair of quotes")
    for _, column in body.items() if width <= HEAD_ROWS else ():
        long = column[column.str.contains("\n", regex=False)]
        joins = cells.each(long, lambda x: any(map(is_row, x.split("\n")[1:])), bool)
        refuse(long.index[joins], "a stray quotation mark joins several rows")
    long = body[(body.iloc[:, width:] != "").any(axis="columns")]
    shifted = [at for at, *row in long.head(1000).itertuples() if _is_data(row[:width])]
    if shifted:
        text = f"In {cells.row_numbers(shifted)}, there are more cells than in the header."
        text += f" If a cell holds a bare {delimiter!r}, the rest are shifted: correct the file."
        reading.doubt_unless({"delimiter": delimiter}, "Long rows", text, {})
