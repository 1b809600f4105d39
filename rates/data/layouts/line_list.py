"""Line lists: one row for each patient."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rates.arrays import Bools, Floats, Ints
from rates.data.columns import PATIENT_DATES, Roles, pasteable
from rates.data.counts import Note
from rates.data.dates import parse_dates, readings
from rates.data.layouts.long import columns_note, find_dates, find_places
from rates.data.layouts.outcomes import Outcome, is_flag, read_outcomes, unread_words
from rates.data.layouts.patient_columns import ENDS, IDS, outcome_columns, outcome_dates
from rates.data.layouts.patient_notes import note_classes, note_patients
from rates.data.names import NO_PLACE, Places, clean_name
from rates.data.numbers import is_blank, parse_numbers
from rates.data.records import Records
from rates.data.rows import Column, Rows
from rates.data.tables import Cells, combinations, first_rows
from rates.data.vocabulary import key, name_of, word_set
from rates.errors import RatesError, plural, some

_WEIGHTS = word_set("count counts n value freq frequency cases casos casi anzahl")
_NO_DATE = "9999-99-99"
_WHY = "one row a patient"


def _days(records: Records, columns: dict[int, Cells]) -> dict[int, Floats]:
    """Each column's days, blank where there is no date. One order of day and month fits all."""
    dated, unread = {}, []
    for at, cells in columns.items():
        readable = cells.flags(lambda value: bool(readings(value)))
        odd = ~readable & ~cells.flags(lambda value: is_blank(value) or value == _NO_DATE)
        if readable.any():
            dated[at] = readable
            if odd.any() and name_of(cells.title).is_date:
                example = cells.where(cells.index[odd.argmax()])[:-1]
                unread.append(f"{odd.sum():,} such as {example}")
    if unread:
        text = f"Cells that are no dates count as blank: {some(unread)}."
        records.notes.append(Note("Unread dates", text))
    kept = [columns[at].keep(readable) for at, readable in dated.items()]
    days = {at: np.full(len(cells.index), np.nan) for at, cells in columns.items()}
    for (at, readable), cells in zip(dated.items(), kept, strict=True):
        days[at][readable] = parse_dates(cells, records.options.date_order, beside=kept)
    return days


def _first_known(days: dict[int, Floats], positions: Sequence[int], size: int) -> Floats:
    known = np.full(size, np.nan)
    for at in positions:
        known = np.where(np.isnan(known), days[at], known)
    return known


def _outcomes(
    records: Records, columns: dict[int, str | None], days: dict[int, Floats], size: int
) -> Ints:
    """From the columns of outcomes, and from the dates of deaths and recoveries. A death holds."""
    found = [np.full(size, Outcome.OPEN)]
    for at, role in columns.items():
        found.append(read_outcomes(records[at], records.options, role))
        if not (words := unread_words(records[at], found[-1])):
            continue
        title, first = records[at].title, clean_name(records[at].distinct[0])
        remedy = pasteable(outcome_column=title, deaths_column="WORD")
        if not np.isin(found[-1], list(ENDS.values())).any() and role is None and first:
            raise RatesError(
                f"No outcome in {title!r} is a word that we know: {some(words, 12)}. Name the one "
                f"for a death, as in {remedy}, and that for a recovery with --recoveries-column."
            )
        text = (
            f"These words in {title!r} count as neither death nor recovery: {some(words, 20)}. If "
            f"one means a death, use {remedy}."
        )
        records.notes.append(Note("Unknown outcomes", text))
    stated = np.isin(found, list(ENDS.values())).any(axis=0)
    for role, outcome in ENDS.items():
        own = [at for at in records.roles.dated(role) if at in days]
        if role == "deaths" and not columns:
            own = [at for at in outcome_dates(records.roles)["deaths"][:1] if at in days]
        found += [np.where(~np.isnan(days[at]) & ~stated, outcome, Outcome.OPEN) for at in own]
    died, recovered = ((np.array(found) == outcome).any(axis=0) for outcome in ENDS.values())
    return np.select([died, recovered], list(ENDS.values()), Outcome.OPEN)


def _patients(records: Records, needed: list[int]) -> Records:
    """Without empty rows and rows of tags. Identical rows are patients too, unless told."""
    records.get(needed)
    empty = np.all([each.flags(is_blank) for each in records.get(needed)], axis=0)
    if empty.any():  # a patient may have other details and none of these
        rest = [each.keep(empty).flags(is_blank) for each in records.others().values()]
        empty[empty] = np.all(rest, axis=0)
    first = records[needed[0]]
    headings = first.flags(lambda v: key(v) == key(first.title) or str(v).startswith("#date"))
    records = records.keep(~empty & ~headings)
    if not len(records[needed[0]].index):
        raise RatesError("There is a header but no row of counts.")
    ids = records.get(records.roles.having(IDS))
    if records.options.repeats == "once" or (ids and len(ids[0].distinct) < len(ids[0].index)):
        same = combinations(list(records.others().values()))
        again: Bools = np.arange(len(same)) != first_rows(same)[same]
        if again.any() and records.options.repeats == "once":
            text = f"Identical rows count once: {plural(again.sum(), 'repeat')}."
            records.notes.append(Note("Repeated rows", text))
            return records.keep(~again)
        if again.any() and not records.options.repeats:
            text = (
                f"Kept {plural(again.sum(), 'row')} like an earlier one, even in {ids[0].title!r}."
            )
            records.notes.append(Note("Repeated rows", f"{text} To drop them, use --repeats once."))
    return records


