"""The trials of what a list of patients adds to counts: outcomes, ages and dates of report."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import rates
from analysis.trials.cohorts import tuned
from analysis.trials.outbreaks import Series, datings, line_lists, series_of
from analysis.trials.rivals import Entry, Estimator, ours
from analysis.trials.scoring import Tables, by_outbreak, estimates, means, score
from rates.arrays import Ints
from rates.data.counts import Counts
from rates.data.summing import combined
from rates.models.naive import clopper_pearson
from rates_outbreak.grid import gridded
from rates_outbreak.patients.outcome import Outcome

EVERY = {"Malaysia": 6, "Guinea": 3, "Colombia": 1}  # of the Sundays, as files are slow to rebuild
MALAYSIAS_AGES = (0, 5, 12, 18, 30, 40, 50, 60, 70, 80)  # at which its bands begin
LEAST_DEATHS = 10  # so far, for the rate so far to be scored
METHODS = (
    "naive",
    "resolved",
    "kaplan-meier",
    "cure",
    "slope",
    "distributed-lag",
    "poisson-mixture",
    "delay-adjusted",
)
DRAWN = ("naive", "complete cohorts", "kaplan-meier", "cure", "our forecast")


def malaysias_cases() -> pd.DataFrame:
    """A row for each day, state and age band. What the bands lack of the total has no age."""
    states = pd.read_csv(rates.download("malaysia-2023")[0], parse_dates=["date"])
    bands = states.filter(regex=r"cases_\d").rename(
        columns=lambda name: name.removeprefix("cases_").replace("80", "80+")
    )
    bands["unknown"] = (states.cases_new - bands.sum(axis=1)).clip(lower=0)
    wide = bands.assign(onset_date=states.date, place=states.state)
    return wide.melt(["onset_date", "place"], var_name="age_group", value_name="count")


def malaysias_deaths(dating: int) -> pd.DataFrame:
    dates = ["date_announced", "date", "date_positive"]
    deaths = pd.read_csv(rates.download("malaysia-2023")[1], parse_dates=dates)
    return pd.DataFrame(
        {
            "onset_date": deaths.date_positive,
            "place": deaths.state,
            "age": deaths.age,
            "count": 1,
            "outcome": "died",
            "outcome_date": deaths[dates[dating]],
            "outcome_report_date": deaths.date_announced,
        }
    )


def dated(patients: pd.DataFrame, by: str = "onset") -> pd.DataFrame:
    """No outcome comes before its case. One without a date would tell the future, and is hidden."""
    patients = patients.dropna(subset=f"{by}_date")
    is_dated = patients.outcome_date.notna()
    ended = patients[["outcome_date", f"{by}_date"]].max(axis=1).where(is_dated)
    patients = patients.assign(outcome_date=ended, outcome=patients.outcome.where(is_dated))
    return patients.drop(columns="onset_date") if by == "report" else patients


def listed(name: str, dating: int) -> pd.DataFrame:
    """An outbreak's patients in one of its `datings`. The second dates events before their reports.

    In Malaysia each death is a patient, and the other cases of a day, state and age are one row.
    """
    if name != "Malaysia":
        return dated(line_lists()[name], ("report", "onset")[dating])
    keys, dead = ["onset_date", "place", "age"], malaysias_deaths(dating)
    dead["age"] = np.take(MALAYSIAS_AGES, np.digitize(dead.age, MALAYSIAS_AGES) - 1).astype(float)
    banded = malaysias_cases()
    first_ages = dict(zip(banded.age_group.unique(), (*MALAYSIAS_AGES, np.nan), strict=True))
    cases = banded.assign(age=banded.age_group.map(first_ages)).set_index(keys)["count"]
    alive = cases - dead.groupby(keys).size().reindex(cases.index, fill_value=0)
    patients = pd.concat([alive[alive > 0].reset_index(name="count"), dead], ignore_index=True)
    return dated(patients.assign(report_date=patients.onset_date))


def read(patients: pd.DataFrame, **options: Any) -> Counts:
    return rates.read(patients, cases_column="count" if "count" in patients else None, **options)


def scored_dates(series: Series) -> list[pd.Timestamp]:
    return sorted(set(series.cohorts().dropna(subset="truth").date))


def from_patients(counts: Counts, columns: Ints) -> Entry:
    """The current rate on a file's last day, as a user gets it."""
    return Entry(*rates.estimate(counts)[["rate", "low", "high"]].to_numpy().T[:, :, None])


