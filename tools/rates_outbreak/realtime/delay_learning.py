"""Learning the delay from the counts, by how well each candidate forecasts the next week's deaths.

The candidates are gamma distributions, with a prior that is log-normal in their mean. Each week,
each forecasts each place's deaths from a plain ratio. If D and E are the earlier deaths and cases
due, discounted by ``ratio_decay`` a week, p is their ratio over all places, and n ``prior_deaths``,

    forecast = min(1, (D + n) / (E + n / p)) * due + 0.05.

The miss is the deviance of a negative binomial count. Its loss has the heavy tails of Student's t,
so that one backlog cannot settle the delay. Old weeks fade, which lets the delay drift:

    loss = (tail + 1) / 2 * log(1 + deviance / tail)
    score = score_decay * score - (1 - share of the cases due that is uncertain) * loss.

Among N places, each adds min(1, pool / N) times the others' scores to its own, and weighs a
candidate by prior * exp(temper * that sum). ``constants.py`` has the values. Arrays
are (candidate, place), unless they have one value for each place.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import softmax, xlogy

from rates.arrays import Floats
from rates.data.counts import Counts
from rates_outbreak.delay import Delay, delay_weights, is_auto, mean_days
from rates_outbreak.realtime.constants import USUAL, Constants
from rates_outbreak.realtime.exposure import LEAST_DUE, Exposure, Week

LONGEST_DAYS = 182  # a candidate is cut off here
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


def candidates(delay: Delay, step: int, constants: Constants = USUAL) -> Candidates:
    """The delays to choose among. A delay that the user gives is the only one."""
    if is_auto(delay):
        return _gammas(step, constants)
    return Candidates(delay_weights(delay, step)[None], np.array([mean_days(delay)]), np.ones(1))


@lru_cache
def _gammas(step: int, constants: Constants) -> Candidates:
    means = np.array(constants.means)
    delays = np.zeros((len(means), LONGEST_DAYS // step))
    for row, mean in zip(delays, means, strict=True):
        kept = delay_weights(f"gamma:{mean},{mean * constants.variation:f}", step)[: len(row)]
        row[: len(kept)] = kept / kept.sum()
    deviations = np.log(means / constants.delay_median) / constants.delay_log_sd
    widths = np.gradient(np.log(means)) if len(means) > 1 else 1
    prior = np.exp(-(deviations**2) / 2) * widths
    return Candidates(delays, means, prior / prior.sum())


def with_the_others(scores: Floats, pool: float, places: int) -> Floats:
    """Each place's scores, plus as much of all others' as ``pool`` places like it would have."""
    return scores + (scores.sum(axis=1, keepdims=True) - scores) * min(1, pool / places)


class _Scores:
    """Each candidate's record of forecasts in each place, and the weights that follow from it."""

    def __init__(self, prior: Floats, places: int, constants: Constants) -> None:
        self.constants, self.log_prior = constants, np.log(prior)[:, None]
        self.weights = np.tile(prior[:, None], places)
        self.score, self.fit, self.recent_due = np.zeros((3, *self.weights.shape))
        self.recent_deaths = np.zeros(places)

    def _forecast(self, due: Floats) -> Floats:
        borrowed, all_due = self.constants.prior_deaths, self.recent_due.sum(axis=1, keepdims=True)
        pooled = (self.recent_deaths.sum() + 0.5) / (all_due + 0.5 / self.constants.prior_rate)
        ratio = (self.recent_deaths + borrowed) / (self.recent_due + borrowed / pooled)
        return np.minimum(ratio, 1) * due + STRAY_FORECAST

    def observe(self, week: Week, places_begun: int) -> None:
        constants, deaths, forecast = self.constants, week.deaths, self._forecast(week.due)
        size, tail = constants.size, constants.tail
        excess = (deaths + size) * np.log((deaths + size) / (forecast + size))
        deviance = 2 * (xlogy(deaths, deaths / forecast) - excess).clip(0)
        loss = (tail + 1) / 2 * np.log1p(deviance / tail)

        average = week.averaged(self.weights)
        has_cases = average.due > LEAST_DUE
        # Before the first death there is no ratio to forecast with.
        counted = has_cases * (1 - average.unseen_share) * (self.recent_deaths.sum() > 0)
        self.score = constants.score_decay * self.score - counted * loss
        self.recent_deaths = constants.ratio_decay * self.recent_deaths + deaths * has_cases
        self.recent_due = constants.ratio_decay * self.recent_due + week.due
        self.fit = constants.temper * with_the_others(self.score, constants.pool, places_begun)
        self.weights = softmax(self.log_prior + self.fit, axis=0)


class Learner:
    """Follows the counts week by week. Each day of the week has a run of its own."""

    def __init__(self, counts: Counts, delay: Delay, constants: Constants = USUAL) -> None:
        self.places, self.constants = len(counts.locations), constants
        self.candidates = candidates(delay, counts.step, constants)
        self.exposure = Exposure(counts, self.candidates.delays, self.candidates.typical, constants)

    def run(self, last: int) -> Iterator[Belief]:
        """The belief after each of the weeks that lead up to the column ``last``."""
        scores = _Scores(self.candidates.prior, self.places, self.constants)
        periods = self.exposure.periods
        for column in range(last % periods, last + 1, periods):
            week = self.exposure.week(column)
            scores.observe(week, self.exposure.places_begun(column))
            weights, misfit = scores.weights, 2 * (scores.fit.max(axis=0) - scores.fit)
            yield Belief(column, week.averaged(weights), weights, misfit, scores.recent_due)

    def runs_for(self, columns: list[int]) -> list[int]:
        """The last column of each run that is needed to reach all of these."""
        return list({column % self.exposure.periods: column for column in sorted(columns)}.values())
