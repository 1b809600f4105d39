"""The rows of the table, from a line list."""

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats, Ints, ratio
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates.models.naive import clopper_pearson
from rates_outbreak.arrays import sums
from rates_outbreak.delay import Delay, is_auto
from rates_outbreak.patients.expected_deaths import Forecast, Outlook
from rates_outbreak.patients.follow_up import MANY_LOST, FollowUp
from rates_outbreak.patients.lost import FEW_PATIENTS, SUPPOSED, supposing, unknown_text
from rates_outbreak.patients.outcome import Outcome
from rates_outbreak.realtime import place_rates
from rates_outbreak.realtime.reasons import MOSTLY_TO_COME, alive_as_ill
from rates_outbreak.tabulation.rows import NO_DEATH_YET, NO_FOLLOW_UP, Groups, Rows, add_reason

NO_DATED_DEATH = "No death has a date, so the deaths to come rest on an assumed delay."
NO_SUM = (
    "The groups' deaths to come do not add up to those of all, as when a patient's group changes "
    "with their outcome. Such groups' rates are no guide to anyone's risk."
)
MAY_BE_LOST = (
    "It is too early to tell who is lost to follow-up and who is still ill. If outcomes are not "
    "being recorded, the rate is too low."
)
LEAST_OPEN_SHARE = 0.05  # of the deaths or the cases; less than this needs no word
LATE_SHARE = 0.7  # of the days after which an outcome is overdue


class PatientRates:
    """A line list's rates for any groups."""

    def __init__(self, counts: Counts, unknown: str | None, delay: Delay) -> None:
        self.patients, self.unknown, self.delay = counts.patients, unknown, delay
        self.size = len(self.patients.row)
        has_both = unknown is None and self.patients.is_lost.any()
        self.suppositions = ["alive", "drop"] if has_both else [unknown or "alive"]
        listed = self.patients.with_alive_as_ill()
        self._supposed = {each: listed.supposing(each) for each in self.suppositions}
        self._forecasts = {
            name: Forecast(patients, delay, _start(supposing(counts, name), patients, delay))
            for name, patients in self._supposed.items()
            if patients.grain <= WEEK
        }

    def rows(self, groups: Groups, supposition: str) -> Rows:
        """A row for each group, under one supposition about the patients lost to follow-up."""
        supposed, forecast = self._supposed[supposition], self._forecasts.get(supposition)
        own, size = groups.position, groups.size
        kept = own[~self.patients.is_lost] if supposition == "drop" else own
        outlook = forecast.of_groups(kept, size) if forecast else _as_they_are(supposed, kept, size)
        by_state = sums(
            own * len(Outcome) + self.patients.state, self.patients.weight, size * len(Outcome)
        )
        ill, lost, recovered, deaths = by_state.reshape(size, -1).T
        cases = np.round(ill + lost + recovered + deaths)
        rows = pd.DataFrame({"cases": cases, "deaths": deaths, "recovered": recovered})
        rows = rows.assign(**outlook._asdict(), base=cases - lost * (supposition == "drop"))
        rows["many_lost"] = (lost >= MANY_LOST * cases) & (lost >= 0.5)
        rows["reason"] = self._reasons(rows, ill)
        rows["has_recoveries"] = self.patients.records_recoveries
        if self.patients.alive_may_be_ill:
            rows["may_die"] = sums(kept, supposed.weight * (supposed.state == Outcome.NONE), size)
            is_new = self.patients.elapsed < self.patients.overdue_days
            doubtful = self.patients.weight * (is_new & self.patients.is_undated_survivor)
            add_reason(rows, pd.Series(sums(own, doubtful, size) > 0), alive_as_ill())
        if forecast and not forecast.adds_up(outlook):
            add_reason(rows, pd.Series(ill > 0), NO_SUM)
        if rows.many_lost.any():
            rows["reason"] = (self._of_the_lost(rows, lost) + " " + rows.reason).str.strip()
        return rows

    def _reasons(self, rows: Rows, ill: Floats) -> list[str]:
        """Why each rate needs care. Deaths to come that cannot be told are made undefined."""
        patients = self.patients
        has_died = patients.state == Outcome.DIED
        is_open = rows.known < (1 - LEAST_OPEN_SHARE) * rows.base
        if patients.grain > WEEK:
            untold, why = (ill > 0) | (not patients.records_recoveries), NO_FOLLOW_UP
        else:
            untold, why = is_open & (not has_died.any()), NO_DEATH_YET
        rows.loc[untold, "deaths_to_come"] = np.nan
        is_supposed = np.isnan(patients.delay[has_died]).all() and is_auto(self.delay)
        reasons: dict[str, Bools] = {
            "All these patients were lost to follow-up.": rows.base < 0.5,
            why: untold,
            NO_DATED_DEATH: is_supposed & is_open,
            MOSTLY_TO_COME: rows.known < rows.base / 2,
            MAY_BE_LOST: is_open & self._may_hide_losses,
        }
        return np.select(list(reasons.values()), list(reasons), "").tolist()

    @property
    def _may_hide_losses(self) -> bool:
        """Hardly anyone is overdue yet, but many of the earliest patients have no outcome."""
        patients = self.patients
        days = patients.elapsed / patients.overdue_days
        if not patients.records_recoveries or self.unknown or (days > 1).sum() >= FEW_PATIENTS:
            return False
        is_open = patients.state[days > LATE_SHARE] == Outcome.NONE
        return bool(len(is_open) >= FEW_PATIENTS and is_open.mean() > 2 * MANY_LOST)

    def _of_the_lost(self, rows: Rows, lost: Floats) -> pd.Series:
        known = (
            rows.deaths + rows.recovered if self.patients.records_recoveries else rows.cases - lost
        )
        supposed = SUPPOSED[self.unknown or "both"]
        texts = [
            f"{unknown_text('these patients', *tallies)} {supposed}" if many else ""
            for many, *tallies in zip(rows.many_lost, rows.cases, rows.deaths, known, strict=True)
        ]
        return pd.Series(texts, dtype=str)


def _as_they_are(patients: FollowUp, group: Ints, size: int) -> Outlook:
    """Deaths over cases, for a list whose dates are too coarse to follow anyone."""
    cases = sums(group, patients.weight, size)
    deaths = sums(group, patients.weight * (patients.state == Outcome.DIED), size)
    rate, none = ratio(deaths, cases), np.zeros(size)
    return Outlook(none, rate, *clopper_pearson(deaths, cases), rate, cases, none)


def _start(counts: Counts, patients: FollowUp, delay: Delay) -> Floats:
    """The places' rates from their counts. With nobody still ill, they would not be used."""
    if (patients.state == Outcome.NONE).any():
        return place_rates(counts, delay)
    return np.full(len(counts.locations), np.nan)
