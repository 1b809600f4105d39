"""The current rate from a line list, against that from the same list's counts, ages and reports."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rates.data.counts import Counts
from rates.data.download import download
from rates.data.sources import line_lists
from rates.data.summing import combined
from rates.errors import RatesWarning
from rates_outbreak.estimation import estimate
from rates_reader.api import read
from rates_report.trials.beyond_counts import EVERY, MALAYSIAS_BANDS, aligned
from rates_report.trials.cohorts import OUTBREAKS, Cohorts, by_dating
from rates_report.trials.rivals import Entry

COUNTS, PATIENTS = "counts", "patients"


def _malaysia(deaths_by: str) -> pd.DataFrame:
    """Each death is a patient. The other cases of each day, state and age band are one row."""
    states, deaths = (pd.read_csv(path) for path in download("malaysia-2023"))
    starts = {f"cases_{band}": int(band.split("_")[0]) for band in MALAYSIAS_BANDS}
    ages, keys = list(starts.values()), ["onset_date", "place", "age"]
    wide = states.rename(columns={"date": "onset_date", "state": "place", **starts})
    wide[-1] = (wide.cases_new - wide[ages].sum(axis=1)).clip(lower=0)  # of unknown age
    cases = wide.melt(keys[:2], [*ages, -1], "age", "count").set_index(keys)["count"]
    dead = pd.DataFrame(
        {
            "onset_date": deaths.date_positive,
            "place": deaths.state,
            "age": np.array(ages)[np.searchsorted(ages, deaths.age, side="right") - 1],
            "count": 1,
            "outcome": "died",
            "outcome_date": deaths[deaths_by],
            "outcome_report_date": deaths.date_announced,
        }
    )
    alive = cases - dead.groupby(keys).size().reindex(cases.index, fill_value=0)
    patients = pd.concat([alive[alive > 0].reset_index(name="count"), dead], ignore_index=True)
    dates = ["onset_date", "outcome_date", "outcome_report_date"]
    patients[dates] = patients[dates].apply(pd.to_datetime)
    age = patients.age.astype(float)
    return patients.assign(age=age.where(age >= 0), report_date=patients.onset_date)


def _dated(patients: pd.DataFrame, by: str) -> pd.DataFrame:
    """No outcome comes before its case. One without a date would tell the future, and is hidden."""
    dated = patients.dropna(subset=f"{by}_date")
    is_dated = dated.outcome_date.notna()
    ended = dated[["outcome_date", f"{by}_date"]].max(axis=1).where(is_dated)
    dated = dated.assign(outcome_date=ended, outcome=dated.outcome.where(is_dated))
    return dated.drop(columns="onset_date") if by == "report" else dated


def _lists() -> Iterator[tuple[Cohorts, pd.DataFrame]]:
    """Three outbreaks, each in its two ways of dating. The second dates events before reports."""
    malaysia = [_dated(_malaysia(each), "onset") for each in ("date_announced", "date")]
    yield from zip(by_dating("Malaysia"), malaysia, strict=True)
    for name, patients in (
        ("Guinea", line_lists.west_africa(download("ebola-guinea")[0])),
        ("Colombia", line_lists.colombia(*download("colombia-2020"))),
    ):
        yield from zip(
            by_dating(name), (_dated(patients, by) for by in ("report", "onset")), strict=True
        )


def _read(patients: pd.DataFrame, **options: Any) -> Counts:
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        return read(patients, cases_column="count" if "count" in patients else None, **options)


def _scores(cohorts: Cohorts, lists: list[Counts]) -> Iterator[dict[str, object]]:
    """``lists`` has the counts for each of the cohorts' dates, which end on that date."""
    for given in (COUNTS, PATIENTS):
        entries = []
        for counts in lists:
            with warnings.catch_warnings(action="ignore", category=RatesWarning):
                found = estimate(counts if given == PATIENTS else counts.changed(patients=None))
            entry = Entry(*found[["rate", "low", "high"]].to_numpy().T[:, :, None])
            entries.append(aligned(counts, entry, cohorts))
        about = {"outbreak": cohorts.outbreak, "series": cohorts.label, "given": given}
        yield {**about, **cohorts.score(Entry(*np.concatenate(entries, axis=2)))}


def _scored_dates(cohorts: Cohorts, every: int) -> Cohorts:
    return replace(cohorts, columns=cohorts.columns[cohorts.scored.any(axis=0)][::every])


def _final_series() -> Iterator[tuple[Cohorts, Counts]]:
    for at, (cohorts, patients) in enumerate(_lists()):
        counts = _read(patients, report_date="none", outcome_report_date="none")
        yield cohorts, counts
        if at % 2 == 0:
            yield cohorts.summed(), combined(counts).changed(locations=(cohorts.outbreak,))
    congo, (cohorts,) = line_lists.congo(*download("ebola-drc")), by_dating("Congo")
    for place in OUTBREAKS["Congo"].alone:
        yield (
            cohorts.alone(place),
            _read(_dated(congo[congo.place == place], "onset"), report_date="none"),
        )


def on_final_files() -> pd.DataFrame:
    """A row for each series and what the estimator was given. Malaysia has every third Sunday."""
    rows: list[dict[str, object]] = []
    for cohorts, counts in _final_series():
        cohorts = _scored_dates(cohorts, 3 if cohorts.outbreak == "Malaysia" else 1)
        days = cohorts.counts.dates[cohorts.columns]
        rows += _scores(cohorts, [counts.between(end=day) for day in days])
    return pd.DataFrame(rows)


def as_they_stood() -> pd.DataFrame:
    """The same, from only what had been reported by each date."""
    rows: list[dict[str, object]] = []
    for cohorts, patients in list(_lists())[1::2]:
        cohorts = _scored_dates(cohorts, EVERY[cohorts.outbreak])
        days = cohorts.counts.dates[cohorts.columns].strftime("%Y-%m-%d")
        known = (patients[patients.report_date <= day] for day in days)
        rows += _scores(
            cohorts, [_read(each, as_of=day) for each, day in zip(known, days, strict=True)]
        )
    return pd.DataFrame(rows)
