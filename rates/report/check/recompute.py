"""Our value for each printed number, and whether each conclusion holds, by id.

Nothing here sees what the papers print.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rates.data.counts import Counts
from rates.data.download import download
from rates.data.reading import read
from rates.data.sources.builders import sars_reports
from rates.estimation import estimate
from rates.evaluation.series import count_raw_rates, settling_dates
from rates.models.distributed_lag import fit_distributed_lag
from rates.models.mass_points import compare_mass_points
from rates.models.slope import regression
from rates.models.two_stage import fit_two_stage
from rates.report.memo import cached
from rates.report.project import project_folder
from rates.report.settings import PAPER_DATE, PAPER_LAG, PAPER_PLACES, PAPER_SPAN

ASIAN_GROUPS = {  # as the 2023 paper forms them
    1: ["Brunei", "Laos", "Timor"],
    2: ["Cambodia", "Malaysia", "Myanmar", "Singapore", "Vietnam"],
    3: ["Indonesia", "Philippines", "Thailand"],
}
SOUTH_EAST_ASIA = sorted(country for group in ASIAN_GROUPS.values() for country in group)
Values = dict[str, Any]


def _cells(prefix: str, table: pd.DataFrame) -> Values:
    return {f"{prefix}/{row}/{name}": value for name in table for row, value in table[name].items()}


def _best_points(counts: Counts) -> Values:
    dates = pd.date_range("2021-01-01", "2022-06-30", freq="WOM-3TUE")
    curves = cached(compare_mass_points)(counts, dates)
    best = curves[curves.excess == 0].groupby("stage").points.median()
    return {"K": best["cases"], "L": best["deaths"]}


def _rolling(counts: Counts, method: str) -> pd.DataFrame:
    return cached(estimate)(counts, method, start=counts.dates[0]).set_index("date")


def _snapshot(counts: Counts, lag: int) -> pd.DataFrame:
    """The columns of the 2022 paper's Tables 2 to 4."""
    table = estimate(counts, "two-stage", date=PAPER_DATE, lag=lag).set_index("location")
    table["raw_case_rate"] = table.cases / table.population
    table["fitted_case_rate"] = table.fitted_cases / table.population
    chances = fit_two_stage(counts, PAPER_DATE, lag=lag).deaths.responsibilities
    return table.assign(**{f"probability_{at}": each for at, each in enumerate(chances.T, 1)})


def _lags() -> Values:
    table = pd.read_csv(project_folder() / "analysis/lag-studies.csv")
    countries = table.region.str.split(",").str[0].nunique()
    return {
        "mean": table.lag.mean(),
        "median": table.lag.median(),
        "studies": len(table),
        "countries": countries,
    }


def _daily() -> Values:
    counts, (start, end) = read("jhu-2022"), PAPER_SPAN
    unlagged = _snapshot(counts, 0)
    now, lagged = (fit_two_stage(counts, PAPER_DATE, lag=lag) for lag in (0, PAPER_LAG))
    values = _best_points(counts) | {
        "locations": len(counts.locations),
        "case-iterations": now.cases.iterations,
        "death-iterations": now.deaths.iterations,
        "all-positive": (unlagged.rate > 0).all(),
        "grand-rate": unlagged.deaths.sum() / unlagged.cases.sum(),
        "saudi-population": unlagged.population["Saudi Arabia"] / 1e6,
    }
    values |= _cells("naive", estimate(counts, "naive").set_index("location")[["rate"]])
    mixture = {
        "point": lagged.deaths.mass_points,
        "mass": lagged.deaths.masses,
        "size": np.bincount(lagged.deaths.clusters)[1:],
    }
    values |= _cells("cluster", pd.DataFrame(mixture, index=range(1, 5)))
    for lag in (PAPER_LAG, 0):
        series = estimate(
            counts, "two-stage", start=start, end=end, lag=lag, locations=PAPER_PLACES
        )
        values |= _cells(f"lag{lag}", _snapshot(counts, lag))
        values |= _cells(f"kinds{lag}", count_raw_rates(series))
    series = series.set_index("location")  # with no lag
    zeros = series.loc["Saudi Arabia"].query("deaths == 0").date.dt.day_of_year.to_numpy()
    stretch = max(np.split(zeros, np.flatnonzero(np.diff(zeros) > 14) + 1), key=len)
    values["san-marino-days"] = series.rate["San Marino"].count()
    return values | {"zeros-from": stretch[0], "zeros-to": stretch[-1]}


def _weekly() -> Values:
    counts = read(read("who-2023").between(end="2022-12-31"), weekly=True, split_years=True)
    series = estimate(counts, "two-stage", start=counts.dates[0], locations=SOUTH_EAST_ASIA)
    rate = series.pivot(index="date", columns="location", values="rate")
    population = series.groupby("location").population.first()
    first, second, third = ASIAN_GROUPS.values()
    by_year = rate.groupby(rate.index.year)
    peaks, high_in_2022 = by_year.max().loc[2021], by_year.quantile(0.9).loc[2022]
    return (
        _best_points(counts)
        | _cells("table", count_raw_rates(series).assign(population=population))
        | {
            "locations": len(counts.locations),
            "weeks": len(counts.dates),
            "population": population.sum() / 1e6,
            "cambodia-2020": rate.Cambodia["2020"].median(),
            "indonesia-2021": rate.Indonesia["2021"].max(),
            "indonesia-2022": rate.Indonesia["2022"].max(),
            "thailand-spikes": rate.Thailand["2021-06":"2022-06"].max(),
            "timor-2020": rate.Timor["2020"].median(),
            "singapore-spike": rate.Singapore["2021"].idxmax().month <= 6,
            "group-1": (by_year.median()[first].diff().dropna() < 0).all(axis=None),
            "group-2": (peaks[second] > peaks[first].max()).all(),
            "group-3": high_in_2022[third].min() > high_in_2022[first + second].max(),
            "timor-2022": rate.Timor["2022"].max(),
        }
    )


