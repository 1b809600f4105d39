"""Values as words, and words as Markdown that stays text."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rates.output import percent


def escape(text: object) -> str:
    """Text that no engine can take for markup, whoever wrote it."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split("\n")))


def day(date: Any) -> str:
    stamp = pd.Timestamp(date)
    return f"{stamp.day} {stamp:%B %Y}"


def number(value: float, decimals: int = 0) -> str:
    return f"{value:,.{decimals}f}".replace("-", "−") if np.isfinite(value) else "–"


def rate(value: float, digits: int = 3) -> str:
    return percent(value, digits).replace("-", "−") if np.isfinite(value) else "–"


def limits(low: float, high: float) -> str:
    return f"{rate(low)} to {rate(high)}" if np.isfinite(low) else "–"


def rate_and_limits(row: Any) -> str:
    if not np.isfinite(row.rate):
        return "undefined"
    return f"{rate(row.rate)} (95% interval {limits(row.low, row.high)})"


def listing(items: Iterable[object]) -> str:
    *first, last = [str(item) for item in items] or ["none"]
    comma = "; " if any("," in item for item in (*first, last)) else ", "
    return f"{comma.join(first)} and {last}" if first else last


def pipe_table(table: pd.DataFrame) -> str:
    """Columns of numbers are set to the right."""
    cells = table.astype(str)
    numeric = [
        cells.iloc[:, at].str.fullmatch(r"[-−–<>]?[\d,.%]*( to [-−<\d,.%]+)?|NaN|never").all()
        for at in range(cells.shape[1])
    ]
    rule = "|" + "|".join("--:" if right else ":--" for right in numeric) + "|"
    head, *body = (
        "| " + " | ".join(map(escape, row)) + " |" for row in [cells.columns, *cells.to_numpy()]
    )
    return "\n".join([head, rule, *body])
