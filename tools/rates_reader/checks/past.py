"""This week's file against what a saved reading remembers of an earlier one."""

import zlib
from collections.abc import Callable, Iterator
from enum import Enum, auto

import numpy as np

from rates.data.counts import Counts, Note
from rates.data.dates import UNDATED
from rates.errors import RatesError, plural
from rates_outbreak.patients.outcome import Outcome
from rates_reader.answers import CASES_AND_DEATHS, Past
from rates_reader.arguments import Answers
from rates_reader.checks.later_rows import check_later_rows
from rates_reader.checks.problem import Findings, Problem
from rates_reader.checks.unused import used_titles
from rates_reader.files.numbers import other_mark
from rates_reader.guess import outcomes
from rates_reader.guess.header import header_of
from rates_reader.guess.vocabulary import title_key
from rates_reader.layouts import line_list
from rates_reader.layouts.apply import Result
from rates_reader.layouts.measures import measures, measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import below_header
from rates_reader.options import DATE_ORDERS, KINDS

TOPIC = "Changed file"
ORDINARY_SHARE, ORDINARY_COUNT = 0.1, 2  # a revision of no more than either is an ordinary one
LATE_SHARE, LATE_COUNT = 0.5, 5  # a list gains so many more, as cases and outcomes are entered
MOST_PLACES, MOST_COLUMNS, MOST_TRIED_COLUMNS = 20, 500, 6
Reread = Callable[[Answers], Result]


class Revision(Enum):
    NONE = auto()
    ORDINARY = auto()
    LARGE = auto()


def past_of(result: Result) -> Past:
    counts, part = result.counts, result.parts[0]
    first, last = (
        "" if counts.step == UNDATED else f"{counts.dates[at]:%Y-%m-%d}" for at in (0, -1)
    )
    cases, deaths = _totals(counts, first, last)
    largest = np.argsort(-counts.totals["cases"], kind="stable")[:MOST_PLACES]
    places = sorted(_checksum(counts.locations[row]) for row in largest)
    return Past(_titles(part), first, last, round(cases), round(deaths), places)


def _titles(part: Part) -> list[str]:
    """Columns that are dates or places grow with the file, and are not remembered."""
    return (
        []
        if part.reading["across"]
        else below_header(part.table, part.reading).titles[:MOST_COLUMNS]
    )


def _checksum(name: str) -> str:
    return f"x{zlib.crc32(name.casefold().encode()):08x}"


def _totals(counts: Counts, first: str, last: str) -> tuple[float, float]:
    if not first or counts.step == UNDATED:
        return counts.totals["cases"].sum(), counts.totals["deaths"].sum()
    within = (counts.dates >= first) & (counts.dates <= last)
    return float(np.nansum(counts.cases[:, within])), float(np.nansum(counts.deaths[:, within]))


def revision(result: Result, past: Past) -> Revision:
    found, kept = _totals(result.counts, past.first, past.last), (past.cases, past.deaths)
    may_grow = result.parts[0].has_patients
    for now, then in zip(found, kept, strict=True):
        allowed = max(ORDINARY_SHARE * then, ORDINARY_COUNT)
        more = max(LATE_SHARE * then, LATE_COUNT) if may_grow else allowed
        if not then - allowed <= now <= then + more:
            return Revision.LARGE
    return Revision.NONE if np.allclose(found, kept, rtol=0, atol=0.5) else Revision.ORDINARY


def is_of_same_places(result: Result, past: Past) -> bool:
    return not set(past.places).isdisjoint(map(_checksum, result.counts.locations))


