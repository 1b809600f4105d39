"""Line lists: one row for each patient."""

from collections.abc import Sequence

import numpy as np

from rates.arrays import Bools, Floats, Ints
from rates.data.columns import PATIENT_DATES, Roles, pasteable
from rates.data.counts import Note
from rates.data.dates import parse_dates, readings
from rates.data.layouts.indicator import value_columns
from rates.data.layouts.long import columns_note, find_dates, find_places
from rates.data.layouts.outcomes import Outcome, is_flag, read_outcomes, unread_words
from rates.data.names import NO_PLACE, Places, clean_name
from rates.data.numbers import is_blank, parse_numbers
from rates.data.records import Records
from rates.data.rows import Column, Rows
from rates.data.tables import Cells, combinations, first_rows
from rates.data.vocabulary import key, name_of, word_set
from rates.errors import RatesError, plural, some

_ENDS = {"deaths": Outcome.DIED, "recoveries": Outcome.RECOVERED}
_IDS = word_set("id patient")
_CLASSES = word_set("classification definition def clasificacion classificacao")
_WHY = "one row a patient"


def _flags(records: Records, role: str) -> list[int]:
    """The column that is named for this role, if it holds no counts but a yes, a no or a date."""
    for at in (records.roles.candidates(role) or [[]])[0][:1]:
        found = read_outcomes(records[at], records.options, role)
        large = records[at].flags(lambda value: clean_name(value).isdigit() and int(value) > 1)
        if not large.any() and (found == Outcome.UNREAD).mean() < 0.5:
            return [at]
    return []


def flags_patients(records: Records) -> bool:
    """Whether a table with columns of cases and deaths has just one patient in each row."""
    roles = records.roles
    (cases, *_), (deaths, *_) = (roles.choices(role) for role in ("cases", "deaths"))
    ones = [value for value in records[cases.at].distinct if not is_blank(value)]
    if cases.kind or len(ones) > 2 or not is_flag(records[cases.at]):
        return False
    if not is_flag(records[deaths.at]) or not _flags(records, "deaths"):
        return False
    all_cases = (read_outcomes(records[cases.at], records.options, "deaths") == Outcome.DIED)[
        ~records[cases.at].flags(is_blank)
    ].all()
    keys = combinations(records.get([*roles.dates[:1], *roles.all_places]))
    repeated = keys.max() + 1 < len(keys)
    own_ids = any(len(each.distinct) > keys.max() for each in records.get(roles.having(_IDS)))
    return (all_cases and (repeated or own_ids)) or (repeated and own_ids)


def _outcome_columns(records: Records) -> dict[int, str | None]:
    """The columns that give the outcome, each with the role for which it is a flag."""
    roles, options = records.roles, records.options
    if options.outcome_column:
        return dict.fromkeys(roles.outcomes)
    ended = (Outcome.DIED, Outcome.RECOVERED)
    worded = [
        at for at in roles.outcomes if np.isin(read_outcomes(records[at], options), ended).any()
    ]
    with_deaths = [at for at in worded if Outcome.DIED in read_outcomes(records[at], options)]
    found: dict[int, str | None] = dict.fromkeys((with_deaths or worded)[:1])
    if options.deaths_column:
        found = {}
    found |= {at: role for role in _ENDS for at in _flags(records, role) if at not in found}
    if not found:  # its words are all unknown, or it is still blank
        return dict.fromkeys(at for at in roles.outcomes if "outcome" in roles.keys[at])
    return found


def _outcome_dates(roles: Roles) -> dict[str, list[int]]:
    """The columns that could date a death and a recovery, the likeliest first."""
    if (named := roles.named("outcome_date")) is not None:
        return dict.fromkeys(_ENDS, named)
    return {
        "deaths": roles.dated("deaths", "outcome"),
        "recoveries": roles.dated("recoveries", "outcome"),
    }


def is_line_list(records: Records) -> bool:
    roles = records.roles
    counts_deaths = bool(roles.candidates("deaths")) and not _flags(records, "deaths")
    if counts_deaths and not records.options.outcome_column:
        return False
    death_dates = [
        at for at in roles.dated("deaths") if at != roles.dates[0] or roles.dated("onset")
    ]
    return bool(_outcome_columns(records) or death_dates or records.options.outcome_date_column)


