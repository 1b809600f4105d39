"""One period's deaths over one period's cases."""

import numpy as np

from rates.arrays import Floats, Ints, occurred, ratio, shifted
from rates.data.counts import Counts
from rates.models.inputs import require_periods
from rates.models.naive import clopper_pearson
from rates.models.result import Estimate
from rates.validation import whole

BEFORE_DATA = "The lag reaches back before the data."


def crude(counts: Counts, columns: Ints, lag: int = 0) -> Estimate:
    """A period's deaths over the cases of ``lag`` days before: deaths[t] / cases[t - lag].

    This is the papers' raw rate. It follows a changing rate at once, and the lag stands in for the
    time from case to death. These deaths are not a subset of those cases, so the interval is the
    exact one for a ratio of two Poisson means, and may pass 1.

    In a small place the rate is mostly zero or undefined, and anywhere it moves with the weekly
    rhythm of reports. If the lag is too short, it is too low as cases rise and too high as they
    fall.

    References:
        Almohaimeed, Einbeck, Qarmalah and Alkhidhr (2022). International Journal of Environmental
        Research and Public Health 19, 14960.
    """
    cases, deaths = lagged(counts, columns, lag, "crude")
    # Given their total, the deaths are a binomial count, whose odds are the ratio of the means.
    low, high = (ratio(share, 1 - share) for share in clopper_pearson(deaths, deaths + cases))
    result = Estimate(cases, deaths, ratio(deaths, cases), low, high)
    result.undefined(np.isnan(cases), BEFORE_DATA)
    result.undefined(cases == 0, "The period has no cases.")
    result.undefined(np.isnan(counts.deaths[:, columns]), "Deaths were not reported.")
    return result


def lagged(counts: Counts, columns: Ints, lag: int, method: str) -> tuple[Floats, Floats]:
    """The cases of ``lag`` days before, NaN before the data, and the deaths of each period."""
    periods = counts.periods(whole("lag", lag, 0, 10_000))
    require_periods(method, counts, columns[-1], periods + 1, f" for a lag of {lag} days")
    cases = shifted(occurred(counts.cases), periods, np.nan)
    deaths = occurred(counts.deaths)
    if periods and (at_case := counts.deaths_at_case) is not None:
        deaths = deaths - at_case + shifted(at_case, periods)  # these stay with their cases
    return cases[:, columns], deaths[:, columns]
