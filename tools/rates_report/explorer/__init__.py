"""The explorer: a page on which to choose places and a date. It opens from a file."""

import base64
import json
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

import pandas as pd
from IPython.display import Markdown

from rates_report.display import GENERATED, write_generated

_EXACT_IN_FOUR_BYTES = 2**24


def _packed(table: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    """Columns as floats of four bytes, which keep seven digits, or eight for very large counts."""
    large = "cases" in names and (table[names].abs() >= _EXACT_IN_FOUR_BYTES).any(axis=None)
    size = 8 if large else 4
    raw = {name: table[name].to_numpy(f"<f{size}").tobytes() for name in names}
    return {name: {"bytes": size, "data": base64.b64encode(raw[name]).decode()} for name in names}


def explorer(
    tables: Mapping[str, pd.DataFrame], places: Sequence[str], date: pd.Timestamp, unit: str
) -> Markdown:
    """Write generated/explorer.html, and give a link to it, which the book replaces by the page.

    ``tables`` holds the estimates of ``realtime``, ``two-stage`` or ``crude``, each for the same
    places and dates. The page opens on ``places`` and ``date``. Each count is that of one
    ``unit``, such as a day or a week.
    """
    grid = next(iter(tables.values()))
    data: dict[str, Any] = {
        "places": list(grid.location.unique()),
        "dates": list(grid.date.drop_duplicates().dt.strftime("%Y-%m-%d")),
        "chosen": list(places),
        "date": f"{max(date, grid.date.min()):%Y-%m-%d}",
        "methods": {},
        "counts": {},
        "reasons": {},
    }
    for method, table in tables.items():
        codes, reasons = pd.factorize(table.reason)  # -1 where there is none
        data["methods"][method] = _packed(
            table.assign(reason=codes), ["rate", "low", "high", "reason"]
        )
        data["reasons"][method] = list(reasons)
        kind = "reported" if method == "realtime" else "lagged"
        data["counts"][kind] = _packed(table, ["cases", "deaths"])

    scripts = {
        "plotly.min.js": (files("plotly") / "package_data/plotly.min.js").read_bytes(),
        "explorer-data.js": f"const RATES_DATA = {json.dumps(data)};".encode(),
        "explorer.js": (files(__name__) / "explorer.js").read_bytes(),
    }
    page = (files(__name__) / "explorer.html").read_text("utf-8").replace("UNIT", unit)
    for name, content in (scripts | {"explorer.html": page.encode()}).items():
        write_generated(name, content)
    return Markdown(f"[Open the explorer in a browser]({GENERATED}/explorer.html)")
