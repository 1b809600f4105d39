"""The fatality rate now: this project's own estimator.

Its three steps are the files ``exposure``, ``delay_learning`` and ``tracking``. This one joins
them, and gives each rate its interval and its reason.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from rates.arrays import Floats, Ints, occurred, shifted, trailing_sum
from rates.data.checks.silence import stopped
from rates.data.counts import Counts
from rates.errors import NotEstimableError
from rates.models.delay import AUTO, Delay
from rates.models.realtime.delay_learning import Learner
from rates.models.realtime.exposure import LEAST_DUE, ConvolvedTotals, Week
from rates.models.realtime.tracking import Bank, Track
from rates.models.result import Estimate
from rates.parallel import thread_map

DELAY_DOUBT = 1.0  # days by which any mean delay may be off, which matters while cases change
STEEPEST_GROWTH = 2  # of the log of the cases due, in a week
UNSEEN_DOUBT = 0.5  # the cases that predate the data are known to within this share
MOST_DEATHS_A_CASE = 5  # more deaths than this say that cases are missing
SPIKE_DISCOUNT = 0.5  # a week that keeps less of its weight is reported as a backlog
LEAST_OWN_SHARE = 0.5

STOPPED = "The place has stopped reporting."
NO_CASES = "The place reports deaths but no cases that could explain them, so they are not used."
BACKLOG = (
    "The last week's deaths are far above the forecast, and were discounted as a likely backlog. "
    "If they stay so high, the rate will follow."
)
NO_RECENT_CASES = "The place has no recent cases, so the rate is mostly prior"
NO_DEATHS = "No death has been reported yet, so the rate is mostly prior."
MOSTLY_PRIOR = "The place has few deaths of its own, so the rate is mostly prior"


def realtime(counts: Counts, columns: Ints, delay: Delay = AUTO) -> Estimate:
    """The fatality rate of those who are dying now, with the delay learned from the counts.

    This week's deaths come from the cases of many earlier days. If a share delay[j] of deaths come
    j days after their case, then

        due[week] = sum over its days t, and over j, of cases[t - j] * delay[j]
        deaths[week] is about rate[week] * due[week].

    1. `exposure` works out the cases due under each of many candidate delays. Each day of the week
       has a run of its own, over weeks that end on that day, so no death is counted twice.
    2. `delay_learning` weighs the candidates by how well each has forecast the next week's deaths.
       A delay that is given is the only candidate.
    3. `tracking` follows the log rate with Kalman filters, so that a place with few deaths borrows
       from its own past and from the other places.

    The estimate is the median of the rate's posterior. Its interval allows for chance, for deaths
    that vary more than a Poisson count, and for the doubt about the delay.

    While cases grow steadily, a long delay with a high rate fits as well as a short delay with a
    low one, so the estimate leans on the prior for the delay. A sudden change of rate takes a few
    weeks to show in full. If the latest deaths have yet to be reported, the rate is too low.

    References
    ----------
    The book's chapter "A real-time estimator" has the equations, and "The test on real outbreaks"
    the evidence.
    """
    counts.require_even("realtime")
    check_history(counts)
    return estimate_with(Learner(counts, delay), counts, columns)


def check_history(counts: Counts) -> None:
    """A snapshot has no past to weigh by the delay."""
    reported = (~np.isnan(counts.cases) & ~np.isnan(counts.deaths)).any(axis=0).sum()
    if reported < 2 and np.nansum(counts.deaths):
        raise NotEstimableError(
            f"realtime needs cases and deaths on at least 2 {counts.unit}s, and has {reported}."
        )


def _quantile(mean: Floats, sd: Floats, level: float) -> Floats:
    """Of a log rate that is normal, and known to be below zero."""
    return np.exp(mean + sd * ndtri_exp(np.log(level) + log_ndtr(-mean / sd))).clip(1e-12, 1)


def _observe(bank: Bank, week: Week) -> None:
    has_cases = week.due > LEAST_DUE
    plausible_due = np.maximum(week.due, week.deaths / MOST_DEATHS_A_CASE)
    bank.predict()
    bank.update(
        week.deaths * has_cases, plausible_due * has_cases, UNSEEN_DOUBT * week.unseen_share
    )


def _follow(counts: Counts, columns: Ints, learner: Learner) -> tuple[Track, Floats, Floats]:
    """By place and requested date: the track, the mean delay, and the period's weighted cases."""
    shape = (len(counts.locations), len(columns))
    track = Track(*np.empty((len(Track._fields), *shape)))
    delay_mean, weighted_cases = np.empty((2, *shape))
    position = {column: at for at, column in enumerate(columns.tolist())}
    totals = ConvolvedTotals(occurred(counts.cases), learner.candidates.delays)
    weeks_ahead = (learner.evidence.periods - 1) / 14  # from the middle of a week to its last day

    def run(last: int) -> None:
        bank = Bank(len(counts.locations))
        for belief in learner.run(last):
            _observe(bank, belief.week)
            if (at := position.get(belief.column)) is None:
                continue
            for stored, found in zip(track, bank.now(weeks_ahead), strict=True):
                stored[:, at] = found
            track.variance[:, at] += belief.variance
            delay_mean[:, at] = learner.candidates.means @ belief.weights
            due = totals.between(belief.column - 1, belief.column)
            weighted_cases[:, at] = learner.evidence.without_delay(
                (belief.weights * due).sum(axis=0), counts.cases[:, belief.column], belief.column
            )

    thread_map(run, learner.runs_for(list(position)), "Tracking")
    return track, delay_mean, weighted_cases


