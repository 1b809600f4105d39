"""The two steps that the 2022 paper leaves open: smoothing, and a whole distribution of delays."""

from typing import Any

import numpy as np

from rates.arrays import Floats, Ints, occurred, shifted, trailing_sum
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates.errors import RatesError, option
from rates.estimation import option_names
from rates.models import two_stage as published
from rates.models.crude import lagged
from rates.models.result import Estimate
from rates.models.smoothing import discounted_sums
from rates.validation import positive
from rates_outbreak.delay import Delay, delay_weighted, is_auto
from rates_outbreak.realtime import check_history
from rates_outbreak.realtime.delay_learning import Learner

HALF_LIVES = (7.0, 14.0, 28.0, 56.0)  # in days
PRIOR_DEATHS = 2  # that a forecast borrows from all places
SCORE_HALF_LIFE = 182  # days; the best half-life may change over a long outbreak


def two_stage(
    counts: Counts,
    columns: Ints,
    delay: Delay | None = None,
    half_life: float | str | None = None,
    **options: Any,
) -> Estimate:
    """The published fit, in which the cases of one lag may give way to the cases that are due.

    If a share delay[j] of deaths come j days after their case, the deaths of day t are set against

        due[t] = sum over j of cases[t - j] * delay[j].

    With ``"auto"``, the delay is learned as in `realtime`, and the half-life is the one whose
    smoothed rates have best foretold the next week's deaths. Neither looks beyond its date.
    """
    if delay is None and not is_auto(half_life):
        return published.two_stage(counts, columns, half_life=half_life, **options)  # type: ignore[arg-type]
    check_history(counts, "A delay, or a half-life that is learned,")
    if (lag := options.pop("lag", 0)) and delay is not None:
        raise RatesError(f"Give either {option('lag')} or {option('delay')}.")
    weights: Floats
    if delay is None:
        cases, deaths = lagged(counts, np.arange(len(counts.dates)), lag, "two-stage")
        due, weights = occurred(cases)[None], np.ones((1, *cases.shape))
        deaths = np.where(np.isnan(cases), 0, deaths)  # they count only beside their cases
        extra = {}
    else:
        (due, weights, means), deaths = _under_each_delay(counts, delay), occurred(counts.deaths)
        extra = {"delay_mean": np.tensordot(means, weights, 1)[:, columns]}
    own_due = (weights * due).sum(axis=0)

    def smoothed(days: float) -> Floats:
        """The cases due, all under the delay as it is known on each date, and the deaths."""
        sums = (weights * discounted_sums(due, days / counts.step)).sum(axis=0)
        return np.array([sums, discounted_sums(deaths, days / counts.step)])

    sums, days = np.array([own_due, deaths])[..., columns], None
    if is_auto(half_life):
        tried = np.array([smoothed(each) for each in HALF_LIVES])
        best = _best_so_far(tried, own_due, deaths, counts.step)[columns]
        sums = np.moveaxis(tried[best, :, :, columns], 0, -1)
        extra["half_life"] = days = np.take(HALF_LIVES, best)
    elif half_life is not None:
        days = np.full(len(columns), positive("half_life", half_life))
        sums = smoothed(days[0])[..., columns]
    own = own_due[:, columns], deaths[:, columns]
    result = published.fit_counts(counts, columns, own, sums, days, lag, **options)
    result.extra |= extra
    return result


two_stage.options = ["delay", *option_names(published.two_stage)]  # type: ignore[attr-defined]


def _under_each_delay(counts: Counts, delay: Delay) -> tuple[Floats, Floats, Floats]:
    """The cases due and the weights, as (candidate, place, date), and the candidates' means."""
    learner = Learner(counts, delay)
    candidates = learner.candidates
    due = np.array([delay_weighted(occurred(counts.cases), each) for each in candidates.delays])
    weights, opening = np.ones(due.shape), learner.exposure.opening
    for now in range(len(counts.dates)) if opening.deaths.any() else ():  # it began before the file
        until = np.full(len(counts.locations), now)
        unseen = opening.unseen(until, now) - opening.unseen(until - 1, now)
        due[..., now] += unseen * ~opening.is_total(now) * opening.deaths / (opening.deaths + 1)
    for last in learner.runs_for(np.arange(len(counts.dates))) if is_auto(delay) else ():
        for belief in learner.run(last):
            weights[..., belief.column] = belief.weights
    return due, weights, candidates.means


def _best_so_far(tried: Floats, due: Floats, deaths: Floats, step: int) -> Ints:
    """For each date, the half-life with the least log error in forecasts of a week's deaths.

    The forecasts shrink each place's ratio by a simple rule, since the mixtures would be slow.
    """
    week, (past_due, past_deaths) = WEEK // step, shifted(tried, WEEK // step).swapaxes(0, 1)
    pooled = (past_deaths.sum(axis=1, keepdims=True) + 0.5) / (
        past_due.sum(axis=1, keepdims=True) + 1
    )
    rate = (past_deaths + PRIOR_DEATHS) / (past_due + PRIOR_DEATHS / pooled)
    forecast, came = rate * trailing_sum(due, week), trailing_sum(deaths, week)
    errors = np.abs(np.log((forecast + 0.5) / (came + 0.5))).sum(axis=1)
    return np.asarray(discounted_sums(errors, SCORE_HALF_LIFE / step).argmin(axis=0))
