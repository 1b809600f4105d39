"""No running total goes on under another name, which would count it twice."""

import difflib
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints
from rates.data.counts import Note
from rates.data.places import plain
from rates.errors import some, typed
from rates_outbreak.arrays import NO_DAY
from rates_reader.checks.problem import Findings, Problem
from rates_reader.guess.header import header_of
from rates_reader.guess.vocabulary import age_range
from rates_reader.layouts.apply import Result
from rates_reader.layouts.measures import measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.reports import Reports
from rates_reader.layouts.table import reports
from rates_reader.options import NONE

LEAST_TOTAL = 5  # a smaller running total may well recur by chance
LEAST_KEPT_SHARE = 0.9  # of a running total, at least, when it goes on under another name
DOUBLED_SHARE, DOUBLED_CASES = 0.01, 20  # a share of all cases, or a number, that may count twice
MOST_ENDED = 50  # of the places that stop reporting, only the largest are looked into
LEAST_LIKENESS = 0.8  # difflib's likeness of two names
MOST_COMPARED = 1000  # newcomers, by which chance is judged
_NUMBER = re.compile(r"[1-9]\d*")
MOST_CHANCE = 0.2  # that unrelated places, which come and go, would match as well
LEAST_RENAMED = 3  # if so many end on one date, and each has its heir, that is no chance


def check_successions(result: Result) -> Findings:
    """A running total that goes on under another name would be counted twice."""
    part = result.parts[0]
    if part.has_patients or part.reading.kind("cases") != "cumulative":
        return
    if header_of(part.sheet.titles).publisher:
        return
    found = reports(part.sheet, part.reading, measures_of(part.sheet, part.reading, "cases")[0])
    found = found.reported.keep(found.reported.day != NO_DAY)
    if not len(found.value) or (found.day[found.is_last] == found.day.max()).all():
        return
    if found.is_first.all():  # one report each, and so no course to go on
        return
    rows = found.rows
    if len(rows.strata.names) > 1:
        yield from _new_strata(part, found)
    is_kept = np.isin(rows.places.names, result.counts.locations)[found.place]
    by_place = _courses(
        found.keep(is_kept), np.array(rows.places.names, object)[found.place[is_kept]]
    )
    yield from _new_names(by_place, result.counts.totals["cases"].sum())


class Course(NamedTuple):
    """One name's running totals. ``dates`` are positions among all the dates."""

    name: str
    dates: Ints
    totals: Floats

    def could_become(self, starts: Floats) -> Bools:
        """Which of these first totals are about what would come next."""
        last = self.totals[-1]
        step = max(np.diff(self.totals).max(initial=0) * 3, last / 4)
        is_telling = len(self.totals) > 1 and last >= LEAST_TOTAL
        return is_telling & (LEAST_KEPT_SHARE * last <= starts) & (starts <= last + step)

    def is_continued_by(self, new: "Course") -> bool:
        """The two share at most the last date, with one total."""
        end, last = self.dates[-1], self.totals[-1]
        at = np.searchsorted(new.dates, end)
        if at == len(new.dates) or (at and np.isin(new.dates[:at], self.dates).any()):
            return False
        if new.dates[at] == end:
            return bool(new.totals[at] == last >= LEAST_TOTAL)
        return bool(new.totals[at] >= LEAST_KEPT_SHARE * last > 0)


def _courses(found: Reports, names: np.ndarray) -> list[Course]:
    dates = np.unique(found.day, return_inverse=True)[1]
    totals = pd.Series(found.value).groupby([names, dates]).sum()
    starts = np.flatnonzero(np.diff(totals.index.codes[0])) + 1
    pieces = (np.split(x.to_numpy(), starts) for x in (totals.index.get_level_values(1), totals))
    return [Course(*each) for each in zip(totals.index.levels[0], *pieces, strict=True)]


def _summed(courses: list[Course]) -> Course:
    table = pd.DataFrame({each.name: pd.Series(each.totals, each.dates) for each in courses})
    return Course("", table.index.to_numpy(), table.ffill().sum(axis=1).to_numpy())


