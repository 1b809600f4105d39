"""Finding a file's header, and saying what to do when no layout fits it."""

import numpy as np

from rates.data.columns import Roles, pasteable
from rates.data.counts import Note
from rates.data.dates import readings
from rates.data.layouts.across import dated_columns
from rates.data.names import clean_name
from rates.data.numbers import is_blank, is_number
from rates.data.options import ReadOptions
from rates.data.periods import first_days
from rates.data.records import Records
from rates.data.tables import Cells, Table
from rates.data.vocabulary import name_of, word_set
from rates.errors import RatesError, some

FULL = 0.6  # a title above the header fills less than this share of the table's width
_NEVER_COUNTS = word_set(
    "age edad idade sex sexo male female id code fips year month week day population"
)
SAMPLE_COLUMNS, SAMPLE_VALUES = 100, 200  # as much as is searched for an example


def _could_hold_counts(roles: Roles) -> int:
    """2 if it names dates, cases and deaths, 1 if another layout may fit, and else 0."""
    if not roles.dates:
        return 0
    counts = [bool(roles.candidates(role)) for role in ("cases", "deaths")]
    return (
        2
        if all(counts)
        else int(any((*counts, roles.values, roles.outcomes, len(roles.dates) > 1)))
    )


def _header_row(table: Table, options: ReadOptions) -> tuple[int, int]:
    """How well the table's header fits a layout, and its row."""
    filled = [sum(not is_blank(cell) for cell in row) for row in table.head]
    full = [at for at, cells in enumerate(filled) if cells >= FULL * max(filled)]
    likely = None
    for at, row in enumerate(table.head):
        if filled[at] < 2:
            continue
        words = [cell for cell in row if isinstance(cell, str) and not is_number(cell)]
        fit = _could_hold_counts(Roles.of(words, options))
        if fit == 2:
            return fit, at
        if fit and likely is None and at in full and not dated_columns(row):
            likely = at
        if at > full[0] + 3:  # the data have begun
            break
    return (0, full[0]) if likely is None else (1, likely)


def the_records(tables: list[Table], options: ReadOptions) -> Records:
    """The one table of counts among a workbook's sheets or an archive's files."""
    tables = [t for t in tables if any(not is_blank(cell) for row in t.head for cell in row)]
    if not tables:
        raise RatesError("It is empty.")
    headers = [_header_row(table, options) for table in tables]
    best = max(fit for fit, _ in headers)
    fitting = [(t, row) for t, (fit, row) in zip(tables, headers, strict=True) if fit == best]
    if best and len(fitting) > 1:
        names = [table.name for table, _ in fitting]
        raise RatesError(
            f"It holds several tables of counts: {some(names)}. Choose a workbook's, as in "
            f"{pasteable(sheet=names[0])}, or unpack the archive."
        )
    return Records.of(*fitting[0], options)


def _sample(cells: Cells) -> list[object]:
    return [value for value in cells.distinct[:SAMPLE_VALUES] if not is_blank(value)]


def _examples(records: Records, lacking: list[str]) -> dict[str, str]:
    """A column for each role that lacks one, judged by what the columns hold."""
    roles, unheard = records.roles, list[Note]()
    taken = [
        at for role in ("cases", "deaths") for group in roles.candidates(role)[:1] for at in group
    ]
    positions = [at for at, title in enumerate(roles.titles[:SAMPLE_COLUMNS]) if title]
    dates, sizes = [], {}
    for at, cells in zip(positions, records.get(positions), strict=True):
        values = _sample(cells)
        if at in taken or at in roles.dates[:1] or not values:
            continue
        if all(clean_name(value).isdigit() for value in values):
            if name_of(cells.title).has(_NEVER_COUNTS):
                continue
            sizes[cells.title] = np.mean([float(clean_name(value)) for value in values])
        elif any(map(readings, _sample(first_days(cells, unheard)[0]))):
            dates.append(cells.title)
    # Cases are likely to be the larger numbers.
    numbers = sorted(sizes, key=lambda title: (not name_of(title).role, -sizes[title]))
    offers = {"date": iter(dates), "cases": (remaining := iter(numbers)), "deaths": remaining}
    return {f"{role}_column": next(offers[role], "NAME") for role in lacking}


def refusal(records: Records, needed: list[str]) -> RatesError:
    roles = records.roles
    if sum(is_number(t) or bool(readings(t)) for t in roles.titles) > len(roles.titles) / 2:
        return RatesError(
            "It seems to have no header. Add a first row that names the columns, such as "
            "date,location,new_cases,new_deaths."
        )
    if records.options.date_column == "dates in the header":
        return RatesError(
            "Its dates run across the columns, so it holds only one series. Give the file of "
            "cases, and that of deaths in --deaths-file."
        )
    lacking = ["date"] * (not roles.dates) + [r for r in needed if not roles.candidates(r)]
    flags = " and ".join(f"--{role}-column" for role in lacking)
    text = (
        f"No column holds the {' or the '.join(lacking)}. The columns are {roles.listed}. Name the "
        f"right one with {flags}, for example: {pasteable(**_examples(records, lacking))}"
    )
    if len(needed) == 1:
        text += f"\nIf each row is one of the {needed[0]}, use --repeats keep."
    elif "deaths" in lacking:
        text += (
            "\nIf the deaths are in another file, use --deaths-file. If each row is a patient, use "
            "--outcome-column."
        )
    return RatesError(text)
