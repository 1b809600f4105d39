"""What the course of a series looks like: new counts, or running totals."""

from enum import Enum, auto

import numpy as np
import pandas as pd

from rates.arrays import Bools, Floats
from rates_outbreak.arrays import NO_DAY
from rates_reader.answers import Reading, remembered
from rates_reader.arguments import Answers
from rates_reader.layouts.reports import Reports, restarted

HIGH_FALL_SHARE, LOW_FALL_SHARE = 0.25, 0.1  # shares of the changes that are falls
STEEP_FALL, PLUNGE = 0.15, 0.5  # shares of the value before: a correction seldom takes the first
FEW_FALLS = 3  # fewer may all be corrections
MANY_RISES = 10  # so many without a fall are no accident
ENOUGH_REPORTS, ENOUGH_UNITS = 50_000, 50  # to judge a shape by
MOST_RESTARTS = 6
# At most this share of the totals may go against the dates of their restarts.
MOST_UNEXPLAINED = 0.25
RECENT_SHARE = 1 / 3  # of a series' span
LONG_CLIMB = 6  # reports above zero without a fall, after which new counts are unlikely


class Shape(Enum):
    LEVEL = auto()  # it never changes
    FLUCTUATES = auto()  # like new counts
    RISES_BRIEFLY = auto()  # too briefly to tell
    RISES = auto()  # like running totals, or like new counts that grow steadily
    ACCUMULATES = auto()  # it rises for long, by steps that themselves fluctuate


@remembered()
def course(found: Reports, reading: Reading) -> tuple[Reports, Shape]:
    """The reports to judge a series by, and their shape."""
    judged = _judged(found)
    return judged, shape_of(judged)


