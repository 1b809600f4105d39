"""How deadly each day's mix of ages is, against the mix of all cases so far.

A case's weight is its band's deaths over cases due, divided by the same for all bands, as they
stood on its date. So a shift to older cases raises the rate before their deaths have come.
"""

import numpy as np

from rates.arrays import Floats, occurred, ratio, trailing_sum
from rates.data.counts import Counts
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.delay import delay_weighted
from rates_outbreak.events import NO_BAND, Events
from rates_outbreak.grid import columns_of, gridded

PRIOR_DEATHS = 1  # that a band starts with, at the rate of all


def case_weights(counts: Counts, typical: Floats) -> Floats | None:
    """The mean weight of each place's cases in each period, or None without ages.

    A case weighs its band's deaths over cases due, over the same for all bands. Both are as they
    stood on the case's date, in all places together. A case of unknown age weighs 1.
    """
    cases, deaths = counts.events.get("cases"), counts.events.get("deaths")
    if cases is None or deaths is None or cases.band is None or deaths.band is None:
        return None
    bands = max(cases.band.max(initial=0), deaths.band.max(initial=0)) + 1
    died = np.cumsum(_by_band(counts, deaths, bands), axis=1)
    due = np.cumsum(delay_weighted(_by_band(counts, cases, bands), typical), axis=1)
    expected = due * np.nan_to_num(ratio(died.sum(axis=0), due.sum(axis=0)))
    relative = (died + PRIOR_DEATHS) / (expected + PRIOR_DEATHS)

    weight = np.where(cases.band == NO_BAND, 1, relative[cases.band, columns_of(counts, cases.day)])
    amount = occurred(cases.amount)
    weighted, plain = (
        gridded(counts, cases.place, cases.day, x) for x in (amount * weight, amount)
    )
    return np.nan_to_num(ratio(weighted, plain), nan=1)


def _by_band(counts: Counts, events: Events, bands: int) -> Floats:
    assert events.band is not None
    day = np.where(events.band == NO_BAND, NO_DAY, events.day)
    return occurred(gridded(counts, events.band, day, events.amount, bands))


def recent_weight(cases: Floats, weights: Floats, periods: int) -> Floats:
    """The mean weight of the recent cases, or 1 if there are none."""
    weighted, plain = (trailing_sum(occurred(each), periods) for each in (cases * weights, cases))
    return np.where(plain > 1e-6, ratio(weighted, plain), 1)
