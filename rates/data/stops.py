"""A series that stops: deaths that turn blank while the cases go on, or the other way round."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rates.arrays import Floats, Ints, last_true, occurred, ratio

LEAST_MISSING = 3  # counts that were to be expected; fewer may be absent by chance
LEAST_MISSING_AFTER_GAPS = 10  # the same, in a series that was sometimes blank before
GAP_FACTOR = 2  # times the longest of those earlier gaps
MATERIAL_SHARE = 0.05  # of a series; if more is missing, its rate is not compared with others


class Stop(NamedTuple):
    """From ``day`` on, a place or one ``stratum`` of it lacks its ``role``: about ``missing``."""

    place: str
    stratum: str
    role: str
    day: int
    missing: float


def endings(cases: Floats, deaths: Floats) -> Iterator[tuple[int, str, int, float]]:
    """The rows in which one series was reported, and then stays blank while the other goes on.

    Each comes with that series' role, its first blank column, and the counts expected from there.
    """
    for role, own, other in (("deaths", deaths, cases), ("cases", cases, deaths)):
        rows = np.flatnonzero(np.isnan(own[:, -1]))
        is_reported, goes_on = ~np.isnan(own[rows]), occurred(other[rows])
        first_blank = last_true(is_reported)[:, -1] + 1
        is_after = np.arange(own.shape[1]) >= first_blank[:, None]
        before, after = ((goes_on * part).sum(axis=1) for part in (~is_after, is_after))
        missing = np.nan_to_num(ratio(occurred(own[rows]).sum(axis=1), before)) * after
        for at in np.flatnonzero(missing >= LEAST_MISSING):
            *earlier, last = _gaps(is_reported[at], ~np.isnan(other[rows[at]]))
            longest = max(earlier, default=0)
            least = LEAST_MISSING_AFTER_GAPS if longest else LEAST_MISSING
            if last > GAP_FACTOR * longest and missing[at] >= least:
                yield int(rows[at]), role, int(first_blank[at]), float(missing[at])


def _gaps(is_reported: np.ndarray, is_due: np.ndarray) -> Ints:
    """After each report, the number of periods in which only the other series has one."""
    return np.bincount(np.cumsum(is_reported), is_due & ~is_reported)[1:].astype(int)


def stop_text(stops: Sequence[Stop], only_place: str = "") -> str:
    """Why a rate that these stops touch is wrong. It names the one that matters most."""
    stop = max(stops, key=lambda each: each.missing)
    whose = " in ".join(
        filter(None, (stop.stratum, "" if stop.place == only_place else stop.place))
    )
    whose = f" for {whose}" if whose else ""
    whose += f" and {len(stops) - 1:,} more" if len(stops) > 1 else ""
    other, effect = ("cases", "low") if stop.role == "deaths" else ("deaths", "high")
    return (
        f"No {stop.role} are reported{whose} from {np.datetime64(stop.day, 'D')}, but {other} are. "
        f"Unless those blanks are zeros, a rate from them is too {effect}."
    )
