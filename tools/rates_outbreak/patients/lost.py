"""Patients who were lost to follow-up: the two suppositions, and what they do to a rate.

Nothing in a list says whether the lost died. If a death is recorded wherever it happens, they all
lived. If outcomes go unrecorded at random, they fared like the rest, and should be left out. The
first supposition gives the lower rate. Unless the user chooses, a rate rests on the first, and its
reason and its interval allow for the second.
"""

from collections.abc import Callable

import numpy as np

from rates.arrays import Bools, Floats, Ints, occurred, ratio, running_total, trailing_sum
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates.errors import RatesError, option, typed, warn
from rates.models.result import Estimate
from rates.validation import choice
from rates_outbreak import OF_THE_MOMENT, RECENT_DAYS, UNKNOWN
from rates_outbreak.arrays import NO_DAY, sums
from rates_outbreak.grid import by_case, with_undated
from rates_outbreak.intervals import share_text
from rates_outbreak.patients.follow_up import MANY_LOST
from rates_outbreak.patients.outcome import Outcome

FEW_PATIENTS = 10
WIDENED = ("realtime", "delay-adjusted")  # the other methods' intervals are theirs by definition
BY_FOLLOW_UP = ("kaplan-meier", "cure")
BY_RECORDED_OUTCOMES = ("resolved", *BY_FOLLOW_UP)  # these leave the lost out themselves

SUPPOSED = {
    "alive": "We assume that patients lost to follow-up survived.",
    "drop": "We leave out the patients lost to follow-up.",
    "either": "We leave out the patients lost to follow-up. The interval also covers the case that "
    "they survived.",
    "both": "We assume that patients lost to follow-up survived. The interval also covers the "
    "case that they died as often as the others.",
}


def check_unknown(unknown: str | None, counts: Counts) -> None:
    """A supposition needs patients to whom it could apply."""
    if unknown is None:
        return
    choice("unknown", unknown, UNKNOWN)
    patients = counts.patients
    if patients is None:
        raise RatesError(
            f"{option('unknown')} is for a list of patients with their outcomes, and "
            f"{counts.name} gives only counts."
        )
    if unknown == "drop" and not patients.is_lost.any():
        if not patients.records_recoveries:
            raise RatesError(
                f"{counts.name} records only deaths, so {typed(unknown='drop')} would leave out "
                f"every survivor. If a word marks them, name it with {option('recovered')}."
            )
        if (patients.outcome == Outcome.NONE).any():
            warn(
                f"A patient counts as lost after {patients.overdue_days} days without an outcome. "
                "None has waited so long, so nobody was dropped. The rate called resolved leaves "
                "out the still ill too."
            )


def supposing(counts: Counts, unknown: str) -> Counts:
    """The counts with the lost left out, or as recovered on the dates of their cases."""
    patients = counts.patients
    if patients is None or not patients.is_lost.any():
        return counts
    role, sign = ("cases", -1) if unknown == "drop" else ("recoveries", 1)
    if role in counts.series:
        dated, undated = _lost(counts)
        whole = np.diff(np.floor(np.cumsum(dated, axis=1) + 0.5), prepend=0)  # no part of a patient
        more = {role: counts.undated.get(role, 0) + sign * undated} if counts.undated else {}
        counts = counts.changed(
            undated={**counts.undated, **more}, **{role: counts.series[role] + sign * whole}
        )
    return counts.changed(patients=patients.supposing(unknown))


def _lost(counts: Counts) -> tuple[Floats, Floats]:
    """The lost in each place and period, and each place's that have no date."""
    patients = counts.patients
    undated = patients.weight * (patients.is_lost & (patients.day == NO_DAY))
    return by_case(counts, patients.is_lost), sums(patients.place, undated, len(counts.locations))


def _to_date(counts: Counts, columns: Ints) -> Floats:
    """The patients by their outcome on each date. The undated count on the last."""
    lost, undated = _lost(counts)
    lost[:, -1] += undated * bool(counts.undated)
    whole = with_undated(counts)
    grids = [whole.cases, lost, whole.series.get("recoveries", 0 * lost), whole.deaths]
    cases, lost, recovered, died = running_total(np.array(grids))[:, :, columns]
    return np.array([cases - lost - recovered - died, lost, recovered, died])


