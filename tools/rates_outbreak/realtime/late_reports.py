"""The latest cases and deaths are never all in. This allows for them, or says that they lack.

Recent reports show what share of a day's counts is in after each delay, and the rest is filled in.
That fails when a backlog has only just begun. So near the file's end a second estimate dates
everything by its report. The rate is the geometric mean of the two, and its interval holds both.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betainc

from rates.arrays import Bools, Floats, Ints, occurred, ratio, shifted, trailing_sum
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates_outbreak.arrays import NO_DAY, sums
from rates_outbreak.events import Events
from rates_outbreak.grid import gridded

LONGEST_DAYS = 90  # any report is taken to be in by then
RECENT_DAYS = 21  # the reports of so many days show how late they are now
LOOK_BACK_DAYS = LONGEST_DAYS + RECENT_DAYS
LEVEL_DAYS = 14
BATCH = 10  # so many reports on one day, after none, were held back and are not chance
PRIOR_REPORTS = 5  # all places' delay counts for so many of a place's own reports
LEAST_SHARE = 0.05  # keeps the allowance finite

# From counts alone, the last days are set against the week before them.
LAST_DAYS, USUAL_WEEKS = 3, 3
# They look incomplete below this share, if chance is as unlikely.
SHORTFALL, SHORTFALL_P_VALUE = 0.6, 0.03


def _chances(events: Events, days: Ints) -> Ints:
    """How many chances to report there had been before each of these days.

    Each day is one, except the silent days that lead up to a batch of reports, or follow the last.
    So deaths that are announced monthly, or were all loaded at once, came at their first chance.
    """
    assert events.reported is not None
    start = events.written - LOOK_BACK_DAYS
    is_near = (events.reported >= start) & (events.reported <= events.written)
    by_day = sums(
        events.reported[is_near] - start, occurred(events.amount[is_near]), LOOK_BACK_DAYS + 1
    )
    next_size = pd.Series(by_day).where(by_day > 0).bfill().ffill().to_numpy()
    is_closed = (by_day == 0) & (next_size >= BATCH)
    before = np.append(0, np.cumsum(~is_closed))
    return before[(days - start).clip(0, LOOK_BACK_DAYS + 1)]


def _elapsed(events: Events, days: Ints) -> Ints:
    """The longest delay that events of these days can have shown: -1 before their first chance."""
    return _chances(events, np.array([events.written + 1])) - _chances(events, days) - 1


def _share_in(events: Events, places: int) -> Floats:
    """The share of each place's events that is in after a delay of 0, 1, 2…, by the chain ladder.

    The reports of each delay are set against the sooner ones of the same days. Only those days
    count that reached this delay lately, since a backlog comes and goes. A place with few reports
    leans on all places together.
    """
    assert events.reported is not None
    elapsed = _elapsed(events, events.day)
    is_near = (events.day != NO_DAY) & (events.day >= events.written - LOOK_BACK_DAYS)
    is_near &= events.reported <= events.written
    delay = (elapsed - _elapsed(events, events.reported))[is_near]
    place, amount, elapsed = (
        events.place[is_near],
        occurred(events.amount[is_near]),
        elapsed[is_near],
    )
    steps = np.ones((places, LONGEST_DAYS + 1))
    for days in range(1, LONGEST_DAYS + 1):
        lately = (elapsed >= days) & (elapsed < days + RECENT_DAYS)
        sooner, by_then = (
            sums(place[which], amount[which], places)
            for which in (lately & (delay < days), lately & (delay <= days))
        )
        everywhere = (sooner.sum() + 1) / (by_then.sum() + 1)
        steps[:, days - 1] = (sooner + PRIOR_REPORTS * everywhere) / (by_then + PRIOR_REPORTS)
    return np.cumprod(steps[:, ::-1], axis=1)[:, ::-1]


def completeness(counts: Counts) -> dict[str, Floats]:
    """The share of each period's cases and deaths that is in, for those that date their reports."""
    days = np.arange(counts.first_day(0), counts.last_day(-1) + 1)
    places, found = len(counts.locations), dict[str, Floats]()
    for role, events in counts.events.items():
        if events.reported is not None:
            elapsed = _elapsed(events, days)
            by_day = _share_in(events, places)[:, elapsed.clip(0, LONGEST_DAYS)] * (elapsed >= 0)
            by_day[:, days < events.written - LONGEST_DAYS] = 1
            by_period = by_day.reshape(places, -1, counts.step).mean(axis=2)
            found[role] = by_period.clip(LEAST_SHARE)
    return found


def lacking_of_last_week(shares: dict[str, Floats], step: int) -> Floats:
    """For each date, the share that is still to come: of its week's cases, or deaths if more."""
    least = np.min(list(shares.values()), axis=0)
    return 1 - trailing_sum(least, WEEK // step) / trailing_sum(np.ones(least.shape), WEEK // step)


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
            moved = [gridded(counts, own.place, day, own.amount) for day in (own.reported, own.day)]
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
        is_whole = np.arange(len(counts.dates)) >= LAST_DAYS + 6  # both spans lie in the file
        usual_last, usual_before = (
            np.sum(
                [shifted(each * is_whole, 7 * weeks) for weeks in range(1, USUAL_WEEKS + 1)], axis=0
            )
            for each in (last, before)
        )
        odds = np.minimum(usual_last / (usual_before + 1), LAST_DAYS / 7)
    is_short = last < SHORTFALL * odds * before
    total, chance = (last + before)[is_short], (odds / (1 + odds))[is_short]
    is_short[is_short] = (
        betainc(total - last[is_short], last[is_short] + 1, 1 - chance) < SHORTFALL_P_VALUE
    )
    return is_short[:-1] | is_short[-1]
