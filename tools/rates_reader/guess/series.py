"""Which columns hold the cases, the deaths and the recoveries."""

from itertools import product

import numpy as np

from rates.arrays import Floats
from rates.errors import RatesError, option, some, typed
from rates_reader.answers import Doubt
from rates_reader.arguments import Answers
from rates_reader.files.cells import Cells
from rates_reader.files.numbers import is_number, number
from rates_reader.guess import layout, outcomes, vocabulary
from rates_reader.guess.header import Header, header_of, unique
from rates_reader.guess.vocabulary import name_of
from rates_reader.layouts.across import VALUES
from rates_reader.layouts.measures import holding, measures, measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.sheet import listed
from rates_reader.layouts.values import MOST_CODES
from rates_reader.overview import overview

MOST_PAIRS = 6  # of columns that a refusal offers
LEAST_DATES = 5
LEAST_MATCHING_SHARE = 0.8  # of the rows


def columns_by_kind(part: Part, role: str) -> list[list[str]]:
    """For each kind of count that a series has, the titles that fit equally. The best come first.

    New counts come before running totals, unless those have the more usual name.
    """
    sheet, found = part.sheet, dict[str, list[str]]()
    for rank, group in enumerate(header_of(measures(sheet, part.reading)).series(role)):
        filled = [t for t in group if holding(sheet, part.reading, t)[1].sample(1)]
        for kind in ("daily", "cumulative", ""):
            alike = [title for title in filled if name_of(title).kind == kind]
            is_sure = len(alike) == 1 and name_of(alike[0]).is_plain
            if alike and kind not in found and (rank == 0 or is_sure or not found):
                found[kind] = alike
    asked = part.reading.kind(role)
    return sorted(found.values(), key=lambda titles: _preference(name_of(titles[0]).kind, asked))


def _holds_prose(part: Part, title: str) -> bool:
    """Whether it has more kinds of text than could be codes, as in "193 [149 to 245]"."""
    _, cells = holding(part.sheet, part.reading, title)
    return sum(not is_number(each) for each in cells.sample(2 * MOST_CODES)) > MOST_CODES


def _may_be_a_test(header: Header, title: str) -> bool:
    """A name such as "positive", with no word for cases, beside others that are like it."""
    words = vocabulary.CONFIRMED.intersection(name_of(title).words) - {"confirmed", "conf"}
    alike = [each for each in header.having(words) if not name_of(each).is_plain]
    return bool(alike) and not name_of(title).has(vocabulary.NOUNS["cases"])


def _preference(kind: str, asked: str | None) -> int:
    return [asked, ""].index(kind) if asked and kind in (asked, "") else 2


def _candidates(part: Part, role: str) -> list[str]:
    """The titles that fit a series best. A column that is wholly blank serves if no other does."""
    if part.reading.states(f"{role}_column"):
        return measures_of(part.sheet, part.reading, role)[:1]
    header = header_of(measures(part.sheet, part.reading))
    if found := columns_by_kind(part, role):
        if role == "cases" and _may_be_a_test(header, found[0][0]):
            with_noun = header.having(vocabulary.NOUNS["cases"])
            return unique([t for t in header.all_series(role) if t in with_noun], found[0])
        return found[0]
    if layout.needed_roles(part) == [role]:
        return layout.value_columns(part.sheet, header)[:1] or header.all_series(role)[:1]
    return header.all_series(role)[:1] if role != "recoveries" else []


def guess_series(part: Part) -> None:
    reading, needed = part.reading, layout.needed_roles(part)
    found = {role: _candidates(part, role) for role in reading.roles}
    if lacking := [role for role in needed if not found[role]]:
        raise _lacking(part, lacking)
    if len(needed) > 1:
        found |= _paired(part, found["cases"], found["deaths"])
    for role in needed:
        if not reading.states(f"{role}_column") and _holds_prose(part, found[role][0]):
            found[role] = header_of(measures(part.sheet, reading)).all_series(role) or found[role]
    guessed = [role for role in needed if not reading.states(f"{role}_column")]
    if guessed and len(needed) > 1 and found["cases"] == found["deaths"]:
        raise _lacking(part, guessed)
    for role, titles in found.items():
        if len(titles) > 1 and role in needed:
            raise _tie(part, found)
        if len(titles) == 1:
            reading.guess(f"{role}_column", titles[0], "by name")


def _paired(part: Part, cases: list[str], deaths: list[str]) -> dict[str, list[str]]:
    """Cases and deaths should count the same people."""
    header = header_of(measures(part.sheet, part.reading))
    if len(cases) == len(deaths) == 1 and not part.reading.states("cases_column"):
        if name_of(cases[0]).definitions and not name_of(deaths[0]).definitions:
            cases = _sum_of_definitions(part, header) or cases
    elif len(cases) == 1 or len(deaths) == 1:
        shared = {name_of(t).group for t in cases} & {name_of(t).group for t in deaths}
        cases, deaths = (
            [t for t in ts if name_of(t).group in shared] or ts for ts in (cases, deaths)
        )
    elif _widest(cases) and _widest(deaths):
        cases, deaths = _widest(cases), _widest(deaths)
    return {"cases": cases, "deaths": deaths}


def _widest(titles: list[str]) -> list[str]:
    """One such as "confirmed, probable and suspected cases", which holds all of the others."""
    every = frozenset().union(*(name_of(title).definitions for title in titles))
    return [title for title in titles if len(every) > 1 and name_of(title).definitions == every]


