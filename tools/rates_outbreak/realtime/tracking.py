"""A bank of Kalman filters that follows each place's log rate from week to week.

A place's log rate is a shared *centre*, which has a *drift*, plus a deviation of its own. That is
a lasting *anchor* and a passing *wave*, which has a *slope*. Weekly deaths are an overdispersed
Poisson count, with the variance A * mean + B * mean**2. Among N places, each week, and with a new
standard normal z in each line,

    drift = SLOPE_DECAY * drift + DRIFT_SD * sqrt(1 - 1 / N) * z,  centre = centre + drift
    slope = SLOPE_DECAY * slope + speed * z,                       wave = WAVE_DECAY * wave + slope.

A filter makes the count's likelihood normal at its posterior mode, and takes the Kalman update. A
week that is further above its forecast than `ROBUST` allows is more likely a backlog than a new
rate, and its weight is cut in proportion.

How fast rates move and how noisy deaths are is not known. So one filter runs for each combination,
and they are averaged by how well each predicted the following week, for the place itself and for
all places. That is how the data choose the memory.

Places are coupled only through the centre and the drift. Each filter carries its estimate's
sensitivity to the centre (Friedland 1969), so the work grows in step with the number of places.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, softmax

from rates.arrays import Floats
from rates_outbreak.realtime.delay_learning import (
    PRIOR_DEATHS,
    PRIOR_RATE,
    RATIO_DECAY,
    with_the_others,
)

# Rates are logs. A decay factor is the share that is kept from one week to the next.
SPEEDS = (0.017, 0.04, 0.1)  # the weekly shock to a place's slope
NOISES = ((1.3, 0.015), (1.5, 0.08))  # A and B
WORST_SCORE = 2  # the most that one week costs a filter, against the best filter
SPREAD = 0.7  # the standard deviation of the places' anchors
WAVE_DECAY, SLOPE_DECAY = 0.92, 0.8
DRIFT_SD = 0.04
PRIOR_SD = 2.5  # of the centre, before any death
ROBUST = 9  # a week is a backlog beyond so many squared standard deviations
TRANSITION = np.array([[1, 0, 0], [0, WAVE_DECAY, 1], [0, 0, SLOPE_DECAY]])
COVARIANCE_TRANSITION = np.kron(TRANSITION, TRANSITION)  # a covariance is stored as 9 numbers

# These only keep absurd counts from overflowing.
LARGEST_CHANGE = 4  # of the centre in one week
LOG_RATE_RANGE = (-30, 3)

ANCHOR, WAVE, SLOPE = range(3)  # the parts of a place's own state


class Track(NamedTuple):
    """The filters' average. Each array has a value for each place."""

    mean: Floats
    variance: Floats
    own_share: Floats
    spike_discount: Floats  # the weight left to the last week, if its deaths were unusually many


def _log_probability(deaths: Floats, expected: Floats, variance: Floats, factor: Floats) -> Floats:
    """The log probability of the deaths under a negative binomial with the forecast's moments."""
    mean = expected * np.exp(np.minimum(variance, 2) / 2) + 1e-12
    odds = factor - 1 + mean * (variance + variance**2 / 2)
    size = mean / odds
    return (
        gammaln(deaths + size)
        - gammaln(size)
        + deaths * np.log(odds)
        - (deaths + size) * np.log1p(odds)
    )


def _poisson_update(
    deaths: Floats, expected: Floats, variance: Floats, shared_variance: Floats
) -> tuple[Floats, Floats]:
    """The innovation and information of a count whose log mean has a normal prior.

    The likelihood is made normal at the posterior mode (Laplace's method), which two of Newton's
    steps find. The innovation comes multiplied by the information, so both are zero without cases.
    """
    precision = 1 / (variance + shared_variance)
    mode = np.log((precision + deaths) / (precision + expected))
    fitted = expected * np.exp(mode)
    for _ in range(2):
        step = (deaths - fitted - precision * mode) / (fitted + precision)
        mode, fitted = mode + step, fitted * np.exp(step)
    damping = 1 + fitted * variance
    return mode * (precision + fitted) / damping, fitted / damping


