"""The one style of all figures."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.style
import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY, INK = "#8a8f98", "#22262b"
_WIDER_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "PingFang SC",
)


@contextmanager
def figure_style() -> Iterator[None]:
    """Independent of the user's own Matplotlib settings, so that the bytes repeat."""
    installed = set(font_manager.fontManager.get_font_names())
    settings = {
        "font.family": ["DejaVu Sans", *(name for name in _WIDER_FONTS if name in installed)],
        "font.size": 8,
        "text.parse_math": False,  # a name with $ in it is a name
        "axes.titlesize": 8.5,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GREY,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e9ebee",
        "lines.linewidth": 1.3,
        "legend.frameon": False,
        "savefig.dpi": 170,
    }
    with mpl.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure((7, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure, list(figure.subplots(rows, columns, squeeze=False, **options).ravel())


def legend_below(figure: Figure, axes: Axes, columns: int = 4) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def short(name: str, most: int = 32) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def date_axis(axes: Axes, most: int = 7) -> None:
    locator = dates.AutoDateLocator(minticks=2, maxticks=most)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def number_axis(
    axes: Axes, label: str = "", which: str = "y", log: bool = False, per_cent: bool = False
) -> None:
    """Plain numbers on the ticks. Call it after plotting."""
    axis = getattr(axes, f"{which}axis")
    if log and np.isfinite(axis.get_minpos()) and axis.get_minpos() < 1e300:
        getattr(axes, f"set_{which}scale")("log")
        low, high = axis.get_view_interval()
        steps = (1,) if high / low > 150 else (1, 2, 5) if high / low > 4 else tuple(range(1, 10))
        axis.set_major_locator(
            ticker.LogLocator(subs=steps, numticks=9 if which == "y" or len(steps) > 1 else 6)
        )
        axis.set_minor_locator(ticker.NullLocator())

    def text(value: float, _: int) -> str:
        digits = np.format_float_positional(
            value * (100 if per_cent else 1), 6, fractional=False, trim="-"
        )
        plain = f"{float(digits):,.0f}" if abs(float(digits)) >= 1000 else digits
        return plain.replace("-", "−") + "%" * per_cent

    axis.set_major_formatter(ticker.FuncFormatter(text))
    axis.set_label_text(label)


def rate_axis(
    axes: Axes, label: str = "Deaths per case", which: str = "y", log: bool = False
) -> None:
    number_axis(axes, label, which, log, per_cent=True)
