"""How many mass points the two stages need, judged by BIC."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rates.data.counts import Counts
from rates.data.dates import DateLike
from rates.errors import RatesError
from rates.models.crude import lagged
from rates.models.mixture import MAX_POINTS, fit_mixture
from rates.models.two_stage import fit_two_stage
from rates.models.two_stage_plain import CASE_SPREAD, DEATH_SPREAD
from rates.validation import several, whole


def compare_mass_points(
    counts: Counts,
    dates: DateLike | Iterable[DateLike] | None = None,
    *,
    K: Iterable[int] = range(5, 61, 5),
    L: Iterable[int] = range(1, 16),
    lag: int = 0,
) -> pd.DataFrame:
    """The BIC of the two-stage method over a grid of numbers of mass points.

    With k points and N places, BIC = -2 log L + (2k - 1) log N, and lower is better. Each model of
    the deaths takes the cases as fitted with the published 30 points.

    Args:
        counts: Anything that `read` takes, for many places with populations.
        dates: The periods to fit, each on its own. By default, the last.
        K, L: The numbers of points to try, for the cases and for the deaths.
        lag: Days from the cases to the deaths.

    Returns:
        One row a fit: ``date``, ``stage`` (``"cases"`` or ``"deaths"``), ``points``, ``bic``, and
        ``excess``, which is the BIC above the lowest of that date and stage.

    References:
        Almohaimeed, Einbeck, Qarmalah and Alkhidhr (2022). International Journal of Environmental
        Research and Public Health 19, 14960, Section 3.2.

    Examples:
        >>> import rates
        >>> table = rates.compare_mass_points("example", K=[2, 10], L=[1, 2])
        >>> table.query("excess == 0")[["stage", "points"]].to_dict("list")
        {'stage': ['cases', 'deaths'], 'points': [10, 1]}
    """
    tried = {
        "cases": [whole("K", points, 1, MAX_POINTS) for points in several(K)],
        "deaths": [whole("L", points, 1, MAX_POINTS) for points in several(L)],
    }
    rows = []
    for column in (counts.column(date, "dates") for date in several(dates)):
        fit = fit_two_stage(counts, counts.dates[column], lag=lag)
        fitted = counts.take([counts.locations.index(name) for name in fit.locations])
        cases, deaths = lagged(fitted, np.array([column]), lag, "two-stage")
        stages = {
            "cases": (cases[:, 0], np.asarray(fitted.population), CASE_SPREAD),
            "deaths": (deaths[:, 0], fit.fitted_cases, DEATH_SPREAD),
        }
        for stage, (events, exposure, spread) in stages.items():
            for points in tried[stage]:
                bic = fit_mixture(events, exposure, points, spread).bic
                rows.append((fit.date, stage, points, bic))
    if not rows:
        raise RatesError("There is nothing to compare. Give a date, and a value of `K` or `L`.")
    table = pd.DataFrame(rows, columns=["date", "stage", "points", "bic"])
    lowest = table.groupby(["date", "stage"]).bic.transform("min")
    return table.assign(excess=table.bic - lowest)
