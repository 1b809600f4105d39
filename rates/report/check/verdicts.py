"""The verdict on each printed number."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rates.errors import MissingSourceError, RatesWarning
from rates.report.memo import once
from rates.report.project import project_folder

VERDICTS = ("exact", "close", "differs", "not checked")
CLOSE, CLOSE_DAYS = 0.1, 3


def printed_numbers() -> pd.DataFrame:
    path = project_folder() / "analysis/printed.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False).astype({"tolerance": float})


def judge(printed: str, tolerance: float, value: Any) -> tuple[str, str]:
    """Our value, written like the printed one, and the verdict.

    It is exact within the tolerance or on the right side of a printed bound, and close within a
    tenth of the printed value, or three days of a date.
    """
    if re.fullmatch(r"\d{4}-\d\d-\d\d", printed):
        days = abs((value - pd.Timestamp(printed)).days)
        return f"{value:%Y-%m-%d}", VERDICTS[(days > tolerance) + (days > CLOSE_DAYS)]
    if printed == "NaN" or pd.isna(value):
        return "NaN" if pd.isna(value) else f"{value:.7f}", "exact" if printed == "NaN" and pd.isna(
            value
        ) else "differs"
    number, unit = printed.strip("<>% "), "%" * printed.endswith("%")
    target, ours = float(number), float(value) * (100 if unit else 1)
    bounds = {"<": ours < target, ">": ours > target}
    exact = bounds.get(printed[0], abs(ours - target) <= tolerance * (1 + 1e-9))
    verdict = (
        "exact" if exact else "close" if abs(ours - target) <= CLOSE * abs(target) else "differs"
    )
    decimals = len(number.partition(".")[2]) + (ours % 1 > 0) * (
        2 if printed[0] in bounds else not exact
    )
    return f"{ours:.{decimals}f}{unit}", verdict


def _row(row: Any, values: Mapping[str, Any] | str) -> dict[str, Any]:
    if isinstance(values, str):
        return {"ours": "", "verdict": "not checked", "reason": values, "failed": False}
    ours, verdict = judge(row.printed, row.tolerance, values[row.id.partition("/")[2]])
    failed = VERDICTS.index(verdict) > VERDICTS.index(row.expected)
    reason = f"This was expected to be {row.expected}." if failed else row.reason
    return {"ours": ours, "verdict": verdict, "reason": reason, "failed": failed}


@once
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
    The book's chapter "Every printed number" gives the rule for the verdicts.

    Examples
    --------
    >>> verify().set_index("id").loc["lags/mean", ["printed", "ours", "verdict"]].tolist()
    ['14.0', '14.0', 'exact']
    """
    from rates.report.check.recompute import GROUPS

    table = printed_numbers()
    values: dict[str, Mapping[str, Any] | str] = {}
    with warnings.catch_warnings(action="ignore", category=RatesWarning):
        for group, recompute in GROUPS.items():
            try:
                values[group] = recompute()
            except MissingSourceError as error:
                values[group] = f"The source {error.source} is missing."
    found = pd.DataFrame(_row(row, values[row.id.partition("/")[0]]) for row in table.itertuples())
    columns = [
        "id",
        "paper",
        "place",
        "result",
        "printed",
        "ours",
        "tolerance",
        "verdict",
        "reason",
        "failed",
    ]
    return table.assign(**found)[columns]


def totals_sentence(table: pd.DataFrame) -> str:
    exact, close, differ, unchecked = (int(np.sum(table.verdict == each)) for each in VERDICTS)
    rest = f", and {unchecked} were not checked, for lack of data" if unchecked else ""
    return (
        f"Of {len(table)} printed numbers, {exact} are exact, {close} are "
        f"close{',' if rest else ' and'} {differ} differ{rest}."
    )