class Bank:
    """Arrays are (filter, place), or (filter, part of the state, place)."""

    def __init__(self, places: int) -> None:
        self.places_begun = 1
        speed, noise = map(np.array, zip(*product(SPEEDS, NOISES), strict=True))
        filters = len(speed)
        self.factor, self.noise = noise[:, :1], noise[:, 1:]

        # The wave and its slope start as they go on.
        self.shocks = np.zeros((filters, 9, 1))
        self.shocks[:, -1, 0] = speed**2
        passing = TRANSITION * [0, 1, 1]
        start = np.linalg.solve(np.eye(9) - np.kron(passing, passing), self.shocks)
        start[:, ANCHOR] = SPREAD**2
        self.covariance = start.repeat(places, axis=2)
        self.state = np.zeros((filters, 3, places))
        self.sensitivity = np.zeros(self.state.shape)  # of the state to the centre

        self.centre = np.full((filters, 1), np.log(PRIOR_RATE))
        self.drift = np.zeros((filters, 1))
        self.shared_covariance = np.tile(np.diag([PRIOR_SD**2, 0.0]), (filters, 1, 1))

        self.scores, self.own_information = np.zeros((2, filters, places))
        self.recent_deaths, self.recent_due = np.zeros((2, filters, places))
        self.spike_discount = np.ones((filters, places))

    def _shared_variance(self, loading: Floats) -> Floats:
        return loading**2 * self.shared_covariance[:, :1, 0] + self.shared_covariance[:, 1:, 1]

    def predict(self, places_begun: int) -> None:
        """Move on by one week. One place alone has its slope, and no drift."""
        self.places_begun = places_begun
        self.state = TRANSITION @ self.state
        self.sensitivity = TRANSITION @ self.sensitivity
        self.covariance = COVARIANCE_TRANSITION @ self.covariance + self.shocks
        self.drift = SLOPE_DECAY * self.drift
        self.centre = self.centre + self.drift
        self.shared_covariance *= np.outer([1, SLOPE_DECAY], [1, SLOPE_DECAY])
        self.shared_covariance[:, 1, 1] += DRIFT_SD**2 * (1 - 1 / places_begun)

    def update(self, deaths: Floats, due: Floats, due_sd: Floats) -> None:
        """Take in a week's deaths. ``due_sd`` is the uncertainty of the log of the cases due."""
        with_rate = self.covariance[:, :3] + self.covariance[:, 3:6]
        variance = with_rate[:, ANCHOR] + with_rate[:, WAVE] + self.noise + due_sd**2
        loading = 1 + self.sensitivity[:, ANCHOR] + self.sensitivity[:, WAVE]
        shared_variance = self._shared_variance(loading)
        log_rate = self.centre + self.state[:, ANCHOR] + self.state[:, WAVE]
        expected = due * np.exp(log_rate.clip(*LOG_RATE_RANGE))

        fit = _log_probability(deaths, expected, variance + shared_variance, self.factor)
        innovation, information = _poisson_update(
            deaths / self.factor, expected / self.factor, variance, shared_variance
        )
        against_best = (fit - fit.max(axis=0)).clip(-WORST_SCORE)
        self.scores += against_best * (due > 0)

        # A count far above its forecast is more likely a backlog than a new rate.
        surprise = innovation.clip(0) ** 2 / (
            information + information**2 * shared_variance + 1e-300
        )
        self.spike_discount = discount = ROBUST / surprise.clip(ROBUST)
        innovation, information = innovation * discount, information * discount
        self.recent_deaths = RATIO_DECAY * self.recent_deaths + discount * deaths
        self.recent_due = RATIO_DECAY * self.recent_due + discount * due

        centre_change, drift_change = self._update_shared(loading, innovation, information)
        innovation -= information * (loading * centre_change + drift_change)
        gain = with_rate * information[:, None]
        self.state += self.sensitivity * centre_change[:, None] + with_rate * innovation[:, None]
        self.sensitivity -= gain * loading[:, None]
        self.covariance -= (gain[:, :, None] * with_rate[:, None]).reshape(self.covariance.shape)
        self.own_information += loading**2 * information

    def _update_shared(
        self, loading: Floats, innovation: Floats, information: Floats
    ) -> tuple[Floats, Floats]:
        """Regress all places' innovations on the centre and the drift, and give both changes."""
        design = np.stack([loading, np.ones(loading.shape)], axis=1)
        gram = (design * information[:, None]) @ design.transpose(0, 2, 1)
        prior = self.shared_covariance
        self.shared_covariance = prior @ np.linalg.inv(np.eye(2) + gram @ prior)
        change = self.shared_covariance @ (design @ innovation[:, :, None])
        centre_change, drift_change = change.clip(-LARGEST_CHANGE, LARGEST_CHANGE).swapaxes(0, 1)
        self.centre = self.centre + centre_change + drift_change
        self.drift = self.drift + drift_change
        return centre_change, drift_change

    def track(self, ahead: Floats, ratio_weight: Floats) -> Track:
        """The filters' average, ``ahead`` weeks after the middle of the last week.

        Each is first moved towards the plain ratio of the last weeks, by ``ratio_weight``.
        """
        reading = np.array([1 + 0 * ahead, 1 - ahead * (1 - WAVE_DECAY), ahead])
        loading = 1 + (reading * self.sensitivity).sum(axis=1)
        means = self.centre + ahead * self.drift + (reading * self.state).sum(axis=1)
        both_readings = (reading[:, None] * reading).reshape(9, -1)
        variances = (both_readings * self.covariance).sum(axis=1) + self._shared_variance(loading)

        borrowed_due = PRIOR_DEATHS * np.exp(-means.clip(*LOG_RATE_RANGE))
        ratio = (self.recent_deaths + PRIOR_DEATHS) / (self.recent_due + borrowed_due)
        means += ratio_weight * (np.log(ratio) - means)

        # What a place takes from the centre is borrowed, except for the part that it put there.
        all_information = self.own_information.sum(axis=1, keepdims=True) + PRIOR_SD**-2
        borrowed = loading.clip(0, 1) * (1 - self.own_information / all_information)

        weights = softmax(with_the_others(self.scores, self.places_begun), axis=0)
        mean = (weights * means).sum(axis=0)
        return Track(
            mean,
            variance=(weights * (variances + (means - mean) ** 2)).sum(axis=0),
            own_share=(1 - (weights * borrowed).sum(axis=0)).clip(0, 1).round(12),
            spike_discount=(weights * self.spike_discount).sum(axis=0),
        )
