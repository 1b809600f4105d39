"""Rows that share a place and a date: strata to be summed, or repeats."""

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.data.places import plain
from rates_outbreak.arrays import NO_DAY, grouped
from rates_reader.files.cells import Cells, varies
from rates_reader.files.dates import readings
from rates_reader.files.numbers import is_number
from rates_reader.guess import vocabulary
from rates_reader.guess.header import JHU, header_of
from rates_reader.guess.vocabulary import name_of, word_set
from rates_reader.layouts import values
from rates_reader.layouts.measures import holding, measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.reports import rows_of
from rates_reader.layouts.sheet import Sheet

_STRATA = word_set(
    "age ages agegroup sex gender race ethnicity edad sexo genero idade faixa sexe eta sesso alter "
    "altersgruppe geschlecht group stratum strata fips idlandkreis"
)
_REMARKS = word_set(
    "source sources link url note notes comment comments remarks fuente fonte quelle file batch "
    "run release timestamp entered as"
)
_IDS = word_set("id objectid fid uid uuid index row record no nr patient")
_STAGES = word_set("provisional preliminary final revised corrected draft old new original")
FLAG_VALUES = 3  # a column of numbers with no more values than this sorts its rows into kinds
LABELS_SAMPLED = 200  # of a column's values, to tell what they are
_USES = ("date", "location", "population", "indicator", "value", "update")


def counted(part: Part) -> list[str]:
    """All the measures that the reading takes."""
    return [t for role in part.reading.roles for t in measures_of(part.sheet, part.reading, role)]


def counted_sheets(part: Part) -> list[Sheet]:
    """The rows of each measure. Without an indicator, they are the same for all."""
    return list(dict.fromkeys(holding(part.sheet, part.reading, t)[0] for t in counted(part)))


def unused(part: Part, sheet: Sheet) -> list[Cells]:
    """The columns that do not date the rows, place them or count them."""
    used = [title for use in _USES for title in sheet.named(part.reading, f"{use}_column")]
    return sheet.others([*used, *counted(part)])


def is_stratum(cells: Cells) -> bool:
    """Whether the name alone says so."""
    name = name_of(cells.title)
    return (name.has(_STRATA) and not name.role) or name.event == "onset"


def is_remark(cells: Cells) -> bool:
    return name_of(cells.title).has(vocabulary.REVISIONS | _REMARKS)


def _is_id(cells: Cells) -> bool:
    return name_of(cells.title).has(_IDS) or not name_of(cells.title).words


def divides_people(cells: Cells) -> bool:
    """Whether rows that differ in this column count different people, and are not revisions."""
    if is_stratum(cells) or is_remark(cells):
        return is_stratum(cells)
    name, sample = name_of(cells.title), cells.sample(LABELS_SAMPLED)
    if all(is_number(each) or vocabulary.means_no_report(str(each)) for each in sample):
        is_flag = len(sample) <= FLAG_VALUES < len(cells.index) / 100
        return is_flag and not name.role and not _is_id(cells)
    is_stage = {plain(str(value)) for value in sample} <= _STAGES
    is_id = name.has(_IDS)
    return not (is_id or name.role or name.is_date or is_stage or all(map(readings, sample)))


def guess_strata(part: Part) -> None:
    reading, header, found = part.reading, header_of(part.sheet.titles), []
    if header.publisher == JHU:
        further = header.find("admin2 provincestate countryregion")
        found = [t for t in further if t not in part.named("location_column")][:2]
        reading.add("strata", found, "as is the publisher's way")
        return
    for sheet in counted_sheets(part):
        rows = rows_of(sheet, reading)
        if rows.order is None:
            differing = [c for c in unused(part, sheet) if varies(c.index, rows.record).any()]
            found += [cells.title for cells in differing if divides_people(cells)]
        # Groups that report on different dates have running totals of their own all the same.
        groups = header.find("age agegroup sex gender")
        groups += header.all_places if reading.states("location_column") else []
        for cells in sheet.get(t for t in groups if t not in part.named("location_column")):
            if cells.title not in found and _recurs(cells, rows.places.index, rows.day):
                found.append(cells.title)
    in_order = [title for title in header.titles if title in found]
    reading.add("strata", in_order, "as rows of one place differ in it")


def _recurs(cells: Cells, place: Ints, day: Ints) -> bool:
    """Whether a place goes back and forth between a column's values, and does not just change."""
    if not varies(cells.index, place).any():
        return False
    spans = pd.Series(day).groupby([place, cells.index]).agg(["min", "max"]).sort_values("min")
    return bool((spans["min"] < spans["max"].groupby(level=0).shift()).any())


def guess_repeats(part: Part) -> None:
    """Identical rows count once, unless they may be separate patients or records."""
    reading = part.reading
    sheet, cells = holding(part.sheet, reading, counted(part)[0])
    if all(rows_of(each, reading).order is not None for each in counted_sheets(part)):
        return
    rows, first = rows_of(sheet, reading), np.nan_to_num(values.numbers(cells, reading))
    again = pd.Series(rows.record).duplicated().to_numpy()
    single_cases = first.max() <= 1 and first[again].any()
    ids = [each for each in unused(part, sheet) if _is_id(each)]
    own_records = reading["strata"] and any(varies(each.index, rows.record).any() for each in ids)
    # Rows that have no date, in a table that has dates, may well be alike by chance.
    undated = reading["date_column"] and first[again & (rows.day == NO_DAY)].any()
    if not (single_cases or own_records or undated):
        reading.guess("repeats", "once", "as they seem to be entered twice")


def guess_population_of(part: Part) -> None:
    """Strata that all give the same population give their place's."""
    sheet, reading = part.sheet, part.reading
    for title in sheet.named(reading, "population_column") if reading["strata"] else ():
        rows, size = rows_of(sheet, reading), values.numbers(sheet[title], reading, whole=False)
        known = ~np.isnan(size) & (size != 0)
        cell = grouped(rows.places.index[known], pd.factorize(rows.day[known])[0])
        differ = varies(size[known], cell).any()
        reading.guess("population_of", "stratum" if differ else "place", "as the strata show")
