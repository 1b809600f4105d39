"""Weeks, months and years: how they are written, and how a table's dates are spaced."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.data import vocabulary
from rates.data.counts import MONTH, WEEK, YEAR, Note
from rates.data.dates import month_number, readings
from rates.data.names import clean_name
from rates.data.tables import Cells, combinations, first_rows
from rates.errors import RatesError, plural, some

MAX_YEARS, MAX_ANNUAL_YEARS = 30, 300
DAYS_OFF = 2  # a week's date may be this far from the usual day of the week
LONG_GAP_DAYS = 180
_A_YEAR = r"(?P<year>1[89]\d\d|2[01]\d\d)"
_MARK = r"(?P<mark>k?w|se?|week|wk|m)?"
_NUMBERED = [
    re.compile(rf"{_A_YEAR}[-/_. ]*{_MARK} ?(?P<number>\d\d?)"),
    re.compile(rf"{_MARK} ?(?P<number>\d\d?)[-/_., ]+{_A_YEAR}"),
]
_NAMED_MONTH = [
    re.compile(rf"{_A_YEAR}[-/_. ]+(?P<month>[^\W\d]+)\.?"),
    re.compile(rf"(?P<month>[^\W\d]+)[-/_., ]+{_A_YEAR}"),
]


def joined(columns: Sequence[Cells]) -> Cells:
    """A year's column with that of a week, or of a month and perhaps a day, as one column."""
    index = combinations(columns)
    parts = [
        [clean_name(each.distinct[at]) for at in each.index[first_rows(index)]] for each in columns
    ]
    parts[0] = [f"20{year}" if re.fullmatch(r"[0-6]\d", year) else year for year in parts[0]]
    labels = ["-".join(filter(None, words)) for words in zip(*parts, strict=True)]
    return Cells(" and ".join(each.title for each in columns), labels, index, columns[0].rows)


