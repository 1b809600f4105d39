"""Chan and Tong: the distributed lag on SARS in Hong Kong."""

from typing import Any

import numpy as np
import pandas as pd

import rates
from rates.arrays import Z95
from rates.data.sources.builders import sars_reports
from rates.models.distributed_lag.summary import DistributedLagFit
from rates_report import cached

# The paper's last day, its one outlier, and day 30, on which its daily refits begin.
LAST_DAY, OUTLIER, FIRST_REFIT = "2003-07-04", "2003-03-19", "2003-04-09"


def read(last_day: str = LAST_DAY) -> rates.Counts:
    return rates.read("sars-hong-kong").between(end=last_day)


def read_reports() -> pd.DataFrame:
    """WHO's running totals as reported, for every country."""
    return sars_reports(*rates.download("sars-hong-kong"))


def world(reports: pd.DataFrame) -> pd.DataFrame:
    totals = reports.groupby("date")[["cases", "deaths"]].sum()
    return totals.assign(rate=totals.deaths / totals.cases)


def final_rate(counts: rates.Counts) -> float:
    return counts.deaths.sum() / counts.cases.sum()


def fit(counts: rates.Counts, **changes: Any) -> DistributedLagFit:
    """The paper's model, or that model with some options changed."""
    return rates.fit_distributed_lag(counts, **{"outlier": OUTLIER, **changes})


def _by_day(estimates: pd.DataFrame, counts: rates.Counts) -> pd.DataFrame:
    """Index the estimates by the day of the outbreak, counted from 1."""
    return estimates.set_index((estimates.date - counts.dates[0]).dt.days.rename("day") + 1)


def refits(counts: rates.Counts, outlier: str = OUTLIER) -> pd.DataFrame:
    found = cached(rates.estimate)(counts, "distributed-lag", start=FIRST_REFIT, outlier=outlier)
    margin = Z95 * found.std_error  # of the paper's interval
    return _by_day(
        found.assign(low=(found.rate - margin).clip(0), high=found.rate + margin), counts
    )


def naive(counts: rates.Counts) -> pd.DataFrame:
    return _by_day(rates.estimate(counts, "naive", start=FIRST_REFIT), counts)


def settling_day(estimates: pd.DataFrame, counts: rates.Counts) -> int:
    """The day of the outbreak from which the estimates stay near the final rate."""
    stays = rates.settling_dates(estimates, final_rate(counts))["stays"]
    return (stays - counts.dates[0]).days + 1


def values() -> dict[str, Any]:
    counts, everywhere = read(), world(read_reports())
    fitted = fit(counts)
    near, naive_near = settling_day(refits(counts), counts), settling_day(naive(counts), counts)
    return {
        "world-cases": everywhere.cases.iloc[-1],
        "world-deaths": everywhere.deaths.iloc[-1],
        "world-rate": everywhere.rate.iloc[-1],
        "world-rate-rounded": everywhere.rate.iloc[-1],
        "world-march": everywhere.rate["2003-03"].median(),
        "world-may": everywhere.rate["2003-05"].median(),
        "share": counts.cases.sum() / everywhere.cases.iloc[-1],
        "cases": counts.cases.sum(),
        "deaths": counts.deaths.sum(),
        "last-death": np.flatnonzero(rates.read("sars-hong-kong").deaths[0])[-1] + 1,
        "final": final_rate(counts),
        "term": fitted.terms.set_axis(["intercept", "outlier"]),
        "rate": fitted.rate,
        "std-error": fitted.std_error,
        "low": fitted.low,
        "high": fitted.high,
        "serial-lags": len(fitted.serial_lags),
        "outliers": len(fitted.outliers),
        "near": near,
        "naive-near": naive_near,
        "sooner": near < naive_near,
    }
