"""The first table of an outbreak report: the fatality rate by group, with a total.

A file's `Columns` put each patient or count in a group. ``patients`` and ``strata`` give the
groups' rates, from a line list or from counts. ``comparison`` sets them against each other, and
``rows`` gives them their final columns.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.data.counts import Counts
from rates.data.dates import DateLike
from rates.errors import RatesError, option, warn
from rates.validation import several
from rates_outbreak.arrays import first_rows, grouped
from rates_outbreak.delay import AUTO, Delay, delay_weights, is_auto
from rates_outbreak.grid import abrupt_end
from rates_outbreak.patients.lost import check_unknown, warn_of_lost
from rates_outbreak.tabulation import comparison
from rates_outbreak.tabulation.columns import Columns, Grouping, Request
from rates_outbreak.tabulation.patients import PatientRates
from rates_outbreak.tabulation.rows import ALL, COLUMNS, Groups, finished
from rates_outbreak.tabulation.strata import CountRates

MOST_CELLS = 50_000  # groups, times the strata that they are adjusted for
_OWN_COLUMNS = (*COLUMNS, "standardised", "ratio", "ratio_low", "ratio_high", "reason")
Texts = str | Sequence[str] | None


def tabulate(
    counts: Counts,
    columns: Columns,
    by: Texts = None,
    adjust: Texts = None,
    reference: Texts = None,
    unknown: str | None = None,
    date: DateLike | None = None,
    locations: Texts = None,
    delay: Delay | None = None,
) -> pd.DataFrame:
    """See `rates.tabulate`. ``columns`` puts the patients or the counts in groups."""
    lists = {"by": by, "adjust": adjust, "reference": reference}
    texts: dict[str, list[Any]] = {k: [] if v is None else several(v) for k, v in lists.items()}
    for keyword in ("adjust", "reference"):
        if texts[keyword] and not texts["by"]:
            raise RatesError(f"{option(keyword)} compares groups. Name them with {option('by')}.")
    if delay is not None and not is_auto(delay):
        delay_weights(delay)
    check_unknown(unknown, counts)
    wanted = [_request(k, text, columns.titles) for k in ("by", "adjust") for text in texts[k]]
    if len({each.name.casefold() for each in wanted}) < len(wanted):
        raise RatesError(f"Name each column once in {option('by')} and {option('adjust')}.")
    delay = AUTO if delay is None else delay
    places = list(range(len(counts.locations))) if locations is None else counts.rows(locations)
    records: PatientRates | CountRates
    if counts.patients is None:
        entries, grouper = columns.of_counts(counts, wanted, counts.column(date), places)
        records = CountRates(counts, entries, counts.column(date), delay)
    else:
        chosen = _up_to(date, counts if locations is None else counts.take(places))
        records, grouper = PatientRates(chosen, unknown, delay), columns.of_patients(chosen, wanted)
    if counts.locations == (ALL,) and "location" in (each.name for each in wanted):
        warn(f"No column was taken for the places. Name one with {option('location_column')}.")
    if not records.size:
        raise RatesError("There are no cases by that date in those places.")
    groupings = [grouper(each) for each in wanted]
    shown, adjusted = groupings[: len(texts["by"])], groupings[len(texts["by"]) :]

    everyone = Groups(np.zeros(records.size, int), 1)
    of_all = [records.rows(everyone, each) for each in records.suppositions]
    table = finished(of_all).assign(**dict.fromkeys(_titles(shown) or ["group"], ALL))
    many_lost = of_all[0].many_lost.any()
    if shown:
        group, names = _combined(shown)
        of_groups = [records.rows(_groups(group, shown), each) for each in records.suppositions]
        table = pd.concat([names.join(finished(of_groups)), table], ignore_index=True)
        many_lost |= of_groups[0].many_lost.any()
        if adjusted or texts["reference"]:
            table.attrs["reference"] = ", ".join(map(str, texts["reference"]))
            cells = _standardise(table, records, group, shown, adjusted)
            if against := list(map(str, texts["reference"])):
                comparison.add_ratios(table, cells, comparison.references(names, against, columns))
    if many_lost and unknown is None:
        warn_of_lost()
    if date is None and (text := abrupt_end(counts)):
        warn(text)
    table["reason"] = table.reason.where(table.reason != "")
    table = table[[*(_titles(shown) or ["group"]), *(c for c in _OWN_COLUMNS if c in table)]]
    table.attrs["date"] = f"{counts.dates[counts.column(date)]}"[:10].replace("NaT", "")
    table.attrs["as_ranges"] = bool(many_lost and unknown is None)
    table.attrs["has_outcomes"] = counts.patients is not None or counts.recoveries is not None
    table.attrs["by_period"] = any(each.is_of_periods for each in shown)
    return table


def _request(keyword: str, text: object, titles: Sequence[str]) -> Request:
    """A title may itself hold a colon."""
    if not isinstance(text, str) or not text.strip():
        raise RatesError(
            f"{option(keyword)} is {text!r}; it must name a column, as in age:5,15,45."
        )
    name, colon, cuts = text.rpartition(":")
    if not colon or text in titles:
        return Request(keyword, text.strip(), "")
    return Request(keyword, name.strip(), cuts.strip().lower())


def _up_to(date: DateLike | None, counts: Counts) -> Counts:
    if date is not None and counts.undated and counts.column(date) < len(counts.dates) - 1:
        warn(f"{option('date')} leaves out the {counts.undated['cases'].sum():,.0f} undated cases.")
    return counts.between(end=date)


def _titles(groupings: Sequence[Grouping]) -> list[str]:
    return [f"{g.name} (group)" if g.name in _OWN_COLUMNS else g.name for g in groupings]


def _combined(groupings: Sequence[Grouping]) -> tuple[Ints, pd.DataFrame]:
    """Each record's combination of labels, and the combinations that occur, in order."""
    found = grouped(*(each.position for each in groupings))
    examples = first_rows(found)
    if len(examples) > MOST_CELLS:
        raise RatesError(
            f"That makes {len(examples):,} groups, and the limit is {MOST_CELLS:,}. Use fewer "
            "columns, or wider bands."
        )
    order = np.lexsort([each.position[examples] for each in reversed(groupings)])
    labels = [np.array(each.labels, object)[each.position[examples[order]]] for each in groupings]
    names = pd.DataFrame(dict(zip(_titles(groupings), labels, strict=True)))
    return np.argsort(order)[found], names


