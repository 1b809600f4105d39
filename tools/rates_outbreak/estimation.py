"""Any method on any counts: those of the papers and ours, with what a line list adds to them."""

from typing import Any

import numpy as np
import pandas as pd

from rates import estimation, models
from rates.arrays import Ints
from rates.data.counts import Counts
from rates.data.dates import UNDATED, WEEK
from rates.errors import NotEstimableError, RatesError, option, plural, some, typed, warn
from rates.models.result import Estimate
from rates.validation import choice
from rates_outbreak import METHODS, OF_THE_MOMENT, RECENT_DAYS
from rates_outbreak.delay import AUTO, is_auto
from rates_outbreak.grid import abrupt_end, with_undated
from rates_outbreak.patients.lost import allow_for_lost, check_unknown, supposing

TOTALS = ("naive", "resolved")  # these need no dates, and so count the patients who have none
FITTING_THE_DELAY = ("distributed-lag", "poisson-mixture")
MANY_UNDATED = 0.1  # of a place's cases, or of its deaths


def method_function(method: str) -> estimation.Method:
    is_ours = choice("method", method, METHODS) not in models.METHODS or method == "two-stage"
    return estimation.method_function(method, "rates_outbreak" if is_ours else "rates.models")


def method_options(method: str) -> list[str]:
    return estimation.option_names(method_function(method))


def check_options(method: str, options: dict[str, Any]) -> None:
    for name in options.keys() - {*method_options(method), *estimation.KEYWORDS, "unknown"}:
        takers = [other for other in METHODS if name in method_options(other)]
        remedy = f"It is for {' or '.join(takers)}." if takers else "No method has it."
        raise RatesError(f"{option(name)} is not an option of {method}. {remedy}")


def estimate(
    counts: Counts, method: str | None = None, *, unknown: str | None = None, **options: Any
) -> pd.DataFrame:
    """See `rates.estimate`."""
    options = {name: value for name, value in options.items() if value is not None}
    check_unknown(unknown, counts)
    method = _default_method(counts) if method is None else method
    check_options(method, options)
    if counts.deaths_by_case:
        options = _without_delay(method, options)

    def estimator(counts: Counts, columns: Ints, **own: Any) -> Estimate:
        def assuming(of_lost: str | None) -> Estimate:
            chosen = supposing(counts, of_lost) if of_lost else counts
            counted = with_undated(chosen) if method in TOTALS else chosen
            known = counted.between(end=counts.dates[columns[-1]])
            result = method_function(method)(known, columns, **own)
            _explain_undated(result, chosen, columns, method)
            _without_broken_series(result, known, columns, method)
            return estimation.with_blanks_explained(result, method, counted, columns)

        result = assuming(unknown)
        allow_for_lost(result, counts, columns, method, unknown, assuming)
        is_last = np.broadcast_to(columns == len(counts.dates) - 1, result.rate.shape)
        if method == "realtime" and is_last.any() and (text := abrupt_end(counts)):
            result.preface(is_last, text)
            warn(text)
        return result

    borrows = method in ("realtime", "delay-adjusted")  # the delay is learned from all places
    table = estimation.estimate(counts, method, estimator, borrows, **options)
    if method == "realtime" and len(stopped := table.location[table.stopped].unique()):
        warn(f"Stopped reporting, so the rate is not current: {some(stopped)}.")
    return table


def _without_broken_series(result: Estimate, counts: Counts, columns: Ints, method: str) -> None:
    """A place has no rate once it lacks much of a series, unless the method sees the blanks."""
    if method in TOTALS or not counts.stops:
        return
    is_recent = method in OF_THE_MOMENT  # these see a blank period for what it is
    lacks_much = counts.lacks_much(RECENT_DAYS if is_recent else None)
    broken_from = np.full(len(counts.locations), np.inf)
    for row, stops in counts.stops_by_row().items():
        is_seen = is_recent and any(np.isnan(counts.series[each.role][row, -1]) for each in stops)
        if lacks_much[row] and not is_seen:
            broken_from[row] = min(each.day for each in stops)
    result.undefined(broken_from[:, None] <= [counts.last_day(column) for column in columns], "")


def _explain_undated(result: Estimate, counts: Counts, columns: Ints, method: str) -> None:
    """Those who lack a date may differ from the rest, as when only the dead have one."""
    none = np.zeros(len(counts.locations))
    cases, deaths = (counts.undated.get(role, none) for role in ("cases", "deaths"))
    is_counted = (columns == len(counts.dates) - 1) & (method in TOTALS)
    for row in np.flatnonzero(cases > MANY_UNDATED * counts.totals["cases"]) if cases.any() else ():
        left_out = f"{plural(cases[row], 'case')} without a date, of whom {deaths[row]:,.0f} died"
        result.overrule((row, np.flatnonzero(~is_counted)), f"It leaves out {left_out}.")
    # A method that fits the delay itself takes a death with its case's date for a sudden one.
    if method in FITTING_THE_DELAY and (at_case := counts.deaths_at_case) is not None:
        many = np.cumsum(at_case, axis=1)[:, columns] > MANY_UNDATED * result.deaths
        result.explain(many, "Many deaths have no date of their own, so the delay is too short.")


def _without_delay(method: str, options: dict[str, Any]) -> dict[str, Any]:
    """The options for deaths that have the dates of their cases."""
    if options.get("lag") or not is_auto(options.get("delay", AUTO)):
        unused = f"{option('delay')} or {option('lag')}"
        warn(f"The deaths have the dates of their cases, so no {unused} was applied.")
    delays = {"realtime": AUTO, "delay-adjusted": [1.0]}  # realtime sees to it
    none = {"delay": delays.get(method), "lag": 0}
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
