"""The three plain ratios, with exact intervals."""

import numpy as np
import scipy  # its submodules load on first use

from rates.arrays import Floats, Ints, occurred, ratio, running_total, shifted
from rates.data.counts import Counts
from rates.errors import RatesError, whole_number
from rates.models.result import Estimate, require_periods, totals


def clopper_pearson(events: Floats, trials: Floats) -> tuple[Floats, Floats]:
    """The exact 95% binomial interval, undefined unless 0 <= events <= trials."""
    valid = (events >= 0) & (events <= trials) & (trials > 0)
    k, rest = np.where(valid, events, np.nan), trials - events
    low = np.where(k == 0, 0.0, scipy.special.betaincinv(k, rest + 1, 0.025))
    return low, np.where(valid & (rest == 0), 1.0, scipy.special.betaincinv(k + 1, rest, 0.975))


def _proportion(cases: Floats, deaths: Floats, trials: Floats, none: str) -> Estimate:
    result = Estimate(cases, deaths, ratio(deaths, trials), *clopper_pearson(deaths, trials))
    result.undefined(trials <= 0, none).undefined(deaths < 0, "Deaths to date are negative.")
    return result.explain(
        deaths > trials, "Deaths exceed the denominator, so there is no interval."
    )


def naive(counts: Counts, columns: Ints) -> Estimate:
    """Deaths to date over cases to date. Too low while the outbreak grows."""
    cases, deaths = totals(counts, columns)
    return _proportion(cases, deaths, cases, "There are no cases yet.")


def recoveries(counts: Counts, method: str) -> Floats:
    if counts.recoveries is None:
        for note in counts.notes:
            if note.topic == "Recoveries":
                raise RatesError(f"{method} needs the recoveries. {note.text}")
        raise RatesError(
            f"{method} needs a column of recoveries, and {counts.name} has none. Name it with "
            "--recoveries-column, or choose another method."
        )
    return counts.recoveries


def resolved(counts: Counts, columns: Ints) -> Estimate:
    """Deaths over deaths and recoveries to date. Too high if death comes sooner than recovery."""
    reports = recoveries(counts, "resolved")
    cases, deaths = totals(counts, columns)
    closed = deaths + running_total(reports)[:, columns]
    result = _proportion(cases, deaths, closed, "No case has an outcome yet.")
    unreported = np.cumsum(~np.isnan(reports), axis=1)[:, columns] == 0
    return result.undefined(unreported, "Recoveries have not been reported.")


def lagged(counts: Counts, columns: Ints, lag: int, method: str) -> tuple[Floats, Floats]:
    """The cases of ``lag`` days before, NaN before the data, and the deaths of each period."""
    periods = counts.periods(whole_number("--lag", lag, 0, 10_000))
    require_periods(method, counts, columns[-1], periods + 1, f" for a lag of {lag} days")
    cases = shifted(occurred(counts.cases), periods, np.nan)
    return cases[:, columns], occurred(counts.deaths)[:, columns]


BEFORE_DATA = "The lag reaches back before the data."


def crude(counts: Counts, columns: Ints, lag: int = 0) -> Estimate:
    """A period's deaths over the cases ``lag`` days before.

    These deaths are not a subset of those cases, so the interval is the exact one for a ratio of
    two Poisson means, and may pass 1.
    """
    cases, deaths = lagged(counts, columns, lag, "crude")
    low, high = (ratio(p, 1 - p) for p in clopper_pearson(deaths, deaths + cases))
    result = Estimate(cases, deaths, ratio(deaths, cases), low, high)
    result.undefined(np.isnan(cases), BEFORE_DATA).undefined(cases == 0, "The period has no cases.")
    return result.undefined(np.isnan(counts.deaths[:, columns]), "Deaths were not reported.")
