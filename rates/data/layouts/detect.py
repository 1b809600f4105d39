"""Telling which layout a file has, and reading it so."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from rates.data.columns import SERIES, Choice, Roles
from rates.data.counts import Counts, Note
from rates.data.files import FileLike, label, open_tables
from rates.data.grid import to_counts
from rates.data.layouts import across
from rates.data.layouts.header import refusal, the_records
from rates.data.layouts.indicator import indicator_rows, value_columns
from rates.data.layouts.line_list import event_rows, line_list_rows
from rates.data.layouts.long import long_rows, wanted_columns
from rates.data.layouts.patient_columns import flags_patients, is_line_list
from rates.data.layouts.wide import companions, read_wide, wide_header
from rates.data.options import ReadOptions
from rates.data.records import Records
from rates.data.rows import Rows
from rates.errors import RatesError

Found = tuple[str, list[Rows]]  # the name of a layout, and its rows


@contextmanager
def naming(source: FileLike) -> Iterator[None]:
    """Put the file's name before any complaint about it."""
    try:
        yield
    except RatesError as error:
        raise RatesError(f"{label(source)}: {error}") from None


def read_file(source: FileLike, options: ReadOptions | None = None) -> Counts:
    options = options or ReadOptions()
    with naming(source):
        tables = open_tables(source, options)
        wide = [table for table in tables if wide_header(table) is not None]
        if wide and (found := companions(source, wide, options)):
            return read_wide(found, options).changed(name=label(source))
        records = the_records(tables, options)
        layout, rows = _rows(records, [role for role in SERIES if role not in options.other_files])
    notes = records.notes
    for role, file in options.other_files.items():
        with naming(file):
            other = _other_file(file, options)
            rows += _rows(other, [role])[1]
        notes += [Note(f"{each.topic} ({role})", *each[1:]) for each in other.notes]
        layout += f", with {role} in {label(file)}"
    with naming(source):
        return to_counts(rows, layout, options, notes).changed(name=label(source))


def _other_file(file: FileLike, options: ReadOptions) -> Records:
    """The options that name the first file's columns hold here only if it has them too."""
    tables = open_tables(file, replace(options, sheet=None))
    titles = Roles.of([cell for table in tables for row in table.head[:10] for cell in row[:500]])
    absent = {
        name: None
        for name in ("date_column", "location_column", "population_column", "outcome_column")
        if not titles.called(getattr(options, name) or "")
    }
    return the_records(tables, replace(options, **absent))


def _series(records: Records, wanted: list[str]) -> dict[str, list[Choice]]:
    found = {}
    for role in wanted:
        try:
            found[role] = records.roles.choices(role)
        except RatesError as error:
            if role != "recoveries" or len(wanted) == 1:
                raise
            records.notes.append(Note("Recoveries", f"They were left out. {error}"))
    return {role: choices for role, choices in found.items() if choices}


def _rows(records: Records, wanted: list[str]) -> Found:
    """The rows of these roles, by the first layout that fits."""
    needed = [role for role in wanted if role != "recoveries"] or wanted
    whole = len(needed) > 1
    if not records.roles.dates and (long := across.dates_across(records)):
        return "Dates across the columns", _rows(long, wanted)[1]
    roles, options = records.roles, records.options
    roles.check_named("date", "location", "population", "outcome", "outcome_date")
    if not roles.dates:
        raise refusal(records, needed)
    if whole and (options.outcome_column or options.outcome_date_column):
        return "Line list", [line_list_rows(records)]

    plain_names = all(map(roles.has_plain, needed))
    if whole and not plain_names and (long := across.paired_places(records)):
        return "Columns for each place", [long_rows(long, _series(long, wanted))]
    if all(roles.candidates(role) for role in needed):
        roles.check_named(*wanted)
        series = _series(records, wanted)
        records.get(wanted_columns(records, [each.at for c in series.values() for each in c]))
        if whole and (flags_patients(records) or _cases_are_numbered(records, series)):
            return "Line list", [line_list_rows(records)]
        return roles.layout, [long_rows(records, series)]
    if tables := indicator_rows(records, wanted, needed):
        return "Indicator and value", tables
    if whole and is_line_list(records):
        roles.check_named(*wanted)
        return "Line list", [line_list_rows(records)]
    roles.check_named(*wanted)
    if not whole:
        return _one_series(records, needed[0])
    raise refusal(records, needed)


def _cases_are_numbered(records: Records, series: dict[str, list[Choice]]) -> bool:
    """Whether a column such as "case" gives each patient a number of their own."""
    cases = records[series["cases"][0].at]
    named_so = records.roles.keys[series["cases"][0].at] in ("case", "caseno", "casenumber")
    own = named_so and len(cases.distinct) == len(cases.index) > 3
    return own and not records.options.cases_column and is_line_list(records)


def _one_series(records: Records, role: str) -> Found:
    """A file that holds one series, and need not say which."""
    if values := value_columns(records):
        return records.roles.layout, [long_rows(records, {role: values})]
    if records.options.repeats == "keep":
        return "Line list", [event_rows(records, role)]
    if long := across.places_across(records, role):
        return "A column for each place", [long_rows(long, _series(long, [role]))]
    raise refusal(records, [role])
