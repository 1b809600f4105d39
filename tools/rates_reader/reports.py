"""A table's counts as reports, each of one unit on one date. A unit is a place, or its stratum."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data.dates import WEEK, day_number
from rates_outbreak.arrays import NO_DAY, grouped
from rates_reader import cells, places
from rates_reader.numbers import numbers
from rates_reader.reading import Reading

YEARLY = "yearly"


@dataclass(frozen=True, eq=False)
class Table:
    """The rows that count. They are reports from ``first_day`` on, once totals are new counts."""

    sheet: pd.DataFrame
    reading: Reading
    place: pd.Categorical
    day: Ints
    first_day: int = -NO_DAY

    @property
    def strata(self) -> list[str]:
        placing = cells.named(self.sheet, self.reading, "location_column")
        return [t for t in cells.named(self.sheet, self.reading, "strata") if t not in placing]

    def stratum(self, title: str) -> pd.Categorical:
        return places.labels(self.sheet, self.reading, [title], self.day)

    @cached_property
    def day_codes(self) -> Ints:
        return cells.codes(self.day)

    def reports(self, title: str, apart: Sequence[str] = ()) -> pd.DataFrame:
        """A column's ``value`` by ``unit`` and then ``day``, with a ``row`` of the sheet for each.

        A stratum's total takes the place of its parts, except in the columns that are kept
        ``apart``. There, the total is left out.
        """
        value, totals = numbers(self.sheet[title], self.reading), self.reading["total"]
        strata = {each: self.stratum(each).codes for each in dict.fromkeys([*self.strata, *apart])}
        is_total = {each: cells.labelled(self.sheet[each], totals) for each in strata}
        kept = np.ones(len(value), bool)
        for indicator in cells.named(self.sheet, self.reading, "indicator_column"):
            kept = cells.labelled(self.sheet[indicator], [title])
        for each in apart:
            kept &= ~is_total[each]
        for each in (each for each in self.strata if each not in apart and is_total[each].any()):
            del strata[each]
            group = grouped(self.place.codes, self.day_codes, *strata.values())
            has_total = np.bincount(group, kept & is_total[each] & ~np.isnan(value)) > 0
            kept &= is_total[each] == has_total[group]
        unit = grouped(self.place.codes, *strata.values())
        row = np.flatnonzero(kept)
        row = row[np.lexsort((self.day[row], unit[row]))]
        unit, day, value = unit[row], self.day[row], value[row]
        starts = np.flatnonzero(np.diff(unit, prepend=-1) | np.diff(day, prepend=-NO_DAY))
        if len(starts) < len(row):
            is_reported = np.add.reduceat(~np.isnan(value), starts) > 0
            value = np.where(is_reported, np.add.reduceat(np.nan_to_num(value), starts), np.nan)
        found = {"unit": unit[starts], "day": day[starts], "row": row[starts], "value": value}
        return pd.DataFrame(found)

    def describe(self, row: int) -> str:
        """A row's place and stratum."""
        words = [self.place[row], *(self.sheet[title].iloc[row] for title in self.strata)]
        return ", ".join(words)


def runs(reports: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """The reports that are not blank, with a new unit wherever running totals start from zero."""
    found = reports.dropna()
    if not (restarts := reading["restart"]):
        return found
    day = found.day.to_numpy()
    run = np.searchsorted(sorted(day_number(x) for x in restarts if x != YEARLY), day, "right")
    if YEARLY in restarts:  # a week that begins in the last days of December opens the next year
        middle = day + (WEEK // 2) * (reading["period"] == "week")
        run = run + middle.astype("datetime64[D]").astype("datetime64[Y]").astype(int)
    return found.assign(unit=grouped(found.unit.to_numpy(), cells.codes(run)))


def steps(found: pd.DataFrame) -> pd.Series:
    """Each value less the one before in its unit. The first has none before, and is NaN."""
    return found.value.diff().where(found.unit.diff() == 0)


def new_counts(reports: pd.DataFrame, kind: str | None, reading: Reading) -> Floats:
    """A blank is no report, and the next running total holds the arrears."""
    if kind != "cumulative":
        return np.asarray(reports.value)
    found = runs(reports, reading)
    change = steps(found)
    change = change.mask(found.day == NO_DAY, change.clip(lower=0))  # it may be an older total
    return np.asarray(change.fillna(found.value).reindex(reports.index))
