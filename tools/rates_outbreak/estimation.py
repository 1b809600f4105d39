"""The one call that takes any source to any method's estimates."""

import inspect
import os
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, Unpack

import numpy as np
import pandas as pd

from rates import models
from rates.arrays import Ints
from rates.data.counts import UNDATED, WEEK, Counts, DateLike
from rates.errors import NotEstimableError, RatesError, option, plural, some, typed, warn
from rates.models.ascertainment import ascertainment, check_baseline
from rates.models.delay import AUTO, DEFAULT_DELAY, is_auto
from rates.models.result import Estimate
from rates.validation import choice
from rates_outbreak import METHODS
from rates_outbreak.patients.lost import allow_for_lost, check_unknown, supposing
from rates_outbreak.silence import abrupt_end
from rates_outbreak.stops import stop_text
from rates_reader.api import read_source
from rates_reader.arguments import FileLike
from rates_reader.options import READ_OPTIONS, EstimateKeywords

TOTALS = ("naive", "resolved")  # these need no dates, and so count the patients who have none
FITTING_THE_DELAY = ("distributed-lag", "poisson-mixture")
BORROWING = ("realtime", "two-stage")  # these fit all places, whichever are shown
MANY_UNDATED = 0.1  # of a place's cases, or of its deaths


def method_function(method: str) -> Callable[..., Estimate]:
    name = choice("method", method, METHODS).replace("-", "_")
    package = "rates.models" if method in models.METHODS else "rates_outbreak"
    return getattr(import_module(f"{package}.{name}"), name)


def method_options(method: str) -> list[str]:
    """The function's own parameters, or the ``options`` that it says it passes on."""
    function = method_function(method)
    return list(getattr(function, "options", list(inspect.signature(function).parameters)[2:]))


def _check_options(method: str, options: dict[str, Any]) -> None:
    for name in options.keys() - method_options(method):
        takers = [other for other in METHODS if name in method_options(other)]
        remedy = f"It is for {' or '.join(takers)}." if takers else "No method has it."
        raise RatesError(f"{option(name)} is not an option of {method}. {remedy}")


