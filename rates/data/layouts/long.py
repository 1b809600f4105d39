"""Tables with a row for each place and date: plain ones, OWID's, WHO's and the New York Times'."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints
from rates.data import vocabulary
from rates.data.columns import Choice, pasteable
from rates.data.counts import Note
from rates.data.dates import parse_dates, readings
from rates.data.names import NO_PLACE, ONE_PLACE, Places, clean_name, name_places
from rates.data.numbers import decimal_mark, is_blank, parse_numbers
from rates.data.periods import first_days, joined
from rates.data.places import is_total
from rates.data.records import Records
from rates.data.rows import Column, Rows
from rates.data.tables import Cells, first_rows
from rates.data.vocabulary import key, name_of
from rates.errors import RatesError, some

_LEVELS = "areatype placetype regiontype locationtype geotype level geolevel adminlevel granularite"


def wanted_columns(records: Records, counted: Sequence[int]) -> list[int]:
    """All that `long_rows` will need, so that the file is read once."""
    roles = records.roles
    regions = roles.find("whoregion") if roles.layout == "WHO" else []
    labels = [*roles.places, *roles.code, *regions, *roles.find(_LEVELS)[:1]]
    return [*roles.dates[:1], *labels, *counted, *roles.population]


def _with_its_year(records: Records, at: int) -> list[int]:
    """The columns that make a date of this one, if it holds only a week, a month or a day."""
    roles, name = records.roles, name_of(records.roles.titles[at])
    years, months = (roles.having(words)[:1] for words in (vocabulary.YEARS, vocabulary.MONTHS))
    if name.has(vocabulary.WEEKS) or name.has(vocabulary.MONTHS):
        return [*years, at] if years != [at] else []
    if name.has(vocabulary.YEARS):  # named by the user, or the only one
        weeks = roles.having(vocabulary.WEEKS)[:1]
        return [at, *(weeks or months)] if (weeks or months) not in ([], [at]) else []
    return [*years, *months, at] if years and months and at not in (*years, *months) else []


def find_dates(records: Records, candidates: Sequence[int]) -> tuple[Cells, int | None, list[int]]:
    """The first of these columns to hold dates, their spacing if written, and the columns used."""
    for at in candidates:
        together = _with_its_year(records, at)
        alone_is_coarser = name_of(records.roles.titles[at]).has(vocabulary.YEARS)
        for used in [together, [at]] if alone_is_coarser else [[at], together]:
            if len(used) > 1 or used == [at]:
                notes: list[Note] = []
                column = joined(records.get(used)) if len(used) > 1 else records[at]
                cells, step = first_days(column, notes)
                if any(map(readings, cells.distinct)):
                    records.notes.extend(notes)
                    return cells, step, used
    return records[candidates[0]], None, [candidates[0]]


def _data_rows(dates: Cells, places: list[Cells], counted: list[Cells], notes: list[Note]) -> Bools:
    """All rows but empty ones, repeated headers, tags, remarks and totals."""
    undated = ~dates.flags(lambda value: bool(readings(value)))
    if not undated.any():
        return ~undated

    def each(columns: list[Cells], test: Any) -> list[Bools]:
        return [column.keep(undated).flags(test) for column in columns]

    def is_heading(value: Any) -> bool:
        return key(value) == key(dates.title.replace(" and ", "")) or str(value).startswith("#date")

    empty = (
        np.all(each([dates, *places, *counted], is_blank), axis=0) | each([dates], is_heading)[0]
    )
    totals = np.any(each([dates, *places], lambda value: is_total(str(value))), axis=0)
    skipped = empty | totals | np.all(each(counted, is_blank), axis=0)
    if (told := skipped & ~empty).any():
        rows = some(dict.fromkeys(dates.rows[undated][told]))
        text = f"Remarks and totals without a date were left out: row {rows}."
        notes.append(Note("Other rows", text))
    data = np.ones(len(undated), bool)
    data[undated] = ~skipped
    return data


def find_places(
    records: Records, positions: Sequence[int], size: int
) -> tuple[Places, list[Cells]]:
    """By the one column that tells all places apart, or else by all. Counties keep their state."""
    if not (columns := records.get(positions)):
        return Places([ONE_PLACE], np.zeros(size, np.int64)), []
    if len(columns) > 1 and records.roles.layout != "New York Times":
        places = len(name_places(columns, []).names)
        for cells in columns:
            names = {clean_name(value).casefold() for value in cells.distinct}
            if "" not in names and len(names) == places:
                columns = [cells]
                break
    return name_places(columns, records.notes), columns


def _labels(cells: Cells, place: Ints) -> list[str]:
    """Each place's value in a column."""
    return [clean_name(cells.distinct[at]) for at in cells.index[first_rows(place)]]


