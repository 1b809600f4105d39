"""The counts of a table, split by some of its columns."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rates.arrays import Bools, Floats, Ints
from rates.data import ROLES
from rates.data.counts import ONE_PLACE, Counts
from rates.data.dates import UNDATED
from rates.errors import RatesError, option, warn
from rates_outbreak.arrays import NO_DAY, grouped, summed_by_cell
from rates_outbreak.grid import columns_of
from rates_outbreak.tabulation.columns import UNDATED_PERIOD, Entries, Grouping, Request
from rates_reader.files.cells import Cells
from rates_reader.groups import grouping
from rates_reader.groups.grouping import CASE_DATE, PLACE, RecordCells
from rates_reader.layouts.apart import kept_apart
from rates_reader.layouts.measures import measures_of
from rates_reader.layouts.part import Part, naming
from rates_reader.layouts.repeats import without_totals
from rates_reader.layouts.sheet import Sheet

MOST_SURPLUS = 0.05  # by which the groups may exceed the file's own totals


class Tally(NamedTuple):
    """Some counts of one role, each with its place, its period and its cells."""

    role: str
    place: Ints
    period: Ints
    amount: Floats
    cells: list[Cells | None]


class CountColumns:
    """Only the periods up to ``last``, and these ``places``, are counted."""

    def __init__(
        self,
        counts: Counts,
        parts: Sequence[Part],
        sheets: Sequence[Sheet],
        requests: Sequence[Request],
        last: int,
        places: Sequence[int],
    ) -> None:
        self.counts, self.parts, self.sheets = counts, parts, sheets
        self.last, self.places = last, places
        self.titles = sheets[0].titles if sheets else []
        self._periods = [each for each in requests if self._names_the_dates(each)]
        self._own = [r for r in requests if grouping.titles_for(r.name, self.titles) != [PLACE]]
        self._own = [each for each in self._own if each not in self._periods]
        # These tell apart the strata that report no deaths, even if the table does not show them.
        unshown = without_totals(parts[0].sheet, parts[0].reading) if len(parts) == 1 else []
        self._own += [Request("by", title, "") for title in unshown]
        tallies = list(self._from_columns()) if self._own else []
        tallies = [self._wanted(each) for each in (*tallies, *self._remainder(tallies))]
        self._role = np.concatenate([np.full(len(t.place), ROLES.index(t.role)) for t in tallies])
        self._place = np.concatenate([each.place for each in tallies])
        self._period = np.concatenate([each.period for each in tallies])
        self._amount = np.concatenate([each.amount for each in tallies])
        self._cells = {r: _joined(tallies, at) for at, r in enumerate(self._own)}

    def _names_the_dates(self, request: Request) -> bool:
        dating = [CASE_DATE, *(self.parts[0].named("date_column") if self.parts else ())]
        if not any(title in dating for title in grouping.titles_for(request.name, self.titles)):
            return False
        if self.counts.step == UNDATED:
            raise RatesError(f"There are no dates in {self.counts.name}, so it has no periods.")
        if not grouping.is_by_date(request):
            raise RatesError(
                f"Give {option(request.keyword)} a period, as in {request.name}:month."
            )
        return True

    def group(self, request: Request) -> Grouping:
        return grouping.grouping(self, request)._replace(is_of_periods=request in self._periods)

    def entries(self) -> Entries:
        listed = [part.reading.roles[0] for part in self.parts if part.has_patients]
        unit = grouped(self._place, *(c.changed(c.distinct).index for c in self._cells.values()))
        lacks_deaths = self._without_deaths(unit)
        return Entries(self._role, self._period, self._amount, unit, lacks_deaths, listed)

    def _without_deaths(self, unit: Ints) -> Bools:
        """The counts of those places and strata whose deaths are blank throughout."""
        if self.counts.blanks_may_be_zeros or not len(self._amount):
            return np.zeros(len(self._amount), bool)
        of_deaths = self._role == ROLES.index("deaths")
        is_silent = np.bincount(unit, of_deaths & ~np.isnan(self._amount)) == 0
        parts = self.parts
        if len(parts) != 1 or parts[0].named("indicator_column"):  # a row may be absent for a zero
            is_silent &= np.bincount(unit, of_deaths) > 0
        return is_silent[unit] | self.counts.lacks_deaths[self._place]

    def column(self, request: Request) -> RecordCells:
        if request not in self._cells:
            return grouping.places(self.counts.locations, self._place)
        return RecordCells(self._cells[request], self.parts[0].reading)

    def days(self, request: Request) -> Ints:
        if request not in self._periods:
            raise RatesError(
                f"{request.name!r} does not date these counts, so it cannot be cut into periods. "
                f"Write date:{request.cuts}."
            )
        days = self.counts.dates.to_numpy("datetime64[D]").astype(np.int64)
        return np.append(days, NO_DAY)[self._period]

    def _from_columns(self) -> Iterator[Tally]:
        counts = self.counts
        grouping.require_columns(counts)
        position = {name.casefold(): row for row, name in enumerate(counts.locations)}
        is_combined = counts.locations == (ONE_PLACE,)
        totals = {label.casefold() for label in self.parts[0].reading["total"]}
        for part, sheet in zip(self.parts, self.sheets, strict=True):
            with naming(part.name):
                for series, cells in kept_apart(part, sheet, _titles(part, sheet, self._own)):
                    rows = [
                        -1 if name in totals else 0 if is_combined else position.get(name, -1)
                        for name in map(str.casefold, series.names)
                    ]
                    place, period = np.array(rows)[series.place], columns_of(counts, series.day)
                    kept = (place >= 0) & ((period >= 0) | (series.day == NO_DAY))
                    if series.role in counts.series:
                        yield _kept(Tally(series.role, place, period, series.count, [*cells]), kept)

    def _remainder(self, tallies: list[Tally]) -> Iterator[Tally]:
        """What the file's totals hold beyond these tallies. Its group is not known."""
        rests = {role: self._rest(role, tallies) for role in self.counts.series}
        rests = {role: rest for role, rest in rests.items() if not tallies or np.nansum(rest) >= 0}
        has_more = np.sum([np.nansum(rest, axis=1) != 0 for rest in rests.values()], axis=0) > 0
        for role, rest in rests.items():
            rest[rest[:, UNDATED_PERIOD] == 0, UNDATED_PERIOD] = np.nan
            place, period = np.nonzero(~np.isnan(rest) & (has_more[:, None] | (not tallies)))
            amount = rest[place, period]
            period[period == len(self.counts.dates)] = UNDATED_PERIOD
            yield Tally(role, place, period, amount, [None] * len(self._own))

    def _rest(self, role: str, tallies: list[Tally]) -> Floats:
        """By place and period, with the undated in a last column."""
        grid = self.counts.series[role]
        rest = np.column_stack([grid, self.counts.undated.get(role, np.zeros(len(grid)))])
        for each in (each for each in tallies if each.role == role):
            cell = each.place * rest.shape[1] + each.period % rest.shape[1]
            rest = rest - summed_by_cell(cell, each.amount, rest.shape, is_complete=True)
        surplus, total = -np.nansum(rest), self.counts.totals[role].sum()
        if tallies and surplus > MOST_SURPLUS * total:
            raise RatesError(
                f"These groups add up to {total + surplus:,.0f} {role}, and the file has "
                f"{total:,.0f}. They overlap, or a running total moves between them."
            )
        if tallies and surplus > 0:
            warn(f"The groups add up to {surplus:,.0f} {role} more than the file's own totals.")
        return rest

    def _wanted(self, tally: Tally) -> Tally:
        is_whole = self.last == len(self.counts.dates) - 1
        in_time = np.where(tally.period == UNDATED_PERIOD, is_whole, tally.period <= self.last)
        return _kept(tally, in_time & np.isin(tally.place, self.places))


