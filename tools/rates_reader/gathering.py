"""Gathering the ages and the dates of report of a file's cases and deaths, where it has them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rates.arrays import Floats, Ints
from rates.data.counts import Counts, Note
from rates.data.dates import day_number
from rates.errors import RatesError, typed
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.events import NO_BAND, Events
from rates_outbreak.patients.outcome import Outcome
from rates_reader.answers import CASES_AND_DEATHS
from rates_reader.files.cells import Cells
from rates_reader.guess import ages
from rates_reader.guess.date_order import guess_order
from rates_reader.guess.vocabulary import in_a_year
from rates_reader.layouts import line_list, values
from rates_reader.layouts.apart import kept_apart
from rates_reader.layouts.grid import Series
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import Sheet
from rates_reader.options import NONE

CUTS = (5, 15, 30, 45, 60, 70, 80)  # years, unless the file has bands of its own
MOST_BANDS = 24
LATEST_REPORT_DAYS = 30  # a report that comes longer after the last case or death is mistyped
STRAYS = 2


class _Gathered(NamedTuple):
    """``ages`` has the youngest and the oldest age of each count."""

    series: Series
    ages: Floats | None
    reported: Ints | None


def with_events(counts: Counts, parts: Sequence[Part], sheets: Sequence[Sheet]) -> Counts:
    """Columns that cannot be read so are passed over, since the counts do not need them."""
    found: dict[str, _Gathered] = {}
    for part, sheet in zip(parts, sheets, strict=True):
        with suppress(RatesError):
            own = [each for each in _of_part(part, sheet) if each.series.role in CASES_AND_DEATHS]
            if len({each.series.role for each in own}) == len(own):  # one measure for each
                found |= {each.series.role: each for each in own}
    all_ages = [found[role].ages if role in found else None for role in CASES_AND_DEATHS]
    cuts = (
        _cuts([each for each in all_ages if each is not None])
        if all(x is not None for x in all_ages)
        else ()
    )

    last_day, as_of = counts.last_day(-1), parts[0].reading["as_of"]
    reports = [each.reported for each in found.values() if each.reported is not None]
    timely = [_last_reports(days, last_day) for days in reports]
    written = day_number(as_of) if as_of else max(timely, default=last_day)

    events = {
        role: _events(each, counts, cuts, written)
        for role, each in found.items()
        if len(cuts) or each.reported is not None
    }
    notes = []
    if len(cuts):
        text = f"realtime weighs the cases by their ages. If not, use {typed(age_column=NONE)}."
        notes.append(Note("Ages", text, odd=False))
    if reports:
        text = "realtime allows for the cases and deaths that are still to be reported."
        notes.append(Note("Late reports", text, odd=False))
    return counts.changed(*notes, events=events)


def _last_reports(days: Ints, last_day: int) -> int:
    """When the file was written. A stray date or two after its last event have no say."""
    after = np.sort(days[(days > last_day) & (days <= last_day + LATEST_REPORT_DAYS)])
    return int(after[-1 - STRAYS]) if len(after) > STRAYS else last_day


def _if_telling(reported: Ints, day: Ints) -> Ints | None:
    """Reports tell nothing if none is late, or if all that are have one date, as a stamp has."""
    late = reported[reported > day]
    return reported if len(late) and late.min() < late.max() else None


def _of_part(part: Part, sheet: Sheet) -> Iterator[_Gathered]:
    reading, of_age = part.reading, part.named("age_column")[:1]
    of_age += ages.unit_columns(of_age[0], sheet.titles) if of_age and part.has_patients else []
    are_rows_summed = part.has_patients or reading["repeats"] == "keep"
    usable = sheet.titles if are_rows_summed else part.named("strata")
    dating = [
        t for t in reading["report_date"] if t in usable and t not in part.named("date_column")
    ]
    announcing = [title for title in reading["outcome_report_date"] if title in usable]
    if not (of_age or dating or announcing):
        return
    guess_order(part, sheet.get([*dating, *announcing]))
    for series, cells in kept_apart(part, sheet, [*of_age, *dating]):
        if of_age and part.has_patients:
            cells[0] = ages.with_infants(sheet, of_age[0])
        held = _ages(part, *cells[: len(of_age)]) if of_age else None
        reported = _latest(part, series.day, cells[len(of_age) :])
        yield _Gathered(series, held, _if_telling(reported, series.day))
        if part.has_patients and "deaths" in reading.roles[1:]:
            # A death is not in the file before its case is.
            patients = line_list.read_patients(part)[1]
            deaths, died = patients.outcomes("deaths"), patients.outcome == Outcome.DIED
            own = np.where(reported > series.day, reported, -NO_DAY)
            known = np.maximum(deaths.day, _latest(part, own, sheet.get(announcing))[died])
            yield _Gathered(
                deaths, None if held is None else held[:, died], _if_telling(known, deaths.day)
            )


def _latest(part: Part, day: Ints, columns: Sequence[Cells]) -> Ints:
    for cells in columns:
        other = values.days(cells, part.reading).by_row
        day = np.where(other == NO_DAY, day, np.maximum(day, other))
    return day


def _ages(part: Part, cells: Cells, units: Cells | None = None) -> Floats | None:
    """In years. What is no age is not known, and a column that mostly holds none is no use."""
    is_missing, many = values.missing_test(part.reading), ages.unit_of(cells.title)
    is_years = units is None and many == 1
    spans = [
        None if is_missing(label) else ages.span(label, part.reading["decimal"], is_years)
        for label in cells.labels
    ]
    held = (
        np.array([each or (np.nan, np.nan) for each in spans], float).reshape(-1, 2)[cells.index].T
    )
    if units is not None:
        held = held / np.array([in_a_year(x) or 1 for x in units.labels])[units.index]
    return held / many if np.isnan(held[0]).mean() < 0.5 else None


def _cuts(all_ages: list[Floats]) -> Sequence[float]:
    """Where the file has bands, a cut must begin one of them, and divide none."""
    banded = [np.unique(held[:, held[1] > held[0]], axis=1) for held in all_ages]
    starts, ends = np.concatenate(banded, axis=1)
    cuts = np.unique(starts[starts > 0]) if len(starts) else np.array(CUTS)
    kept = [cut for cut in cuts if not ((starts < cut) & (cut <= ends)).any()]
    return kept if len(kept) < MOST_BANDS else ()


def _events(found: _Gathered, counts: Counts, cuts: Sequence[float], written: int) -> Events:
    series, band = found.series, None
    if len(cuts) and found.ages is not None:
        youngest = found.ages[0]
        band = np.where(np.isnan(youngest), NO_BAND, np.searchsorted(cuts, youngest, side="right"))
    row_of = {name.casefold(): row for row, name in enumerate(counts.locations)}
    position = np.array([row_of.get(name.casefold(), -1) for name in series.names], np.int32)
    amount = np.nan_to_num(series.count)
    return Events(series.place, series.day, amount, band, found.reported, written).moved(position)
