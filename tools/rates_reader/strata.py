"""Rows of one place and date: the strata that tell them apart, or else the question of why."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints
from rates.data.counts import NO_PLACE
from rates.errors import plural
from rates_outbreak.arrays import NO_DAY, grouped
from rates_reader import ages, calendar, cells, dates, labels
from rates_reader.numbers import holds_numbers, numbers
from rates_reader.options import NONE
from rates_reader.places import place_titles
from rates_reader.reading import Reading
from rates_reader.reports import Table
from rates_reader.vocabulary import AGE, SEX, called, dated, name_of, word_set

_STRATA = AGE | SEX | word_set(
    "dose doses vaccination vaccinated vaccine race ethnicity origin nationality facility hospital "
    "ward site setting severity sheet stratum occupation"
)  # fmt: skip
# Rows that differ in these are of other diseases or definitions, and are no places.
_NOT_PLACES = word_set(
    "disease diseases pathogen enfermedad doenca maladie krankheit malattia indicator type status "
    "category class classification definition source scenario variable measure group subgroup note "
    "result"
)
_LEVELS = "areatype placetype regiontype locationtype geotype level geolevel adminlevel granularite"


def _keys(table: Table, *further: str) -> Ints:
    """Numbers the rows by their place, date, strata and indicator."""
    titles = [*table.strata, *cells.named(table.sheet, table.reading, "indicator_column"), *further]
    return grouped(
        table.place.codes, table.day_codes, *(cells.codes(table.sheet[t]) for t in titles)
    )


def _repeat(keys: Ints) -> Bools:
    return np.asarray(np.bincount(keys)[keys] > 1)


def _telling(table: Table, titles: list[str]) -> list[str]:
    """The columns in which some rows of one place, date and stratum differ."""
    groups = _keys(table).max()
    return (
        [t for t in titles if _keys(table, t).max() > groups] if groups + 1 < len(table.day) else []
    )


def _is_stratum(column: pd.Series) -> bool:
    found = cells.sample(column)
    is_named = name_of(str(column.name)).has(_STRATA) or place_titles([str(column.name)])
    are_bands = cells.mostly(
        column, lambda x: ages.age_range(x[: cells.LONGEST_WORD]) and not dates.is_day(x)
    )
    return bool(is_named or are_bands or labels.sexes_of("", found))


def infer_strata(table: Table, free: list[str]) -> None:
    """Groups such as ages and sexes are summed. Words go before the codes that repeat them."""
    sheet = table.sheet
    titles = [title for title in free if _is_stratum(sheet[title])]
    for title in sorted(titles, key=lambda title: holds_numbers(sheet[title])):
        is_grouping = not holds_numbers(sheet[title]) and len(cells.sample(sheet[title])) > 1
        if _telling(table, [title]) or (is_grouping and name_of(title).has(AGE | SEX)):
            table.reading.infer("strata", [title], "as its groups are summed")


def naming_column(table: Table, free: list[str]) -> list[str]:
    """With no place by name, a column of names that tells all rows apart. Nothing is summed."""
    for title in _telling(table, free):
        column = table.sheet[title]
        is_names = not cells.mostly(column, lambda label: re.search(r"\d", label))
        if (
            is_names
            and not name_of(title).has(_NOT_PLACES)
            and not _repeat(_keys(table, title)).any()
        ):
            return [title]
    return []


def without_repeats(table: Table, free: list[str]) -> Bools:
    """The rows that count. Of those with one place, date and stratum, the options must speak."""
    sheet, reading, keys = table.sheet, table.reading, _keys(table)
    kept = np.ones(len(sheet), bool)
    if reading["repeats"] == "keep" or not _repeat(keys).any():
        return kept
    for title in cells.named(sheet, reading, "update_column"):
        order = update_order(sheet[title], reading)
        kept = order == pd.Series(order).groupby(keys).transform("max").to_numpy()
    is_copy = sheet.duplicated().to_numpy() & kept
    if reading["repeats"] == "once":
        kept = kept & ~is_copy
    if not kept.all():
        reading.note("Repeated rows", f"Left out, as superseded: {plural((~kept).sum(), 'row')}.")
    is_judged = kept & ((table.day != NO_DAY) | (not reading["date_column"]))
    if not len(repeats := np.flatnonzero(is_judged)[_repeat(keys[is_judged])]):
        return kept
    first = repeats[keys[repeats] == keys[repeats[0]]]
    text = f"Some rows have one place and date, such as {cells.row_numbers(sheet.index[first])}."
    choices: dict[str, dict[str, object]] = {}
    telling = _telling(table, free)
    for title in dated(telling, "revision", "report"):
        choices[f"If the latest {title!r} counts"] = {"update_column": title}
    for title in [t for t in telling if not holds_numbers(sheet[t]) and not name_of(t).is_date][:3]:
        choices[f"To sum the groups of {title!r}"] = {"strata": [title]}
        if groups := cells.shared_labels(sheet[title], least=1):
            text += f" They differ in {title!r}: {cells.quoted(groups, 8)}."
            choices[f"To keep one group of {title!r}, such as"] = {
                "where": [f"{title}={groups[0]}"]
            }
    if is_copy.any() and reading["repeats"] != "once":
        choices["If identical rows are copies"] = {"repeats": "once"}
    if not reading.stated.keys() & {"layout", "cases_column"}:
        choices["If each row is a patient"] = {"layout": "patients"}
    reading.ask(text, choices | {"If every row counts": {"repeats": "keep"}})
    return kept & ~is_copy


def update_order(column: pd.Series, reading: Reading) -> np.ndarray:
    """Numbers that rise with a column of dates or of versions. A blank comes first."""
    if not calendar.holds_days(column):
        return np.nan_to_num(numbers(column, reading), nan=-np.inf)
    day = dates.days(column, reading)
    time = pd.factorize(column.str.extract(r"(\d+:.*)", expand=False).str.zfill(8), sort=True)[0]
    return np.where(day == NO_DAY, -np.inf, day + time / len(day))


def check_levels(table: Table) -> None:
    """Places must be of one level, and each row must have one."""
    sheet, reading = table.sheet, table.reading
    placing = cells.named(sheet, reading, "location_column")
    for title in called(sheet, _LEVELS):
        if len(levels := cells.sample(sheet[title])) > 1:
            text = f"The places are of several levels: {title!r} has {cells.quoted(levels)}."
            choices = {f"For {level!r}": {"where": [f"{title}={level}"]} for level in levels[:8]}
            reading.doubt_unless({"total": [NONE]}, "Levels", text, choices)
    for finer, wider in pairwise(placing):
        is_blank = sheet[finer] == ""
        if len(rows := sheet.index[is_blank & sheet[wider].isin(sheet[wider][~is_blank].unique())]):
            text = f"{finer!r} is blank in {cells.row_numbers(rows)}, which may be totals."
            choices = {"To leave them out": {"where": [f"{finer}!="]}}
            reading.doubt_unless({"total": [NONE]}, "Levels", text, choices)
    is_nowhere = table.place == NO_PLACE
    if is_nowhere.any() and not is_nowhere.all() and not reading["combine"]:
        text = f"There is no place in {cells.row_numbers(sheet.index[is_nowhere])}."
        choices = {"If a blank repeats the place above": {"fill_down": placing}}
        choices["To leave them out"] = {"where": [f"{placing[0]}!="]}
        reading.doubt_unless({"total": [NONE]}, "No location", text, choices)


def check_overlaps(table: Table) -> None:
    """The groups that are summed on one date must not hold the same people."""
    busiest = table.day_codes == np.bincount(table.day_codes).argmax()
    for title in table.strata:
        column = table.sheet[title]
        if cells.labelled(column, table.reading["total"]).any():
            continue
        found = column[busiest].unique().tolist()
        bands = sorted((band, label) for label in found if (band := ages.age_range(label)))
        pairs = [
            (a, b)
            for (one, a), (other, b) in pairwise(bands)
            if other[0] < one[1] or other[0] == one[0]
        ]
        pairs += [(bands[0][1], sex) for sex in labels.sexes_of("sex", found) if bands]
        if pairs:
            text = f"Groups of {title!r} overlap, such as {pairs[0][0]!r} and {pairs[0][1]!r}."
            choices = {"To leave one out": {"where": [f"{title}!={pairs[0][0]}"]}}
            table.reading.doubt_unless({"total": [NONE]}, "Overlapping strata", text, choices)
