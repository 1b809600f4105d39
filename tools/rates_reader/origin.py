"""What counts keep of their file: its patients, and the way back to its other columns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rates.data.counts import Counts, Note
from rates.data.dates import WEEK
from rates.errors import option, plural, typed
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.events import NO_BAND, Events
from rates_outbreak.patients.follow_up import FollowUp, with_losses
from rates_outbreak.patients.outcome import Outcome
from rates_outbreak.tabulation.columns import Entries, Grouper, Request
from rates_reader.gathering import with_events
from rates_reader.groups.entries import CountColumns
from rates_reader.groups.grouping import grouping
from rates_reader.groups.labels import labels_like
from rates_reader.groups.patients import PatientColumns
from rates_reader.guess.outcomes import is_no, only_says_alive
from rates_reader.layouts import as_of, line_list
from rates_reader.layouts.apply import Result
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import Sheet

LONE_DAYS, MANY_DATES = 28, 40


@dataclass(frozen=True, eq=False)
class Origin:
    """``sheets`` has each part's rows that count. Their columns are read when they are asked for.

    It answers `rates.data.columns.Columns`. Without any parts, it can group by location alone.
    The columns may identify patients, so an origin is not pickled: it comes back as None.
    """

    parts: Sequence[Part] = ()
    sheets: Sequence[Sheet] = ()

    @property
    def titles(self) -> Sequence[str]:
        return self.sheets[0].titles if self.sheets else []

    def of_patients(self, counts: Counts, requests: Sequence[Request]) -> Grouper:
        return partial(grouping, PatientColumns(counts, self.parts, self.sheets, requests))

    def of_counts(
        self, counts: Counts, requests: Sequence[Request], last: int, places: Sequence[int]
    ) -> tuple[Entries, Grouper]:
        columns = CountColumns(counts, self.parts, self.sheets, requests, last, places)
        return columns.entries(), columns.group

    def labels_like(self, text: str, title: str, labels: Sequence[str]) -> list[str]:
        return labels_like(text, title, labels)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    def __deepcopy__(self, memo: Any) -> "Origin":
        return self


def with_origin(counts: Counts, result: Result) -> Counts:
    parts = result.parts
    sheets = [line_list.read_patients(p)[0] if p.has_patients else p.sheet for p in parts]
    counts = counts.changed(origin=Origin(parts, sheets), is_listed=parts[0].has_patients)
    if counts.step <= WEEK:
        counts = with_events(counts, parts, sheets)
    if not parts[0].has_patients or len(parts) > 1:  # separate files link no death to its case
        return counts
    listed = _followed(parts[0], counts)
    return counts.changed(
        *_without_outcomes(listed), *_lone_end(listed), patients=with_losses(listed)
    )


def _followed(part: Part, counts: Counts) -> FollowUp:
    (sheet, patients), reading = line_list.read_patients(part), part.reading
    dating = sheet.named(reading, "other_date")  # whose order of day and month is known
    titles = [title for title in reading["report_date"] if title in dating]
    report = as_of.latest_day(sheet, reading, titles)
    position = {name.casefold(): row for row, name in enumerate(counts.locations)}
    rows = np.array([position.get(name.casefold(), -1) for name in patients.places.names], np.int32)
    is_dated_by_end = (patients.main_day == NO_DAY) & (patients.day == patients.end_day)
    has_delay = (patients.end_day != NO_DAY) & ~is_dated_by_end
    words = [entry.rpartition("=")[2] for entry in reading["recovered"]] or [""]
    everyone = FollowUp(
        row=np.arange(len(patients.day), dtype=np.int32),
        place=rows[patients.places.index],
        band=np.zeros(len(patients.day), np.int8),
        day=patients.day,
        reported=np.where(report == NO_DAY, patients.day, np.maximum(report, patients.day)),
        outcome=patients.outcome,
        end_day=patients.end_day,
        delay=np.where(has_delay, (patients.end_day - patients.day).clip(0), np.nan),
        report_lag=np.zeros(len(patients.day), np.int32),
        weight=patients.weight,
        today=counts.last_day(-1),
        grain=counts.step,
        records_recoveries=counts.recoveries is not None,
        says_only_alive=all(only_says_alive(each) or is_no(each) for each in words),
    )
    placed = everyone if (rows >= 0).all() else everyone.keep(everyone.place >= 0)
    return _with_ages_and_lags(placed, counts.events)


def _with_ages_and_lags(patients: FollowUp, events: Mapping[str, Events]) -> FollowUp:
    """The events of a list are its patients and its deaths, in the same order."""
    cases, deaths = events.get("cases"), events.get("deaths")
    if cases is not None and cases.band is not None:
        patients.band[:] = cases.band - NO_BAND
    if deaths is not None and deaths.reported is not None:
        patients.report_lag[patients.outcome == Outcome.DIED] = deaths.reported - deaths.day
    return patients


def _lone_end(patients: FollowUp) -> list[Note]:
    """One mistyped date would move the list's last day, and make all who are still ill overdue."""
    if patients.grain > 1 or not (patients.outcome == Outcome.NONE).any():
        return []
    days = np.concatenate([patients.day, patients.end_day])
    days = days[days != NO_DAY]
    if len(days) < MANY_DATES:
        return []
    before, last = np.partition(days, -2)[-2:]
    if last - before <= LONE_DAYS:
        return []
    date = str(np.datetime64(int(last), "D"))
    text = (
        f"One date, {date}, comes {last - before} days after all others, and the rates are for "
        f"that day. If it is mistyped, use {typed(stray=[date])}."
    )
    return [Note("Lone last date", text)]


def _without_outcomes(patients: FollowUp) -> list[Note]:
    topic, is_open = "No outcome", patients.outcome == Outcome.NONE
    said = patients.weight[patients.is_lost].sum()
    said_lost = f"The list calls {said:,.0f} lost. " if said else ""
    if not (said or is_open.any()):
        return []
    if not patients.records_recoveries:
        text = f"{said_lost}It records only deaths, so every other patient is taken to be alive."
        return [Note(topic, text if said else text.replace("It", "The list"), odd=False)]
    days = patients.overdue_days
    overdue = patients.weight[is_open & (patients.elapsed > days)].sum()
    recent = patients.weight[is_open].sum() - overdue
    text = (
        f"{said_lost}Taken to be lost, as undated or over {days} days past their date: "
        f"{plural(overdue, 'patient')}. Perhaps still ill: {recent:,.0f}. "
        f"{option('unknown')} says what to suppose of the lost."
    )
    return [Note(topic, text, odd=False)]