def estimate(
    source: FileLike | Counts,
    method: str | None = None,
    *,
    date: DateLike | None = None,
    start: DateLike | None = None,
    end: DateLike | None = None,
    locations: str | Sequence[str] | None = None,
    baseline: float | None = None,
    **options: Unpack[EstimateKeywords],
) -> pd.DataFrame:
    """Case fatality rates with 95% intervals. Each uses no data after its date.

    Parameters
    ----------
    source : str, Path, DataFrame or Counts
        Anything that `read` takes, or its result.
    method : str, optional
        ``"realtime"``, ``"naive"``, ``"crude"``, ``"resolved"``, ``"delay-adjusted"``,
        ``"slope"``, ``"poisson-mixture"``, ``"distributed-lag"`` or ``"two-stage"``; for a line
        list, also ``"kaplan-meier"`` or ``"cure"``. The default is ``"realtime"``, or
        ``"two-stage"`` for a snapshot, or ``"naive"`` for months and years.
    date : str or date, optional
        The date of the estimates, by default the last in the data.
    start, end : str or date, optional
        In the place of ``date``, estimate on every date between these.
    locations : str or list of str, optional
        The places wanted, by name or code. Methods that borrow strength still fit all places.
    baseline : float, optional
        The rate that the disease would show if every case were found, as a proportion. It adds
        ``ascertainment``, the baseline over the rate but at most 1, and that share's limits.
    **options
        Options of `read` or of the method, named like the command's flags: ``lag=14``. A
        ``delay`` may also be a frozen SciPy distribution, or the probabilities of 0, 1, 2… days.
        ``unknown``, ``"alive"`` or ``"drop"``, says what to suppose of patients who were lost.

    Returns
    -------
    DataFrame
        One row a location and date. The columns are ``location``, ``date``, ``cases``,
        ``deaths``, ``rate``, ``low`` and ``high``, then the method's own, and last ``reason``,
        which says why a rate is undefined or needs care. Rates are proportions.

    References
    ----------
    docs/methods.md gives each method's formula, options and source.

    Examples
    --------
    >>> table = estimate("example", "crude", locations="Australia")
    >>> table[["cases", "deaths", "rate"]].round(5).to_dict("records")
    [{'cases': 32895.0, 'deaths': 62.0, 'rate': 0.00188}]
    """
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    reading = {name: given.pop(name) for name in READ_OPTIONS if name in given}
    unknown = given.pop("unknown", None)
    if date is not None and (start is not None or end is not None):
        raise RatesError(f"Give either {option('date')}, or {option('start')} and {option('end')}.")
    if baseline is not None:
        check_baseline(baseline)
    if method is not None:
        _check_options(method, given)
    at_the_end = date is None and start is None and end is None
    counts = read_source(source, reading, totals_suffice=method in TOTALS and at_the_end)
    counts = counts.changed(origin=None)  # which lets the file's cells be freed
    check_unknown(unknown, counts)
    if method is None:
        method = _default_method(counts)
        _check_options(method, given)
    if method == "two-stage" and isinstance(given.get("covariates"), str | os.PathLike):
        from rates.data.reader import read_covariates

        given["covariates"] = read_covariates(given["covariates"])
    if counts.deaths_by_case:
        given = _without_delay(method, given)
    if method == "delay-adjusted" and "delay" not in given:
        warn(
            f"The delay is COVID-19's, {DEFAULT_DELAY}, as none was given. While cases grow, a "
            f"wrong delay gives a wrong rate. To learn it, use {typed(delay=AUTO)}."
        )
    columns = (
        np.array([counts.column(date)])
        if start is None and end is None
        else counts.span(start, end)
    )
    rows = list(range(len(counts.locations))) if locations is None else counts.rows(locations)
    if not rows:
        raise RatesError("The list of locations is empty. Name one, or leave it out.")
    if method not in BORROWING and not is_auto(given.get("delay")):
        counts, rows = counts.take(rows), list(range(len(rows)))

    def estimator(counts: Counts) -> Estimate:
        counted = counts.with_undated() if method in TOTALS else counts
        known = counted.between(end=counts.dates[columns[-1]])
        result = method_function(method)(known, columns, **given)
        _explain_undated(result, counts, columns, method)
        if method in FITTING_THE_DELAY:
            _explain_deaths_at_case(result, counts, columns)
        if method != "two-stage":  # its papers take a blank for a zero
            _explain_unreported(result, counted, columns)
        return result

    result = estimator(supposing(counts, unknown) if unknown else counts)
    _explain_stops(result, counts, columns)
    allow_for_lost(result, counts, columns, method, unknown, estimator)
    if (
        method == "realtime"
        and columns[-1] == len(counts.dates) - 1
        and (text := abrupt_end(counts))
    ):
        is_last = np.broadcast_to(columns == columns[-1], result.rate.shape)
        result.preface(is_last, [text] * is_last.sum())
        warn(text)
    if baseline is not None:
        result.extra |= ascertainment(result, baseline)
    table = result.to_frame(counts.locations, counts.dates[columns], rows)
    table.attrs |= {"method": method, "unit": counts.unit, "lag": given.get("lag", 0)}
    _warn_of(table)
    return table


def _explain_unreported(result: Estimate, counts: Counts, columns: Ints) -> None:
    """Deaths that have been blank so far are not a count of zero."""
    if not counts.blanks_may_be_zeros:
        has_cases, has_deaths = (
            np.logical_or.accumulate(~np.isnan(values), axis=1)[:, columns]
            for values in (counts.cases, counts.deaths)
        )
        reason = "Deaths have not been reported."
        result.overrule(has_cases & ~has_deaths, reason).undefined(has_cases & ~has_deaths, reason)


