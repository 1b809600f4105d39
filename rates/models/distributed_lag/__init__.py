"""Chan and Tong's smooth distributed lag: each period's deaths regressed on current and past cases.

This file sets up the regression, ``pql`` solves it, and ``summary`` makes a result of the solution.
In the paper's symbols, the deaths D[t] are Poisson with the mean

    mu[t] = beta0 + beta1 O[t] + sum_j p[j] C[t - j]    (5); (1) has the sum alone

for the lags j from l1 to l2. Here C are the cases and O marks an outlier. As (3), that is
mu = X theta, where X is `_terms` beside `_lagged_cases`. Smoothness comes from taking the p[j] to
be normal with precision lambda R'R, and `_penalty` is R'R. The rate is the sum of the p[j].
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz

from rates.arrays import Floats, Ints
from rates.data.counts import Counts
from rates.data.dates import DateLike, as_date
from rates.errors import (
    ConvergenceWarning,
    NotEstimableError,
    RatesError,
    option,
    plural,
    typed,
    warn,
)
from rates.models.distributed_lag.pql import fit_pql
from rates.models.distributed_lag.summary import DistributedLagFit, summarise
from rates.models.inputs import require_own_dates, require_periods, single
from rates.models.result import Estimate, fit_each
from rates.validation import choice, positive, require_columns, several, switch, whole

LEAST_PERIODS = 10
TAPERS = ("none", "start", "end", "both")
FAMILIES = ("poisson", "negative-binomial")
SIGNIFICANT = 0.05  # a p-value below this says that the residuals are serially correlated
_LAST_LAG_DAYS = {"day": 50, "week": 56}
_FURTHER_LAGS = {"day": range(10, 71, 5), "week": range(2, 11)}  # after the first, for a criterion


def distributed_lag(counts: Counts, columns: Ints, **options: Any) -> Estimate:
    """The rate as the sum of the chances of dying 0, 1, 2… days after a case is reported.

    If p[j] is the chance of dying j days after the report, the deaths expected on day t are

        beta0 + sum over j of p[j] * cases[t - j].

    That is a Poisson regression with an identity link. The sum of the p[j] is the rate, and their
    shape is the distribution of the time to death, so no delay has to be assumed. There are too
    many of them for a few months of data, so their second differences are penalised, with a weight
    that is estimated too. The options are those of `fit_distributed_lag`.

    It supposes one fixed rate and delay. Until the data are longer than the last lag, the estimate
    can be erratic. ``std_error`` covers only chance under the model, and the interval from it held
    the truth under 60% of the time on real cohorts. So we give none, and that one is in
    `fit_distributed_lag`.
    """
    _check(counts, columns[-1])
    for day in _dates(options.get("outlier", ())):
        if day < counts.dates[0]:
            counts.column(day)  # refuses, with the range
        if day >= counts.dates[-1] + pd.Timedelta(days=counts.step):
            warn(f"The outlier {day:%Y-%m-%d} is after the last date estimated, and has no effect.")
    extra = {"std_error": np.nan, "days_to_death": np.nan, "serial_p": np.nan, "converged": True}
    result = fit_each(counts, columns, lambda one: vars(fit_distributed_lag(one, **options)), extra)
    if (stuck := ~result.extra.pop("converged")).any():
        result.explain(stuck, "The fit did not converge.")
        warn(f"{plural(stuck.sum(), 'fit')} did not converge.", ConvergenceWarning)
    is_backwards = result.extra["days_to_death"] < 0
    result.extra["days_to_death"][is_backwards] = np.nan
    result.explain(
        is_backwards, "Negative lag coefficients put the mean delay below zero. Distrust this fit."
    )
    if failed := (result.extra["serial_p"] < SIGNIFICANT).sum():
        warn(
            f"The residuals of {plural(failed, 'fit')} are serially correlated, so std_error "
            f"may be too small. Try {typed(ar=7)}, which suits a weekly rhythm, or "
            f"{typed(family='negative-binomial')}."
        )
    return result


def _penalty(size: int, taper: str) -> Floats:
    """R'R, where R p are the second differences. Tapering adds two zeros beyond that end of p."""
    differences = np.diff(np.eye(size + 4), 2, axis=0)[:, 2:-2]
    first = 0 if taper in ("start", "both") else 2
    last = None if taper in ("end", "both") else -2
    R = differences[first:last]
    return R.T @ R


def _lagged_cases(cases: Floats, lags: Ints) -> Floats:
    """C[t - j], with a row for each period t and a column for each lag j. Earlier cases are 0."""
    return toeplitz(cases, np.zeros(lags[-1] + 1))[:, lags]


def _terms(
    counts: Counts, intercept: bool, outlier: Any, covariates: pd.DataFrame | None
) -> pd.DataFrame:
    """The columns of the regression other than the lagged cases."""
    terms = pd.DataFrame({"intercept": 1.0} if intercept else {}, index=counts.dates)
    for day in _dates(outlier):
        if counts.dates[0] <= day < counts.dates[-1] + pd.Timedelta(days=counts.step):
            terms[f"outlier {day:%Y-%m-%d}"] = np.arange(len(terms)) == counts.column(day)
    if covariates is not None:
        require_columns("covariates", covariates)
        table = covariates.set_index("date") if "date" in covariates else covariates
        try:
            table = table.set_axis(pd.to_datetime(table.index)).reindex(counts.dates).astype(float)
            np.asarray_chkfinite(table)
        except (ValueError, TypeError):
            raise RatesError(
                f"{option('covariates')} must hold numbers, in one row for each date from "
                f"{counts.dates[0]:%Y-%m-%d} to {counts.dates[-1]:%Y-%m-%d}."
            ) from None
        terms = pd.concat([terms, table.loc[:, table.any()]], axis=1)
    return terms.astype(float)


