"""Evidence for the real-time rate: the last seven days of deaths, and the cases due in them.

Everything here looks only backwards. Whole weeks remove the weekly rhythm of reports. Longer
silences are handled by holding cases back until the deaths that they caused are reported.
"""

from typing import NamedTuple

import numpy as np

from rates.arrays import Floats, last_true, occurred, pick, ratio, shifted, trailing_sum
from rates.data.counts import Counts
from rates.data.silence import silent
from rates.models.delay import delay_weighted

IMPLAUSIBLE_DEATHS = 6  # no deaths where this many are due is a gap in reporting


class Evidence(NamedTuple):
    deaths: Floats
    cases: Floats
    unseen: Floats  # how many more cases might predate the data, as a share of those


def _due(counts: Counts, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Each period's deaths, its delay-weighted cases, and how many more might predate the data.

    A place with cases in its first week of data may have had more before. If its first cases come
    with deaths, it has: earlier cases are then taken to be at the level of the week that follows.
    That first report may be a backlog, so its deaths are left out and its cases capped.
    """
    week, now = 7 // counts.step, np.arange(len(counts.dates))
    cases, deaths = occurred(counts.cases), occurred(counts.deaths)
    first = np.argmax(cases > 0, axis=1)[:, None]
    at_once = first - np.argmax(~np.isnan(counts.cases), axis=1)[:, None] < week
    age, opening = now - first, pick(cases, first)
    under_way = at_once & (opening > 0) & (pick(deaths, first) > 0)
    early = age.clip(1, week)
    level = np.cumsum(cases * (age == early), axis=1) / early
    at = age.clip(0, len(weights))
    before = at_once * level * np.append(1 - np.cumsum(weights), 0).clip(0)[at]
    opening = np.where(under_way, np.minimum(opening, 3 * level), opening * (age >= 0))
    due = delay_weighted(cases * (age > 0), weights) + opening * np.append(weights, 0)[at]
    return deaths * (age >= under_way), due + before * under_way, before


def evidence(counts: Counts, weights: Floats) -> Evidence:
    week = 7 // counts.step
    deaths, due, before = _due(counts, weights)
    # Deaths say nothing of the rate once their cases are no longer reported.
    usable = ~silent(counts.cases, 2 * week)
    deaths, due = deaths * usable, due * usable

    total, last_death = np.cumsum(due, axis=1), last_true(deaths > 0)
    pace = np.nan_to_num(
        ratio((trailing_sum(deaths, 4 * week) - 2).clip(0), trailing_sum(due, 4 * week))
    )
    overdue = pick(pace, last_death) * (total - pick(total, last_death)) > IMPLAUSIBLE_DEATHS
    held = overdue | (np.isnan(counts.deaths) & np.isnan(counts.cases))
    # Before its first report of deaths, even of none, a place says nothing of them.
    held |= last_true(~np.isnan(counts.deaths)) < 0
    released = np.maximum.accumulate(total * ~held, axis=1)
    cases = released - shifted(released, week)
    unseen = np.nan_to_num(ratio(trailing_sum(before, week), cases)).clip(0, 1)
    return Evidence(trailing_sum(deaths, week), cases, unseen)
