"""Outbreaks whose records link each death to its case, so that the true rate is known."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from rates.arrays import Floats
from rates.data.counts import Counts, Note
from rates.data.sources import line_lists


class Linked(NamedTuple):
    """``counts`` is what an analyst sees. ``fatal`` holds the same deaths on their cases' dates."""

    counts: Counts
    fatal: Floats


def _linked(
    cases: pd.DataFrame,
    deaths: pd.DataFrame,
    fatal: pd.DataFrame,
    how: str,
    recoveries: pd.DataFrame | None = None,
) -> Linked:
    """From tables of places by dates. A day without a row has a count of zero."""
    first = cases.columns.min()
    last = max(cases.columns.max(), deaths.columns.max())
    dates = pd.date_range(first, last, unit="us")

    def on_grid(table: pd.DataFrame) -> Floats:
        return table.reindex(index=cases.index, columns=dates).fillna(0).to_numpy(float)

    counts = Counts(
        tuple(cases.index),
        dates,
        on_grid(cases),
        on_grid(deaths),
        None if recoveries is None else on_grid(recoveries),
        notes=(Note("Preparation", how, odd=False),),
    )
    return Linked(counts, on_grid(fatal))


def malaysia(states: Path, line_list: Path, by: str = "announcement") -> Linked:
    """Cases by report, and deaths by ``"announcement"`` or by the date of ``"death"``."""
    dated = {"announcement": "date_announced", "death": "date"}[by]
    reports = pd.read_csv(states, parse_dates=["date"])
    dates = [dated, "date_positive"]
    dead = pd.read_csv(line_list, usecols=["state", *dates], parse_dates=dates)
    return _linked(
        cases=reports.pivot(index="state", columns="date", values="cases_new"),
        deaths=pd.crosstab(dead.state, dead[dated]),
        fatal=pd.crosstab(dead.state, dead.date_positive),
        recoveries=reports.pivot(index="state", columns="date", values="cases_recovered"),
        how=f"Cases are dated by their report, and deaths by the day of the {by}.",
    )


def mexico(
    cases_by_visit: Path,
    fatal_by_visit: Path,
    cases_by_onset: Path,
    fatal_by_onset: Path,
    deaths: Path,
    by: str = "first visit",
) -> Linked:
    """Cases by ``"first visit"`` or by ``"onset"``, and deaths by the date of death."""

    def daily(path: Path) -> pd.DataFrame:
        totals = pd.read_csv(path, index_col="Estado")
        totals.columns = pd.to_datetime(totals.columns, format="%d-%m-%Y")
        return totals - totals.shift(axis="columns", fill_value=0)

    cases, fatal = {
        "first visit": (cases_by_visit, fatal_by_visit),
        "onset": (cases_by_onset, fatal_by_onset),
    }[by]
    how = f"Cases are dated by {by}, and deaths by the day of the death."
    return _linked(daily(cases), daily(deaths), daily(fatal), how)


def germany(by_case: Path, announced: Path, by: str = "announcement") -> Linked:
    """The nation's cases by their report, and its deaths as they were announced."""
    totals = pd.read_csv(by_case, sep="\t", index_col="Date", parse_dates=True)[["Cases", "Deaths"]]
    new = totals - totals.shift(fill_value=0)
    deaths = pd.read_csv(announced, index_col="Berichtsdatum", parse_dates=True).Todesfaelle_neu
    series = (new.Cases, deaths[: new.index[-1]], new.Deaths)
    cases, died, fatal = (each.to_frame("Germany").T for each in series)
    return _linked(cases, died, fatal, f"Cases are dated by their report, and deaths by the {by}.")


def of_patients(patients: pd.DataFrame, by: str, whose: str) -> Linked:
    """From `line_lists`: cases by ``"report"`` or ``"onset"``, and deaths no earlier than those."""
    dated = patients.assign(case=patients[f"{by}_date"]).dropna(subset="case")
    dead = dated[dated.outcome == "died"]
    return _linked(
        cases=pd.crosstab(dated.place, dated.case),
        deaths=pd.crosstab(dead.place, dead[["case", "outcome_date"]].max(axis="columns")),
        fatal=pd.crosstab(dead.place, dead.case),
        how=f"{whose}, dated by {by}. Cases and deaths with no date are left out.",
    )


def ebola(line_list: Path, by: str = "report", country: str = "Guinea") -> Linked:
    whose = f"{country}'s confirmed cases that have an outcome"
    return of_patients(line_lists.west_africa(line_list, country), by, whose)


def colombia(archive: Path, by: str = "report") -> Linked:
    return of_patients(line_lists.colombia(archive), by, "Colombia's cases")


def congo(line_list: Path, by: str = "onset") -> Linked:
    return of_patients(line_lists.congo(line_list), by, "The cases of each outbreak")
