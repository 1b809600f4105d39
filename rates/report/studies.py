"""The papers' analyses. The chapters show them, and the check compares them with the print."""

import numpy as np
import pandas as pd

from rates.arrays import ratio
from rates.data.counts import Counts
from rates.data.download import list_sources
from rates.data.reading import read
from rates.data.weeks import to_weeks
from rates.estimation import estimate
from rates.models.distributed_lag import DistributedLagFit, fit_distributed_lag
from rates.models.mixture import fit_mixture
from rates.models.two_stage import CASE_SPREAD, DEATH_SPREAD, fit_two_stage
from rates.report.memo import once
from rates.report.project import project_folder

SOUTH_EAST_ASIA = (
    "Brunei", "Cambodia", "Indonesia", "Laos", "Myanmar", "Malaysia", "Philippines", "Singapore",
    "Thailand", "Timor", "Vietnam",
)  # fmt: skip
SARS_OUTLIER, SARS_FIRST_ROLLING_DAY = "2003-03-19", 30
TRIED_K, TRIED_L = range(5, 61, 5), range(1, 16)
NEAR = 0.2  # an estimate is near the final rate when within this fraction of it


@once
def source(name: str) -> Counts:
    return read(name)


def lag_studies() -> pd.DataFrame:
    return pd.read_csv(project_folder() / "analysis/lag-studies.csv")


def weeks() -> Counts:
    """The 2023 paper's weeks."""
    return to_weeks(source("who-2023").between(end="2022-12-31"), split_years=True)


@once
def bic_curves(weekly: bool) -> pd.DataFrame:
    """BIC above each period's lowest, by stage and number of mass points, over 18 periods."""
    counts = weeks() if weekly else source("jhu-2022")
    assert counts.population is not None
    rows = []
    for date in pd.date_range("2021-01-01", "2022-06-30", freq="WOM-3TUE"):
        column = counts.column(date)
        fitted = fit_two_stage(counts, date).fitted_cases
        for k in TRIED_K:
            rows.append(
                (
                    date,
                    "K",
                    k,
                    fit_mixture(counts.cases[:, column], counts.population, k, CASE_SPREAD).bic,
                )
            )
        for k in TRIED_L:
            rows.append(
                (date, "L", k, fit_mixture(counts.deaths[:, column], fitted, k, DEATH_SPREAD).bic)
            )
    table = pd.DataFrame(rows, columns=["date", "stage", "points", "bic"])
    return table.assign(excess=table.bic - table.groupby(["date", "stage"]).bic.transform("min"))


def best_points(curves: pd.DataFrame, stage: str) -> pd.Series:
    """Each period's number of mass points with the lowest BIC."""
    return curves[(curves.stage == stage) & (curves.excess == 0)].points


@once
def snapshot(date: str, lag: int) -> pd.DataFrame:
    """All locations on one date, with the columns of the 2022 paper's Tables 2 to 4."""
    counts = source("jhu-2022")
    table = estimate(counts, "two-stage", date=date, lag=lag).set_index("location")
    table["raw_case_rate"] = table.cases / table.population
    table["fitted_case_rate"] = table.fitted_cases / table.population
    for at, column in enumerate(fit_two_stage(counts, date, lag=lag).deaths.responsibilities.T, 1):
        table[f"probability_{at}"] = column
    return table


@once
def daily_series(start: str, end: str, lag: int, places: tuple[str, ...]) -> pd.DataFrame:
    return estimate(
        source("jhu-2022"), "two-stage", start=start, end=end, lag=lag, locations=places
    )


@once
def weekly_series() -> pd.DataFrame:
    counts = weeks()
    return estimate(counts, "two-stage", start=counts.dates[0], locations=SOUTH_EAST_ASIA)


def raw_rate_kinds(series: pd.DataFrame) -> pd.DataFrame:
    """How often each place's raw rate is 0/0, zero or other. As in the papers' own counts, deaths
    without cases are "other"; ``infinite`` says how many those are."""
    no_cases, no_deaths = series.cases == 0, series.deaths == 0
    kinds = {
        "undefined": no_cases & no_deaths,
        "zero": (series.cases > 0) & no_deaths,
        "other": series.cases.notna() & ~no_deaths,
        "infinite": no_cases & ~no_deaths,
    }
    return pd.DataFrame(kinds).groupby(series.location, sort=False).sum()


def has(name: str) -> bool:
    return bool(list_sources().set_index("source").state[name] == "present")


def sars() -> Counts:
    """Chan and Tong's 116 days."""
    return source("sars-hong-kong").between(end="2003-07-04")


def missouri() -> Counts:
    return source("nyt-2021").select("Missouri").between("2020-03-07", "2021-06-02")


def outbreak(place: str) -> Counts:
    return {"Hong Kong": sars, "Missouri": missouri}.get(
        place, lambda: source("china-2020").select(place)
    )()


@once
def sars_fit() -> DistributedLagFit:
    return fit_distributed_lag(sars(), outlier=SARS_OUTLIER)


@once
def rolling(place: str, method: str) -> pd.DataFrame:
    """A method's estimate for each day of one outbreak, indexed by date, with ``day`` from 1."""
    counts = outbreak(place)
    dates, options = counts.dates, {}
    if (place, method) == ("Hong Kong", "distributed-lag"):
        dates, options = dates[SARS_FIRST_ROLLING_DAY - 1 :], {"outlier": SARS_OUTLIER}
    if (place, method) == ("Missouri", "distributed-lag"):  # slow on 453 days, so once a week
        table = pd.concat(estimate(counts, method, date=date) for date in dates[:13:-7][::-1])
    else:
        table = estimate(counts, method, start=dates[0], **options)
    return table.assign(day=(table.date - counts.dates[0]).dt.days + 1).set_index("date")


def final_rate(place: str) -> float:
    counts = outbreak(place)
    return float(ratio(np.nansum(counts.deaths), np.nansum(counts.cases)))


def settles(place: str, method: str) -> tuple[float, float]:
    """The first day with an estimate near the final rate, and the day from which it stays."""
    table = rolling(place, method)
    near = (table.rate / final_rate(place) - 1).abs() <= NEAR
    stays = near[::-1].cummin()[::-1]
    return table.day[near].min(), table.day[stays].min()
