"""The one look of all figures: colours, type, and axes in plain numbers or per cent."""

from typing import Any, Literal

import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib import dates, font_manager, ticker
from matplotlib.axes import Axes

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN = "#0072B2", "#D55E00", "#009E73"
ORANGE, PINK, SKY = "#E69F00", "#CC79A7", "#56B4E9"
GREY, INK = "#8a8f98", "#22262b"
PALETTE = (BLUE, RED, GREEN, ORANGE, PINK, SKY, INK, GREY)

WIDTH = 7  # inches, which is the width of the book's text
LOWEST_RATE = 1e-5  # a log axis stops here, so that a rate next to zero cannot stretch it

# Fonts for names in scripts that DejaVu Sans lacks. Those that are installed are used.
_WIDER_FONTS = (
    "Noto Sans CJK JP", "Noto Sans", "Arial Unicode MS", "Microsoft YaHei", "PingFang SC",
)  # fmt: skip

Side = Literal["x", "y"]


def theme() -> list[Any]:
    """The theme as Matplotlib styles. It starts from the defaults, not from the user's settings."""
    installed = set(font_manager.fontManager.get_font_names())
    ours = {
        "figure.figsize": (WIDTH, 3.2),
        "figure.dpi": 170,
        "font.family": ["DejaVu Sans", *(name for name in _WIDER_FONTS if name in installed)],
        "font.size": 8,
        "text.parse_math": False,  # a name with $ in it is a name
        "date.converter": "concise",
        "axes.prop_cycle": cycler(color=PALETTE),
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
        "figure.labelsize": 8,
    }
    return ["default", ours]


def use_theme() -> None:
    """Draw all later figures in the theme, whether with Matplotlib or with seaborn."""
    matplotlib.style.use(theme())


def short(name: str, most: int = 32) -> str:
    """A name cut to fit a title or a tick."""
    return name if len(name) <= most else name[: most - 1] + "…"


def date_axis(axes: Axes, most: int = 7) -> None:
    """Dates on the horizontal axis, with at most this many ticks."""
    locator = dates.AutoDateLocator(minticks=2, maxticks=most)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.set_xlabel("")


def _plain(value: float) -> str:
    digits = np.format_float_positional(value, precision=6, fractional=False, trim="-")
    written = f"{float(digits):,.0f}" if abs(float(digits)) >= 1000 else digits
    return written.replace("-", "−")


def _log_scale(axes: Axes, which: Side) -> None:
    """The wider the range, the fewer ticks there are in each decade."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    steps = (1,) if high > 150 * low else (1, 2, 5) if high > 4 * low else tuple(range(1, 10))
    axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=9))
    axis.set_minor_locator(ticker.NullLocator())


def number_axis(axes: Axes, label: str = "", which: Side = "y", log: bool = False) -> None:
    """Plain numbers on the ticks, with commas between thousands. Call it after drawing."""
    axis = getattr(axes, f"{which}axis")
    if log and np.isfinite(axis.get_minpos()):
        _log_scale(axes, which)
        label = label and f"{label} (log scale)"
    axis.set_major_formatter(lambda value, _: _plain(value))
    axis.set_label_text(label)


def rate_axis(
    axes: Axes,
    label: str = "Deaths per case",
    which: Side = "y",
    log: bool = False,
    limits: tuple[float, float] | None = None,
) -> None:
    """Proportions on the ticks as per cent. Call it after drawing."""
    axis = getattr(axes, f"{which}axis")
    if log and limits is None:
        highest = max(axis.get_data_interval()[1], 10 * LOWEST_RATE)
        lowest = min(max(axis.get_minpos(), LOWEST_RATE), highest / 2)
        limits = (lowest / 1.3, highest * 1.3)
    if limits is not None:
        axes.set(**{f"{which}lim": limits})
    if log:
        _log_scale(axes, which)
        label = label and f"{label} (log scale)"
    axis.set_major_formatter(lambda value, _: f"{_plain(100 * value)}%")
    axis.set_label_text(label)
