"""Plots that several chapters share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rates.report.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    date_axis,
    legend_below,
    number_axis,
    panels,
    rate_axis,
    short,
)

COLOURS = {
    "realtime": BLUE, "two-stage": RED, "naive": GREY, "crude": GREY, "resolved": ORANGE,
    "delay-adjusted": GREEN, "slope": PINK, "poisson-mixture": SKY, "distributed-lag": BLUE,
}  # fmt: skip
LOWEST_RATE = 1e-5  # log axes stop here


def counts_panel(
    axes: Axes, dates: pd.Series, counts: pd.Series, title: str, colour: str = GREY
) -> None:
    axes.fill_between(dates, counts, step="mid", color=colour, linewidth=0.4)
    axes.set_title(title)
    axes.plot(dates, np.zeros(len(dates)), linewidth=0)  # the axis spans dates without reports too
    axes.set_ylim(0, np.fmax(counts.max(), 1) * 1.05)
    axes.locator_params(axis="y", integer=True, nbins=5)
    number_axis(axes)
    date_axis(axes)


def line(
    axes: Axes, table: pd.DataFrame, label: str, colour: str, band: bool = False, **style: Any
) -> None:
    """An estimate over time, from a table with the dates as a column or as its index."""
    dates = table.date if "date" in table else table.index
    if band:
        axes.fill_between(dates, table.low, table.high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(
        dates, table.rate, color=colour, label=label, marker="o" if len(table) < 4 else "", **style
    )
    date_axis(axes)


def log_rates(
    axes: Axes, label: str = "Deaths per case", which: str = "y", most: float = np.inf
) -> None:
    """A log scale that a rate next to zero cannot stretch."""
    axis = getattr(axes, f"{which}axis")
    high = np.clip(axis.get_data_interval()[1], 10 * LOWEST_RATE, most)
    low = min(max(axis.get_minpos(), LOWEST_RATE), high / 2)
    axes.set(**{f"{which}lim": (low / 1.3, high * 1.3)})
    rate_axis(axes, label, which, log=True)


def against_raw(axes: Axes, raw: pd.Series, fitted: pd.Series, title: str) -> None:
    """Fitted against raw values, with the line on which they would be equal."""
    axes.plot(raw, fitted, "o", color=INK, markersize=2.2, alpha=0.5, markeredgewidth=0)
    axes.axline((0, 0), slope=1, color=RED, linewidth=0.9)
    axes.locator_params(nbins=5)
    axes.set_title(title)


def ranking(table: pd.DataFrame, raw: pd.Series | None = None) -> Figure:
    """One row a place, with its rate and interval."""
    table = table.dropna(subset="rate").sort_values("rate")
    figure, (axes,) = panels(height=1 + 0.165 * max(len(table), 3))
    rows = np.arange(len(table))
    axes.hlines(
        rows,
        table.low.clip(lower=LOWEST_RATE / 10),
        table.high,
        color=BLUE,
        alpha=0.45,
        linewidth=2.2,
    )
    axes.plot(table.rate, rows, "o", color=BLUE, markersize=4, label="Estimate and 95% interval")
    if raw is not None:
        axes.plot(
            raw[table.index].where(lambda r: r > 0),
            rows,
            "x",
            color=RED,
            markersize=4,
            label="Raw rate, where above zero",
        )
    axes.set_yticks(rows, [short(name) for name in table.location])
    axes.set_ylim(-0.8, len(table) - 0.2)
    log_rates(axes, "Deaths per case (log scale)", "x")
    legend_below(figure, axes)
    return figure


def small_multiples(
    titles: list[str], columns: int, row_height: float = 1.9, **options: Any
) -> tuple[Figure, Mapping[str, Axes]]:
    columns = min(columns, len(titles))
    rows = -(-len(titles) // columns)
    figure, grid = panels(rows, columns, max(3.0, 0.4 + rows * row_height), **options)
    for axes in grid[len(titles) :]:
        axes.remove()
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(short(title))
    return figure, dict(zip(titles, grid, strict=False))


def raw_dots(axes: Axes, dates: pd.Series, raw: pd.Series) -> None:
    style: dict[str, Any] = {"markersize": 2.4, "alpha": 0.6, "markeredgewidth": 0}
    axes.plot(dates, raw.where(raw > 0), "o", color=GREY, label="Raw, where above zero", **style)


def counts_and_rates(table: pd.DataFrame, name: str, unit: str, case_rates: bool) -> Figure:
    """One place's two-stage fits, laid out as in the 2022 paper or, without case rates, in 2023."""
    figure, grid = panels(3 if case_rates else 2, 2, 6.3 if case_rates else 4.1)
    counts_panel(grid[0], table.date, table.cases, f"{name}: cases a {unit}")
    counts_panel(grid[1], table.date, table.deaths, f"Deaths a {unit}")
    scatter = grid[5 if case_rates else 2]
    line(grid[3], table, "Fitted", RED, linewidth=0.9)
    grid[3].set_title("Fitted death rate")
    log_rates(grid[3], "Deaths per case (log scale)")
    against_raw(scatter, table.raw_rate, table.rate, "Death rate, fitted against raw")
    rate_axis(scatter, "Raw", "x")
    rate_axis(scatter, "Fitted")
    if case_rates:
        raw, fitted = (1e5 * table[each] / table.population for each in ("cases", "fitted_cases"))
        line(grid[2], table.assign(rate=fitted), "Fitted", RED, linewidth=0.9)
        grid[2].set_title("Fitted case rate")
        number_axis(grid[2], "Cases per 100,000 people")
        against_raw(grid[4], raw, fitted, "Case rate, fitted against raw")
        number_axis(grid[4], "Raw, per 100,000", "x")
        number_axis(grid[4], "Fitted, per 100,000")
    return figure
