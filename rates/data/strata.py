"""Rows that share a place and a date: strata to be summed, repeats, or conflicts."""

import re
from collections.abc import Callable
from itertools import combinations as pairs
from typing import NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints
from rates.data import vocabulary
from rates.data.columns import pasteable
from rates.data.counts import Note
from rates.data.dates import readings
from rates.data.names import clean_name
from rates.data.numbers import is_blank, is_number
from rates.data.places import is_total, plain
from rates.data.rows import Rows
from rates.data.tables import Cells, combinations, first_rows
from rates.data.totals import NEARLY, is_sum
from rates.data.vocabulary import name_of, word_set
from rates.errors import RatesError, plural, some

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
_MEASURES = vocabulary.RUNNING | word_set("rate percent per average incidence")
_ALL_STRATA = re.compile(
    r"(all|both|total)( (ages?|sexes|genders?|persons|people|groups|age groups))?|persons"
    r"|tod[oa]s|ambos( sexos)?|tous( ages)?|ensemble|alle|insgesamt|gesamt|tutti|totale"
)
_SEXES = word_set("male female men women m f")
_AGES = re.compile(r"(\d+) ?(?:-|–|_|to) ?(\d+)|(\d+) ?\+")
FLAG_VALUES = 3  # a column of numbers with no more values than this sorts its rows into kinds
MOST_LABELS = 200  # a column with more values is not searched for overlaps

Describe = Callable[[int], tuple[str, str]]  # gives a row's place and date, for a message


class Repeats(NamedTuple):
    """Which rows count, and the series within its place that each of them belongs to."""

    kept: Bools
    stratum: Ints


def _purpose(cells: Cells) -> str:
    """What it means that two rows differ in this column: "stratum", "revision", "id" or nothing."""
    name, values = name_of(cells.title), [v for v in cells.distinct if not is_blank(v)]
    if name.has(_STRATA) or name.event == "onset":
        return "stratum"
    if name.has(vocabulary.REVISIONS | _REMARKS):
        return "revision"
    if name.has(_IDS) or not name.words:
        return "id"
    if all(is_number(value) for value in values[:MOST_LABELS]):
        is_flag = len(values) <= FLAG_VALUES < len(cells.index) / 100 and not name.role
        return "stratum" if is_flag else ""
    words = {plain(str(value)) for value in values[:MOST_LABELS]}
    if name.is_date or all(map(readings, values[:MOST_LABELS])) or words <= _STAGES:
        return "revision"
    return "stratum"


def _grouped(cell: Ints, columns: list[Cells]) -> Ints:
    """Numbers the combinations of a cell and these columns' values."""
    within = combinations(columns) if columns else np.zeros(len(cell), np.int64)
    return pd.factorize(cell * (within.max() + 1) + within)[0]


def _varies(values: Ints | Floats, group: Ints) -> Bools:
    """The rows that differ from the first of their group."""
    first = values[first_rows(group)[group]]
    return (values != first) & ~(np.isnan(values) & np.isnan(first))


def _total_value(cells: Cells, cell: Ints, counted: list[Floats]) -> Bools:
    """The rows whose value in this column stands for all strata together, by name or by sum."""
    named = cells.flags(lambda v: is_total(str(v)) or bool(_ALL_STRATA.fullmatch(plain(str(v)))))
    if named.any() or len(cells.distinct) < 3:
        return named
    second, first = np.argsort(np.bincount(cells.index, counted[0]), kind="stable")[-2:]
    chosen = cells.index == first
    reported = np.bincount(cell, chosen) > 0

    def by_cell(values: Floats, rows: Bools) -> Floats:
        return np.bincount(cell, values * rows).astype(float)[reported]

    whole, parts = ([by_cell(values, rows) for values in counted] for rows in (chosen, ~chosen))
    return chosen & is_sum(whole, parts, by_cell(counted[0], cells.index == second))


def _age_range(label: str) -> tuple[float, float] | None:
    found = _AGES.search(label)
    if not found:
        return None
    return (int(found[3]), np.inf) if found[3] else (int(found[1]), int(found[2]))


def _overlap(cells: Cells, cell: Ints) -> str:
    """Why this column's values may not be summed, if they cover the same people twice."""
    labels = [clean_name(value) for value in cells.distinct]
    if len(labels) > MOST_LABELS:
        return ""
    if measures := [label for label in labels if name_of(label).has(_MEASURES)]:
        return f"{measures[0]!r} is another measure than the rest"
    ages = {at: found for at, label in enumerate(labels) if (found := _age_range(label))}
    if ages and any(plain(label) in _SEXES for label in labels):
        return "it holds both ages and sexes"
    for a, b in pairs(ages, 2):
        overlaps = max(ages[a][0], ages[b][0]) < min(ages[a][1], ages[b][1])
        if overlaps and np.isin(cell[cells.index == a], cell[cells.index == b]).any():
            return f"{labels[a]!r} and {labels[b]!r} overlap"
    wordings = [set(plain(label).split()) for label in labels]
    for at, words in enumerate(wordings):
        if "and" in words and sum(set() < other < words for other in wordings) > 1:
            return f"{labels[at]!r} includes other values"
    return ""


def _alternatives(parent: Cells, child: Cells, cases: Floats) -> bool:
    """Whether each value of ``parent``, such as "by age" and "by sex", divides the same cases."""
    nested = (
        len(parent.distinct) < len(child.distinct)
        and not _varies(parent.index, child.index)[
            ~child.flags(lambda v: is_blank(v) or plain(str(v)) in ("unknown", "missing", "other"))
        ].any()
    )
    sums = np.bincount(parent.index, cases)
    return nested and len(sums) > 1 and sums.min() >= (1 - NEARLY) * sums.max() > 0


