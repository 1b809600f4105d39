"""The distribution of the time from case to death, learned from a list of patients.

F[t] is the share of deaths that come within t periods of their case. A patient's *elapsed* time is
the number of periods from the case to today. A recent case can show only a short delay, which is
called right truncation. We correct for it as Lynden-Bell (1971) does, with a prior for each of many
candidate distributions, so that a few deaths suffice and no real delay has to be a gamma.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from rates.arrays import Floats, Ints
from rates_outbreak.arrays import sums
from rates_outbreak.delay import Delay, delay_weights, is_auto
from rates_outbreak.patients.follow_up import FollowUp
from rates_outbreak.patients.outcome import Outcome

HORIZON_DAYS = 140  # by when every death is taken to have come
# The candidates are gamma distributions, with a further share of deaths on the first day.
MEANS = np.geomspace(1.5, 45, 16)  # days
PRIOR_MEDIAN, PRIOR_LOG_SD = 11, 0.8  # of the mean, in days and on the log scale
VARIATIONS = (0.4, 0.6, 0.9, 1.3)  # the standard deviation over the mean
ON_THE_DAY = (0, 0.25, 0.5)  # as when patients are reported only once they have died
PRIOR_DEATHS = 3  # a candidate counts as so many deaths at each delay
LEAST_CHANCE = 1e-5  # of any delay, so that a mistyped date has a bounded influence
# Delays drift. A death's weight falls by a factor of e over the time of the last so many deaths.
MEMORY_DEATHS, LEAST_MEMORY_DAYS = 100, 7
STEADY_DAYS = 56  # the same for a patient's weight, where we suppose that the rate is steady
MOST_STEADY_DEATHS = 100  # no real rate is steady, so that evidence counts as so many at most
TINY = 1e-12


class TimeToDeath(NamedTuple):
    """``curves`` has F for each candidate, and ``weights`` their posterior probabilities.

    ``rates`` has the recent rate of all patients under each.
    """

    curves: Floats
    weights: Floats
    rates: Floats

    @property
    def curve(self) -> Floats:
        return (self.weights @ self.curves).clip(max=1)


def elapsed_periods(patients: FollowUp) -> Ints:
    """Each patient's elapsed time, up to the horizon."""
    return np.minimum(patients.elapsed, HORIZON_DAYS) // patients.grain


def time_to_death(patients: FollowUp, delay: Delay) -> TimeToDeath:
    """A delay that the user gives is the only candidate."""
    size, elapsed = HORIZON_DAYS // patients.grain + 1, elapsed_periods(patients)
    has_died = patients.state == Outcome.DIED
    dead = patients.keep(np.flatnonzero(has_died))
    dated = dead.keep(~np.isnan(dead.delay))
    died, not_died = (sums(elapsed, patients.weight * who, size) for who in (has_died, ~has_died))

    if is_auto(delay):
        curves, log_weights = _truncation_corrected(dated, size)
    else:
        curves, log_weights = np.cumsum(_chances(delay, patients.grain, size))[None], np.zeros(1)
    curves = curves.clip(TINY, 1)
    if len(dated.day) < len(dead.day):
        with_date = sums(elapsed_periods(dated), dated.weight, size)
        curves, log_weights = _with_undated(curves, log_weights, with_date, died)

    # Under the right F, the earlier and the later patients have about the same rate.
    recency = np.exp(-np.arange(size) * patients.grain / STEADY_DAYS)
    rates = (died @ recency) / (curves @ ((died + not_died) * recency) + TINY)
    rates = rates.clip(TINY, 1 - 1e-3)[:, None]
    fit = died * np.log(rates * curves) + not_died * np.log1p(-rates * curves)
    tempering = min(1, MOST_STEADY_DEATHS / float(died @ recency + TINY))
    return TimeToDeath(curves, softmax(log_weights + tempering * fit @ recency), rates[:, 0])


