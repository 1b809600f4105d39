"""Values as words, and words as Markdown that stays text."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from rates.output import percent

_NUMERIC = r"[-−–<>]?[\d,.%]*( to [-−<\d,.%]+)?|NaN|never"


def escape(text: object) -> str:
    """Text that no engine can take for markup, whoever wrote it."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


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


def columns(table: pd.DataFrame, **formats: tuple[str, Callable[[Any], str]]) -> pd.DataFrame:
    """A table for print: each named column under a title, written by a function."""
    cells = {title: list(map(write, table[name])) for name, (title, write) in formats.items()}
    return pd.DataFrame(cells)


def decimals(places: int) -> Callable[[float], str]:
    return lambda value: number(value, places)


def share(value: float, places: int = 0) -> str:
    return f"{value:.{places}%}" if np.isfinite(value) else "–"


def with_limits(table: pd.DataFrame) -> pd.DataFrame:
    """An estimate with a further column, its interval in words."""
    return table.assign(limits=list(map(limits, table.low, table.high)))


def pipe_table(table: pd.DataFrame, markup: str = "") -> str:
    """Columns of numbers are set to the right."""
    cells = table.astype(str)
    numeric = [cells[title].str.fullmatch(_NUMERIC).all() for title in cells]
    rule = "|" + "|".join("--:" if right else ":--" for right in numeric) + "|"
    written = [cells[title] if title == markup else cells[title].map(escape) for title in cells]
    rows = [map(escape, cells.columns), *zip(*written, strict=True)]
    head, *body = ("| " + " | ".join(row) + " |" for row in rows)
    return "\n".join([head, rule, *body])
