"""Populations from a file of their own."""

import numpy as np

from rates.data.columns import Roles
from rates.data.counts import Counts, Note
from rates.data.files import FileLike, label, open_tables
from rates.data.names import ONE_PLACE, clean_name, name_places
from rates.data.numbers import decimal_mark, is_blank, parse_numbers
from rates.data.options import ReadOptions
from rates.data.places import PlaceIndex
from rates.errors import RatesError, some


def with_populations(counts: Counts, source: FileLike, options: ReadOptions) -> Counts:
    """Match by name, code or country. A place that the file lacks keeps the population it had."""
    headers = (
        (table, number, roles)
        for table in open_tables(source, ReadOptions(encoding=options.encoding))
        for number, row in enumerate(table.head)
        for roles in (
            Roles.of(
                row,
                ReadOptions(
                    location_column=options.location_column,
                    population_column=options.population_column,
                ),
            ),
            Roles.of(row),
        )
        if roles.places and roles.population
    )
    if (found := next(headers, None)) is None:
        raise RatesError(
            "It needs a column named location (or country, region…) and one named population."
        )
    table, header, roles = found
    coded = roles.code
    cells = table.columns(header, [*roles.population, *roles.places, *coded])
    filled = ~cells[0].flags(is_blank)
    if not filled.any():
        raise RatesError("It holds no population.")
    size, *labels = (column.keep(filled) for column in cells)
    sizes = parse_numbers(
        size, options.decimal or decimal_mark([size], table.delimiter), whole=False
    )

    naming = labels[: len(roles.places)]
    result = np.full(len(counts.locations), np.nan)
    ours = list(zip(counts.locations, counts.codes or counts.locations, strict=True))
    for columns in [naming, *([column] for column in naming if len(naming) > 1)]:
        if len(columns) < len(naming) and not all(map(clean_name, columns[0].distinct)):
            continue
        names, place = name_places(columns, [])
        low, high, codes = (
            np.full(len(names), np.inf),
            np.full(len(names), -np.inf),
            np.full(len(names), "", object),
        )
        np.minimum.at(low, place, sizes)
        np.maximum.at(high, place, sizes)
        if coded:
            codes[place] = np.array([clean_name(v) for v in labels[-1].distinct], object)[
                labels[-1].index
            ]
        index = PlaceIndex(names, codes.tolist())
        for row, (name, code) in enumerate(ours):
            at = 0 if name == ONE_PLACE and len(names) == 1 else index.match(name)
            at = index.match(code) if at is None and code else at
            if at is not None and np.isnan(result[row]):
                if low[at] != high[at]:
                    raise RatesError(
                        f"{names[at]} has the populations {low[at]:,.0f} and {high[at]:,.0f}. "
                        "Keep one."
                    )
                result[row] = low[at]
    if np.isnan(result).all():
        raise RatesError(f"None of its places is in the data, which has {some(counts.locations)}.")
    if counts.population is not None:
        result = np.where(np.isnan(result), counts.population, result)
    note = Note("Population", f"Taken from {label(source)}.", odd=False)
    return counts.changed(*table.notes, note, population=result)
