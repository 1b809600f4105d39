"""Line lists: one row for each patient."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rates.arrays import Bools, Ints
from rates.data.counts import Note
from rates.data.dates import day_number
from rates.data.places import key
from rates.errors import RatesError, plural, some
from rates_outbreak.arrays import NO_DAY, first_rows, grouped
from rates_outbreak.patients.outcome import ENDS, Outcome
from rates_reader.answers import Reading, remembered
from rates_reader.files import dates
from rates_reader.files.cells import Cells, Merged
from rates_reader.files.marks import is_blank
from rates_reader.layouts import as_of, values
from rates_reader.layouts.grid import Series
from rates_reader.layouts.part import Part
from rates_reader.layouts.repeats import update_order
from rates_reader.layouts.sheet import Sheet, find_title
from rates_reader.names import clean
from rates_reader.patients import Patients

ANY_DATE = "{date}"  # in an outcome's word, this stands for whatever date the cell holds
WORD_LISTS = {
    "no_outcome": Outcome.NONE,
    "lost": Outcome.LOST,
    "recovered": Outcome.RECOVERED,
    "died": Outcome.DIED,
}
END_DATES = {"deaths": "death_date", "recoveries": "recovery_date"}
_ANSWERS = (
    "date_column", "other_date", "outcome_date_column", *END_DATES.values(), *values.DATE_ANSWERS,
    "outcome_column", *WORD_LISTS, "cases_column", "deaths_column", "recoveries_column",
    "location_column", "same", "decimal", "repeats", "id_column", "update_column", "as_of",
    "report_date", "outcome_report_date",
)  # fmt: skip


def wording(value: Any) -> str:
    """A cell of outcomes, with any date in it replaced by `ANY_DATE`."""
    if dates.readings(value):
        return ANY_DATE
    return dates.WITHIN_TEXT.sub(lambda x: ANY_DATE if dates.readings(x[0]) else x[0], clean(value))


def word(text: str) -> str:
    """The form in which outcomes are compared. The sign of a code such as -1 matters."""
    return text if text.startswith("-") else key(text.removesuffix(".0")) or text


def meanings(sheet: Sheet, reading: Reading) -> dict[str, dict[str, Outcome]]:
    """For each column that tells of outcomes, what each of its words means."""
    named = sheet.named(reading, "outcome_column")
    found: dict[str, dict[str, Outcome]] = {title: {} for title in named}
    entries = [(entry, means) for name, means in WORD_LISTS.items() for entry in reading[name]]
    for role, outcome in ENDS.items():
        told = reading[f"{role}_column"] if named else None
        words = [told, *told.split("+")] if isinstance(told, str) else told or ()
        entries += [(entry, outcome) for entry in words]
    for entry, outcome in entries:
        name, equals, text = entry.partition("=")
        title = find_title(sheet.titles, name) if equals else None
        if equals and not title and not named:
            raise RatesError(f"{entry!r} is to mark an outcome, but there is no column {name!r}.")
        for each in [title] if title else named:
            found.setdefault(each, {})[word(clean(text if title else entry))] = outcome
    return found


@remembered()
def dates_within(cells: Cells, reading: Reading) -> Cells:
    """A column such as "died 2021-03-01", with its dates alone."""
    found = (dates.WITHIN_TEXT.search(label) for label in cells.labels)
    pairs = zip(cells.distinct, found, strict=True)
    return cells.changed([v if dates.readings(v) else f[0] if f else None for v, f in pairs])


def date_cells(sheet: Sheet, reading: Reading, title: str) -> Cells:
    has_words = title in sheet.named(reading, "outcome_column")
    return dates_within(sheet[title], reading) if has_words else sheet[title]


def end_columns(sheet: Sheet, reading: Reading, role: str) -> list[str]:
    return [*sheet.named(reading, "outcome_date_column"), *sheet.named(reading, END_DATES[role])]


def date_columns(sheet: Sheet, reading: Reading) -> list[str]:
    """Those that may date a patient who lacks the main date, the best first."""
    ends = [title for role in ENDS for title in end_columns(sheet, reading, role)]
    return list(dict.fromkeys([*sheet.named(reading, "other_date"), *ends]))


def _first_known(sheet: Sheet, reading: Reading, titles: Sequence[str], known: Ints) -> Ints:
    for title in titles:
        if (lacking := known == NO_DAY).any():
            other = values.days(date_cells(sheet, reading, title), reading).by_row
            known = np.where(lacking, other, known)
    return known


def outcomes_by_column(sheet: Sheet, reading: Reading) -> dict[str, Ints]:
    is_missing, found = values.missing_test(reading), dict[str, Ints]()
    for title, means in meanings(sheet, reading).items():
        cells = sheet[title]
        words = ["" if is_missing(each) else word(wording(each)) for each in cells.distinct]
        found[title] = np.array([means.get(each, 0) for each in words], np.int8)[cells.index]
    return found


def _outcomes(sheet: Sheet, reading: Reading) -> Ints:
    """The columns of outcomes come first. Others, such as a date of death, fill their gaps."""
    named, by_column = sheet.named(reading, "outcome_column"), outcomes_by_column(sheet, reading)
    stated, implied = np.zeros((2, len(sheet)), np.int8)
    for title, outcome in by_column.items():
        np.maximum(outcome, (found := stated if title in named else implied), out=found)
    return np.where(stated > Outcome.LOST, stated, np.maximum(stated, implied))


def _patients(sheet: Sheet, reading: Reading) -> Patients:
    main_day = values.main_days(sheet, reading).by_row
    day = _first_known(sheet, reading, date_columns(sheet, reading), main_day)
    outcome, end_day = _outcomes(sheet, reading), np.full(len(sheet), NO_DAY)
    for role, meaning in ENDS.items():
        own = _first_known(
            sheet, reading, end_columns(sheet, reading, role), np.full_like(day, NO_DAY)
        )
        end_day = np.where(outcome == meaning, own, end_day)
    weight = np.ones(len(sheet))
    for title in sheet.named(reading, f"{reading.roles[0]}_column")[:1]:
        weight = np.nan_to_num(values.numbers(sheet[title], reading))
    patients = Patients(values.places(sheet, reading), main_day, day, outcome, end_day, weight)
    return _as_known(patients, sheet, reading) if reading["as_of"] else patients


def _as_known(patients: Patients, sheet: Sheet, reading: Reading) -> Patients:
    """Without the outcomes that came, or were reported, after the reading's date."""
    today = day_number(reading["as_of"])
    announced = as_of.latest_day(sheet, reading, sheet.named(reading, "outcome_report_date"))
    is_later = np.any([(today < d) & (d < NO_DAY) for d in (patients.end_day, announced)], axis=0)
    # A row that had been reported cannot date from later, whatever its other dates say.
    main_day, day = (
        np.where(d == NO_DAY, d, np.minimum(d, today)) for d in (patients.main_day, patients.day)
    )
    return replace(
        patients,
        main_day=main_day,
        day=day,
        outcome=np.where(is_later, Outcome.NONE, patients.outcome).astype(np.int8),
        end_day=np.where(is_later, NO_DAY, patients.end_day),
    )


