"""Which places reported each period. A blank is no report, and some zeros are none either."""

import numpy as np

from rates.arrays import Bools, Floats, occurred, shifted, trailing_sum
from rates.data.counts import Counts

PAPERS_END = "2022-12-31"
SILENT_DAYS, FEW_BLANKS = 56, 0.1
NO_CASES = "There is no usable report of the cases that go with its deaths."
NO_DEATHS = "There is no usable report of its deaths."
NEITHER = "There is no usable report of its cases or of its deaths."


def unreported(counts: Counts, lag: int = 0, days: int = 1) -> tuple[Bools, Bools]:
    """Whether a place has no report in the last ``days``: of its lagged cases, and of its deaths.

    WHO may write zeros for a place that has stopped reporting, so eight weeks without a case or a
    death count as no report. Our World in Data also turns WHO's blanks into zeros. In such a file,
    eight weeks of zeros in one series do. In the papers' years we take zeros as they stand.
    """
    both, is_late = np.array([counts.cases, counts.deaths]), counts.dates > PAPERS_END
    found = trailing_sum(~np.isnan(both) * 1.0, max(days // counts.step, 1)) == 0
    if counts.blanks_may_be_zeros:
        is_silent = (trailing_sum(occurred(both), SILENT_DAYS // counts.step) == 0) & is_late
        found |= (both < 0) & is_late & (days == 1)  # a correction is no report either
        blanks_so_far = np.cumsum(np.isnan(counts.deaths).mean(axis=0) * is_late)
        has_blanks = blanks_so_far > FEW_BLANKS * np.cumsum(is_late)
        found |= np.where(has_blanks, is_silent.all(axis=0), is_silent)
    return shifted(found[0] * 1.0, counts.periods(lag)) > 0, found[1]


def as_reported(counts: Counts) -> Floats:
    """The cases and the deaths, blank only where there was no report."""
    both = np.array([counts.cases, counts.deaths])
    if not counts.blanks_may_be_zeros:
        return both
    has_none = np.array(unreported(counts)) & (counts.dates > PAPERS_END)
    return np.where(has_none, np.nan, np.nan_to_num(both))


def is_blank(counts: Counts, lag: int = 0) -> Bools:
    """For each place and period, whether its deaths or their cases went unreported."""
    return np.logical_or(*unreported(counts, lag))