def _explain_stops(result: Estimate, counts: Counts, columns: Ints) -> None:
    for row, stops in counts.stops_by_row().items():
        stops = [each for each in stops if each.day <= counts.last_day(columns[-1])]
        if stops:
            first = counts.columns_of(np.array([min(each.day for each in stops)]))[0]
            touched = np.flatnonzero(columns >= first)
            result.overrule((row, touched), stop_text(stops, counts.locations[row]))


def _explain_undated(result: Estimate, counts: Counts, columns: Ints, method: str) -> None:
    """Those who lack a date may differ from the rest, as when only the dead have one."""
    none = np.zeros(len(counts.locations))
    cases, deaths = (counts.undated.get(role, none) for role in ("cases", "deaths"))
    is_counted = (columns == len(counts.dates) - 1) & (method in TOTALS)
    for row in np.flatnonzero(cases > MANY_UNDATED * counts.totals["cases"]) if cases.any() else ():
        left_out = f"{plural(cases[row], 'case')} without a date, of whom {deaths[row]:,.0f} died"
        result.overrule((row, np.flatnonzero(~is_counted)), f"It leaves out {left_out}.")


def _explain_deaths_at_case(result: Estimate, counts: Counts, columns: Ints) -> None:
    """A method that fits the delay itself takes a death with its case's date for a sudden one."""
    if (at_case := counts.deaths_at_case) is not None:
        many = np.cumsum(at_case, axis=1)[:, columns] > MANY_UNDATED * result.deaths
        result.explain(many, "Many deaths have no date of their own, so the delay is too short.")


def _without_delay(method: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options for deaths that have the dates of their cases."""
    if options.get("lag") or not is_auto(options.get("delay", AUTO)):
        unused = f"{option('delay')} or {option('lag')}"
        warn(f"The deaths have the dates of their cases, so no {unused} was applied.")
    none = {"delay": AUTO if method == "realtime" else [1.0], "lag": 0}  # realtime sees to it
    return options | {name: none[name] for name in none if name in method_options(method)}


def _default_method(counts: Counts) -> str:
    from rates_outbreak.realtime import check_history

    if counts.step == UNDATED or (len(counts.dates) > 1 and not counts.has_course):
        warn("Each place has one count, and no course over time. These estimates are from naive.")
        return "naive"
    if counts.step > WEEK:
        warn(
            f"realtime needs daily or weekly counts, and these are by {counts.unit}. These "
            f"estimates are from naive; {typed(method='crude')} gives each {counts.unit}'s own."
        )
        return "naive"
    try:
        check_history(counts)
    except NotEstimableError as error:
        if counts.population is None:
            raise
        warn(f"{error} These estimates are from two-stage.")
        return "two-stage"
    return "realtime"


def _warn_of(table: pd.DataFrame) -> None:
    if (above := table.rate > 1).any():
        top = table.loc[table.rate.idxmax()]
        when = "" if pd.isna(top.date) else f" on {top.date:%Y-%m-%d}"
        warn(
            f"{plural(above.sum(), 'rate')} above 1, as the method gives them: up to "
            f"{top.rate:,.4g} for {top.location}{when}. Deaths outnumber the cases set against "
            "them."
        )
    if (below := table.rate < -1e-12).any():
        warn(f"{plural(below.sum(), 'rate')} below 0, as the method gives them.")
    if (undefined := table.rate.isna()).any():
        reasons = " ".join(table.reason[undefined].value_counts().index[:2])
        warn(f"{undefined.sum():,} of {plural(len(table), 'rate')} undefined. {reasons}")
    if "identified" in table and (doubtful := ~table.identified & ~undefined).any():
        warn(
            f"The data do not identify {plural(doubtful.sum(), 'fit')}. The column reason says why."
        )
    if "stopped" in table and table.stopped.any():
        warn(
            "Stopped reporting, so the rate is not current: "
            f"{some(table.location[table.stopped].unique())}."
        )