def _has_many_lost(tallies: Floats) -> Bools:
    lost = tallies[Outcome.LOST]
    return (lost >= MANY_LOST * tallies.sum(axis=0)) & (lost >= 0.5)


def _few_lost(counts: Counts, method: str) -> Floats:
    """The share of a rate's patients who were lost, up to `MANY_LOST`. More need a second fit."""
    periods = RECENT_DAYS // counts.step if method in OF_THE_MOMENT else len(counts.dates)
    lost, cases = (trailing_sum(x, periods) for x in (_lost(counts)[0], occurred(counts.cases)))
    return np.nan_to_num(ratio(lost, cases)).clip(0, MANY_LOST)


def _described(counts: Counts, columns: Ints, method: str) -> tuple[Floats, Bools, Bools]:
    """The patients that a reason describes, whether they are the recent ones, and if many are lost.

    Recent patients say little while they are few, or while most without an outcome are still ill.
    """
    patients = counts.patients
    to_date = _to_date(counts, columns)
    if method not in OF_THE_MOMENT or counts.step > WEEK:
        return to_date, np.zeros(to_date.shape[1:], bool), _has_many_lost(to_date)
    grids = np.array([by_case(counts, patients.outcome == each) for each in Outcome])
    recent = trailing_sum(grids, RECENT_DAYS // counts.step)[:, :, columns]
    are_enough = recent.sum(axis=0) >= FEW_PATIENTS
    many = np.where(are_enough, _has_many_lost(recent), _has_many_lost(to_date))
    is_recent = are_enough & (recent[Outcome.LOST] >= recent[Outcome.NONE])
    return np.where(is_recent, recent, to_date), is_recent, many


def unknown_text(whom: str, cases: float, died: float, known: float, later: bool = False) -> str:
    """The share without an outcome, and the rate with and without those patients."""
    text = f"{share_text(1 - known / cases)} of {whom} have no recorded outcome"
    if known < 0.5:
        return f"{text}."
    hindsight = ", counting the outcomes after this date" if later else ""
    among_known, among_all = share_text(died / known), share_text(died / cases)
    return f"{text}; of the rest, {among_known} died ({among_all} of all){hindsight}."


def allow_for_lost(
    result: Estimate,
    counts: Counts,
    columns: Ints,
    method: str,
    unknown: str | None,
    assuming: Callable[[str], Estimate],
) -> None:
    """Where many were lost, say so. Without a supposition, also widen the interval."""
    patients = counts.patients
    if patients is None or not patients.is_lost.any():
        return
    if unknown is None and method in BY_FOLLOW_UP:
        result.low = np.minimum(result.low, np.fmin(result.low, assuming("alive").low))
    if unknown is None and method in WIDENED:
        result.high = (result.high / (1 - _few_lost(counts, method)[:, columns])).clip(max=1)
    (ill, lost, recovered, died), is_recent, many = _described(counts, columns, method)
    cases = ill + lost + recovered + died
    known = died + recovered if patients.records_recoveries else cases - lost
    many &= ~np.isnan(result.rate)
    if not many.any():
        return
    supposed = unknown or ("drop" if method in BY_RECORDED_OUTCOMES else "alive")
    if unknown is None and method in BY_FOLLOW_UP:
        supposed = "either"
    if unknown is None and method in WIDENED:
        supposed, without = "both", assuming("drop")
        borrowed = ~many & ((1 - MANY_LOST) * without.rate > result.rate)
        reach = np.fmax(without.high, np.where(many, ratio(died, known), 0))
        result.high = np.where(many | borrowed, np.fmax(result.high, reach), result.high)
        text = "The rate uses other places or weeks, in which many outcomes are not recorded."
        result.preface(borrowed, f"{text} {SUPPOSED[supposed]}")
    whom = np.where(is_recent[many], f"the last {RECENT_DAYS} days' patients", "the patients")
    later = is_recent & (columns < len(counts.dates) - 1)
    cells = zip(whom, cases[many], died[many], known[many], later[many], strict=True)
    result.preface(many, [f"{unknown_text(*each)} {SUPPOSED[supposed]}" for each in cells])
    if unknown is None:
        warn_of_lost()


def warn_of_lost() -> None:
    warn(
        "Many outcomes were never recorded, and the rate depends on what became of those patients. "
        f"See the column reason, and choose with {typed(unknown='alive')} or "
        f"{typed(unknown='drop')}."
    )
