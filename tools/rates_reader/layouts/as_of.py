"""A file as it stood on an earlier day, by the dates of its reports."""

from collections.abc import Sequence

import numpy as np

from rates.arrays import Ints
from rates.data.counts import Note
from rates.data.dates import day_number
from rates.errors import RatesError, option, plural, some
from rates_outbreak.arrays import NO_DAY
from rates_reader.answers import Reading, remembered
from rates_reader.layouts import values
from rates_reader.layouts.sheet import Sheet

TOPIC = "As of"


def reporting_columns(sheet: Sheet, reading: Reading) -> list[str]:
    """Those that say when a row entered the file."""
    updates = sheet.get(sheet.named(reading, "update_column"))
    dated = [c.title for c in updates if (values.days(c, reading).by_value != NO_DAY).any()]
    return [*sheet.named(reading, "report_date"), *dated]


def latest_day(sheet: Sheet, reading: Reading, titles: Sequence[str]) -> Ints:
    """The latest of each row's dates in these columns, or `NO_DAY` if it has none."""
    latest = np.full(len(sheet), -NO_DAY)
    for cells in sheet.get(titles):
        day = values.days(cells, reading).by_row
        latest = np.where(day == NO_DAY, latest, np.maximum(latest, day))
    return np.where(latest == -NO_DAY, NO_DAY, latest)


def reported(sheet: Sheet, reading: Reading) -> Sheet:
    """The rows that had been reported by the reading's date, with a note of the others."""
    return _reported(sheet, reading) if reading["as_of"] else sheet


@remembered("as_of", "report_date", "update_column", "date_column", *values.DATE_ANSWERS)
def _reported(sheet: Sheet, reading: Reading) -> Sheet:
    date, titles = reading["as_of"], reporting_columns(sheet, reading)
    day = latest_day(sheet, reading, titles) if titles else values.main_days(sheet, reading).by_row
    by = some(map(repr, titles or sheet.named(reading, "date_column")))
    if not (kept := day <= day_number(date)).any():
        raise RatesError(f"By {by}, nothing was reported by {date}. Change {option('as_of')}.")
    text = f"Kept the {plural(kept.sum(), 'row')} of {len(kept):,} reported by {date}, by {by}."
    notes = [Note(TOPIC, text, odd=False)]
    if undated := (day == NO_DAY).sum():
        text = f"Left out, for want of a date of report: {plural(undated, 'row')}."
        notes.append(Note("Undated reports", text))
    return sheet.keep(kept, *notes)
