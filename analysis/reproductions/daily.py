"""Almohaimeed et al. (2022): the two-stage method on the world's daily counts."""

from typing import Any

import numpy as np
import pandas as pd

import rates
from rates.models.mixture import MixtureFit
from rates_report import cached, reproduction
from rates_report.settings import PAPER_DATE, PAPER_LAG, PAPER_PLACES, PAPER_SPAN

LONGEST_BREAK = 14  # days without a zero that do not end a stretch of zeros


def snapshot(counts: rates.Counts, date: str, lag: int, **fitting: Any) -> pd.DataFrame:
    """The columns of the paper's Tables 2 and 3, by location."""
    fits = rates.estimate(counts, "two-stage", date=date, lag=lag, **fitting)
    return fits.set_index("location", drop=False).assign(
        raw_case_rate=lambda rows: rows.cases / rows.population,
        fitted_case_rate=lambda rows: rows.fitted_cases / rows.population,
    )


def clusters(mixture: MixtureFit) -> pd.DataFrame:
    """Each mass point, with its mass and its number of locations. They are counted from 1."""
    sizes = np.bincount(mixture.clusters - 1, minlength=len(mixture.masses))
    table = pd.DataFrame({"point": mixture.mass_points, "mass": mixture.masses, "size": sizes})
    return table.set_axis(table.index + 1)


def probabilities(mixture: MixtureFit, locations: pd.Index) -> pd.DataFrame:
    """The paper's Table 4: each location's probability of each mass point."""
    return pd.DataFrame(mixture.responsibilities, locations, clusters(mixture).index)


def longest_stretch_of_zeros(series: pd.DataFrame) -> np.ndarray:
    """Its days without a death, as days of the year."""
    zeros = series.date[series.deaths == 0].dt.day_of_year.to_numpy()
    return max(np.split(zeros, np.flatnonzero(np.diff(zeros) > LONGEST_BREAK) + 1), key=len)


def typical_factor(one: pd.Series, other: pd.Series) -> float:
    """The median factor between two series, where both are above zero."""
    ratio = (one / other).replace([0, np.inf], np.nan)
    return np.exp(np.log(ratio).abs().median())


def remarks(small: pd.DataFrame, large: pd.DataFrame) -> dict[str, bool]:
    """Whether the paper's remarks on its two figures hold. The thresholds are ours."""
    drawn = small.dropna(subset="raw_rate")
    small_pull, large_pull = (typical_factor(each.rate, each.raw_rate) for each in (small, large))
    return {
        "cases-hardly-shrunk": typical_factor(small.fitted_cases, small.cases) < 1.1,
        "rate-unaffected": abs(small.rate.corr(small.fitted_cases, method="spearman")) < 0.3,
        "rate-falls": small.rate["2021-07":].median() < small.rate[:"2021-06"].median(),
        "line-through-the-dots": 1 / 3 < (drawn.rate > drawn.raw_rate).mean() < 2 / 3,
        "rates-through-zeros": (large.rate[large.deaths == 0] > 0).all(),
        "moderate-shrinkage": 1.1 < large_pull < small_pull,
    }


def values() -> dict[str, Any]:
    counts, (start, end) = cached(rates.read)("jhu-2022"), PAPER_SPAN
    fits, tables, series = {}, {}, {}
    for lag in (0, PAPER_LAG):
        fits[lag] = rates.fit_two_stage(counts, PAPER_DATE, lag=lag)
        table = snapshot(counts, PAPER_DATE, lag)
        chances = probabilities(fits[lag].deaths, table.index)
        tables[lag] = table.join(chances.add_prefix("probability_"))
        series[lag] = rates.estimate(
            counts, "two-stage", start=start, end=end, lag=lag, locations=PAPER_PLACES
        )
    same_day, by_place = tables[0], series[0].set_index("location")
    zeros = longest_stretch_of_zeros(by_place.loc["Saudi Arabia"])
    return {
        **reproduction("lags").chosen_points(counts),
        **{f"lag{lag}": table for lag, table in tables.items()},
        **{f"kinds{lag}": rates.count_raw_rates(each) for lag, each in series.items()},
        **remarks(*(by_place.loc[place].set_index("date") for place in PAPER_PLACES)),
        "cluster": clusters(fits[PAPER_LAG].deaths),
        "naive": rates.estimate(counts, "naive").set_index("location"),
        "locations": len(counts.locations),
        "case-iterations": fits[0].cases.iterations,
        "death-iterations": fits[0].deaths.iterations,
        "all-positive": (same_day.rate > 0).all(),
        "grand-rate": same_day.deaths.sum() / same_day.cases.sum(),
        "saudi-population": same_day.population["Saudi Arabia"] / 1e6,
        "san-marino-days": by_place.rate["San Marino"].count(),
        "zeros-from": zeros[0],
        "zeros-to": zeros[-1],
    }
