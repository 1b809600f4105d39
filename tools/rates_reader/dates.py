"""Cells to days, which are numbered from 1970. A cell may name a day, a week, a month or a year."""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.data.dates import WEEK
from rates.data.places import plain
from rates_outbreak.arrays import NO_DAY
from rates_reader import cells
from rates_reader.reading import Reading
from rates_reader.vocabulary import word_set

FIRST_YEAR, LAST_YEAR = 1500, 2100
EXCEL_EPOCH = -25_569  # 1899-12-30
MONTHS = (
    "jan ene gen", "feb fev", "mar mrz", "apr avr abr", "may mai mag", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt out ott", "nov", "dec dez dic",
)  # fmt: skip
_MONTH_OF = {start: starts[:3] for starts in MONTHS for start in starts.split()}
MONTH_NUMBER = {starts[:3]: number for number, starts in enumerate(MONTHS, 1)}
_FILLERS = word_set(
    "st nd rd th of de del er o mon tue wed thu fri sat sun monday tuesday wednesday thursday "
    "friday saturday sunday x 年 月 日"
)
_TIME = r"[Tt ,]+\d{1,2}[:h]\d\d.*$"
# The formats of a cell in its `normal` form. Only three of them need an order.
_FORMATS = ("%Y-%m-%d", "%d-%b-%Y", "%b-%d-%Y", "%Y-%b-%d", "%d-%b-%y", "%b-%d-%y")
_ORDERS = {"dmy": ("%d-%m-%Y", "%d-%m-%y"), "mdy": ("%m-%d-%Y", "%m-%d-%y"), "ymd": ("%y-%m-%d",)}
_PART = rf"(?:\d\d?|{'|'.join(MONTH_NUMBER)})"
_DAY = re.compile(rf"\d{{4}}-{_PART}-\d\d?|(\d\d?-{_PART}|{_PART}-\d\d?)-(\d\d|\d{{4}})")
_MARK = r"(?P<mark>[ek]?w|sunw|se?|(?:epi-?)?week|wk|sem(?:aine|ana)?)"
_NUMBER = rf"(?:{_MARK}-|m-)?(?P<number>{_PART})"
_YEAR = r"(?P<year>1[5-9]\d\d|20\d\d)"
_PERIODS = [re.compile(x) for x in (_YEAR, f"{_YEAR}-?{_NUMBER}", f"{_NUMBER}-{_YEAR}", _NUMBER)]
_PLACEHOLDER = re.compile(r"9999.*|.*-9999|[0-]+|1900-0?1-0?[01]|0?[01]-0?1-1900|1899-12-3[01]")
WITHIN_TEXT = re.compile(r"\d{4}[./-]\d\d?[./-]\d\d?|\d\d?[./-]\d\d?[./-]\d{2,4}")


@lru_cache(maxsize=100_000)
def normal(label: str) -> str:
    """The numbers and months of a date, between hyphens.

    >>> normal("1er février 2021, 10:30")
    '1-feb-2021'
    """
    text = re.sub(r"^(\d+)\.\d+$", r"\1", label) if re.match(r"\d{5}", label) else label
    words = re.findall(r"\d+|[^\W\d_]+", plain(re.sub(_TIME, "", text)))
    return "-".join(
        _MONTH_OF.get(word[:4]) or _MONTH_OF.get(word[:3], word)
        for word in words
        if word not in _FILLERS
    )


def is_day(label: str) -> bool:
    """Whether a cell is written as a day. A bare number is not."""
    return bool(_DAY.fullmatch(normal(label)))


def is_numeral(label: str) -> bool:
    """Excel's day, a day such as 20210301, or Unix time. Only a column's name makes it a date."""
    return bool(re.fullmatch(r"[1-6]\d{4}|(1[5-9]|20)\d{6}|\d{10}|\d{13}", normal(label)))


def is_placeholder(label: str) -> bool:
    """A date that databases and spreadsheets write for none."""
    return bool(_PLACEHOLDER.fullmatch(normal(label)))


def period_parts(label: str) -> dict[str, str]:
    """The ``year``, and the ``number`` of a week or month with any ``mark`` of a week."""
    found = next(filter(None, (each.fullmatch(normal(label)) for each in _PERIODS)), None)
    return {part: text for part, text in found.groupdict().items() if text} if found else {}


