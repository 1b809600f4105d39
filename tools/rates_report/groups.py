"""A result of `tabulate` as a report prints it, and the notes below a table."""

import re
from typing import Any

import pandas as pd
from IPython.display import Markdown

from rates.theme import short
from rates_outbreak.backlog import BATCHES
from rates_outbreak.footnotes import Footnotes
from rates_outbreak.patients.lost import SUPPOSED
from rates_outbreak.tabulation.columns import UNKNOWN
from rates_report.display import escape
from rates_report.words import interval, number, percent, rate_and_interval

LEAST_PATIENTS = 5
SMALL = "Groups of under five cases are hidden, with any that would give a named one away."


def without_small(groups: pd.DataFrame) -> pd.DataFrame:
    """The groups that identify nobody. Those that are hidden have five cases or more together.

    A group of which nothing is known needs no such cover. The first column has the groups' names.

    >>> groups = pd.DataFrame({"ward": [*"ABCD", UNKNOWN], "cases": [30, 1, 8, 17, 2]})
    >>> without_small(groups).ward.tolist()
    ['A', 'D']
    """
    groups = groups[(groups.iloc[:, 0] != UNKNOWN) | (groups.cases >= LEAST_PATIENTS)]
    cases = groups.cases.clip(lower=0).sort_values(kind="stable")
    of_smaller = cases.cumsum() - cases
    is_hidden = (cases < LEAST_PATIENTS) | of_smaller.between(0, LEAST_PATIENTS, "neither")
    return groups.drop(cases.index[is_hidden])


def without_flags(note: object) -> str:
    """Without the advice on an option, since the reader of a report gives none.

    >>> without_flags("They count as blank. If they are right, use --stray none.")
    'They count as blank.'
    """
    return re.sub(r" If (it|they) [a-z ]+, use [^.]+\.", "", note if isinstance(note, str) else "")


def rate_or_range(estimate: Any, as_range: bool = False) -> str:
    """A rate in a sentence. Lost patients or a possible backlog leave only its limits."""
    limits = f"between {percent(estimate.low)} and {percent(estimate.high)}"
    if as_range or SUPPOSED["both"] in str(estimate.reason):
        return limits
    if BATCHES in str(estimate.reason):
        return f"{limits} (95% interval)"
    return rate_and_interval(estimate)


def group_columns(
    rows: pd.DataFrame, labels: pd.Series, notes: Footnotes, as_ranges: bool
) -> pd.DataFrame:
    """The tallies and the rate. Columns that would say nothing of these rows are left out.

    With ``as_ranges``, the rate under each assumption about the lost stands for the reasons.
    """
    names = labels.apply(short, most=40)
    reasons = rows.reason.map(without_flags)
    columns = {
        "Group": names if as_ranges else [*map(notes.marked, names, reasons)],
        "Cases": rows.cases.map(number),
        "Deaths": rows.deaths.map(number),
    }
    if rows.recovered.any() and rows.unknown.any():
        columns["No outcome"] = rows.unknown.map(number)
    rate, limits = rows.rate.map(percent), rows.apply(interval, axis=1)
    if as_ranges:
        columns |= {
            "Range": limits,
            "If lost survived": rate,
            "Known outcomes": rows.resolved.map(percent),
        }
    else:
        columns |= {"Rate": rate, "95% interval": limits}
    return pd.DataFrame(columns)


def below_table(notes: Footnotes) -> Markdown:
    """One line for each note."""
    return Markdown("\\\n".join(map(escape, notes.lines)) or " ")
