"""Finding a place by its name or its code."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

from rates.errors import RatesError, some

# Our World in Data's own codes mark aggregates and parts of countries, except these.
OWID_PLACES = {"OWID_KOS", "OWID_CYN"}
# Usual names and codes that ISO 3166 lacks.
_ALIASES = {
    "xk": "OWID_KOS", "xkx": "OWID_KOS", "kosovo": "OWID_KOS", "uk": "GBR", "turkey": "TUR",
    "russia": "RUS", "burma": "MMR", "east timor": "TLS", "ivory coast": "CIV", "brunei": "BRN",
}  # fmt: skip


@lru_cache(maxsize=100_000)
def plain(name: str) -> str:
    """A name without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name)
    name = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", name.casefold()).strip()


def key(title: object) -> str:
    """A name without case, accents, spaces or punctuation."""
    return plain(str(title)).replace(" ", "")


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
    return name if name in OWID_PLACES else _countries().get(plain(name))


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
    meant = some(map(known.get, near))
    hint = f"Did you mean {meant}?" if near else f"The locations are {some(locations)}."
    raise RatesError(f"There is no location {name!r} in the data. {hint}")
