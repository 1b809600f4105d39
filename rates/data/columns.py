"""Which column of a header holds what."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from rates.data import vocabulary
from rates.data.options import ReadOptions
from rates.data.vocabulary import key, name_of
from rates.errors import RatesError, some

SERIES = ("cases", "deaths", "recoveries")
# These usual names come before all that `vocabulary` can make out.
_NOUNS = {
    "cases": "cases case confirmed confirmedcases casesconfirmed positive positives casecount",
    "deaths": "deaths death dead died deceased fatalities confirmeddeaths deathcount",
    "recoveries": "recoveries recovered recovery discharged cured",
}
_KINDS = ["new", "daily", "weekly", "incident", "total", "cumulative", "cum", "tot", ""]
_USUAL = {
    role: {name for n in nouns.split() for k in _KINDS for name in (k + n, n + k)}
    for role, nouns in _NOUNS.items()
}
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
_FURTHER_PLACES = (
    "village ward localite locality commune comuna comune gemeinde municipio ciudad cidade ville "
    "healthzone zone lga landkreis idlandkreis kreis distrito districts cldistrictres prefecture "
    "canton kanton department departement departamento dep provincia denominazioneprovincia "
    "governorate gouvernorat states statename estado entidad uf bundesland idbundesland provinces "
    "provincename prname jurisdiction regions regione denominazioneregione regiao ccaa territory "
    "nation countries pais pays paese land"
)
_CODES = "isocode iso3 iso2 iso countrycode code fips"
_POPULATIONS = (
    "population pop totalpopulation populationsize inhabitants poblacion populacao popolazione "
    "einwohner bevolkerung"
)
_OUTCOMES = vocabulary.word_set(
    "outcome status state result resultado desenlace desfecho evolucao evolucion evolution issue "
    "esito ausgang estado condition disposition vital survived alive"
)
_NAMING = vocabulary.word_set("name nombre nome nom label residence residencia res")
_NO_VALUES = (("no",), ("nr",), ("nombre",))  # alone, these head row numbers or names
# The dates by which a table of counts, and a list of patients, had best be dated.
TABLE_DATES = ("report", "", "onset", "admission", "deaths", "revision")
PATIENT_DATES = ("onset", "report", "admission", "")


class Choice(NamedTuple):
    """A column that could hold a series. ``sure`` is false if its name has unknown words."""

    at: int
    title: str
    kind: str
    sure: bool = True


def pasteable(**options: str) -> str:
    """Options as they are typed in a shell."""
    return " ".join(f"--{name.replace('_', '-')} {shlex.quote(v)}" for name, v in options.items())


@dataclass
class Roles:
    """The positions in a header of each thing that a layout may need."""

    titles: list[str]
    options: ReadOptions

    @classmethod
    def of(cls, header: Sequence[Any], options: ReadOptions | None = None) -> "Roles":
        titles = ["" if title is None else str(title).strip() for title in header]
        return cls(titles, options or ReadOptions())

    @cached_property
    def keys(self) -> list[str]:
        return [key(title) for title in self.titles]

    @cached_property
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
        rank = {name: place for place, name in enumerate(names.split())}
        found = [at for at, each in enumerate(self.keys) if each in rank]
        return sorted(found, key=lambda at: rank[self.keys[at]])

    def having(self, words: frozenset[str]) -> list[int]:
        return [at for at, title in enumerate(self.titles) if name_of(title).has(words)]

    def only(self, found: list[int], role: str) -> list[int]:
        if len(found) > 1:
            example = pasteable(**{f"{role}_column": self.titles[found[0]]})
            raise RatesError(
                f"The columns {some((repr(self.titles[at]) for at in found), 8)} could each be the "
                f"{role}. Name one, as in {example}, or remove the others."
            )
        return found

    def called(self, name: str) -> list[int]:
        exact = [at for at, title in enumerate(self.titles) if title == name]
        return exact or self.find(key(name))

    def named(self, role: str) -> list[int] | None:
        """The column that an option names, if it is there, or None without that option."""
        name = getattr(self.options, f"{role}_column")
        return self.only(self.called(name), role) if name else None

    def check_named(self, *roles: str) -> None:
        for role in roles:
            if self.named(role) == []:
                name = getattr(self.options, f"{role}_column")
                raise RatesError(
                    f"--{role.replace('_', '-')}-column is {name!r}, but the columns are "
                    f"{self.listed}."
                )

    @property
    def listed(self) -> str:
        return some((title[:40] for title in self.titles if title), 30)

    def _first(self, names: str, role: str) -> list[int]:
        found = self.find(names)
        return self.only([at for at in found if self.keys[at] == self.keys[found[0]]], role)

    def dated(self, *events: str) -> list[int]:
        """The columns that are named as dates of these events: by event, and days before weeks."""
        found = []
        for at, name in enumerate(map(name_of, self.titles)):
            alone = name.event in ("onset", "admission") and len(name.words) <= 2 and not name.role
            if name.event in events and (name.is_date or alone):
                periods = (vocabulary.DAYS, vocabulary.WEEKS, vocabulary.MONTHS)
                coarseness = next((n for n, words in enumerate(periods) if name.has(words)), 3)
                found.append((0 if alone else coarseness, events.index(name.event), at))
        return [at for *_, at in sorted(found)]

    @cached_property
    def dates(self) -> list[int]:
        """The columns that could date a table's rows, the likeliest first."""
        if (named := self.named("date")) is not None:
            return named
        usual = self._first(_DATES, "date")
        return list(dict.fromkeys([*usual, *self.find(_DATES), *self.dated(*TABLE_DATES)]))

    @cached_property
    def _further_places(self) -> list[int]:
        """Less usual names, and those such as "prefectureName" or "state_of_residence"."""
        units = vocabulary.word_set(f"{_PLACES} {_FURTHER_PLACES}")
        longer = set(self.having(units)) & set(self.having(_NAMING)) - set(self.find(_PLACES))
        return self.find(_FURTHER_PLACES) or sorted(longer)

    @cached_property
    def places(self) -> list[int]:
        if (named := self.named("location")) is not None:
            return named
        return self.find(_PLACES) or self.find(_CODES)[:1] or self._further_places

    @cached_property
    def all_places(self) -> list[int]:
        """With the columns that are used only if the usual ones do not tell the rows apart."""
        if self.options.location_column or not self.find(_PLACES):
            return self.places
        return [*self._further_places, *self.places]

    @cached_property
    def code(self) -> list[int]:
        belongs = not self.options.location_column or self.find(_PLACES)[:1] == self.places
        return self.find(_CODES)[:1] if belongs else []

    @cached_property
    def population(self) -> list[int]:
        named = self.named("population")
        return self._first(_POPULATIONS, "population") if named is None else named

    @cached_property
    def outcomes(self) -> list[int]:
        """The columns that could hold a patient's outcome."""
        if (named := self.named("outcome")) is not None:
            return named
        return [at for at in self.having(_OUTCOMES) if not name_of(self.titles[at]).is_date]

    @cached_property
    def values(self) -> list[Choice]:
        """The columns that are named as numbers of nothing in particular, such as "count"."""
        words = vocabulary.NUMBER | vocabulary.NEW | vocabulary.RUNNING | vocabulary.TOTAL
        names = ((at, title, name_of(title)) for at, title in enumerate(self.titles))
        return [
            Choice(at, title, name.kind)
            for at, title, name in names
            if name.words and words.issuperset(name.words) and name.words not in _NO_VALUES
        ]

    def candidates(self, role: str) -> list[list[int]]:
        """The columns that could hold a series, in groups from the likeliest to the least."""
        if (named := self.named(role)) is not None:
            return [named] if named else []
        usual = {role} if self.layout == "New York Times" else _USUAL[role]
        groups: list[list[int]] = [[], [], [], []]
        for at, name in enumerate(map(name_of, self.titles)):
            if self.keys[at] in usual:
                groups[0].append(at)
            elif name.role == role and self.layout == "Plain table":
                has_noun = name.has(vocabulary.NOUNS[role])
                groups[3 if not name.is_plain else 1 if has_noun else 2].append(at)
        return [group for group in groups if group]

    def has_plain(self, role: str) -> bool:
        """Whether some column is named for this series with no unknown word."""
        groups = self.candidates(role)
        return any(name_of(self.titles[at]).is_plain for group in groups for at in group)

    def choices(self, role: str) -> list[Choice]:
        """A column of each kind that there is for a series, the one to prefer first."""
        found: dict[str, Choice] = {}
        for rank, group in enumerate(self.candidates(role)):
            for kind in ("daily", "cumulative", ""):
                alike = [at for at in group if name_of(self.titles[at]).kind == kind]
                if rank == 0 and (kind or not found):
                    self.only(alike, role)
                if len(alike) == 1 and kind not in found:
                    title = self.titles[alike[0]]
                    sure = name_of(title).is_plain or self.named(role) is not None
                    if sure or rank == 0:
                        found[kind] = Choice(alike[0], title, kind, sure)
        return list(found.values())
