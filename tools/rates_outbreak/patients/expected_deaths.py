"""The share of listed patients who will have died in the end, for `realtime` and for `tabulate`.

The deaths that are known are counted, and only those still to come are predicted. Let F[t] be the
share of deaths that come within t days of their case. A patient with the risk r, who has not died
after t days, will yet do so with the chance

    r (1 - F[t]) / (1 - r F[t]).

F is learned in ``time_to_death``. A patient's r starts as the current rate of their place, from its
counts, times the relative risk of their age. A group's own recent deaths then move it up or down.

Only deaths enter this, so recoveries may be recorded late or never. Those that are recorded move
the expected deaths to the patients who are still ill. Once nobody is, the rate is the naive one.
"""

from typing import NamedTuple

import numpy as np

from rates.arrays import Floats, Ints, ratio
from rates.models.naive import clopper_pearson
from rates_outbreak import RECENT_DAYS
from rates_outbreak.arrays import sums
from rates_outbreak.delay import Delay, is_auto, mean_days
from rates_outbreak.intervals import widened
from rates_outbreak.patients.follow_up import FollowUp
from rates_outbreak.patients.outcome import Outcome
from rates_outbreak.patients.time_to_death import (
    STEADY_DAYS,
    TINY,
    elapsed_periods,
    memory_days,
    time_to_death,
)

HALF_LIFE_DAYS = 10  # of a patient's weight in their group's risk
PRIOR_DEATHS = 30  # the risk from the counts weighs as much as so many of a group's own deaths
BAND_PRIOR_DEATHS = 1  # an age band starts with so many deaths, at the rate of all
HIGHEST_RISK = 0.99
BORROWED_DEATHS = 5  # in an interval, the risk from the counts is worth only so many
# Of the deaths to come, for what the model leaves out. Four real outbreaks showed 0.38 to 0.98,
# but more than this adds over a tenth to intervals that already hold the truth often enough.
LEAST_LOG_SD = 0.45
MOST_SCALED, _SCALINGS = 2, 10  # a group's deaths to come may grow by this factor, to add up


class Outlook(NamedTuple):
    """A value for each group.

    Attributes:
        own_rate: The rate if the group borrowed nothing from the others. Comparisons rest on it.
        known: How many finished cases would say as much as the group's patients do.
        forecast_sd: The standard deviation of the log rate that comes from not knowing the delay.
    """

    deaths_to_come: Floats
    rate: Floats
    low: Floats
    high: Floats
    own_rate: Floats
    known: Floats
    forecast_sd: Floats


