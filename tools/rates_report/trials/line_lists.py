"""Estimates from line lists as they stood, against what became of those same patients."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rates.data.counts import Counts
from rates.data.download import download
from rates.data.sources import line_lists
from rates.errors import RatesError, RatesWarning
from rates.models.naive import clopper_pearson
from rates_outbreak.estimation import estimate
from rates_outbreak.patients.outcome import Outcome
from rates_reader.api import read, tabulate

LEAST_DEATHS = 10  # so far, for a date to be scored
TABLE, COMPLETE = "our forecast", "complete cohorts"
METHODS: dict[str, dict[str, Any]] = {
    "naive": {}, "resolved": {}, "kaplan-meier": {}, "cure": {}, "slope": {}, "distributed-lag": {},
    "poisson-mixture": {}, "delay-adjusted": {"delay": "auto"},
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Trial:
    """A line list from `line_lists`, and the dates on which it is cut."""

    name: str
    patients: pd.DataFrame
    dates: pd.DatetimeIndex

    def cuts(self, by: str) -> Iterator[tuple[Counts, pd.DataFrame]]:
        """For each date, what an analyst had, and those patients with their final outcomes.

        ``by="report"`` gives the list as it stood. ``by="onset"`` gives all who had fallen ill.
        """
        dates = [f"{by}_date", "outcome_date"]
        whole = read(self.patients[[*dates, "outcome"]].dropna(subset=dates[0]))
        for date in self.dates:
            known = self.patients[self.patients[f"{by}_date"] <= date]
            if ((known.outcome == "died") & (known.outcome_date <= date)).sum() >= LEAST_DEATHS:
                yield whole.between(end=date), known


def trials() -> list[Trial]:
    """Colombia's last date leaves seven weeks of follow-up, so its truth is a little low."""
    guinea = line_lists.west_africa(download("ebola-guinea")[0])
    colombia = line_lists.colombia(*download("colombia-2020"))
    return [
        Trial("Guinea", guinea, pd.date_range("2014-04-01", "2015-06-30", freq="14D")),
        Trial("Colombia", colombia, pd.date_range("2020-03-29", "2020-06-07", freq="7D")),
    ]


def congo_trials() -> list[Trial]:
    """Three outbreaks of Ebola in the Congo."""
    outbreaks = line_lists.congo(*download("ebola-drc")).groupby("place")
    return [
        Trial(str(name), own, pd.date_range(own.onset_date.min(), own.onset_date.max(), freq="7D"))
        for name, own in outbreaks
        if name in ("Yambuku", "Kikwit", "Boende")
    ]


def complete_cohorts(counts: Counts) -> dict[str, float]:
    """Deaths over cases, on the days whose cases all have an outcome (Chan and Tong)."""
    patients = counts.patients
    assert patients is not None
    open_days = patients.day[patients.state <= Outcome.LOST]
    states = patients.state[~np.isin(patients.day, open_days)]
    deaths, cases = np.sum(states == Outcome.DIED), len(states)
    low, high = clopper_pearson(np.array(deaths), np.array(cases))
    return {"rate": deaths / cases if cases else np.nan, "low": float(low), "high": float(high)}


def _estimates(counts: Counts, all_methods: bool) -> dict[str, dict[str, float]]:
    found = {TABLE: tabulate(counts).iloc[0].to_dict()}
    if all_methods:
        found[COMPLETE] = complete_cohorts(counts)
    for method in METHODS if all_methods else ["delay-adjusted"]:
        try:
            found[method] = estimate(counts, method, **METHODS[method]).iloc[0].to_dict()
        except RatesError:  # the list is still too short for this method
            found[method] = {}
    return found


def score(trial: Trial, by: str, all_methods: bool = True) -> pd.DataFrame:
    """A row for each date and method, with the true rate and the deaths that were still to come."""
    rows = []
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        for counts, patients in trial.cuts(by):
            date, died = counts.dates[-1], patients.outcome == "died"
            so_far = (died & (patients.outcome_date <= date)).sum()
            known = {"outbreak": trial.name, "by": by, "date": date, "truth": died.mean()}
            for method, found in _estimates(counts, all_methods).items():
                rate, low, high = (found.get(name, np.nan) for name in ("rate", "low", "high"))
                to_come = {"forecast": rate * len(patients) - so_far, "came": died.sum() - so_far}
                rows.append(
                    known | {"method": method, "rate": rate, "low": low, "high": high} | to_come
                )
    return pd.DataFrame(rows)
