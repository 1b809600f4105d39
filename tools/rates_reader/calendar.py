"""Which columns date the rows, what their cells name, and how the dates are spaced."""

import re

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints
from rates.data import WEEKDAYS
from rates.data.dates import MONTH, WEEK, YEAR, day_number
from rates.errors import option, some, typed
from rates_outbreak.arrays import NO_DAY
from rates_reader import cells, dates
from rates_reader.options import NONE
from rates_reader.reading import Reading
from rates_reader.vocabulary import DAYS, MONTHS, WEEKS, YEARS, having, name_of

# A stray date lies outside the middle 80% of the rows, beyond a gap that is far longer than theirs.
OUTER_SHARE, GAP_FACTOR, LATE_DAYS, EARLY_DAYS = 0.1, 10, 180, 730
LEAST_ROWS = 10  # among fewer, no date is stray
FEW = 0.05  # so few of a list's dates may be unreadable or stray, and their patients still count
USUAL_WEEKDAY = 0.75  # the share of weekly dates that fall on one day of the week


def holds_days(column: pd.Series) -> bool:
    """For a column that is named as a date, whose numerals are therefore dates too."""
    return cells.mostly(column, lambda label: dates.is_day(label) or dates.is_numeral(label))


def infer_date_column(sheet: pd.DataFrame, reading: Reading, by_name: list[str]) -> None:
    """A column of days that is named so; else years with weeks or months; else any of dates."""
    if "date_column" in reading.answers or reading.saved:
        return
    of_days = [title for title in by_name if holds_days(sheet[title])]
    if found := of_days[:1] or _period_columns(sheet, by_name):
        reading.infer("date_column", found)
        return
    unnamed = [title for title in sheet if not name_of(title).event]
    found = [title for title in unnamed if cells.mostly(sheet[title], _is_written_date)]
    unread = [title for title in having(by_name, DAYS) if cells.sample(sheet[title])]
    if len(found) > 1:
        choices = {f"By {title!r}": {"date_column": title} for title in found}
        reading.ask("No name says which column dates the rows.", choices)
    reading.infer("date_column", (found or unread)[:1], "as it holds dates")


def _is_written_date(label: str) -> bool:
    return dates.is_day(label) or dates.period_parts(label).keys() >= {"year", "mark"}


def _period_columns(sheet: pd.DataFrame, by_name: list[str]) -> list[str]:
    def first(titles: list[str], *parts: str) -> list[str]:
        def has_parts(label: str) -> bool:
            return dates.period_parts(label).keys() - {"mark"} == set(parts)

        return [title for title in titles if cells.mostly(sheet[title], has_parts)][:1]

    week, month, day = (first(having(by_name, x), "number") for x in (WEEKS, MONTHS, DAYS))
    year = first(by_name, "year") or having(by_name, YEARS)[:1]
    if year and month and day and day != month:
        return year + month + day
    return first(by_name, "year", "number") or year + (week or month)


def date_cells(sheet: pd.DataFrame, titles: list[str]) -> pd.Series:
    """The parts of a date joined, from the year down."""
    units = (YEARS, MONTHS | WEEKS, DAYS)
    rank = {t: next((n for n, u in enumerate(units) if name_of(t).has(u)), 1) for t in titles}
    first, *others = sorted(titles, key=rank.__getitem__) if having(titles, YEARS) else titles
    joined = sheet[first]
    for title in others:
        is_whole = (joined != "") & ~cells.each(sheet[title], cells.means_no_report, bool)
        joined = joined.str.removesuffix(".0") + "-" + sheet[title].str.removesuffix(".0")
        joined = joined.where(is_whole, "")
    return joined.rename(" and ".join(titles))