def from_counts(counts: Counts, columns: Ints) -> Entry:
    """Our estimator, with the counts, ages and dates of report but not the patients."""
    return ours(counts.changed(patients=None), columns)


def final_series() -> Iterator[tuple[Series, Counts]]:
    """Each series that has a list, which is read without its dates of report."""
    for name in EVERY:
        first, second = (
            read(listed(name, dating), report_date="none", outcome_report_date="none")
            for dating in (0, 1)
        )
        yield from zip(series_of(name), (first, second, combined(first)), strict=True)
    congo = dated(line_lists()["Congo"])
    for series in series_of("Congo"):
        yield series, read(congo[congo.place == series.label], report_date="none")


def final_files() -> Tables:
    """What outcomes add to counts, ages and dates of report. Malaysia has every third Sunday."""
    rows = []
    for series, counts in final_series():
        dates = scored_dates(series)[:: 3 if series.outbreak == "Malaysia" else 1]
        in_one_run = estimates({"counts": from_counts}, counts, counts.dates.get_indexer(dates))
        files = (counts.between(end=day) for day in dates)
        rows += [
            in_one_run.merge(series.cohorts()),
            series.run({"patients": from_patients}, *files),
        ]
    yield "current-rate-final", by_outbreak(score(pd.concat(rows)))


def files_as_they_stood() -> Tables:
    """The same, from only what had been reported by each date."""
    rows = []
    for name, every in EVERY.items():
        series, patients = datings(name)[1], listed(name, 1)
        dates = scored_dates(series)[::every]
        files = [read(patients[patients.report_date <= day], as_of=day) for day in dates]
        rows.append(series.run({"counts": from_counts, "patients": from_patients}, *files))
    yield "current-rate-as-they-stood", by_outbreak(score(pd.concat(rows)))


def unlinked(name: str, dating: int, **options: Any) -> Counts:
    """The same files, with no link from a death to its case."""
    if name != "Malaysia":
        return read(listed(name, dating), **options).changed(patients=None)
    cases = malaysias_cases().rename(columns={"onset_date": "date", "count": "new_cases"})
    dead = malaysias_deaths(dating).rename(columns={"outcome_date": "date"})
    deaths = dead[["date", "place", "age"]].assign(date_announced=dead.outcome_report_date)
    return rates.read(cases, deaths_file=deaths, repeats="keep", **options)


def on_the_day(whole: Counts, day: pd.Timestamp) -> Counts:
    """What reading the file with ``as_of`` gives, without reading it again."""
    counts, events, grids = whole.between(end=day), {}, {}
    for role, own in whole.events.items():
        assert own.reported is not None
        today = counts.last_day(-1)
        events[role] = replace(own, amount=own.amount * (own.reported <= today), written=today)
        grids[role] = gridded(counts, own.place, own.day, events[role].amount)
    return counts.changed(events=events, **grids)


def without_events(counts: Counts, columns: Ints) -> Entry:
    """Our estimator, with neither ages nor dates of report."""
    return ours(counts.changed(events={}), columns)


def ages() -> Tables:
    """What ages add to the final counts."""
    rows = []
    for name in EVERY:
        first, second = (unlinked(name, dating, report_date="none") for dating in (0, 1))
        for series, counts in zip(series_of(name), (first, second, combined(first)), strict=True):
            columns = counts.dates.get_indexer(series.dates)
            estimated = estimates({"counts": without_events, "ages": ours}, counts, columns)
            rows.append(estimated.merge(series.cohorts()))
    yield "ages", by_outbreak(score(pd.concat(rows)))