def _sum_of_definitions(part: Part, header: Header) -> list[str]:
    """A column such as "Total" that is the sum of confirmed, probable and suspected cases."""
    parts = [t for t in header.titles if _is_definition(t) and name_of(t).role in ("", "cases")]
    totals = [t for t in header.having(vocabulary.TOTAL) if name_of(t).role in ("", "cases")]
    if len(parts) < 2 or part.reading["indicator_column"]:
        return []

    def roughly(title: str) -> Floats:
        cells = part.sheet[title]
        return np.array([number(each, None) for each in cells.distinct], float)[cells.index]

    summed = np.nansum([roughly(title) for title in parts], axis=0)
    if not (has_cases := summed > 0).any():
        return []
    return [
        title
        for title in totals
        if (roughly(title) == summed)[has_cases].mean() >= LEAST_MATCHING_SHARE
    ][:1]


def _is_definition(title: str) -> bool:
    return len(name_of(title).definitions) == 1


def _tie(part: Part, found: dict[str, list[str]]) -> Doubt:
    """Offer the columns in pairs that count the same people, and the sum of the definitions."""
    needed = layout.needed_roles(part)
    role = next(role for role in needed if len(found[role]) > 1)
    choices: list[Answers] = [{f"{role}_column": title} for title in found[role]]
    if len(needed) > 1:
        header = header_of(measures(part.sheet, part.reading))
        cases, deaths = (
            found[r] if part.reading.states(f"{r}_column") else header.all_series(r) for r in needed
        )
        pairs = _pairs(cases, deaths) or product(found["cases"], found["deaths"])
        choices = [{"cases_column": c, "deaths_column": d} for c, d in pairs]
        if not any(name_of(t).definitions or name_of(t).is_plain for t in found[role]):
            sums = {f"{each}_column": "+".join(found[each]) for each in needed}  # of subgroups
            choices.insert(MOST_PAIRS - 1, sums)
    text = f"The columns {some(map(repr, found[role]), 8)} could each be the {role}."
    return Doubt(text, choices[:MOST_PAIRS])


def _pairs(cases: list[str], deaths: list[str]) -> list[tuple[str, str]]:
    """Those that count the same people, with whole outbreaks before subgroups, and their sum."""
    pairs = [(c, d) for c, d in product(cases, deaths) if name_of(c).group == name_of(d).group]
    pairs = [(c, d) for c, d in pairs if name_of(c).kind == name_of(d).kind] or pairs
    pairs.sort(key=lambda pair: len(name_of(pair[0]).group - name_of(pair[0]).definitions))
    for kind in ("cumulative", "daily", ""):
        parts = [(c, d) for c, d in pairs if _is_definition(c) and name_of(c).kind == kind]
        if len({name_of(c).definitions for c, _ in parts}) == len(parts) > 1:
            summed = ("+".join(c for c, _ in parts), "+".join(d for _, d in parts))
            pairs.insert(MOST_PAIRS - 1, summed)
    return pairs


def _lacking(part: Part, lacking: list[str]) -> RatesError:
    """Say which series has no column, and show the columns. None is picked without evidence."""
    sheet, needed = part.sheet, layout.needed_roles(part)
    layout.refuse_headless(sheet)
    if VALUES in sheet.titles and not part.reading["indicator_column"]:
        return RatesError(
            "Its dates run across the columns, so it holds only one series. Give the file of "
            f"cases, and that of deaths in {option('deaths_file')}."
        )
    text = f"We cannot tell which column holds the {' or the '.join(lacking)}."
    if part.reading["sheet"] and not part.reading.states("sheet"):
        text += f" We looked in the table {part.table.name!r}; {option('sheet')} chooses another."
    if part.reading["indicator_column"] or part.reading["across"]:
        text += f" It counts these: {listed(measures(sheet, part.reading))}."
    else:
        text += f" The columns are:\n{overview(sheet)}"
    flags = typed(**{f"{role}_column": "NAME" for role in lacking})
    text += f"\nName {'them' if len(lacking) > 1 else 'it'}: {flags}."
    if len(needed) == 1:
        text += f" Or each row may be one of the {needed[0]}."
        return Doubt(text, [{"repeats": "keep"}] * (not _has_counts(part)))
    if "deaths" in lacking:
        text += (
            f" If the deaths are in another file, give it in {option('deaths_file')}. If each row "
            f"is a patient, use {typed(outcome_column='NAME', died='WORD')}."
        )
    header = header_of(sheet.titles)
    if alive := [title for title in header.find("alive survived") if _counts_many(sheet[title])]:
        both = ["+".join([alive[0], title]) for title in _candidates(part, "deaths")]
        return Doubt(text, [{"cases_column": each} for each in both if lacking == ["cases"]])
    may_list_patients = header.having(layout.IDS) or set(header.outcomes) - set(header.places)
    statuses = outcomes.telling_of_deaths(sheet) if may_list_patients else []
    return Doubt(text, [{"outcome_column": title} for title in statuses])


def _has_counts(part: Part) -> bool:
    """Whether each date has as many rows, which no list of single events would."""
    dates = part.sheet.get(header_of(part.sheet.titles).dates[:1])
    return any(len(cells.distinct) > LEAST_DATES and np.ptp(cells.tally) == 0 for cells in dates)


def _counts_many(cells: Cells) -> bool:
    """Whether it holds numbers that are neither flags nor codes."""
    is_a_mark = outcomes.is_flag(cells) or outcomes.is_coded(cells)
    return not is_a_mark and all(map(is_number, cells.filled))
