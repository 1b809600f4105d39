"""Tables of counts, from their cells to each series' new counts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data.counts import NO_PLACE
from rates.errors import RatesError, option
from rates_outbreak.arrays import NO_DAY
from rates_reader.answers import Doubt, Reading, remembered
from rates_reader.layouts import values
from rates_reader.layouts.grid import Series
from rates_reader.layouts.measures import holding, measures_of
from rates_reader.layouts.repeats import replaced_by_totals, without_repeats, without_totals
from rates_reader.layouts.reports import ROW_ANSWERS, Reports, Rows, restarted, rows_of
from rates_reader.layouts.selection import meeting, starts_later
from rates_reader.layouts.sheet import Sheet

_CELL_ANSWERS = ("indicator_column", "value_column", "decimal", "repeats", "update_column")


def reports(sheet: Sheet, reading: Reading, measure: str) -> Reports:
    """A measure as the file reports it, before any running total becomes new counts."""
    own, _ = holding(sheet, reading, measure)
    totals = reading["total"] if reading["strata"] else []
    return _reports(own, reading, measure, totals)


@remembered(*ROW_ANSWERS, *_CELL_ANSWERS)
def _reports(sheet: Sheet, reading: Reading, measure: str, totals: list[str]) -> Reports:
    value = values.numbers(holding(sheet, reading, measure)[1], reading)
    rows = rows_of(sheet, reading)
    _check_dates(rows, value)
    has_totals = without_totals(sheet, reading) != sheet.named(reading, "strata")
    if rows.order is not None and not has_totals:
        found = Reports(measure, rows, rows.order, rows.unit[rows.order], value[rows.order])
    else:
        value = without_repeats(sheet, reading, rows, value)
        value = np.where(replaced_by_totals(sheet, reading, rows, value), np.nan, value)
        apart = values.labels(sheet, reading, without_totals(sheet, reading))
        unit = (
            rows.places.index.astype(np.int64) * len(apart.names) + apart.index
        )  # a total and its parts are one
        found = _summed(measure, rows, unit, value)
    names = rows.places.names
    if NO_PLACE not in names and NO_DAY not in rows.days.by_value:
        return found
    is_nowhere = found.place == (names.index(NO_PLACE) if NO_PLACE in names else -1)
    is_remark = np.isnan(found.value) & (is_nowhere | (found.day == NO_DAY))
    return found.keep(~is_remark)


def _check_dates(rows: Rows, value: Floats) -> None:
    cells = rows.days.cells
    if rows.days.unread.any():
        unread = np.unique(cells.index[rows.days.unread[cells.index] & ~np.isnan(value)])
        if len(unread):
            codes = sorted(cells.labels[at] for at in unread)
            few = len(codes) <= values.MOST_CODES
            raise Doubt(
                f"{cells.where(unread[0])} is not a date. Write it as YYYY-MM-DD, or say that its "
                "row has no date, or is a total.",
                [{"missing": codes}, {"total": [f"{cells.title}={c}" for c in codes]}] * few,
            )


def _summed(title: str, rows: Rows, unit: Ints, value: Floats) -> Reports:
    order = np.lexsort((rows.day, unit))
    starts = np.flatnonzero(np.diff(unit[order], prepend=-1) | np.diff(rows.day[order], prepend=0))
    sums = np.add.reduceat(np.nan_to_num(value[order]), starts)
    sums[np.add.reduceat(~np.isnan(value[order]), starts) == 0] = np.nan
    return Reports(title, rows, order[starts], unit[order[starts]], sums)


def new_counts(found: Reports, reading: Reading, role: str) -> Floats:
    """A blank is no report, and the next running total holds the arrears."""
    if (kind := reading.kind(role)) is None and not found.is_first.all():
        raise Doubt(
            f"The reading does not say whether {found.title!r} holds new counts or running totals.",
            [{f"{role}_counts": each} for each in ("daily", "cumulative")],
        )
    if kind != "cumulative":
        return found.value
    totals = restarted(found.reported, reading["restart"])
    changes = totals.changes
    if NO_DAY in found.rows.days.by_value:  # an undated total adds only what no dated one has
        changes = np.where((totals.day == NO_DAY) & ~totals.is_first, changes.clip(0), changes)
    new = np.full(len(found.value), np.nan)
    new[~np.isnan(found.value)] = changes
    return new


def sourced_series(sheet: Sheet, reading: Reading) -> Iterator[tuple[Series, str, Ints]]:
    """The new counts of each measure that the reading names, with a row of each count."""
    first_day = _first_day(sheet, reading)
    for role in reading.roles:
        for measure in measures_of(sheet, reading, role):
            found = reports(sheet, reading, measure)
            new = new_counts(found, reading, role)
            if first_day is not None:
                kept = (first_day <= found.day) & (found.day < NO_DAY)
                found, new = found.keep(kept), new[kept]
            series = Series(role, found.rows.places.names, found.place, found.day, new)
            yield series, measure, found.source


def _first_day(sheet: Sheet, reading: Reading) -> int | None:
    if not (later := starts_later(sheet, reading)):
        return None
    kept = np.all([meeting(sheet, reading, each)[0] for each in later], axis=0)
    if not kept.any():
        said = " and ".join(map(str, later))
        raise RatesError(f"There is no row in which {said}. Change {option('where')}.")
    return int(rows_of(sheet, reading).day[kept].min())


def populations(sheet: Sheet, reading: Reading, title: str) -> dict[str, float]:
    """Each place's latest population in a column. If each stratum has its own, their sum."""
    rows = rows_of(sheet, reading)
    size = values.numbers(sheet[title], reading, whole=False)
    known = ~np.isnan(size) & (size != 0)
    unit = rows.places.index
    if reading["population_of"] == "stratum":
        known &= ~replaced_by_totals(sheet, reading, rows, size)
        unit = rows.unit
    day = np.where(known, rows.day, -NO_DAY)
    latest = np.full(unit.max() + 1, -NO_DAY, day.dtype)
    np.maximum.at(latest, unit, day)
    last = np.flatnonzero(known & (day == latest[unit]))
    sizes = pd.Series(size[last]).groupby([rows.places.index[last], unit[last]]).max()
    return {rows.places.names[at]: n for at, n in sizes.groupby(level=0).sum().items()}
