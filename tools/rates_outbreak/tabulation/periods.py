"""The rate of each period's cases, from counts that do not link a death to its case.

A period is moved later by the median delay. Its rate is the deaths of that window over the cases
that were due to die in it, if they were to die at all. Those are mostly the period's own cases.
"""

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints, occurred, ratio, running_total
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates.models.naive import clopper_pearson
from rates_outbreak.backlog import BACKLOG_SD, BATCHES, batched_deaths
from rates_outbreak.delay import Delay, delay_weighted
from rates_outbreak.intervals import widened
from rates_outbreak.realtime.delay_learning import Learner

TOO_SOON = "It is too soon to give a rate: most of these cases' deaths are still to come."
UNDATED = "These counts have no date, so no delay was applied."
NO_CASES = "There are no cases in this period."
DEATHS_ABOVE_CASES = "The deaths exceed the cases that could have caused them."
LEAST_DUE = 0.5  # cases
DISPERSION_WEEKS = 26  # the variation of the deaths is judged on at least so many
UNDER_WAY_SHARE = 0.3
# Some of a window's deaths are of neighbouring periods, and the delay drifts. This is the standard
# deviation that they add to a log rate, as chosen on six outbreaks. Longer periods have less.
MODEL_SD, MODEL_DAYS = 0.21, 84


def period_rates(
    counts: Counts, series: Ints, first: Ints, last: Ints, delay: Delay
) -> pd.DataFrame:
    """A row for each group, which is the columns ``first`` to ``last`` of a place, ``series``."""
    delays, weights = _delays(counts, delay)
    typical, is_dated = weights @ delays, first >= 0
    shift, end = int(np.searchsorted(np.cumsum(typical), 0.5)), len(counts.dates) - 1
    window = np.where(first == 0, 0, first + shift), last + shift

    def summed(values: Floats, start: Ints, stop: Ints) -> Floats:
        totals = np.pad(running_total(values), ((0, 0), (1, 0)))
        return totals[series, stop.clip(-1, end) + 1] - totals[series, start.clip(0, end + 1)]

    cases, events = summed(counts.cases, first, last), occurred(counts.cases)
    earlier = np.outer(earlier_level(counts), np.ones(delays.shape[1]))

    def due_under(delay: Floats) -> Floats:
        return delay_weighted(np.hstack([earlier, events]), delay)[:, earlier.shape[1] :]

    due_by_date = due_under(typical)
    due, deaths = summed(due_by_date, *window), summed(counts.deaths, *window)
    if not is_dated.all():
        none = np.zeros(len(counts.locations))
        undated_cases, undated_deaths = (
            counts.undated.get(r, none)[series] for r in ("cases", "deaths")
        )
        cases, due = (np.where(is_dated, each, undated_cases) for each in (cases, due))
        deaths = np.where(is_dated, deaths, undated_deaths)

    # How far the cases due move with the delay, in one standard deviation of its log mean.
    log_means = np.log(delays @ np.arange(delays.shape[1]) + 0.5)
    deviations = log_means - weights @ log_means
    deviations /= np.sqrt(weights @ deviations**2) or 1
    moved = summed(due_under((weights * deviations) @ delays), *window)
    forecast_sd = -np.nan_to_num(ratio(moved, due)) * is_dated

    # A backlog at either end of a window moves deaths into it, or out of it.
    batched = batched_deaths(counts, np.arange(end + 1))
    at_ends = np.maximum(*(batched[series, each.clip(0, end)] for each in window)) * is_dated
    backlog_sd = BACKLOG_SD * np.minimum(at_ends / deaths.clip(1), 1)

    reasons = {
        NO_CASES: cases <= 0,
        TOO_SOON: due < LEAST_DUE,
        DEATHS_ABOVE_CASES: deaths > due,
        UNDATED: ~is_dated,
        BATCHES: at_ends > 0,
    }
    rate = np.where(reasons[NO_CASES] | reasons[TOO_SOON], np.nan, ratio(deaths, due).clip(0, 1))
    dispersion = _dispersion(counts, due_by_date, series, *window)
    model_variance = MODEL_SD**2 * np.minimum(MODEL_DAYS / ((last - first + 1) * counts.step), 1)
    model_variance = model_variance * (shift > 0) * is_dated + backlog_sd**2
    known = due / (dispersion + deaths.clip(0) * model_variance)
    low, high = widened(rate, *clopper_pearson(rate * known, known), np.abs(forecast_sd))
    ended = np.cumsum(typical)[np.minimum(end - np.arange(end + 1), len(typical) - 1)]
    to_come = rate * summed(events * (1 - ended).clip(0), first, last)
    found = {"rate": rate, "low": low, "high": high, "own_rate": rate, "deaths_to_come": to_come}
    found |= {"base": cases, "known": known, "forecast_sd": forecast_sd}
    return pd.DataFrame(found).assign(reason=np.select(list(reasons.values()), list(reasons), ""))


def _delays(counts: Counts, delay: Delay) -> tuple[Floats, Floats]:
    """The candidate delays of `realtime`, and their weights on the last date."""
    if counts.step > WEEK or counts.deaths_by_case:
        return np.ones((1, 1)), np.ones(1)
    counts.require_even("A table by periods")
    learner = Learner(counts, delay)
    *_, belief = learner.run(len(counts.dates) - 1)
    deaths = occurred(counts.deaths).sum(axis=1) + 1e-9
    return learner.candidates.delays, belief.weights @ deaths / deaths.sum()


def earlier_level(counts: Counts) -> Floats:
    """Each place's cases in a period before the data, which go on causing deaths.

    If a place's first week already has many of its usual deaths, its outbreak was under way. We
    then assume as many cases before as in that week. Otherwise there were none.
    """
    week = max(WEEK // counts.step, 1)
    cases, deaths = occurred(counts.cases), occurred(counts.deaths)
    level = np.median(cases[:, :week], axis=1)
    usual = level * week * ratio(deaths.sum(axis=1), cases.sum(axis=1))
    return level * (deaths[:, :week].sum(axis=1) > UNDER_WAY_SHARE * usual)


def _dispersion(counts: Counts, due: Floats, series: Ints, start: Ints, stop: Ints) -> Floats:
    """The variance of the weekly deaths over their mean, around each window, and at least 1.

    It is Pearson's statistic for how each two successive weeks share their deaths. So a gradual
    change of the rate does not count as noise. Counts by month or year are taken to be Poisson.
    """
    if counts.step > WEEK:
        return np.ones(len(series))
    week = WEEK // counts.step
    starts = np.arange(len(counts.dates) % week, len(counts.dates), week)
    if len(starts) < 2:
        return np.ones(len(series))
    deaths, due = (np.add.reduceat(x, starts, axis=1) for x in (occurred(counts.deaths), due))
    both, share = deaths[:, 1:] + deaths[:, :-1], ratio(due[:, 1:], due[:, 1:] + due[:, :-1])
    variance = both * share * (1 - share)
    is_used = variance >= 1
    pearson = np.where(is_used, ratio((deaths[:, 1:] - both * share) ** 2, variance), 0)

    reach = ((DISPERSION_WEEKS * week - (stop - start)) // 2).clip(0)
    ends = np.searchsorted(starts[1:], [start - reach, stop + reach])
    totals = np.pad(np.cumsum([pearson, is_used], axis=2), ((0, 0), (0, 0), (1, 0)))
    statistic, pairs = totals[:, series, ends[1]] - totals[:, series, ends[0]]
    return np.fmax(ratio(statistic, pairs), 1)
