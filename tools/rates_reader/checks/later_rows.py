"""The rows that a file has gained since its reading was saved, against its earlier ones."""

import numpy as np

from rates.arrays import Bools, occurred, ratio
from rates.data.counts import Counts, Note
from rates.errors import plural
from rates_reader.answers import CASES_AND_DEATHS
from rates_reader.checks.problem import Findings, Problem
from rates_reader.layouts.apply import Result
from rates_reader.options import NONE

LEAST_PERIODS, LEAST_COUNT = 5, 10  # with fewer, any change may be chance
LEAP_FACTOR = 3  # times the largest count of any earlier period
LEAST_KEPT_SHARE = 0.9  # of all earlier counts, which a running total holds


def check_later_rows(result: Result, last: str, topic: str) -> Findings:
    is_later = result.counts.dates > np.datetime64(last)
    if is_later.any() and (~is_later).sum() >= LEAST_PERIODS:
        if not result.parts[0].has_patients:
            yield from _leaps(result, is_later, topic)
            yield from _new_totals(result.counts, is_later, topic)
        yield from _other_rate(result, is_later, topic)


def _leaps(result: Result, is_later: Bools, topic: str) -> Findings:
    """A later row of new counts may hold a total, since the start or for the year."""
    counts = result.counts
    kinds = {role: part.reading.kind(role) for part in result.parts for role in part.reading.roles}
    if not (daily := [role for role in CASES_AND_DEATHS if kinds[role] == "daily"]):
        return
    new = np.array([occurred(counts.series[role]).sum(axis=0) for role in daily])
    so_far = np.cumsum(new, axis=1) - new
    most = np.maximum.accumulate(np.c_[np.zeros(len(new)), new[:, :-1]], axis=1)
    can_tell = so_far >= LEAST_PERIODS
    is_leap = ((new > LEAP_FACTOR * most) | ~can_tell).all(axis=0) & can_tell[0] & is_later
    if not is_leap.any():
        return
    at = is_leap.argmax()
    date, high = f"{counts.dates[at]:%Y-%m-%d}", LEAP_FACTOR * most[0, at]
    holds_all = (new[:, at] >= LEAST_KEPT_SHARE * so_far[:, at])[can_tell[:, at]].all()
    stays = at < len(is_leap) - 1 and (new[0, at:] > high).all()
    text = (
        f"The counts of {date} are over {LEAP_FACTOR} times those of any earlier date, so the new "
        "rows may hold running totals."
    )
    keep = {f"{role}_counts": "daily" for role in daily}
    yield (
        Problem(topic, f"{text} Make them one kind.", keep)
        if holds_all or stays
        else Note(topic, text)
    )


def _new_totals(counts: Counts, is_later: Bools, topic: str) -> Findings:
    """A place that has just appeared, and has exactly the cases of all the others."""
    cases = occurred(counts.cases)
    for row in np.flatnonzero(
        ~cases[:, ~is_later].any(axis=1) & (cases.sum(axis=1) >= LEAST_COUNT)
    ):
        own = cases[:, cases[row] > 0]
        if (2 * own[row] == own.sum(axis=0)).all() and own.any(axis=1).sum() > 2:
            name = counts.locations[row]
            text = f"The new place {name!r} has the cases of all the others together."
            yield Problem(topic, text, {"total": [NONE]}, [{"total": [name]}])


def _other_rate(result: Result, is_later: Bools, topic: str) -> Findings:
    """Deaths that have vanished, or have changed places with the cases."""
    counts = result.counts
    (cases, deaths), (earlier_cases, earlier_deaths) = (
        [occurred(counts.series[role])[:, when].sum() for role in CASES_AND_DEATHS]
        for when in (is_later, ~is_later)
    )
    rate = float(ratio(earlier_deaths, earlier_cases))
    text = (
        f"The new rows have {plural(cases, 'case')} and {plural(deaths, 'death')}, and the earlier "
        f"ones {earlier_cases:,.0f} and {earlier_deaths:,.0f}."
    )
    if deaths == 0 and rate * cases >= LEAST_COUNT:
        yield Note(topic, f"{text} Check whether deaths are now recorded in another way.")
    elif deaths >= max(2 * cases, LEAST_COUNT) and rate < 0.5 and not result.parts[0].has_patients:
        keep = {"deaths_column": result.reading["deaths_column"]}
        yield Problem(topic, f"{text} The two columns may have changed places.", keep)
