"""No place is the sum of others, which would count everyone twice."""

from collections.abc import Iterable

import numpy as np

from rates.arrays import Floats, Ints, running_total
from rates.data.counts import NO_PLACE, Counts, Note
from rates.data.places import country_code, plain
from rates.errors import some, typed
from rates_reader.arguments import Answers
from rates_reader.checks import sums
from rates_reader.checks.problem import Findings, Problem
from rates_reader.checks.sums import Verdict
from rates_reader.guess.header import LEVELS, header_of
from rates_reader.guess.totals import named_totals
from rates_reader.guess.vocabulary import is_grand_total, word_set
from rates_reader.layouts import values
from rates_reader.layouts.apply import Result, place_labels
from rates_reader.layouts.part import Part
from rates_reader.options import NONE

_NATION = word_set("national nacional nationale nazionale nation country countrywide")
_TOPIC = "Totals among places"
_KEEP_ALL = {"total": [NONE]}
TOTAL_TOLERANCE = 0.1  # the places may differ from a row that is named as their total by this share
MOST_UNPLACED = 1.5  # a nation has at most this many times the cases of its listed places
# With more, the order of the rows adds nothing to what their counts show.
MOST_PERIODS_BY_ORDER = 100


def check_totals(result: Result, is_saved: bool) -> Findings:
    part, counts = result.parts[0], result.counts
    if part.has_patients or header_of(part.sheet.titles).publisher:
        return
    if is_saved and not result.reading.is_closed("total"):
        known = {label.casefold() for label in result.reading["total"]}
        if new := [label for label in named_totals(part) if label.casefold() not in known]:
            text = f"The reading does not know {some(map(repr, new))}, named like a total."
            yield Problem(_TOPIC, text, _KEEP_ALL, [{"total": new}], is_unforeseen=True)
    if not result.reading.states("location_column") or is_saved:
        yield from _levels(part, counts)
    else:  # naming the column overrules that check
        result.reading.despite += [each.topic for each in _levels(part, counts)]
    yield from _within_parents(result)
    largest, verdict = sums.judge_largest(counts.cases, counts.deaths)
    if verdict is not Verdict.TOTAL:
        yield from _subtotals(result)
        yield from _occasional_totals(result)
    yield from _several_levels(result)
    yield from _against_named_total(result)
    yield from _lone_subtotal(result)
    yield from _largest(result, largest, verdict)


def _levels(part: Part, counts: Counts) -> Findings:
    for title in header_of(part.sheet.titles).find(LEVELS)[:1]:
        level = place_labels(part, title)
        levels = sorted({level[name] for name in counts.locations if name in level})
        if len(levels) > 1:
            text = f"Its places are of several levels, and would be counted twice: {some(levels)}."
            yield Problem("Levels", text, _KEEP_ALL, [{"where": [f"{title}={v}"]} for v in levels])


def side_by_side(counts: Counts) -> Floats:
    """Each place's cases and then its deaths, in one row."""
    return np.nan_to_num(np.hstack([counts.cases, counts.deaths]))


def _are_sums(result: Result, rows: Iterable[int], is_sure: bool) -> Findings:
    """A saved reading may keep them as places, but not add them up."""
    if names := sorted({result.counts.locations[row] for row in rows}):
        verb = ("is" if len(names) == 1 else "are each") if is_sure else "may be"
        yield Problem(
            _TOPIC,
            f"{some(names, 8)} {verb} the sum of other places.",
            _KEEP_ALL,
            [{"total": names}],
            is_sure=is_sure,
            is_unforeseen=bool(result.reading["combine"]),
        )


def _subtotals(result: Result) -> Findings:
    part, counts = result.parts[0], result.counts
    if len(counts.locations) <= sums.MOST_SEARCHED:
        yield from _are_sums(result, sums.subtotals(side_by_side(counts)), is_sure=True)
    if len(counts.dates) <= MOST_PERIODS_BY_ORDER:
        in_file = _in_order_of_file(part, counts)
        headings = in_file[sums.headings(side_by_side(counts)[in_file])]
        yield from _are_sums(result, headings, is_sure=False)


