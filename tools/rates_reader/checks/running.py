"""Running totals do not keep falling, and new counts add up to their totals."""

from typing import NamedTuple

import numpy as np

from rates.arrays import Bools, Floats, Ints
from rates.data.counts import Note
from rates.data.dates import UNDATED
from rates.errors import RatesError, plural, typed
from rates_outbreak.arrays import NO_DAY
from rates_reader.arguments import Answers
from rates_reader.checks.overlaps import check_overlaps
from rates_reader.checks.problem import Findings, Problem
from rates_reader.files.cells import varies
from rates_reader.guess import shapes
from rates_reader.guess.header import header_of
from rates_reader.guess.rows import divides_people, unused
from rates_reader.guess.series import columns_by_kind
from rates_reader.guess.shapes import Shape, course, shape_of
from rates_reader.guess.vocabulary import name_of
from rates_reader.layouts import table
from rates_reader.layouts.apply import Result
from rates_reader.layouts.measures import holding, measures, measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.reports import Reports, restarted
from rates_reader.layouts.selection import starts_later
from rates_reader.options import NONE

TOLERATED_SHARE, MOST_LOST_SHARE, MOST_GIVEN_BACK = 0.01, 0.05, 0.25  # shares of a series' total
LEAST_SHARE_AT_PEAK = 0.8  # a running total is at its peak in at least this share of its reports
SOME_FALLS = 0.15  # of the changes: too many for the word "total" alone to be believed
LONG_RISE = 30  # reports
LONG_ENOUGH = 100  # rises, to be sure of running totals by their shape
MOST_ROUGHNESS = 0.5  # Poisson counts have second differences of 1.65 times their square root
OPENING_FACTOR = 5  # a first total this many times the largest later step holds earlier counts


def _measures(result: Result) -> list[tuple[Part, str, str]]:
    """The cases and deaths of tables, each with its part and its role."""
    return [
        (part, role, title)
        for part in result.parts
        if not part.has_patients
        for role in part.reading.roles
        for title in measures_of(part.sheet, part.reading, role)
    ]


def check_running(result: Result) -> Findings:
    taken = [each for each in _measures(result) if not header_of(each[0].sheet.titles).publisher]
    for part, role, title in taken:
        found = table.reports(part.sheet, part.reading, title)
        is_running = part.reading.kind(role) == "cumulative"
        if is_running and role != "recoveries" and _is_guessed_by_shape(part, role, title):
            text = f"{title!r} was taken for running totals, {part.reading.why(f'{role}_counts')}."
            yield Note("Running totals", f"{text} If not, use {typed(counts='daily')}.")
        for problem in _falls(part, role, found) if is_running else _rises(part, role, found):
            yield problem if role != "recoveries" else _as_note(problem)
    kinds = {part.reading.kind(role) for part, role, _ in taken if role != "recoveries"}
    for part, role, _ in taken:
        if role != "recoveries" and part.reading.kind(role) == "daily":
            yield from _against_totals(result, part, role, beside_totals=len(kinds) > 1)
    if len(kinds) > 1:
        yield from _head_start(taken)


def _is_guessed_by_shape(part: Part, role: str, title: str) -> bool:
    """New counts that grow for a short time look the same."""
    is_stated = part.reading.states(f"{role}_counts") or part.reading.states("counts")
    found, _ = course(table.reports(part.sheet, part.reading, title), part.reading)
    is_named = any(name_of(each).kind for each in (title, *part.named("value_column")))
    return not (is_stated or is_named) and bool(np.count_nonzero(found.changes) < LONG_ENOUGH)


def _as_note(found: Problem | Note) -> Note:
    """A doubt about the recoveries should not stop the methods that do without them."""
    if isinstance(found, Note):
        return found
    remedy = found.remedies[0] if found.remedies else {"recoveries_column": NONE}
    return Note(found.topic, f"{found.text} If it is not meant, use {typed(**remedy)}.")


