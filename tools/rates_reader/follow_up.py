"""What counts keep beyond the grid: the patients, their ages, and the dates of reports."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data.counts import Counts
from rates.data.dates import WEEK, day_number
from rates.errors import typed
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.events import NO_BAND, Events
from rates_outbreak.patients.follow_up import FollowUp, with_losses
from rates_outbreak.patients.outcome import Outcome
from rates_reader import ages, calendar, outcomes
from rates_reader.grid import positions
from rates_reader.options import NONE
from rates_reader.part import Part
from rates_reader.vocabulary import AGE

CUTS = (5, 15, 30, 45, 60, 70, 80)  # years, unless the file has bands of its own
MOST_BANDS = 24
LATEST_REPORT_DAYS = 30  # a report that comes longer after the last case or death is mistyped
STRAYS = 2
ROLES = ("cases", "deaths")


def with_patients(counts: Counts, parts: Sequence[Part]) -> Counts:
    part, findings = parts[0], parts[0].reading.findings
    if counts.step <= WEEK:
        counts = counts.changed(events=_events(counts, parts))
        findings.questions.clear()  # the counts do not need these columns
    if part.patients is None or len(parts) > 1:  # separate files link no death to its case
        return counts
    ends = part.patients.end_day[part.patients.outcome == Outcome.DIED]
    has_column = part.named("death_date") or part.named("outcome_date_column")
    deaths_by_case = bool((ends == NO_DAY).all()) if len(ends) else not has_column
    return counts.changed(
        patients=with_losses(_followed(part, counts)), deaths_by_case=deaths_by_case
    )


def _followed(part: Part, counts: Counts) -> FollowUp:
    assert part.patients is not None
    main_day, first_day, day, outcome, end_day, weight = (
        column.to_numpy() for _, column in part.patients.items()
    )
    titles = [title for title in part.named("report_date") if title in part.named("other_date")]
    report = calendar.latest_day(part.sheet, part.reading, titles)
    has_delay = (end_day != NO_DAY) & ~((main_day == NO_DAY) & (day == end_day))
    band, report_lag = np.zeros(len(day), np.int8), np.zeros(len(day), np.int32)
    cases, deaths = map(counts.events.get, ROLES)  # they have the order of the patients
    if cases is not None and cases.band is not None:
        band[:] = cases.band - NO_BAND
    if deaths is not None and deaths.reported is not None:
        report_lag[outcome == Outcome.DIED] = deaths.reported - deaths.day
    return FollowUp(
        row=np.arange(len(day), dtype=np.int32),
        place=positions(part, counts.locations),
        band=band,
        day=day,
        reported=np.where(report == NO_DAY, first_day, np.maximum(report, first_day)),
        outcome=outcome.astype(np.int8),
        end_day=end_day,
        delay=np.where(has_delay, end_day - day, np.nan),
        report_lag=report_lag,
        weight=weight,
        today=counts.last_day(-1),
        grain=counts.step,
        records_recoveries=counts.recoveries is not None,
        says_only_alive=outcomes.says_only_alive(part.sheet, part.reading),
    )


def _events(counts: Counts, parts: Sequence[Part]) -> dict[str, Events]:
    found = {role: rows for part in parts for role, rows in _described(part, counts).items()}
    reading = parts[0].reading
    has_ages = len(found) == len(ROLES) and all("youngest" in rows for rows in found.values())
    cuts = _cuts(pd.concat(found.values())) if has_ages else []
    reported = {role: _if_telling(rows) for role, rows in found.items()}
    last_day = counts.last_day(-1)
    timely = [_last_report(days, last_day) for days in reported.values() if days is not None]
    written = day_number(reading["as_of"]) if reading["as_of"] else max(timely, default=last_day)
    if cuts:
        text = f"realtime weighs the cases by their ages. If not, use {typed(age_column=NONE)}."
        reading.note("Ages", text)
    if timely:
        text = "realtime allows for the cases and deaths that are still to be reported."
        reading.note("Late reports", text)
    events = {}
    for role, rows in found.items():
        band = None
        if cuts:
            band = np.where(
                rows.youngest >= 0, np.searchsorted(cuts, rows.youngest, "right"), NO_BAND
            )
        if cuts or reported[role] is not None:
            place, day, amount = rows.place.to_numpy(), rows.day.to_numpy(), rows.amount.fillna(0)
            events[role] = Events(place, day, amount.to_numpy(), band, reported[role], written)
    return events


def _described(part: Part, counts: Counts) -> dict[str, pd.DataFrame]:
    """The cases and deaths, each with its ``place``, the day it was ``reported``, and its ages."""
    sheet, reading = part.sheet, part.reading
    groups = list(sheet) if part.is_list else part.named("strata")
    of_age = [t for t in ages.titles_of(AGE, groups) if t not in part.named("location_column")]
    reading.infer("age_column", of_age[:1])
    of_age = part.named("age_column")[:1]
    usable = list(sheet) if reading["repeats"] == "keep" else groups
    dating = [
        t for t in part.named("report_date") if t in usable and t not in part.named("date_column")
    ]
    announcing = part.named("outcome_report_date") if part.is_list else []
    if not (of_age or dating or announcing):
        return {}
    rows = part.counts_by([*of_age, *dating])
    rows = rows[rows.role.isin(ROLES)]
    row, day = rows.row.to_numpy(), rows.day.to_numpy()
    report = calendar.latest_day(sheet, reading, dating)
    if part.patients is not None:  # a death is not in the file before its case is
        moved = part.patients.first_day.to_numpy()
        report = np.where((report == NO_DAY) & (moved > part.patients.day), moved, report)
    announced = np.where(
        rows.role == "deaths", calendar.latest_day(sheet, reading, announcing)[row], NO_DAY
    )
    for other in (report[row], announced):
        day = np.where(other == NO_DAY, day, np.maximum(day, other))
    if reading.findings.questions:  # the order of day and month is open
        day = rows.day.to_numpy()
    rows = rows.assign(place=positions(part, counts.locations)[row], reported=day)
    for title in of_age:
        youngest, oldest = ages.spans(sheet, reading, title)[:, row]
        if (youngest >= 0).mean() > 0.5:
            rows = rows.assign(youngest=youngest, oldest=oldest)
    return {role: rows[rows.role == role] for role in ROLES if role in reading.roles}


def _if_telling(rows: pd.DataFrame) -> Ints | None:
    """Reports tell nothing if none is late, or if all that are have one date, as a stamp has."""
    return (
        rows.reported.to_numpy() if rows.reported[rows.reported > rows.day].nunique() > 1 else None
    )


def _last_report(days: Ints, last_day: int) -> int:
    """When the file was written. A stray date or two after its last event have no say."""
    after = np.sort(days[(days > last_day) & (days <= last_day + LATEST_REPORT_DAYS)])
    return int(after[-1 - STRAYS]) if len(after) > STRAYS else last_day


def _cuts(rows: pd.DataFrame) -> list[float]:
    """Where the file has bands, a cut must begin one of them, and divide none."""
    bands: Floats = (
        rows[rows.oldest > rows.youngest][["youngest", "oldest"]].drop_duplicates().to_numpy()
    )
    starts, ends = bands.T
    cuts = np.unique(starts[starts > 0]) if len(starts) else np.array(CUTS)
    kept = [cut for cut in cuts if not ((starts < cut) & (cut <= ends)).any()]
    return kept if len(kept) < MOST_BANDS else []
