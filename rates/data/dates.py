"""Dates as people write them. Day and month are never guessed."""

import datetime as dt
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from rates.arrays import Ints
from rates.data.options import DATE_ORDERS
from rates.data.places import plain
from rates.data.tables import Cells
from rates.errors import RatesError

_EPOCH = dt.date(1970, 1, 1)
_EXCEL_EPOCH = dt.date(1899, 12, 30)
_TIME = re.compile(r"[T\s,]+\d{1,2}:\d\d.*$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]* ")
# English, German, French, Spanish, Portuguese and Italian.
_MONTHS = {
    start: month
    for month, starts in enumerate(
        ("jan ene gen", "feb fev", "mar mrz", "apr avr abr", "may mai mag", "jun juin giu",
         "jul juil lug", "aug aou ago", "sep set", "oct okt out ott", "nov", "dec dez dic"), 1
    )
    for start in starts.split()
}  # fmt: skip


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


def readings(value: Any) -> dict[str, dt.date]:
    """The date that a cell means under each order of day, month and year that fits it."""
    if isinstance(value, dt.date):
        return dict.fromkeys(DATE_ORDERS, dt.date(value.year, value.month, value.day))
    text = _TIME.sub("", str(value).strip())
    found: dt.date | None = None
    if number := re.fullmatch(r"(\d{8})(?:\.0)?|([2-7]\d{4})(?:\.\d+)?", text):
        compact, serial = number.groups()
        if serial:
            found = _EXCEL_EPOCH + dt.timedelta(int(serial))
        elif compact[:2] in ("18", "19", "20", "21"):
            found = _date(compact[:4], compact[4:6], compact[6:])
    elif week := re.fullmatch(r"(\d{4})-?W(\d\d?)", text):
        try:
            found = dt.date.fromisocalendar(int(week[1]), int(week[2]), 1)
        except ValueError:
            return {}
    else:
        parts = re.findall(r"\d+|[a-z]{3,}", _WEEKDAY.sub("", plain(text)))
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


def parse_dates(cells: Cells, order: str | None, beside: Sequence[Cells] = ()) -> Ints:
    """Each row's date, in days since 1970, under the one order that fits the whole column.

    Where several fit, the columns ``beside`` it may settle the doubt.
    """
    options = [readings(value) for value in cells.distinct]
    orders = [order] if order else list(DATE_ORDERS)
    for position, found in enumerate(options):
        if not found:
            raise RatesError(f"{cells.where(position)} is not a date. Write it as YYYY-MM-DD.")
        if not (fitting := [each for each in orders if each in found]):
            raise RatesError(
                f"{cells.where(position)} is not in the order {' or '.join(orders)}"
                f"{' of --date-order' if order else ', as dates before it are'}. "
                "Write all dates one way."
            )
        orders = fitting
    for found in (readings(value) for other in beside for value in other.distinct):
        orders = [each for each in orders if each in found] or orders
    days = {each: np.array([(found[each] - _EPOCH).days for found in options]) for each in orders}
    # 13/03/21 and 14/03/21 are two days, rather than the same day in 2013 and 2014.
    if len(orders) > 1 and "ymd" in days and np.ptp(days["ymd"]) > np.ptp(days[orders[0]]) + 300:
        orders.remove("ymd")
    for other in orders[1:]:
        if len(differing := np.flatnonzero(days[other] != days[orders[0]])):
            at = int(differing[0])
            raise RatesError(
                f"{cells.where(at)} may be {options[at][orders[0]]:%d %B %Y} or "
                f"{options[at][other]:%d %B %Y}, and no other date settles it. "
                f"Use --date-order {orders[0]} or --date-order {other}."
            )
    return days[orders[0]][cells.index]