def _infer_form(column: pd.Series, reading: Reading) -> None:
    title, labels = str(column.name), column.unique()[: 10 * cells.SAMPLED_ROWS].tolist()
    parts = [] if holds_days(column) else list(filter(None, map(dates.period_parts, labels)))
    numbers = {each["number"] for each in parts if "number" in each}
    marks = {each["mark"] for each in parts if "mark" in each}
    name = name_of(title)
    if name.has(YEARS) and not name.has(WEEKS | MONTHS | DAYS) and not holds_days(column):
        numbers = numbers if marks else set()  # these are seasons, such as 2019-20
    elif not parts:
        reading.infer("date_form", "day", "as the dates are written")
    highest = max((int(each) for each in numbers if each.isdecimal()), default=0)
    if not numbers:
        reading.infer("date_form", "year", "as the dates are written")
    elif marks or name.has(WEEKS) or highest > len(dates.MONTHS):
        _infer_week_system(title, f"{name.key} {' '.join(marks)}", labels, reading)
    else:
        reading.infer("date_form", "month", "as the dates are written")
    if reading["date_form"] != "day" and numbers and not any("year" in each for each in parts):
        _require_year(title, sorted(int(x) for x in numbers if x.isdecimal()), reading)


def _infer_week_system(title: str, words: str, labels: list[str], reading: Reading) -> None:
    def unread(form: str) -> int:
        return sum(dates.period_start(label, form, reading) == NO_DAY for label in labels)

    if re.search("cdc|mmwr|sunw", words) or unread("cdc-week") < unread("iso-week"):
        reading.infer("date_form", "cdc-week", "as the CDC numbers weeks, from Sunday")
    if "epi" in words and "iso" not in words and not reading["date_form"]:
        choices = {
            "If they begin on Sunday, as the CDC's do": {"date_form": "cdc-week"},
            "If they begin on Monday, as ISO's do": {"date_form": "iso-week"},
        }
        reading.ask(f"The epidemiological weeks in {title!r} may be numbered in two ways.", choices)
    reading.infer("date_form", "iso-week", "as ISO numbers weeks, from Monday")


def _require_year(title: str, numbers: list[int], reading: Reading) -> None:
    if not reading["year"]:
        reading.ask(f"{title!r} has no year. Give the first one with {option('year')} YEAR.", {})
        reading.answers["year"] = 2020  # any year with 53 weeks will do to find further questions
    gaps = np.diff(numbers)
    if len(gaps) and not reading["first_number"] and 2 * gaps.max() > numbers[-1] >= 12:
        choices = {
            "If they do": {"first_number": numbers[gaps.argmax() + 1]},
            "If all are of one year": {"first_number": 1},
        }
        reading.doubt("New Year", f"The numbers in {title!r} seem to cross a New Year.", choices)


def main_days(sheet: pd.DataFrame, reading: Reading) -> Ints:
    """The day of each row by the reading's date column, or `NO_DAY`."""
    if not (titles := cells.named(sheet, reading, "date_column")):
        return np.full(len(sheet), NO_DAY)
    column = date_cells(sheet, titles)
    if reading["date_form"] is None:
        _infer_form(column, reading)
    if (form := reading["date_form"]) == "day":
        return dates.days(column, reading)
    return cells.each(column, lambda label: dates.period_start(label, form, reading), int)


def unread(column: pd.Series, days: Ints, reading: Reading) -> Bools:
    """The cells that hold something, and no date."""
    is_missing, found = cells.is_missing(reading), days == NO_DAY
    found[found] = ~cells.each(
        column[found], lambda x: is_missing(x) or dates.is_placeholder(x), bool
    )
    return np.asarray(found)


