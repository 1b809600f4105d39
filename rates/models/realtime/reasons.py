"""Why a real-time rate needs care."""

import numpy as np

from rates.arrays import Floats, Ints, occurred, trailing_sum
from rates.data.counts import Counts
from rates.models.realtime.constants import RECENT_DAYS
from rates.models.realtime.exposure import LEAST_DUE
from rates.models.realtime.tracking import Track
from rates.models.result import Estimate

SPIKE_DISCOUNT = 0.5  # a week that keeps less of its weight is reported as a backlog
LEAST_OWN_SHARE = 0.5

STOPPED = "The place has stopped reporting."
NO_CASES = "The place reports deaths but no cases that could explain them, so they are not used."
BACKLOG = (
    "The last week's deaths are far above the forecast, and were discounted as a likely backlog. "
    "If they stay so high, the rate will follow."
)
INCOMPLETE = (
    "The last days look incomplete: their deaths fall well short of the week before, here or in "
    "all places together. If reports are late, the rate is too low."
)
FILLED_IN = "Many of the last week's cases or deaths are yet to be reported, and were estimated."
NO_RECENT_CASES = "The place has no recent cases, so the rate is mostly prior"
NO_DEATHS = "No death has been reported yet, so the rate is mostly prior."
MOSTLY_PRIOR = "The place has few deaths of its own, so the rate is mostly prior"


def explain(result: Estimate, counts: Counts, columns: Ints, due: Floats, track: Track) -> None:
    """Say why a rate needs care, the gravest reason first."""
    cases, deaths = occurred(counts.cases), occurred(counts.deaths)
    month = RECENT_DAYS // counts.step
    any_case, any_death = (np.cumsum(each.sum(axis=0))[columns] > 0 for each in (cases, deaths))
    no_cases = trailing_sum(due + cases, month)[:, columns] <= LEAST_DUE
    has_deaths = trailing_sum(deaths, month)[:, columns] > 0
    has_begun = np.cumsum(cases, axis=1)[:, columns] > 0
    has_others = has_begun.sum(axis=0) > has_begun

    result.undefined(~any_case, "There are no cases anywhere yet.")
    result.explain(result.extra["stopped"], STOPPED)
    result.explain(has_deaths & no_cases, NO_CASES)
    result.explain(track.spike_discount < SPIKE_DISCOUNT, BACKLOG)
    result.explain(~any_death, NO_DEATHS)
    for where, text in (
        (no_cases, NO_RECENT_CASES),
        (track.own_share < LEAST_OWN_SHARE, MOSTLY_PRIOR),
    ):
        result.explain(where & has_others, f"{text}: it leans on the other places.")
        result.explain(where, f"{text}.")
