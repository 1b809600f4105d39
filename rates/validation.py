"""Checks of a caller's options. Each gives the value as a plain Python one, or names the mistake.

They take the option's keyword, and a message spells it as a flag if the caller is a command.
"""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from rates.errors import RatesError, option, some


def refusal(keyword: str, value: object, wanted: str) -> RatesError:
    """The error for a value that is not what is ``wanted``. A large one is named by its type."""
    shown = repr(value) if value is None or np.isscalar(value) else f"a {type(value).__name__}"
    return RatesError(f"{option(keyword)} is {shown}; it must be {wanted}.")


def choice(keyword: str, value: object, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise refusal(keyword, value, f"one of: {', '.join(allowed)}")
    return str(value)


def switch(keyword: str, value: object) -> bool:
    if not isinstance(value, Integral | np.bool_) or value not in (False, True):
        raise refusal(keyword, value, "True or False")
    return bool(value)


def whole(keyword: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
        raise refusal(keyword, value, f"a whole number from {least} to {most}")
    return int(value)


def positive(keyword: str, value: Any, most: float = 1e30, hint: str = "") -> float:
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < float(value) <= most):
        raise refusal(keyword, value, f"a number above 0 and at most {most:g}{hint}")
    return float(value)


def several(given: Any) -> list[Any]:
    """The values of an option that takes one or many."""
    return list(given) if np.iterable(given) and not isinstance(given, str) else [given]


def require_columns(keyword: str, table: pd.DataFrame, *needed: str) -> None:
    if not isinstance(table, pd.DataFrame):
        raise refusal(keyword, table, "a DataFrame")
    if lacking := [name for name in needed if name not in table]:
        raise RatesError(f"{option(keyword)} lacks {some(lacking)}. It needs {some(needed, 9)}.")
    if len(twice := table.columns[table.columns.duplicated()]):
        raise RatesError(f"{option(keyword)} has two columns named {twice[0]!r}. Keep one.")


def checked_table(table: pd.DataFrame, *needed: str) -> pd.DataFrame:
    """A caller's table of estimates, with the ``needed`` columns, and numbers and dates as such."""
    require_columns("table", table, *needed)
    table = table.reset_index(drop=True)
    for name in (name for name in needed if name != "location"):
        convert, kind = (pd.to_datetime, "dates") if name == "date" else (pd.to_numeric, "numbers")
        try:
            table[name] = convert(table[name])
        except (TypeError, ValueError):
            raise RatesError(f"The column {name} of `table` must hold {kind}.") from None
    return table