def _falls(part: Part, role: str, all_reports: Reports) -> Findings:
    found = restarted(course(all_reports, part.reading)[0], part.reading["restart"])
    if not (found.changes < 0).any():
        return
    plunged, final = shapes.plunges(found), found.value[found.is_last].sum()
    lost = shapes.before(found)[plunged].sum()
    is_sloppy = shapes.share_at_peak(found) >= LEAST_SHARE_AT_PEAK and not shapes.has_receded(found)
    shape, above_zero = shape_of(found), found.keep(found.value > 0)
    falls = np.count_nonzero(above_zero.value < shapes.before(above_zero))
    fluctuates = shape is Shape.FLUCTUATES and not is_sloppy
    if name_of(found.title).says_only_total and shape is not Shape.ACCUMULATES and falls > 1:
        fluctuates |= shapes.share_of_falls(above_zero) >= SOME_FALLS
    if not fluctuates and lost <= MOST_LOST_SHARE * final and _given_back(found) <= MOST_GIVEN_BACK:
        return
    remedies: list[Answers] = []
    if plunged.any() and not found.value[plunged].any() and not fluctuates:
        remedies.append({"missing": ["0"]})
    remedies += shapes.restarts_of(found)
    sheet = holding(part.sheet, part.reading, found.title)[0]
    labels = [c for c in unused(part, sheet) if varies(c.index, found.rows.unit).any()]
    remedies += [{"strata": [c.title]} for c in labels if divides_people(c)][:2]
    mostly_rises = shapes.share_of_falls(above_zero) < shapes.HIGH_FALL_SHARE
    is_running = mostly_rises and len(above_zero.value) >= shapes.MANY_RISES
    if (fluctuates or not remedies) and not is_running:
        remedies.insert(0, {f"{role}_counts": "daily"})
    if not part.reading.states(f"{role}_column"):
        others = header_of(measures(part.sheet, part.reading)).all_series(role)
        remedies += [{f"{role}_column": title} for title in others if title != found.title][:2]
    at = int(np.where(plunged if plunged.any() else True, found.changes, 0).argmin())
    place, date = found.rows.describe(found.source[at])
    text = (
        f"{found.title!r} was taken for running totals, but it looks like new counts, or starts "
        f"again. {place} falls from {found.value[at - 1]:,.0f} to {found.value[at]:,.0f} on {date}."
    )
    yield Problem(f"Kind of {role}", text, {f"{role}_counts": "cumulative"}, remedies)


def _given_back(found: Reports) -> float:
    """The share by which the totals end below their peaks. A peak of one report may be a typo."""
    held = np.where(found.is_first, 0, np.minimum(found.value, np.roll(found.value, 1)))
    peaks = np.maximum.reduceat(held, np.flatnonzero(found.is_first))
    return (peaks - found.value[found.is_last]).clip(0).sum() / max(peaks.sum(), 1)


def _rises(part: Part, role: str, all_reports: Reports) -> Findings:
    found, shape = course(all_reports, part.reading)
    keep, remedies = {f"{role}_counts": "daily"}, [{f"{role}_counts": "cumulative"}]
    if shape is not Shape.ACCUMULATES:
        yield from check_overlaps(part, role, found)
        return
    text = f"{found.title!r} was taken for new counts, but it looks like running totals."
    steps = found.value - shapes.before(found)
    bends = np.abs(np.diff(steps)) / np.sqrt(found.value[1:].clip(1))
    is_smooth = np.nanmedian(bends) < MOST_ROUGHNESS and np.nanmedian(np.abs(np.diff(steps))) > 2
    if is_smooth and (steps > 0).sum() >= LONG_RISE and not (steps < 0).any():
        yield Problem(f"Kind of {role}", text, keep, remedies)
    else:
        yield Note(f"Kind of {role}", f"{text} If it is, use {typed(**remedies[0])}.")


def _running_twin(part: Part, role: str, title: str) -> Reports | None:
    """A column that was passed over, and holds the running totals of the same people."""
    for titles in columns_by_kind(part, role):
        for other in titles:
            name, own = name_of(other), name_of(title)
            if other == title or name.kind == "daily" or (name.group != own.group and name.group):
                continue
            try:
                found = table.reports(part.sheet, part.reading, other)
            except RatesError:
                continue
            _, shape = course(found, part.reading)
            if shape is not Shape.FLUCTUATES and (name.kind or shape is Shape.ACCUMULATES):
                is_undated = not part.named("date_column")
                return found.reported.keep((found.reported.day != NO_DAY) | is_undated)
    return None


class Comparison(NamedTuple):
    """New counts against their running totals, up to the last date on which each unit has one."""

    summed: float
    closing: float
    differing: int  # units
    earlier: float  # what the first totals hold that no new count does
    lacking: float  # what the totals have gained since, beyond the new counts
    later: float  # the new counts after the last totals


def _compare(new: Reports, twin: Reports) -> Comparison:
    twin_unit, new_unit = (
        (twin.unit, new.unit) if twin.rows is new.rows else _common_units(twin, new)
    )
    size = max(twin_unit.max(), new_unit.max(initial=0)) + 1

    def by_unit(values: Floats | Ints, which: Bools, default: float) -> Floats:
        found = np.full(size, default, float)
        found[twin_unit[which]] = values[which]
        return found

    def new_until(day: Floats) -> Floats:
        return np.bincount(new_unit, new.value * (new.day <= day[new_unit]), size).astype(float)

    opening, closing = (by_unit(twin.value, end, 0) for end in (twin.is_first, twin.is_last))
    early, summed = (
        new_until(by_unit(twin.day, end, -NO_DAY)) for end in (twin.is_first, twin.is_last)
    )
    return Comparison(
        summed=summed.sum(),
        closing=closing.sum(),
        differing=int(np.sum(summed != closing)),
        earlier=(opening - early).clip(0).sum(),
        lacking=((closing - opening) - (summed - early)).sum(),
        later=new.value.sum() - summed.sum(),
    )