def _daily_growth(due: Floats, week: int) -> Floats:
    weekly = np.log((due + 0.1) / (shifted(due, week) + 0.1))
    return weekly.clip(-STEEPEST_GROWTH, STEEPEST_GROWTH) / 7


def _explain(result: Estimate, counts: Counts, columns: Ints, due: Floats, track: Track) -> None:
    """Say why a rate needs care, the gravest reason first."""
    cases, deaths, month = occurred(counts.cases), occurred(counts.deaths), 28 // counts.step
    any_case, any_death = (np.cumsum(each.sum(axis=0))[columns] > 0 for each in (cases, deaths))
    no_cases = trailing_sum(due + cases, month)[:, columns] <= LEAST_DUE
    has_deaths = trailing_sum(deaths, month)[:, columns] > 0
    borrowed = ": it leans on the other places." if len(cases) > 1 else "."

    result.undefined(~any_case, "There are no cases anywhere yet.")
    result.explain(result.extra["stopped"], STOPPED)
    result.explain(has_deaths & no_cases, NO_CASES)
    result.explain(track.spike_discount < SPIKE_DISCOUNT, BACKLOG)
    result.explain(~any_death, NO_DEATHS)
    result.explain(no_cases, NO_RECENT_CASES + borrowed)
    result.explain(track.own_share < LEAST_OWN_SHARE, MOSTLY_PRIOR + borrowed)


def estimate_with(learner: Learner, counts: Counts, columns: Ints) -> Estimate:
    """The estimator itself, for a `Learner` of these counts."""
    track, delay_mean, weighted_cases = _follow(counts, columns, learner)
    due = learner.evidence.typical_due
    growth = _daily_growth(due, learner.evidence.periods)[:, columns]
    sd = np.sqrt(track.variance + (DELAY_DOUBT * growth) ** 2)
    rate, low, high = (_quantile(track.mean, sd, level) for level in (0.5, 0.025, 0.975))
    extra = {
        "weighted_cases": weighted_cases,
        "own_share": track.own_share,
        "stopped": stopped(counts)[:, columns],
        "delay_mean": delay_mean,
    }
    result = Estimate(counts.cases[:, columns], counts.deaths[:, columns], rate, low, high, extra)
    _explain(result, counts, columns, due, track)
    return result