def _sars() -> Values:
    whole = read("sars-hong-kong")
    counts, outlier = whole.between(end="2003-07-04"), "2003-03-19"
    fit = fit_distributed_lag(counts, outlier=outlier)
    final = counts.deaths.sum() / counts.cases.sum()

    def settles(table: pd.DataFrame) -> int:
        return (settling_dates(table, final)["stays"] - counts.dates[0]).days + 1

    rolling = cached(estimate)(counts, "distributed-lag", start="2003-04-09", outlier=outlier)
    near, naive_near = settles(rolling), settles(_rolling(counts, "naive").reset_index())
    reports = sars_reports(*download("sars-hong-kong")).groupby("date")[["cases", "deaths"]].sum()
    world = reports.deaths / reports.cases
    return _cells("term", fit.terms.set_axis(["intercept", "outlier"])) | {
        "world-cases": reports.cases.iloc[-1],
        "world-deaths": reports.deaths.iloc[-1],
        "world-rate": world.iloc[-1],
        "world-rate-rounded": world.iloc[-1],
        "world-march": world["2003-03"].median(),
        "world-may": world["2003-05"].median(),
        "share": counts.cases.sum() / reports.cases.iloc[-1],
        "cases": counts.cases.sum(),
        "deaths": counts.deaths.sum(),
        "last-death": np.flatnonzero(whole.deaths[0])[-1] + 1,
        "final": final,
        "rate": fit.rate,
        "std-error": fit.std_error,
        "low": fit.low,
        "high": fit.high,
        "serial-lags": len(fit.serial_lags),
        "outliers": len(fit.outliers),
        "near": near,
        "naive-near": naive_near,
        "sooner": near < naive_near,
    }


def _missouri() -> Values:
    counts = read("nyt-2021").select("Missouri").between("2020-03-07", "2021-06-02")
    naive, slope = _rolling(counts, "naive"), _rolling(counts, "slope")
    gap = (slope.rate - naive.rate).abs()["2020-04-01":]
    early = pd.concat([slope.rate, naive.rate], axis=1)["2020-04-01" : naive.rate.idxmax()]
    slope_moves, naive_moves = early.diff().abs().mean()
    return dict(slope.iloc[-1]) | {
        "smoother": slope_moves < naive_moves,
        "slope": slope.rate.iloc[-1],
        "r-squared-percent": slope.r_squared.iloc[-1],
        "p-value": regression(counts).pvalues[1],
        "naive": naive.rate.iloc[-1],
        "difference": naive.rate.iloc[-1] - slope.rate.iloc[-1],
        "first-case": naive.index[naive.cases > 0][0],
        "first-death": naive.index[naive.deaths > 0][0],
        "peak": naive.rate.idxmax(),
        "gap": gap.max(),
        "gap-bound": gap.max(),
        "gap-date": gap.idxmax(),
    }


def _china() -> Values:
    china = read("china-2020")
    in_hubei, elsewhere = china.select("Hubei"), china.select("Rest of China")
    hubei = _rolling(in_hubei, "poisson-mixture").rate["2020-02-05":]
    rest, simple = (
        _rolling(elsewhere, method).rate["2020-01-25":"2020-01-31"]
        for method in ("poisson-mixture", "resolved")
    )
    cases = _rolling(elsewhere, "naive").cases.diff()
    busy = cases["2020-01-25":"2020-02-14"]

    def beats_resolved(counts: Counts, start: str, end: str | None = None) -> pd.Series:
        """On each day, whether the mixture is nearer than the resolved rate to the final one."""
        final = _rolling(counts, "naive").rate.iloc[-1]
        mixture, resolved = (
            (_rolling(counts, method).rate[start:end] - final).abs()
            for method in ("poisson-mixture", "resolved")
        )
        return mixture < resolved

    return {
        "hubei-early": beats_resolved(in_hubei, "2020-02-05", "2020-02-15").all(),
        "rest-early": beats_resolved(elsewhere, "2020-01-25", "2020-01-31").all(),
        "hubei-late": beats_resolved(in_hubei, "2020-03-15").mean() < 0.5,
        "rest-late": beats_resolved(elsewhere, "2020-02-24").mean() < 0.5,
        "hubei-low": hubei.min(),
        "hubei-high": hubei.max(),
        "hubei-fold": _rolling(in_hubei, "resolved").rate["2020-02-05"]
        / _rolling(in_hubei, "naive").rate.iloc[-1],
        "rest-low": rest.min(),
        "rest-high": rest.max(),
        "simple-low": simple.min(),
        "simple-high": simple.max(),
        "busy-low": busy.min(),
        "busy-high": busy.max(),
        "quiet": cases["2020-02-22":"2020-02-29"].median(),
    }


# The first part of an id names its group.
GROUPS: dict[str, Callable[[], Values]] = {
    "lags": _lags,
    "daily": _daily,
    "weekly": _weekly,
    "sars": _sars,
    "missouri": _missouri,
    "china": _china,
}
