"""Outbreaks as a user's files would hold them: with ages, and with the dates of their reports."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from rates.data.counts import Counts
from rates.data.download import download
from rates.data.sources import line_lists
from rates.data.summing import combined
from rates.errors import RatesWarning
from rates_outbreak.grid import gridded
from rates_reader.api import read
from rates_report.trials.cohorts import Cohorts, by_dating
from rates_report.trials.rivals import Entry, Estimator

MALAYSIAS_BANDS = (
    "0_4",
    "5_11",
    "12_17",
    "18_29",
    "30_39",
    "40_49",
    "50_59",
    "60_69",
    "70_79",
    "80",
)
EVERY = {"Malaysia": 6, "Guinea": 3, "Colombia": 1}  # of the Sundays, as files are slow to rebuild
Reader = Callable[..., Counts]


def _malaysia(deaths_by: str) -> Reader:
    """Cases by state and band of age, with a list of the deaths."""
    states, deaths = (pd.read_csv(path) for path in download("malaysia-2023"))
    bands = {f"cases_{band}": band.replace("80", "80+") for band in MALAYSIAS_BANDS}
    wide = states.rename(columns=bands)
    wide["unknown"] = (wide.cases_new - wide[[*bands.values()]].sum(axis=1)).clip(lower=0)
    cases = wide.melt(["date", "state"], [*bands.values(), "unknown"], "age_group", "new_cases")
    listed = deaths[["state", "age", "date_announced"]].assign(date=deaths[deaths_by])
    return partial(read, cases, deaths_file=listed, repeats="keep")


def _listed(patients: pd.DataFrame, by: str) -> Reader:
    """As in the counts, no death comes before its case."""
    dated = patients.dropna(subset=f"{by}_date")
    ended = dated[["outcome_date", f"{by}_date"]].max(axis=1).where(dated.outcome_date.notna())
    dated = dated.assign(outcome_date=ended)
    return partial(read, dated.drop(columns="onset_date") if by == "report" else dated)


def files() -> Iterator[tuple[Cohorts, Reader]]:
    """Each outbreak in its two ways of dating, with a call that reads its files."""
    yield from zip(by_dating("Malaysia"), map(_malaysia, ("date_announced", "date")), strict=True)
    for name, patients in (
        ("Guinea", line_lists.west_africa(download("ebola-guinea")[0])),
        ("Colombia", line_lists.colombia(*download("colombia-2020"))),
    ):
        readers = [_listed(patients, by) for by in ("report", "onset")]
        yield from zip(by_dating(name), readers, strict=True)


def _quietly(reader: Reader, **options: object) -> Counts:
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        return reader(**options)


def aligned(found: Counts, entry: Entry, cohorts: Cohorts) -> np.ndarray:
    """An entry's three arrays, in the cohorts' order of places. A place that it lacks is NaN."""
    rows = pd.Index(found.locations).get_indexer(cohorts.counts.locations)
    return np.where(rows[:, None] >= 0, np.array(entry)[:, rows], np.nan)


def aged_series() -> Iterator[tuple[Cohorts, Counts]]:
    """The three series of each outbreak that has ages, with the counts as its files give them."""
    for at, (cohorts, reader) in enumerate(files()):
        counts = _quietly(reader, report_date="none")
        yield cohorts, counts
        if at % 2 == 0:
            yield cohorts.summed(), combined(counts).changed(locations=(cohorts.outbreak,))


def with_ages(estimator: Estimator) -> pd.DataFrame:
    """Each series that has ages, scored with them and without."""
    rows = []
    for cohorts, counts in aged_series():
        columns = counts.dates.get_indexer(cohorts.counts.dates[cohorts.columns])
        for name, given in (("counts", counts.changed(events={})), ("ages", counts)):
            entry = Entry(*aligned(given, estimator(given, columns), cohorts))
            about = {"outbreak": cohorts.outbreak, "series": cohorts.label, "given": name}
            rows.append(about | cohorts.score(entry))
    return pd.DataFrame(rows)


def as_they_stood() -> Iterator[tuple[Cohorts, list[Counts]]]:
    """The series whose events are dated before their reports, with the file of each Sunday."""
    for cohorts, reader in list(files())[1::2]:
        cohorts = replace(cohorts, columns=cohorts.columns[:: EVERY[cohorts.outbreak]])
        whole = _quietly(reader, age_column="none")
        yield cohorts, [on_the_day(whole, day) for day in cohorts.counts.dates[cohorts.columns]]


def on_the_day(whole: Counts, day: pd.Timestamp) -> Counts:
    """What reading the file with ``as_of`` gives, without reading it again."""
    counts, events, grids = whole.between(end=day).changed(patients=None), {}, {}
    for role, own in whole.events.items():
        assert own.reported is not None
        today = counts.last_day(-1)
        events[role] = replace(own, amount=own.amount * (own.reported <= today), written=today)
        grids[role] = gridded(counts, own.place, own.day, events[role].amount)
    return counts.changed(events=events, **grids)


def score_as_they_stood(estimators: dict[str, Estimator]) -> pd.DataFrame:
    """Each estimator on the counts of the day, and the first also with the dates of report."""
    rows, first = [], next(iter(estimators))
    for cohorts, sundays in as_they_stood():
        runs = [
            (name, "counts", [each.changed(events={}) for each in sundays]) for name in estimators
        ]
        for name, given, own in [(first, "reports", sundays), *runs]:
            entries = [estimators[name](each, np.array([len(each.dates) - 1])) for each in own]
            in_order = [aligned(*pair, cohorts) for pair in zip(own, entries, strict=True)]
            about = {"outbreak": cohorts.outbreak, "estimator": name, "given": given}
            rows.append(about | cohorts.score(Entry(*np.concatenate(in_order, axis=2))))
    return pd.DataFrame(rows)
