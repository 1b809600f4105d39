"""Values as they are written in a sentence or a table. What is undefined is a dash."""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from rates.errors import plural as plural
from rates_outbreak import export


def day(date: Any) -> str:
    stamp = pd.Timestamp(date)
    return f"{stamp.day} {stamp:%B %Y}"


def number(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}".replace("-", "−") if np.isfinite(value) else "–"


def percent(value: float, digits: int = 3) -> str:
    """A proportion in per cent, to this many significant figures."""
    return export.percent(value, digits).replace("-", "−") if np.isfinite(value) else "–"


def interval(estimate: Any) -> str:
    """The limits of a fit, or of one row of estimates."""
    if pd.isna(estimate.low):
        return "–"
    is_negligible = 0 < estimate.low < estimate.high / 1000
    return f"{percent(0 if is_negligible else estimate.low)} to {percent(estimate.high)}"


def rate_and_interval(estimate: Any) -> str:
    if pd.isna(estimate.rate):
        return "undefined"
    limits = f" (95% interval {interval(estimate)})" if pd.notna(estimate.low) else ""
    return percent(estimate.rate) + limits


def starred(errors: pd.DataFrame, axis: Literal[0, 1], decimals: int = 3) -> pd.DataFrame:
    """The numbers as text, with a star on the least of each column (0) or row (1)."""
    is_least = errors.eq(errors.min(axis=axis), axis=1 - axis)
    return errors.map(number, decimals=decimals) + np.where(is_least, "*", "")


def listing(items: Iterable[object]) -> str:
    """Items as "A, B and C", with semicolons if any has a comma of its own."""
    *first, last = [str(item) for item in items] or ["none"]
    separator = "; " if any("," in item for item in (*first, last)) else ", "
    return f"{separator.join(first)} and {last}" if first else last
