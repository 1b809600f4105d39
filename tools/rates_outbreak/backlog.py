"""Deaths that come in uneven batches have the dates of their reports, and may hide a backlog.

Deaths by their own dates vary from day to day about as a Poisson count does. Batches vary far more.
They do not show whether a backlog is growing or being cleared, so they widen an interval and leave
the estimate alone. A backlog's size is from nine countries, in ``analysis/trials/backlogs.py``.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rates.arrays import Floats, Ints, occurred, ratio, running_total, shifted, trailing_sum
from rates.data.counts import Counts
from rates.data.dates import WEEK

WEEKS = 4
DAYS = WEEKS * WEEK
BATCH_DISPERSION = 4  # deaths by their own dates seldom pass this
LEAST_LONE_BATCH = 20  # deaths on one day, if they are half of the four weeks' too
BACKLOG_SD = 0.33  # of the log of the current rate
LARGEST_BACKLOG = 2.8  # times the last four weeks' deaths, in 95% of the weeks with batches
BATCHES = "Deaths are reported in uneven batches, so the interval allows for a moderate backlog."


def _windows(values: Floats) -> Floats:
    """Each day's last four weeks, as (place, day, day of the window)."""
    return sliding_window_view(np.pad(values, ((0, 0), (DAYS - 1, 0))), DAYS, axis=1)


def dispersion(deaths: Floats) -> Floats:
    """For each day, how much the last four weeks' deaths vary: about 1 for a Poisson count.

    It is Pearson's chi-square for their table of weeks by weekdays, over its degrees of freedom.
    So neither a trend nor a weekly rhythm counts.
    """

    def tables(values: Floats) -> Floats:
        return _windows(values).reshape(*values.shape, WEEKS, WEEK)

    by_week = trailing_sum(deaths, WEEK)
    by_weekday = np.sum([shifted(deaths, WEEK * weeks) for weeks in range(WEEKS)], axis=0)
    over_week, over_weekday = (tables(np.nan_to_num(ratio(1, x))) for x in (by_week, by_weekday))
    cells = np.einsum(
        "pdwk,pdw,pdk->pd", tables(deaths**2), over_week[..., -1], over_weekday[..., -1, :]
    )
    return trailing_sum(deaths, DAYS) * (cells - 1) / ((WEEKS - 1) * (WEEK - 1))


def batched_deaths(counts: Counts, columns: Ints) -> Floats:
    """The deaths of the four weeks up to each column if they came in batches, and otherwise 0.

    Only daily counts can show that. A first report may be a running total, and is no batch.
    """
    if counts.step != 1 or counts.patients is not None or counts.deaths_by_case:
        return np.zeros((len(counts.locations), len(columns)))
    has_begun = shifted(np.cumsum(occurred(counts.cases), axis=1), DAYS)[:, columns] > 0
    start = max(columns.min() - DAYS, 0)
    deaths = occurred(counts.deaths[:, start : columns.max() + 1])
    recent, largest = trailing_sum(deaths, DAYS), _windows(deaths).max(axis=2)
    is_uneven = dispersion(deaths) > BATCH_DISPERSION
    is_uneven |= largest >= np.maximum(recent / 2, LEAST_LONE_BATCH)  # a table's margins hide it
    return (recent * is_uneven)[:, columns - start] * has_begun


def backlog_factor(counts: Counts, columns: Ints) -> Floats:
    """How many times the reported deaths so far the true ones may be. Without batches it is 1."""
    deaths = running_total(counts.deaths)[:, columns]
    return 1 + np.nan_to_num(ratio(LARGEST_BACKLOG * batched_deaths(counts, columns), deaths))