def _days(records: Records, columns: dict[int, Cells]) -> dict[int, Floats]:
    """Each column's days, blank where there is no date. One order of day and month fits all."""
    dated, unread = {}, []
    for at, cells in columns.items():
        readable = cells.flags(lambda value: bool(readings(value)))
        odd = ~readable & ~cells.flags(is_blank)
        if readable.sum() > odd.sum() or (readable.any() and not name_of(cells.title).is_date):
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
        if not np.isin(found[-1], list(_ENDS.values())).any() and role is None and first:
            raise RatesError(
                f"No outcome in {title!r} is a word that we know: {some(words, 12)}. Name the one "
                f"for a death, as in {remedy}, and that for a recovery with --recoveries-column."
            )
        text = (
            f"These words in {title!r} count as neither death nor recovery: {some(words, 20)}. If "
            f"one means a death, use {remedy}."
        )
        records.notes.append(Note("Unknown outcomes", text))
    stated = np.isin(found, list(_ENDS.values())).any(axis=0)
    for role, outcome in _ENDS.items():
        own = [at for at in records.roles.dated(role) if at in days]
        if role == "deaths" and not columns:
            own = _outcome_dates(records.roles)["deaths"][:1]
        found += [np.where(~np.isnan(days[at]) & ~stated, outcome, Outcome.OPEN) for at in own]
    died, recovered = ((np.array(found) == outcome).any(axis=0) for outcome in _ENDS.values())
    return np.select([died, recovered], list(_ENDS.values()), Outcome.OPEN)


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
    ids = records.get(records.roles.having(_IDS))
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
    named = roles.named("cases") or [each.at for each in value_columns(records, guess=False)]
    for cells in records.get(named[:1]):
        if is_flag(cells):
            return 1.0 * (read_outcomes(cells, records.options, "deaths") == Outcome.DIED)
        is_serial = len(cells.distinct) == size > 3 and not roles.named("cases")
        if not is_serial or name_of(cells.title).words in (("count",), ("n",), ("cases",)):
            text = f"Each row stands for as many patients as {cells.title!r} says."
            records.notes.append(Note("Weights", text))
            return np.nan_to_num(parse_numbers(cells, records.options.decimal or "."))
    return np.ones(size)


def _describe(
    titles: list[str], main: Floats, case: Floats, death: Floats, outcome: Ints, notes: list[Note]
) -> None:
    """Count the patients who were dated otherwise or not at all, and give the observed delay."""
    placed, died = ~np.isnan(case), outcome == Outcome.DIED
    tally = [(outcome == each).sum() for each in (Outcome.DIED, Outcome.RECOVERED, Outcome.OPEN)]
    text = "{:,} in all: {:,} died, {:,} recovered, and {:,} have no known outcome."
    notes.append(Note("Patients", text.format(len(outcome), *tally), odd=False))
    if moved := (placed & np.isnan(main)).sum():
        text = f"{plural(moved, 'patient')} without {titles[0]!r} placed by another date, the"
        notes.append(
            Note("Other dates", f"{text} first there is of {some(map(repr, titles[1:]))}.")
        )
    if not placed.all():
        text = f"{plural((~placed).sum(), 'patient')} without any date left out, of whom"
        notes.append(Note("Left out", f"{text} {(died & ~placed).sum():,} died."))
    undated = (died & placed & np.isnan(death)).sum()
    if undated:
        text = (
            f"{undated:,} of {plural((died & placed).sum(), 'death')} have no date of their own. "
            "They are dated by their case, and no delay is applied to them. Recent cases may yet "
            "die, so the latest rates may be too low."
        )
        notes.append(Note("Deaths dated by case", text))
    delays = (death - main)[died & ~np.isnan(death - main)]
    if len(delays):
        text = (
            f"From {titles[0]!r} to death: a mean of {delays.mean():.1f} days, a median of "
            f"{np.median(delays):g} and a standard deviation of {delays.std():.1f}, in "
            f"{plural(len(delays), 'death')}. While cases rise, this is too short."
        )
        notes.append(Note("Observed delay", text, odd=False))
    if early := (delays < 0).sum():
        text = f"{plural(early, 'death')} dated before their case. The dates were kept."
        notes.append(Note("Early deaths", text))


