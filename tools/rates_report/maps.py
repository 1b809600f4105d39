"""Maps from Natural Earth's outlines, in the Equal Earth projection (Šavrič et al. 2019)."""

import json
from collections.abc import Collection, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from rates.arrays import Floats
from rates.data.counts import Counts
from rates.data.places import country_code
from rates_reader.api import download

BLANK = "#e3e5e8"
_AS_IN_THE_COUNTS = {"KOS": "OWID_KOS", "SOL": "SOM", "CYN": "CYP"}
_REACH, _MARGIN = 0.6, 0.04  # a share of the span of the labels, and about three degrees
_ASPECT = 1.8  # a map is at least so many times as wide as it is high
_HEIGHT = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
_SLOPE = _HEIGHT.deriv()
_SCHEMES = ("SUBREGION", "REGION_UN", "CONTINENT", "REGION_WB")
_NO_COUNTRIES = ("IOA", "ATC", "KAS", "ATA")  # outlying parts, and ice
_NO_REGIONS = ("Antarctica", "Seven seas (open ocean)")


class Country(NamedTuple):
    code: str
    rings: list[Floats]
    label: Floats


def project(degrees: Any, centre: float) -> Floats:
    longitude, latitude = np.radians(np.asarray(degrees, float) - (centre, 0)).T
    t = np.arcsin(np.sqrt(3) / 2 * np.sin(latitude))
    return np.stack([2 / np.sqrt(3) * longitude * np.cos(t) / _SLOPE(t), _HEIGHT(t)], axis=-1)


def _features() -> list[dict[str, Any]]:
    return _parsed(download("natural-earth")[0])


@cache
def _parsed(path: Path) -> list[dict[str, Any]]:
    return json.loads(path.read_text("utf-8"))["features"]


def _code(about: Mapping[str, Any]) -> str:
    return _AS_IN_THE_COUNTS.get(about["ADM0_A3"], about["ISO_A3_EH"])


def codes_of(counts: Counts) -> dict[str, str]:
    """Each place's code on the map. One that is no country has none."""
    codes = counts.codes or counts.locations
    return {
        name: country_code(code) or country_code(name) or code
        for name, code in zip(counts.locations, codes, strict=True)
    }


def regions() -> dict[str, set[str]]:
    """The codes of each region's countries. A name means what the first of its schemes says."""
    found: dict[str, set[str]] = {}
    places = [each["properties"] for each in _features()]
    for scheme in _SCHEMES:
        own: dict[str, set[str]] = {}
        for about in places:
            if about["ADM0_A3"] not in _NO_COUNTRIES and about[scheme] not in _NO_REGIONS:
                own.setdefault(about[scheme], set()).add(_code(about))
        found = own | found
    return found


def countries(centre: float) -> list[Country]:
    found = []
    for feature in _features():
        about, shape = feature["properties"], feature["geometry"]
        polygons = (
            shape["coordinates"] if shape["type"] == "MultiPolygon" else [shape["coordinates"]]
        )
        if (code := _code(about)) != "ATA":
            outlines = [np.array(polygon[0], float) for polygon in polygons]
            rings = [project(_near(outline, centre), centre) for outline in outlines]
            label = _near(np.array([[about["LABEL_X"], about["LABEL_Y"]]], float), centre)[0]
            found.append(Country(code, rings, project(label, centre)))
    return found


def _near(degrees: Floats, centre: float) -> Floats:
    """An outline, moved by a whole turn if that brings it nearer to the map's centre."""
    return degrees - (360 * round((degrees[:, 0].mean() - centre) / 360), 0)


class Outlines(NamedTuple):
    """The longitude on which to centre a map of some countries, and the limits that hold them."""

    centre: float
    across: tuple[float, float]
    up: tuple[float, float]


def outlines(codes: Collection[str]) -> Outlines | None:
    """A country's far islands are left outside, as is most of Russia from a map of Europe."""
    places = [each["properties"] for each in _features()]
    longitudes = np.radians([about["LABEL_X"] for about in places if _code(about) in codes])
    if not len(longitudes):
        return None
    centre = float(np.degrees(np.angle(np.exp(1j * longitudes).sum())))
    own = [each for each in countries(centre) if each.code in codes]
    points = np.vstack([ring for each in own for ring in each.rings])
    labels = np.array([each.label for each in own])
    low, high = labels.min(axis=0), labels.max(axis=0)
    reach = _REACH * (high - low).max() + _MARGIN
    near = points[((points > low - reach) & (points < high + reach)).all(axis=1)]
    near = np.vstack([near, labels])
    low, high = near.min(axis=0) - _MARGIN, near.max(axis=0) + _MARGIN
    wider = (max(_ASPECT * (high - low)[1] - (high - low)[0], 0) / 2, 0)
    across, up = zip(low - wider, high + wider, strict=True)
    return Outlines(centre, across, up)


def draw(
    axes: Axes, colours: Mapping[str, Any], dot_below: float, centre: float = 0
) -> dict[str, Floats]:
    """Colour countries by code, with a dot for one too small to see. Gives the labels' places."""

    def size(country: Country) -> float:
        return max(float(np.ptp(ring, axis=0).prod()) for ring in country.rings)

    by_size = sorted(countries(centre), key=size, reverse=True)  # so that enclaves lie on top
    rings = [ring for country in by_size for ring in country.rings]
    fills = [colours.get(country.code, BLANK) for country in by_size for _ in country.rings]
    shapes = PolyCollection(rings, facecolors=fills, edgecolors="white", linewidths=0.2)
    shapes.set_rasterized(True)  # as vectors, the outlines would take megabytes
    axes.add_collection(shapes)
    labels: dict[str, Floats] = {}
    for country in by_size:
        if country.code in colours and country.code not in labels:
            labels[country.code] = country.label
            if size(country) < dot_below:
                axes.plot(
                    *country.label,
                    "o",
                    color=colours[country.code],
                    markersize=3.5,
                    markeredgecolor="#555",
                    markeredgewidth=0.3,
                )
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    return labels