def _refuse_overlaps(strata: list[Cells], cell: Ints, cases: Floats) -> None:
    for cells in strata:
        reason = _overlap(cells, cell)
        if not reason and any(_alternatives(cells, other, cases) for other in strata):
            reason = "each of its values seems to cover all the cases"
        if reason:
            labels = sorted(map(clean_name, cells.distinct))
            raise RatesError(
                f"Rows that differ in {cells.title!r} cannot be summed, since {reason}. Its values "
                f"are {some(labels, 12)}. Choose among them, as in "
                f"{pasteable(where=f'{cells.title}={labels[0]}')}, which may be repeated."
            )


def _without_doubles(
    strata: list[Cells], cell: Ints, counted: list[Floats], kept: Bools, notes: list[Note]
) -> Bools:
    """Where a place and date has rows for all strata together, only those are kept."""
    kept, used = kept.copy(), []
    for cells in strata:
        rows, left = np.flatnonzero(kept), cells.keep(kept)
        total = _total_value(left, cell[rows], [values[rows] for values in counted])
        total &= np.any([values[rows] != 0 for values in counted], axis=0)
        parts = (np.bincount(cell[rows], total) > 0)[cell[rows]] & ~total
        if parts.any():
            kept[rows[parts]] = False
            used.append(
                f"{clean_name(left.distinct[left.index[total.argmax()]])!r} in {left.title!r}"
            )
    if used:
        text = (
            f"{some(used)} stands for all strata together, and was used in the place of its parts."
        )
        notes.append(Note("Total of strata", text))
    return kept


def _conflict(rows: Rows, group: Ints, describe: Describe, remedy: str) -> None:
    """Refuse rows of one group whose cases or deaths differ."""
    for role in ("cases", "deaths"):
        if role in rows.columns and (clash := _varies(rows.columns[role].values, group)).any():
            row = int(clash.argmax())
            both = rows.columns[role].values[[first_rows(group)[group[row]], row]]
            shown = " and ".join("a blank" if np.isnan(v) else f"{v:,.0f}" for v in both)
            place, date = describe(row)
            raise RatesError(f"{place} has conflicting rows for {date}: {shown}. {remedy}")


def sort_out_repeats(
    rows: Rows, cell: Ints, describe: Describe, repeats: str | None, notes: list[Note]
) -> Repeats:
    """``cell`` numbers each row's place and date."""
    cell = pd.factorize(cell, sort=True)[0]
    differing = [each for each in rows.others() if _varies(each.index, cell).any()]
    purposes = ["stratum" if rows.known_strata else _purpose(each) for each in differing]
    strata, revisions, ids = (
        [each for each, found in zip(differing, purposes, strict=True) if found == purpose]
        for purpose in ("stratum", "revision", "id")
    )
    counted = [
        np.nan_to_num(rows.columns[r].values) for r in ("cases", "deaths") if r in rows.columns
    ]
    counted = counted or [np.nan_to_num(rows.columns["recoveries"].values)]
    group = _grouped(cell, strata)
    again = np.arange(len(cell)) != first_rows(group)[group]

    revised = [each for each in revisions if _varies(each.index, group).any()]
    if revised:
        choice = f"{revised[0].title}={clean_name(revised[0].distinct[-1])}"
        remedy = f"They differ in {revised[0].title!r}. Keep one row for each place and date, or"
        _conflict(rows, group, describe, f"{remedy} choose, as in {pasteable(where=choice)}.")
    if repeats != "keep":
        remedy = (
            "Keep one row for each place and date. If a column names the places, give it with "
            "--location-column. If the rows are to be summed, use --repeats keep."
        )
        _conflict(rows, group, describe, remedy)
    single_cases = counted[0].max() <= 1 and counted[0][again].any()
    own_records = bool(strata) and any(_varies(each.index, group).any() for each in ids)
    if repeats is None and again.any() and (single_cases or own_records):
        place, date = describe(int(again.argmax()))
        raise RatesError(
            f"{place} has identical rows for {date}, which may be separate patients or one row "
            "entered twice. Use --repeats keep or --repeats once."
        )
    if repeats == "keep":  # a revision that changed nothing is still no second record
        first = first_rows(group)[group]
        again = np.any(
            [np.zeros(len(cell), bool), *(r.index != r.index[first] for r in revised)], 0
        )
    if again.any():
        text = (
            f"Identical rows count once: {plural(again.sum(), 'repeat')}, such as "
            f"{' on '.join(describe(int(again.argmax())))}. To count each, use --repeats keep."
        )
        notes.append(Note("Repeated rows", text))

    if rows.known_strata:
        return Repeats(~again, _grouped(np.zeros_like(cell), strata)[~again])
    kept = _without_doubles(strata, cell, counted, ~again, notes)
    summed = [
        each.keep(kept)
        for each in strata
        if _varies(each.index[kept], pd.factorize(cell[kept])[0]).any()
    ]
    _refuse_overlaps(summed, cell[kept], counted[0][kept])
    if not summed:
        return Repeats(kept, np.zeros(kept.sum(), np.int64))
    titles = some(repr(each.title) for each in summed)
    text = f"Rows that differ in {titles} were summed. To keep them apart, use --location-column."
    notes.append(Note("Strata", text))
    has_totals = (kept != ~again).any()  # a total and its parts are then one series
    return Repeats(kept, np.zeros(kept.sum(), np.int64) if has_totals else combinations(summed))