def _occasional_totals(result: Result) -> Findings:
    """A row that is there only on some dates, and is on each the exact sum of all the others."""
    cases = result.counts.cases
    if len(cases) < 3 or not (is_blank := np.isnan(cases)).any():
        return
    is_running = result.reading.kind("cases") == "cumulative"
    counted = running_total(cases) if is_running else np.nan_to_num(cases)
    is_half = (2 * counted == counted.sum(axis=0)) | is_blank
    for row in np.flatnonzero(is_half.all(axis=1)).tolist():
        reported = counted[:, ~is_blank[row]]
        if sums.is_exact_sum(reported[row], np.delete(reported, row, axis=0), np.log2(len(cases))):
            yield from _are_sums(result, [row], is_sure=True)


def _largest(result: Result, largest: int, verdict: Verdict) -> Findings:
    counts, name = result.counts, result.counts.locations[largest]
    is_nation = verdict is not Verdict.TOTAL and _is_nation(counts, largest)
    if is_nation and verdict is Verdict.UNCLEAR:
        never_less = np.nansum(counts.cases, axis=0) <= 2 * np.nan_to_num(counts.cases[largest])
        share = np.nansum(counts.cases[largest]) / np.nansum(counts.cases)
        ends_level = (
            len(counts.dates) >= sums.MANY_PERIODS and abs(2 * share - 1) < sums.SMALL_MISMATCH
        )
        yield from _are_sums(
            result, [largest], never_less.mean() > 1 - TOTAL_TOLERANCE or ends_level
        )
    elif is_nation or verdict in (Verdict.TOTAL, Verdict.UNCLEAR):
        yield from _are_sums(result, [largest], is_sure=verdict is Verdict.TOTAL)
    elif verdict is Verdict.AS_LARGE and counts.has_course:
        yield Note(
            "Possible total",
            f"{name} has about as many cases as all other places together, but not date by date, "
            f"so it was kept. If it is their total, use {typed(total=[name])}.",
        )


def _in_order_of_file(part: Part, counts: Counts) -> Ints:
    places = values.places(part.sheet, part.reading)
    row = {name: row for row, name in enumerate(counts.locations)}
    by_first_row = np.argsort(np.unique(places.index, return_index=True)[1])
    return np.array([row[name] for at in by_first_row if (name := places.names[at]) in row], int)


def _within_parents(result: Result) -> Findings:
    """Each larger unit's own total, such as a state's among its counties."""
    part, counts = result.parts[0], result.counts
    placing = part.named("location_column")
    levels = placing if len(placing) > 1 else header_of(part.sheet.titles).all_places
    if len(levels) < 2:
        return
    parents, groups = place_labels(part, levels[1]), dict[str, list[int]]()
    for row, name in enumerate(counts.locations):
        groups.setdefault(parents.get(name, ""), []).append(row)
    sure, likely = [], []
    for parent, rows in groups.items() if len(groups) > 1 else ():
        cases, deaths = counts.cases[rows], counts.deaths[rows]
        at, verdict = sums.judge_largest(cases, deaths)
        namesakes = [row for row in rows if counts.locations[row] == parent]
        if verdict is Verdict.TOTAL:
            sure.append(rows[at])
        elif (
            len(rows) == 2
            and len(placing) > 1
            and np.array_equal(cases[0], cases[1], equal_nan=True)
        ):
            sure += namesakes  # it has just one part
        elif len(rows) > 2 and namesakes == [rows[at]]:
            if verdict is Verdict.UNCLEAR:
                sure += namesakes
            elif (
                len(placing) > 1
                and abs(2 * np.nansum(cases[at]) / max(np.nansum(cases), 1) - 1) < TOTAL_TOLERANCE
            ):
                likely += namesakes
    yield from _are_sums(result, sure, is_sure=True)
    yield from _are_sums(result, likely, is_sure=False)


def _is_nation(counts: Counts, largest: int) -> bool:
    """Whether a place that is about as large as all others is named as a nation, and they not."""
    sizes, name = np.nansum(counts.cases, axis=1), counts.locations[largest]
    times = sizes[largest] / max(sizes.sum() - sizes[largest], 1)
    if len(sizes) < 3 or times < 1 - TOTAL_TOLERANCE:
        return False
    if plain(name) in _NATION:
        return True
    if name == NO_PLACE or times > MOST_UNPLACED:
        return bool(times < 1 + TOTAL_TOLERANCE)
    spelt_out = [each for each in counts.locations if len(each) > len("USA")]
    return [each for each in spelt_out if country_code(each)] == [name]


