"""How the dates are spaced, and which of them lie so far from the rest that they are mistyped."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.data import WEEKDAYS
from rates.data.dates import WEEK, YEAR
from rates_outbreak.arrays import NO_DAY, grouped
from rates_reader.layouts import line_list, values
from rates_reader.layouts.grid import nearest, weekday_of
from rates_reader.layouts.measures import holding, measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.reports import rows_of

DAYS_OFF = 2  # a week's date may be this far from the usual day of the week
LONG_GAP_DAYS = 180
FAR_YEARS = 25  # a few dates so far from all others are mistyped, whatever their season
GAPS_APART = 10  # a stray date is this many of the longer gaps away from the rest
STRAY_DATES, STRAY_ROWS = 0.02, 0.25  # at most these shares are mistyped
SEASON_DAYS = 30  # with its year put right, a stray date comes this near to the rest
MANY_A_DATE = 3  # patients; so many on each of a few evenly spaced dates are no chance


def dated_columns(part: Part) -> list[values.Days]:
    """The dates that put a part's counts on the calendar."""
    sheet, reading = part.sheet, part.reading
    if part.has_patients:
        titles = line_list.date_columns(sheet, reading)
        others = [values.days(line_list.date_cells(sheet, reading, t), reading) for t in titles]
        return [values.main_days(sheet, reading), *others]
    titles = [title for role in reading.roles for title in measures_of(sheet, reading, role)]
    sheets = dict.fromkeys(holding(sheet, reading, title)[0] for title in titles)
    return [values.main_days(each, reading) for each in sheets]


def rows_by_day(parts: Sequence[Part]) -> tuple[Ints, Ints]:
    """The days that have counts, in order, and how many rows each has."""
    rows = Counter[int]()
    for part in parts:
        if part.has_patients:
            _, patients = line_list.read_patients(part)
            rows.update(patients.rows_by_day)
        for each in () if part.has_patients else dated_columns(part):
            for day, tally in zip(each.by_value.tolist(), each.cells.tally.tolist(), strict=True):
                rows[day] += tally
    dated = sorted(rows.keys() - {NO_DAY})
    return np.array(dated, np.int64), np.array([rows[day] for day in dated], np.int64)


def guess_strays(parts: Sequence[Part]) -> None:
    """A patient whose date is stray takes another, which may be mistyped too."""
    reading, is_table = parts[0].reading, not parts[0].has_patients
    while not reading.is_closed("stray") and (strays := _strays(*rows_by_day(parts), is_table)):
        dates = [str(np.datetime64(day, "D")) for day in strays]
        reading.add("stray", dates, "as they lie far from the rest")


def _strays(days: Ints, rows: Ints, is_table: bool) -> list[int]:
    """A few last dates that come long after the rest, or a few first ones decades before."""
    if np.diff(days).max(initial=0) <= LONG_GAP_DAYS:
        return []
    for few in range(min(max(2, int(STRAY_DATES * len(days))), len(days) // 4), 0, -1):
        for stray, rest in ((days[-few:], days[:-few]), (days[:few], days[few:])):
            gap = max(stray[0] - rest[-1], rest[0] - stray[-1])
            usual = np.quantile(np.diff(rest), 0.95, method="lower")
            own_rows = rows[np.isin(days, stray)]
            if (
                gap <= max(LONG_GAP_DAYS, GAPS_APART * usual)
                or own_rows.sum() > STRAY_ROWS * rows.sum()
            ):
                continue
            if gap > FAR_YEARS * YEAR * (1 if usual < LONG_GAP_DAYS else 2):
                return stray.tolist()
            # In a table, the row is missing from its right date.
            leaves_a_hole = own_rows.max() < np.median(rows) or not _recurs(stray, rest)
            if stray[0] > rest[0] and _in_season(stray, rest) and (leaves_a_hole or not is_table):
                return stray.tolist()
    return []


def _in_season(stray: Ints, rest: Ints) -> bool:
    """Whether another year would put these days among the rest, or near them."""
    return bool(((stray - rest[0] + SEASON_DAYS) % 365.25 <= np.ptp(rest) + 2 * SEASON_DAYS).all())


def _recurs(stray: Ints, rest: Ints) -> bool:
    """Whether the rest have these days of the year, in every year that they cover."""
    covered = np.arange(rest[0], rest[-1] + 1)
    own, every = (
        pd.DatetimeIndex(x.astype("datetime64[D]")).strftime("%m-%d") for x in (stray, covered)
    )
    return bool(np.isin(covered[every.isin(own)], rest).all() and every.isin(own).any())


def guess_period(parts: Sequence[Part]) -> None:
    reading = parts[0].reading
    days, rows = rows_by_day(parts)
    if not len(days):
        return
    forms = {part.reading["date_form"] or "day" for part in parts}
    if len(forms) == 1 and (forms != {"day"} or all(part.has_patients for part in parts)):
        period = forms.pop().rpartition("-")[2]
        is_crowded = len(days) > 1 and rows.sum() >= MANY_A_DATE * len(days)
        if period == "day" and is_crowded and _spacing(days) in ("month", "year"):
            period = _spacing(days)  # patients who are all dated on the first of a month
    else:
        period = _spacing(days) or ("week" if _is_nearly_weekly(days, parts) else "day")
    reading.guess("period", period, "as the dates are spaced")
    if reading["period"] == "week":
        reading.guess("week_day", WEEKDAYS[_usual_weekday(days)], "as most of the dates are")


def _usual_weekday(days: Ints) -> int:
    """A tie goes to the last date's, so that the last week keeps its date."""
    weekdays = weekday_of(days)
    tally = np.bincount(weekdays)
    return int(weekdays[tally[weekdays] == tally.max()][-1])


def _mostly(gaps: Ints, size: int) -> bool:
    return bool(len(gaps)) and (gaps == size).mean() >= 0.5


def _spacing(days: Ints) -> str:
    """Whole weeks. Or months or years, if each date has its own month and a like place in it."""
    if _mostly(np.diff(days), WEEK) and not (np.diff(days) % WEEK).any():
        return "week"
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    gaps = np.diff(dates.year * 12 + dates.month)
    at_an_edge = (dates.day == 1).all() or dates.is_month_end.all()
    alike = len(dates) > 3 and min(np.ptp(dates.day), np.ptp(dates.days_in_month - dates.day)) <= 3
    if not (len(gaps) and gaps.all() and (at_an_edge or alike)):
        return ""
    if _mostly(gaps, 12) and not (gaps % 12).any():
        return "year"
    return "month" if _mostly(gaps, 1) or len(dates) > 3 else ""


def _is_nearly_weekly(days: Ints, parts: Sequence[Part]) -> bool:
    """Whether the rows are weekly but for a day or two, and no place has two dates in a week."""
    weekday = _usual_weekday(days)
    moved = nearest(days, weekday)
    weeks = np.unique(moved)
    if len(weeks) < 4 or not _mostly(np.diff(weeks), WEEK) or len(days) > 4 * len(weeks):
        return False
    if (np.abs(days - moved) > DAYS_OFF).mean() > 0.1:
        return False
    for rows in (rows_of(part.sheet, part.reading) for part in parts if not part.has_patients):
        by_day, by_week = (pd.factorize(d)[0] for d in (rows.day, nearest(rows.day, weekday)))
        if grouped(rows.places.index, by_week).max() < grouped(rows.places.index, by_day).max():
            return False
    return True
