"""A bank of Kalman filters that follows each place's log rate from week to week.

A place's log rate is a slow *anchor* plus a *wave* that has a *slope* and fades. Anchors scatter
around a *centre* that all places share, and a shared *drift* moves them all. Weekly deaths are an
overdispersed Poisson count.

How fast rates move, how noisy deaths are and how far places differ are not known. So one filter
runs for each combination, and they are averaged by how well each predicted the following week,
for the place itself and for all places. That is how the data choose the memory.

Places are coupled only through the centre and the drift. Each filter carries its estimate's
sensitivity to the centre (Friedland 1969), so the work grows in step with the number of places.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from rates.arrays import Bools, Floats

# All per week and on the log scale; chosen on simulated worlds other than those reported.
SPEEDS = (0.005, 0.017, 0.04, 0.1)  # standard deviation of a change of slope
NOISES = ((1.0, 0.002), (1.2, 0.02), (2.2, 0.005), (3.0, 0.12))  # variance = a * mean + b * mean^2
SPREADS = (0.25, 0.7, 1.3)  # standard deviation of the anchors
ANCHOR_KEEPS, WAVE_KEEPS, SLOPE_KEEPS, DRIFT_KEEPS, SCORE_KEEPS = 0.997, 0.92, 0.8, 0.8, 0.985
DRIFT_SD, CENTRE_SD = 0.025, 0.01
PRIOR_RATE, PRIOR_SD = 0.02, 2.0
POOL = 10  # all places together have as much say in a place's memory as this many like it
ROBUST = 9.0  # a count is discounted beyond this many squared standard deviations


class Track(NamedTuple):
    mean: Floats
    variance: Floats
    own_share: Floats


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
    deaths: Floats, expected: Floats, variance: Floats, doubt: Floats
) -> tuple[Floats, Floats]:
    """The score and information of a count whose log mean has a normal prior (Laplace's method).

    ``doubt`` is the further variance of what places share. It only sets where to linearise.
    """
    precision = 1 / (variance + doubt)
    shift = np.log((precision + deaths) / (precision + expected))
    mean = expected * np.exp(shift)
    for _ in range(2):
        step = (deaths - mean - precision * shift) / (mean + precision)
        shift, mean = shift + step, mean * np.exp(step)
    return shift * (precision + mean) / (1 + mean * variance), mean / (1 + mean * variance)


class _Bank:
    """Arrays are (filter, place)."""

    def __init__(self, places: int) -> None:
        speed, noise, spread = (
            np.array(each) for each in zip(*product(SPEEDS, NOISES, SPREADS), strict=True)
        )
        self.factor, self.noise = noise[:, :1], noise[:, 1:]
        self.move = np.array([[ANCHOR_KEEPS, 0, 0], [0, WAVE_KEEPS, 1], [0, 0, SLOPE_KEEPS]])
        shocks = np.zeros((len(speed), 3, 3))
        shocks[:, 0, 0] = spread**2 * (1 - ANCHOR_KEEPS**2)
        shocks[:, 2, 2] = speed**2
        self.both = np.kron(self.move, self.move)
        self.shocks = shocks.reshape(-1, 9, 1)
        self.covariance = np.linalg.solve(np.eye(9) - self.both, self.shocks).repeat(places, axis=2)
        self.state = np.zeros((len(speed), 3, places))  # with the anchor measured from the centre
        self.sensitivity = np.zeros(self.state.shape)  # of that state to the centre
        self.common = np.tile([np.log(PRIOR_RATE), 0.0], (len(speed), 1))  # centre and drift
        self.drift_variance = DRIFT_SD**2 * (1 - 1 / places)
        self.common_covariance = np.tile(
            np.diag([PRIOR_SD**2, self.drift_variance]), (len(speed), 1, 1)
        )
        self.scores = np.zeros((len(speed), places))
        self.own_information = np.zeros(self.scores.shape)

    def advance(self) -> None:
        self.state, self.sensitivity = self.move @ self.state, self.move @ self.sensitivity
        self.covariance = self.both @ self.covariance + self.shocks
        self.common[:, 1] *= DRIFT_KEEPS
        self.common[:, 0] += self.common[:, 1]
        self.common_covariance *= np.outer([1, DRIFT_KEEPS], [1, DRIFT_KEEPS])
        self.common_covariance += np.diag([CENTRE_SD**2, self.drift_variance])

    def observe(self, deaths: Floats, cases: Floats, unseen: Floats) -> None:
        cross = self.covariance[:, :3] + self.covariance[:, 3:6]
        variance = cross[:, 0] + cross[:, 1] + self.noise + unseen**2
        pull = 1 + self.sensitivity[:, 0] + self.sensitivity[:, 1]
        expected = cases * np.exp(
            (self.common[:, :1] + self.state[:, 0] + self.state[:, 1]).clip(-30, 3)
        )
        doubt = pull**2 * self.common_covariance[:, :1, 0] + self.common_covariance[:, 1:, 1]
        fit = _log_probability(deaths, expected, variance + doubt, self.factor)
        self.scores = SCORE_KEEPS * self.scores + (fit - fit.max(axis=0)).clip(-5) * (cases > 0)

        deaths, expected = deaths / self.factor, expected / self.factor
        score, information = _poisson_update(deaths, expected, variance, doubt)
        # A count far outside its forecast is more likely a backlog than a new rate.
        trust = 1 / np.maximum(
            score**2 / (ROBUST * (information + information**2 * doubt) + 1e-300), 1
        )
        score, information = score * trust, information * trust

        design = np.stack([pull, np.ones(pull.shape)], axis=1)
        gram = (design * information[:, None]) @ design.transpose(0, 2, 1)
        self.common_covariance = self.common_covariance @ np.linalg.inv(
            np.eye(2) + gram @ self.common_covariance
        )
        change = (self.common_covariance @ (design @ score[:, :, None]))[:, :, 0].clip(-4, 4)
        score -= information * (pull * change[:, :1] + change[:, 1:])
        self.common += change
        self.common[:, 0] += change[:, 1]
        self.state += self.sensitivity * change[:, :1, None] + cross * score[:, None]
        gain = cross * information[:, None]
        self.sensitivity -= gain * pull[:, None]
        self.covariance -= (gain[:, :, None] * cross[:, None]).reshape(self.covariance.shape)
        self.own_information += pull**2 * information

    def now(self, ahead: float) -> Track:
        """The filters' average, ``ahead`` weeks after the middle of the last week."""
        reading = np.array([1, 1 - ahead * (1 - WAVE_KEEPS), ahead])
        pull = 1 + reading @ self.sensitivity
        means = self.common[:, :1] + ahead * self.common[:, 1:] + reading @ self.state
        variances = (
            np.kron(reading, reading) @ self.covariance + pull**2 * self.common_covariance[:, :1, 0]
        )
        variances += self.common_covariance[:, 1:, 1]
        others = self.scores.sum(axis=1, keepdims=True) - self.scores
        scores = self.scores + others * min(1, POOL / others.shape[1])
        weights = np.exp((scores - scores.max(axis=0)).clip(-50))
        weights /= weights.sum(axis=0)
        mean = (weights * means).sum(axis=0)
        own_part = self.own_information / (
            self.own_information.sum(axis=1, keepdims=True) + PRIOR_SD**-2
        )
        own = 1 - (weights * pull.clip(0, 1) * (1 - own_part)).sum(axis=0)
        return Track(
            mean,
            (weights * (variances + (means - mean) ** 2)).sum(axis=0),
            own.clip(0, 1).round(12),
        )


def track(deaths: Floats, cases: Floats, unseen: Floats, wanted: Bools, ahead: float) -> Track:
    """Filter weekly evidence (place, week), and read the log rate after the ``wanted`` weeks."""
    bank, found = _Bank(len(deaths)), []
    for week, seen in enumerate(zip(deaths.T, cases.T, unseen.T, strict=True)):
        bank.advance()
        bank.observe(*(np.ascontiguousarray(each) for each in seen))
        if wanted[week]:
            found.append(bank.now(ahead))
    return Track(*np.stack(found, axis=-1))
