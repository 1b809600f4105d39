"""What the methods ask of their counts and dates, and the refusals when it is lacking."""

import numpy as np

from rates.arrays import running_total
from rates.data.counts import Counts
from rates.errors import NotEstimableError, RatesError, plural


def require_periods(method: str, counts: Counts, column: int, least: int, why: str = "") -> None:
    """There must be at least so many periods up to ``column``."""
    if column + 1 < least:
        raise NotEstimableError(
            f"{method} needs at least {plural(least, counts.unit)} of data{why}, and has "
            f"{column + 1}."
        )


def require_own_dates(method: str, counts: Counts) -> None:
    """Deaths must have dates of their own."""
    if counts.deaths_by_case:
        raise RatesError(
            f"{method} estimates the delay to death, but the deaths in {counts.name} have only the "
            "dates of their cases. Use realtime or naive."
        )


def single(counts: Counts, method: str) -> Counts:
    """The one place of ``counts``, from its first report on."""
    if len(counts.locations) != 1:
        raise NotEstimableError(
            f"{method} fits one place, and {counts.name} has {len(counts.locations):,}. Choose it "
            "with rates.read(source).select(name)."
        )
    if not (running_total(counts.cases) > 0).any():
        raise NotEstimableError("There are no cases yet.")
    return counts.between(start=counts.dates[np.argmax(~np.isnan(counts.cases[0]))])