def check_past(result: Result, past: Past, reread: Reread) -> Findings:
    """``reread`` gives the result under further options."""
    if not is_of_same_places(result, past):
        return
    counts, found = result.counts, revision(result, past)
    cases, deaths = _totals(counts, past.first, past.last)
    text = (
        f"When the reading was saved, the file had {plural(past.cases, 'case')} and "
        f"{plural(past.deaths, 'death')}{past.last and f' to {past.last}'}. Now it has "
        f"{cases:,.0f} and {deaths:,.0f}{past.last and ' for those dates'}."
    )
    if found is not Revision.NONE:
        wanted = (Revision.NONE, Revision.ORDINARY) if found is Revision.LARGE else (Revision.NONE,)
        others = [
            each for each in _other_readings(result, past) if _under(each, reread, past) in wanted
        ]
        if others:
            keep = {keyword: result.reading[keyword] for keyword in others[0]}
            keep = {keyword: value for keyword, value in keep.items() if value}
            text += " Another reading gives the earlier totals, so the file's form has changed."
            yield Problem(TOPIC, text, keep, others, is_sure=True)
            return
    if found is Revision.LARGE:
        starts_later = bool(past.first) and counts.dates[0] > np.datetime64(past.first)
        why = "It now begins later." if starts_later else "Check that this revision is real."
        yield Note(TOPIC, f"{text} {why}", odd=bool(past.last) or cases < past.cases)
        return
    if found is Revision.ORDINARY:
        yield Note("Revisions", text, odd=False)
    if past.last:
        yield from check_later_rows(result, past.last, TOPIC)


def _under(options: Answers, reread: Reread, past: Past) -> Revision | None:
    try:
        return revision(reread(options), past)
    except RatesError:
        return None


def _other_readings(result: Result, past: Past) -> Iterator[Answers]:
    """The ways in which a publisher may change a file, and keep its header."""
    part, reading = result.parts[0], result.reading
    if order := reading["date_order"]:
        yield from ({"date_order": other} for other in DATE_ORDERS if other != order)
    if part.has_patients:
        for others in ("recovered", "no_outcome"):
            if reading["died"] and reading[others]:
                dated = [entry for entry in reading["died"] if line_list.ANY_DATE in entry]
                words = [entry for entry in reading["died"] if entry not in dated]
                if not any(outcomes.meaning(entry.rpartition("=")[2]) for entry in words):
                    yield {"died": reading[others], others: words}
        return
    if decimal := reading["decimal"]:
        yield {"decimal": other_mark(decimal)}
    kinds = {role: own.reading.kind(role) for own in result.parts for role in own.reading.roles}
    flipped = [
        {f"{r}_counts": kind}
        for r in CASES_AND_DEATHS
        for kind in KINDS
        if kinds[r] not in (kind, None)
    ]
    yield from (flipped[0] | flipped[-1], *flipped) if flipped else ()
    if len(result.parts) == 1:
        cases, deaths = (reading[f"{role}_column"] for role in CASES_AND_DEATHS)
        yield {"cases_column": deaths, "deaths_column": cases}
        for title in _new_titles(part, past)[:MOST_TRIED_COLUMNS]:
            yield from ({f"{role}_column": title} for role in CASES_AND_DEATHS)


def _new_titles(part: Part, past: Past) -> list[str]:
    used = used_titles(part)
    return [title for title in _titles(part) if title not in past.columns and title not in used]


def check_new_columns(result: Result, past: Past) -> Findings:
    """A column that the reading has not seen is harmless, unless it tells of the same counts."""
    part = result.parts[0]
    for title in _new_titles(part, past):
        if part.has_patients:
            yield from _new_deaths(part, title)
            continue
        for role in (role for role in part.reading.roles if role in CASES_AND_DEATHS):
            taken = measures_of(part.sheet, part.reading, role)
            if title in measures(part.sheet, part.reading) and title_key(title) in map(
                title_key, taken
            ):
                keyword, text = f"{role}_column", f"Two columns are now named like {taken[0]!r}."
                remedies = [{keyword: title}, {keyword: "+".join([*taken, title])}]
                yield Problem(TOPIC, text, {keyword: part.reading[keyword]}, remedies)


def _new_deaths(part: Part, title: str) -> Findings:
    sheet, patients = line_list.read_patients(part)
    cells = sheet[title]
    if title in header_of(sheet.titles).dated("deaths"):
        entries, dating = [f"{title}={line_list.ANY_DATE}"], {"death_date": [title]}
        tells = cells.flags(lambda value: line_list.wording(value) == line_list.ANY_DATE)
    else:
        tells, dating = outcomes.deaths_in(cells), {}
        entries = [f"{title}={line_list.wording(value)}" for value in cells.keep(tells).distinct]
    if further := (tells & (patients.outcome != Outcome.DIED)).sum():
        text = f"The new column {title!r} tells of {plural(further, 'further death')}."
        yield Problem(TOPIC, text, {"no_outcome": entries}, [{"died": entries, **dating}])
