"""The named sources whose records link each death to its case, and how each becomes counts.

Three are line lists, which become tables of patients with the same columns: ``place``, ``age``,
``onset_date``, ``report_date``, ``outcome`` and ``outcome_date``. The outcome is "died",
"recovered" or blank. A death without a date is left out, with its case.
"""

import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from rates.arrays import Floats
from rates.data.counts import Counts, Note

WITHOUT_ONSETS = "Mweka2007"  # but for a few survivors
KIKWIT_ENDED = "1995-07-16"  # later onsets in that outbreak are mistyped


def on_grid(table: pd.DataFrame, places: Sequence[str], dates: pd.DatetimeIndex) -> Floats:
    """A table of places by dates, as an array. A day without a column has a count of zero."""
    return table.reindex(index=places, columns=dates).fillna(0).to_numpy(float)


def from_tables(how: str, **tables: pd.DataFrame) -> Counts:
    """From such tables of ``cases``, ``deaths`` and perhaps ``recoveries``, dated as told."""
    cases, deaths = tables["cases"], tables["deaths"]
    places, last = tuple(cases.index), max(cases.columns.max(), deaths.columns.max())
    dates = pd.date_range(cases.columns.min(), last, unit="us")
    grids: dict[str, Any] = {role: on_grid(each, places, dates) for role, each in tables.items()}
    return Counts(places, dates, notes=(Note("Preparation", how, odd=False),), **grids)


def malaysia(states: Path, line_list: Path) -> Counts:
    reports = pd.read_csv(states, parse_dates=["date"]).pivot(index="state", columns="date")
    dead = pd.read_csv(line_list, parse_dates=["date_announced"])
    return from_tables(
        "Cases are dated by their report, and deaths by the day of the announcement.",
        cases=reports.cases_new,
        deaths=pd.crosstab(dead.state, dead.date_announced),
        recoveries=reports.cases_recovered,
    )


def mexicos_table(path: Path) -> pd.DataFrame:
    totals = pd.read_csv(path, index_col="Estado")
    totals.columns = pd.to_datetime(totals.columns, format="%d-%m-%Y")
    return totals - totals.shift(axis="columns", fill_value=0)


def mexico(*paths: Path) -> Counts:
    how = "Cases are dated by first visit, and deaths by the day of the death."
    return from_tables(how, cases=mexicos_table(paths[0]), deaths=mexicos_table(paths[-1]))


def germanys_table(by_case: Path, column: str) -> pd.DataFrame:
    totals = pd.read_csv(by_case, sep="\t", index_col="Date", parse_dates=True)[column]
    return (totals - totals.shift(fill_value=0)).to_frame("Germany").T


def germany(by_case: Path, announced: Path) -> Counts:
    cases = germanys_table(by_case, "Cases")
    deaths = pd.read_csv(announced, index_col="Berichtsdatum", parse_dates=True).Todesfaelle_neu
    how = "Cases are dated by their report, and deaths by the announcement."
    return from_tables(how, cases=cases, deaths=deaths[: cases.columns[-1]].to_frame("Germany").T)


def of_patients(patients: pd.DataFrame, by: str, whose: str) -> Counts:
    """Cases by ``"report"`` or ``"onset"``, and deaths no earlier than those."""
    dated = patients.assign(case=patients[f"{by}_date"]).dropna(subset="case")
    dead = dated[dated.outcome == "died"]
    return from_tables(
        f"{whose}, dated by {by}. Cases and deaths with no date are left out.",
        cases=pd.crosstab(dated.place, dated.case),
        deaths=pd.crosstab(dead.place, dead[["case", "outcome_date"]].max(axis="columns")),
    )


def _patients(**columns: pd.Series) -> pd.DataFrame:
    patients = pd.DataFrame(columns)
    return patients[(patients.outcome != "died") | patients.outcome_date.notna()]


def west_africa(line_list: Path, country: str = "Guinea") -> pd.DataFrame:
    """A country's confirmed cases of Ebola that have an outcome (Garske et al. 2017)."""
    records = pd.read_csv(line_list, dtype=str, encoding="latin-1")
    records = records[(records.Country == country) & (records.EpiCaseDef == "confirmed")]

    def dates(title: str) -> pd.Series:
        return pd.to_datetime(records[title], format="%d.%m.%y")

    return _patients(
        place=records.CL_DistrictRes.fillna("Not recorded"),
        age=records.Age,
        onset_date=dates("DateOnsetInferred"),
        report_date=dates("DateReport"),
        outcome=records.FinalStatus.map({"Dead": "died", "Alive": "recovered"}),
        outcome_date=dates("DateOutcomeComp"),
    ).dropna(subset="outcome")


def colombia(archive: Path) -> pd.DataFrame:
    """COVID-19. A case without an onset, such as one without symptoms, has its notification's."""
    with zipfile.ZipFile(archive) as opened, opened.open(archive.stem) as stream:
        records = pd.read_csv(stream, dtype=str)

    def dates(title: str) -> pd.Series:
        return pd.to_datetime(records[title].str[:10], format="%Y-%m-%d", errors="coerce")

    outcome = records["atención"].map({"Fallecido": "died", "Recuperado": "recovered"})
    ended = dates("Fecha de muerte").where(outcome == "died", dates("Fecha recuperado"))
    return _patients(
        place=records["Departamento o Distrito "],
        age=records.Edad,
        onset_date=dates("FIS").fillna(dates("Fecha de notificación")),
        report_date=dates("fecha reporte web"),
        outcome=outcome,
        outcome_date=ended.where(outcome.notna()),
    )


def congo(line_list: Path) -> pd.DataFrame:
    """Ebola's cases that have an onset, with each outbreak as a place (Rosello et al. 2015)."""
    records = pd.read_csv(line_list, dtype=str, encoding="latin-1")

    def dates(title: str) -> pd.Series:
        return pd.to_datetime(records[title], format="%m/%d/%y", errors="coerce")

    outcome = records.Outcome.map({"Dead": "died", "Alive": "recovered"})
    ended = dates("Date_of_Death").where(outcome == "died", dates("Date_hospital_discharge"))
    patients = _patients(
        place=records.Outbreak,
        age=records.Age,
        onset_date=dates("Date_of_onset_symp"),
        report_date=dates("Date_of_notification"),
        outcome=outcome,
        outcome_date=ended.fillna(dates("Date_disease_ended")).where(outcome.notna()),
    ).dropna(subset="onset_date")
    is_mistyped = (patients.place == "Kikwit") & (patients.onset_date > KIKWIT_ENDED)
    return patients[~is_mistyped & (patients.place != WITHOUT_ONSETS)]


OUTBREAK_BUILDERS: dict[str, Callable[..., Counts]] = {
    "malaysia-2023": malaysia,
    "mexico-2021": mexico,
    "germany-2023": germany,
    "ebola-guinea": lambda path: of_patients(
        west_africa(path), "report", "Guinea's confirmed cases that have an outcome"
    ),
    "colombia-2020": lambda path: of_patients(colombia(path), "report", "Colombia's cases"),
    "ebola-drc": lambda path: of_patients(congo(path), "onset", "The cases of each outbreak"),
}
