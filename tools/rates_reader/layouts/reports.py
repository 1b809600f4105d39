"""A table's rows as reports, each of one place or stratum on one date."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints
from rates.data.counts import ONE_PLACE
from rates.data.dates import as_date
from rates_outbreak.arrays import NO_DAY, grouped
from rates_reader.answers import Reading, remembered
from rates_reader.layouts import values
from rates_reader.layouts.sheet import Sheet

ROW_ANSWERS = ("location_column", "date_column", "strata", "same", *values.DATE_ANSWERS)


@dataclass(frozen=True, eq=False)
class Rows:
    """What each row speaks of. A *unit* is a place, or one stratum of a place."""

    places: values.Labels
    strata: values.Labels
    days: values.Days

    @cached_property
    def day(self) -> Ints:
        return self.days.by_row

    @cached_property
    def unit(self) -> Ints:
        if len(self.strata.names) == 1:
            return self.places.index
        return self.places.index.astype(np.int64) * len(self.strata.names) + self.strata.index

    @cached_property
    def order(self) -> Ints | None:
        """The rows by unit and then by date, or None if two of them share both."""
        distinct, rank = np.unique(self.days.by_value, return_inverse=True)
        slot = np.multiply(self.unit, len(distinct), dtype=np.int64)
        slot += rank.astype(np.int32)[self.days.cells.index]
        if (slots := int(slot.max(initial=0)) + 1) > 10 * len(slot):
            order = np.unique(slot, return_index=True)[1]
        else:  # a sort takes longer than putting each row in its slot
            order = np.full(slots, -1, np.int32)
            order[slot] = np.arange(len(slot), dtype=np.int32)
            order = order[order >= 0]
        return order if len(order) == len(slot) else None

    @cached_property
    def record(self) -> Ints:
        """Rows have one number here if their date and their labels, as written, are the same."""
        return grouped(self.places.written, self.strata.written, pd.factorize(self.day)[0])

    def describe(self, row: int) -> tuple[str, str]:
        """A row's place and date, for a message."""
        name, day = self.places.names[self.places.index[row]], self.day[row]
        when = "no date" if day == NO_DAY else str(np.datetime64(int(day), "D"))
        return "The table" if name == ONE_PLACE else name, when


@remembered(*ROW_ANSWERS)
def rows_of(sheet: Sheet, reading: Reading) -> Rows:
    strata = values.labels(sheet, reading, sheet.named(reading, "strata"))
    return Rows(values.places(sheet, reading), strata, values.main_days(sheet, reading))


@dataclass(frozen=True, eq=False)
class Reports:
    """One measure, with one report for each unit and date, in that order.

    ``source`` is a row of ``rows`` for each report. A blank ``value`` is no report.
    """

    title: str
    rows: Rows
    source: Ints
    unit: Ints
    value: Floats

    @cached_property
    def day(self) -> Ints:
        return self.rows.day[self.source]

    @cached_property
    def place(self) -> Ints:
        return self.rows.places.index[self.source]

    def keep(self, mask: Bools) -> "Reports":
        if mask.all():
            return self
        return replace(self, source=self.source[mask], unit=self.unit[mask], value=self.value[mask])

    @cached_property
    def _reported(self) -> "Reports | None":
        return None if not (blank := np.isnan(self.value)).any() else self.keep(~blank)

    @property
    def reported(self) -> "Reports":
        return self._reported or self

    @cached_property
    def is_first(self) -> Bools:
        """Whether each report is the first of its unit."""
        is_first = np.ones(len(self.unit), bool)
        is_first[1:] = self.unit[1:] != self.unit[:-1]
        return is_first

    @property
    def is_last(self) -> Bools:
        return np.roll(self.is_first, -1)

    @cached_property
    def changes(self) -> Floats:
        """Each value less the one before in its unit. The first has none before, and stays."""
        return np.where(self.is_first, self.value, np.diff(self.value, prepend=0))


def restarted(found: Reports, restarts: Sequence[str]) -> Reports:
    """With a new unit wherever the running totals start again from zero."""
    if not restarts:
        return found
    day = found.day.astype("datetime64[D]")
    dates = sorted(as_date(each).to_datetime64() for each in restarts if each != "yearly")
    run = np.searchsorted(np.array(dates, "datetime64[D]"), day, side="right")
    if "yearly" in restarts:  # a week that begins in the last days of December opens the next year
        is_weekly = np.diff(np.unique(found.rows.days.by_value)).min(initial=7) >= 6
        run = run + (day + 3 * is_weekly).astype("datetime64[Y]").astype(int)
    return replace(found, unit=np.cumsum(found.is_first | (np.diff(run, prepend=run[:1]) != 0)))
