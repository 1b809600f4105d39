"""Three published line lists, each as a table of patients with the same columns.

Those are ``place``, ``age``, ``onset_date``, ``report_date``, ``outcome`` and ``outcome_date``.
The outcome is "died", "recovered" or blank. A death without a date is left out, with its case.
"""

import zipfile
from functools import lru_cache
from pathlib import Path

import pandas as pd

WITHOUT_ONSETS = "Mweka2007"  # but for a few survivors
KIKWIT_ENDED = "1995-07-16"  # later onsets in that outbreak are mistyped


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
    return _colombia(archive).copy()


@lru_cache(maxsize=1)  # the file is large and pinned, and a chapter asks for it many times
def _colombia(archive: Path) -> pd.DataFrame:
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