def _check(counts: Counts, column: int) -> None:
    counts.require_even("distributed-lag")
    require_own_dates("distributed-lag", counts)
    require_periods("distributed-lag", counts, column, LEAST_PERIODS)


def _dates(outlier: DateLike | Sequence[DateLike] | None) -> list[pd.Timestamp]:
    return [] if outlier is None else [as_date(day, "outlier") for day in several(outlier)]


def _lag_ranges(counts: Counts, min_lag: int, max_lag: int | str | None) -> list[Ints]:
    """The lags of each model to try, in periods. There are several if a criterion is to choose."""
    first = counts.periods(whole("min_lag", min_lag, 0, 365))
    if isinstance(max_lag, str):
        choice("max_lag", max_lag, ("aic", "bic"))
        lasts = [first + further for further in _FURTHER_LAGS[counts.unit]]
    else:
        days = _LAST_LAG_DAYS[counts.unit] if max_lag is None else max_lag
        lasts = [counts.periods(whole("max_lag", days, (first + 2) * counts.step, 730))]
    return [np.arange(first, last + 1) for last in lasts]


def fit_distributed_lag(
    counts: Counts,
    *,
    min_lag: int = 0,
    max_lag: int | str | None = None,
    taper: str = "end",
    smoothness: float | None = None,
    intercept: bool = True,
    outlier: DateLike | Sequence[DateLike] = (),
    covariates: pd.DataFrame | None = None,
    family: str = "poisson",
    ar: int | str = 0,
    non_negative: bool = False,
) -> DistributedLagFit:
    """Regress one place's deaths on its current and past cases, with smooth coefficients.

    The expected deaths are beta0 + sum_j p[j] * cases[t - j], and the rate is the sum of the p[j].
    The defaults are the paper's first model. Its final one, (5), adds an ``outlier``.

    Args:
        counts: Anything that `read` takes, for one place.
        min_lag, max_lag: The first and last lag in days: 0 and 50, or 56 on weekly data. With
            ``"aic"`` or ``"bic"``, that criterion chooses the last.
        taper: "end", "start", "both" or "none". Where the coefficients fall to zero.
        smoothness: The weight of the penalty on roughness. By default it is estimated.
        intercept: Whether the model has the constant beta0.
        outlier: Each of these dates gets an indicator.
        covariates: Further terms, by date.
        family: "poisson" or "negative-binomial".
        ar: The order of an autoregressive error. ``"auto"`` adds one of order 1 if the residuals
            are serially correlated.
        non_negative: Keep every p[j] at or above zero. The standard error is then that of the free
            fit, which errs on the wide side.

    Returns:
        The ``rate`` with ``std_error``, ``low`` and ``high``, the tables ``lags``, ``terms`` and
        ``days``, and diagnostics. The limits cover chance, and not the error of the model.

    References:
        Chan and Tong, "Estimating the death rate of an emerging infectious disease by time series
        analysis".

    Examples:
        >>> import rates
        >>> sars = rates.read("sars-hong-kong").between(end="2003-07-04")
        >>> round(fit_distributed_lag(sars, outlier="2003-03-19").rate, 2)
        0.16
    """
    taper, family = choice("taper", taper, TAPERS), choice("family", family, FAMILIES)
    intercept, non_negative = switch("intercept", intercept), switch("non_negative", non_negative)
    orders = [0, 1] if isinstance(ar, str) and ar == "auto" else [whole("ar", ar, 0, 7)]
    smoothness = None if smoothness is None else positive("smoothness", smoothness)
    counts = single(counts, "distributed-lag")
    _check(counts, len(counts.dates) - 1)
    ranges = _lag_ranges(counts, min_lag, max_lag)
    cases, deaths = np.nan_to_num(counts.cases[0]), np.nan_to_num(counts.deaths[0])
    if deaths.sum() <= 0:
        raise NotEstimableError("There are no deaths yet.")
    terms = _terms(counts, intercept, outlier, covariates)

    def fit(lags: Ints, order: int) -> DistributedLagFit:
        X = np.column_stack([terms, _lagged_cases(cases, lags)])
        penalty = _penalty(len(lags), taper)
        found = fit_pql(X, deaths, penalty, smoothness, family, order, non_negative)
        return summarise(found, lags * counts.step, terms, deaths)

    if len(cases) - np.argmax(cases > 0) <= ranges[0][0]:
        raise NotEstimableError("No case is as old as the first lag.")
    for order in orders:
        fits = [fit(lags, order) for lags in ranges]
        best = min(fits, key=lambda each: each.bic if max_lag == "bic" else each.aic)
        if not best.serial_p < SIGNIFICANT:
            break
    return best


# The options that the method passes on, and so accepts.
distributed_lag.options = tuple(fit_distributed_lag.__kwdefaults__ or ())  # type: ignore[attr-defined]
