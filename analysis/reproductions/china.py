"""Lee (2020): the Poisson mixture in Hubei and in the rest of China."""

from typing import Any

import pandas as pd

import rates
from rates_report import cached

HUBEI, REST = "Hubei", "Rest of China"
LAST_DAY = "2020-04-10"
STABLE = "2020-02-05"  # the paper finds Hubei's estimate stable from this date
REVISED = "2020-04-17"  # a week after the paper's data end
# It finds its estimate better than the resolved rate early on, and worse late on.
EARLY = {HUBEI: slice(STABLE, "2020-02-15"), REST: slice("2020-01-25", "2020-01-31")}
LATE = {HUBEI: slice("2020-03-15", None), REST: slice("2020-02-24", None)}


class Estimates:
    """Three methods' estimates by place and date, and each place's final rate."""

    def __init__(self, last_day: str = LAST_DAY) -> None:
        self.counts = rates.read("china-2020").between(end=last_day)
        self.mixture = self._day_by_day("poisson-mixture")
        self.resolved, self.naive = self._day_by_day("resolved"), self._day_by_day("naive")
        self.final = self.naive.rate.groupby("location").last()

    def _day_by_day(self, method: str) -> pd.DataFrame:
        found = cached(rates.estimate)(self.counts, method, start=self.counts.dates[0])
        return found.set_index(["location", "date"])

    def over_final(self, place: str, days: slice) -> pd.DataFrame:
        """The mixture's rate and the resolved rate, each over the final one."""
        both = {"mixture": self.mixture.rate[place], "resolved": self.resolved.rate[place]}
        return pd.DataFrame(both)[days] / self.final[place]

    def mixture_is_closer(self, place: str, days: slice) -> pd.Series:
        """On each day, whether it is nearer than the resolved rate to the final one."""
        off = (self.over_final(place, days) - 1).abs()
        return off.mixture < off.resolved


def hubeis_totals() -> pd.DataFrame:
    """Its cases and deaths to date in a later file, which holds the revision of its deaths."""
    cases, deaths = (
        pd.read_csv(path).set_index("Province/State").loc[HUBEI].iloc[3:].astype(float)
        for path in rates.download("jhu-2022")[:2]
    )
    totals = pd.DataFrame({"cases": cases, "deaths": deaths})
    totals.index = pd.to_datetime(totals.index, format="%m/%d/%y")
    return totals.assign(rate=totals.deaths / totals.cases)


def values() -> dict[str, Any]:
    found = Estimates()
    hubei, rest = found.mixture.rate[HUBEI][STABLE:], found.mixture.rate[REST][EARLY[REST]]
    simple = found.resolved.rate[REST][EARLY[REST]]
    new_cases = found.naive.cases[REST].diff()
    busy = new_cases["2020-01-25":"2020-02-14"]
    return {
        "hubei-early": found.mixture_is_closer(HUBEI, EARLY[HUBEI]).all(),
        "rest-early": found.mixture_is_closer(REST, EARLY[REST]).all(),
        "hubei-late": found.mixture_is_closer(HUBEI, LATE[HUBEI]).mean() < 0.5,
        "rest-late": found.mixture_is_closer(REST, LATE[REST]).mean() < 0.5,
        "hubei-low": hubei.min(),
        "hubei-high": hubei.max(),
        "hubei-fold": found.resolved.rate[HUBEI, STABLE] / found.final[HUBEI],
        "rest-low": rest.min(),
        "rest-high": rest.max(),
        "simple-low": simple.min(),
        "simple-high": simple.max(),
        "busy-low": busy.min(),
        "busy-high": busy.max(),
        "quiet": new_cases["2020-02-22":"2020-02-29"].median(),
    }
