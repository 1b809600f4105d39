"""The cases and the deaths count the same people."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rates.data.counts import Note
from rates.errors import plural, some, typed
from rates_outbreak.arrays import NO_DAY
from rates_reader.arguments import Answers
from rates_reader.checks.problem import Findings, Problem
from rates_reader.files.dates import EPOCH
from rates_reader.files.numbers import number
from rates_reader.guess import vocabulary
from rates_reader.guess.header import header_of
from rates_reader.guess.kinds import WORDS
from rates_reader.guess.vocabulary import Name, name_of
from rates_reader.layouts import table
from rates_reader.layouts.apply import Result
from rates_reader.layouts.measures import holding, measures, measures_of
from rates_reader.layouts.part import Part

MOST_OFFERED = 4
MANY_DEATHS = 20
LEAST_REPORTS, LEAP_FACTOR = 5, 10  # a last step is set against so many, and is so much larger
LEAST_CASES_PER_DEATH = 10  # times as many cases as deaths, in the rows that are not odd


class Column(NamedTuple):
    """The first measure of a series."""

    part: Part
    role: str
    title: str

    @property
    def name(self) -> Name:
        return name_of(self.title)

    @property
    def kind(self) -> str:
        return self.part.reading.kind(self.role) or "daily"

    @property
    def is_guessed(self) -> bool:
        return not self.part.reading.states(f"{self.role}_column")


def check_pairing(result: Result) -> Findings:
    columns = {
        role: Column(part, role, title)
        for part in result.parts
        for role in part.reading.roles
        if not part.has_patients
        for title in measures_of(part.sheet, part.reading, role)[:1]
    }
    if not {"cases", "deaths"} <= columns.keys():
        return
    cases, deaths = columns["cases"], columns["deaths"]
    totals = {role: values.sum() for role, values in result.counts.totals.items()}
    are_plain = cases.name.is_plain and deaths.name.is_plain
    if totals["deaths"] > totals["cases"] and not (
        are_plain and cases.name.kind == deaths.name.kind != ""
    ):
        yield _too_many_deaths(cases, deaths, totals)
    if not totals["cases"] and not header_of(cases.part.sheet.titles).publisher:
        yield from _no_cases(cases)
    mistyped = [note for each in (cases, deaths) for note in _last_total(each)]
    yield from mistyped or _misplaced_deaths(result, deaths)
    if cases.is_guessed and cases.name.definitions and not deaths.name.definitions:
        yield from _wider_definitions(cases, deaths)
    yield from _larger_deaths(deaths)
    for each in (cases, deaths) if cases.name.group != deaths.name.group else ():
        if each.is_guessed and each.name.group > each.name.definitions:
            text = f"{each.title!r} was taken for the {each.role}. Check that it holds all of them."
            yield Note(f"Column of {each.role}", text)


def _other_cases(cases: Column) -> list[Answers]:
    others = header_of(measures(cases.part.sheet, cases.part.reading)).all_series("cases")
    return [{"cases_column": each} for each in others if each != cases.title][:MOST_OFFERED]


def _too_many_deaths(cases: Column, deaths: Column, totals: dict[str, float]) -> Problem:
    text = (
        f"With {cases.title!r} as {WORDS[cases.kind]} and {deaths.title!r} as "
        f"{WORDS[deaths.kind]}, there would be {totals['deaths']:,.0f} deaths in "
        f"{totals['cases']:,.0f} cases. The columns may be the wrong ones."
    )
    keep = {"cases_counts": cases.kind, "deaths_counts": deaths.kind}
    fewer_deaths = {"deaths_counts": "cumulative", "cases_counts": "daily"}
    kinds = [{keyword: kind} for keyword, kind in fewer_deaths.items() if keep[keyword] != kind]
    return Problem("Deaths above cases", text, keep, [*kinds, *_other_cases(cases)])


def _no_cases(cases: Column) -> Findings:
    if remedies := _other_cases(cases):
        text = f"There is not one case in {cases.title!r}, so it may be the wrong column."
        yield Problem("No cases", text, {"cases_column": cases.title}, remedies)


def _rough_sum(part: Part, title: str) -> float:
    _, cells = holding(part.sheet, part.reading, title)
    return np.nansum(np.array([number(each, ".") for each in cells.distinct], float) * cells.tally)


def _is_wider(title: str, cases: Column) -> bool:
    """Whether a column has suspected or probable cases, or a total that is larger than these."""
    name = name_of(title)
    is_comparable = name.kind == cases.name.kind or name.says_only_total
    if name.role == "deaths" or name.is_date or not is_comparable:
        return False
    if name.definitions:
        is_other = name.has(vocabulary.UNCONFIRMED) and name.definitions != cases.name.definitions
        return is_other and _rough_sum(cases.part, title) > 0
    is_total = name.has(vocabulary.TOTAL) or name.is_plain
    return is_total and _rough_sum(cases.part, title) > _rough_sum(cases.part, cases.title)


def _wider_definitions(cases: Column, deaths: Column) -> Findings:
    header = header_of(measures(cases.part.sheet, cases.part.reading))
    named = header.having(vocabulary.NOUNS["cases"] | vocabulary.UNCONFIRMED)
    if wider := [title for title in named if _is_wider(title, cases)]:
        other = f"{cases.title}+{wider[0]}" if name_of(wider[0]).definitions else wider[0]
        yield Note(
            "Column of cases",
            f"The cases are those of {cases.title!r} alone, and {some(map(repr, wider))} was "
            f"passed over. If {deaths.title!r} counts deaths among those too, the rate is too "
            f"high: use {typed(cases_column=other)}.",
        )


def _passed_over(column: Column) -> list[str]:
    """The other measures that are named for this series, and are of its kind."""
    sheet, reading = column.part.sheet, column.part.reading
    taken = measures_of(sheet, reading, column.role)
    others = header_of(measures(sheet, reading)).all_series(column.role)
    return [t for t in others if t not in taken and name_of(t).kind == column.name.kind]


def _larger_deaths(deaths: Column) -> Findings:
    """A column with more deaths than ours cannot be a part of ours."""
    for title in _passed_over(deaths) if deaths.is_guessed and not deaths.name.group else ():
        if _rough_sum(deaths.part, title) > _rough_sum(deaths.part, deaths.title):
            yield Note(
                "Column of deaths",
                f"{title!r} has more than {deaths.title!r}, and was passed over. If they count "
                f"other people, use {typed(deaths_column=f'{deaths.title}+{title}')}.",
            )


def _last_total(column: Column) -> Findings:
    """No later total corrects the last one, so a slip in it stays."""
    if column.kind != "cumulative" or header_of(column.part.sheet.titles).publisher:
        return
    found = table.reports(column.part.sheet, column.part.reading, column.title).reported
    starts, lasts = np.flatnonzero(found.is_first), np.flatnonzero(found.is_last)
    if not len(starts):
        return
    usual = np.maximum.reduceat(found.changes * ~(found.is_first | found.is_last), starts)
    step = found.changes[lasts] * (lasts - starts >= LEAST_REPORTS)
    is_leap = (step >= np.maximum(MANY_DEATHS, LEAP_FACTOR * usual)) & (
        2 * step > found.value[lasts]
    )
    for at in lasts[is_leap][:1]:
        place, date = found.rows.describe(found.source[at])
        yield Note(
            "Last total",
            f"The last total of {column.title!r} may be mistyped. {place} leaps from "
            f"{found.value[at - 1]:,.0f} to {found.value[at]:,.0f} on {date}. It was kept.",
        )


def _misplaced_deaths(result: Result, deaths: Column) -> Findings:
    """Rows that hold many of the deaths and almost no cases may have their columns swapped."""
    counts = result.counts
    is_odd = counts.deaths > 2 * (np.fmax(counts.cases, 0) + 1)
    if (odd_deaths := counts.deaths[is_odd].sum()) < MANY_DEATHS:
        return
    odd_cases, all_deaths = np.nansum(counts.cases[is_odd]), np.nansum(counts.deaths)
    is_rare_elsewhere = (
        LEAST_CASES_PER_DEATH * (all_deaths - odd_deaths) <= np.nansum(counts.cases) - odd_cases
    )
    if odd_deaths < all_deaths / 3 or not is_rare_elsewhere:
        return
    worst = np.argwhere(is_odd)[np.argsort(-counts.deaths[is_odd], kind="stable")[:5]]
    rows = [_row(deaths, counts.locations[place], counts.dates[column]) for place, column in worst]
    yield Note(
        "Deaths without cases",
        f"{plural(is_odd.sum(), 'row')} hold {odd_deaths:,.0f} of the {all_deaths:,.0f} deaths and "
        f"only {plural(odd_cases, 'case')}, such as {some(rows)}. Are their columns swapped?",
    )


def _row(deaths: Column, place: str, date: pd.Timestamp) -> str:
    """A place and a date, with the number of their row if the file has just that date."""
    sheet, reading = deaths.part.sheet, deaths.part.reading
    found = table.reports(sheet, reading, deaths.title)
    day = NO_DAY if pd.isna(date) else (date.date() - EPOCH).days
    is_place = np.array([name == place for name in found.rows.places.names])[found.place]
    _, cells = holding(sheet, reading, deaths.title)
    rows = cells.rows[found.source[is_place & (found.day == day)]]
    when = "" if pd.isna(date) else f" on {date:%Y-%m-%d}"
    return f"{place}{when} (row {rows[0]})" if len(rows) else f"{place}{when}"
