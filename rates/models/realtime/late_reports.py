"""The latest cases and deaths are never all in. This allows for them, or says that they lack."""

from dataclasses import replace

import numpy as np
from scipy.special import betainc

from rates.arrays import NO_DAY, Bools, Floats, occurred, ratio, shifted, sums, trailing_sum
from rates.data.counts import WEEK, Counts
from rates.data.events import Events

LONGEST_DAYS = 90  # any report is taken to be in by then
RECENT_DAYS = 21  # the reports of so many days show how late they are now
LEVEL_DAYS = 14

# From counts alone, the last days are set against the week before them.
LAST_DAYS, USUAL_WEEKS = 3, 3
SHORTFALL, UNLIKELY = 0.6, 0.03  # they look incomplete below this share, if chance is as unlikely


def _share_in(events: Events) -> Floats:
    """The share that has been reported after 0, 1, 2… days, by the chain ladder.

    The reports of each delay are set against the sooner ones of the same days. Only those days
    count that reached this delay lately, since a backlog comes and goes.
    """
    assert events.reported is not None
    age = events.written - events.day
    is_near = (events.day != NO_DAY) & (age >= 0) & (age <= LONGEST_DAYS + RECENT_DAYS)
    is_near &= events.reported <= events.written
    delay = np.minimum(events.reported - events.day, LONGEST_DAYS)[is_near]
    shape = (LONGEST_DAYS + RECENT_DAYS + 1, LONGEST_DAYS + 1)
    cell, amount = age[is_near] * shape[1] + delay, occurred(events.amount[is_near])
    by_then = np.cumsum(sums(cell, amount, shape[0] * shape[1]).reshape(shape), axis=1)
    steps = [
        (by_then[days : days + RECENT_DAYS, days - 1].sum() + 1)
        / (by_then[days : days + RECENT_DAYS, days].sum() + 1)
        for days in range(1, LONGEST_DAYS + 1)
    ]
    return np.append(np.cumprod(steps[::-1])[::-1], 1)


def completeness(counts: Counts) -> dict[str, Floats]:
    """The share of each period's cases and deaths that is in, for those that date their reports."""
    days = np.arange(counts.first_day(0), counts.last_day(-1) + 1)
    column, found = counts.columns_of(days), dict[str, Floats]()
    for role, events in counts.events.items():
        if events.reported is not None:
            by_day = _share_in(events)[(events.written - days).clip(0, LONGEST_DAYS)]
            found[role] = np.bincount(column, by_day) / np.bincount(column)
    return found


def lacking_of_last_week(shares: dict[str, Floats], step: int) -> Floats:
    """For each date, the share that is still to come: of its week's cases, or deaths if more."""
    least = np.min(list(shares.values()), axis=0)
    return 1 - trailing_sum(least, WEEK // step) / trailing_sum(np.ones(len(least)), WEEK // step)


def completed(counts: Counts, shares: dict[str, Floats]) -> Counts:
    """With what is still to come. Where little is in, it goes by the level of the weeks before."""
    filled, periods = {}, LEVEL_DAYS // counts.step
    for role, share in shares.items():
        seen = occurred(counts.series[role])
        level = trailing_sum(seen, periods) / trailing_sum(share, periods)
        filled[role] = counts.series[role] + (1 - share) * (seen + (1 - share) * level)
    return counts.changed(**filled)


def by_report(counts: Counts) -> Counts:
    """The cases and deaths on the dates of their reports, where nothing is still to come."""
    grids, events = {}, dict(counts.events)
    for role, own in counts.events.items():
        if own.reported is not None:
            events[role] = replace(own, day=own.reported)
            moved = [counts.gridded(own.place, day, own.amount) for day in (own.reported, own.day)]
            # Any that were left out of the counts, as the lost may be, stay out in proportion.
            kept = ratio(np.nansum(counts.series[role], axis=1), moved[1].sum(axis=1))
            grids[role] = moved[0] * np.nan_to_num(kept, nan=1)[:, None]
    patients = counts.patients and counts.patients.since_report()
    return counts.changed(events=events, patients=patients, **grids)


def looks_incomplete(counts: Counts) -> Bools:
    """Whether the last days' deaths fall short: in a place, or in all places together.

    What is usual for these days of the week is learned from the weeks before, so that weekends
    without reports pass. Weekly counts are set against the week before, and any fall in cases.
    """
    cases, deaths = (
        np.vstack([each, each.sum(axis=0)]) for each in map(occurred, (counts.cases, counts.deaths))
    )
    if counts.step == WEEK:
        last, before = deaths, shifted(deaths, 1)
        odds = np.minimum(shifted(cases, 1) / (shifted(cases, 2) + 1), 1)
    else:
        last, before = trailing_sum(deaths, LAST_DAYS), shifted(trailing_sum(deaths, 7), LAST_DAYS)
        usual_last, usual_before = (
            np.sum([shifted(each, 7 * weeks) for weeks in range(1, USUAL_WEEKS + 1)], axis=0)
            for each in (last, before)
        )
        odds = np.minimum(usual_last / (usual_before + 1), LAST_DAYS / 7)
    is_short = last < SHORTFALL * odds * before
    total, chance = (last + before)[is_short], (odds / (1 + odds))[is_short]
    is_short[is_short] = betainc(total - last[is_short], last[is_short] + 1, 1 - chance) < UNLIKELY
    return is_short[:-1] | is_short[-1]