def _match(patterns: list[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)


def _week_start(year: int, week: int, from_sunday: bool) -> dt.date | None:
    """Week 1 holds 4 January, in ISO's weeks from Monday and in the CDC's from Sunday alike."""
    fourth = dt.date(year, 1, 4)
    start = fourth + dt.timedelta(7 * (week - 1) - (fourth.weekday() + from_sunday) % 7)
    return start if week and (start + dt.timedelta(3)).year == year else None


def _weeks(numbered: dict[int, re.Match[str]], title: str, notes: list[Note]) -> dict[int, Any]:
    def starts(from_sunday: bool) -> dict[int, Any]:
        return {
            at: _week_start(int(found["year"]), int(found["number"]), from_sunday)
            for at, found in numbered.items()
        }

    iso, cdc = starts(False), starts(True)
    if all(cdc.values()) and (not all(iso.values()) or "mmwr" in title.lower()):
        notes.append(Note("Week numbers", "They are the CDC's, dated by their Sunday.", odd=False))
        return cdc
    notes.append(Note("Week numbers", "They are taken as ISO's, dated by their Monday.", odd=False))
    return iso


def first_days(cells: Cells, notes: list[Note]) -> tuple[Cells, int | None]:
    """The column with each week, month or year replaced by its first day, and that spacing."""
    name = vocabulary.name_of(cells.title)
    texts = [clean_name(value).casefold() for value in cells.distinct]
    of_weeks = name.has(vocabulary.WEEKS)
    # Five digits are a spreadsheet's number for a day.
    unread = {at: t for at, t in enumerate(texts) if "w" in t or not readings(cells.distinct[at])}
    numbered = {at: found for at, t in unread.items() if (found := _match(_NUMBERED, t))}
    named = {at: found for at, t in unread.items() if (found := _match(_NAMED_MONTH, t))}
    years = {at: int(t) for at, t in unread.items() if re.fullmatch(_A_YEAR, t)}
    if 2 * max(len(numbered), len(named), len(years)) <= sum(
        any(map(str.isdigit, t)) for t in texts
    ):
        return cells, None

    if len(years) > len(numbered) + len(named):
        step, days = YEAR, {at: dt.date(year, 1, 1) for at, year in years.items()}
    elif of_weeks or any(
        found["mark"] not in (None, "m") or int(found["number"]) > 12 for found in numbered.values()
    ):
        step, days = WEEK, _weeks(numbered, cells.title, notes)
    else:
        months = {at: (found["year"], int(found["number"])) for at, found in numbered.items()}
        months |= {at: (found["year"], month_number(found["month"])) for at, found in named.items()}
        step, days = MONTH, {at: dt.date(int(y), m, 1) for at, (y, m) in months.items() if m}
        if numbered and not name.has(vocabulary.MONTHS):
            text = f"{cells.title!r} was read as months. If it holds weeks, call the column 'week'."
            notes.append(Note("Months", text))
    values = [days.get(at) or value for at, value in enumerate(cells.distinct)]
    return Cells(cells.title, values, cells.index, cells.rows), step


@dataclass(frozen=True)
class Calendar:
    """Evenly spaced periods. Days are numbered from 1970."""

    dates: pd.DatetimeIndex
    step: int

    def columns(self, days: Ints) -> Ints:
        """The period of each day. A day belongs to the week whose date is nearest."""
        starts = self.dates.to_numpy("datetime64[D]").astype(np.int64)
        if self.step <= WEEK:
            return (days - starts[0] + self.step // 2) // self.step
        return np.searchsorted(starts, days, side="right") - 1


def _mostly(gaps: Ints, size: int) -> bool:
    return bool(len(gaps)) and (gaps == size).mean() >= 0.5


def _longer_than_weeks(distinct: Ints) -> int | None:
    """Months or years, if no two dates share a month and all are alike within theirs."""
    dates = pd.DatetimeIndex(distinct.astype("datetime64[D]"))
    gaps = np.diff(dates.year * 12 + dates.month)
    at_an_edge = (dates.day == 1).all() or dates.is_month_end.all()
    alike = len(dates) > 3 and min(np.ptp(dates.day), np.ptp(dates.days_in_month - dates.day)) <= 3
    if not (len(gaps) and gaps.all() and (at_an_edge or alike)):
        return None
    if _mostly(gaps, 12) and not (gaps % 12).any():
        return YEAR
    return MONTH if _mostly(gaps, 1) or len(dates) > 3 else None


def _nearest_weeks(distinct: Ints, tables: Sequence[tuple[Ints, Ints]]) -> Ints | None:
    """Each date moved to the usual day of the week, if the rows are weekly but for a day or two."""
    usual = np.bincount(distinct % WEEK).argmax()
    offsets = (distinct - usual + 3) % WEEK - 3
    weeks = np.unique(distinct - offsets)
    if len(weeks) < 4 or not _mostly(np.diff(weeks), WEEK) or len(distinct) > 4 * len(weeks):
        return None
    if (np.abs(offsets) > DAYS_OFF).mean() > 0.1:
        return None
    for place, days in tables:
        reports = pd.DataFrame({"place": place, "day": days}).drop_duplicates()
        if reports.assign(day=(reports.day - usual + 3) // WEEK).duplicated().any():
            return None
    return distinct - offsets


def find_calendar(
    tables: Sequence[tuple[Ints, Ints]], step: int | None, notes: list[Note]
) -> Calendar:
    """The periods that cover these tables' rows, each given by its place and its day."""
    distinct = np.unique(np.concatenate([pd.unique(days) for _, days in tables]))
    gaps = np.diff(distinct)
    if step is None and _mostly(gaps, WEEK) and not (gaps % WEEK).any():
        step = WEEK
    step = step or _longer_than_weeks(distinct)
    if step is None and (weeks := _nearest_weeks(distinct, tables)) is not None:
        moved = distinct[weeks != distinct].astype("datetime64[D]")
        text = f"The data are weekly, so {plural(len(moved), 'date')} moved to the usual day of the"
        notes.append(Note("Uneven weeks", f"{text} week: {some(moved)}."))
        step, distinct = WEEK, np.unique(weeks)
    step = step or 1

    dates = distinct.astype("datetime64[D]")
    most_years = MAX_ANNUAL_YEARS if step == YEAR else MAX_YEARS
    if distinct[-1] - distinct[0] > most_years * 366:
        raise RatesError(
            f"The dates run from {dates[0]} to {dates[-1]}, past the limit of {most_years} years. "
            "Look for a mistyped year."
        )
    if (gaps := np.diff(distinct)).max(initial=0) > max(LONG_GAP_DAYS, 6 * step):
        before, after = dates[gaps.argmax() :][:2]
        notes.append(
            Note("Long gap", f"No row lies between {before} and {after}. Is a year mistyped?")
        )
    unit, frequency = {MONTH: ("M", "MS"), YEAR: ("Y", "YS")}.get(step, ("D", f"{step}D"))
    first = str(dates[0].astype(f"datetime64[{unit}]"))
    return Calendar(pd.date_range(first, str(dates[-1]), freq=frequency, unit="us"), step)
