"""Labels whose names say that they are totals of others."""

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints
from rates.data.places import OWID_PLACES, country_code, plain
from rates_outbreak.arrays import NO_DAY, grouped
from rates_reader.answers import Doubt
from rates_reader.guess.header import JHU, WHO, header_of
from rates_reader.guess.rows import counted
from rates_reader.guess.vocabulary import (
    is_all_strata,
    is_credit,
    is_derived,
    is_grand_total,
    is_sex,
    is_total,
    is_world_region,
)
from rates_reader.layouts import line_list, values
from rates_reader.layouts.apply import place_labels
from rates_reader.layouts.measures import holding
from rates_reader.layouts.part import Part
from rates_reader.layouts.reports import rows_of
from rates_reader.options import NONE

LEAST_TOTAL_SHARE = 0.9  # a total is at least this share of what it should be
MANY_COUNTRIES = 10  # beside so many, a continent is no place like the others


def guess_totals(part: Part) -> None:
    if not part.reading.is_closed("total"):
        part.reading.add("total", named_totals(part), "as their names say")


def guess_footers(part: Part) -> None:
    qualify(part)
    part.reading.add("total", footers(part), "as their names say")


def qualify(part: Part) -> None:
    """A stated label may be a date's, or just one part of a place's name, as in "Total, North"."""
    reading = part.reading.main or part.reading
    names = {name.casefold() for name in values.places(part.sheet, part.reading).names}
    columns = part.sheet.get([*part.named("location_column"), *part.named("date_column")])
    qualified = [
        f"{cells.title}={label}"
        for label in reading["total"]
        for cells in columns
        if label.casefold() not in names and values.labelled(cells, [label], bare=True).any()
    ]
    if qualified:
        reading.answers["total"] = [*reading.answers["total"], *qualified]


def footers(part: Part) -> list[str]:
    """Rows without a date that have the word "Total" or a credit, as COLUMN=LABEL."""
    sheet, reading = part.sheet, part.reading
    if part.has_patients:
        sheet, patients = line_list.read_patients(part)
        undated = patients.bare
    elif part.named("date_column") and NO_DAY in values.main_days(sheet, reading).by_value:
        undated = values.main_days(sheet, reading).by_row == NO_DAY
    else:
        return []
    return [
        f"{cells.title}={label}"
        for cells in (sheet.others() if undated.any() else ())
        for label in sorted(set(cells.keep(undated).labels))
        if _opens_a_footer(label, is_first_column=cells.title == sheet.titles[0])
        if label not in cells.keep(~undated).labels
    ]


def _opens_a_footer(label: str, is_first_column: bool) -> bool:
    return ("tota" in plain(label) and is_total(label)) or (is_first_column and is_credit(label))


def named_totals(part: Part) -> list[str]:
    """Places and strata whose names and sizes say that they sum others, or are no places."""
    if part.has_patients or header_of(part.sheet.titles).publisher == JHU:
        return []
    return [*_places(part), *_strata(part)]


def _sizes(value: Floats, cell: Ints, label: Ints, own: Bools) -> tuple[float, Floats]:
    """The sum of some rows, and that of each other label in the cells where those rows report."""
    value = np.nan_to_num(value)
    beside = (np.bincount(cell, own * value) > 0)[cell] & ~own
    return value[own].sum(), np.bincount(label[beside], value[beside], 1).astype(float)


def _by_publisher(part: Part) -> set[str]:
    """Our World in Data's aggregates, which have codes of their own, and WHO's ships."""
    header = header_of(part.sheet.titles)
    if header.publisher == WHO:
        regions = place_labels(part, header.find("whoregion")[0])
        return {name for name, region in regions.items() if region.upper() == "OTHER"}
    for title in part.named("code_column"):
        codes = {code for code in part.sheet[title].labels if code.startswith("OWID_")}
        if codes := codes - OWID_PLACES:
            return {name for name, code in place_labels(part, title).items() if code in codes}
    return set()


def _places(part: Part) -> list[str]:
    names, known = set(values.places(part.sheet, part.reading).names), _by_publisher(part)
    totals = {name for name in names if is_total(name) or is_derived(name)}
    regions = set(filter(is_world_region, names)) - known
    if not (peers := names - totals - regions - known):
        return sorted(totals) if totals < names else []  # continents, or the world alone
    doubtful = set(filter(is_grand_total, totals)) - known
    if regions and not header_of(part.sheet.titles).publisher:
        countries = sum(bool(country_code(name)) for name in peers)
        if 2 * countries < len(peers):
            regions = set()  # they stand beside other regions, whose names we do not know
        elif countries < MANY_COUNTRIES:
            doubtful |= regions
    for name in sorted(doubtful - set(part.reading["total"])):
        _require_size(part, name, peers)
    return sorted(totals | regions | known)


def _require_size(part: Part, name: str, peers: set[str]) -> None:
    """A total is at least as large as any of its parts."""
    sheet, cells = holding(part.sheet, part.reading, counted(part)[0])
    rows = rows_of(sheet, part.reading)
    names, place = np.array(rows.places.names, object), rows.places.index
    value = values.numbers(cells, part.reading) * np.isin(names, [name, *peers])[place]
    size, others = _sizes(value, pd.factorize(rows.day)[0], place, (names == name)[place])
    if size < LEAST_TOTAL_SHARE * others.max():
        raise _too_small(name, name)


def _too_small(label: str, entry: str) -> Doubt:
    return Doubt(
        f"{label!r} is named like a total of others, but has fewer cases than one of them.",
        [{"total": [entry]}, {"total": [NONE]}],
    )


def _strata(part: Part) -> list[str]:
    reading, found = part.reading, []
    sheet, cells = holding(part.sheet, reading, counted(part)[0])
    for strata in sheet.get(sheet.named(reading, "strata")):
        told = values.labelled(strata, reading["total"], bare=True)
        for at, label in enumerate(strata.labels):
            if not is_all_strata(label) or told[at]:
                continue
            rows, entry = rows_of(sheet, reading), f"{strata.title}={label}"
            cell = grouped(rows.places.index, pd.factorize(rows.day)[0])
            value = values.numbers(cells, reading)
            size, others = _sizes(value, cell, strata.index, strata.index == at)
            if plain(label) == "both" and not any(map(is_sex, strata.labels)):
                if (
                    not LEAST_TOTAL_SHARE * others.sum() <= size <= others.sum() / LEAST_TOTAL_SHARE
                    and others.any()
                ):
                    continue  # as in "both doses"
            elif size < LEAST_TOTAL_SHARE * others.max() and " " not in plain(label):
                raise _too_small(label, entry)
            found.append(entry)
    return sorted(found)
