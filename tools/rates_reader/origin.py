"""The way back from counts to their file's other columns, for `rates.tabulate`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints
from rates.data import ROLES
from rates.data.counts import ONE_PLACE, Counts
from rates.data.dates import UNDATED
from rates.errors import RatesError, warn
from rates_outbreak.arrays import NO_DAY, grouped, summed_by_cell
from rates_outbreak.grid import columns_of
from rates_outbreak.tabulation.columns import (
    UNDATED_PERIOD,
    UNKNOWN,
    Entries,
    Grouper,
    Grouping,
    Request,
)
from rates_reader import cells, grouping, labels
from rates_reader.grid import positions
from rates_reader.grouping import CASE_DATE, PLACE, Groups
from rates_reader.part import Part

MOST_SURPLUS = 0.05  # by which the groups may exceed the file's own totals


@dataclass(frozen=True, eq=False)
class Origin:
    """It answers `Columns`. Without any parts, it can group by location and date alone.

    The columns may identify patients, so an origin is not pickled: it comes back as None.
    """

    parts: Sequence[Part] = ()

    @property
    def titles(self) -> Sequence[str]:
        return list(self.parts[0].sheet) if self.parts else []

    def of_patients(self, counts: Counts, requests: Sequence[Request]) -> Grouper:
        patients = counts.patients

        def group(wanted: Request) -> Grouping:
            title = grouping.title_for(wanted, self.titles)
            if title == CASE_DATE:
                return _grouping(wanted, grouping.by_date(patients.day, wanted))
            if title != PLACE:
                return _grouping(wanted, self._by_column(title, wanted), patients.row)
            if grouping.all_differ(len(counts.locations), patients.weight.sum()):
                raise grouping.one_by_one("The column of places", wanted)
            return _grouping(wanted, _places(counts, wanted), patients.place)

        return group

    def _by_column(self, title: str, wanted: Request) -> Groups:
        """Among places of one name, each keeps its own row, as it does in the estimates."""
        part = self.parts[0]
        placing = part.named("location_column")
        if title in placing[:-1] and not wanted.cuts:
            own = part.sheet[placing[placing.index(title) :]]
            wider = grouped(*(cells.codes(own[each].str.lower()) for each in own))
            names = own[title].str.lower()
            has_namesake = pd.Series(wider).groupby(names.to_numpy()).transform("nunique") > 1
            full = own[title].str.cat(own.iloc[:, 1:].reset_index(drop=True).to_numpy(), sep=", ")
            column = own[title].mask(has_namesake.to_numpy() & (names != ""), full)
            return grouping.by_label(column, part.reading["missing"])
        return grouping.by_column(part, title, wanted)

    def of_counts(
        self, counts: Counts, requests: Sequence[Request], last: int, places: Sequence[int]
    ) -> tuple[Entries, Grouper]:
        dating = [CASE_DATE, *(self.parts[0].named("date_column") if self.parts else ())]
        titles = {each: grouping.title_for(each, self.titles) for each in requests}
        own = [each for each in requests if titles[each] not in (PLACE, *dating)]
        for part in self.parts[:1] if len(self.parts) == 1 else ():  # these may lack their deaths
            totals = part.reading["total"]
            unshown = [
                t for t in part.named("strata") if not cells.labelled(part.sheet[t], totals).any()
            ]
            own += [Request("by", title, "") for title in unshown]
        rows, groups = self._split(counts, own) if own else (_entries([], [], [], []), [])
        rows = pd.concat([rows, *_remainders(counts, rows)], ignore_index=True)
        is_whole = last == len(counts.dates) - 1
        in_time = np.where(rows.period == UNDATED_PERIOD, is_whole, rows.period <= last)
        rows = rows[in_time & rows.place.isin(places)]
        role, place, period = (rows[each].to_numpy(int) for each in ("role", "place", "period"))
        found = [rows[at].fillna(-1).to_numpy(int) for at in range(len(own))]
        unit, amount = grouped(place, *(each + 1 for each in found)), rows.amount.to_numpy(float)
        is_silent = np.zeros(len(unit), bool)
        if own and len(unit) and not counts.blanks_may_be_zeros:
            of_deaths = role == ROLES.index("deaths")
            has_rows, has_deaths = (
                np.bincount(unit, x) > 0 for x in (of_deaths, of_deaths & ~np.isnan(amount))
            )
            is_silent = (has_rows & ~has_deaths)[unit]

        def group(wanted: Request) -> Grouping:
            if wanted in own:
                return _grouping(wanted, (found[own.index(wanted)], groups[own.index(wanted)]))
            if grouping.title_for(wanted, self.titles) == PLACE:
                return _grouping(wanted, _places(counts, wanted), place)
            if counts.step == UNDATED:
                raise RatesError(f"There are no dates in {counts.name}, so it has no periods.")
            days = np.append(counts.dates.to_numpy("datetime64[D]").astype(int), NO_DAY)[period]
            return _grouping(wanted, grouping.by_date(days, wanted))._replace(is_of_periods=True)

        listed = [part.reading.roles[0] for part in self.parts if part.is_list]
        lacks_deaths: Bools = is_silent | counts.lacks_deaths[place]
        return Entries(role, period, amount, unit, lacks_deaths, listed), group

    def _split(self, counts: Counts, own: list[Request]) -> tuple[pd.DataFrame, list[list[str]]]:
        """The counts of all files, with a column of positions and the labels for each request."""
        found, names = [], [dict[str, int]() for _ in own]
        for part in self.parts:
            titles = [grouping.title_for(each, list(part.sheet)) for each in own]
            rows = part.counts_by(titles)
            rows = rows[rows.role.isin(list(counts.series))]
            is_combined = counts.locations == (ONE_PLACE,)
            place = (1 - is_combined) * positions(part, counts.locations)[rows.row]
            day = rows.day.to_numpy()
            period = columns_of(counts, day)
            entries = _entries(pd.Index(ROLES).get_indexer(rows.role), place, period, rows.amount)
            for at, (wanted, title) in enumerate(zip(own, titles, strict=True)):
                position, texts = Origin([part])._by_column(title, wanted)
                known = [names[at].setdefault(text, len(names[at])) for text in texts]
                entries[at] = np.array([*known, -1])[position[rows.row]]
            found.append(entries[(place >= 0) & ((period >= 0) | (day == NO_DAY))])
        return pd.concat(found, ignore_index=True), [list(each) for each in names]

    def labels_like(self, text: str, title: str, names: Sequence[str]) -> list[str]:
        return labels.labels_like(text, title, names)

    def __reduce__(self) -> tuple[Callable[[], None], tuple[()]]:
        return type(None), ()

    def __deepcopy__(self, memo: Any) -> "Origin":
        return self


def _entries(role: Any, place: Any, period: Any, amount: Any) -> pd.DataFrame:
    return pd.DataFrame(
        {"role": role, "place": place, "period": period, "amount": np.asarray(amount)}
    )


def _places(counts: Counts, wanted: Request) -> Groups:
    """Counts without places have the one place "All", which is no group."""
    if wanted.cuts:
        raise RatesError(f"{wanted.name!r} holds places, which cannot be cut.")
    names = [""] if counts.locations == (ONE_PLACE,) else counts.locations
    return grouping.by_label(pd.Series(names, name="location"))


def _grouping(wanted: Request, groups: Groups, rows: Ints | slice = slice(None)) -> Grouping:
    position, names = groups[0][rows], groups[1]
    names = [f"{name} (a group)" if name == ONE_PLACE else name for name in names]
    return Grouping(wanted.name, np.where(position < 0, len(names), position), [*names, UNKNOWN])


def _remainders(counts: Counts, split: pd.DataFrame) -> list[pd.DataFrame]:
    """What the counts hold beyond those that were split. Its group is not known."""
    found, is_needed = [], not len(split)
    for role, grid in counts.series.items():
        rest = np.column_stack([grid, counts.undated.get(role, np.zeros(len(grid)))])
        own = split[split.role == ROLES.index(role)]
        cell = (own.place * rest.shape[1] + own.period % rest.shape[1]).to_numpy(int)
        rest = rest - summed_by_cell(cell, own.amount.to_numpy(float), rest.shape, is_complete=True)
        surplus, total = -np.nansum(rest), counts.totals[role].sum()
        if len(split) and surplus > MOST_SURPLUS * total:
            raise RatesError(
                f"These groups add up to {total + surplus:,.0f} {role}, and the file has "
                f"{total:,.0f}. They overlap, or a running total moves between them."
            )
        is_needed |= surplus < 0
        if len(split) and surplus > 0:
            warn(f"The groups add up to {surplus:,.0f} {role} more than the file's own totals.")
        else:
            rest[rest[:, UNDATED_PERIOD] == 0, UNDATED_PERIOD] = np.nan
            place, period = np.nonzero(~np.isnan(rest))
            amount = rest[place, period]
            period[period == len(counts.dates)] = UNDATED_PERIOD
            found.append(_entries(ROLES.index(role), place, period, amount))
    return found if is_needed else []