def _handovers(courses: list[Course]) -> Iterator[tuple[list[str], list[str]]]:
    """The names that end for good on one date, and those that go on from there on the next."""
    first, last = (np.array([each.dates[end] for each in courses]) for end in (0, -1))
    starts = np.array([each.totals[0] for each in courses])
    names, leavers = np.array([each.name for each in courses], object), (last < last.max()).sum()
    newcomers = np.flatnonzero(first > 0)
    newcomers = newcomers[:: len(newcomers) // MOST_COMPARED + 1]
    for at in np.intersect1d(last, first - 1):
        ended, begun = [courses[i] for i in np.flatnonzero(last == at)], first == at + 1
        others = starts[newcomers[~begun[newcomers]]]
        heirs, is_free, chance = dict[str, str](), begun.copy(), dict[str, float]()
        for each in ended[:MOST_ENDED]:
            chance[each.name] = each.could_become(others).sum() / max(len(others), 1) * leavers
            if len(free := np.flatnonzero(is_free & each.could_become(starts))):
                heir = free[np.abs(starts[free] - each.totals[-1]).argmin()]
                heirs[each.name], is_free[heir] = names[heir], False
        if len(heirs) == len(chance) == begun.sum() >= LEAST_RENAMED:
            chance = dict.fromkeys(chance, 0)
        is_telling = max(chance.values()) <= MOST_CHANCE and len(heirs) < len(ended)
        if is_telling and _are_one(_summed(ended), starts, first, at, leavers):
            yield [each.name for each in ended], list(names[begun])
        else:
            yield from (([x], [heir]) for x, heir in heirs.items() if chance[x] <= MOST_CHANCE)


def _are_one(ended: Course, starts: Floats, first: Ints, at: int, leavers: int) -> bool:
    """Whether the next date's newcomers go on from this sum, as those of other dates would not."""
    fits = ended.could_become(np.bincount(first, starts).astype(float))[1:]
    return bool(fits[at] and (fits.sum() - 1) / len(fits) * leavers <= MOST_CHANCE)


def _new_strata(part: Part, found: Reports) -> Findings:
    """As when the bands of age change."""
    strata = np.array(found.rows.strata.names, object)[found.rows.strata.index[found.source]]
    courses = _courses(found, strata)
    for ended, begun in (*_respelled(courses), *_handovers(courses)):
        is_sure = all(map(age_range, (*ended, *begun))) or len(begun) > 1
        text = f"The running totals of {some(ended)} end as those of {some(begun)} take them over."
        same = [f"{name}={ended[0]}" for name in (*ended[1:], *begun)]
        yield Problem(
            "Changed strata",
            text,
            {"same": [NONE]},
            [{"same": same}],
            is_sure=is_sure,
            is_unforeseen=True,
        )


def _respelled(courses: list[Course]) -> Iterator[tuple[list[str], list[str]]]:
    """Names that stop, and are like another that goes on from there."""
    end = max(each.dates[-1] for each in courses)
    ended = sorted((c for c in courses if c.dates[-1] < end), key=lambda c: -c.totals.max())
    for old in ended[:MOST_ENDED]:
        likeness = {new.name: _likeness(old.name, new.name) for new in courses if new is not old}
        alike = (new for new in courses if likeness.get(new.name))
        if heirs := [new.name for new in alike if old.is_continued_by(new)]:
            yield [old.name], [max(heirs, key=likeness.__getitem__)]


def _likeness(one: str, other: str) -> float:
    """Zero if the names are unlike. "Ward 12" is no spelling of "Ward 13"."""
    one, other = plain(one), plain(other)
    numbers = _NUMBER.findall(one), _NUMBER.findall(other)
    if all(numbers) and numbers[0] != numbers[1]:
        return 0
    if (
        2 * sum(map(other.__contains__, one)) >= LEAST_LIKENESS * len(one + other)
        and (found := difflib.SequenceMatcher(None, other, one).ratio()) >= LEAST_LIKENESS
    ):
        return found
    words, others = set(one.split()), set(other.split())
    return LEAST_LIKENESS / 2 if words < others or others < words else 0


def _new_names(courses: list[Course], all_cases: float) -> Findings:
    heirs: dict[str, list[str]] = {}
    for ended, begun in (*_respelled(courses), *_handovers(courses)):
        heirs |= {name: begun for name in ended if name not in heirs}
    if not heirs:
        return
    same = [f"{name}={begun[0]}" for name, begun in sorted(heirs.items()) if len(begun) == 1]
    split = sorted(name for name, begun in heirs.items() if len(begun) > 1)
    remedy = {keyword: labels for keyword, labels in (("same", same), ("total", split)) if labels}
    twice = sum(each.totals[-1] for each in courses if each.name in heirs)
    said = some(
        (f"{name!r} as {' and '.join(map(repr, heirs[name][:3]))}" for name in sorted(heirs)), 4
    )
    text = (
        f"Running totals seem to go on under other names, so {twice:,.0f} cases may count twice: "
        f"{said}."
    )
    if twice >= min(DOUBLED_SHARE * all_cases, DOUBLED_CASES):
        yield Problem("Renamed places", text, {"same": [NONE]}, [remedy], is_unforeseen=True)
    else:
        yield Note("Renamed places", f"{text} If they do, use {typed(**remedy)}.")