def _note_classes(records: Records) -> None:
    for cells in records.get(records.roles.having(_CLASSES)[:1]):
        if 1 < len(values := sorted(set(map(clean_name, cells.distinct)) - {""})) < 10:
            text = (
                f"Every row counts as a case, whatever its {cells.title!r}: {some(values, 10)}. "
                f"To choose, use {pasteable(where=f'{cells.title}={values[0]}')}."
            )
            records.notes.append(Note("Case definitions", text))


def line_list_rows(records: Records) -> Rows:
    """One row for each case, and one more for each outcome."""
    roles, options = records.roles, records.options
    columns, ends = _outcome_columns(records), _outcome_dates(roles)
    ends = {r: [*at, *(a for a, flag in columns.items() if flag == r)] for r, at in ends.items()}
    ending = list(dict.fromkeys([*ends["deaths"], *ends["recoveries"]]))
    starts = [*(roles.named("date") or ()), *roles.dated(*PATIENT_DATES), *roles.dates]
    starts = [at for at in dict.fromkeys(starts) if at not in ending] or ending[:1]
    positions = [at for at in roles.all_places if at not in columns]
    records = _patients(records, [*starts, *ending, *columns, *positions])
    size = len(records[starts[0]].index)

    main, step, dating = find_dates(records, starts)
    starts = [dating[-1], *(at for at in starts if at not in dating and step is None)]
    ending = ending if step is None else []
    dated = {at: records[at] for at in (*starts, *ending)} | {starts[0]: main}
    days = _days(records, dated) | {
        a: np.full(size, np.nan) for r in ends.values() for a in r if step
    }
    if np.isnan(days[starts[0]]).all():
        parse_dates(main, options.date_order)  # refuses, and names a cell
    outcome = _outcomes(records, columns, days, size)
    case = _first_known(days, [*starts, *ending], size)
    end = {role: _first_known(days, at, size) for role, at in ends.items()}
    titles = [
        dated[at].title for at in dict.fromkeys([*starts, *ending]) if np.isfinite(days[at]).any()
    ]
    places, naming = find_places(records, positions, size)
    records.notes.append(columns_note(repr(main.title), naming, records))
    _describe(titles, days[starts[0]], case, end["deaths"], outcome, records.notes)
    _note_classes(records)

    weights, placed = _weights(records, size), ~np.isnan(case)
    events = {"cases": (placed, case)}
    for role, meaning in _ENDS.items():
        if role == "deaths" or (outcome == meaning).any():
            events[role] = (
                placed & (outcome == meaning),
                np.where(np.isnan(end[role]), case, end[role]),
            )
    role_of = np.concatenate([np.full(who.sum(), n) for n, (who, _) in enumerate(events.values())])
    patient = np.concatenate([np.flatnonzero(who) for who, _ in events.values()])
    when = np.concatenate([day[who] for who, day in events.values()]).astype(np.int64)

    source = " and ".join(records[at].title for at in columns or ends["deaths"][:1])
    series = {
        role: Column(source if n else main.title, weights[patient] * (role_of == n), "daily", _WHY)
        for n, role in enumerate(events)
    }
    died = placed & (outcome == Outcome.DIED)
    by_case = np.isnan(end["deaths"][died]).all() and (
        died.any() or not roles.dated("deaths", "outcome")
    )
    return Rows(
        _used(places, patient, records.notes), when, series, step or 1,
        patients=True, by_case=bool(by_case),
    )  # fmt: skip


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
    note = columns_note(repr(dates.title), naming, records)
    records.notes.append(note._replace(topic=f"Columns of {role}"))
    column = Column(dates.title, np.ones(len(days)), "daily", _WHY)
    return Rows(places, days, {role: column}, step or 1, patients=True)
