"""Rows of a table that share a place and a date: repeats, revisions, and totals of strata."""

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats
from rates_outbreak.arrays import NO_DAY, first_rows, grouped
from rates_reader.answers import Doubt, Reading
from rates_reader.arguments import Answers
from rates_reader.files.cells import Cells
from rates_reader.files.dates import readings
from rates_reader.files.numbers import is_number
from rates_reader.guess.vocabulary import name_of
from rates_reader.layouts import values
from rates_reader.layouts.measures import measures_of
from rates_reader.layouts.reports import Rows
from rates_reader.layouts.sheet import Sheet


def without_repeats(sheet: Sheet, reading: Reading, rows: Rows, value: Floats) -> Floats:
    """The values, but blank in the rows that repeat another or that a later one replaces."""
    if reading["repeats"] == "keep":
        return value
    for title in sheet.named(reading, "update_column"):
        updated = pd.Series(update_order(sheet[title], reading))
        value = np.where(updated < updated.groupby(rows.record).transform("max"), np.nan, value)
    filled = np.flatnonzero(~np.isnan(value))
    record = rows.record[filled]
    first = filled[first_rows(record)[record]]
    again, clash = filled != first, value[filled] != value[first]
    if clash.any():
        row, other = filled[clash.argmax()], first[clash.argmax()]
        place, date = rows.describe(row)
        raise Doubt(
            f"{place} has conflicting rows for {date}: {value[other]:,.0f} in row "
            f"{sheet.first.rows[other]:,} and {value[row]:,.0f} in row {sheet.first.rows[row]:,}. "
            "Keep one row for each place and date, or say how the rows differ.",
            [*_ways_to_tell_apart(sheet, reading, rows), {"repeats": "keep"}],
        )
    if again.any() and reading["repeats"] is None:
        place, date = rows.describe(filled[again.argmax()])
        raise Doubt(
            f"{place} has identical rows for {date}, which may be separate records or one row "
            "entered twice.",
            [{"repeats": "keep"}, {"repeats": "once"}],
        )
    value = value.copy()
    value[filled[again]] = np.nan
    return value


def _ways_to_tell_apart(sheet: Sheet, reading: Reading, rows: Rows) -> list[Answers]:
    """For the first column that alone tells the rows apart: its latest, one value, or their sum."""
    counted = [t for role in reading.roles for t in measures_of(sheet, reading, role)]
    for cells in sheet.others([*counted, *sheet.named(reading, "value_column")]):
        is_brief = len(cells.distinct) <= len(cells.index) / 2 or len(cells.index) <= 4
        if (
            is_brief
            and not _may_be_counts(cells, rows)
            and grouped(rows.record, cells.index).max() + 1 == len(cells.index)
        ):
            kinds = sorted(cells.labels)[:4] if len(cells.distinct) <= values.MOST_CODES else []
            is_ordered = all(is_number(each) or readings(each) for each in cells.filled)
            return [
                *([{"update_column": cells.title}] if is_ordered else []),
                *({"where": [f"{cells.title}={label}"]} for label in kinds),
                {"strata": [cells.title]},
            ]
    return []


def _may_be_counts(cells: Cells, rows: Rows) -> bool:
    """Numbers that label the rows, as versions or codes do, recur on every date."""
    if not all(is_number(each) and not readings(each) for each in cells.filled):
        return False
    is_counted = name_of(cells.title).role or name_of(cells.title).kind
    return bool(is_counted or len(cells.distinct) > np.bincount(rows.record).max() + 1)


def update_order(cells: Cells, reading: Reading) -> Floats:
    """A number for each row that is larger for a later version: its time, or its number."""
    read = values.days(cells, reading)
    if read.unread.all() or (read.by_value == NO_DAY).all():
        return np.nan_to_num(values.numbers(cells, reading, whole=False), nan=-np.inf)
    clock = pd.Series(cells.labels).str.extract(r"(\d\d?):(\d\d)(?::(\d\d))?\s*([aApP][mM])?")
    hour, minute, second = clock.iloc[:, :3].astype(float).fillna(0).to_numpy().T
    half = clock[3].fillna("").str.lower().to_numpy()
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "pm"))
    moment = read.by_value + (hour + (minute + second / 60) / 60) / 24
    return np.where(read.by_value == NO_DAY, -np.inf, moment)[cells.index]


def stratum_totals(sheet: Sheet, reading: Reading) -> dict[str, Bools]:
    """For each column of strata, the rows that stand for all of them together."""
    return {
        cells.title: values.labelled(cells, reading["total"], bare=True)[cells.index]
        for cells in sheet.get(sheet.named(reading, "strata"))
    }


def without_totals(sheet: Sheet, reading: Reading) -> list[str]:
    """The columns of strata in which no row stands for all."""
    return [title for title, mask in stratum_totals(sheet, reading).items() if not mask.any()]


def replaced_by_totals(sheet: Sheet, reading: Reading, rows: Rows, value: Floats) -> Bools:
    """The rows of single strata, where their place and date have a count for all strata."""
    apart = [sheet[title].index for title in without_totals(sheet, reading)]
    if len(apart) == len(reading["strata"]):
        return np.zeros(len(value), bool)
    cell = grouped(rows.places.index, pd.factorize(rows.day)[0], *apart)
    replaced = np.zeros(len(cell), bool)
    for is_total in stratum_totals(sheet, reading).values():
        counts = is_total & ~replaced & (np.nan_to_num(value) != 0)
        replaced |= (np.bincount(cell, counts) > 0)[cell] & ~is_total
    return replaced
