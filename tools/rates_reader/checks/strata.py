"""Strata that are summed count different people."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data.counts import Note
from rates.data.places import plain
from rates.errors import some, typed
from rates_outbreak.arrays import grouped, summed_by_cell
from rates_reader.arguments import Answers
from rates_reader.checks import sums
from rates_reader.checks.problem import Findings, Problem
from rates_reader.checks.sums import Verdict
from rates_reader.files.cells import Cells, varies
from rates_reader.files.dates import period_parts
from rates_reader.files.marks import is_blank
from rates_reader.guess import vocabulary
from rates_reader.guess.header import JHU, header_of
from rates_reader.guess.layout import needed_roles
from rates_reader.guess.rows import counted, is_stratum
from rates_reader.guess.vocabulary import age_range, is_sex, name_of, title_key, word_set
from rates_reader.layouts import table, values
from rates_reader.layouts.measures import holding, measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.repeats import replaced_by_totals, without_totals
from rates_reader.layouts.reports import rows_of
from rates_reader.options import NONE

MOST_LABELS = 200  # a column with more values is not searched for overlaps
MOST_OFFERED = 4
MOST_SEARCHED_CELLS = 5_000_000
_MEASURES = vocabulary.RUNNING | word_set("rate percent per average incidence which")
_BOUND = re.compile(r"(lower|upper|min|max|minimum|maximum)( (bound|limit|estimate|ci))?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_DISEASE = word_set("disease diseasename maladie enfermedad doenca krankheit malattia")
_RESULT = word_set("result resultado resultat lab pcr")
_REST = ("unknown", "missing", "other")


def check_strata(part: Part) -> Findings:
    reading = part.reading
    if part.has_patients or not reading["strata"] or header_of(part.sheet.titles).publisher == JHU:
        return
    measure = counted(part)[0]
    sheet, cells = holding(part.sheet, reading, measure)
    for title in without_totals(sheet, reading):
        yield from _sums(part, title)

    rows, value = rows_of(sheet, reading), values.numbers(cells, reading)
    kept = ~np.isnan(value) & ~replaced_by_totals(sheet, reading, rows, value)
    cell = grouped(rows.places.index[kept], pd.factorize(rows.day[kept])[0])
    strata = [each.keep(kept) for each in sheet.get(sheet.named(reading, "strata"))]
    summed = [each for each in strata if varies(each.index, cell).any()]
    for each in summed:
        reason, culprit = _overlap(each, cell)
        if any(_are_alternatives(each, other, value[kept]) for other in summed):
            reason = "each of its values seems to cover all the cases"
        if not reading["date_column"] and name_of(measure).kind != "daily" and _are_times(each):
            reason = "they may be times, and their counts running totals"
        if reason:
            yield _cannot_sum(each, reason, culprit)
    if summed:
        titles, apart = some(repr(c.title) for c in summed), typed(location_column=summed[0].title)
        text = f"Rows that differ in {titles} were summed. To keep them apart, use {apart}."
        is_usual = reading.states("strata") or all(map(is_stratum, summed))
        yield Note("Strata", text, odd=not is_usual and not reading.states("location_column"))


def _cannot_sum(cells: Cells, reason: str, culprit: str | None) -> Problem:
    labels = sorted(cells.labels)
    remedies: list[Answers] = [{"where": [f"{cells.title}={x}"]} for x in labels[:MOST_OFFERED]]
    if culprit is not None and len(labels) > 2:
        remedies.insert(0, {"where": [f"{cells.title}!={culprit}"]})
    text = (
        f"Rows that differ in {cells.title!r} cannot be summed, since {reason}. Its values are "
        f"{some(labels, 12)}."
    )
    return Problem("Overlapping strata", text, {"strata": [cells.title]}, remedies)


def _by_label(part: Part, title: str, labels: list[str]) -> Floats:
    """New cases and deaths, each with a row a label and a column a place and date.

    If there would be too many columns, the places are summed.
    """
    sheet, reading = part.sheet, part.reading
    places, days = (
        values.places(sheet, reading).names,
        np.unique(values.main_days(sheet, reading).by_value),
    )
    is_small = len(labels) * len(places) * len(days) <= MOST_SEARCHED_CELLS
    shape = (len(labels), len(days) * (len(places) if is_small else 1))
    found = np.zeros((2, *shape))
    for at, role in enumerate(needed_roles(part)):
        measure = measures_of(sheet, reading, role)[0]
        reports, cells = (
            table.reports(sheet, reading, measure),
            holding(sheet, reading, measure)[0][title],
        )
        label = np.searchsorted(labels, cells.labels)[cells.index[reports.source]]
        place = np.searchsorted(sorted(places), reports.rows.places.names)[reports.place] * is_small
        cell = label * shape[1] + place * len(days) + np.searchsorted(days, reports.day)
        found[at] = summed_by_cell(cell, table.new_counts(reports, reading, role), shape)
    return found


def _sums(part: Part, title: str) -> Findings:
    """A label with a plain meaning, such as a sex or a band of ages, is no total."""
    labels = sorted(set(part.sheet[title].labels))
    if not 2 < len(labels) <= MOST_LABELS or all(map(_has_meaning, labels)):
        return
    cases, deaths = _by_label(part, title, labels)
    largest, verdict = sums.judge_largest(cases, deaths)
    if verdict in (Verdict.TOTAL, Verdict.UNCLEAR) and not _has_meaning(label := labels[largest]):
        is_sure = verdict is Verdict.TOTAL
        text = f"{label!r} in {title!r} is {'' if is_sure else 'perhaps '}the sum of the rest."
        remedies: list[Answers] = [{"total": [f"{title}={label}"]}]
        yield Problem(
            "Total of strata",
            text,
            {"total": [NONE]},
            remedies,
            is_sure=is_sure,
            is_unforeseen=True,
        )
    elif rows := sums.subtotals(np.nan_to_num(np.hstack([cases, deaths]))):
        found = [labels[row] for row in sorted(rows)]
        text = f"In {title!r}, these are sums of other values: {some(map(repr, found))}."
        remedies = [{"where": [f"{title}!={each}" for each in found]}]
        yield Problem("Total of strata", text, {"total": [NONE]}, remedies, is_unforeseen=True)


def _has_meaning(label: str) -> bool:
    ages = age_range(label)
    return is_sex(label) or (ages is not None and not (ages[0] == 0 and ages[1] >= 99))


def _overlap(cells: Cells, cell: Ints) -> tuple[str, str | None]:
    """Why a column's values may not be summed, if they cover people twice, and the one at fault."""
    labels = cells.labels
    if len(labels) > MOST_LABELS or all(map(_DATE.match, labels)):
        return "", None
    measures = [
        x for x in sorted(labels) if name_of(x).has(_MEASURES) or _BOUND.fullmatch(plain(x))
    ]
    if measures:
        return f"{measures[0]!r} is another measure than the rest", measures[0]
    if title_key(cells.title) in _DISEASE:
        return "they may be different diseases", None
    if no_cases := vocabulary.ruled_out(labels, are_results=name_of(cells.title).has(_RESULT)):
        return f"{no_cases[0]!r} may be no cases", no_cases[0]
    ages = {at: found for at, label in enumerate(labels) if (found := age_range(label))}
    if ages and any(map(is_sex, labels)):
        return "it holds both ages and sexes", None
    for a, b in combinations(sorted(ages, key=lambda at: (ages[at][0], -ages[at][1])), 2):
        overlaps = ages[b][0] < ages[a][1] or ages[b][1] <= ages[a][1]
        if overlaps and np.isin(cell[cells.index == a], cell[cells.index == b]).any():
            return f"{labels[a]!r} and {labels[b]!r} overlap", labels[b]
    wordings = {label: set(plain(label).split()) for label in sorted(labels)}
    for label, words in wordings.items():
        if "and" in words and sum(set() < other < words for other in wordings.values()) > 1:
            return f"{label!r} includes other values", label
    return "", None


def _are_alternatives(parent: Cells, child: Cells, cases: Floats) -> bool:
    """Whether each value of ``parent``, such as "by age" and "by sex", divides the same cases."""
    if len(parent.distinct) >= len(child.distinct):
        return False
    is_rest = child.flags(lambda value: is_blank(value) or plain(str(value)) in _REST)
    is_nested = not varies(parent.index, child.index)[~is_rest].any()
    sizes = np.bincount(parent.index, cases)
    return (
        is_nested and len(sizes) > 1 and sizes.min() >= (1 - sums.MOST_MISMATCH) * sizes.max() > 0
    )


def _are_times(cells: Cells) -> bool:
    timed = [x for x in cells.labels if period_parts(x) or any(map(str.isdigit, x))]
    return (
        not is_stratum(cells)
        and 2 * len(timed) > len(cells.labels)
        and not any(map(age_range, timed))
    )