def _judged(found: Reports) -> Reports:
    """The dated reports. Of a very long series, those of some units, both large and small."""
    if len(found.value) > 2 * ENOUGH_REPORTS:
        starts = np.flatnonzero(found.is_first)
        peaks = np.nan_to_num(np.fmax.reduceat(found.value, starts))
        active = np.argsort(-peaks, kind="stable")[: max(np.count_nonzero(peaks), 1)]
        chosen = np.zeros(len(starts), bool)
        chosen[
            active[:: len(found.value) // ENOUGH_REPORTS if len(active) > ENOUGH_UNITS else 1]
        ] = True
        found = found.keep(chosen.repeat(np.diff(starts, append=len(found.value))))
    return found.reported.keep(found.reported.is_first | (found.reported.day != NO_DAY))


def before(found: Reports) -> Floats:
    """Each unit's report before this one."""
    return np.where(found.is_first, np.nan, np.roll(found.value, 1))


def peaks_so_far(found: Reports) -> Floats:
    return pd.Series(found.value).groupby(found.unit).cummax().to_numpy()


def share_at_peak(found: Reports) -> float:
    """The share of later reports above zero that match or pass all before them, as totals do."""
    later = ~found.is_first & (found.value > 0)
    return float((found.value >= peaks_so_far(found))[later].mean()) if later.any() else 0


def plunges(found: Reports) -> Bools:
    """The reports at which a series drops by more than half, and does not bounce back at once."""
    earlier, after = before(found), np.where(found.is_last, found.value, np.roll(found.value, -1))
    lasted = np.where(
        np.roll(found.is_first, 1), earlier, np.fmin(earlier, np.roll(earlier, 1) * 2)
    )
    return (found.value < PLUNGE * lasted) & (after < earlier)


def _share(falls: Bools, rises: Bools) -> float:
    return falls.sum() / max(falls.sum() + rises.sum(), 1)


def share_of_falls(found: Reports) -> float:
    return _share(found.value < before(found), found.value > before(found))


def _share_of_peaks_kept(found: Reports) -> float:
    peaks = np.maximum.reduceat(found.value, np.flatnonzero(found.is_first))
    return found.value[found.is_last].sum() / max(peaks.sum(), 1)


def has_receded(found: Reports) -> bool:
    """Whether the series ends below half of its peak, which no running total does."""
    return bool(found.value.any()) and _share_of_peaks_kept(found) < 1 / 2


def restarts_of(found: Reports) -> list[Answers]:
    """Each New Year, or else the fewest dates that part every fall from the report before."""
    if not (plunged := plunges(found)).any() or share_of_falls(found) >= HIGH_FALL_SHARE:
        return []
    days: list[int] = []
    for day, earlier in sorted(
        zip(found.day[plunged], np.roll(found.day, 1)[plunged], strict=True)
    ):
        if not days or days[-1] <= earlier:
            days.append(int(day))
    dates = [str(np.datetime64(day, "D")) for day in days[:MOST_RESTARTS]]
    for restarts in (["yearly"], dates):
        begins = restarted(found, restarts).is_first & ~found.is_first
        ended = before(found)
        goes_on = (
            ended[begins & (found.changes >= 0)].sum() > MOST_UNEXPLAINED * ended[begins].sum()
        )
        if (
            not goes_on
            and ended[plunged & ~begins].sum() <= MOST_UNEXPLAINED * ended[plunged].sum()
        ):
            return [{"restart": restarts}]
    return []


def starts_each_year(found: Reports) -> bool:
    """Whether a series falls at New Year and never else, over too many rises to be by chance."""
    if not (falls := found.value < before(found)).any():
        return False
    within = restarted(found, ["yearly"])
    rises = np.count_nonzero(within.value > before(within))
    return bool(within.is_first[falls].all() and rises >= MANY_RISES)


def is_soaring(found: Reports) -> bool:
    """Whether most of the rise is recent. New counts and their totals then have one shape."""
    first, last = found.day.min(), found.day.max()
    is_recent = (found.day > last - RECENT_SHARE * (last - first)) & ~found.is_first
    return bool(found.changes[is_recent].sum() > (1 - RECENT_SHARE) * found.changes.sum())


def steep_falls(found: Reports) -> int:
    return int((found.value < (1 - STEEP_FALL) * before(found)).sum())


def shape_of(found: Reports) -> Shape:
    """Running totals with zeros for the days without a report are not taken for new counts."""
    shape = _shape(found)
    if shape is Shape.FLUCTUATES and _shape(found.keep(found.value != 0)) is Shape.ACCUMULATES:
        return Shape.RISES
    return shape


def _shape(found: Reports) -> Shape:
    values, earlier = found.value, before(found)
    falls, rises = values < earlier, values > earlier
    if not (falls.any() or rises.any()):
        return Shape.LEVEL
    # A change weighs by its size beside the series, so that small corrections count for little.
    steps = values - earlier
    sizes = np.abs(steps) / np.maximum(np.abs(values), np.abs(earlier)).clip(1)
    weighty = sizes[falls].sum() >= LOW_FALL_SHARE * sizes[rises & (earlier > 0)].sum()
    share, several = _share(falls, rises), falls.sum() >= FEW_FALLS
    deepest = sizes[falls].max(initial=0)
    few_and_mild = falls.sum() <= min(FEW_FALLS, rises.sum() / 2) and deepest < PLUNGE
    corrected = few_and_mild and _share_of_peaks_kept(found) >= 1
    if share >= HIGH_FALL_SHARE and weighty and (several or deepest > STEEP_FALL) and not corrected:
        return Shape.FLUCTUATES
    if has_receded(found):
        only_restarts = sizes[falls].min() > PLUNGE and share < HIGH_FALL_SHARE
        is_usual = several and share >= LOW_FALL_SHARE and not only_restarts
        return Shape.FLUCTUATES if is_usual else Shape.RISES
    earlier_steps = np.roll(steps, 1)
    uneven = _share(steps < earlier_steps, steps > earlier_steps) >= HIGH_FALL_SHARE
    if rises.sum() >= MANY_RISES and (share <= LOW_FALL_SHARE or not weighty) and uneven:
        return Shape.ACCUMULATES
    climb = ((values >= earlier) & (values > 0)).sum()
    return Shape.RISES if climb >= LONG_CLIMB and share < HIGH_FALL_SHARE else Shape.RISES_BRIEFLY
