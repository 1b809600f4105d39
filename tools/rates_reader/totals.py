"""Rows that sum other rows, and so must not be added to them."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from rates.arrays import Bools, Floats, Ints
from rates.data.counts import NO_PLACE
from rates.data.places import country_code, plain
from rates.errors import some
from rates_outbreak.arrays import grouped, sums
from rates_reader import cells
from rates_reader.options import NONE
from rates_reader.reading import Reading
from rates_reader.reports import Table
from rates_reader.vocabulary import SEX, name_of

SURE, DOUBTFUL = 0.001, 0.05  # chances that a label is so near to a sum by accident
CLOSE, NEAR, NATION = 0.01, 0.05, 0.7  # shares of the sum of the other places
LEAST_SUM, FEW_CELLS = 50, 6  # so few cells cannot show that a label follows a sum
MOST_BREAKDOWNS, MOST_FOOTER_ROWS = 8, 10
MOST_CELLS, MOST_LABELS, MOST_SUSPECTS = 5_000_000, 400, 30

_TOTAL = re.compile(
    r"(grand |sub ?)?totals?|.+ (sub ?)?total|(sub ?)?total .+|all|overall|cumulative|global"
    r"|worldwide|world( excl .*)?|(nation|state|city)wide|national|nacional|totale?|totaux|totales"
    r"|gesamt|insgesamt|ensemble|summe|sum|average|mean|(of which|dont|davon) .+"
    r"|all (\d+ )?(countries|regions|states|districts|locations|provinces|counties)"
)
_ALL_STRATA = re.compile(
    r"(all|both|total) (ages?|sexes|genders?|persons|people|groups|age groups)|persons"
    r"|tod[oa]s|ambos sexos|tous( ages)?|alle|tutti"
)
_WORLD_REGION = re.compile(
    r"africa|asia( excl .*)?|europe|oceania|(north|south) america|(the )?americas|international"
    r"|european union( 27)?|(low|high|lower middle|upper middle) income( countries)?"
    r"|(afro?|amro?|emro?|euro?|searo?|wpro?) region"
)


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(plain(label)))


def infer_named_totals(sheet: pd.DataFrame, reading: Reading, titles: list[str]) -> None:
    """Such as "Total" beside other labels, or "Europe" beside countries."""
    strata = cells.named(sheet, reading, "strata")
    for title in titles:
        labels = set(sheet[title].unique().tolist()) - {""}
        totals = set(filter(is_total, labels))
        if title in strata:
            totals |= {label for label in labels if _ALL_STRATA.fullmatch(plain(label))}
            totals |= {
                x for x in labels if name_of(title).has(SEX) and plain(x) in ("both", "ambos")
            }
        elif regions := {label for label in labels if _WORLD_REGION.fullmatch(plain(label))}:
            totals |= regions if _are_countries(labels - regions - totals) else set()
        if totals < labels:
            reading.infer("total", [f"{title}={x}" for x in sorted(totals)], "as their names say")


def _are_countries(names: set[str]) -> bool:
    return 2 * sum(bool(country_code(name)) for name in names) > len(names)


def total_rows(table: Table, labelling: list[str]) -> Bools:
    """Those to leave out. A bare label is looked for in the place, and in ``labelling``."""
    sheet, totals = table.sheet, table.reading["total"]
    found = cells.labelled(pd.Series(table.place, name=""), totals)
    for title in (title for title in sheet if totals and title not in table.strata):
        found |= cells.labelled(sheet[title], totals, or_bare=title in labelling)
    return found


def check_left_out(reading: Reading, total: str, of_total: float, of_rest: float) -> None:
    """If a total is not about the sum of the places, they lack some cases or they overlap."""
    if abs(of_total - of_rest) > NEAR * of_rest + 1:
        text = f"The rows of {total!r} sum to {of_total:,.0f}, and the others to {of_rest:,.0f}."
        column = np.atleast_1d(reading["location_column"])[0]
        choices = {"For the total alone": {"where": [f"{column}={total}"]}}
        choices["For the places alone"] = {"total": [total]}
        reading.doubt("Totals among places", text, choices)


def check_sums(table: Table, counts: pd.DataFrame) -> None:
    """No place or stratum may be the sum of others. One that surely is becomes a total."""
    reading, row = table.reading, counts.row.to_numpy()
    dimensions = {"": table.place} | {title: table.stratum(title) for title in table.strata}
    for title, labels in dimensions.items():
        if title and cells.labelled(table.sheet[title], reading["total"]).any():
            continue
        others = [each.codes[row] for name, each in dimensions.items() if name != title]
        cell = grouped(cells.codes(counts.role), table.day_codes[row], *others)
        matrix = _matrix(labels.codes[row], cell, counts.amount.to_numpy(), len(labels.categories))
        names = labels.categories.to_numpy()
        found = dict(_sums_of_others(matrix))
        if not title and (near := _near_the_rest(matrix, names.tolist())).keys() >= found.keys():
            found = {at: near[at] or found.get(at, False) for at in near}
            found = found or _sums_when_reported(matrix)
        found = found or _further_breakdowns(matrix)
        suspects = [str(names[at]) for at in found]
        entries = [f"{title}={'' if x == NO_PLACE else x}" if title else x for x in suspects]
        if len(found) == 1 and all(found.values()) and not reading.is_closed("total"):
            reading.infer("total", entries, "as it is the sum of the others")
            reading.note("Totals", f"{suspects[0]!r} is the sum of the others, and is not added.")
        elif found:
            text = f"The counts of {some(map(repr, suspects))} are about the sum of other rows."
            topic = "Total of strata" if title else "Totals among places"
            choices = {"If they are totals": {"total": entries}}
            reading.doubt_unless({"total": [NONE]}, topic, text, choices)


def _matrix(label: Ints, cell: Ints, amount: Floats, labels: int) -> Floats:
    """Labels by cells. Sums hold when cells are pooled, as they are if there are very many."""
    width = int(min(cell.max(initial=0) + 1, max(MOST_CELLS // labels, 1)))
    position = label.astype(np.int64) * width + cell % width
    return sums(position, np.nan_to_num(amount), labels * width).reshape(labels, width)


def _sums_of_others(matrix: Floats) -> Iterator[tuple[int, bool]]:
    """Each label that is nearer to a sum than Poisson counts would be, and whether it is sure."""
    sizes = matrix.sum(axis=1)
    for whole, parts, is_rest in _suspects(matrix, sizes):
        if np.count_nonzero(sizes[parts]) < 2:
            continue
        own, summed = matrix[whole], matrix[parts].sum(axis=0)
        excess = own.sum() / max(summed.sum(), 1) - 1
        variance = np.abs(own) + np.abs(summed)
        squares = ((own - (1 + excess) * summed) ** 2 + 0.25)[variance > 0] / variance[variance > 0]
        chance = scipy.special.chdtr(len(squares), squares.sum()) if len(squares) else 1
        is_equal, tries = np.array_equal(own, summed), 1 if is_rest else len(sizes)
        is_close = abs(excess) <= CLOSE and sizes[parts].max() < (1 - 2 * NEAR) * own.sum()
        if is_rest and chance < (SURE if is_equal else SURE**2 * is_close):
            yield whole, True
        elif abs(excess) <= 2 * NEAR and chance * tries < (DOUBTFUL if is_equal else SURE):
            yield whole, False


def _suspects(matrix: Floats, sizes: Floats) -> Iterator[tuple[int, Ints, bool]]:
    """A label, the labels that it may sum, and whether those are all the rest."""
    everyone = np.arange(len(sizes))
    # A subtotal stands just before its parts, or just after them.
    edges = np.append(0, np.cumsum(sizes.clip(0)))
    after = np.searchsorted(edges, edges[1:] + sizes).clip(max=len(sizes))
    before = np.searchsorted(edges, edges[:-1] - sizes)
    for at in np.argsort(-sizes)[: MOST_SUSPECTS**2]:
        for first, last in ((at + 1, after[at]), (before[at], at)):
            if edges[last] - edges[first] == sizes[at] and last - first < len(sizes) - 1:
                yield at, everyone[first:last], False
    # Wherever it stands, least squares on the smaller labels finds it, given enough cells.
    if 3 < len(sizes) <= min(MOST_LABELS, matrix.shape[1]):
        order = everyone[np.argsort(sizes, kind="stable")][np.count_nonzero(sizes <= 0) :]
        unexplained = np.abs(np.diag(np.linalg.qr(matrix[order].T, "r")))
        is_dependent = unexplained < CLOSE * np.linalg.norm(matrix[order], axis=1)
        for at in np.flatnonzero(is_dependent)[-MOST_SUSPECTS:]:
            smaller = order[:at][~is_dependent[:at]]
            weights = np.linalg.lstsq(matrix[smaller].T, matrix[order[at]], rcond=None)[0]
            yield order[at], smaller[weights > 0.5], False
    yield int(sizes.argmax()), everyone[everyone != sizes.argmax()], True


def _sums_when_reported(matrix: Floats) -> dict[int, bool]:
    """A total may be given on only some of the dates."""
    is_half = (2 * matrix == matrix.sum(axis=0)) & (np.count_nonzero(matrix, axis=0) > 2)
    found = (matrix * is_half).sum(axis=1) >= np.maximum(matrix.sum(axis=1) * (1 - NEAR), LEAST_SUM)
    return dict.fromkeys(np.flatnonzero(found).tolist(), False)


def _further_breakdowns(matrix: Floats) -> dict[int, bool]:
    """The same people by sex and then by age: the first rows are just a half or a third of all."""
    sizes = matrix.sum(axis=1)
    if sizes.sum() < 2 * LEAST_SUM or 4 * len(set(sizes)) <= 3 * len(sizes):
        return {}
    running = matrix.cumsum(axis=0)
    for blocks in range(MOST_BREAKDOWNS, 1, -1):
        if (is_whole := (blocks * running[1:-2] == running[-1]).all(axis=1)).any():
            return dict.fromkeys(range(is_whole.argmax() + 2, len(sizes)), False)
    return {}


def check_footer(sheet: pd.DataFrame, counted: pd.DataFrame, reading: Reading) -> None:
    """A few thin rows below the last empty one may be tallies or remarks, and must not count."""
    start = np.flatnonzero(np.diff(sheet.index) > 1).max(initial=0) + 1
    if start <= len(sheet) - start or len(sheet) - start > MOST_FOOTER_ROWS:
        return
    above, below = sheet.iloc[:start] != "", sheet.iloc[start:] != ""
    below = below[below.index.isin(counted.index)]
    if len(below) and below.sum(axis=1).max() < above.sum(axis=1).quantile(1 / 4):
        text = f"What is in {cells.row_numbers(below.index)} stands apart, and has few cells. "
        text += "If it is a tally or a remark, leave it out."
        telling = sheet.columns[above.all() & ~below.any()]
        choices = {"To do so": {"where": [f"{telling[0]}!="]}} if len(telling) else {}
        reading.doubt_unless({"total": [NONE]}, "Footer", text, choices)


def _near_the_rest(matrix: Floats, names: list[str]) -> dict[int, bool]:
    """The largest place, if it is about the sum of the others, or is their country."""
    sizes = matrix.sum(axis=1)
    top, rest = int(sizes.argmax()), sizes.sum() - sizes.max()
    others = np.count_nonzero(sizes) - 1
    is_large = others > 1 and rest >= LEAST_SUM and sizes[top] >= NATION * rest
    tolerance = NEAR if matrix.shape[1] <= FEW_CELLS else CLOSE / 5
    is_near = is_large and abs(sizes[top] - rest) <= tolerance * rest * (others > 2)
    is_country = is_large and len(names[top]) > 3 and bool(country_code(names[top]))
    is_nation = is_country and not _are_countries(set(names))
    is_close = abs(sizes[top] - rest) <= CLOSE * rest
    return {top: bool(is_nation and is_close)} if is_near or is_nation else {}