def written(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def _distinct(column: pd.Series) -> tuple[Ints, list[str]]:
    """Times of day would make every cell differ."""
    index, labels = pd.factorize(column)
    again, labels = pd.factorize(labels.str.replace(_TIME, "", regex=True))
    return again[index], labels.tolist()


def _numeral(text: str) -> str:
    if len(text) == len("YYYYMMDD"):
        return f"{text[:4]}-{text[4:6]}-{text[6:]}"
    return written(int(text) + EXCEL_EPOCH if len(text) == 5 else int(text[:10]) // 86_400)


def _parsed(labels: list[str], order: str) -> Ints:
    texts = pd.Series([_numeral(normal(x)) if is_numeral(x) else normal(x) for x in labels])
    found = np.full(len(labels), NO_DAY)
    for form in (*_FORMATS, *_ORDERS[order]):
        if len(unread := texts[found == NO_DAY]):
            read = pd.to_datetime(unread, format=form, errors="coerce")
            read = read[read.dt.year.between(FIRST_YEAR, LAST_YEAR)]
            found[read.index] = read.to_numpy("datetime64[D]").astype(int)
    return found


def _fitting(labels: list[str]) -> dict[str, Ints]:
    """The days under each order that reads most of them. Year first must also span the least."""
    if not any(re.match(r"\d\d?-\d", normal(label)) for label in labels):
        return dict.fromkeys(_ORDERS, _parsed(labels, "ymd"))
    found = {order: _parsed(labels, order) for order in _ORDERS}
    most = max((days != NO_DAY).sum() for days in found.values())
    found = {order: days for order, days in found.items() if (days != NO_DAY).sum() == most}
    spans = {order: np.ptp(days[days != NO_DAY]) if most else 0 for order, days in found.items()}
    others = [span for order, span in spans.items() if order != "ymd"]
    if "ymd" in found and others and spans["ymd"] >= min(others):
        del found["ymd"]
    return found


def infer_order(columns: Iterable[pd.Series], reading: Reading) -> None:
    """One column may show the order of day and month for the others."""
    orders = set(_ORDERS).intersection(*(_fitting(_distinct(each)[1]) for each in columns))
    if len(orders) == 1:
        reading.infer("date_order", orders.pop(), "as no other order fits")


def days(column: pd.Series, reading: Reading) -> Ints:
    """Each cell's day, or `NO_DAY`. The order of day and month is never guessed."""
    index, labels = _distinct(column)
    is_missing, title = cells.is_missing(reading), str(column.name)
    labels = ["" if is_missing(x) or is_placeholder(x) else x for x in labels]
    own = cells.pairs(reading["column_date_order"]).get(title.casefold())
    if (order := own or reading.stated.get("date_order")) in _ORDERS:
        return _parsed(labels, order)[index]
    fitting = _fitting(labels)
    if len(fitting) == 1:
        reading.infer("date_order", (only := next(iter(fitting))), "as no other order fits")
        own_order = [f"{title}={only}"] * (only != reading["date_order"])
        reading.infer("column_date_order", own_order, "as no other order fits")
    found = fitting.get(reading["date_order"], first := next(iter(fitting.values())))
    differ = np.any([each != first for each in fitting.values()], axis=0)
    if reading["date_order"] not in fitting and differ.any():
        at = differ.argmax()
        reading.ask(
            f"The dates in {title!r}, such as {labels[at]}, can be read in several orders.",
            {f"If that is {written(x[at])}": {"date_order": o} for o, x in fitting.items()},
        )
    return found[index]


def period_start(label: str, form: str, reading: Reading) -> int:
    """The first day of the week, month or year that a cell names, or `NO_DAY`."""
    if form == "year":  # a season, such as 2019/20, has its first year
        found = re.match(rf"{_YEAR}(-|$)", normal(label))
        return _day(found["year"]) if found else NO_DAY
    parts = period_parts(label)
    if "number" not in parts or not (parts.get("year") or reading["year"]):
        return NO_DAY
    number = MONTH_NUMBER.get(parts["number"]) or int(parts["number"])
    year = int(parts.get("year") or reading["year"] + (number < (reading["first_number"] or 1)))
    if form == "month":
        return _day(f"{year}-{number:02}") if 1 <= number <= len(MONTHS) else NO_DAY
    start = _first_week(year, form) + WEEK * (number - 1)
    return start if number > 0 and start < _first_week(year + 1, form) else NO_DAY


def _day(text: str) -> int:
    return int(np.datetime64(text, "D").astype(int))


def _first_week(year: int, form: str) -> int:
    """It holds 4 January. ISO's weeks begin on Monday, and the CDC's on Sunday."""
    fourth = _day(f"{year}-01-04")
    return fourth - (weekday(fourth) + (form == "cdc-week")) % WEEK


def weekday(day: int) -> int:
    """From Monday as 0. 1970 began on a Thursday."""
    return (day + 3) % WEEK