def check_read(column: pd.Series, days: Ints, reading: Reading, is_list: bool) -> None:
    """A table's rows must all be dated. A few patients may do without."""
    if not (is_unread := unread(column, days, reading)).any():
        return
    labels = column[is_unread].unique().tolist()
    shown = [x for x in labels if dates.is_day(x) or not is_list][: cells.MOST_WORDS]
    text = (
        f"{column.name!r} holds what is no date from {dates.FIRST_YEAR} to {dates.LAST_YEAR}, in "
        f"{cells.row_numbers(column.index[is_unread])}"
    )
    mixes_orders = sum(map(dates.is_day, labels)) > 2 and is_unread.mean() > FEW
    if is_list and 2 * is_unread.sum() < (column != "").sum() and not mixes_orders:
        reading.note("Unread dates", f"{text}. Those cells count as blank.", odd=True)
        return
    choices = {"If those rows have no date": {"missing": shown}} if shown == labels else {}
    if choices and not is_list:
        choices["If they are totals"] = {"total": shown}
    reading.ask(
        f"{text}{': ' * bool(shown)}{cells.quoted(shown)}. Write all dates in one order, best as "
        f"YYYY-MM-DD, or name another column with {option('date_column')}.",
        choices,
    )


def strays(days: Ints, reading: Reading, is_list: bool) -> list[int]:
    """The days that count as blank for being mistyped."""
    stated = [day_number(each) for each in reading["stray"]]
    known = days[(days != NO_DAY) & ~np.isin(days, stated)]
    if len(known) < LEAST_ROWS or reading.is_closed("stray"):
        return stated
    distinct = np.unique(known)
    first, last = distinct.searchsorted(
        np.quantile(known, [OUTER_SHARE, 1 - OUTER_SHARE], method="nearest")
    )
    gaps = np.diff(distinct)
    usual = GAP_FACTOR * gaps[first:last].max(initial=1)
    early = np.flatnonzero(gaps[:first] > max(usual, EARLY_DAYS))
    late = last + np.flatnonzero(gaps[last:] > max(usual, LATE_DAYS))
    start, end = early.max(initial=-1) + 1, late.min(initial=len(gaps)) + 1
    if not (found := [*distinct[:start], *distinct[end:]]):
        return stated
    texts = [dates.written(day) for day in found]
    text = f"A few dates lie far from the rest: {some(texts)}."
    if is_list and np.isin(known, found).mean() <= FEW:
        text += f" They count as blank. If they are right, use {typed(stray=NONE)}."
        reading.note("Stray dates", text, odd=True)
        return stated + found
    choices = {"If they are mistyped, correct them or leave them undated": {"stray": texts[:50]}}
    reading.doubt_unless({"stray": [NONE]}, "Stray dates", text, choices)
    return stated


def infer_period(days: Ints, reading: Reading, least_dates: int) -> None:
    """Dates that are whole weeks, months or years apart, or nearly so, stand for such periods."""
    distinct = np.unique(days[days != NO_DAY])
    gaps, form = np.diff(distinct), reading["date_form"] or "day"
    weekdays = np.bincount(dates.weekday(distinct), minlength=WEEK)  # type: ignore[arg-type]
    if form != "day":
        period = form.rpartition("-")[2]
    elif len(distinct) < least_dates:
        return
    elif gaps.min() >= YEAR and _is_same_day_of_month(distinct):
        period = "year"
    elif gaps.min() >= MONTH - 2 and _is_same_day_of_month(distinct):
        period = "month"
    else:
        is_weekly = gaps.min() > WEEK // 2 and weekdays.max() >= USUAL_WEEKDAY * len(distinct)
        period = "week" if is_weekly else "day"
    reading.infer("period", period, "as the dates are spaced")
    if reading["period"] == "week" and period == "week":
        reading.infer("week_day", WEEKDAYS[weekdays.argmax()], "as most of the dates are")


def _is_same_day_of_month(days: Ints) -> bool:
    found = pd.to_datetime(days, unit="D")
    return bool(found.day.nunique() == 1 or found.is_month_end.all())


def latest_day(sheet: pd.DataFrame, reading: Reading, titles: list[str]) -> Ints:
    """The latest of each row's dates in these columns, or `NO_DAY` if it has none."""
    latest = np.full(len(sheet), -NO_DAY)
    for title in titles:
        day = dates.days(sheet[title], reading)
        latest = np.where(day == NO_DAY, latest, np.maximum(latest, day))
    return np.where(latest == -NO_DAY, NO_DAY, latest)
