"""The constants of `realtime`. benchmarks/README.md says which of them matter most."""

from dataclasses import dataclass, field
from typing import Any


def _is(default: Any, meaning: str) -> Any:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Constants:
    """A decay factor is the share that is kept from one week to the next. Rates are logs."""

    # The delay. Its candidates are gamma distributions.
    means: tuple[float, ...] = _is(
        (1, 2, 3.5, 5.5, 8, 11, 15, 20, 26, 33), "The candidates' mean delays, in days"
    )
    variation: float = _is(0.7, "Their standard deviation, over the mean")
    delay_median: float = _is(9, "The prior's median of the mean delay, in days")
    delay_log_sd: float = _is(1.1, "The prior's standard deviation of its log")
    temper: float = _is(0.35, "The weight of the forecasts' scores against that prior")
    score_decay: float = _is(0.98, "The decay factor of those scores, which lets the delay drift")
    size: float = _is(10, "The size of the negative binomial that measures a forecast's miss")
    tail: float = _is(4, "The degrees of freedom of the loss, so that no backlog settles the delay")

    # The plain ratio, which makes those forecasts and is part of the estimate.
    ratio_decay: float = _is(0.5, "The decay factor of the plain ratio")
    prior_deaths: float = _is(4, "The deaths that it borrows from the other places")
    ratio_weight: float = _is(0.5, "Its weight in the estimate, if deaths come at once")

    # The filters.
    speeds: tuple[float, ...] = _is((0.017, 0.04, 0.1), "The weekly shock to a place's slope")
    noises: tuple[tuple[float, float], ...] = _is(
        ((1.3, 0.015), (1.5, 0.08)), "A and B, where deaths have the variance A mean + B mean²"
    )
    worst_score: float = _is(2, "The most that one week costs a filter, against the best filter")
    spread: float = _is(0.7, "The standard deviation of the places' lasting differences")
    wave_decay: float = _is(0.92, "The decay factor of a place's passing difference")
    slope_decay: float = _is(0.8, "The decay factor of its slope, and of the drift of all places")
    drift_sd: float = _is(0.04, "The weekly shock to that drift")
    pool: float = _is(5, "The say of all other places in a place's delay and filter, in places")
    prior_rate: float = _is(0.05, "The rate before any death")
    prior_sd: float = _is(2.5, "Its standard deviation")
    ceiling: float = _is(1.15, "The posterior ends here, and what lies above 1 counts as 1")
    trend_weight: float = _is(1, "How far the trend carries the rate to the recent cases' dates")

    # Faults of reporting.
    robust: float = _is(9, "A week is a backlog beyond so many squared standard deviations")
    implausible_deaths: float = _is(20, "No deaths where so many were due is a gap in reporting")
    unseen_sd: float = _is(0.5, "The uncertainty of the cases before the data")
    late_widening: float = _is(0.15, "The share of the filled-in reports that widens the interval")

    # Ages.
    age_prior_deaths: float = _is(1, "The deaths that an age band starts with, at the rate of all")


USUAL = Constants()
