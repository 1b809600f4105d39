"""Learning the delay from the counts, by how well each candidate forecasts the next week's deaths.

The candidates are gamma distributions, with a prior that is log-normal in their mean. Each week,
each forecasts each place's deaths from a plain ratio. If D and E are the earlier deaths and cases
due, discounted by RATIO_DECAY a week, p is their ratio over all places, and n is PRIOR_DEATHS,

    forecast = min(1, (D + n) / (E + n / p)) * due + STRAY_FORECAST.

The miss is the deviance of a negative binomial count. Its loss has the heavy tails of Student's t,
so that one backlog cannot settle the delay. Old weeks fade, which lets the delay drift:

    loss = (TAIL + 1) / 2 * log(1 + deviance / TAIL)
    score = SCORE_DECAY * score - (1 - share of the cases due that is uncertain) * loss.

Among N places, each adds min(1, POOL / N) times the others' scores to its own, and weighs a
candidate by prior * exp(TEMPER * that sum). Arrays are (candidate, place), unless they have one
value for each place.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import softmax, xlogy

from rates.arrays import Floats, Ints
from rates.data.counts import Counts
from rates_outbreak.delay import Delay, delay_weights, is_auto, mean_days
from rates_outbreak.realtime.exposure import LEAST_DUE, Exposure, Week

MEANS = np.array([1, 2, 3.5, 5.5, 8, 11, 15, 20, 26, 33])  # of the candidates, in days
VARIATION = 0.7  # their standard deviation, over the mean
LONGEST_DAYS = 182  # a candidate is cut off here
PRIOR_MEDIAN, PRIOR_LOG_SD = 9, 1.1  # of the mean, in days and on the log scale
TEMPER = 0.35  # the weight of the forecasts' scores against that prior
SCORE_DECAY, RATIO_DECAY = 0.98, 0.5  # the shares that are kept from one week to the next
SIZE, TAIL = 10, 4  # the negative binomial's size, and the loss's degrees of freedom
PRIOR_DEATHS = 4  # that the plain ratio borrows from the other places
PRIOR_RATE = 0.05  # before any death
POOL = 5  # the say of all other places in a place's delay and filter, in places
STRAY_FORECAST = 0.05  # deaths a week that need no case, so that no forecast is zero


class Candidates(NamedTuple):
    delays: Floats  # a row of probabilities for each candidate
    means: Floats  # in days
    prior: Floats

    @property
    def typical(self) -> Floats:
        return self.prior @ self.delays


class Belief(NamedTuple):
    """What is known after the week that ends in ``column``."""

    column: int
    week: Week  # averaged over the candidates
    weights: Floats
    misfit: Floats  # twice the log likelihood by which each candidate falls short of the best
    recent_due: Floats


def candidates(delay: Delay, step: int) -> Candidates:
    """The delays to choose among. A delay that the user gives is the only one."""
    if is_auto(delay):
        return _gammas(step)
    return Candidates(delay_weights(delay, step)[None], np.array([mean_days(delay)]), np.ones(1))


@cache
def _gammas(step: int) -> Candidates:
    delays = np.zeros((len(MEANS), LONGEST_DAYS // step))
    for row, mean in zip(delays, MEANS, strict=True):
        kept = delay_weights(f"gamma:{mean},{mean * VARIATION:f}", step)[: len(row)]
        row[: len(kept)] = kept / kept.sum()
    deviations = np.log(MEANS / PRIOR_MEDIAN) / PRIOR_LOG_SD
    prior = np.exp(-(deviations**2) / 2) * np.gradient(np.log(MEANS))
    return Candidates(delays, MEANS, prior / prior.sum())


def with_the_others(scores: Floats, places: int) -> Floats:
    """Each place's scores, plus as much of all others' as `POOL` places like it would have."""
    return scores + (scores.sum(axis=1, keepdims=True) - scores) * min(1, POOL / places)


def _loss(week: Week, recent_deaths: Floats, recent_due: Floats) -> Floats:
    """Of each candidate's forecast of the week's deaths."""
    all_due, deaths = recent_due.sum(axis=1, keepdims=True), week.deaths
    pooled = (recent_deaths.sum() + 0.5) / (all_due + 0.5 / PRIOR_RATE)
    ratio = (recent_deaths + PRIOR_DEATHS) / (recent_due + PRIOR_DEATHS / pooled)
    forecast = np.minimum(ratio, 1) * week.due + STRAY_FORECAST
    excess = (deaths + SIZE) * np.log((deaths + SIZE) / (forecast + SIZE))
    deviance = 2 * (xlogy(deaths, deaths / forecast) - excess).clip(0)
    return (TAIL + 1) / 2 * np.log1p(deviance / TAIL)


class Learner:
    """Follows the counts week by week. Each day of the week has a run of its own."""

    def __init__(self, counts: Counts, delay: Delay) -> None:
        self.places, self.candidates = len(counts.locations), candidates(delay, counts.step)
        self.exposure = Exposure(counts, self.candidates.delays, self.candidates.typical)

    def run(self, last: int) -> Iterator[Belief]:
        """The belief after each of the weeks that lead up to the column ``last``."""
        prior, exposure = self.candidates.prior[:, None], self.exposure
        weights = np.tile(prior, self.places)
        score, recent_due, recent_deaths = 0 * weights, 0 * weights, np.zeros(self.places)
        for column in range(last % exposure.periods, last + 1, exposure.periods):
            week = exposure.week(column)
            average = week.averaged(weights)
            has_cases = average.due > LEAST_DUE
            # Before the first death there is no ratio to forecast with.
            counted = has_cases * (1 - average.unseen_share) * recent_deaths.any()
            score = SCORE_DECAY * score - counted * _loss(week, recent_deaths, recent_due)
            recent_deaths = RATIO_DECAY * recent_deaths + week.deaths * has_cases
            recent_due = RATIO_DECAY * recent_due + week.due
            fit = TEMPER * with_the_others(score, exposure.places_begun(column))
            weights, misfit = softmax(np.log(prior) + fit, axis=0), 2 * (fit.max(axis=0) - fit)
            yield Belief(column, week.averaged(weights), weights, misfit, recent_due)

    def runs_for(self, columns: Ints) -> list[int]:
        """The last column of each run that is needed to reach all of these."""
        return list({column % self.exposure.periods: column for column in sorted(columns)}.values())