def _groups(group: Ints, groupings: Sequence[Grouping]) -> Groups:
    if not any(each.is_of_periods for each in groupings):
        return Groups(group, group.max() + 1)
    periods = [each.position for each in groupings if each.is_of_periods]
    others = [each.position for each in groupings if not each.is_of_periods]
    return Groups(group, group.max() + 1, grouped(*periods), grouped(0 * group, *others))


def _standardise(
    table: pd.DataFrame,
    records: PatientRates | CountRates,
    group: Ints,
    shown: Sequence[Grouping],
    adjusted: Sequence[Grouping],
) -> list[comparison.Stratified]:
    """Add any standardised rates to the table, and give the strata under each supposition."""
    groups, stratum = group.max() + 1, np.zeros(len(group), int)
    if adjusted:
        is_unknown = np.any([g.position == len(g.labels) - 1 for g in adjusted], axis=0)
        stratum = np.where(is_unknown, -1, grouped(*(each.position for each in adjusted)))
    if groups * (stratum.max() + 1) > MOST_CELLS:
        raise RatesError(f"{option('adjust')} makes too many strata. Cut it, as in age:5,15,45.")
    cell = grouped(group, stratum + 1)
    first = first_rows(cell)
    rows = [records.rows(_groups(cell, [*shown, *adjusted]), each) for each in records.suppositions]
    cells = [comparison.Stratified.of(each, group[first], stratum[first], groups) for each in rows]
    if adjusted:
        if left_out := rows[0].cases[stratum[first] < 0].sum():
            unknown = " or ".join(each.name for each in adjusted)
            warn(f"The adjustment leaves out the {left_out:,.0f} cases whose {unknown} is unknown.")
        comparison.add_standardised(table, cells[0])
    return cells