def dates_of_report() -> Tables:
    """What the dates of report add to the counts as they stood."""
    estimators: dict[str, Estimator] = {
        "realtime, with the dates of report": ours,
        "realtime": without_events,
        "shrunk ratio": tuned()["shrunk ratio"],
    }
    rows = []
    for name, every in EVERY.items():
        series, whole = datings(name)[1], unlinked(name, 1, age_column="none")
        files = (on_the_day(whole, day) for day in series.dates[::every])
        rows.append(series.run(estimators, *files))
    yield "as-they-stood", by_outbreak(score(pd.concat(rows)))


def complete_cohorts(counts: Counts) -> dict[str, float]:
    """Deaths over cases, on the days whose cases all have an outcome (Chan and Tong)."""
    patients = counts.patients
    assert patients is not None
    open_days = patients.day[patients.state <= Outcome.LOST]
    states = patients.state[~np.isin(patients.day, open_days)]
    deaths, cases = np.sum(states == Outcome.DIED), len(states)
    low, high = clopper_pearson(np.array(deaths), np.array(cases))
    return {"rate": deaths / cases if cases else np.nan, "low": float(low), "high": float(high)}


def cut_on(patients: pd.DataFrame, by: str, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """Each method's rate so far on each date, against what became of those same patients.

    ``forecast`` is the deaths to come that the rate implies, and ``came`` is how many did.
    """
    start = f"{by}_date"
    whole = read(patients[[start, "outcome_date", "outcome"]].dropna(subset=start))
    rows = []
    for date in dates:
        known = patients[patients[start] <= date]
        died = known.outcome == "died"
        so_far = (died & (known.outcome_date <= date)).sum()
        if so_far < LEAST_DEATHS:
            continue
        counts = whole.between(end=date)
        found = {
            "our forecast": rates.tabulate(counts).iloc[0].to_dict(),
            "complete cohorts": complete_cohorts(counts),
        }
        for method in METHODS:
            delay = "auto" if method == "delay-adjusted" else None
            try:
                found[method] = rates.estimate(counts, method, delay=delay).iloc[0].to_dict()
            except rates.RatesError:  # the list is still too short for this method
                found[method] = {}
        table = pd.DataFrame(found, ["rate", "low", "high"], dtype=float).T
        rows.append(
            table.reset_index(names="estimator").assign(
                date=date,
                truth=died.mean(),
                forecast=table.rate.to_numpy() * len(known) - so_far,
                came=died.sum() - so_far,
            )
        )
    return pd.concat(rows)


def rate_so_far() -> Tables:
    """Colombia's last date leaves seven weeks of follow-up, so its truth is a little low."""
    dates = {
        "Guinea": pd.date_range("2014-04-01", "2015-06-30", freq="14D"),
        "Colombia": pd.date_range("2020-03-29", "2020-06-07", freq="7D"),
    }
    cuts = [
        cut_on(line_lists()[name], by, dates[name]).assign(series=f"{name}, {by}")
        for name in dates
        for by in ("report", "onset")
    ]
    congo = line_lists()["Congo"].groupby("place")
    for own in map(congo.get_group, ("Boende", "Kikwit", "Yambuku")):
        weekly = pd.date_range(own.onset_date.min(), own.onset_date.max(), freq="7D")
        cuts.append(cut_on(own, "onset", weekly).assign(series="Congo, onset"))
    rows = pd.concat(cuts, ignore_index=True)
    # Three deaths are added to each side, so that one death for none is no large miss.
    rows["missed"] = np.log((rows.forecast.clip(lower=0) + 3) / (rows.came + 3)).abs()
    others = rows.groupby(["series", "estimator"]).agg(
        missed=("missed", "mean"), cuts=("date", "size")
    )
    yield "line-lists", means(score(rows), "series").merge(others.reset_index())
    is_drawn = rows.series.isin(["Guinea, onset", "Colombia, onset"]) & rows.estimator.isin(DRAWN)
    yield "line-list-curves", rows[is_drawn].drop(columns=["low", "high", "missed"])
