"""The patients behind a set of counts, and how far each has been followed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # its submodules load on first use

from rates.arrays import Bools, Floats, Ints, ratio
from rates.data.counts import Counts
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.grid import by_case
from rates_outbreak.patients.outcome import Outcome

# An outcome is long overdue after a multiple of the median time that such outcomes take.
OVERDUE_MULTIPLES = {Outcome.DIED: 3, Outcome.RECOVERED: 2}
LEAST_OVERDUE_DAYS = 21
USUAL_RECOVERY_DAYS = 21  # if no recovery has a date
LATEST_OVERDUE_DAYS = 56  # the cases of so many days show how many are being lost now
PRIOR_PATIENTS = 5  # a place's share that is lost starts as this many with the share of all
LEAST_OLD_ENOUGH = 0.05  # a share of the patients, so that no mistyped delay sets a median
MANY_LOST = 0.1  # a share of the patients
NEW_DAYS, SIGNIFICANCE_LEVEL = 7, 0.05
_COLUMNS = (
    "row", "place", "band", "day", "reported", "outcome", "end_day", "delay", "report_lag",
    "weight",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class FollowUp:
    """One value for each patient. Days are numbered from 1970, or are `NO_DAY`.

    Attributes:
        row, place: The position among the line list's rows, and among the counts' locations.
        band: The band of ages, from 1, or 0 if the age is not known.
        day, end_day: The dates of the case, and of its death or recovery.
        reported: The date of the case's report, or else that of the case.
        outcome: What the file records, even if that came after ``today``.
        delay: The days from the case to its outcome, or NaN if either has no date of its own.
        report_lag: The days from a death to its entry in the file, or 0 if that is not known.
        weight: How many patients the row stands for. It is a fraction where some of them may be
            lost.
        today: The last day of the follow-up.
        grain: The days that one date stands for: 1, or more if the list has only weeks or months.
        records_recoveries: If not, the list has only deaths, and everyone else is taken to be
            alive.
        says_only_alive: Whether its word for a recovery is "alive" or "not dead", which fits the
            still ill too.
    """

    row: Ints
    place: Ints
    band: Ints
    day: Ints
    reported: Ints
    outcome: Ints
    end_day: Ints
    delay: Floats
    report_lag: Ints
    weight: Floats
    today: int
    grain: int
    records_recoveries: bool
    says_only_alive: bool = False

    def keep(self, who: Bools | Ints, **changes: Any) -> "FollowUp":
        return replace(self, **{name: getattr(self, name)[who] for name in _COLUMNS} | changes)

    def moved(self, position: Ints) -> "FollowUp":
        """With each place at a new position, or left out if that is -1."""
        moved = replace(self, place=position[self.place])
        return moved.keep(moved.place >= 0)

    def between(self, first_day: int, last_day: int) -> "FollowUp":
        """The cases of these days, followed to the last of them, whenever they were reported."""
        kept = self.keep((first_day <= self.day) & (self.day <= last_day))
        if last_day >= self.today:
            return kept
        return replace(kept, today=last_day, reported=kept.day, report_lag=0 * kept.report_lag)

    def until(self, last_day: int) -> "FollowUp":
        """Without the later cases. The undated stay."""
        return self.keep((self.day <= last_day) | (self.day == NO_DAY), today=last_day)

    @cached_property
    def state(self) -> Ints:
        """The outcome as it was today. One without a date counts from the date of its case."""
        is_later = (self.end_day > self.today) & (self.end_day != NO_DAY)
        return np.where(is_later, Outcome.NONE, self.outcome)

    @property
    def elapsed(self) -> Ints:
        """The days since each case. An undated case is taken to be long past."""
        return np.where(self.day == NO_DAY, NO_DAY, self.today - self.day)

    @property
    def is_lost(self) -> Bools:
        return self.outcome == Outcome.LOST

    @property
    def has_many_lost(self) -> bool:
        return bool(self.weight @ self.is_lost >= max(MANY_LOST * self.weight.sum(), 0.5))

    @property
    def is_undated_survivor(self) -> Bools:
        return (self.outcome == Outcome.RECOVERED) & (self.end_day == NO_DAY)

    @property
    def alive_may_be_ill(self) -> bool:
        """Whether the newest patients, called alive, have died less often than chance allows."""
        is_new = self.elapsed < NEW_DAYS
        if not self.says_only_alive or not self.is_undated_survivor[is_new].any() or is_new.all():
            return False
        died = self.state == Outcome.DIED
        share = self.weight[is_new].sum() / self.weight.sum()
        deaths, new_deaths = (int(self.weight[who].sum()) for who in (died, died & is_new))
        return bool(scipy.special.bdtr(new_deaths, deaths, share) < SIGNIFICANCE_LEVEL)

    def deaths_at_case(self, counts: Counts) -> Floats | None:
        """The grid of the deaths that took the date of their case, if only some of them did."""
        who = (self.outcome == Outcome.DIED) & np.isnan(self.delay) & (not counts.deaths_by_case)
        return by_case(counts, who) if (who & (self.day != NO_DAY)).any() else None

    def with_alive_as_ill(self) -> "FollowUp":
        """If `alive_may_be_ill`, those who are called alive without a date have no outcome yet."""
        if not self.alive_may_be_ill:
            return self
        return replace(self, outcome=np.where(self.is_undated_survivor, Outcome.NONE, self.outcome))

    def since_report(self) -> "FollowUp":
        """The same patients and deaths, dated by their reports.

        Nobody is seen before their report, and the sickest are often reported soonest. So the time
        since the report says more of what is to come than the time since the onset does.
        """
        day = np.where(self.day == NO_DAY, NO_DAY, np.minimum(self.reported, self.today))
        delay = (self.delay + self.report_lag - (day - self.day)).clip(0)
        return replace(self, day=day, delay=delay, report_lag=0 * self.report_lag)

    def supposing(self, unknown: str) -> "FollowUp":
        """With the patients who were lost to follow-up left out ("drop"), or as "alive"."""
        if unknown == "drop":
            return self.keep(~self.is_lost)
        lived = Outcome.RECOVERED if self.records_recoveries else Outcome.NONE
        end_day = np.where(self.is_lost & self.records_recoveries, self.day, self.end_day)
        return replace(self, outcome=np.where(self.is_lost, lived, self.outcome), end_day=end_day)

    @cached_property
    def overdue_days(self) -> int:
        """After so many days, a patient without an outcome is taken to be lost."""
        medians = {Outcome.DIED: 0.0, Outcome.RECOVERED: float(USUAL_RECOVERY_DAYS)}
        for outcome in medians:
            if len(delays := self.delay[(self.outcome == outcome) & ~np.isnan(self.delay)]):
                medians[outcome] = self._median(delays.astype(int))
        longest = max(OVERDUE_MULTIPLES[each] * medians[each] for each in medians)
        return int(max(longest, LEAST_OVERDUE_DAYS)) + self.grain - 1  # a period's last cases

    def _median(self, delays: Ints) -> float:
        """Few patients have had the time to show a long delay, so each such counts for more."""
        longest = delays.max()
        by_elapsed = np.bincount(
            self.elapsed[self.day != NO_DAY].clip(0, longest), minlength=longest + 1
        )
        old_enough = np.cumsum(by_elapsed[::-1])[::-1]
        old_enough = old_enough.clip(LEAST_OLD_ENOUGH * old_enough[0])
        share = np.cumsum(np.bincount(delays) / (old_enough + PRIOR_PATIENTS))
        return float(np.searchsorted(share, share[-1] / 2))


def with_losses(patients: FollowUp) -> FollowUp:
    """Tell the lost from the still ill, among those who have no outcome.

    A patient whose outcome is long overdue is lost. Of the later patients, as large a share will be
    lost as among those who have just become overdue. Which of them is not known, so each of their
    rows is split in two, and its weight is shared between the lost and the still ill.
    """
    is_open = patients.outcome == Outcome.NONE
    if not patients.records_recoveries or not is_open.any():
        return patients
    days_overdue = patients.elapsed - patients.overdue_days
    is_overdue = is_open & (days_overdue > 0)
    marked = replace(patients, outcome=np.where(is_overdue, Outcome.LOST, patients.outcome))
    is_latest = (days_overdue > 0) & (days_overdue <= LATEST_OVERDUE_DAYS)
    share_lost = _share_by_place(patients, among=is_latest, who=is_overdue)

    recent = np.flatnonzero(days_overdue <= 0)
    if not share_lost.any() or not len(recent):
        return marked
    place, weight = patients.place[recent], patients.weight[recent]
    week = patients.elapsed[recent] // 7
    cohort = place * (week.max() + 1) + week
    expected = np.bincount(cohort, weight * share_lost[place])
    chance = np.nan_to_num(ratio(expected, np.bincount(cohort, weight * is_open[recent])))
    split = is_open[recent]
    return _split(marked, recent[split], chance.clip(max=1)[cohort[split]])


def _share_by_place(patients: FollowUp, among: Bools, who: Bools) -> Floats:
    all_of_them = np.bincount(patients.place, patients.weight * among)
    some = np.bincount(patients.place, patients.weight * (among & who))
    pooled = some.sum() / (all_of_them.sum() + PRIOR_PATIENTS)
    return (some + PRIOR_PATIENTS * pooled) / (all_of_them + PRIOR_PATIENTS)


def _split(patients: FollowUp, rows: Ints, chance_lost: Floats) -> FollowUp:
    size = len(patients.row)
    both = patients.keep(np.concatenate([np.arange(size), rows]))
    both.weight[rows] *= 1 - chance_lost
    both.weight[size:] *= chance_lost
    both.outcome[size:] = Outcome.LOST
    return both
