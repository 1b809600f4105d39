"""The verdict on each printed number."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rates.errors import MissingSourceError, RatesWarning
from rates_reader.api import download
from rates_report.cache import cached
from rates_report.project import project_folder, reproduction

VERDICTS = ("exact", "close", "differs", "not checked")
CLOSE, CLOSE_DAYS = 0.1, 3
_COLUMNS = "id paper place result printed ours tolerance verdict reason failed"


def printed_numbers() -> pd.DataFrame:
    path = project_folder() / "analysis/printed.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False).astype({"tolerance": float})


def printed(key: str) -> str:
    """A number as its paper prints it, by its id in analysis/printed.csv."""
    return printed_numbers().set_index("id").printed[key]


def _verdict(exact: bool, close: bool) -> str:
    return "exact" if exact else "close" if close else "differs"


def judge(printed: str, tolerance: float, value: Any) -> tuple[str, str]:
    """Our value, written like the printed one, and the verdict.

    It is exact within the tolerance or on the right side of a printed bound, and close within a
    tenth of the printed value, or three days of a date. "Just below" means by at most a tenth.
    """
    if re.fullmatch(r"\d{4}-\d\d-\d\d", printed):
        days = abs((value - pd.Timestamp(printed)).days)
        return f"{value:%Y-%m-%d}", _verdict(days <= tolerance, days <= CLOSE_DAYS)
    if pd.isna(value):
        return "NaN", _verdict(printed == "NaN", False)
    if printed == "NaN":
        return f"{value:.7f}", "differs"
    if printed.startswith("just below "):
        bound = float(printed.split()[-1])
        exact = (1 - CLOSE) * bound <= value < bound
        return f"{value:.4f}", _verdict(exact, 1 - 2 * CLOSE <= value / bound <= 1 + CLOSE)
    number, unit = printed.strip("<>% "), "%" if printed.endswith("%") else ""
    target, ours = float(number), float(value) * (100 if unit else 1)
    if printed[0] in "<>":
        exact, further_decimals = ours < target if printed[0] == "<" else ours > target, 2
    else:
        exact = abs(ours - target) <= tolerance * (1 + 1e-9)
        further_decimals = 0 if exact else 1
    decimals = len(number.partition(".")[2]) + (further_decimals if ours % 1 else 0)
    return f"{ours:.{decimals}f}{unit}", _verdict(exact, abs(ours - target) <= CLOSE * abs(target))


def _row(row: Any, values: Mapping[str, Any] | str) -> dict[str, Any]:
    if isinstance(values, str):
        return {"ours": "", "verdict": "not checked", "reason": values, "failed": False}
    ours, verdict = judge(row.printed, row.tolerance, values[row.id.partition("/")[2]])
    failed = VERDICTS.index(verdict) > VERDICTS.index(row.expected)
    reason = f"This was expected to be {row.expected}." if failed else row.reason
    return {"ours": ours, "verdict": verdict, "reason": reason, "failed": failed}


def _by_id(values: Mapping[str, Any]) -> dict[str, Any]:
    """Each table stands for its cells, whose ids are TABLE/ROW/COLUMN."""
    cells = {
        f"{name}/{row}/{column}": cell
        for name, table in values.items()
        if isinstance(table, pd.DataFrame)
        for column in table
        for row, cell in table[column].items()
    }
    return {**values, **cells}


def require_sources() -> None:
    """Fail if a paper's data are missing, since a chapter must not tally a part of the check."""
    for source in ("jhu-2022", "who-2023", "sars-hong-kong", "nyt-2021", "china-2020"):
        download(source)


def recompute_all() -> dict[str, Mapping[str, Any] | str]:
    """Our values by group, or why a group has none.

    The first part of an id is its group. That names a file in analysis/reproductions/, whose
    function ``values`` gives our value for the rest of each id, and never sees the printed one.
    """
    values: dict[str, Mapping[str, Any] | str] = {}
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        for group in printed_numbers().id.str.partition("/")[0].unique():
            try:
                values[group] = _by_id(reproduction(group).values())
            except MissingSourceError as error:
                values[group] = f"The source {error.source} is missing."
    return values


def verify() -> pd.DataFrame:
    """Recompute every number that the five papers print.

    Returns
    -------
    DataFrame
        One row a number: its ``id``, ``paper``, ``place`` in the paper and ``result``; the
        ``printed`` value and ``ours``; the ``tolerance``, the ``verdict`` and its ``reason``.
        ``failed`` marks a result that is expected to reproduce and does not. A number whose
        source is missing has the verdict "not checked".

    References
    ----------
    The book's chapter "What reproduces" gives the rule for the verdicts.

    Examples
    --------
    >>> verify().set_index("id").loc["lags/mean", ["printed", "ours", "verdict"]].tolist()
    ['14.0', '14.0', 'exact']
    """
    table, values = printed_numbers(), cached(recompute_all)()
    found = pd.DataFrame(_row(row, values[row.id.partition("/")[0]]) for row in table.itertuples())
    return table.assign(**found)[_COLUMNS.split()]


def totals_sentence(table: pd.DataFrame) -> str:
    """The tally of a result of `verify`, without the inputs and repeats."""
    results = table.verdict[printed_numbers().kind == "result"]
    exact, close, differ, unchecked = (int(np.sum(results == each)) for each in VERDICTS)
    rest = f", and {unchecked} were not checked, for lack of data" if unchecked else ""
    return (
        f"Of {len(results)} printed results, {exact} are exact, {close} are "
        f"close{',' if rest else ' and'} {differ} differ{rest}."
    )
