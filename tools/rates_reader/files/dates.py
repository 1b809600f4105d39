"""Days, weeks, months and years as people write them."""

import datetime as dt
import re
from functools import lru_cache
from typing import Any

from rates.data.places import plain
from rates_reader.files.marks import FOOTNOTES
from rates_reader.names import clean
from rates_reader.options import DATE_ORDERS

EPOCH = dt.date(1970, 1, 1)
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_TIME = re.compile(r"[T\s,]+\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]* ")
# 20210301, a spreadsheet's number for a day, and JSON's milliseconds since 1970.
_NUMERAL = re.compile(r"(\d{8})(?:\.0)?|([2-7]\d{4})(?:\.\d+)?|(1\d{9})000(?:\.0)?")
WITHIN_TEXT = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[- ][^\W\d]{3,}[- ]\d{4}")
# English, German, French, Spanish, Portuguese and Italian.
_MONTHS = {
    start: month
    for month, starts in enumerate(
        ("jan ene gen", "feb fev", "mar mrz", "apr avr abr", "may mai mag", "jun juin giu",
         "jul juil lug", "aug aou ago", "sep set", "oct okt out ott", "nov", "dec dez dic"), 1
    )
    for start in starts.split()
}  # fmt: skip
_YEAR = r"(?P<year>1[89]\d\d|2[01]\d\d)"
_MARK = r"(?P<mark>[ek]?w|se?|(?:epi ?)?week|wk|sem(?:aine|ana)?|m)?"
_PART = rf"(?:{_MARK}[ .]?(?P<number>\d\d?)|(?P<month>[^\W\d]{{3,}})\.?)"
_PERIODS = [
    re.compile(pattern)
    for pattern in (_YEAR, rf"{_YEAR}[-/_., ]*{_PART}", rf"{_PART}[-/_., ]+{_YEAR}", _PART)
]
_REMARK = re.compile(r"\([^\W\d][^)]*\)?$")  # as in "2022 (provisional)"
_SEASON = re.compile(rf"{_YEAR} ?[-/–] ?(?P<next>(\d\d)?\d\d)")


def _date(year: str, month: str | int, day: str) -> dt.date | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        return dt.date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None


def month_number(word: str) -> int:
    """The month that a word names, or else 0."""
    return _MONTHS.get(plain(word)[:4]) or _MONTHS.get(plain(word)[:3], 0)


def _numeral(compact: str | None, serial: str | None, seconds: str | None) -> dt.date | None:
    if serial:
        return _EXCEL_EPOCH + dt.timedelta(int(serial))
    if seconds:
        return EPOCH + dt.timedelta(seconds=int(seconds))
    is_year = compact and compact[:2] in ("18", "19", "20", "21")
    return _date(compact[:4], compact[4:6], compact[6:]) if compact and is_year else None


@lru_cache(maxsize=100_000)
def readings(value: Any) -> dict[str, dt.date]:
    """The day that a cell means under each order of day, month and year that fits it."""
    if isinstance(value, dt.date):
        return dict.fromkeys(DATE_ORDERS, dt.date(value.year, value.month, value.day))
    text = _TIME.sub("", str(value).strip())
    if iso := _ISO.fullmatch(text):
        found = _date(*iso.groups())
    elif numeral := _NUMERAL.fullmatch(text):
        found = _numeral(*numeral.groups())
    else:
        parts = re.findall(r"\d+|[a-z]{3,}", _WEEKDAY.sub("", plain(text[:60])))
        words = [part for part in parts if not part.isdigit()]
        if len(parts) != 3 or len(words) > 1:
            return {}
        a, b, c = parts
        if words:
            month = month_number(words[0])
            first, second = (part for part in parts if part.isdigit())
            found = _date(first, month, second) if len(first) == 4 else _date(second, month, first)
        elif len(a) == 4:
            found = _date(a, b, c)
        else:
            orders = {"dmy": _date(c, b, a), "mdy": _date(c, a, b), "ymd": _date(a, b, c)}
            return {order: day for order, day in orders.items() if day}
    return dict.fromkeys(DATE_ORDERS, found) if found else {}


def day(value: Any, order: str | None) -> dt.date | None:
    """A cell's day. Without an order, it has one only if the order makes no difference."""
    found = readings(value)
    if order:
        return found.get(order)
    return next(iter(found.values())) if len(set(found.values())) == 1 else None


def period_parts(value: Any) -> dict[str, str]:
    """Those of "year", "mark", "number" and "month" that a label such as 2021-W05 has."""
    text = _REMARK.sub("", clean(value).casefold()).rstrip(FOOTNOTES + " ")
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _PERIODS)), None)
    parts = {name: part for name, part in found.groupdict().items() if part} if found else {}
    return {} if "month" in parts and not month_number(parts["month"]) else parts


def season(value: Any) -> int | None:
    """The first year of a label such as 2015-16 or 2015/2016."""
    found = _SEASON.fullmatch(clean(value).rstrip(FOOTNOTES))
    is_next = found and (int(found["year"]) + 1) % 100 == int(found["next"]) % 100
    return int(found["year"]) if found and is_next else None


def week_start(year: int, week: int, from_sunday: bool) -> dt.date:
    """Week 1 holds 4 January, in ISO's weeks from Monday and in the CDC's from Sunday alike."""
    fourth = dt.date(year, 1, 4)
    return fourth + dt.timedelta(7 * (week - 1) - (fourth.weekday() + from_sunday) % 7)


def has_week(year: int, week: int, from_sunday: bool) -> bool:
    return (week_start(year, week, from_sunday) + dt.timedelta(3)).year == year


def first_day(value: Any, form: str, year: int | None, first_number: int = 0) -> dt.date | None:
    """The first day of the week, month or year that a cell names.

    ``year`` serves if it has none, and the next year if its number is below ``first_number``.
    A week 0 or 53 that the calendar lacks is dated one day off the week that it falls in, so that
    it stays a report of its own.
    """
    parts = period_parts(value)
    if form == "year":
        first = int(parts["year"]) if parts.keys() == {"year"} else season(value)
        return dt.date(first, 1, 1) if first else None
    count = month_number(parts["month"]) if "month" in parts else int(parts.get("number", -1))
    year = int(parts.get("year", year + (count < first_number) if year else 0))
    if not year or count < 0:
        return None
    if form == "month":
        return dt.date(year, count, 1) if 1 <= count <= 12 else None
    if count > 53 or "month" in parts:
        return None
    from_sunday = form == "cdc-week"
    offset = 0 if has_week(year, count, from_sunday) else -1 if count else 1
    return week_start(year, count, from_sunday) + dt.timedelta(offset)