class Forecast:
    """Learns from all the patients, and then serves any groups of them.

    ``place_rates`` are the places' current rates from their counts, or NaN where there is none.
    """

    def __init__(self, patients: FollowUp, delay: Delay, place_rates: Floats) -> None:
        self._delay, self._by_case = delay, patients
        self._patients = patients = patients.since_report() if is_auto(delay) else patients
        self._learned = time_to_death(patients, delay)
        self._curve, elapsed = self._learned.curve, elapsed_periods(patients)
        self._has_died = patients.state == Outcome.DIED
        risk = self._risks(elapsed, place_rates)

        # The patients beyond the horizon have no deaths to come, and no weight.
        self._rows = rows = np.flatnonzero(elapsed < len(self._curve) - 1)
        self._elapsed, self._risk, self._due = elapsed[rows], risk[rows], self._curve[elapsed[rows]]
        weight, has_died = patients.weight[rows], self._has_died[rows]
        self._died, self._not_died = weight * has_died, weight * ~has_died
        self._ill = weight * (patients.state[rows] == Outcome.NONE)
        self._recency = 0.5 ** (self._elapsed * patients.grain / HALF_LIFE_DAYS)
        self._boost = self._boost_of_the_ill()
        # The groups of `realtime`: each place's recent patients, and then its earlier ones.
        places = len(place_rates)
        self.cohort = self._by_case.place + places * (self._by_case.elapsed >= RECENT_DAYS)
        self._total = float(self._to_come(self.cohort[rows], 2 * places, PRIOR_DEATHS).sum())
        self._log_sd = self._uncertainty()

    def of_groups(self, group: Ints, size: int) -> Outlook:
        """The deaths to come are scaled so that every grouping gives the same total."""
        deaths, cases = (
            sums(group, self._patients.weight * who, size) for who in (self._has_died, 1)
        )
        group = group[self._rows]
        to_come, ill = self._to_come(group, size, PRIOR_DEATHS), sums(group, self._ill, size)
        most = np.minimum(ill, MOST_SCALED * to_come + 1)
        for _ in range(_SCALINGS if to_come.any() else 0):
            to_come = np.minimum(to_come * self._total / (to_come.sum() + TINY), most)
        own_to_come = self._to_come(group, size, prior_deaths=0.5)
        rate, own_rate = (
            ratio(deaths + each, cases).clip(max=1) for each in (to_come, own_to_come)
        )

        # The information that the patients who are still ill have yet to give (Louis 1982).
        missing = self._ill * (1 - self._due) / (1 - self._risk * self._due) ** 2
        known = np.maximum(cases - np.minimum(sums(group, missing, size), ill), TINY)
        forecast_sd = self._log_sd * np.nan_to_num(ratio(to_come, deaths + to_come))
        informed = np.minimum(known + np.nan_to_num(ratio(BORROWED_DEATHS, rate)), cases.clip(TINY))
        low, high = widened(rate, *clopper_pearson(rate * informed, informed), forecast_sd)
        return Outlook(to_come, rate, low, high, own_rate, known, forecast_sd)

    def adds_up(self, groups: Outlook) -> bool:
        return bool(self._total - groups.deaths_to_come.sum() < 1 + self._total / 10)

    def mean_delay(self) -> float:
        """The days from case to death: of the dated deaths, and as expected of those to come."""
        if not is_auto(self._delay):
            return mean_days(self._delay)
        patients, grain = self._by_case, self._patients.grain
        dated = patients.keep(np.flatnonzero(self._has_died & ~np.isnan(patients.delay)))
        memory = memory_days(dated)
        seen = dated.weight * np.exp(-dated.elapsed / memory)

        elapsed, surviving = patients.elapsed[self._rows], 1 - self._curve
        further = grain * np.cumsum(surviving[::-1])[::-1] / surviving.clip(TINY)
        to_come = self._ill * _chance(self._risk, self._due)
        to_come *= np.exp(-elapsed / memory) * self._total / (to_come.sum() + TINY)
        days = seen @ dated.delay + to_come @ (elapsed + further[self._elapsed])
        return float(ratio(days, seen.sum() + to_come.sum()))

    def _risks(self, elapsed: Ints, place_rates: Floats) -> Floats:
        """Each patient's r, before their group's own deaths are used."""
        patients = self._patients
        weight = patients.weight * np.exp(-elapsed * patients.grain / STEADY_DAYS)
        deaths = np.bincount(patients.band, weight * self._has_died)
        due = np.bincount(patients.band, weight * self._curve[elapsed])
        overall = deaths.sum() / (due.sum() + TINY)
        by_age = ((deaths + BAND_PRIOR_DEATHS) / (overall * due + BAND_PRIOR_DEATHS))[patients.band]

        # A place's rate is that of its recent patients, at their own ages.
        recent, places = (
            patients.weight * (elapsed * patients.grain < RECENT_DAYS),
            len(place_rates),
        )
        mix = ratio(*(sums(patients.place, recent * each, places) for each in (by_age, 1)))
        baseline = np.nan_to_num(place_rates / np.nan_to_num(mix, nan=1), nan=overall)
        # Counts say little of a rate near 1, so the higher the rate, the more we trust the list's.
        trust = min(overall, 1)
        baseline = baseline ** (1 - trust) * overall**trust
        return (baseline[patients.place] * by_age).clip(max=HIGHEST_RISK) * self._has_died.any()

    def _to_come(self, group: Ints, size: int, prior_deaths: float) -> Floats:
        """Each group's deaths to come. Its risks are multiplied by its deaths over the expected."""
        expected = (self._died + self._not_died) * self._risk * self._due
        observed, expected = (sums(group, self._recency * x, size) for x in (self._died, expected))
        factor = (observed + prior_deaths) / (expected + prior_deaths)
        risk = (self._risk * factor[group]).clip(max=HIGHEST_RISK)
        chance = (_chance(risk, self._due) * self._boost).clip(max=1)
        return sums(group, self._ill * chance, size)

    def _boost_of_the_ill(self) -> Floats:
        """The factor by which the chance of those who are still ill exceeds that of all survivors.

        The recovered will not die, so their part of each week's expected deaths falls on the rest.
        """
        week, chance = self._elapsed * self._patients.grain // 7, _chance(self._risk, self._due)
        of_survivors, of_ill = (
            np.bincount(week, who * chance) for who in (self._not_died, self._ill)
        )
        return np.nan_to_num(ratio(of_survivors, of_ill))[week]

    def _uncertainty(self) -> float:
        """The standard deviation of the log of all deaths to come, over the candidate delays."""
        curves, weights, rates = self._learned
        not_died = sums(self._elapsed, self._not_died, curves.shape[1])
        to_come = np.minimum(_chance(rates[:, None], curves) @ not_died, self._ill.sum())
        logs = np.log(to_come + self._total / 10 + TINY)
        return float(np.sqrt(weights @ (logs - weights @ logs) ** 2 + LEAST_LOG_SD**2))


def _chance(risk: Floats, due: Floats) -> Floats:
    """That a patient who has not died will yet die, when the share ``due`` of deaths has come."""
    return risk * (1 - due) / (1 - risk * due)
