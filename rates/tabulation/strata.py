"""The rows of the table, from counts: by place, by stratum, or by any other column of labels."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import NO_DAY, Bools, Floats, Ints, ratio
from rates.data.counts import ONE_PLACE, WEEK, Counts
from rates.data.files.cells import Cells, grouped
from rates.data.layouts.apart import kept_apart
from rates.data.layouts.grid import summed_by_cell
from rates.data.layouts.measures import measures_of
from rates.data.layouts.part import Part, naming
from rates.data.layouts.repeats import without_totals
from rates.data.layouts.sheet import Sheet
from rates.errors import NotEstimableError, RatesError, RatesWarning, option, warn
from rates.estimation import estimate
from rates.models.delay import Delay
from rates.options import ROLES
from rates.tabulation import groups
from rates.tabulation.groups import CASE_DATE, PLACE, Column, Request
from rates.tabulation.rows import NO_FOLLOW_UP, Rows, add_reason, require_origin

MOST_SURPLUS = 0.05  # by which the groups may exceed the file's own totals
LEAST_KNOWN_SHARE = 0.25  # of the cases, whose outcomes must be due for a delay to be applied
TOO_SOON = (
    "It is too soon to tell the deaths to come. The rate leaves them out, and its interval allows "
    "for them."
)
UNDATED_COLUMN = -1


class Tally(NamedTuple):
    """Some counts of one role, each with its place, its period and its cells."""

    role: str
    place: Ints
    period: Ints
    amount: Floats
    cells: list[Cells | None]


class Strata:
    """A table's counts with the columns that were asked for, and their rates for any groups."""

    suppositions = ("",)

    def __init__(self, counts: Counts, last: int, places: list[int], delay: Delay) -> None:
        """Only the periods up to ``last``, and these ``places``, are counted."""
        self.counts, self.last, self.places, self.delay = counts, last, places, delay

    @property
    def size(self) -> int:
        return len(self._amount)

    @property
    def titles(self) -> list[str]:
        return self.counts.origin.sheets[0].titles if self.counts.origin else []

    def prepare(self, requests: list[Request]) -> None:
        self._own = [r for r in requests if groups.titles_for(r.name, self.titles) != [PLACE]]
        # These tell apart the strata that report no deaths, even if the table does not show them.
        parts = self.counts.origin.parts if self.counts.origin else ()
        unshown = without_totals(parts[0].sheet, parts[0].reading) if len(parts) == 1 else []
        self._own += [Request("by", title, "") for title in unshown]
        tallies = list(self._from_columns()) if self._own else []
        tallies = [self._wanted(each) for each in (*tallies, *self._remainder(tallies))]
        self._role = np.concatenate([np.full(len(t.place), ROLES.index(t.role)) for t in tallies])
        self._place, self._period, self._amount = (
            np.concatenate([each[at] for each in tallies]) for at in (1, 2, 3)
        )
        self._cells = {r: _joined(tallies, at) for at, r in enumerate(self._own)}
        self._is_silent = self._without_deaths()

    def _without_deaths(self) -> Bools:
        """The counts of those places and strata whose deaths are blank throughout."""
        if self.counts.blanks_may_be_zeros or not self.size:
            return np.zeros(self.size, bool)
        unit = grouped(
            self._place, *(cells.changed(cells.distinct).index for cells in self._cells.values())
        )
        of_deaths = self._role == ROLES.index("deaths")
        is_silent = np.bincount(unit, of_deaths & ~np.isnan(self._amount)) == 0
        parts = self.counts.origin.parts if self.counts.origin else ()
        if len(parts) != 1 or parts[0].named("indicator_column"):  # a row may be absent for a zero
            is_silent &= np.bincount(unit, of_deaths) > 0
        return is_silent[unit] | _reports_no_deaths(self.counts)[self._place]

    def column(self, request: Request) -> Column:
        if request not in self._cells:
            return groups.places(self.counts.locations, self._place)
        return Column(self._cells[request], require_origin(self.counts).parts[0].reading)

    def days(self, request: Request) -> Ints:
        raise _no_cohorts(request)

    def _from_columns(self) -> Iterator[Tally]:
        for request in self._own:
            if groups.titles_for(request.name, self.titles) == [CASE_DATE]:
                raise _no_cohorts(request)
        origin, counts = require_origin(self.counts), self.counts
        position = {name.casefold(): row for row, name in enumerate(counts.locations)}
        is_combined = counts.locations == (ONE_PLACE,)
        totals = {label.casefold() for label in origin.parts[0].reading["total"]}
        for part, sheet in zip(origin.parts, origin.sheets, strict=True):
            with naming(part.name):
                for series, cells in kept_apart(part, sheet, _titles(part, sheet, self._own)):
                    rows = [
                        -1 if name in totals else 0 if is_combined else position.get(name, -1)
                        for name in map(str.casefold, series.names)
                    ]
                    place, period = np.array(rows)[series.place], counts.columns_of(series.day)
                    kept = (place >= 0) & ((period >= 0) | (series.day == NO_DAY))
                    if series.role in counts.series:
                        yield _kept(Tally(series.role, place, period, series.count, [*cells]), kept)

    def _remainder(self, tallies: list[Tally]) -> Iterator[Tally]:
        """What the file's totals hold beyond these tallies. Its group is not known."""
        rests = {role: self._rest(role, tallies) for role in self.counts.series}
        rests = {role: rest for role, rest in rests.items() if not tallies or np.nansum(rest) >= 0}
        has_more = np.sum([np.nansum(rest, axis=1) != 0 for rest in rests.values()], axis=0) > 0
        for role, rest in rests.items():
            rest[rest[:, UNDATED_COLUMN] == 0, UNDATED_COLUMN] = np.nan
            place, period = np.nonzero(~np.isnan(rest) & (has_more[:, None] | (not tallies)))
            amount = rest[place, period]
            period[period == len(self.counts.dates)] = UNDATED_COLUMN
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
        in_time = np.where(tally.period == UNDATED_COLUMN, is_whole, tally.period <= self.last)
        return _kept(tally, in_time & np.isin(tally.place, self.places))

    def _summed(self, group: Ints, size: int, among: Bools) -> Counts:
        """The groups as the places of a set of counts."""
        shape, grids, undated = (size, self.last + 2), {}, {}
        cell = group * shape[1] + self._period % shape[1]
        parts = self.counts.origin.parts if self.counts.origin else ()
        listed = [part.reading.roles[0] for part in parts if part.has_patients]  # with no blanks
        for role in self.counts.series:
            own = among & (self._role == ROLES.index(role))
            grid = summed_by_cell(cell[own], self._amount[own], shape, role in listed)
            grids[role], undated[role] = grid[:, :-1], np.nan_to_num(grid[:, -1])
        return self.counts.changed(
            locations=tuple(map(str, range(size))),
            dates=self.counts.dates[: self.last + 1],
            codes=(),
            population=None,
            origin=None,
            events={},
            undated=undated,
            **grids,
        )

    def rows(self, group: Ints | None, size: int, supposition: str) -> Rows:
        """Without a ``group`` for each count, it is the row for all."""
        group = np.zeros(self.size, int) if group is None else group
        summed = self._summed(group, size, among=np.ones(self.size, bool))
        totals = summed.totals
        rows = pd.DataFrame({"cases": totals["cases"], "deaths": totals["deaths"]})
        rows["recovered"] = totals.get("recoveries", 0.0)
        has_recoveries = summed.recoveries is not None and ~np.isnan(summed.recoveries).all(axis=1)

        if self._is_silent.any():
            summed = self._summed(group, size, among=~self._is_silent)
        rows = rows.join(_rates(summed, rows, self.delay))
        is_unreported = _reports_no_deaths(summed)
        rows.loc[is_unreported, "deaths"] = np.nan
        rows.loc[is_unreported, "reason"] = "Deaths have not been reported."
        is_partial = (rows.base < rows.cases) & ~is_unreported
        add_reason(
            rows, is_partial, "The rate leaves out the places or groups that report no deaths."
        )
        return rows.assign(many_lost=False, has_recoveries=has_recoveries)


