"""Why a real-time rate needs care."""

import numpy as np

from rates.arrays import Floats, Ints, occurred, trailing_sum
from rates.data.counts import Counts
from rates.errors import option
from rates.models.result import Estimate
from rates_outbreak import RECENT_DAYS
from rates_outbreak.realtime.exposure import LEAST_DUE
from rates_outbreak.realtime.tracking import Track

SPIKE_DISCOUNT = 0.5  # a week that keeps less of its weight is reported as a backlog
LEAST_OWN_SHARE = 0.5

NO_CASES_YET = "There are no cases anywhere yet."
STOPPED = "This place has stopped reporting."
NO_CASES = "This place reports deaths but no cases that could explain them, so we do not use them."
BACKLOG = (
    "The last week has far more deaths than expected. They may be mistyped, or a backlog of "
    "reports, so they get less weight. If they stay so high, the rate will follow."
)
INCOMPLETE = (
    "The last days look incomplete: they have far fewer deaths than the week before, here or in "
    "all places together. The rate and its interval allow for deaths that are reported late."
)
FILLED_IN = "Many of the last week's cases or deaths are not yet reported, so we estimated them."
MANY_UNREPORTED = (
    "Many of the last 28 days' cases are not yet reported. The rate includes an estimate for them."
)
NO_RECENT_CASES = (
    "There are no recent cases here, so this rate comes from earlier weeks or other places."
)
NO_RECENT_CASES_AT_ALL = "There are no recent cases, so this is the rate of all earlier patients."
NO_DEATHS = "No death has been reported yet, so this rate mostly reflects our starting assumption."
FEW_DEATHS = "There are too few deaths here, so this rate mostly reflects"
MOSTLY_TO_COME = (
    "Most of these patients are still ill, so this rate depends on the delay to death and on "
    "other patients."
)


def alive_as_ill() -> str:
    return (
        "The newest patients have died less often than the others, so we assume that those called "
        f"alive without a date may still be ill. If they are, use {option('no_outcome')}."
    )


def explain(result: Estimate, counts: Counts, columns: Ints, due: Floats, track: Track) -> None:
    """Say why a rate needs care, the gravest reason first."""
    cases, deaths = occurred(counts.cases), occurred(counts.deaths)
    month = RECENT_DAYS // counts.step
    any_case, any_death = (np.cumsum(each.sum(axis=0))[columns] > 0 for each in (cases, deaths))
    no_cases = trailing_sum(due + cases, month)[:, columns] <= LEAST_DUE
    has_deaths = trailing_sum(deaths, month)[:, columns] > 0
    has_begun = np.cumsum(cases, axis=1)[:, columns] > 0
    has_others = has_begun.sum(axis=0) > has_begun

    result.undefined(~any_case, NO_CASES_YET)
    result.explain(result.extra["stopped"], STOPPED)
    result.explain(has_deaths & no_cases, NO_CASES)
    result.explain(track.spike_discount < SPIKE_DISCOUNT, BACKLOG)
    result.explain(~any_death, NO_DEATHS)
    result.explain(no_cases, NO_RECENT_CASES)
    has_few = track.own_share < LEAST_OWN_SHARE
    result.explain(has_few & has_others, f"{FEW_DEATHS} the other places.")
    result.explain(has_few, f"{FEW_DEATHS} our starting assumption.")
