"""The counts of a source's files, on one grid of locations by dates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data import ROLES, WEEKDAYS
from rates.data.counts import Counts
from rates.data.dates import MAX_CELLS, MAX_YEARS, MONTH, UNDATED, WEEK, YEAR, day_number
from rates.errors import RatesError, option, some, typed
from rates_outbreak.arrays import NO_DAY, summed_by_cell, sums
from rates_reader import dates
from rates_reader.names import alphabetical
from rates_reader.options import NONE
from rates_reader.part import Part
from rates_reader.places import bare
from rates_reader.publishers import OWID, WHO
from rates_reader.reading import Reading

_FREQUENCIES = {"day": (1, "D"), "week": (WEEK, "7D"), "month": (MONTH, "MS"), "year": (YEAR, "YS")}


def positions(part: Part, locations: Sequence[str]) -> Ints:
    """Each row's position among the locations, or -1. Another file may spell a name otherwise."""
    by_name = {bare(name): at for at, name in enumerate(locations)}
    by_name |= {name: at for at, name in enumerate(locations)}
    found = [by_name.get(name, by_name.get(bare(name), -1)) for name in part.place.categories]
    return np.array(found, np.int32)[part.place.codes]


def _locations(parts: Sequence[Part]) -> list[str]:
    reading, names = parts[0].reading, list(parts[0].place.categories)
    for part in parts[1:]:
        known, own = set(map(bare, names)), set(map(bare, part.place.categories))
        further = [name for name in part.place.categories if bare(name) not in known]
        lacking = [name for name in names if bare(name) not in own]
        if further and lacking and not reading["combine"]:
            text = f"Only one file has {some(lacking)}, and only the other has {some(further)}."
            choices = {"To join two names": {"same": [f"{further[0]}={lacking[0]}"]}}
            choices["To sum all places"] = {"combine": True}  # type: ignore[dict-item]
            reading.doubt_unless({"same": [NONE]}, "Renamed places", text, choices)
        names += further
    return alphabetical(names)


def _calendar(first: int, last: int, reading: Reading) -> tuple[pd.DatetimeIndex, int]:
    period = reading["period"] or "day"
    step, frequency = _FREQUENCIES[period]
    if last - first > MAX_YEARS * 366 and step != YEAR:
        raise RatesError(
            f"The dates run from {dates.written(first)} to {dates.written(last)}, past the limit "
            f"of {MAX_YEARS} years. Name any mistyped date with {option('stray')}."
        )
    if step == WEEK:  # each date moves to the nearest such weekday
        weekday = WEEKDAYS.index(reading["week_day"] or "monday")
        first, last = (x + 3 - (dates.weekday(x) - weekday + 3) % WEEK for x in (first, last))
    start = np.datetime64(first, "D").astype(f"datetime64[{frequency[0] if step > WEEK else 'D'}]")
    return pd.date_range(start, np.datetime64(last, "D"), freq=frequency, unit="us"), step


def to_counts(parts: Sequence[Part], totals_suffice: bool) -> Counts:
    """If ``totals_suffice``, a file with too many dates for a grid is read without them."""
    reading, names = parts[0].reading, _locations(parts)
    days = np.concatenate([part.counts.day.unique() for part in parts])
    days = days[days != NO_DAY]
    calendar, step = pd.DatetimeIndex([pd.NaT], dtype="datetime64[us]"), UNDATED
    if len(days) and reading["period"] != NONE:
        last = int(days.max())
        if reading["as_of"] and parts[0].is_list and reading["period"] in (None, "day"):
            last = max(last, day_number(reading["as_of"]))  # nothing more had happened by then
        found = _calendar(int(days.min()), last, reading)
        if len(names) * len(found[0]) <= MAX_CELLS:
            calendar, step = found
        elif not totals_suffice:
            raise RatesError(
                f"{len(names):,} locations by {len(found[0]):,} dates exceed the limit of "
                f"{MAX_CELLS:,} cells. Use {typed(period='month')} or {typed(period=NONE)}."
            )
    starts = calendar.to_numpy("datetime64[D]").astype(int) - (WEEK // 2) * (step == WEEK)
    shape = (len(names), len(calendar))
    grids: dict[str, Floats] = {}
    undated: dict[str, Floats] = {}
    for part in parts:
        place = positions(part, names)
        for role in part.reading.roles:
            own = part.counts[part.counts.role == role]
            row, day, amount = place[own.row], own.day.to_numpy(), own.amount.to_numpy()
            is_dated = (day != NO_DAY) | (step == UNDATED)
            if not is_dated.all():
                undated[role] = sums(row[~is_dated], np.nan_to_num(amount[~is_dated]), len(names))
            column = (np.searchsorted(starts, day, side="right") - 1).clip(0)
            cell = (row.astype(np.int64) * shape[1] + column)[is_dated]
            if len(own) or role != ROLES[-1]:
                grids[role] = summed_by_cell(cell, amount[is_dated], shape, part.is_list)
    return Counts(
        tuple(names), calendar, grids["cases"], grids["deaths"], grids.get("recoveries"),
        _populations(parts, names), _codes(parts[0], names), step, reading.file,
        blanks_may_be_zeros=parts[0].publisher in (WHO, OWID), needs_diagnosis=True,
        stops=tuple(parts[0].stops), undated=undated, is_listed=parts[0].is_list,
    )  # fmt: skip


def _populations(parts: Sequence[Part], names: list[str]) -> Floats | None:
    for part in parts:
        if part.populations is not None:
            sizes = {bare(str(name)): size for name, size in part.populations.items()}
            return np.array([sizes.get(bare(name), np.nan) for name in names])
    return None


def _codes(part: Part, names: list[str]) -> tuple[str, ...]:
    found = np.full(len(names), "", object)
    for title in part.named("code_column")[:1]:
        codes = part.sheet[title].groupby(positions(part, names)).max()
        found[codes.index] = codes
    return tuple(found)
