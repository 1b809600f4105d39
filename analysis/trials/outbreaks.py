"""Outbreaks whose records link each death to its case, so that the true rate is known."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

import rates
from analysis.trials.rivals import Estimator
from analysis.trials.scoring import truth_of
from rates.arrays import Floats, occurred, ratio, trailing_sum
from rates.data.counts import Counts
from rates.data.summing import combined
from rates_outbreak import RECENT_DAYS, sources

PERIODS = {  # whose Sundays are scored
    "Malaysia": ("2020-10-01", "2022-12-31"),
    "Mexico": ("2020-04-15", "2021-03-31"),
    "Guinea": ("2014-04-01", "2015-08-15"),
    "Colombia": ("2020-03-22", "2020-06-07"),
    "Germany": ("2020-05-01", "2023-02-28"),
    "Congo": ("1976-01-01", "2014-12-31"),
}
UNSEEN = dict.fromkeys(["Sierra Leone", "Liberia"], PERIODS["Guinea"])  # no part of our design
LEAST_EXPECTED_DEATHS = 10  # a smaller cohort says too little of its own rate
CONGOS_OUTBREAKS = ("Kikwit", "Boende", "Mweka2008")  # each is a series of its own


@dataclass(frozen=True, eq=False)
class Series:
    """An outbreak in one way of dating, and the ``dates`` on which it is scored.

    An estimator is given ``counts`` alone. ``fatal`` has the same deaths on their cases' dates.
    """

    outbreak: str
    label: str
    counts: Counts
    fatal: Floats
    dates: pd.DatetimeIndex

    @property
    def has_places(self) -> bool:
        return len(self.counts.locations) > 1

    @property
    def recorded_delay(self) -> float:
        """The mean days from case to death: the deaths' mean date less that of their cases."""
        days = np.arange(len(self.counts.dates))
        died, fell_ill = (each.sum(axis=0) for each in (self.counts.deaths, self.fatal))
        return float(np.average(days, weights=died) - np.average(days, weights=fell_ill))

    def run(self, estimators: Mapping[str, Estimator], given: Counts | None = None) -> pd.DataFrame:
        """Each estimate beside the cohort of the last 28 days' cases, if that is large enough.

        Counts that are ``given`` stand for the file on their last date.
        """
        counts = given or self.counts
        dates = counts.dates[-1:] if given else counts.dates.intersection(self.dates)
        cases, died = (
            trailing_sum(occurred(each), RECENT_DAYS)[:, self.counts.dates.get_indexer(dates)]
            for each in (self.counts.cases, self.fatal)
        )
        is_scored = cases * ratio(died.sum(axis=0), cases.sum(axis=0)) >= LEAST_EXPECTED_DEATHS
        cohorts = pd.DataFrame({"cases": cases.ravel(), "died": died.ravel()})
        about = truth_of(cohorts.cases, cohorts.died) | {"died": cohorts.died}
        tables = [
            estimator(counts, counts.dates.get_indexer(dates))
            .to_frame(counts.locations, dates, slice(None))
            .assign(**about, estimator=name, outbreak=self.outbreak, series=self.label)[
                is_scored.ravel()
            ]
            for name, estimator in estimators.items()
        ]
        return pd.concat(tables)

    def summed(self) -> "Series":
        """The whole country as one place."""
        counts, fatal = combined(self.counts), self.fatal.sum(axis=0)[None]
        return replace(self, label="all places summed", counts=counts, fatal=fatal)

    def alone(self, place: str) -> "Series":
        """One place, from its first case to its last case or death."""
        (row,) = self.counts.rows(place)
        has_cases, has_deaths = self.counts.cases[row] > 0, self.counts.deaths[row] > 0
        first, last = has_cases.argmax(), np.flatnonzero(has_cases | has_deaths)[-1]
        counts = self.counts.take([row]).between(*self.counts.dates[[first, last]])
        return replace(self, label=place, counts=counts, fatal=self.fatal[[row], first : last + 1])


def linked(outbreak: str, label: str, counts: Counts, fatal: pd.DataFrame) -> Series:
    """``fatal`` is a table of places by dates."""
    on_grid = sources.on_grid(fatal, counts.locations, counts.dates)
    return Series(
        outbreak, label, counts, on_grid, pd.date_range(*(PERIODS | UNSEEN)[outbreak], freq="W-SUN")
    )


def of_patients(outbreak: str, patients: pd.DataFrame, by: str) -> Series:
    """From a line list, with cases by ``"report"`` or ``"onset"``."""
    dead = patients[patients.outcome == "died"]
    fatal = pd.crosstab(dead.place, dead[f"{by}_date"])
    return linked(outbreak, f"cases by {by}", sources.of_patients(patients, by, outbreak), fatal)


@cache
def line_lists() -> dict[str, pd.DataFrame]:
    return {
        **{
            country: sources.west_africa(rates.download("ebola-guinea")[0], country)
            for country in ("Guinea", *UNSEEN)
        },
        "Colombia": sources.colombia(*rates.download("colombia-2020")),
        "Congo": sources.congo(*rates.download("ebola-drc")),
    }


@cache
def malaysias_deaths() -> pd.DataFrame:
    dates = ["date", "date_positive", "date_announced"]
    return pd.read_csv(rates.download("malaysia-2023")[1], parse_dates=dates)


@cache
def datings(name: str) -> list[Series]:
    """An outbreak by place, in each of its ways of dating. The first is its named source's."""
    if name == "Malaysia":
        dead = malaysias_deaths()
        announced, fatal = rates.read("malaysia-2023"), pd.crosstab(dead.state, dead.date_positive)
        deaths = sources.on_grid(
            pd.crosstab(dead.state, dead.date), announced.locations, announced.dates
        )
        return [
            linked(name, "deaths as announced", announced, fatal),
            linked(name, "deaths by date of death", announced.changed(deaths=deaths), fatal),
        ]
    if name == "Mexico":
        _, fatal, cases, fatal_by_onset, died = map(
            sources.mexicos_table, rates.download("mexico-2021")
        )
        by_onset = sources.from_tables("By onset.", cases=cases, deaths=died)
        return [
            linked(name, "cases by first visit", rates.read("mexico-2021"), fatal),
            linked(name, "cases by onset", by_onset, fatal_by_onset),
        ]
    if name == "Germany":
        fatal = sources.germanys_table(rates.download("germany-2023")[0], "Deaths")
        return [linked(name, "deaths as announced", rates.read("germany-2023"), fatal)]
    ways = ["onset"] if name == "Congo" else ["report", "onset"]
    return [of_patients(name, line_lists()[name], by) for by in ways]


def series_of(name: str) -> list[Series]:
    first, *others = datings(name)
    if name == "Congo":
        return [first.alone(place) for place in CONGOS_OUTBREAKS]
    return [first, *others, first.summed()] if first.has_places else [first]
