"""Three outbreaks whose records link each death to its case, so that the true rate is known."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from rates.arrays import Floats
from rates.data.counts import Counts, Note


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


def ebola(line_list: Path, by: str = "report", country: str = "Guinea") -> Linked:
    """Confirmed cases by ``"report"`` or by ``"onset"``, and deaths no earlier than their case."""
    dated = {"report": "DateReport", "onset": "DateOnsetInferred"}[by]
    records = pd.read_csv(line_list, dtype=str, encoding="latin-1")
    records = records[(records.Country == country) & (records.EpiCaseDef == "confirmed")]
    patients = pd.DataFrame(
        {
            "place": records.CL_DistrictRes.fillna("Not recorded"),
            "case": pd.to_datetime(records[dated], format="%d.%m.%y"),
            "outcome": pd.to_datetime(records.DateOutcomeComp, format="%d.%m.%y"),
            "status": records.FinalStatus,
        }
    ).dropna(subset=["case", "status"])
    patients = patients[(patients.status != "Dead") | patients.outcome.notna()]
    dead = patients[patients.status == "Dead"]
    return _linked(
        cases=pd.crosstab(patients.place, patients.case),
        deaths=pd.crosstab(dead.place, dead[["case", "outcome"]].max(axis="columns")),
        fatal=pd.crosstab(dead.place, dead.case),
        how=(
            f"{country}'s confirmed cases, dated by {by}. Cases with no date or no outcome, and "
            f"deaths with no date, are left out: {len(records) - len(patients):,} in all."
        ),
    )
