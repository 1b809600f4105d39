"""A result of `tabulate` as a report prints it, and the notes below a table."""

import pandas as pd
from IPython.display import Markdown

from rates.theme import short
from rates_outbreak.footnotes import Footnotes
from rates_report.display import escape
from rates_report.words import interval, number, percent


def group_columns(
    rows: pd.DataFrame, labels: pd.Series, notes: Footnotes, as_ranges: bool
) -> pd.DataFrame:
    """The tallies and the rate. Columns that would say nothing of these rows are left out.

    With ``as_ranges``, the rate under each assumption about the lost stands for the reasons.
    """
    names = labels.apply(short, most=40)
    columns = {
        "Group": names if as_ranges else [*map(notes.marked, names, rows.reason)],
        "Cases": rows.cases.map(number),
        "Deaths": rows.deaths.map(number),
    }
    if rows.recovered.any() and rows.unknown.any():
        columns["No outcome"] = rows.unknown.map(number)
    if (rows.deaths_to_come >= 0.5).any():
        columns["Deaths to come"] = rows.deaths_to_come.map(number)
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
