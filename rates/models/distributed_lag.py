"""Chan and Tong's smooth distributed lag: each period's deaths regressed on current and past cases.

The coefficient of lag j is the probability that a case dies j periods after its report. Their sum
is the rate, and their shape the distribution of the time to death.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.linalg import toeplitz
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf

from rates.arrays import Z95, Floats, Ints
from rates.data.counts import Counts, DateLike, as_date
from rates.errors import (
    ConvergenceWarning,
    NotEstimableError,
    RatesError,
    one_of,
    plural,
    warn,
    whole_number,
)
from rates.models.pql import SmoothFit, fit_pql, floored
from rates.models.result import Estimate, fit_each, require_own_dates, require_periods, single
from rates.parallel import one_blas_thread

LEAST_PERIODS = 10
TAPERS = ("none", "start", "end", "both")
FAMILIES = ("poisson", "negative-binomial")


@dataclass(frozen=True, eq=False)
class DistributedLagFit:
    """A fit to one place.

    ``lags`` holds each lag's coefficient, standard error and share of the deaths. ``terms`` holds
    the intercept, outliers and covariates, and ``days`` the deaths, fitted deaths and Pearson
    residuals. ``serial_p`` is the Ljung-Box test of those residuals, ``serial_lags`` the lags whose
    autocorrelation is significant alone, and ``outliers`` the dates that Bonferroni's rule finds.
    """

    rate: float
    std_error: float
    low: float
    high: float
    days_to_death: float
    lags: pd.DataFrame
    terms: pd.DataFrame
    days: pd.DataFrame
    aic: float
    bic: float
    serial_p: float
    serial_lags: list[int]
    outliers: list[pd.Timestamp]
    smoothness: float
    dispersion: float
    ar_coefficients: Floats
    converged: bool


def _penalty(size: int, taper: str) -> Floats:
    """Squared second differences. Tapering extends them over two zeros beyond that end."""
    differences = np.diff(np.eye(size + 4), 2, axis=0)[:, 2:-2]
    rows = differences[
        0 if taper in ("start", "both") else 2 : None if taper in ("end", "both") else -2
    ]
    return rows.T @ rows


def _terms(
    counts: Counts, intercept: bool, outlier: Any, covariates: pd.DataFrame | None
) -> pd.DataFrame:
    terms = pd.DataFrame({"intercept": 1.0} if intercept else {}, index=counts.dates)
    for day in _dates(outlier):
        if counts.dates[0] <= day < counts.dates[-1] + pd.Timedelta(days=counts.step):
            terms[f"outlier {day:%Y-%m-%d}"] = np.arange(len(terms)) == counts.column(day)
    if covariates is not None:
        table = covariates.set_index("date") if "date" in covariates else covariates
        try:
            table = table.set_axis(pd.to_datetime(table.index)).reindex(counts.dates).astype(float)
        except (ValueError, TypeError) as error:
            raise RatesError(f"covariates must hold numbers, one row a date ({error}).") from None
        if not (known := np.isfinite(table).all(axis=1)).all():
            raise RatesError(
                f"covariates has no value for {known.idxmin():%Y-%m-%d}. Give one for each date."
            )
        terms = pd.concat([terms, table.loc[:, table.any()]], axis=1)
    return terms.astype(float)


def _check(counts: Counts) -> None:
    counts.require_days_or_weeks("distributed-lag")
    require_own_dates("distributed-lag", counts)


def _dates(outlier: DateLike | Sequence[DateLike]) -> list[pd.Timestamp]:
    many = isinstance(outlier, Sequence | pd.Index) and not isinstance(outlier, str)
    return [as_date(day) for day in (outlier if many else [outlier])]  # type: ignore[union-attr,arg-type]


def _lag_ranges(counts: Counts, min_lag: int, max_lag: int | str | None) -> list[Ints]:
    first = counts.periods(whole_number("--min-lag", min_lag, 0, 365))
    if isinstance(max_lag, str):
        one_of("--max-lag", max_lag, ("aic", "bic"))
        lasts = (
            range(first + 10, first + 71, 5) if counts.step == 1 else range(first + 2, first + 11)
        )
    else:
        days = (50 if counts.step == 1 else 56) if max_lag is None else max_lag
        last = counts.periods(whole_number("--max-lag", days, (first + 2) * counts.step, 730))
        lasts = range(last, last + 1)
    return [np.arange(first, last + 1) for last in lasts]


def _summarise(
    fit: SmoothFit, lags: Ints, terms: pd.DataFrame, deaths: Floats
) -> DistributedLagFit:
    smooth, n = slice(terms.shape[1], None), len(deaths)
    errors, coefficients = np.sqrt(np.diag(fit.covariance)), fit.coefficients[smooth]
    rate, error = float(coefficients.sum()), float(np.sqrt(fit.covariance[smooth, smooth].sum()))
    shares = coefficients / rate if rate > 0 else np.full(len(lags), np.nan)
    fixed = pd.DataFrame({"estimate": fit.coefficients, "std_error": errors})[: smooth.start]
    z = np.abs(fixed.estimate / fixed.std_error)
    fixed["p_value"] = 2 * stats.t.sf(z, max(n - len(fixed), 1))

    means, events, size = floored(fit.fitted, deaths), deaths.clip(0), 1 / max(fit.dispersion, 1e-8)
    deviance = -2 * float(stats.nbinom.logpmf(events, size, size / (size + means)).sum())
    checked = min(20, n // 3)
    serial_p, serial_lags = np.nan, []
    if fit.residuals.std() > 1e-9:
        freedom = min(len(fit.ar_coefficients), checked - 1)
        serial_p = acorr_ljungbox(fit.residuals, [checked], model_df=freedom).lb_pvalue.iloc[0]
        significant = np.abs(acf(fit.residuals, nlags=checked)[1:]) > Z95 / np.sqrt(n)
        serial_lags = (np.flatnonzero(significant) + 1).tolist()
    return DistributedLagFit(
        rate=rate,
        std_error=error,
        low=min(max(rate - Z95 * error, 0), rate),
        high=min(rate + Z95 * error, 1) if rate <= 1 else rate + Z95 * error,
        days_to_death=float(shares @ lags),
        lags=pd.DataFrame(
            {"lag": lags, "coefficient": coefficients, "std_error": errors[smooth], "share": shares}
        ),
        terms=fixed.set_axis(terms.columns),
        days=pd.DataFrame(
            {"deaths": deaths, "fitted": fit.fitted, "residual": fit.residuals}, terms.index
        ),
        aic=deviance + 2 * fit.degrees_of_freedom,
        bic=deviance + float(np.log(n)) * fit.degrees_of_freedom,
        serial_p=float(serial_p),
        serial_lags=serial_lags,
        outliers=list(terms.index[np.abs(fit.residuals) > stats.norm.isf(0.025 / n)]),
        smoothness=fit.smoothness,
        dispersion=fit.dispersion,
        ar_coefficients=fit.ar_coefficients,
        converged=fit.converged,
    )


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

    The expected deaths are a + sum_j p[j] * cases[t - j], and the rate is the sum of the p[j].
    The defaults are the paper's.

    Parameters
    ----------
    counts : Counts
        The counts of one place.
    min_lag, max_lag : int
        The first and last lag in days: 0 and 50, or 56 on weekly data. With ``"aic"`` or
        ``"bic"``, that criterion chooses the last.
    taper : {"end", "start", "both", "none"}
        Where the coefficients fall to zero.
    smoothness : float, optional
        The weight of the penalty on roughness. By default it is estimated.
    intercept : bool
        Whether the model has the constant a.
    outlier : date or list of dates
        Each of these dates gets an indicator.
    covariates : DataFrame, optional
        Further terms, by date.
    family : {"poisson", "negative-binomial"}
    ar : int or "auto"
        The order of an autoregressive error. ``"auto"`` adds one of order 1 if the residuals are
        serially correlated.
    non_negative : bool
        Keep every p[j] at or above zero. The standard error is then that of the free fit, which
        errs on the wide side.

    Returns
    -------
    DistributedLagFit
        The ``rate`` with ``std_error``, ``low`` and ``high``, the tables ``lags``, ``terms`` and
        ``days``, and diagnostics.

    References
    ----------
    Chan and Tong, "Estimating the death rate of an emerging infectious disease by time series
    analysis".

    Examples
    --------
    >>> import rates
    >>> sars = rates.read("sars-hong-kong").between(end="2003-07-04")
    >>> round(fit_distributed_lag(sars, outlier="2003-03-19").rate, 2)
    0.16
    """
    one_of("--taper", taper, TAPERS)
    one_of("--family", family, FAMILIES)
    orders = [0, 1] if ar == "auto" else [whole_number("--ar", ar, 0, 7)]
    if smoothness is not None and not 0 < smoothness < np.inf:
        raise RatesError(f"--smoothness is {smoothness}; it must be above 0.")
    counts.require_even("distributed-lag")
    ranges = _lag_ranges(counts, min_lag, max_lag)
    counts = single(counts, "distributed-lag")
    _check(counts)
    require_periods("distributed-lag", counts, len(counts.dates) - 1, LEAST_PERIODS)
    cases, deaths = np.nan_to_num(counts.cases[0]), np.nan_to_num(counts.deaths[0])
    if deaths.sum() <= 0:
        raise NotEstimableError("There are no deaths yet.")
    terms = _terms(counts, intercept, outlier, covariates)

    def fit(lags: Ints, order: int) -> DistributedLagFit:
        found = fit_pql(
            np.column_stack([terms, toeplitz(cases, np.zeros(lags[-1] + 1))[:, lags]]),
            deaths,
            _penalty(len(lags), taper),
            smoothness=smoothness,
            negative_binomial=family != "poisson",
            ar_order=order,
            non_negative=non_negative,
        )
        return _summarise(found, lags * counts.step, terms, deaths)

    if len(cases) - np.argmax(cases > 0) <= ranges[0][0]:
        raise NotEstimableError("No case is as old as the first lag.")
    for order in orders:
        with one_blas_thread():
            fits = [fit(lags, order) for lags in ranges]
        best = min(fits, key=lambda each: each.bic if max_lag == "bic" else each.aic)
        if not best.serial_p < 0.05:
            break
    return best


def distributed_lag(counts: Counts, columns: Ints, **options: Any) -> Estimate:
    _check(counts)
    require_periods("distributed-lag", counts, columns[-1], LEAST_PERIODS)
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
    if failed := (result.extra["serial_p"] < 0.05).sum():
        warn(
            f"The residuals of {plural(failed, 'fit')} are serially correlated, so the interval "
            "may be "
            "too narrow. Try --ar (7 suits a weekly rhythm), or --family negative-binomial."
        )
    return result


distributed_lag.options = tuple(fit_distributed_lag.__kwdefaults__ or ())  # type: ignore[attr-defined]
