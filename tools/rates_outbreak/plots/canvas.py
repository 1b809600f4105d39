"""What every plot has: a figure that shows once in Jupyter, a legend, and notes on its rates."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from rates.theme import INK, WIDTH
from rates_outbreak.footnotes import Footnotes

MOST_NOTES = 36
_NOTE_POINTS, _NOTE_CHARACTERS = 6.5, 140
_LINE_INCHES, _LEGEND_INCHES = 0.112, 0.3


class _Figure(Figure):
    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """Jupyter shows a cell's result and also every open figure, so close it once shown."""
        plt.close(self)
        return {}

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """With TrueType fonts, since many journals refuse Matplotlib's default of Type 3."""
        with plt.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)


def new_figure(height: float) -> Figure:
    return plt.figure(figsize=(WIDTH, height), layout="constrained", FigureClass=_Figure)


def add_legend(figure: Figure, notes: Footnotes) -> None:
    """The notes go below the legend, and the figure grows by the room that they need."""
    keys = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    lines = [line for note in notes.lines for line in textwrap.wrap(note, _NOTE_CHARACTERS)]
    if not lines:
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=4)
        return
    room = _LINE_INCHES * (len(lines) + 0.5)
    figure.set_figheight(height := figure.get_figheight() + room)
    bottom = (room + _LEGEND_INCHES) / height
    figure.set_layout_engine("constrained", rect=(0, bottom, 1, 1 - bottom))
    middle = (0.5, (room + _LEGEND_INCHES / 2) / height)
    figure.legend(keys.values(), keys, loc="center", bbox_to_anchor=middle, ncols=4)
    figure.text(0.01, room / height, "\n".join(lines), size=_NOTE_POINTS, color=INK, va="top")
