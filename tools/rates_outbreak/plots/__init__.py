"""A picture of a table of estimates: over time, or in rank order for one date."""

import math
from contextlib import AbstractContextManager
from numbers import Integral

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rates.errors import RatesError, option, plural, typed, warn
from rates.theme import GREY, LOWEST_RATE, ORANGE, PALETTE, date_axis, rate_axis, short, theme
from rates.validation import checked_table, refusal, require_columns, switch
from rates_outbreak.footnotes import Footnotes
from rates_outbreak.plots.canvas import MOST_NOTES, add_legend, new_figure
from rates_outbreak.plots.groups import by_groups
from rates_outbreak.plots.panels import COLUMNS, HEIGHTS, as_in_the_papers

MOST_PANELS, MOST_ROWS = 24, 250
_RATES = ("rate", "low", "high")
_OF_GROUPS = ("cases", "naive", "resolved", *_RATES)
_LOG_FROM = 20  # rates that differ by this factor get a log scale
_ROW_INCHES, _PANEL_INCHES = 0.165, 1.9
_RAW = "Raw rate, where above zero"


def plot(table: pd.DataFrame, *, log: bool | None = None, panels: int | None = None) -> Figure:
    """Draw estimates with their 95% intervals, where the method gives them.

    With several dates, each place gets a panel of its rate over time. With one date, the places
    are drawn in rank order. If there are more than 24 panels or 250 rows, those with most cases
    are drawn, with a warning. A table by groups keeps its order. Each ``reason`` is a note below.

    Args:
        table: A result of `estimate` or `tabulate`. To compare methods, join their estimates with
            `pandas.concat` and tell them apart in a column ``method``. A column ``raw_rate`` is
            drawn as grey marks.
        log: Whether the rates have a log scale. By default they do if none is zero and they differ
            by a factor of 20 or more.
        panels: 6 or 4. Draw the 2022 paper's six panels, or the 2023 paper's four, from one place's
            two-stage estimates over time. They have no intervals or notes. A triangle is off the
            scale.

    Returns:
        The figure, to show, change or save.

    References:
        The colours are from Okabe and Ito (2008), "Color universal design".

    Examples:
        >>> import rates
        >>> figure = rates.plot(rates.estimate("example", "two-stage"))
        >>> figure.axes[0].get_title("left")
        '21 June 2022'
    """
    log = None if log is None else switch("log", log)
    if panels is not None:
        return _panels(table, panels, bool(log))
    require_columns("table", table, *_RATES)
    is_by_groups = "deaths_to_come" in table
    table = checked_table(table, *_OF_GROUPS) if is_by_groups else _checked(table)
    table["reason"] = table.get("reason", np.nan)
    _require_rates(table)
    if is_by_groups:
        draw, remark = by_groups, ""
    elif table.date.nunique() > 1:
        draw, (table, remark) = _over_time, _largest(table, MOST_PANELS)
    else:
        draw, (table, remark) = _ranking, _largest(table.dropna(subset="rate"), MOST_ROWS)
    if log is None:
        log = bool(0 < _LOG_FROM * table.rate.min() <= table.rate.max())
    with _themed():
        figure = draw(table, log, notes := Footnotes(MOST_NOTES))
        if remark:
            figure.suptitle(remark, fontsize=8)
        add_legend(figure, notes)
    return figure


def _themed() -> AbstractContextManager[None]:
    # This loads the backend. Were Jupyter's first loaded inside the style's context, leaving that
    # would undo its settings, and the user's later figures would not show.
    plt.draw_if_interactive()
    return plt.style.context(theme())


def _require_rates(table: pd.DataFrame) -> None:
    if table.rate.isna().all():
        raise RatesError("No rate is defined, so there is nothing to plot. See the column reason.")


def _panels(table: pd.DataFrame, panels: int, log: bool) -> Figure:
    if not isinstance(panels, Integral) or panels not in HEIGHTS:
        raise refusal("panels", panels, "6 or 4")
    if isinstance(table, pd.DataFrame) and "fitted_cases" not in table:
        raise RatesError(f"{option('panels')} needs estimates by {typed(method='two-stage')}.")
    _require_rates(table := checked_table(table, *COLUMNS))
    with _themed():
        return as_in_the_papers(table, panels, log)


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its dates as dates, and with each row's name in the legend as ``method``."""
    table = checked_table(table, "location", "date", *_RATES)
    table["location"] = table.location.astype(str)
    if "method" not in table:
        interval = ", with its 95% interval" if table.low.notna().any() else ""
        table["method"] = table.attrs.get("method", "Estimate") + interval
    if table.duplicated(["location", "date", "method"]).any():
        raise RatesError(
            "A place has several rates for one date. Tell them apart in a column named method."
        )
    return table


