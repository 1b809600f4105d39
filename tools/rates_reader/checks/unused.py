"""The columns that a reading does not use, and what their labels may say of who is a case."""

import numpy as np

from rates.data.counts import Note
from rates.data.places import key
from rates.errors import RatesError, option, plural, some, typed
from rates_outbreak.patients.outcome import Outcome
from rates_reader.checks.problem import Findings
from rates_reader.files.cells import Cells
from rates_reader.files.dates import readings
from rates_reader.guess import vocabulary
from rates_reader.guess.rows import counted
from rates_reader.guess.stacking import Stack
from rates_reader.layouts import line_list
from rates_reader.layouts.part import Part
from rates_reader.layouts.selection import conditions
from rates_reader.overview import LONGEST_LABEL, MOST_LABELS, has_few_labels
from rates_reader.patients import Patients

LABELS = "Labels"  # a report leaves out this topic, since it quotes a list's cells
MOST_NAMED, MOST_DESCRIBED = 200, 40
_NAMING_COLUMNS = (
    "date_column", "location_column", "code_column", "population_column", "age_column",
    "indicator_column", "value_column", "id_column", "update_column", "outcome_column",
    "outcome_date_column", "death_date", "recovery_date", "other_date", "report_date",
    "outcome_report_date", "strata",
)  # fmt: skip


def used_titles(part: Part) -> set[str]:
    used = {title for keyword in _NAMING_COLUMNS for title in part.named(keyword)}
    used |= {condition.title for condition in conditions(part.whole, part.reading)}
    if not part.has_patients:
        return used | set(counted(part))
    weights = part.named(f"{part.reading.roles[0]}_column")
    return used | {*weights, *line_list.meanings(part.sheet, part.reading)}


def check_unused(part: Part) -> Findings:
    used = used_titles(part)
    gaps = part.table.gaps if isinstance(part.table, Stack) else {}
    for title in sorted(used & gaps.keys())[:1]:
        raise RatesError(
            f"The sheet {gaps[title]!r} has no column {title!r}. Give it that title, or leave it "
            f"out of {option('sheet')}."
        )
    unused = [title for title in part.sheet.titles if title not in used]
    if unused:
        yield Note("Other columns", f"Not used: {some(map(repr, unused), MOST_NAMED)}.", odd=False)
    if part.has_patients and "deaths" in part.reading.roles[1:]:
        sheet, patients = line_list.read_patients(part)
        brief = [c for c in sheet.get(_may_be_brief(part, unused)) if _divides_patients(c)]
        brief.sort(key=lambda cells: not _negative(cells))
        yield from (_described(cells, patients) for cells in brief[:MOST_DESCRIBED])


def _may_be_brief(part: Part, titles: list[str]) -> list[str]:
    """The first rows show which columns are not worth loading from a large file."""
    top = (part.reading["header_row"] or 1) + (part.reading["header_height"] or 1) - 1
    columns = dict(zip(part.whole.titles, zip(*part.table.head[top:], strict=False), strict=False))
    return [title for title in titles if len(set(columns.get(title, ()))) <= MOST_LABELS + 1]


def _divides_patients(cells: Cells) -> bool:
    return (
        len(cells.distinct) > 1 and has_few_labels(cells) and not any(map(readings, cells.filled))
    )


def _negative(cells: Cells) -> list[str]:
    return [label for label in cells.labels if key(label) in vocabulary.NEGATIVE]


def _described(cells: Cells, patients: Patients) -> Note:
    cases = np.bincount(cells.index, patients.weight)
    deaths = np.bincount(cells.index, patients.weight * (patients.outcome == Outcome.DIED))
    groups = "; ".join(
        f"{cells.labels[at][:LONGEST_LABEL] or 'blank'}: {plural(cases[at], 'case')}, "
        f"{deaths[at]:,.0f} died"
        for at in np.argsort(-cases, kind="stable")
    )
    if negative := _negative(cells):
        leave_out = typed(where=[f"{cells.title}!={label}" for label in negative])
        text = f"Every row counts as a case, whatever its {cells.title!r} ({groups})."
        return Note(
            "Case definitions", f"{text} If that test is for this disease, use {leave_out}."
        )
    return Note(LABELS, f"{cells.title!r} ({groups}).", odd=False)
