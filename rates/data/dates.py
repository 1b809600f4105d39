"""Dates as arguments, and the lengths of periods."""

import datetime as dt
from typing import Any

import pandas as pd

from rates.validation import refusal

DateLike = str | dt.date
WEEK, MONTH, YEAR = 7, 30, 365  # values of ``step``; the last two stand for the calendar's
UNDATED = 36_500  # the step of a table without dates, whose one period is all of time
MAX_CELLS = 20_000_000  # locations times dates
MAX_YEARS = 150  # the longest weekly series that agencies publish begin in the 1880s


def as_date(value: Any, keyword: str = "date") -> pd.Timestamp:
    """Text must be ISO, so that day and month are never guessed."""
    try:
        day = value if isinstance(value, dt.date) else dt.datetime.fromisoformat(str(value))
        return pd.Timestamp(day.year, day.month, day.day)
    except (ValueError, TypeError):
        raise refusal(keyword, value, "a date, written as YYYY-MM-DD") from None


def day_number(date: DateLike) -> int:
    """The days since the start of 1970."""
    return as_date(date).toordinal() - dt.date(1970, 1, 1).toordinal()