def _reports_no_deaths(counts: Counts) -> Bools:
    reports = np.count_nonzero(~np.isnan(counts.deaths), axis=1)
    return (reports == 0) & (not counts.blanks_may_be_zeros)


def _rates(summed: Counts, tallies: pd.DataFrame, delay: Delay) -> pd.DataFrame:
    """The cases whose outcome is not yet due will die at the current rate, if still open."""
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        naive = estimate(summed, "naive")
        has_course = summed.step <= WEEK and summed.has_course
        dated = estimate(summed, "delay-adjusted", delay=delay) if has_course else None
        now = naive.rate * np.nan
        with suppress(NotEstimableError):
            now = estimate(summed, "realtime", delay=delay).rate
    rows = naive[["rate", "low", "high"]].assign(base=naive.cases, known=naive.cases)
    rows["reason"] = naive.reason.fillna("").astype(str)
    still_open = (tallies.cases - tallies.deaths - tallies.recovered).clip(lower=0)
    is_open = (still_open > 0) & rows.low.notna()
    rows["deaths_to_come"] = np.where((still_open == 0) & rows.rate.notna(), 0, np.nan)
    if dated is None:
        add_reason(rows, is_open, NO_FOLLOW_UP)
        return rows

    to_come = (now.fillna(dated.rate) * (dated.cases - dated.known_outcomes)).clip(0, still_open)
    rate = pd.Series(ratio(naive.deaths + to_come, naive.cases))
    scale = pd.Series(ratio(rate, dated.rate)).fillna(1)
    adjusted = {
        "rate": rate,
        "low": dated.low * scale,
        "high": np.fmax(dated.high * scale, rate).clip(upper=1),
        "known": dated.known_outcomes,
        "deaths_to_come": to_come,
    }
    is_told = dated.known_outcomes >= LEAST_KNOWN_SHARE * dated.cases
    is_told &= dated.rate.notna() & ((dated.rate < 1) | (naive.rate > 1 / 2))
    for name, column in adjusted.items():
        rows[name] = rows[name].mask(is_open & is_told, column)
    rows["high"] = rows.high.mask(is_open & ~is_told, np.fmax(rows.high, dated.high.fillna(1)))
    add_reason(rows, is_open & ~is_told, TOO_SOON)
    return rows


def _no_cohorts(request: Request) -> RatesError:
    return RatesError(
        f"{option(request.keyword)} cannot make cohorts of counts, which do not say whose each "
        f"death is. For the rate over time, use `rates estimate` with {option('start')}."
    )


def _titles(part: Part, sheet: Sheet, requests: list[Request]) -> list[str]:
    """The part's columns of these names, each of which must hold labels."""
    reading, titles = part.reading, [groups.title_for(each, sheet.titles) for each in requests]
    for request, title in zip(requests, titles, strict=True):
        if part.has_patients:
            groups.check_anonymous(sheet[title], reading, request)
            continue
        counted = [each for role in reading.roles for each in measures_of(sheet, reading, role)]
        if title in sheet.named(reading, "date_column"):
            raise _no_cohorts(request)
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