def _says_nothing(value: Any) -> bool:
    return is_blank(value) or isinstance(value, Merged)


def _without_remarks(sheet: Sheet, patients: Patients) -> Sheet:
    """A row with no date, no outcome and at most one filled cell is a remark, or a spare number."""
    bare = patients.bare
    if not bare.any():
        return sheet
    filled = np.sum([~cells.keep(bare).flags(_says_nothing) for cells in sheet.others()], axis=0)
    rows = some(sheet.first.rows[bare][filled == 1])
    note = Note("Other rows", f"Left out, as no patients, with one cell filled: row {rows}.")
    bare[bare] = filled <= 1
    return sheet.keep(~bare, *([note] if rows else []))


def identities(sheet: Sheet, reading: Reading, titles: Sequence[str]) -> Ints:
    """A number for each patient. Each row whose identifier is blank is a patient of its own."""
    blank = sheet[titles[0]].flags(values.missing_test(reading))
    same = grouped(*(cells.changed(cells.labels).index for cells in sheet.get(titles)))
    return grouped(np.where(blank, len(same) + np.arange(len(same)), same))


def _latest(sheet: Sheet, reading: Reading, patients: Patients, same: Ints) -> Bools:
    """Each patient's latest row: by its update, its outcome, its dates, and then its position."""
    updates = [update_order(sheet[t], reading) for t in sheet.named(reading, "update_column")]
    end_day, day = (
        np.where(d == NO_DAY, -NO_DAY, d) for d in (patients.end_day, patients.main_day)
    )
    has_outcome = patients.outcome > Outcome.LOST
    order = np.lexsort((day, end_day, has_outcome, *updates, same))
    latest = np.zeros(len(same), bool)
    latest[order[np.diff(same[order], append=-1) != 0]] = True
    return latest


def _without_repeats(sheet: Sheet, reading: Reading, whole: Sheet) -> Sheet:
    """A patient's latest row is looked for in the ``whole`` table, whichever rows were chosen."""
    if titles := sheet.named(reading, "id_column"):
        latest = _latest(
            whole, reading, _patients(whole, reading), identities(whole, reading, titles)
        )
        kept = np.isin(sheet.first.rows, whole.first.rows[latest])
        replaced = plural((~kept).sum(), "earlier row")
        text = f"Each {titles[0]!r} is one patient, so {replaced} gave way."
    elif reading["repeats"] == "once":
        same = grouped(*(cells.index for cells in sheet.others()))
        kept = np.arange(len(same)) == first_rows(same)[same]
        text = f"Identical rows count once: {plural((~kept).sum(), 'repeat')}."
    else:
        return sheet
    return sheet if kept.all() else sheet.keep(kept, Note("Repeated rows", text, odd=False))


def read_patients(part: Part) -> tuple[Sheet, Patients]:
    """The rows that count, and their patients."""
    return _read_patients(part.sheet, part.reading, as_of.reported(part.whole, part.reading))


@remembered(*_ANSWERS)
def _read_patients(sheet: Sheet, reading: Reading, whole: Sheet) -> tuple[Sheet, Patients]:
    patients = _patients(sheet, reading)
    rows = _without_repeats(_without_remarks(sheet, patients), reading, whole)
    return rows, patients if rows is sheet else _patients(rows, reading)


def patient_series(patients: Patients, reading: Reading) -> list[Series]:
    """In a file of deaths each row is a death. Otherwise it is a case, with its outcome."""
    role, *ends = reading.roles
    series = [patients.events(role), *map(patients.outcomes, ends)]
    return [each for each in series if each.role != "recoveries" or len(each.day)]
