"""Populations from a file of their own."""

import numpy as np
import pandas as pd

from rates.data.counts import ONE_PLACE, Counts, Note
from rates.data.places import PlaceIndex
from rates.errors import RatesError, some, typed
from rates_reader.answers import Doubt, Reading
from rates_reader.arguments import Answers
from rates_reader.files.formats import InputFile
from rates_reader.guess.header import header_of
from rates_reader.guess.numbers import guess_numbers
from rates_reader.layouts import values
from rates_reader.layouts.part import naming
from rates_reader.layouts.sheet import Sheet, below_header, find_title, header_titles


def _open(file: InputFile, options: Answers) -> tuple[Sheet, Reading, list[Note]]:
    """The first table that names places and populations. The options may name those columns."""
    for table in file.tables(encoding=options.get("encoding")):
        for number, row in enumerate(table.head, 1):
            header = header_of(header_titles([row]))
            by_name = {
                "location_column": header.places,
                "population_column": header.populations[:1],
            }
            stated = {key: find_title(header.titles, str(options.get(key, ""))) for key in by_name}
            columns = {key: stated[key] or by_name[key] for key in by_name}
            if all(columns.values()):
                known = {"header_row": number, "decimal": options.get("decimal"), **table.found}
                answers = {key: value for key, value in known.items() if value}
                reading = Reading(columns | answers | {"code_column": header.codes[:1]})
                return below_header(table, reading), reading, table.notes
    raise RatesError(
        "It needs a column named location (or country, region…) and one named population."
    )


def _sizes(sheet: Sheet, reading: Reading) -> pd.Series:
    cells = sheet[sheet.named(reading, "population_column")[0]]
    try:
        guess_numbers([cells], reading)
        return pd.Series(values.numbers(cells, reading, whole=False))
    except Doubt as doubt:
        marks = [typed(**choice) for choice in doubt.choices if "decimal" in choice]
        raise RatesError(f"{doubt} Use {' or '.join(marks)}." if marks else str(doubt)) from None


def with_populations(counts: Counts, options: Answers) -> Counts:
    """The counts with the populations of the file that the options name."""
    file = InputFile(options["population"])
    with naming(file.name):
        return _matched(counts, file, options)


def _matched(counts: Counts, file: InputFile, options: Answers) -> Counts:
    """Match by name, code or country. A place that the file lacks keeps the population it had."""
    sheet, reading, notes = _open(file, options)
    sizes = _sizes(sheet, reading)
    if sizes.isna().all():
        raise RatesError("It holds no population.")
    sheet, sizes = sheet.keep(sizes.notna().to_numpy()), sizes.dropna()

    placing = sheet.named(reading, "location_column")
    alone = [[title] for title in placing if len(placing) > 1 and all(sheet[title].labels)]
    codes = values.labels(sheet, reading, sheet.named(reading, "code_column"))
    result = np.full(len(counts.locations), np.nan)
    ours = list(zip(counts.locations, counts.codes or counts.locations, strict=True))
    for titles in [placing, *alone]:
        places = values.labels(sheet, reading, titles)
        low, high = sizes.groupby(places.index).agg(["min", "max"]).to_numpy().T
        own_codes = pd.Series(codes.names).take(codes.index).groupby(places.index).max().tolist()
        index = PlaceIndex(places.names, own_codes if reading["code_column"] else ())
        for row, (name, code) in enumerate(ours):
            at = 0 if name == ONE_PLACE and len(places.names) == 1 else index.match(name)
            at = index.match(code) if at is None and code else at
            if at is not None and np.isnan(result[row]):
                if low[at] != high[at]:
                    raise RatesError(
                        f"{places.names[at]} has the populations {low[at]:,.0f} and "
                        f"{high[at]:,.0f}. Keep one."
                    )
                result[row] = low[at]
    if np.isnan(result).all():
        raise RatesError(f"None of its places is in the data, which has {some(counts.locations)}.")
    if counts.population is not None:
        result = np.where(np.isnan(result), counts.population, result)
    note = Note("Population", f"Taken from {file.name}.", odd=False)
    return counts.changed(*notes, note, population=result)
