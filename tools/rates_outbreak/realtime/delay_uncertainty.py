"""How uncertainty about the delay widens a rate's interval, and the reason that says so.

A candidate with fewer cases due would mean a higher rate, so each limit reaches as far as any
candidate takes it. The worse that one has fitted, the less is added for chance, as in a profile
likelihood.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from rates.arrays import Z95, Bools, Floats
from rates.models.result import Estimate
from rates_outbreak.intervals import share_text
from rates_outbreak.realtime.delay_learning import Belief

SHORT_DAYS, LONG_DAYS = 3.5, 26  # the mean delays under which a reason gives the rate
TELLING_FACTOR = 2  # the factor by which those two rates must differ for that
WIDE_FACTOR = 10  # an interval that spans this factor always gets a reason
TOO_FEW = "There are too few deaths to tell the rate, so use the interval."


class Margins(NamedTuple):
    """Distances from the log rate. ``short`` and ``long`` are NaN if such a delay is ruled out."""

    down: Floats
    up: Floats
    short: Floats
    long: Floats


def profile_margins(belief: Belief, means: Floats, due: Floats, chance: Floats) -> Margins:
    """Widen an interval that reaches ``chance`` each way, as a profile likelihood does.

    A candidate with fewer cases ``due`` means a higher rate. The worse it has fitted, the less room
    it leaves for chance, and beyond the interval's level it has no say.
    """
    shifts = np.log1p((belief.weights * due).sum(axis=0)) - np.log1p(due)
    is_plausible = belief.misfit < Z95**2
    room = np.sqrt((1 - belief.misfit / Z95**2).clip(0))
    down, up = (
        np.max(side * shifts + room * chance, axis=0, where=is_plausible, initial=0)
        for side in (-1, 1)
    )

    def under(days: float) -> Floats:
        if len(means) == 1:  # the delay was given
            return np.full(len(chance), np.nan)
        nearest = np.abs(means - days).argmin()
        return np.where(is_plausible[nearest], shifts[nearest], np.nan)

    return Margins(
        np.maximum(down, chance), np.maximum(up, chance), under(SHORT_DAYS), under(LONG_DAYS)
    )


def explain_uncertainty(result: Estimate, short: Floats, long: Floats, has_deaths: Bools) -> None:
    """``short`` and ``long`` are the rates under those delays."""
    is_open = has_deaths & (long > TELLING_FACTOR * short) & ~np.isnan(result.rate)
    pairs = zip(_rounded(short[is_open]), _rounded(long[is_open]), strict=True)
    result.preface(is_open, [_uncertain_delay(*pair) for pair in pairs])
    result.explain(result.high >= WIDE_FACTOR * result.low, TOO_FEW)


@cache
def _uncertain_delay(short: float, long: float) -> str:
    return (
        f"The delay to death is still uncertain: with a mean of {SHORT_DAYS:g} days the "
        f"rate is about {share_text(short)}, and with {LONG_DAYS:g} about {share_text(long)}."
    )


def _rounded(rates: Floats) -> Floats:
    """To two figures, so that a long series has few different reasons."""
    unit = 10 ** (np.floor(np.log10(rates.clip(1e-12))) - 1)
    return np.round(rates / unit) * unit
