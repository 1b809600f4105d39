"""The regression slope of deaths to date on cases to date (Jornaz and Sadek 2021).

The paper's model is y = a + b x + e, where y are the cumulative deaths of each day and x the
cumulative cases. The slope b is the rate. `regression` fits it, and ``naive.py`` is its rival.
"""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from rates.arrays import Ints, running_total
from rates.data.counts import Counts
from rates.errors import NotEstimableError
from rates.models.inputs import require_periods, single
from rates.models.result import Estimate, fit_each
from rates.validation import whole

NO_DEATHS = (
    "There are no deaths yet, so the line is flat. That does not show that the rate is zero."
)


def slope(counts: Counts, columns: Ints) -> Estimate:
    """The slope of a straight line through each period's cases to date and deaths to date.

    The model is deaths_to_date[t] = a + rate * cases_to_date[t] + error[t], fitted by least
    squares from the first case on. The naive rate is the slope of a line through the origin. Here
    the intercept a is free, and is meant to absorb the delay from case to death.

    It supposes one fixed rate, and follows a change even more slowly than the naive rate does. The
    paper's interval treats running totals as independent, and seldom holds the truth. So we give
    none, and the paper's is in `regression`.
    """
    require_periods("slope", counts, columns[-1], 3)
    result = fit_each(counts, columns, _fit, {"r_squared": np.nan, "rmse": np.nan})
    return result.explain(result.deaths <= 0, NO_DEATHS)


def regression(counts: Counts, lead: int = 0) -> Any:
    """One place's deaths regressed on its cases ``lead`` periods before, from its first case."""
    counts = single(counts, "slope")
    cases, deaths = running_total(counts.cases[0]), running_total(counts.deaths[0])
    first = int(np.argmax(cases > 0))
    require_periods("slope", counts, len(cases) - first - 1, 3 + lead, " since the first case")
    x, y = cases[first : len(cases) - lead], deaths[first + lead :]
    if not np.ptp(x):
        raise NotEstimableError("Cases to date have not changed, so there is no slope.")
    return OLS(y, np.column_stack([np.ones(len(x)), x])).fit(method="qr")


def _fit(counts: Counts) -> dict[str, Any]:
    fit = regression(counts)
    return {
        "rate": fit.params[1],
        "r_squared": fit.rsquared if fit.centered_tss else np.nan,
        "rmse": np.sqrt(fit.mse_resid),
    }


def forecast_deaths(counts: Counts, periods: int = 7) -> pd.DataFrame:
    """Forecast one place's deaths to date from its earlier cases.

    The paper suggests a lag of one period, and makes no forecast. Ours, for h periods ahead,
    regresses deaths on the cases h periods before.

    Nothing ties the line to the latest count, so it can forecast fewer deaths than are known.

    Args:
        counts: Anything that `read` takes, for one place.
        periods: How many days or weeks to look ahead.

    Returns:
        One row a coming period: ``location``, ``date``, ``deaths``, and the regression's 95%
        prediction interval as ``low`` and ``high``.

    References:
        Jornaz and Sadek (2021). "Comparison between two estimators of COVID-19 case fatality rate
        over time: Missouri as a case study".

    Examples:
        >>> import rates
        >>> days = pd.date_range("2021-01-01", periods=10)
        >>> steady = pd.DataFrame({"date": days, "new_cases": 100, "new_deaths": 2})
        >>> rates.forecast_deaths(steady, periods=2).deaths.round().tolist()
        [22.0, 24.0]
    """
    counts.require_even("A forecast")
    rows = []
    for lead in range(1, whole("periods", periods, 1, 365) + 1):
        ahead = regression(counts, lead).get_prediction([[1.0, np.nansum(counts.cases)]])
        date = counts.dates[-1] + pd.Timedelta(days=lead * counts.step)
        rows.append(
            (counts.locations[0], date, ahead.predicted_mean[0], *ahead.conf_int(obs=True)[0])
        )
    return pd.DataFrame(rows, columns=["location", "date", "deaths", "low", "high"])
