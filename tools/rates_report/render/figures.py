"""A chapter's figures, as pixels for the HTML and as vectors for the PDF."""

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib

from rates_report.render.chapter import Code

MOST_VECTOR_POINTS = 20_000  # a layer with more, such as a map's outlines, is stored as pixels
RASTER_DPI = 240


def _points(layer: Any) -> int:
    if hasattr(layer, "get_xydata"):
        return len(layer.get_xydata())
    return len(layer.get_offsets()) + sum(len(path) for path in layer.get_paths())


def png_and_svg(cell: Code) -> Callable[[Any], dict[str, str]]:
    """How IPython is to show this cell's figures. The PNG is the one that Jupyter would show."""

    def formats(figure: Any) -> dict[str, str]:
        if hasattr(figure, "_repr_mimebundle_"):
            figure._repr_mimebundle_()  # this closes a figure of `rates.plot`
        if not figure.axes and not figure.lines:
            return {}
        figure.set_figwidth(cell.options.get("fig-width", figure.get_figwidth()))
        figure.set_figheight(cell.options.get("fig-height", figure.get_figheight()))
        for layer in (each for axes in figure.axes for each in (*axes.collections, *axes.lines)):
            layer.set_rasterized(layer.get_rasterized() or _points(layer) > MOST_VECTOR_POINTS)

        if engine := figure.get_layout_engine():  # it is laid out once for both
            engine.execute(figure)
        box = figure.get_tightbbox().padded(matplotlib.rcParams["savefig.pad_inches"])
        png, svg = io.BytesIO(), io.StringIO()
        figure.set_layout_engine(None)
        figure.savefig(png, format="png", dpi="figure", bbox_inches=box)
        with matplotlib.rc_context({"svg.hashsalt": "rates"}):  # the same bytes in every run
            figure.savefig(
                svg, format="svg", dpi=RASTER_DPI, bbox_inches=box, metadata={"Date": None}
            )
        figure.set_layout_engine(engine)
        pixels = base64.b64encode(png.getvalue()).decode()
        return {"image/png": pixels, "image/svg+xml": svg.getvalue()}

    return formats
