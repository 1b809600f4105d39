"""The fatality rate now: this project's own estimator.

From counts, its three steps are the files ``exposure``, ``delay_learning`` and ``tracking``.
``from_counts`` joins them, with ``delay_uncertainty`` for the interval and ``reasons``. ``ages``
and ``late_reports`` use what a file has beyond counts, and ``from_patients`` a list's outcomes.
"""

import numpy as np

from rates.arrays import Z95, Bools, Floats, Ints, trailing_sum
from rates.data.counts import Counts
from rates.errors import NotEstimableError, RatesError
from rates.models.result import Estimate
from rates_outbreak import RECENT_DAYS
from rates_outbreak.backlog import BACKLOG_SD, BATCHES, batched_deaths
from rates_outbreak.delay import AUTO, Delay, is_auto
from rates_outbreak.grid import require_course
from rates_outbreak.realtime import late_reports
from rates_outbreak.realtime.delay_uncertainty import TOO_FEW, WIDE_FACTOR
from rates_outbreak.realtime.from_counts import estimate_from_counts
from rates_outbreak.realtime.from_patients import estimate_from_patients
from rates_outbreak.realtime.reasons import FILLED_IN, INCOMPLETE, STOPPED

LATE_WIDENING = 0.15  # the share of the filled-in reports that widens the interval
SETTLED_DAYS = 14  # after so long, most deaths that are entered late are in
LITTLE_LACKING, MUCH_LACKING = 0.05, 0.25  # shares of the last week's reports


def realtime(counts: Counts, columns: Ints, delay: Delay = AUTO) -> Estimate:
    """The share of the last 28 days' cases who will die, with the delay learned from the counts.

    This week's deaths come from the cases of many earlier days. If a share delay[j] of deaths come
    j days after their case, then

        due[week] = sum over its days t, and over j, of cases[t - j] * delay[j]
        deaths[week] is about rate[week] * due[week].

    1. `exposure` works out the cases due under each of many candidate delays. Each day of the week
       has a run of its own, over weeks that end on that day, so no death is counted twice.
    2. `delay_learning` weighs the candidates by how well each has forecast the next week's deaths.
       A delay that is given is the only candidate.
    3. `tracking` follows the log rate with Kalman filters, so that a place with few deaths borrows
       from its own past and from the other places. Its trend carries the rate to the recent cases.

    If the file has ages, each case is first weighted by the risk of its age. If it dates its
    reports, the cases and deaths that are still to be reported are filled in.

    A line list says which of the recent cases have died or recovered. Those outcomes are counted,
    and the rate from the counts serves only to predict the rest (``expected_deaths.py``).

    The estimate is the median of the rate's posterior. Its interval allows for chance, for deaths
    that vary more than a Poisson count, and for every delay that the counts have not ruled out.

    While cases grow steadily, a long delay with a high rate fits as well as a short delay with a
    low one, so the estimate leans on the prior for the delay. A sudden change of rate takes a few
    weeks to show in full. Where the last days' deaths look short, the interval also holds that of
    two weeks before. Where they come in batches, it allows for a backlog (``backlog.py``).

    References:
        The book's chapter "From the published fit to a real-time rate" has the evidence.
    """
    check_history(counts)
    require_course("realtime", counts)
    result = _from_counts(counts, columns, delay)
    if counts.patients is None:
        _allow_for_backlog(result, batched_deaths(counts, columns) > 0)
        for role in ("cases", "deaths"):
            recent = trailing_sum(np.nan_to_num(counts.series[role]), RECENT_DAYS // counts.step)
            result.extra[f"recent_{role}"] = recent[:, columns]
        return result
    completed = late_reports.completed(counts, late_reports.completeness(counts))
    result = estimate_from_patients(counts, completed, columns, delay, result)
    result.overrule(result.extra["stopped"], STOPPED)
    to_come = result.rate * result.extra["recent_cases"] - result.extra["recent_deaths"]
    return result.explain(
        late_reports.looks_incomplete(completed)[:, columns] & (to_come > 1), INCOMPLETE
    )


def place_rates(counts: Counts, delay: Delay) -> Floats:
    """Each place's rate on the last date from its counts, which a `Forecast` starts from."""
    try:
        check_history(counts)
    except RatesError:
        return np.full(len(counts.locations), np.nan)
    return _from_counts(counts, np.array([len(counts.dates) - 1]), delay).rate[:, 0]


def check_history(counts: Counts, method: str = "realtime") -> None:
    """A snapshot has no past to weigh by the delay."""
    counts.require_even(method)
    reported = (~np.isnan(counts.cases) & ~np.isnan(counts.deaths)).any(axis=0).sum()
    if reported < 2 and np.nansum(counts.deaths):
        raise NotEstimableError(
            f"{method} needs cases and deaths on at least 2 {counts.unit}s, and has {reported}."
        )


def _allow_for_backlog(result: Estimate, in_batches: Bools) -> None:
    """This sets a least width, since an uncertain delay allows for a part of the same thing."""
    in_batches = in_batches & ~result.extra["stopped"] & ~np.isnan(result.rate)
    factor = np.exp(Z95 * BACKLOG_SD * in_batches)
    result.low = np.minimum(result.low, result.rate / factor)
    result.high = np.maximum(result.high, result.rate * factor).clip(max=1)
    result.preface(in_batches, BATCHES)


def _from_counts(counts: Counts, columns: Ints, delay: Delay) -> Estimate:
    """The estimate from the counts, allowing for reports that are still to come.

    Filling in late reports fails when a backlog has only begun, and dating everything by its report
    blurs the delay. Near the file's end the rate is between the two, and its interval holds both.
    """
    delay = [1.0] if counts.deaths_by_case else delay  # deaths that have the dates of their cases
    shares = late_reports.completeness(counts)
    completed = late_reports.completed(counts, shares)
    settled = (columns - SETTLED_DAYS // counts.step).clip(0)
    wanted = np.union1d(settled, columns)
    found = estimate_from_counts(completed, wanted, delay)
    result = found.at(wanted.searchsorted(columns))
    result.cases, result.deaths = counts.cases[:, columns], counts.deaths[:, columns]
    is_short = late_reports.looks_incomplete(completed)[:, columns] & ~result.extra["stopped"]
    if is_short.any():  # deaths may be missing, or the rate may have fallen
        position = wanted.searchsorted(settled)
        between = np.fmax(result.rate, np.sqrt(result.rate * found.rate[:, position]))
        result.rate[is_short] = between[is_short]
        result.high[is_short] = np.fmax(result.high, found.high[:, position])[is_short]
        result.preface(is_short, INCOMPLETE)
    if not shares:
        return result

    lacking = late_reports.lacking_of_last_week(shares, counts.step)[:, columns]
    margin = (1 - lacking) ** -LATE_WIDENING
    result.low, result.high = result.low / margin, np.minimum(result.high * margin, 1)
    if is_auto(delay) and (is_near_end := lacking > LITTLE_LACKING).any():
        other = estimate_from_counts(late_reports.by_report(counts), columns, delay)
        both = is_near_end & ~np.isnan(other.rate)
        result.rate = np.where(both, np.sqrt(result.rate * other.rate), result.rate)
        result.low = np.where(both, np.minimum(result.low, other.low), result.low)
        result.high = np.where(both, np.maximum(result.high, other.high), result.high)
    result.explain(lacking > MUCH_LACKING, FILLED_IN)
    result.explain(result.high >= WIDE_FACTOR * result.low, TOO_FEW)
    return result