def _weights(records: Records, size: int) -> Floats:
    """How many patients each row stands for, which is one unless a column says otherwise."""
    roles = records.roles
    named = [at for group in roles.candidates("cases")[:1] for at in group]
    for at in [*named, *(each.at for each in roles.values)]:
        cells, name = records[at], name_of(roles.titles[at])
        if is_flag(cells):
            return 1.0 * (read_outcomes(cells, records.options, "deaths") == Outcome.DIED)
        if name.kind == "cumulative":
            raise RatesError(
                f"Its rows have outcomes, but {cells.title!r} may hold running totals. Name the "
                "values that mean cases and deaths with --cases-column and --deaths-column."
            )
        if name.has(_WEIGHTS) or roles.named("cases"):
            text = f"Each row stands for as many patients as {cells.title!r} says."
            records.notes.append(Note("Weights", text))
            return np.nan_to_num(parse_numbers(cells, records.options.decimal or "."))
    return np.ones(size)


class _Dating(NamedTuple):
    """The columns that may date a patient's case and each outcome, the best first."""

    starts: list[int]
    ends: dict[str, list[int]]

    @classmethod
    def of(cls, roles: Roles, outcomes: dict[int, str | None]) -> "_Dating":
        ends = outcome_dates(roles)
        for at, role in outcomes.items():
            if role is not None:  # a column such as "death" may hold dates among its flags
                ends[role] = [*ends[role], at]
        ending = cls([], ends).columns
        starts = [*(roles.named("date") or ()), *roles.dated("onset"), *roles.find("date")]
        starts += [*roles.dated(*PATIENT_DATES), *roles.dates]
        return cls([at for at in dict.fromkeys(starts) if at not in ending] or ending[:1], ends)

    @property
    def columns(self) -> list[int]:
        return list(dict.fromkeys([*self.starts, *self.ends["deaths"], *self.ends["recoveries"]]))


def _events(
    events: dict[str, tuple[str, Bools, Floats]], weights: Floats, places: Places, notes: list[Note]
) -> Rows:
    """One row for each event. A role has its column's title, its patients, and everyone's days."""
    patient = np.concatenate([np.flatnonzero(who) for _, who, _ in events.values()])
    days = np.concatenate([day[who] for _, who, day in events.values()]).astype(np.int64)
    role_of = np.repeat(list(events), [who.sum() for _, who, _ in events.values()])
    columns = {
        role: Column(title, weights[patient] * (role_of == role), "daily", _WHY)
        for role, (title, _, _) in events.items()
    }
    return Rows(_used(places, patient, notes), days, columns, patients=True)


def line_list_rows(records: Records) -> Rows:
    roles, notes = records.roles, records.notes
    outcomes = outcome_columns(records)
    dating = _Dating.of(roles, outcomes)
    naming = [at for at in roles.all_places if at not in outcomes]
    records = _patients(records, [*dating.columns, *outcomes, *naming])

    main, step, (*_, first) = find_dates(records, dating.starts)
    if step is None:
        dating = dating._replace(starts=list(dict.fromkeys([first, *dating.starts])))
    else:  # weeks or months are not mixed with days
        dating = _Dating([first], {role: [] for role in ENDS})
    days = _days(records, {at: records[at] for at in dating.columns} | {first: main})
    if np.isnan(days[first]).all():
        parse_dates(main, records.options.date_order)  # refuses, and names a cell
    size = len(main.index)
    case = _first_known(days, dating.columns, size)
    end = {role: _first_known(days, columns, size) for role, columns in dating.ends.items()}
    outcome = _outcomes(records, outcomes, days, size)
    places, named_by = find_places(records, naming, size)

    titles = {at: roles.titles[at] for at in dating.columns if np.isfinite(days[at]).any()}
    notes.append(columns_note(repr(main.title), named_by, records))
    if of_outcomes := [repr(title) for at, title in titles.items() if at not in dating.starts]:
        notes.append(Note("Outcomes' dates", f"From {some(of_outcomes)}.", odd=False))
    note_patients(list(titles.values()), days[first], case, end["deaths"], outcome, notes)
    note_classes(records)

    events = {"cases": (main.title, ~np.isnan(case), case)}
    for role, meaning in ENDS.items():
        who = ~np.isnan(case) & (outcome == meaning)
        if role == "deaths" or who.any():
            source = roles.titles[[*outcomes, *outcome_dates(roles)[role], first][0]]
            events[role] = (source, who, np.where(np.isnan(end[role]), case, end[role]))
    rows = _events(events, _weights(records, size), places, notes)
    died = outcome == Outcome.DIED
    could_be_dated = not died.any() and bool(roles.dated("deaths", "outcome"))
    rows.step, rows.by_case = step or 1, np.isnan(end["deaths"][died]).all() and not could_be_dated
    return rows


def _used(places: Places, patient: Ints, notes: list[Note]) -> Places:
    """The places of these patients alone."""
    present, index = np.unique(places.index[patient], return_inverse=True)
    names = [places.names[at] for at in present]
    if NO_PLACE in names:
        notes.append(Note("No location", f"Patients without a place are under {NO_PLACE!r}."))
    return Places(names, index)


def event_rows(records: Records, role: str) -> Rows:
    """A file of one series in which each row is one case, death or recovery."""
    roles = records.roles
    own = roles.dated(*PATIENT_DATES) if role == "cases" else roles.dated(role, "outcome")
    starts = list(dict.fromkeys([*(roles.named("date") or own), *roles.dates]))
    records = _patients(records, [*starts, *roles.all_places])
    dates, step, _ = find_dates(records, starts)
    days = parse_dates(dates, records.options.date_order)
    places, naming = find_places(records, roles.all_places, len(days))
    records.notes.append(columns_note(repr(dates.title), naming, records))
    column = Column(dates.title, np.ones(len(days)), "daily", _WHY)
    return Rows(places, days, {role: column}, step or 1, patients=True)
