"""A table of results laid out for reading, and written for LaTeX."""

import re

import pandas as pd

from rates.errors import RatesError
from rates.validation import refusal
from rates_outbreak.export import percent
from rates_outbreak.footnotes import Footnotes

_ALWAYS_SHOWN = ("rate", "raw_rate", "std_error")
PROPORTIONS = (
    *_ALWAYS_SHOWN, "low", "high", "ascertainment", "ascertainment_low", "ascertainment_high",
    "naive", "resolved", "most", "standardised", "chance_died", "chance_recovered",
)  # fmt: skip
_DECIMALS = {"deaths_to_come": 1, "ratio": 2, "ratio_low": 2, "ratio_high": 2}
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # after the end of a row, these would be options
    | {
        "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
        "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "`": r"\textasciigrave{}",
        "≥": r"$\geq$", "≤": r"$\leq$", "−": "$-$",
    }
)  # fmt: skip


def _shown(name: str, value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if not isinstance(value, float):
        return str(value)
    if name in PROPORTIONS:
        return percent(value)
    if name in _DECIMALS:
        return f"{value:,.{_DECIMALS[name]}f}"
    return f"{value:,.0f}" if value % 1 == 0 or abs(value) >= 1e4 else f"{value:.5g}"


def _arranged(table: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that would mislead a reader, and with like columns side by side."""
    hidden = [] if table.attrs.get("has_outcomes", True) else ["recovered", "unknown", "most"]
    leader, followers = "high", ["recent_cases", "recent_deaths"]
    if table.attrs.get("by_period"):
        hidden.append("naive")
    if table.attrs.get("as_ranges"):  # no one number may lead
        hidden += ["rate", "ratio", "standardised"]
        leader, followers = "deaths", ["low", "high"]
    names = []
    for name in table.columns.drop(hidden, errors="ignore"):
        names += [name, *followers] if name == leader else [name]
    return table.filter(dict.fromkeys(names))


def for_reading(
    table: pd.DataFrame, longest_reason: int = 0
) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The cells as text, each column's alignment, and the longer reasons as notes to go below.

    Rates are in per cent, other numbers are rounded, and an empty column is left out.
    """
    notes, columns = Footnotes(), {}
    for name, values in _arranged(table).items():
        cells = [_shown(name, value) for value in values.tolist()]
        if name == "reason":
            cells = [notes.mark(text) if len(text) > longest_reason else text for text in cells]
        if any(cells) or name in _ALWAYS_SHOWN:
            columns[name] = cells
    alignment = ["right" if table[name].dtype.kind in "fiu" else "left" for name in columns]
    return pd.DataFrame(columns).rename(columns=str), alignment, notes.lines


def _escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", " ".join(text.split()).translate(_LATEX))


def to_latex(table: pd.DataFrame) -> str:
    """Write a table of results for LaTeX, with rates in per cent and names escaped.

    Parameters
    ----------
    table : DataFrame
        A result of `estimate` or `tabulate`, or some of its rows and columns.

    Returns
    -------
    str
        A ``tabular`` for the package booktabs. Each ``reason`` becomes a note below it. A name in
        another script than Latin needs XeLaTeX or LuaLaTeX, and a font that has it.

    References
    ----------
    Fear, S. "Publication quality tables in LaTeX", the manual of booktabs.

    Examples
    --------
    >>> import rates
    >>> table = rates.estimate("example", "crude", locations="Australia")
    >>> to_latex(table[["location", "rate"]]).splitlines()[4].startswith("Australia & 0.188")
    True
    """
    if not isinstance(table, pd.DataFrame) or not len(table.columns):
        raise refusal("table", table, "a DataFrame of results")
    if table.empty:
        raise RatesError("The table has no rows, so there is nothing to write.")
    if any(name is not None and name not in table for name in table.index.names):
        table = table.reset_index()
    cells, alignment, notes = for_reading(table)
    escaped = cells.map(_escaped).rename(columns=_escaped)
    tabular = escaped.to_latex(index=False, column_format="".join(side[0] for side in alignment))
    return tabular + "".join(
        rf"\par{{\footnotesize\noindent {_escaped(note)}\par}}" + "\n" for note in notes
    )