def _largest(table: pd.DataFrame, most: int) -> tuple[pd.DataFrame, str]:
    """At most this many places, and a sentence if some were left out."""
    places = table.location.nunique()
    if places <= most:
        return table, ""
    if "cases" not in table:
        raise RatesError(f"A plot has room for {most} places, and there are {places:,}.")
    kept = table.groupby("location").cases.sum().nlargest(most).index
    remark = f"The plot shows the {most} of {plural(places, 'place')} with most cases."
    warn(f"{remark} Choose others with {option('locations')}.")
    return table[table.location.isin(kept)], remark


def _colours(table: pd.DataFrame) -> dict[str, str]:
    return {name: PALETTE[at % len(PALETTE)] for at, name in enumerate(table.method.unique())}


def _ranking(table: pd.DataFrame, log: bool, notes: Footnotes) -> Figure:
    colours = _colours(table)
    places = table.drop_duplicates("location").sort_values("rate", kind="stable")
    row_of = pd.Series(range(len(places)), index=places.location)
    figure = new_figure(1.1 + _ROW_INCHES * max(len(places) * len(colours), 3))
    axes = figure.subplots()
    for at, (method, colour) in enumerate(colours.items()):
        own = table[table.method == method]
        nudge = 0.7 * (0.5 - (at + 0.5) / len(colours))  # methods share a row without overlap
        rows = own.location.map(row_of) + nudge
        floor = LOWEST_RATE / 10 if log else -np.inf
        axes.hlines(rows, own.low.clip(lower=floor), own.high, colour, alpha=0.45, linewidth=2.2)
        axes.plot(own.rate, rows, "o", color=colour, markersize=4, label=method)
        if log and (beyond := own.rate < LOWEST_RATE).any():
            edge = np.full(beyond.sum(), LOWEST_RATE / 1.2)
            axes.plot(edge, rows[beyond], "<", color=colour, markersize=4, label="Below the scale")
    if "raw_rate" in table:
        raw = table[table.raw_rate > 0]
        axes.plot(raw.raw_rate, raw.location.map(row_of), "x", color=GREY, markersize=4, label=_RAW)
    names = places.location.map(short)
    if "stopped" in places:
        names = names.mask(places.stopped.eq(True), names + " (stopped)")
    reasons = table.groupby("location").reason.agg(list)
    from_the_top = zip(names[::-1], reasons[places.location][::-1], strict=True)
    labels = [notes.marked(name, *own) for name, own in from_the_top]
    axes.set_yticks(range(len(places)), labels[::-1], parse_math=False)
    axes.set_ylim(-0.8, len(places) - 0.2)
    date = table.date.iloc[0]
    axes.set_title("In all" if pd.isna(date) else f"{date.day} {date:%B %Y}")
    rate_axis(axes, which="x", log=log)
    return figure


def _over_time(table: pd.DataFrame, log: bool, notes: Footnotes) -> Figure:
    places, colours = table.location.nunique(), _colours(table)
    columns = 1 if places <= 2 else 2 if places <= 6 else 3
    rows = math.ceil(places / columns)
    figure = new_figure(max(3.2, 0.5 + rows * _PANEL_INCHES))
    for at, (place, own) in enumerate(table.groupby("location", sort=False)):
        axes = figure.add_subplot(rows, columns, at + 1)
        own = own.sort_values("date")
        _panel(axes, own, colours)
        axes.set_title(notes.marked(short(str(place)), *own.reason.drop_duplicates(keep="last")))
        date_axis(axes, most=9 if columns == 1 else 5)
        rate_axis(axes, "Deaths per case" if at % columns == 0 else "", log=log)
    return figure


def _panel(axes: Axes, table: pd.DataFrame, colours: dict[str, str]) -> None:
    """One place. A line breaks where its rate is undefined, and a lone rate is a dot."""
    if "raw_rate" in table:
        raw = table[table.raw_rate > 0]
        axes.scatter(raw.date, raw.raw_rate, s=5, color=GREY, alpha=0.6, linewidth=0, label=_RAW)
    if len(noted := table.date[table.reason.notna()]):
        at_foot = axes.get_xaxis_transform()
        axes.vlines(noted, 0, 0.03, ORANGE, transform=at_foot, label="Dates with a note")
    for method, own in table.groupby("method", sort=False):
        colour = colours[str(method)]
        axes.plot(own.date, own.rate, color=colour, label=method)
        axes.fill_between(own.date, own.low, own.high, color=colour, alpha=0.2, linewidth=0)
        lone = own[own.rate.notna() & own.rate.shift(1).isna() & own.rate.shift(-1).isna()]
        axes.plot(lone.date, lone.rate, "o", color=colour, markersize=2.5)
        axes.vlines(lone.date, lone.low, lone.high, colour, alpha=0.2)
