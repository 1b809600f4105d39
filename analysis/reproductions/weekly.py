"""Almohaimeed and Einbeck (2023): the two-stage method on the weeks of South East Asia."""

from typing import Any

import pandas as pd

import rates
from rates_report import cached, reproduction

FULL_NAMES = {"Timor": "Timor-Leste"}  # the source has the first
GROUPS = {  # as the paper forms them
    1: ["Brunei", "Laos", "Timor-Leste"],
    2: ["Cambodia", "Malaysia", "Myanmar", "Singapore", "Vietnam"],
    3: ["Indonesia", "Philippines", "Thailand"],
}
MAIN = ["Cambodia", "Indonesia", "Thailand", "Singapore", "Timor-Leste"]  # Figures 2 to 6
COUNTRIES = [  # as the source names them
    "Brunei", "Cambodia", "Indonesia", "Laos", "Malaysia", "Myanmar", "Philippines", "Singapore",
    "Thailand", "Timor", "Vietnam",
]  # fmt: skip


def read_days() -> rates.Counts:
    return cached(rates.read)("who-2023").between(end="2022-12-31")


def to_weeks(days: rates.Counts) -> rates.Counts:
    """The paper's weeks start on Monday, and are cut at New Year."""
    return rates.read(days, weekly=True, split_years=True)


def fit(weeks: rates.Counts) -> pd.DataFrame:
    return cached(rates.estimate)(weeks, "two-stage", start=weeks.dates[0], locations=COUNTRIES)


class Rates:
    """The fitted rates and their summaries by year, with a column for each country."""

    def __init__(self, fits: pd.DataFrame) -> None:
        by_week = fits.pivot(index="date", columns="location", values="rate")
        self.by_week = by_week.rename(columns=FULL_NAMES)
        by_year = self.by_week.groupby(self.by_week.index.year)
        self.medians, self.peaks = by_year.median(), by_year.max()
        self.high_in_2022 = by_year.quantile(0.9).loc[2022]
        self.thailands_spikes = self.by_week.Thailand["2021-06":"2022-06"].max()

    def first_group_falls(self) -> bool:
        """Whether each of its countries' medians is lower each year than the year before."""
        return (self.medians[GROUPS[1]].diff().dropna() < 0).all(axis=None)

    def second_group_spikes(self) -> pd.Series:
        """For each of its countries, whether its peak of 2021 is above all of the first group's."""
        return self.peaks.loc[2021, GROUPS[2]] > self.peaks.loc[2021, GROUPS[1]].max()

    def third_group_and_rest(self) -> tuple[float, float]:
        """The 90th percentile of 2022: the third group's lowest, and the others' highest."""
        return self.high_in_2022[GROUPS[3]].min(), self.high_in_2022.drop(GROUPS[3]).max()


def remarks(fits: pd.DataFrame, fitted: Rates) -> dict[str, bool]:
    """Whether the paper's remarks on its figures hold. The thresholds are ours."""
    rate, cambodia = fitted.by_week, fits[fits.location == "Cambodia"].set_index("date").raw_rate
    pull = reproduction("daily").typical_factor
    pulls = fits.groupby("location").apply(lambda own: pull(own.rate, own.raw_rate))
    second_wave, before = rate.Thailand["2022-02":"2022-05"], rate.Thailand["2021-11":"2022-01"]
    return {
        "cambodia-unusable": not (cambodia["2020"] > 0).any(),
        "cambodia-own": (cambodia["2021"] > 0).mean() > 0.5,
        "cambodia-lower": fitted.medians.Cambodia[2022] < fitted.medians.Cambodia[2020] / 2,
        "indonesia-less-shrunk": pulls.Indonesia < pulls.median(),
        "thailand-no-second-spike": second_wave.max() < 1.5 * before.max(),
        "thailand-last-spike": rate.Thailand["2022-07":].max() > fitted.thailands_spikes,
        "singapore-spike": rate.Singapore["2021"].idxmax().month <= 6,
        "singapore-waves": rate.Singapore["2021-07":].max() < fitted.peaks.Singapore[2021] / 2,
    }


def values() -> dict[str, Any]:
    weeks = to_weeks(read_days())
    fits = fit(weeks)
    population, fitted = fits.groupby("location").population.first(), Rates(fits)
    third_group, rest = fitted.third_group_and_rest()
    return {
        **reproduction("lags").chosen_points(weeks),
        "table": rates.count_raw_rates(fits).assign(population=population),
        "locations": len(weeks.locations),
        "weeks": len(weeks.dates),
        "population": population.sum() / 1e6,
        "cambodia-2020": fitted.medians.Cambodia[2020],
        **remarks(fits, fitted),
        "indonesia-2021": fitted.peaks.Indonesia[2021],
        "indonesia-2022": fitted.peaks.Indonesia[2022],
        "thailand-spikes": fitted.thailands_spikes,
        "timor-2020": fitted.medians["Timor-Leste"][2020],
        "timor-2022": fitted.peaks["Timor-Leste"][2022],
        "group-1": fitted.first_group_falls(),
        "group-2": fitted.second_group_spikes().all(),
        "group-3": third_group > rest,
    }
