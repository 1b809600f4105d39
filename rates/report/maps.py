"""Maps from Natural Earth's outlines, in the Equal Earth projection (Šavrič et al. 2019)."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from rates.arrays import Floats
from rates.data.download import download


class Country(NamedTuple):
    code: str
    rings: list[Floats]
    label: Floats


def project(degrees: Any, centre: float) -> Floats:
    longitude, latitude = np.radians(np.asarray(degrees, float) - (centre, 0)).T
    t = np.arcsin(np.sqrt(3) / 2 * np.sin(latitude))
    y = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    return np.stack([2 / np.sqrt(3) * longitude * np.cos(t) / y.deriv()(t), y(t)], axis=-1)


def countries(centre: float) -> list[Country]:
    found = []
    for feature in json.loads(download("natural-earth")[0].read_text("utf-8"))["features"]:
        about, shape = feature["properties"], feature["geometry"]
        polygons = (
            shape["coordinates"] if shape["type"] == "MultiPolygon" else [shape["coordinates"]]
        )
        code = {"KOS": "OWID_KOS", "SOL": "SOM", "CYN": "CYP"}.get(
            about["ADM0_A3"], about["ISO_A3_EH"]
        )
        if code != "ATA":
            label = project([about["LABEL_X"], about["LABEL_Y"]], centre)
            found.append(
                Country(code, [project(polygon[0], centre) for polygon in polygons], label)
            )
    return found


def draw(
    axes: Axes, colours: Mapping[str, Any], dot_below: float, centre: float = 0
) -> dict[str, Floats]:
    """Colour countries by code, with a dot for one too small to see. Gives the labels' places."""

    def size(country: Country) -> float:
        return max(float(np.ptp(ring, axis=0).prod()) for ring in country.rings)

    labels: dict[str, Floats] = {}
    for country in sorted(countries(centre), key=size, reverse=True):  # so that enclaves lie on top
        colour = colours.get(country.code, "#e3e5e8")
        axes.add_collection(
            PolyCollection(country.rings, facecolors=colour, edgecolors="white", linewidths=0.2)
        )
        if country.code in colours and country.code not in labels:
            labels[country.code] = country.label
            if size(country) < dot_below:
                axes.plot(
                    *country.label,
                    "o",
                    color=colour,
                    markersize=3.5,
                    markeredgecolor="#555",
                    markeredgewidth=0.3,
                )
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return labels
