"""Our value for each printed number, by its id. Nothing here sees what the papers print."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from rates.data.download import download
from rates.data.sources.builders import sars_reports
from rates.estimation import estimate
from rates.models.slope import regression
from rates.models.two_stage import fit_two_stage
from rates.report import studies
from rates.report.settings import PAPER_DATE, PAPER_LAG, PAPER_PLACES, PAPER_SPAN

Values = dict[str, Any]


def _cells(prefix: str, table: pd.DataFrame) -> Values:
    return {f"{prefix}/{row}/{name}": value for name in table for row, value in table[name].items()}


def _best_points(weekly: bool) -> Values:
    curves = studies.bic_curves(weekly)
    return {stage: studies.best_points(curves, stage).median() for stage in "KL"}


def _lags() -> Values:
    table = studies.lag_studies()
    countries = table.region.str.split(",").str[0].nunique()
    return {
        "mean": table.lag.mean(),
        "median": table.lag.median(),
        "studies": len(table),
        "countries": countries,
    }


def _daily() -> Values:
    counts, unlagged = studies.source("jhu-2022"), studies.snapshot(PAPER_DATE, 0)
    now, lagged = (fit_two_stage(counts, PAPER_DATE, lag=lag) for lag in (0, PAPER_LAG))
    values = _best_points(False) | {
        "locations": len(counts.locations),
        "case-iterations": now.cases.iterations,
        "death-iterations": now.deaths.iterations,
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
    for lag in (0, PAPER_LAG):
        series = studies.daily_series(*PAPER_SPAN, lag, PAPER_PLACES)
        values |= _cells(f"lag{lag}", studies.snapshot(PAPER_DATE, lag))
        values |= _cells(f"kinds{lag}", studies.raw_rate_kinds(series))
    series = studies.daily_series(*PAPER_SPAN, 0, PAPER_PLACES).set_index("location")
    zeros = series.loc["Saudi Arabia"].query("deaths == 0").date.dt.day_of_year.to_numpy()
    stretch = max(np.split(zeros, np.flatnonzero(np.diff(zeros) > 14) + 1), key=len)
    values["san-marino-days"] = series.rate["San Marino"].count()
    return values | {"zeros-from": stretch[0], "zeros-to": stretch[-1]}


def _weekly() -> Values:
    counts, series = studies.weeks(), studies.weekly_series()
    rate = series.pivot(index="date", columns="location", values="rate")
    population = series.groupby("location").population.first()
    return (
        _best_points(True)
        | _cells("table", studies.raw_rate_kinds(series).assign(population=population))
        | {
            "locations": len(counts.locations),
            "weeks": len(counts.dates),
            "population": population.sum() / 1e6,
            "cambodia-2020": rate.Cambodia["2020"].median(),
            "indonesia-2021": rate.Indonesia["2021"].max(),
            "indonesia-2022": rate.Indonesia["2022"].max(),
            "thailand-spikes": rate.Thailand["2021-06":"2022-06"].max(),
            "timor-2020": rate.Timor["2020"].median(),
            "timor-2022": rate.Timor["2022"].max(),
        }
    )


def _sars() -> Values:
    fit, counts = studies.sars_fit(), studies.sars()
    reports = sars_reports(*download("sars-hong-kong")).groupby("date")[["cases", "deaths"]].sum()
    world = reports.deaths / reports.cases
    return _cells("term", fit.terms.set_axis(["intercept", "outlier"])) | {
        "world-cases": reports.cases.iloc[-1],
        "world-deaths": reports.deaths.iloc[-1],
        "world-rate": world.iloc[-1],
        "world-rate-rounded": world.iloc[-1],
        "world-march": world["2003-03"].min(),
        "world-may": world["2003-05-07"],
        "share": counts.cases.sum() / reports.cases.iloc[-1],
        "cases": counts.cases.sum(),
        "deaths": counts.deaths.sum(),
        "last-death": np.flatnonzero(studies.source("sars-hong-kong").deaths[0])[-1] + 1,
        "final": studies.final_rate("Hong Kong"),
        "rate": fit.rate,
        "std-error": fit.std_error,
        "low": fit.low,
        "high": fit.high,
        "serial-lags": len(fit.serial_lags),
        "outliers": len(fit.outliers),
        "near": studies.settles("Hong Kong", "distributed-lag")[1],
        "naive-near": studies.settles("Hong Kong", "naive")[1],
    }


def _missouri() -> Values:
    naive, slope = (studies.rolling("Missouri", method) for method in ("naive", "slope"))
    gap = (slope.rate - naive.rate).abs()["2020-04-01":]
    return dict(slope.iloc[-1]) | {
        "slope": slope.rate.iloc[-1],
        "r-squared-percent": slope.r_squared.iloc[-1],
        "p-value": regression(studies.missouri()).pvalues[1],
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
    hubei = studies.rolling("Hubei", "poisson-mixture").rate["2020-02-05":]
    rest, simple = (
        studies.rolling("Rest of China", method).rate["2020-01-25":"2020-01-31"]
        for method in ("poisson-mixture", "resolved")
    )
    cases = studies.rolling("Rest of China", "naive").cases.diff()
    busy = cases["2020-01-25":"2020-02-14"]
    return {
        "hubei-low": hubei.min(),
        "hubei-high": hubei.max(),
        "hubei-fold": studies.rolling("Hubei", "resolved").rate["2020-02-05"]
        / studies.final_rate("Hubei"),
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
