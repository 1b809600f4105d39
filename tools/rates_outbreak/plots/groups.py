"""A picture of a table by groups: a row for each, in the table's order."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rates.errors import RatesError, plural
from rates.theme import BLUE, GREY, INK, LOWEST_RATE, RED, number_axis, rate_axis, short
from rates_outbreak.footnotes import Footnotes
from rates_outbreak.plots.canvas import new_figure
from rates_outbreak.tabulation.rows import ALL

MOST_GROUPS = 250
_ROW_INCHES = 0.2


def by_groups(table: pd.DataFrame, log: bool, notes: Footnotes) -> Figure:
    """Ratios, if the table has them, get a panel of their own."""
    if len(table) > MOST_GROUPS:
        raise RatesError(f"A plot has room for {MOST_GROUPS} groups, and there are {len(table):,}.")
    titles = list(table.columns[: table.columns.get_loc("cases")])
    groups = [", ".join(labels) for labels in table[titles].astype(str).to_numpy()]
    groups = [ALL if each == ", ".join([ALL] * len(titles)) else each for each in groups]
    names = [
        notes.marked(f"{short(group, 40)} ({plural(cases, 'case')})", reason)
        for group, cases, reason in zip(groups, table.cases, table.reason, strict=True)
    ]
    figure = new_figure(1.2 + _ROW_INCHES * max(len(table), 3))
    widths = (2, 1) if "ratio" in table else (1,)
    panels = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
    _rates(panels[0], table, log)
    panels[0].set_yticks(table.index, names, parse_math=False)
    panels[0].set(ylim=(len(table) - 0.4, -0.6), title=f"By {' and '.join(titles)}")
    if "ratio" in table:
        _ratios(panels[1], table)
    return figure


def _rates(axes: Axes, table: pd.DataFrame, log: bool) -> None:
    rows, floor = table.index, LOWEST_RATE / 10 if log else 0
    bars = axes.hlines(
        rows, table.low.clip(lower=floor), table.high, BLUE, alpha=0.45, linewidth=2.2
    )
    if table.attrs.get("as_ranges"):
        bars.set_label("Range of the rate")
        axes.plot(table.rate, rows, "|", color=BLUE, label="If those lost to follow-up survived")
    else:
        axes.plot(
            table.rate, rows, "o", color=BLUE, markersize=4, label="Rate, with its 95% interval"
        )
    if not np.allclose(table.naive, table.rate, rtol=0.01, equal_nan=True):
        axes.plot(table.naive, rows, "|", color=INK, markersize=6, label="Deaths so far")
    is_other_supposition = table.resolved.between(1.1 * table.rate, table.high) & (table.rate > 0)
    if is_other_supposition.any():
        known = table.resolved.where(is_other_supposition)
        axes.plot(known, rows, "o", color=BLUE, markersize=4, mfc="white", label="Known outcomes")
    if "standardised" in table:
        axes.plot(table.standardised, rows, "D", color=RED, markersize=3, label="Standardised")
    rate_axis(axes, which="x", log=log)
    if not log:
        axes.set_xlim(left=-0.02 * axes.get_xlim()[1])


def _ratios(axes: Axes, table: pd.DataFrame) -> None:
    """A limit of zero, or none, runs to the edge."""
    shown = pd.concat([table.ratio, table.ratio_low, table.ratio_high, pd.Series([1.0])])
    least, most = shown[shown > 0].min() / 1.3, shown.max() * 1.3
    low, high = table.ratio_low.clip(lower=least), table.ratio_high.fillna(most)
    axes.axvline(1, color=GREY, linewidth=0.8)
    axes.hlines(table.index, low, high, INK, alpha=0.35, linewidth=2.2)
    if not table.attrs.get("as_ranges"):
        axes.plot(table.ratio.where(table.ratio > 0), table.index, "o", color=INK, markersize=4)
    axes.set(
        xlim=(least, most),
        title=f"Against {short(table.attrs.get('reference', 'the reference'), 20)}",
    )
    number_axis(axes, "Risk ratio", which="x", log=True)
    base = next((each for each in (1.25, 1.5, 2, 4) if most / least < each**5.5), 10)
    powers = np.arange(np.ceil(np.log(least) / np.log(base)), np.log(most) / np.log(base))
    axes.set_xticks([float(f"{base**power:.2g}") for power in powers])
