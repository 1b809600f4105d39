"""Tables with a row for each place: populations, and covariates."""

import numpy as np
import pandas as pd

from rates.data.counts import ONE_PLACE, Counts, Note
from rates.data.places import PlaceIndex
from rates.errors import RatesError, some
from rates_reader import cells, places
from rates_reader.arguments import Answers, FileLike
from rates_reader.header import sheet_of
from rates_reader.loading import file_name, load
from rates_reader.numbers import check_counts, numbers
from rates_reader.own import naming
from rates_reader.reading import Reading
from rates_reader.vocabulary import called


def read_covariates(source: FileLike) -> pd.DataFrame:
    """Its header is its first row. The first column stays text, since it may hold codes."""
    reading = Reading(file_name(source), {"header_row": 1, "header_height": 1})
    with naming(reading):
        grids = load(source, reading)
        is_semicolons = any(grid.delimiter == ";" for grid in grids.values())
        sheet = sheet_of(grids, reading)
        has_commas = sheet.apply(lambda column: column.str.fullmatch(r"-?\d+,\d+").any()).any()
        reading.answers["decimal"] = "," if is_semicolons and has_commas else "."
        reading.findings.raise_questions()
    table = sheet.astype(object).mask(sheet.map(cells.means_no_report))
    for title in sheet.columns[1:]:
        values = numbers(sheet[title], reading)
        table[title] = table[title].mask(~np.isnan(values), values)
    table[sheet.columns[0]] = sheet.iloc[:, 0]
    return table.reset_index(drop=True)


def with_populations(counts: Counts, options: Answers) -> Counts:
    """Match by name, code or country. A place that the file lacks keeps the population it had."""
    source = options["population"]
    reading = Reading(
        file_name(source), {k: options[k] for k in ("encoding", "decimal") if k in options}
    )
    with naming(reading):
        sheet = sheet_of(load(source, reading), reading)
        stated = (
            cells.find_title(list(sheet), str(options.get(f"{x}_column")))
            for x in ("location", "population")
        )
        placing, sizing = ([title] if title else [] for title in stated)
        placing = placing or places.place_titles(sheet) or called(sheet, places.CODES)
        sizing = sizing or called(sheet, places.POPULATIONS)
        if not placing or not sizing:
            raise RatesError(
                "It needs a column named location (or region…) and one named population."
            )
        check_counts(sheet[sizing[0]], reading, whole=False)
        reading.findings.raise_questions()
        sizes = pd.Series(numbers(sheet[sizing[0]], reading))
        found = pd.Series(np.nan, counts.locations)
        for titles in [placing, *([title] for title in placing + called(sheet, places.CODES))]:
            names = np.asarray(places.labels(sheet, reading, titles))
            found = found.fillna(
                _matched(
                    counts, sizes.groupby(names).agg(["min", "max"]).dropna(), titles is placing
                )
            )
        if found.isna().all():
            raise RatesError(
                f"None of its places is in the data, which has {some(counts.locations)}."
            )
    known = np.full(len(found), np.nan) if counts.population is None else counts.population
    note = Note("Population", f"Taken from {reading.file}.", odd=False)
    return counts.changed(note, population=np.where(found.isna(), known, found))


def _matched(counts: Counts, sizes: pd.DataFrame, is_full_name: bool) -> pd.Series:
    index, found = PlaceIndex(sizes.index.tolist()), {}
    for name, code in zip(counts.locations, counts.codes or counts.locations, strict=True):
        at = 0 if name == ONE_PLACE and len(sizes) == 1 else index.match(name)
        if (at := index.match(code) if at is None else at) is None:
            continue
        low, high = sizes.iloc[at]
        if low == high:
            found[name] = low
        elif is_full_name:
            raise RatesError(f"{name} has the populations {low:,.0f} and {high:,.0f}. Keep one.")
    return pd.Series(found, dtype=float)
