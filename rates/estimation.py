"""From counts and a method to a table of estimates."""

import inspect
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.data.counts import Counts
from rates.data.dates import DateLike
from rates.data.stops import stop_text
from rates.errors import RatesError, option, plural, warn
from rates.models.result import Estimate
from rates.parallel import one_blas_thread
from rates.validation import positive

KEYWORDS = ("date", "start", "end", "locations", "baseline")  # which any method takes
ABOVE_ONE = "The deaths outnumber the cases that are set against them, so there is no rate."
BELOW_ZERO = "The method gives a value below zero, which is no rate."
ROUNDING = 1e-12
Method = Callable[..., Estimate]  # takes counts, the columns that are wanted, and its options


def method_function(method: str, package: str = "rates.models") -> Method:
    name = method.replace("-", "_")
    return getattr(import_module(f"{package}.{name}"), name)


def option_names(function: Method) -> list[str]:
    """The function's own parameters, or the ``options`` that it says it passes on."""
    return list(getattr(function, "options", list(inspect.signature(function).parameters)[2:]))


def with_blanks_explained(result: Estimate, method: str, counts: Counts, columns: Ints) -> Estimate:
    """Deaths that have been blank so far, or have turned blank, are not a count of zero."""
    if not counts.blanks_may_be_zeros and method != "two-stage":  # it has a rule of its own
        has_cases, has_deaths = (
            np.logical_or.accumulate(~np.isnan(values), axis=1)[:, columns]
            for values in (counts.cases, counts.deaths)
        )
        reason = "Deaths have not been reported."
        result.overrule(has_cases & ~has_deaths, reason).undefined(has_cases & ~has_deaths, reason)
    record = result.explain if method == "two-stage" else result.overrule
    days = np.array([counts.last_day(column) for column in columns if counts.stops])
    for row, stops in counts.stops_by_row().items():
        if stops := [each for each in stops if each.day <= days[-1]]:
            touched = days >= min(each.day for each in stops)
            record((row, touched), stop_text(stops, counts.locations[row]))
    return result


def estimate(
    counts: Counts,
    method: str,
    estimator: Method | None = None,
    borrows: bool = False,
    *,
    date: DateLike | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    locations: str | Sequence[str] | None = None,
    baseline: float | None = None,
    **options: Any,
) -> pd.DataFrame:
    """See `rates.estimate`. A method from elsewhere brings its own ``estimator``.

    One that ``borrows`` strength across places fits all of them, whichever are shown.
    """
    if start is None and end is None:
        columns = np.array([counts.column(date)])
    elif date is None:
        columns = counts.span(start, end)
    else:
        raise RatesError(f"Give either {option('date')}, or {option('start')} and {option('end')}.")
    if baseline is not None:
        positive("baseline", baseline, 1, ". Write 1.4% as 0.014")
    rows = list(range(len(counts.locations))) if locations is None else counts.rows(locations)
    if not rows:
        raise RatesError("The list of locations is empty. Name one, or leave it out.")
    if not borrows and method != "two-stage":
        counts, rows = counts.take(rows), list(range(len(rows)))

    with one_blas_thread():
        if estimator:
            result = estimator(counts, columns, **options)
        else:
            known = counts.between(end=counts.dates[columns[-1]])
            result = method_function(method)(known, columns, **options)
            with_blanks_explained(result, method, counts, columns)
    _without_impossible_rates(result)
    if baseline is not None:  # as in R's cfr: a higher rate means that fewer cases are found
        for suffix, rate in (("", result.rate), ("_low", result.high), ("_high", result.low)):
            result.extra[f"ascertainment{suffix}"] = baseline / np.maximum(rate, baseline)
    table = result.to_frame(counts.locations, counts.dates[columns], rows)
    table.attrs |= {"method": method, "unit": counts.unit, "lag": options.get("lag", 0)}
    _warn_of(table)
    return table


def _without_impossible_rates(result: Estimate) -> None:
    """The counts, the fitted counts and the ``fit_`` functions keep a method's own values."""
    for is_impossible, reason in (
        (result.rate > 1, ABOVE_ONE),
        (result.rate < -ROUNDING, BELOW_ZERO),
    ):
        result.overrule(is_impossible, reason).undefined(is_impossible, reason)
    result.rate = result.rate.clip(0)


def _warn_of(table: pd.DataFrame) -> None:
    if (undefined := table.rate.isna()).any():
        reasons = " ".join(table.reason[undefined].value_counts().index[:2])
        warn(f"{undefined.sum():,} of {plural(len(table), 'rate')} undefined. {reasons}")
    if "identified" in table and (doubtful := ~table.identified & ~undefined).any():
        warn(
            f"The data do not identify {plural(doubtful.sum(), 'fit')}. The column reason says why."
        )
