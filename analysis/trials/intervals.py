"""How often each interval holds the rate of real cohorts, with default options."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import rates
from analysis.trials.outbreaks import (
    PERIODS,
    UNSEEN,
    Series,
    line_lists,
    malaysias_deaths,
    series_of,
)
from analysis.trials.rivals import by_method
from analysis.trials.scoring import Tables, by_outbreak, score, truth_of
from rates.arrays import occurred
from rates.data.counts import Counts
from rates.models.slope import regression
from rates_outbreak import sources
from rates_outbreak.tabulation.trend import FALL, RISE, trend
from rates_reader.origin import Origin

MOST_DATES = 30  # of a series, where each needs a fit of its own
LEAST_DEATHS = 10  # so far, for the rate so far to be scored
OLD_AGE, REAL_CHANGE = 45, 3
LIMITS, OF_RATIOS = ["rate", "low", "high"], ["ratio", "ratio_low", "ratio_high"]
ALL = (*PERIODS, *UNSEEN)


def _method(name: str, counts: Counts) -> list[float]:
    return list(rates.estimate(counts, name).loc[0, LIMITS])


def _table(counts: Counts) -> list[float]:
    return list(rates.tabulate(counts).loc[0, LIMITS])


def _slope(counts: Counts) -> list[float]:
    fit = regression(counts)
    return [fit.params[1], *fit.conf_int()[1]]


def _fitted(function: Callable[[Counts], Any], counts: Counts) -> list[float]:
    fit = function(counts)
    return [fit.rate, fit.low, fit.high]


FROM_COUNTS = {
    "delay-adjusted": partial(_method, "delay-adjusted"),
    "The table's rate, from counts": _table,
    "slope": _slope,
    "distributed-lag": partial(_fitted, rates.fit_distributed_lag),
}
FROM_LISTS = {
    "The table's rate, from a list": _table,
    "kaplan-meier": partial(_method, "kaplan-meier"),
    "cure": partial(_method, "cure"),
    "poisson-mixture": partial(_fitted, rates.fit_poisson_mixture),
}


def _cuts(series: Series, counts: Counts) -> Iterator[Counts]:
    """The counts up to each of some Sundays, from the tenth death on."""
    deaths = pd.Series(occurred(counts.deaths).sum(axis=0).cumsum(), counts.dates)
    dates = series.dates[deaths.reindex(series.dates) >= LEAST_DEATHS]
    return (counts.between(end=day) for day in dates[:: len(dates) // MOST_DATES + 1])


def _cohort(series: Series, first: Any, last: Any) -> np.ndarray:
    """The cases of these dates, and how many of them died."""
    within = series.counts.dates.slice_indexer(first, last)
    return np.array([occurred(x)[:, within].sum() for x in (series.counts.cases, series.fatal)])


def _scored(rows: list[tuple[Any, ...]], are_ratios: bool = False) -> pd.DataFrame:
    """Each row has a series, an estimator, its limits, and one cohort or the two of a ratio."""
    table = pd.DataFrame([(each.outbreak, each.label, *rest) for each, *rest in rows])
    table = table.rename(columns=dict(enumerate(["outbreak", "series", "estimator", *LIMITS])))
    truth = truth_of(table[6], table[7])
    if are_ratios:
        other = truth_of(table[8], table[9])
        truth = {
            "truth": truth["truth"] / other["truth"],
            "chance": np.hypot(truth["chance"], other["chance"]),
        }
    return score(table.assign(**truth), 1 / 1e-4 if are_ratios else 1)


def _whole_series() -> list[Series]:
    return [each for name in ALL for each in series_of(name) if not each.has_places]


def _lists() -> Iterator[tuple[Series, pd.DataFrame, Counts]]:
    """Each line list as one place, dated as its series is. No outcome without a date is known."""
    for series in (each for each in _whole_series() if each.outbreak in line_lists()):
        patients = line_lists()[series.outbreak]
        if series.outbreak == "Congo":
            patients = patients[patients.place == series.label].drop(columns="report_date")
        else:
            patients = patients.drop(columns="onset_date").rename(
                columns={"report_date": "onset_date"}
            )
        patients = patients.dropna(subset="onset_date").drop(columns="place")
        ended = (
            patients[["onset_date", "outcome_date"]]
            .max(axis=1)
            .where(patients.outcome_date.notna())
        )
        known = patients.assign(outcome=patients.outcome.where(ended.notna()), outcome_date=ended)
        yield series, patients, rates.read(known, stray="none")


def _so_far(
    series: Series, counts: Counts, estimators: dict[str, Any]
) -> Iterator[tuple[Any, ...]]:
    for cut in _cuts(series, counts):
        for name, estimator in estimators.items():
            with suppress(rates.RatesError):  # it may be too soon for this method
                yield series, name, *estimator(cut), *_cohort(series, None, cut.dates[-1])


def so_far_from_counts() -> Tables:
    rows = [row for each in _whole_series() for row in _so_far(each, each.counts, FROM_COUNTS)]
    yield "intervals-from-counts", by_outbreak(_scored(rows))


def so_far_from_lists() -> Tables:
    rows = [row for each, _, counts in _lists() for row in _so_far(each, counts, FROM_LISTS)]
    yield "intervals-from-lists", by_outbreak(_scored(rows))


def _as_it_stood(series: Series, day: pd.Timestamp) -> Counts:
    """The counts by the events' own dates, with only those that had been reported."""
    if series.outbreak == "Malaysia":
        dead = malaysias_deaths().query("date_announced <= @day")
        cases, deaths = series.counts.cases, pd.crosstab(dead.state, dead.date)
    else:
        known = line_lists()[series.outbreak].query("report_date <= @day")
        dead = known[known.outcome == "died"]
        cases = sources.on_grid(
            pd.crosstab(known.place, known.onset_date), series.counts.locations, series.counts.dates
        )
        deaths = pd.crosstab(dead.place, dead.outcome_date)
    grid = sources.on_grid(deaths, series.counts.locations, series.counts.dates)
    return series.counts.changed(cases=cases, deaths=grid).between(end=day)