def _titles(part: Part, sheet: Sheet, requests: list[Request]) -> list[str]:
    """The part's columns of these names, each of which must hold labels."""
    reading, titles = part.reading, [grouping.title_for(each, sheet.titles) for each in requests]
    for request, title in zip(requests, titles, strict=True):
        if part.has_patients:
            grouping.check_anonymous(sheet[title], reading, request)
            continue
        counted = [each for role in reading.roles for each in measures_of(sheet, reading, role)]
        if title in (*counted, *sheet.named(reading, "value_column")):
            raise RatesError(f"{title!r} holds the counts. Give {option(request.keyword)} labels.")
    return titles


def _kept(tally: Tally, mask: Bools) -> Tally:
    cells = [each and each.keep(mask) for each in tally.cells]
    return Tally(tally.role, tally.place[mask], tally.period[mask], tally.amount[mask], cells)


def _joined(tallies: list[Tally], at: int) -> Cells:
    """One column's cells of all the tallies, end to end."""
    distinct: list[object] = []
    indices, rows, title = [], [], ""
    for tally in tallies:
        zeros = np.zeros(len(tally.place), int)
        cells = tally.cells[at] or Cells("", [None], zeros, zeros)
        indices.append(cells.index + len(distinct))
        rows.append(cells.rows)
        distinct, title = distinct + cells.distinct, title or cells.title
    return Cells(title, distinct, np.concatenate(indices), np.concatenate(rows))