def memory_days(dated: FollowUp) -> float:
    """The time in which the last `MEMORY_DEATHS` came. With fewer, all count alike."""
    since_death = (dated.elapsed - dated.delay).clip(0)
    order = np.argsort(since_death)
    is_beyond = np.cumsum(dated.weight[order]) > MEMORY_DEATHS
    return max(since_death[order][is_beyond][0], LEAST_MEMORY_DAYS) if is_beyond.any() else np.inf


def _truncation_corrected(dated: FollowUp, size: int) -> tuple[Floats, Floats]:
    """Each candidate's F, updated by the dated deaths, and its log posterior weight.

    Among the cases that are old enough to show a delay t, the deaths at t over the sooner deaths
    estimate the odds F[t] / F[t - 1] - 1. These odds have a gamma prior around the candidate's.
    """
    grain, memory = dated.grain, memory_days(dated)
    elapsed = elapsed_periods(dated)
    delays = np.minimum(dated.delay // grain, elapsed).astype(int)
    # For the delay t, a case's weight falls from the time when its elapsed time was t.
    weight, growth = (
        dated.weight * np.exp(-dated.elapsed / memory),
        np.exp(np.arange(1, size) * grain / memory),
    )
    by_delay, by_elapsed = sums(delays, weight, size), sums(elapsed, weight, size)
    deaths = by_delay[1:] * growth
    sooner = (np.cumsum(by_delay) - np.cumsum(by_elapsed))[:-1].clip(0) * growth

    prior_odds, log_prior = _candidates(grain, size)
    expected = (sooner + 0.5) * prior_odds
    fit = deaths * np.log(expected) - (deaths + PRIOR_DEATHS) * np.log1p(expected / PRIOR_DEATHS)
    odds = (deaths + PRIOR_DEATHS) / (sooner + PRIOR_DEATHS / prior_odds)
    curves = np.cumprod(1 / (1 + odds[:, ::-1]), axis=1)[:, ::-1]
    is_seen = np.arange(1, size) <= elapsed.max(initial=0)
    is_seen &= np.arange(1, size) >= delays.min(initial=size)
    return np.column_stack([curves, np.ones(len(curves))]), log_prior + fit @ is_seen


def _with_undated(
    curves: Floats, log_weights: Floats, with_date: Floats, died: Floats
) -> tuple[Floats, Floats]:
    """Each candidate in two forms, for the deaths that lack a date.

    Such a death may have taken as long as the others. Or it may have been filled in later, and be
    known at once. The two differ in the elapsed times at which they expect deaths of each kind.
    """
    at_once = 1 - with_date.sum() / died.sum() * (1 - curves)
    for_at_once = np.log(curves) @ with_date - np.log(at_once) @ died
    return np.vstack([curves, at_once]), np.r_[log_weights, log_weights + for_at_once]


def _chances(delay: Delay, grain: int, size: int) -> Floats:
    """The probability of each delay. Any beyond the horizon comes at the horizon."""
    kept = delay_weights(delay, grain)[: size - 1]
    return np.r_[kept, np.zeros(size - 1 - len(kept)), max(1 - kept.sum(), 0)]


@cache
def _candidates(grain: int, size: int) -> tuple[Floats, Floats]:
    """Each candidate's odds of a delay t against a shorter one, and its log prior."""
    rows, log_prior = [], []
    for mean, variation in product(MEANS, VARIATIONS):
        gamma = _chances(f"gamma:{mean:f},{mean * variation:f}", grain, size)
        rows += [(1 - share) * gamma + share * (np.arange(size) == 0) for share in ON_THE_DAY]
        log_prior += [-((np.log(mean / PRIOR_MEDIAN) / PRIOR_LOG_SD) ** 2) / 2] * len(ON_THE_DAY)
    chances = np.array(rows) + LEAST_CHANCE
    return chances[:, 1:] / np.cumsum(chances, axis=1)[:, :-1], np.array(log_prior)