def current_rates() -> Tables:
    realtime = partial(by_method, "realtime")
    rows = [
        each.run({"realtime, from counts": realtime}) for name in ALL for each in series_of(name)
    ]
    for series in (series_of(name)[1] for name in ("Malaysia", "Guinea", "Colombia")):
        for day in series.dates[:: len(series.dates) // (2 * MOST_DATES) + 1]:
            stood = replace(series, dates=pd.DatetimeIndex([day]))
            rows.append(
                stood.run(
                    {"realtime, from counts as they stood": realtime}, _as_it_stood(series, day)
                )
            )
    for series, _, counts in _lists():
        alone = counts.changed(locations=series.counts.locations)
        rows += [
            series.run({"realtime, from a list": realtime}, cut) for cut in _cuts(series, alone)
        ]
    yield "intervals-now", by_outbreak(score(pd.concat(rows)))


def _against_the_largest(series: Series) -> Iterator[tuple[Any, ...]]:
    """The table's ratio of each place to the one with most cases, where both have enough deaths."""
    for cut in _cuts(series, series.counts):
        cases, died = (occurred(x)[:, : len(cut.dates)].sum(1) for x in (cut.cases, series.fatal))
        largest = cases.argmax()
        table = rates.tabulate(cut, "location", reference=cut.locations[largest])
        table = table.set_index("location").reindex(cut.locations)
        is_scored = table.ratio_low.notna() & (table.deaths >= LEAST_DEATHS)
        for row in np.flatnonzero(is_scored & (table.deaths.iloc[largest] >= LEAST_DEATHS)):
            cohorts = cases[row], died[row], cases[largest], died[largest]
            yield series, "The table's ratio by place", *table[OF_RATIOS].iloc[row], *cohorts


def ratios() -> Tables:
    """The report's trend, and the table's ratios: of places from counts, and of ages from lists."""
    firsts = (series_of(name)[0] for name in ALL)
    rows = [row for each in firsts if each.has_places for row in _against_the_largest(each)]
    verdicts = []
    sources_ = [(each, "The trend, from counts", each.counts) for each in _whole_series()]
    for series, patients, counts in _lists():
        sources_.append((series, "The trend, from a list", counts))
        for cut in _cuts(series, counts):
            table = rates.tabulate(cut, f"age:{OLD_AGE}", reference=f"<{OLD_AGE}").set_index("age")
            aged = patients.assign(age=pd.to_numeric(patients.age, errors="coerce"))
            aged = aged[aged.age.notna() & (aged.onset_date <= cut.dates[-1])]
            died = (aged.outcome == "died").groupby(aged.age < OLD_AGE).agg(["size", "sum"])
            limits = table.loc[f"{OLD_AGE}+", OF_RATIOS]
            rows.append((series, "The table's ratio by age", *limits, *died.to_numpy().ravel()))
    for series, name, counts in sources_:
        for cut in _cuts(series, counts):
            if found := trend(cut, Origin()):
                cohorts = [*_cohort(series, *found.recent), *_cohort(series, *found.earlier)]
                rows.append((series, name, found.ratio, found.low, found.high, *cohorts))
                verdicts.append((name, series.outbreak, found.verdict, *cohorts))
    yield "intervals-of-ratios", by_outbreak(_scored(rows, are_ratios=True))
    table = pd.DataFrame(verdicts).rename(columns={0: "estimator", 1: "outbreak", 2: "verdict"})
    change = truth_of(table[3], table[4])["truth"] / truth_of(table[5], table[6])["truth"]
    direction, is_large = (
        np.where(change > 1, RISE, FALL),
        np.abs(np.log(change)) >= np.log(REAL_CHANGE),
    )
    is_said, is_right = table.verdict.isin([RISE, FALL]), table.verdict == direction
    tallies = {
        "said": is_said,
        "wrong": is_said & ~is_right,
        "large": is_large,
        "found": is_large & is_right,
    }
    yield (
        "verdicts",
        pd.DataFrame(tallies)
        .groupby([table.estimator, table.outbreak], sort=False)
        .sum()
        .reset_index(),
    )
