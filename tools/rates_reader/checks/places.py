"""Every row has its place, and the files of one source have the same places."""

import numpy as np

from rates.data.counts import NO_PLACE, Note
from rates.errors import RatesError, option, some, typed
from rates_reader.arguments import Answers
from rates_reader.checks.problem import Findings, Problem
from rates_reader.guess.places import alike_names
from rates_reader.layouts import values
from rates_reader.layouts.apply import Result


def check_places(result: Result) -> Findings:
    yield from _unplaced(result)
    yield from _files_agree(result)
    kept = set(result.counts.locations)
    apart = [names for names in alike_names(result.parts) if len(kept.intersection(names)) > 1]
    if apart:
        pairs = some(" and ".join(map(repr, names)) for names in apart)
        joined = typed(same=[f"{apart[0][1]}={apart[0][0]}"])
        yield Note("Similar names", f"Kept apart: {pairs}. To join two, use {joined}.")


def _unplaced(result: Result) -> Findings:
    if NO_PLACE not in result.counts.locations or result.reading["combine"]:
        return
    for part in result.parts:
        places, titles = (
            values.places(part.sheet, part.reading),
            part.named("location_column"),
        )
        if NO_PLACE not in places.names:
            continue
        if part.has_patients:
            yield Note(
                "No location", f"Patients without a place are under {NO_PLACE!r}.", odd=False
            )
            continue
        row = part.sheet.first.rows[np.argmax(places.index == places.names.index(NO_PLACE))]
        text = f"Row {row:,} has no location in column {titles[0]!r}."
        remedies: list[Answers] = [{"where": [f"{titles[0]}!="]}, {"fill_down": titles[:1]}]
        keep = {"same": [f"{NO_PLACE}=Unknown"]}
        yield Problem("No location", text, keep, [*remedies, {"combine": True}], is_unforeseen=True)


def _files_agree(result: Result) -> Findings:
    """The files of cases and of deaths must speak of the same places."""
    if len(result.parts) < 2 or result.reading["combine"]:
        return
    names: dict[str, set[str]] = {}
    for each in result.series:
        names.setdefault(each.role, set()).update(map(str.casefold, each.rows_by_place))
    usual = {name.casefold(): name for name in (*result.counts.locations, *result.totals.locations)}
    for role, own in names.items():
        if own and not own & names["cases"]:
            cases, others = (some(sorted(usual[n] for n in each)) for each in (names["cases"], own))
            raise RatesError(
                f"The cases are for {cases}, but the {role} are for {others}. Name the places' "
                f"column with {option('location_column')}, or sum them with {option('combine')}."
            )
    if alone := sorted(usual[name] for name in set().union(*names.values()) - names["cases"]):
        yield Note("Places without cases", f"They have only other counts: {some(alone)}.")