def _place_labels(records: Records, positions: list[int], place: Ints) -> dict[str, list[str]]:
    roles = records.roles
    columns = {
        "code": roles.code,
        "region": roles.find("whoregion") if roles.layout == "WHO" else [],
        "parent": positions[1:2],
        "level": [] if roles.options.location_column else roles.find(_LEVELS),
    }
    labels = {name: _labels(records[at[0]], place) for name, at in columns.items() if at}
    if "level" in labels:
        labels["level"] = [f"{roles.titles[columns['level'][0]]}={v}" for v in labels["level"]]
    return labels


def _best(records: Records, role: str, choices: list[Choice]) -> tuple[Choice, list[Choice]]:
    """The column of the kind that was asked for, or else the first, and all that have values."""
    filled = [each for each in choices if not all(map(is_blank, records[each.at].distinct))]
    asked = records.options.kind_of(role) or records.options.counts
    kinds = [asked, ""] if asked else []
    fitting = [each for kind in kinds for each in filled if each.kind == kind]
    return (fitting or filled or choices)[0], filled


def _count_columns(records: Records, series: Mapping[str, list[Choice]], rows: Rows) -> None:
    """Give the rows their series. A fault in the recoveries costs only the recoveries."""
    best = {role: _best(records, role, choices) for role, choices in series.items()}
    numeric = [each.at for choices in series.values() for each in choices if each.kind]
    numeric += [choice.at for choice, _ in best.values()] + records.roles.population
    decimal = records.options.decimal or decimal_mark(records.get(numeric), records.delimiter)
    for role, (choice, filled) in best.items():
        if not filled and role == "recoveries" and len(best) > 1:
            continue
        try:
            values = parse_numbers(records[choice.at], decimal)
        except RatesError as error:
            if role != "recoveries" or len(best) == 1:
                raise
            records.notes.append(Note("Recoveries", f"They were left out. {error}"))
            continue
        rows.columns[role] = Column(choice.title, values, choice.kind, only=len(filled) < 2)
        if records.roles.layout == "New York Times":
            rows.columns[role] = Column(
                choice.title, values, "cumulative", "as is the publisher's way"
            )
        for other in filled:
            if (choice.kind, other.kind) == ("daily", "cumulative"):
                rows.totals[role] = parse_numbers(records[other.at], decimal)
        if not choice.sure:
            text = f"{choice.title!r} is the only column named like {role}. If it holds just some"
            records.notes.append(Note(f"Column of {role}", f"{text}, use --{role}-column."))
    for at in records.roles.population:
        sizes = parse_numbers(records[at], decimal, whole=False)
        rows.columns["population"] = Column(records[at].title, sizes)


def columns_note(dates: str, naming: list[Cells], records: Records) -> Note:
    def why(role: str) -> str:
        named = getattr(records.options, f"{role}_column")
        in_header = named == f"{role}s in the header"
        return "by the layout" if in_header else f"as --{role}-column says" if named else "by name"

    places = " and ".join(repr(each.title) for each in naming)
    said = [f"Dates from {dates} ({why('date')})"]
    said.append(f"places from {places} ({why('location')})" if places else "no column of places")
    said += [f"populations from {records.roles.titles[at]!r}" for at in records.roles.population]
    return Note("Columns", f"{', '.join(said)}.", odd=False)


def long_rows(records: Records, series: Mapping[str, list[Choice]]) -> Rows:
    """``series`` gives the columns that could hold each role."""
    roles, counted = records.roles, [each.at for choices in series.values() for each in choices]
    records.get(wanted_columns(records, counted))
    dates, step, dating = find_dates(records, roles.dates)
    data = _data_rows(dates, records.get(roles.places), records.get(counted), records.notes)
    if not data.any():
        raise RatesError("There is a header but no row of counts.")
    records, dates = records.keep(data), dates.keep(data)
    days = parse_dates(dates, records.options.date_order)

    positions = roles.places
    places, naming = find_places(records, positions, len(days))
    further = roles.all_places != positions
    if further and pd.Index(places.index * (np.ptp(days) + 1) + days).has_duplicates:
        positions = roles.all_places
        places, naming = find_places(records, positions, len(days))
    records.notes.append(columns_note(repr(dates.title), naming, records))

    used = [*dating, *positions, *counted, *roles.population]
    rows = Rows(places, days, {}, step, lambda: list(records.others(used).values()))
    rows.labels = _place_labels(records, positions, places.index)
    _count_columns(records, series, rows)
    if NO_PLACE in places.names:
        row = dates.rows[np.argmax(places.index == places.names.index(NO_PLACE))]
        rows.unplaced = (
            f"Row {row:,} has no location in column {naming[0].title!r}. Give each row its place's "
            f"name, leave such rows out with {pasteable(where=f'{naming[0].title}!=')}, or sum all "
            "rows with --combine."
        )
    return rows