def _against_named_total(result: Result) -> Findings:
    """The places add up to about the row that is named as the total of all."""
    left_out = result.totals
    named = [name for name in left_out.locations if is_grand_total(name)]
    if not named:
        return
    top = left_out.select(named[0])
    reported = ~np.isnan(top.cases[0])
    if result.reading.kind("cases") == "cumulative":
        reported = np.logical_or.accumulate(reported[::-1])[::-1]
    for role in ("cases", "deaths"):
        whole = np.nansum(top.series[role][:, reported])
        parts = np.nansum(result.counts.series[role][:, reported])
        text = f"The other places have {parts:,.0f} {role} where {named[0]!r} has {whole:,.0f}"
        if parts > (1 + TOTAL_TOLERANCE) * whole > 0 and role == "cases":
            text += ", so some of them may be totals of the rest."
            yield Problem(_TOPIC, text, _KEEP_ALL, [_only(result, named[0])])
        elif parts < whole / 2 - sums.STRAY_DEATHS:
            yield Problem(_TOPIC, f"{text}.", {"total": named[:1]}, [_only(result, named[0])])
        elif parts < (1 - TOTAL_TOLERANCE) * whole - sums.STRAY_DEATHS:
            yield Note("Places missing", f"{text}, which was left out as their total.")


def _lone_subtotal(result: Result) -> Findings:
    """A name such as "Total Hill" is a place's, unless it sums all the others or some of them."""
    kept, left_out = result.counts, result.totals
    if len(left_out.locations) != 1 or "total" not in plain(name := left_out.locations[0]).split():
        return
    size, sizes = left_out.totals["cases"][0], kept.totals["cases"]
    beside = np.nansum(kept.cases[:, ~np.isnan(left_out.cases[0])])
    if is_grand_total(name) or size >= (1 - TOTAL_TOLERANCE) * beside:
        return
    ends = np.cumsum([0, *sizes[_in_order_of_file(result.parts[0], kept)]])
    sums_neighbours = np.isin(ends + size, ends).any()
    series = np.vstack([side_by_side(kept), side_by_side(left_out)])
    if not sums_neighbours and len(sizes) not in sums.subtotals(series):
        text = f"{name!r} is named like a total, but we found no places that add up to it."
        yield Problem(_TOPIC, text, {"total": [name]}, [_KEEP_ALL])


def _only(result: Result, name: str) -> Answers:
    title = result.parts[0].named("location_column")[0]
    return {"where": [f"{title}={name}"]}


def _several_levels(result: Result) -> Findings:
    """If all other places hold just twice the largest, there is a level between it and the rest."""
    kept, left_out = result.counts, result.totals
    names = [*kept.locations, *left_out.locations]
    sizes = np.concatenate([kept.totals["cases"], left_out.totals["cases"]])
    top = int(sizes.argmax())
    if sizes[top] <= 0 or sizes.sum() / sizes[top] not in (3, 4, 5):
        return
    series = np.vstack([side_by_side(kept), side_by_side(left_out)])
    whole, rest = series[top], np.delete(series, top, axis=0)
    times, name = round(sizes.sum() / sizes[top]) - 1, names.pop(top)
    is_held_once = kept.totals["cases"].sum() <= sizes[top]
    if is_held_once or not sums.is_exact_sum(times * whole, rest, tried=0):
        return
    # Where either of two rows would do, that with a country's name is the place.
    costs = [0 if x in left_out.locations else 2 if country_code(x) else 1 for x in names]
    middle = [names[row] for row in sums.cheapest_parts(rest, whole, costs)] if times == 2 else []
    remedies = [{"total": sorted({name, *middle} - {*left_out.locations})}] if middle else []
    text = f"The other places add up to {times} times {name!r}, so some are totals of the rest."
    yield Problem(_TOPIC, text, _KEEP_ALL, [*remedies, _only(result, name)], is_sure=bool(middle))
