"""The three steps joined, for counts that are taken to be complete."""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from rates.arrays import Z95, Floats, Ints, occurred, ratio, trailing_sum
from rates.data.counts import Counts
from rates.data.oddities import stopped
from rates.models.result import Estimate
from rates.parallel import thread_map
from rates_outbreak import RECENT_DAYS
from rates_outbreak.delay import Delay
from rates_outbreak.realtime import ages
from rates_outbreak.realtime.delay_learning import Learner, candidates
from rates_outbreak.realtime.delay_uncertainty import Margins, explain_uncertainty, profile_margins
from rates_outbreak.realtime.exposure import LEAST_DUE, ConvolvedTotals
from rates_outbreak.realtime.reasons import explain
from rates_outbreak.realtime.tracking import Bank, Track

RATIO_WEIGHT = 0.5  # of the plain ratio in the estimate, if deaths come at once
UNSEEN_SD = 0.5  # of the log of the cases before the data
CEILING = 1.15  # the posterior ends here, and what lies above 1 counts as 1


def estimate_from_counts(counts: Counts, columns: Ints, delay: Delay) -> Estimate:
    weights = ages.case_weights(counts, candidates(delay, counts.step).typical)
    weighted = counts if weights is None else counts.changed(cases=counts.cases * weights)
    learner = Learner(weighted, delay)
    track, wider, delay_mean, weighted_cases = _follow(weighted, columns, learner)
    mean, sd = track.mean, np.sqrt(track.variance)
    if weights is not None:  # the rate is that of the actual cases
        mix = ages.recent_weight(counts.cases, weights, RECENT_DAYS // counts.step)[:, columns]
        mean, weighted_cases = mean + np.log(mix), weighted_cases / mix

    rate = _quantile(mean, sd)
    low, high = _quantile(mean, wider.down / Z95, 0.025), _quantile(mean, wider.up / Z95, 0.975)
    extra = {
        "weighted_cases": weighted_cases,
        "own_share": track.own_share,
        "stopped": stopped(counts)[:, columns],
        "delay_mean": delay_mean,
    }
    cases, deaths = counts.cases[:, columns], counts.deaths[:, columns]
    result = Estimate(cases, deaths, rate, np.minimum(low, rate), np.maximum(high, rate), extra)
    explain(result, counts, columns, learner.exposure.typical_due, track)
    has_deaths = np.cumsum(occurred(counts.deaths), axis=1)[:, columns] > 0
    short, long = _quantile(mean + wider.short, sd), _quantile(mean + wider.long, sd)
    explain_uncertainty(result, short, long, has_deaths)
    learner.exposure.opening.explain(result, columns)
    return result


def _days_since_cases(counts: Counts) -> Floats:
    """The mean number of days since the recent cases, on each date."""
    cases, now = occurred(counts.cases), np.arange(len(counts.dates))
    periods = RECENT_DAYS // counts.step
    mean_date = ratio(trailing_sum(cases * now, periods), trailing_sum(cases, periods))
    return np.nan_to_num(now - mean_date, nan=(periods - 1) / 2).clip(0, periods) * counts.step


def _follow(
    counts: Counts, columns: Ints, learner: Learner
) -> tuple[Track, Margins, Floats, Floats]:
    """The track, its margins, the mean delay and the weighted cases, as (place, date)."""
    exposure, means = learner.exposure, learner.candidates.means
    found = np.empty((10, len(counts.locations), len(columns)))
    position = {column: at for at, column in enumerate(columns.tolist())}
    totals = ConvolvedTotals(occurred(counts.cases), learner.candidates.delays)
    days_since_cases, half_a_week = _days_since_cases(counts), (exposure.periods - 1) / 2

    def run(last: int) -> None:
        bank = Bank(len(counts.locations))
        for belief in learner.run(last):
            week, column = belief.week, belief.column
            has_cases = week.due > LEAST_DUE
            bank.predict(exposure.places_begun(column))
            bank.update(
                week.deaths * has_cases, week.due * has_cases, UNSEEN_SD * week.unseen_share
            )
            if (at := position.get(column)) is None:
                continue
            # The last week's deaths are those of cases from about one delay before. If that is
            # short, most of the recent cases' deaths are in, and their plain ratio says most.
            delay = means @ belief.weights
            ahead = (half_a_week + delay - days_since_cases[:, column]) / 7
            track = bank.track(ahead, RATIO_WEIGHT * (1 - delay / RECENT_DAYS).clip(0))
            chance = Z95 * np.sqrt(track.variance)
            wider = profile_margins(belief, means, belief.recent_due, chance)
            due = (belief.weights * totals.between(column - 1, column)).sum(axis=0)
            due = exposure.without_delay(due, counts.cases[:, column], column)
            found[:, :, at] = *track, *wider, delay, due

    thread_map(run, learner.runs_for(columns), "Tracking")
    return Track(*found[:4]), Margins(*found[4:8]), found[8], found[9]


def _quantile(mean: Floats, sd: Floats, level: float = 0.5) -> Floats:
    """Of a log rate that is normal, up to a ceiling.

    A rate cannot pass 1. But a ceiling of just 1 would leave no chance that all die, as they nearly
    do in some outbreaks, and would hold every high rate down.
    """
    share_below = log_ndtr((np.log(CEILING) - mean) / sd)
    return np.exp(np.minimum(mean + sd * ndtri_exp(np.log(level) + share_below), 0)).clip(1e-12)
