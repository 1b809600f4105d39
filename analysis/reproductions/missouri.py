"""Jornaz and Sadek (2021): the regression slope and the naive rate in Missouri."""

from typing import Any

import pandas as pd
from scipy.stats import linregress

import rates
from rates.models.slope import regression
from rates_report import cached
from rates_report.check.verdicts import CLOSE

AFTER_FIRST_DEATHS = "2020-04-01"  # the paper sets the time before this aside
TRUE_RATE = 0.015  # in the test of a delay; any other gives the same shares


def read(
    state: str = "Missouri", start: str = "2020-03-07", end: str = "2021-06-02"
) -> rates.Counts:
    return rates.read("nyt-2021").select(state).between(start, end)


def day_by_day(counts: rates.Counts, method: str) -> pd.DataFrame:
    return cached(rates.estimate)(counts, method, start=counts.dates[0]).set_index("date")


def with_papers_interval(counts: rates.Counts, slope: pd.DataFrame) -> pd.DataFrame:
    days = slope.index[slope.rate.notna()]
    limits = [regression(counts.between(end=day)).conf_int()[1] for day in days]
    return slope.fillna(pd.DataFrame(limits, days, ["low", "high"]))


def later_gaps(slope: pd.DataFrame, naive: pd.DataFrame) -> pd.Series:
    """The distance between the two rates on each day, once the first deaths are past."""
    return (slope.rate - naive.rate).abs()[AFTER_FIRST_DEATHS:]


def early_moves(slope: pd.DataFrame, naive: pd.DataFrame) -> pd.Series:
    """Each rate's mean change in a day, from then until the naive rate's peak."""
    both = pd.DataFrame({"slope": slope.rate, "naive": naive.rate})
    return both[AFTER_FIRST_DEATHS : naive.rate.idxmax()].diff().abs().mean()


def share_of_truth(counts: rates.Counts, delay: int, method: str, dates: Any) -> pd.Series:
    """An estimate over the true rate, if that share of the cases die ``delay`` days later."""
    deaths = TRUE_RATE * pd.Series(counts.cases[0]).shift(delay, fill_value=0).to_numpy()
    delayed = counts.changed(deaths=deaths[None])
    on_days = pd.concat(rates.estimate(delayed, method, date=date) for date in dates)
    return on_days.set_index("date").rate / TRUE_RATE


def first_date(totals: pd.Series) -> pd.Timestamp:
    return totals.index[totals > 0][0]


def values() -> dict[str, Any]:
    counts = read()
    slope, naive = day_by_day(counts, "slope"), day_by_day(counts, "naive")
    last = with_papers_interval(counts, slope.tail(1)).iloc[0]
    gaps, moves = later_gaps(slope, naive), early_moves(slope, naive)
    delayed = share_of_truth(counts, 14, "slope", counts.dates[30::30])
    return {
        **last,
        "slope": last.rate,
        "r-squared-percent": last.r_squared,
        "p-value": linregress(naive.cases, naive.deaths).pvalue,
        "naive": naive.rate.iloc[-1],
        "difference": naive.rate.iloc[-1] - last.rate,
        "first-case": first_date(naive.cases),
        "first-death": first_date(naive.deaths),
        "peak": naive.rate.idxmax(),
        "gap": gaps.max(),
        "gap-bound": gaps.max(),
        "gap-date": gaps.idxmax(),
        "smoother": moves.slope < moves.naive,
        "delay-proof": (delayed - 1).abs().median() <= CLOSE,
    }
