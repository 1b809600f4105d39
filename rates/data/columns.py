"""Which column of a header holds what."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rates.data.options import ReadOptions
from rates.data.places import plain
from rates.errors import RatesError, some

SERIES = ("cases", "deaths", "recoveries")
_NOUNS = {
    "cases": "cases case confirmed confirmedcases casesconfirmed positive positives casecount",
    "deaths": "deaths death dead died deceased fatalities confirmeddeaths deathcount",
    "recoveries": "recoveries recovered recovery discharged cured",
}
_KINDS = {"daily": "new daily weekly incident", "cumulative": "total cumulative cum tot"}
_DATES = (
    "date datereported reportdate reporteddate reportingdate dateofreport daterep observationdate "
    "weekstart weekstarting weekending weekend day week datum fecha timestamp datetime"
)
# From the smallest unit to the largest.
_PLACES = (
    "location locationname place entity area areaname city municipality county admin2 district "
    "districtname state province provincestate region regionname country countryname "
    "countryregion countriesandterritories"
)
_CODES = "isocode iso3 iso2 iso countrycode code fips"
_POPULATIONS = "population pop totalpopulation populationsize inhabitants"


def key(title: Any) -> str:
    return plain(str(title)).replace(" ", "")


@dataclass
class Roles:
    """Positions in a header. ``series`` maps a role to its columns by kind, or "" if unsaid."""

    titles: list[str]
    date: int | None = None
    places: list[int] = field(default_factory=list)
    code: int | None = None
    population: int | None = None
    series: dict[str, dict[str, int]] = field(default_factory=dict)

    @property
    def keys(self) -> list[str]:
        return [key(title) for title in self.titles]

    @property
    def lacking(self) -> list[str]:
        absent = [role for role in ("cases", "deaths") if not self.series.get(role)]
        return ["date", *absent] if self.date is None else absent

    @property
    def layout(self) -> str:
        keys = set(self.keys)
        if {"datereported", "countrycode", "whoregion"} <= keys:
            return "WHO"
        if {"continent", "newcases"} <= keys and {"isocode", "code"} & keys:
            return "Our World in Data"
        if {"date", "state", "fips", "cases", "deaths"} <= keys:
            return "New York Times"
        return "Plain table"

    def find(self, names: str) -> list[int]:
        """The columns with any of these names, in the order of the names."""
        keys = self.keys
        return [at for name in names.split() for at, each in enumerate(keys) if each == name]

    def first(self, names: str, role: str) -> int | None:
        found = self.find(names)
        return self.only([at for at in found if self.keys[at] == self.keys[found[0]]], role)

    def only(self, found: list[int], role: str) -> int | None:
        if len(found) > 1:
            raise RatesError(
                f"The columns {some(repr(self.titles[at]) for at in found)} could each be the "
                f"{role}. Name one with --{role}-column, or remove the others."
            )
        return found[0] if found else None

    def named(self, name: str, role: str) -> int | None:
        exact = [at for at, title in enumerate(self.titles) if title == name]
        return self.only(exact or self.find(key(name)), role)


def _spellings(role: str, kind: str) -> str:
    nouns = _NOUNS[role].split()
    if not kind:
        return " ".join(nouns)
    return " ".join(f"{word}{noun} {noun}{word}" for word in _KINDS[kind].split() for noun in nouns)


def _series(roles: Roles, role: str, chosen: str | None) -> dict[str, int]:
    if chosen:
        at = roles.named(chosen, role)
        words = set(plain(chosen).split())
        kinds = (
            k
            for k in _KINDS
            if key(chosen) in _spellings(role, k).split() or words & set(_KINDS[k].split())
        )
        return {} if at is None else {next(kinds, ""): at}
    found = {kind: roles.only(roles.find(_spellings(role, kind)), role) for kind in _KINDS}
    if all(at is None for at in found.values()):
        names = role if roles.layout == "New York Times" else _spellings(role, "")
        found = {"": roles.only(roles.find(names), role)}
    return {kind: at for kind, at in found.items() if at is not None}


def find_roles(header: Sequence[Any], options: ReadOptions) -> Roles:
    roles = Roles(["" if title is None else str(title).strip() for title in header])

    def one(role: str, names: str) -> int | None:
        chosen = getattr(options, f"{role}_column")
        return roles.named(chosen, role) if chosen else roles.first(names, role)

    roles.date, roles.population = one("date", _DATES), one("population", _POPULATIONS)
    roles.code = next(iter(roles.find(_CODES)), None)
    if options.location_column:
        roles.places = [at for at in [one("location", "")] if at is not None]
        roles.code = roles.code if roles.find(_PLACES)[:1] == roles.places else None
    else:
        roles.places = roles.find(_PLACES) or roles.find(_CODES)[:1]
    roles.series = {
        role: columns
        for role in SERIES
        if (columns := _series(roles, role, getattr(options, f"{role}_column")))
    }
    return roles


def check_named(roles: Roles, options: ReadOptions) -> None:
    for role in ("date", "location", *SERIES, "population"):
        chosen = getattr(options, f"{role}_column")
        if chosen and roles.named(chosen, role) is None:
            raise RatesError(
                f"--{role}-column is {chosen!r}, but the columns are {some(roles.titles, 12)}."
            )
