"""Tables that spread their places or their dates across the columns. They are made long."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rates.data.columns import SERIES
from rates.data.counts import Note
from rates.data.dates import readings
from rates.data.numbers import is_blank, is_number
from rates.data.records import Records
from rates.data.tables import Cells
from rates.data.vocabulary import name_of, remainder
from rates.errors import some

_PREFIXES = {"daily": "new ", "cumulative": "cumulative ", "": ""}


def _stacked(title: str, columns: Sequence[Cells | None], like: Cells) -> Cells:
    """The columns end to end. An absent one is blank."""
    blank = Cells(title, [None], np.zeros(len(like.index), np.int64), like.rows)
    parts = [each or blank for each in columns]
    values = np.array([value for part in parts for value in part.distinct], object)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    offsets = np.cumsum([0, *(len(part.distinct) for part in parts)])
    index = np.concatenate([codes[p.index + n] for p, n in zip(parts, offsets, strict=False)])
    found = [None if pd.isna(value) else value for value in distinct]
    return Cells(title, found, index, np.tile(like.rows, len(parts)))


def _melted(
    records: Records, role: str, labels: list[str], values: Mapping[str, Sequence[int | None]]
) -> Records:
    """A row for each old row and label, under the heading ``role``: "location" or "date".

    ``values`` gives, for each new column, the old column that holds it under each label.
    """
    columns = records.others()
    spread = {at for positions in values.values() for at in positions}
    like = columns[0]
    size, rows = len(like.index), np.tile(like.rows, len(labels))
    kept = [
        Cells(each.title, each.distinct, np.tile(each.index, len(labels)), rows)
        for at, each in columns.items()
        if at not in spread
    ]
    heading = Cells(f"{role}s in the header", labels, np.arange(len(labels)).repeat(size), rows)
    stacked = [
        _stacked(title, [None if at is None else columns[at] for at in positions], like)
        for title, positions in values.items()
    ]
    options = replace(records.options, **{f"{role}_column": heading.title})  # type: ignore[arg-type]
    return records.holding([heading, *kept, *stacked], options)


def paired_places(records: Records) -> Records | None:
    """From columns such as Cases_North, Deaths_North, Cases_South and Deaths_South."""
    roles = records.roles
    if roles.places or records.options.cases_column or records.options.deaths_column:
        return None
    found: dict[tuple[str, str], dict[str, int]] = {}
    for at, title in enumerate(roles.titles):
        name = name_of(title)
        if name.role and not name.is_plain and (place := remainder(title)):
            if place in (columns := found.setdefault((name.role, name.kind), {})):
                return None
            columns[place] = at
    named = {r: {p for (role, _), each in found.items() if role == r for p in each} for r in SERIES}
    if len(named["cases"] & named["deaths"]) < 2:
        return None
    places = sorted(named["cases"] | named["deaths"])
    values = {
        _PREFIXES[kind] + role: [columns.get(place) for place in places]
        for (role, kind), columns in found.items()
    }
    if alone := sorted(named["cases"] ^ named["deaths"]):
        text = f"These have a column of cases or of deaths, but not both: {some(alone)}."
        records.notes.append(Note("Unpaired columns", text))
    return _melted(records, "location", places, values)


def places_across(records: Records, role: str) -> Records | None:
    """From a file of one series, with a row for each date and a column for each place."""
    roles = records.roles
    rest = records.others(roles.dates)
    numeric = {
        at: cells.title
        for at, cells in rest.items()
        if cells.title and all(is_blank(value) or is_number(value) for value in cells.distinct)
    }
    if roles.places or len(numeric) < max(2, len(rest) - 1):
        return None
    return _melted(records, "location", list(numeric.values()), {role: list(numeric)})


def dated_columns(titles: Sequence[object]) -> list[int]:
    return [at for at, title in enumerate(titles) if readings(title)]


def dates_across(records: Records) -> Records | None:
    """From a table with a column for each date."""
    titles = records.roles.titles
    dated = dated_columns(titles)
    if len(dated) < 2 or dated[-1] - dated[0] >= len(dated) or 2 * len(dated) < len(titles) - 8:
        return None
    if any(is_number(title) for at, title in enumerate(titles) if at not in dated):
        return None  # this is a row of data, in a file without a header
    long = _melted(records, "date", [titles[at] for at in dated], {"value": dated})
    if long.roles.places or records.options.location_column or dated[0] != 1 or titles[0]:
        return long
    columns = list(long.others().values())  # the places are in a first column without a name
    return long.holding(
        [columns[0], replace(columns[1], title="location"), *columns[2:]], long.options
    )
