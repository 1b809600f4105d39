"""Names of places: finding one by name or code, and telling places from aggregates."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache

from rates.errors import RatesError, some

_TOTAL = re.compile(
    r"(grand |sub ?)?totals?|.+ total|total .+|all|overall|global|worldwide"
    r"|world( excl .*)?|nationwide"
    r"|all (countries|regions|states|districts|locations|provinces|counties)"
)
_GROUP = re.compile(
    r"africa|asia( excl .*)?|europe|oceania|(north|south) america|americas|international"
    r"|european union( 27)?|(low|high|lower middle|upper middle) income( countries)?"
)
# Our World in Data's own codes mark aggregates and parts of countries, except these.
_OWID_PLACES = {"OWID_KOS", "OWID_CYN"}
# Usual names and codes that ISO 3166 lacks.
_ALIASES = {
    "xk": "OWID_KOS", "xkx": "OWID_KOS", "kosovo": "OWID_KOS", "uk": "GBR", "turkey": "TUR",
    "russia": "RUS", "burma": "MMR", "east timor": "TLS", "ivory coast": "CIV", "brunei": "BRN",
}  # fmt: skip


def plain(name: str) -> str:
    """A name without case, accents or punctuation."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[\W_]+", " ", "".join(letters).casefold()).strip()


@cache
def _countries() -> dict[str, str]:
    import pycountry

    fields = ("alpha_2", "alpha_3", "name", "common_name", "official_name")
    return {
        plain(getattr(country, field)): country.alpha_3
        for country in pycountry.countries
        for field in fields
        if hasattr(country, field)
    } | _ALIASES


def country_code(name: str) -> str | None:
    """The three-letter code of a country's name or code."""
    return name if name in _OWID_PLACES else _countries().get(plain(name))


class PlaceIndex:
    """Finds the row of a place by its exact name, its plain name, its code or its country."""

    def __init__(self, locations: Sequence[str], codes: Sequence[str] = ()) -> None:
        self._ways: list[tuple[Callable[[str], str | None], Sequence[str]]]
        self._ways = [(str, locations), (plain, locations), (plain, codes)]
        self._ways += [(country_code, codes), (country_code, locations)]
        self._rows: dict[int, dict[str | None, list[int]]] = {}

    def match(self, name: str) -> int | None:
        for way, (key, labels) in enumerate(self._ways):
            if way not in self._rows:
                self._rows[way] = {}
                for row, label in enumerate(labels):
                    self._rows[way].setdefault(key(label), []).append(row)
            if key(name) and len(rows := self._rows[way].get(key(name), [])) == 1:
                return rows[0]
        return None


def find_place(name: str, locations: Sequence[str], codes: Sequence[str] = ()) -> int:
    if (row := PlaceIndex(locations, codes).match(name)) is not None:
        return row
    known, wanted = {plain(place): place for place in locations}, plain(name)
    near = difflib.get_close_matches(wanted, known, n=3, cutoff=0.7)
    near += [key for key in known if len(wanted) > 2 and wanted in key and key not in near]
    hint = (
        f"Did you mean {some(known[key] for key in near)}?"
        if near
        else f"The locations are {some(locations)}."
    )
    raise RatesError(f"There is no location {name!r} in the data. {hint}")


def is_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(plain(name)))


def aggregates(names: Sequence[str], codes: Sequence[str]) -> list[bool]:
    """Which places sum others. A file of continents keeps them, and one of World alone keeps it."""
    totals = [is_total(name) for name in names]
    groups = [
        total
        or bool(_GROUP.fullmatch(plain(name)))
        or (code.startswith("OWID_") and code not in _OWID_PLACES)
        for name, code, total in zip(names, codes, totals, strict=True)
    ]
    return next((found for found in (groups, totals) if not all(found)), [False] * len(names))
