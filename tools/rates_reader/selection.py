"""The rows that the options `where` and `as_of` keep."""

import operator
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats
from rates.data.dates import day_number
from rates.errors import RatesError, option, plural
from rates_outbreak.arrays import NO_DAY
from rates_reader import calendar, cells, dates
from rates_reader.names import clean
from rates_reader.numbers import number, numbers
from rates_reader.reading import Reading
from rates_reader.vocabulary import DAYS, having, name_of, word_set

_SIGN = re.compile(r"!=|<=|>=|==?|<|>")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_REPORTING = word_set(
    "report reported reporting rep reporte notification notified notificacion notificacao notific "
    "melde meldung announced announcement publish published submission entered entry"
)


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


def conditions(sheet: pd.DataFrame, reading: Reading) -> list[Condition]:
    found: dict[tuple[str, ...], Condition] = {}
    for text in reading["where"]:
        title, sign, value = _parts(list(sheet), text)
        same = (title, sign, value) if sign in _COMPARISONS else (title, sign)
        found.setdefault(same, Condition(title, sign, [])).values.append(value.strip())
    return list(found.values())


def _parts(titles: list[str], text: str) -> tuple[str, str, str]:
    """A title may itself hold a sign, as in "Cases <5", so the longest exact one is taken."""
    if not (signs := [found for found in _SIGN.finditer(text) if found.start()]):
        raise RatesError(f"{option('where')} is {text!r}. Write it as in sex=F, or age<=5.")
    exact = [found for found in signs if text[: found.start()].strip() in titles]
    sign = exact[-1] if exact else signs[0]
    name = text[: sign.start()].strip()
    if not (title := cells.find_title(titles, name)):
        columns = cells.quoted(titles)
        raise RatesError(f"{option('where')} names {name!r}, but the columns are {columns}.")
    return title, sign[0].replace("==", "="), text[sign.end() :]


def _magnitudes(
    sheet: pd.DataFrame, reading: Reading, title: str, text: str
) -> tuple[Floats, float]:
    """The cells and the text, both as days or both as numbers. What is neither is NaN."""
    if not _ISO_DATE.fullmatch(text):
        return numbers(sheet[title], reading), number(text)
    is_main = [title] == cells.named(sheet, reading, "date_column")
    days = calendar.main_days(sheet, reading) if is_main else dates.days(sheet[title], reading)
    return np.where(days == NO_DAY, np.nan, days), day_number(text)


def _equal(sheet: pd.DataFrame, reading: Reading, title: str, text: str) -> Bools:
    """The cells that are this text, or else that are the same number or day."""
    wanted = clean(text).casefold()
    same = cells.each(sheet[title], lambda label: clean(label).casefold() == wanted, bool)
    same = same if same.any() else np.equal(*_magnitudes(sheet, reading, title, text))
    if not same.any():
        reading.note("Absent value", f"No row has {text!r} in {title!r}.", odd=True)
    return same


def meeting(sheet: pd.DataFrame, reading: Reading, condition: Condition) -> Bools:
    title, sign, values = condition
    if sign not in _COMPARISONS:
        equal = np.any([_equal(sheet, reading, title, value) for value in values], axis=0)
        return np.asarray(equal == (sign == "="))
    held, limit = _magnitudes(sheet, reading, title, values[0])
    if np.isnan(limit):
        raise RatesError(
            f"{option('where')} compares with neither a number nor a date (YYYY-MM-DD)."
        )
    blank = sheet[title][np.isnan(held)]
    if len(words := blank[~cells.each(blank, cells.is_missing(reading), bool)]):
        raise RatesError(
            f"{title!r} cannot be compared with {values[0]} in {cells.row_numbers(words.index)}. "
            f"Correct those cells, or name them with {option('missing')}."
        )
    if len(blank):
        reading.note("Blanks", f"Left out, as {title!r} is blank: {plural(len(blank), 'row')}.")
    return np.asarray(_COMPARISONS[sign](held, limit))


def chosen(sheet: pd.DataFrame, reading: Reading, wanted: list[Condition]) -> Bools:
    kept = np.all(
        [np.ones(len(sheet), bool), *(meeting(sheet, reading, x) for x in wanted)], axis=0
    )
    said = " and ".join(map(str, wanted))
    if wanted and not kept.any():
        raise RatesError(f"There is no row in which {said}. Change {option('where')}.")
    if wanted:
        text = f"Kept the {plural(kept.sum(), 'row')} of {len(kept):,} in which {said}."
        reading.note("Selection", text)
    return np.asarray(kept)


def infer_reporting(sheet: pd.DataFrame, reading: Reading, has_outcomes: bool) -> None:
    """Where a row passes several reports, such as a notification and a bulletin, all are named."""
    titles = [title for title in having(having(sheet, _REPORTING), DAYS) if name_of(title).is_date]
    ends = ("deaths", "recoveries", "outcome") if has_outcomes else ()
    of_outcomes = [title for title in titles if name_of(title).event in ends]
    if "report_date" not in reading.stated:
        reading.infer("report_date", [title for title in titles if title not in of_outcomes])
    if "outcome_report_date" not in reading.stated:
        reading.infer("outcome_report_date", of_outcomes)


def as_it_stood(sheet: pd.DataFrame, reading: Reading, is_list: bool) -> pd.DataFrame:
    """The rows that had been reported by the date of `as_of`."""
    if not (date := reading["as_of"]):
        return sheet
    updates = [
        t for t in cells.named(sheet, reading, "update_column") if calendar.holds_days(sheet[t])
    ]
    if titles := cells.named(sheet, reading, "report_date") + updates:
        day = calendar.latest_day(sheet, reading, titles)
    elif is_list and not reading.is_closed("report_date"):
        raise RatesError(
            f"{option('as_of')} needs the date on which each row was reported. Name its column "
            f"with {option('report_date')}, or give none there to go by the dates of the cases."
        )
    else:
        titles, day = cells.named(sheet, reading, "date_column"), calendar.main_days(sheet, reading)
    by = cells.quoted(titles)
    if not (kept := day <= day_number(date)).any():
        raise RatesError(f"By {by}, nothing was reported by {date}. Change {option('as_of')}.")
    text = f"Kept the {plural(kept.sum(), 'row')} of {len(kept):,} reported by {date}, by {by}."
    reading.note("As of", text)
    if undated := (day == NO_DAY).sum():
        text = f"Left out, for want of a date of report: {plural(undated, 'row')}."
        reading.note("Undated reports", text, odd=True)
    return sheet[kept]