def _against_totals(result: Result, part: Part, role: str, beside_totals: bool) -> Findings:
    """``beside_totals`` says that the other series is read from its running totals."""
    title, *further = measures_of(part.sheet, part.reading, role)
    if further or (twin := _running_twin(part, role, title)) is None:
        return
    new = table.reports(part.sheet, part.reading, title).reported
    if left_out := result.totals.locations:
        new, twin = (r.keep(~np.isin(r.rows.places.names, left_out)[r.place]) for r in (new, twin))
    if not len(twin.value) or not (found := _compare(new, twin)).differing:
        return
    is_told = part.reading.states(f"{role}_counts") or part.reading.states("counts")
    keep = {f"{role}_counts": "daily"} if is_told else {f"{role}_column": title}
    remedies = [{f"{role}_column": twin.title}]
    if is_told:
        remedies[0][f"{role}_counts"] = "cumulative"
    plunged = shapes.plunges(twin)
    if (restarted := shapes.before(twin)[plunged].sum()) > MOST_LOST_SHARE * found.closing:
        if restarted + found.closing > (1 + TOLERATED_SHARE) * new.value.sum():
            text = f"{title!r} adds up to {new.value.sum():,.0f}, less than {twin.title!r} counts."
            yield Problem("Totals disagree", text, keep, remedies, is_sure=True)
        return

    text = (
        f"{title!r} adds up to {found.summed:,.0f}, and {twin.title!r} comes to "
        f"{found.closing:,.0f}. They differ in {plural(found.differing, 'location')}."
    )
    earlier = 0 if starts_later(part.sheet, part.reading) else found.earlier
    is_extract = earlier > found.closing / 2 and not beside_totals and _may_be_extract(result)
    tolerance = TOLERATED_SHARE * found.closing
    allowed = 0 if beside_totals else tolerance
    lacks_recent_counts = found.lacking > allowed
    lacks_earlier_counts = earlier > allowed and not is_extract
    if lacks_recent_counts or lacks_earlier_counts:
        totals_are_current = found.later <= tolerance
        if totals_are_current or max(found.lacking, earlier) > tolerance:
            yield Problem("Totals disagree", text, keep, remedies, is_sure=totals_are_current)
    elif found.lacking < -MOST_LOST_SHARE * found.closing:
        yield Problem("Totals disagree", text, keep, remedies)
    elif earlier or found.lacking:
        yield Note("Totals disagree", f"{text} For the totals, use {typed(**remedies[0])}.")


def _may_be_extract(result: Result) -> bool:
    """Whether the new counts may be meant alone. In a snapshot, both series must be named so."""
    if result.counts.step == UNDATED:
        return False
    names = [name_of(title) for _, role, title in _measures(result) if role != "recoveries"]
    return result.counts.has_course or all(name.kind == "daily" for name in names)


def _common_units(*both: Reports) -> list[Ints]:
    numbers: dict[tuple[str, str], int] = {}

    def numbered(found: Reports) -> Ints:
        rows, firsts = found.rows, found.source[found.is_first]
        names = [
            (rows.places.names[rows.places.index[r]], rows.strata.names[rows.strata.index[r]])
            for r in firsts
        ]
        own = np.array([numbers.setdefault(name, len(numbers)) for name in names], int)
        return own[np.cumsum(found.is_first) - 1]

    return [numbered(found) for found in both]


def _head_start(taken: list[tuple[Part, str, str]]) -> Findings:
    """A first running total holds all that came before, and new counts beside it do not."""
    for part, role, title in taken:
        if role == "recoveries" or part.reading.kind(role) != "cumulative":
            continue
        found = table.reports(part.sheet, part.reading, title).reported
        dating = part.named("date_column")
        if not len(found.value) or starts_later(part.sheet, part.reading) or not dating:
            continue
        start = found.day.min()
        opening = found.value[found.day == start].sum()
        steps = np.bincount((found.day - start).clip(max=NO_DAY // 100), found.changes)[1:]
        if opening > max(
            OPENING_FACTOR * steps.max(initial=0),
            MOST_LOST_SHARE * found.changes.sum(),
            OPENING_FACTOR,
        ):
            date = np.datetime64(int(start), "D")
            other = "deaths" if role == "cases" else "cases"
            text = (
                f"{title!r} starts with a running total of {opening:,.0f}, but the {other} are new "
                f"counts, which leave out those before {date}."
            )
            if len(steps) or not name_of(title).says_only_total:
                remedies = [{"where": [f"{dating[0]}>{date}"]}]
                yield Problem("Earlier counts", text, {f"{role}_counts": "cumulative"}, remedies)
