"""The Kaplan-Meier estimator, adapted to two outcomes (Ghani et al. 2005)."""

from typing import Any

import numpy as np

from rates.arrays import Floats, Ints, ratio
from rates.data.counts import Counts
from rates.errors import NotEstimableError
from rates.models.naive import clopper_pearson
from rates.models.resolved import recoveries
from rates.models.result import Estimate
from rates_outbreak.patients.durations import Durations, fit_patients

MUCH_UNSEEN = 0.2  # of the patients, who would still be ill at the longest follow-up


def kaplan_meier(counts: Counts, columns: Ints) -> Estimate:
    """The chance of death over the chance of either outcome, from each patient's follow-up.

    On each day since their case, some of the patients who are still ill die, and some recover.
    These shares give the chances of having died and of having recovered by the longest follow-up,
    which are the cumulative incidences of Aalen and Johansen:

        died = sum over t of still_ill[t - 1] * deaths[t] / at_risk[t]
        rate = died / (died + recovered)

    The rate supposes that those who are ill for longer still will fare like the rest. It lies
    between ``died`` and 1 - ``recovered`` without that, and both are columns of the result. The
    interval is a binomial one, for as many patients as would give the rate's Greenwood variance,
    and it reaches down to `least_rate`.

    It does well once the first patients have had time to recover. It is far too high while they
    have not, and so wherever recoveries are recorded weeks late.

    References:
        Ghani et al. (2005). "Methods for estimating the case fatality ratio for a novel, emerging
        infectious disease". American Journal of Epidemiology 162.
    """
    if counts.patients is not None:
        recoveries(counts, "kaplan-meier")
    extra = {"chance_died": np.nan, "chance_recovered": np.nan}
    return fit_patients("kaplan-meier", counts, columns, _fit, extra, needs_recoveries=True)


def _fit(seen: Durations) -> dict[str, Any]:
    if not (outcomes := seen.died.sum() + seen.recovered.sum()):
        raise NotEstimableError("No case has an outcome yet.")
    at_risk = _from_each_on(seen.died + seen.recovered + seen.ill)
    dying, recovering = seen.died / at_risk, seen.recovered / at_risk
    ill_before = np.r_[1.0, np.cumprod(1 - dying - recovering)[:-1]]
    died, recovered = float(ill_before @ dying), float(ill_before @ recovering)
    rate = died / (died + recovered)

    variance = _variance(rate, dying, recovering, ill_before, at_risk) / (died + recovered) ** 2
    patients = rate * (1 - rate) / variance if 0 < rate < 1 else outcomes
    low, high = clopper_pearson(np.array(rate * patients), np.array(patients))
    low = np.minimum(low, least_rate(seen))
    found: dict[str, Any] = {"rate": rate, "low": low, "high": high}
    if (unseen := 1 - died - recovered) > MUCH_UNSEEN:
        found["reason"] = (
            f"{unseen:.0%} would still be ill at the longest follow-up, and are supposed to fare "
            "like the rest. If recovery takes longer than death, the rate is too high."
        )
    return found | {"chance_died": died, "chance_recovered": recovered}


def least_rate(seen: Durations) -> float:
    """The lower limit if those who seem ill for long have recovered, and that was not recorded.

    Then only the deaths tell the rate: it is the chance of death by the longest follow-up, with
    the recovered kept in view to the end.
    """
    at_risk = _from_each_on(seen.died + seen.ill) + seen.recovered.sum()
    died = 1 - np.prod(1 - ratio(seen.died, at_risk)[at_risk > 0])
    patients = seen.died.sum() / died if died else 1.0
    return float(clopper_pearson(np.array(died * patients), np.array(patients))[0])


def _from_each_on(values: Floats) -> Floats:
    return np.cumsum(values[::-1])[::-1]


def _variance(
    rate: float, dying: Floats, recovering: Floats, ill_before: Floats, at_risk: Floats
) -> float:
    """Of (1 - rate) * died - rate * recovered, by the delta method. Each day is multinomial."""
    terms = ill_before * ((1 - rate) * dying - rate * recovering)
    through_later_days = np.nan_to_num(ratio(_from_each_on(terms) - terms, 1 - dying - recovering))
    by_death = (1 - rate) * ill_before - through_later_days
    by_recovery = -rate * ill_before - through_later_days
    mean = by_death * dying + by_recovery * recovering
    mean_square = by_death**2 * dying + by_recovery**2 * recovering
    return float(((mean_square - mean**2) / at_risk).sum())
