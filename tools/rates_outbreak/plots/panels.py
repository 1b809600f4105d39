"""The two-stage papers' figures of one place: six panels in 2022's, and four in 2023's."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rates.errors import RatesError, option, plural, some
from rates.theme import GREY, INK, RED, date_axis, number_axis, rate_axis, short
from rates_outbreak.plots.canvas import new_figure

COLUMNS = ("location", "date", "cases", "deaths", "rate", "raw_rate", "fitted_cases", "population")
HEIGHTS = {6: 5.9, 4: 4.2}  # inches, by the number of panels
PER_PEOPLE = 100_000
USUAL_QUANTILE, HEADROOM = 0.95, 3  # a rate over 3 times this quantile is drawn at the edge
# An unclipped line without points would lie at the figure's corner, and so wreck the layout.
_AT_THE_EDGE: dict[str, Any] = {
    "marker": "^", "linestyle": "", "color": INK, "markersize": 3, "clip_on": False,
    "in_layout": False,
}  # fmt: skip
_SQUARE_ROOT = (lambda x: np.sign(x) * np.sqrt(np.abs(x)), lambda x: x * np.abs(x))


def as_in_the_papers(table: pd.DataFrame, panels: int, log: bool) -> Figure:
    """The counts, the fitted rates over time, and the fitted rates against the raw ones."""
    if table.location.nunique() > 1:
        raise RatesError(
            f"{option('panels')} draws one place, and there are several: "
            f"{some(table.location.unique())}. Choose one."
        )
    if len(table) < 2 or table.date.duplicated().any():
        raise RatesError(
            f"{option('panels')} needs one rate for each of several dates. Give {option('start')}."
        )
    table = table.sort_values("date")
    top = min(1.05 * table.rate.max(), HEADROOM * table.rate.quantile(USUAL_QUANTILE))
    figure = new_figure(HEIGHTS[panels])
    grid = figure.subplots(panels // 2, 2)
    _counts(grid[0], table)
    _death_rate(grid[1, 1], table, top, log)
    if panels == 6:
        _case_rates(grid[1, 0], grid[2, 0], table)
    _against_raw(grid[2, 1] if panels == 6 else grid[1, 0], table, top)
    for axes in (*grid[0], *grid[1, (0 if panels == 6 else 1) :]):
        axes.set_xlim(table.date.iloc[0], table.date.iloc[-1])
        date_axis(axes)
    return figure


def _counts(row: list[Axes], table: pd.DataFrame) -> None:
    unit = {1: " a day", 7: " a week"}.get(table.date.diff().median().days, "")
    lag = table.attrs.get("lag")
    when = f" {plural(lag, 'day')} before" if lag else unit
    titles = f"{short(str(table.location.iloc[0]), 22)}: cases{when}", f"Deaths{unit}"
    for axes, count, title in zip(row, (table.cases, table.deaths), titles, strict=True):
        axes.fill_between(table.date, count, step="mid", color=GREY, linewidth=0.4)
        axes.set(title=title, ylim=(0, 1.05 * np.fmax(count.max(), 1)))
        axes.locator_params(axis="y", integer=True, nbins=5)
        number_axis(axes)


def _case_rates(over_time: Axes, compared: Axes, table: pd.DataFrame) -> None:
    raw, fitted = (
        PER_PEOPLE * each / table.population for each in (table.cases, table.fitted_cases)
    )
    over_time.plot(table.date, fitted, color=RED, linewidth=0.9)
    over_time.set_title("Fitted case rate")
    number_axis(over_time, f"Cases per {PER_PEOPLE:,} people")
    compared.plot(raw, fitted, ".", color=INK, markersize=4, alpha=0.5, markeredgewidth=0)
    compared.axline((0, 0), slope=1, color=RED, linewidth=0.9)
    compared.locator_params(nbins=5)
    compared.set_title("Case rate, fitted against raw")
    number_axis(compared, f"Raw, per {PER_PEOPLE:,}", "x")
    number_axis(compared, f"Fitted, per {PER_PEOPLE:,}")


def _death_rate(axes: Axes, table: pd.DataFrame, top: float, log: bool) -> None:
    is_lone = table.rate.shift(1).isna() & table.rate.shift(-1).isna()
    axes.plot(table.date, table.rate, color=RED, linewidth=0.9)
    axes.plot(table.date[is_lone], table.rate[is_lone], ".", color=RED, markersize=2)
    axes.set_title("Fitted death rate")
    if not log:
        beyond = table.date[table.rate > top]
        axes.plot(beyond, np.full(len(beyond), top), **_AT_THE_EDGE)
    rate_axis(axes, log=log, limits=None if log else (0, top))


def _against_raw(axes: Axes, table: pd.DataFrame, top: float) -> None:
    """Square roots spread the small rates out, and unlike logarithms they keep the zeros."""
    table = table.dropna(subset=["raw_rate", "rate"])
    widest = float(np.fmax(np.fmin(1.05 * table.raw_rate.max(), HEADROOM * top), top))
    raw, fitted = table.raw_rate.clip(upper=widest), table.rate.clip(upper=top)
    inside = (raw < widest) & (fitted < top)
    axes.plot(raw[inside], fitted[inside], ".", color=INK, markersize=4, alpha=0.5, mew=0)
    axes.plot(raw[~inside], fitted[~inside], **_AT_THE_EDGE)
    axes.plot([0, top], [0, top], color=RED, linewidth=0.9)
    axes.set_xscale("function", functions=_SQUARE_ROOT)
    axes.set_yscale("function", functions=_SQUARE_ROOT)
    axes.set(title="Death rate, fitted against raw", xticks=_ticks(widest), yticks=_ticks(top))
    rate_axis(axes, "Raw (square-root scales)", "x", limits=(-widest / 2000, widest))
    rate_axis(axes, "Fitted", limits=(0, top))


def _ticks(end: float) -> list[float]:
    """Round numbers that are about evenly spaced on a square-root scale."""
    ladder = np.outer(10.0 ** np.arange(-9, 9), (1, 2, 5)).ravel()
    return [0, *(ladder[ladder <= end * share**2].max(initial=0) for share in (0.3, 0.6, 1))]
