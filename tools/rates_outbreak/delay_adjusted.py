"""Deaths over the cases whose outcome should be known (Nishiura et al. 2009)."""

from itertools import chain

import numpy as np
from scipy.special import expit, logit, rel_entr

from rates.arrays import Z95, Floats, Ints, ratio
from rates.data.counts import Counts
from rates.models.naive import clopper_pearson
from rates.models.result import Estimate, totals
from rates_outbreak.backlog import BATCHES, backlog_factor
from rates_outbreak.delay import AUTO, Delay, delay_weighted, delay_weights, is_auto
from rates_outbreak.grid import require_course
from rates_outbreak.realtime.delay_learning import Learner
from rates_outbreak.realtime.delay_uncertainty import explain_uncertainty, profile_margins
from rates_outbreak.realtime.exposure import ConvolvedTotals
from rates_outbreak.realtime.opening import Opening

_LEAST_LOGIT, _MOST_LOGIT = -40, 36  # as near to 0 and to 1 as rounding lets a rate come
_BISECTIONS = 45
TOO_MANY = (
    "The deaths outnumber the cases that are due. The delay is shorter, or cases are missing."
)
# Real delays drift, and have longer tails than a gamma. While deaths are still to come, this
# standard deviation of the log rate allows for that. It was chosen on six real outbreaks.
MODEL_SD = 0.1


def delay_adjusted(counts: Counts, columns: Ints, delay: Delay = AUTO) -> Estimate:
    """Deaths to date over the cases whose outcome should be known by now.

    If a share delay[j] of deaths come j days after their case, then a recent case has had only
    part of its chance to die, and should count for only that part:

        known_outcomes = sum over t and j of cases[t - j] * delay[j]
        rate = deaths_to_date / known_outcomes

    A first report that is a running total is spread over the days before it, as `Opening` says.
    The interval is the binomial likelihood-ratio one. By default the delay is
    learned as in `realtime`, and uncertainty about it widens the interval. So do deaths that come
    in batches, which may hide a backlog.

    This is the rate of the whole outbreak so far, so it hides a change. While cases grow, a delay
    that is too long makes it too high, and one that is too short makes it too low.

    References:
        Nishiura et al. (2009). "Early epidemiological assessment of the virulence of emerging
        infectious diseases: a case study of an influenza pandemic". PLoS ONE 4. docs/methods.md
        says where this departs from R's cfr.
    """
    counts.require_even("delay-adjusted")
    require_course("delay-adjusted", counts)
    if is_auto(delay):
        return _with_learned_delay(counts, columns)
    weights = delay_weights(delay, counts.step, density=True)
    outcomes = np.cumsum(delay_weighted(np.nan_to_num(counts.cases), weights), axis=1)[:, columns]
    opening = Opening(counts, weights[None])
    if opening.deaths.any():
        outcomes += np.column_stack([opening.head_start(column)[0] for column in columns])
    result = _adjusted(counts, columns, outcomes)[0]
    opening.explain(result, columns)
    return result


def _adjusted(counts: Counts, columns: Ints, outcomes: Floats) -> tuple[Estimate, Floats]:
    """The estimate from the outcomes that should be known, and its share that rests on them."""
    cases, deaths = totals(counts, columns)
    known = np.minimum(outcomes, cases)
    delayed: Floats = np.ones(cases.shape)
    if (at_case := counts.deaths_at_case) is not None:
        known, delayed = _with_undated(known, cases, deaths, np.cumsum(at_case, axis=1)[:, columns])
    rate = ratio(deaths, known)
    low, high = _likelihood_interval(rate.clip(0, 1), known.clip(0))
    result = Estimate(cases, deaths, rate, low, high, {"known_outcomes": known})
    result.undefined(cases <= 0, "There are no cases yet.")
    result.undefined(np.isnan(rate), "No outcome is due yet.")
    result.undefined(deaths < 0, "Deaths to date are negative.")
    result.undefined(deaths > known, TOO_MANY)
    return result, delayed


def _with_undated(
    known: Floats, cases: Floats, deaths: Floats, undated: Floats
) -> tuple[Floats, Floats]:
    """The known outcomes, and the share of the rate that the delay bears on.

    A death without a date of its own is counted with its case, so it is set against all cases.
    """
    of_dated = np.nan_to_num(ratio(deaths - undated, known))
    rate = of_dated + np.nan_to_num(ratio(undated, cases))
    return np.where(undated > 0, ratio(deaths, rate), known), np.nan_to_num(ratio(of_dated, rate))


def _likelihood_interval(rate: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """The binomial likelihood-ratio interval, by bisection on the logit, so at any size."""

    def limit(edge: float) -> Floats:
        inner, outer = logit(rate).clip(_LEAST_LOGIT, _MOST_LOGIT), np.full(rate.shape, edge)
        for _ in range(_BISECTIONS):
            middle = (inner + outer) / 2
            drop = trials * (rel_entr(rate, expit(middle)) + rel_entr(1 - rate, expit(-middle)))
            within = drop < Z95**2 / 2
            inner, outer = np.where(within, middle, inner), np.where(within, outer, middle)
        return expit(outer)

    return np.minimum(limit(_LEAST_LOGIT), rate), np.maximum(limit(_MOST_LOGIT), rate)


def _with_learned_delay(counts: Counts, columns: Ints) -> Estimate:
    """Under the delay as it was learned by each date, and with its uncertainty."""
    learner = Learner(counts, AUTO)
    means, none = learner.candidates.means, np.zeros(len(counts.locations))
    so_far = ConvolvedTotals(np.nan_to_num(counts.cases), learner.candidates.delays)
    found = {}
    for belief in chain(*map(learner.run, learner.runs_for(columns))):
        if belief.column in columns:
            due = so_far.between(-1, belief.column).clip(0)
            due += learner.exposure.opening.head_start(belief.column)
            margins = profile_margins(belief, means, due, none)
            outcomes = (belief.weights * due).sum(axis=0)
            found[belief.column] = outcomes, means @ belief.weights, *margins
    outcomes, delay_mean, down, up, *shifts = np.stack([found[each] for each in columns], axis=2)

    result, delayed = _adjusted(counts, columns, outcomes)
    result.extra["delay_mean"] = delay_mean
    positive = result.rate > 0
    to_come = result.rate * (result.cases - result.extra["known_outcomes"])
    model_margin = Z95 * MODEL_SD * to_come / (to_come + 1)
    for limit, side, further in ((result.low, -1, down), (result.high, 1, up)):
        rate = result.rate[positive]
        distance = np.hypot(
            np.log(limit[positive] / rate), (delayed * np.hypot(further, model_margin))[positive]
        )
        limit[positive] = np.minimum(rate * np.exp(side * distance), 1)
    # The deaths so far will not become fewer, but a backlog may add to them.
    factor = backlog_factor(counts, columns)
    least, most = clopper_pearson(result.deaths, result.cases)
    before_a_death = np.maximum(result.high * np.exp(up), most) * (result.rate == 0)
    result.low = np.maximum(result.low, least)
    result.high = np.max([result.high, result.rate * factor, before_a_death], axis=0).clip(max=1)
    short, long = (np.minimum(result.rate * np.exp(delayed * x), 1) for x in shifts)
    explain_uncertainty(result, short, long, positive)
    learner.exposure.opening.explain(result, columns)
    result.preface(positive & (factor > 1), BATCHES)
    return result
