"""Whether the rate has changed: the latest cases against earlier ones, with none in common."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rates.arrays import occurred
from rates.data.counts import Counts
from rates.data.dates import WEEK
from rates_outbreak.delay import Delay
from rates_outbreak.tabulation.columns import Columns
from rates_outbreak.tabulation.periods import earlier_level
from rates_outbreak.tabulation.table import tabulate

# A gradual change shows best if the two periods are some weeks apart.
RECENT_WEEKS, GAP_WEEKS, EARLIER_WEEKS = 5, 3, 12
OPENING_WEEKS = 2  # the first deaths of an outbreak say more of the delay than of the rate
LEAST_WEEKS = 4  # of cases, for two periods
FIRST_SHARE = 0.05  # of the cases; the stragglers before them do not make an outbreak longer
WIDEST_FACTOR = 9  # limits further apart cannot exclude a threefold change either way
LEAST_CASES, LEAST_DEATHS = 10, 10  # in each period; in both together
RISE, FALL, UNCLEAR, TOO_FEW = "rise", "fall", "no clear change", "too few deaths"


class Trend(NamedTuple):
    """The rate of the ``recent`` cases over that of the ``earlier``, with its 95% limits.

    Each period is its first and last day. ``verdict`` is `RISE`, `FALL`, `UNCLEAR` or `TOO_FEW`.
    ``cases`` and ``deaths`` are those of the earlier period and of the recent one.
    """

    earlier: tuple[pd.Timestamp, pd.Timestamp]
    recent: tuple[pd.Timestamp, pd.Timestamp]
    ratio: float
    low: float
    high: float
    verdict: str
    cases: tuple[float, float]
    deaths: tuple[float, float]


def trend(
    counts: Counts, columns: Columns, unknown: str | None = None, delay: Delay | None = None
) -> Trend | None:
    """The two periods are a `tabulate` by date. A short, coarse or broken series has none."""
    if counts.step > WEEK or not (lengths := _lengths(counts)):
        return None
    if counts.lacks_much(RECENT_WEEKS * WEEK).any():
        return None
    end = pd.Timestamp(counts.last_day(-1) + 1, unit="D")
    recent, gap, earlier = (end - pd.Timedelta(weeks=weeks) for weeks in np.cumsum(lengths))
    cuts = sorted({f"{day:%Y-%m-%d}" for day in (earlier, gap, recent)})
    day = pd.Timedelta(days=1)
    first = pd.Timestamp(counts.first_day(0), unit="D")
    periods = (max(earlier, first), gap - day), (recent, end - day)
    reference, latest = f"{earlier:%Y-%m-%d} to {gap - day:%Y-%m-%d}", f"from {recent:%Y-%m-%d}"

    by = f"date:{','.join(cuts)}"
    table = tabulate(counts, columns, by, reference=reference, unknown=unknown, delay=delay)
    if (both := table.set_index("date").reindex([reference, latest])).cases.isna().any():
        return None
    ratio, low, high = both[["ratio", "ratio_low", "ratio_high"]].iloc[1]
    is_precise = high < WIDEST_FACTOR * low
    verdict = RISE if low > 1 else FALL if high < 1 else UNCLEAR if is_precise else TOO_FEW
    if both.cases.min() < LEAST_CASES or both.deaths.sum() < LEAST_DEATHS:
        verdict = TOO_FEW
    return Trend(*periods, ratio, low, high, verdict, tuple(both.cases), tuple(both.deaths))


def _lengths(counts: Counts) -> tuple[int, int, int] | None:
    """The weeks of the recent period, the gap and the earlier period. They rest on cases alone."""
    week = WEEK // counts.step
    backwards = occurred(counts.cases).sum(axis=0)[::-1]
    weekly = np.add.reduceat(backwards, np.arange(0, len(backwards), week))
    if counts.patients is None and not earlier_level(counts).any():
        weekly = weekly[: max(len(weekly) - OPENING_WEEKS, LEAST_WEEKS)]
    weekly = weekly[: RECENT_WEEKS + GAP_WEEKS + EARLIER_WEEKS]
    weeks = int(np.searchsorted(np.cumsum(weekly), (1 - FIRST_SHARE) * weekly.sum())) + 1
    if weeks < LEAST_WEEKS:
        return None
    recent = min(RECENT_WEEKS, weeks // 2)
    gap = min(GAP_WEEKS, (weeks - recent) // 3)
    earlier = weekly[recent + gap :][:EARLIER_WEEKS]
    return (recent, gap, len(earlier)) if weekly[:recent].any() and earlier.any() else None
