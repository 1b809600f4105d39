"""Which columns name the places, and each row's place or stratum."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.data.counts import NO_PLACE, ONE_PLACE
from rates.errors import RatesError, some
from rates_outbreak.arrays import first_rows, grouped
from rates_reader import cells
from rates_reader.names import clean
from rates_reader.numbers import holds_numbers
from rates_reader.reading import Reading
from rates_reader.vocabulary import called, name_of, word_set

LONGEST_NAME = 200
MOST_LEVELS = 5  # more columns of places are of several kinds, such as the home and the hospital
# From the smallest unit to the largest.
_UNITS = re.findall(
    r"\w+",
    "placesintheheader location loc place entity area village settlement localite locality "
    "organisationunit orgunit city ciudad cidade ville municipality municipio commune comuna "
    "comune gemeinde healthzone zone zona county admin2 lga landkreis kreis district distrito "
    "prefecture canton kanton department departement departamento dep provincia governorate "
    "gouvernorat state province provincestate prname estado entidad uf bundesland ccaa "
    "jurisdiction region regione regiao territory nation country countryregion countries "
    "countriesandterritories pais pays paese land ",
)
_NAMING = r"name|nombre|nome|nom|label|residence|residencia|res|denominazione|cl|id"
_UNIT = re.compile(rf"(?:{_NAMING})?({'|'.join(_UNITS)})(?:{_NAMING})?")
_NOT_NAMING = word_set("code pcode id type level origin exposure travel population birth")
CODES = "isocode iso3 iso2 iso countrycode code fips"
POPULATIONS = (
    "population pop totalpopulation populationsize inhabitants poblacion populacao popolazione "
    "einwohner bevolkerung"
)
# Accents, and marks that are not between digits. "<5" and "5+" keep their signs.
_DECORATION = re.compile(r"[\u0300-\u036f*†#]|(?<!\d)[\s_.,'’‘`´/()–-]|[\s_.,'’‘`´/()–-](?!\d)")
_CODE = re.compile(r"0*(\d+)(\.0)?")  # a program may take 07101 for a number, and write 7101.0


def place_titles(titles: Iterable[str]) -> list[str]:
    """Those that are named as places, from the smallest unit up. Else, any with such a word."""
    exact, loose = {}, {}
    for title in titles:
        name = name_of(title)
        if found := _UNIT.fullmatch(name.key):
            exact[title] = (_UNITS.index(found[1]), "id" in name.words)
        elif not (name.role or name.is_date or name.has(_NOT_NAMING)):
            for word in filter(_UNITS.__contains__, name.words):
                loose[title] = (_UNITS.index(word), False)
    ranks = exact or loose
    return sorted(ranks, key=ranks.__getitem__)


def infer_places(sheet: pd.DataFrame, reading: Reading, taken: Iterable[str] = ()) -> None:
    """``taken`` are columns with another use, such as a "state" that holds outcomes."""
    if "location_column" in reading.stated:
        return
    free = [title for title in sheet if title not in taken]
    titles = [title for title in place_titles(free) if (sheet[title] != "").any()]
    titles = [title for title in titles if not holds_numbers(sheet[title])] or titles
    reading.infer("location_column", _fewest(sheet, titles) or called(free, CODES)[:1])
    reading.infer("code_column", called(free, CODES)[:1])


def _fewest(sheet: pd.DataFrame, titles: list[str]) -> list[str]:
    """The one column that tells all places apart, or else all of them."""
    if len(titles) < 2:
        return titles
    rows = sheet[titles].iloc[first_rows(grouped(*(cells.codes(sheet[t]) for t in titles)))]
    rows = rows[(rows != "").any(axis="columns")].apply(lambda x: x.str.lower()).drop_duplicates()
    alone = [title for title in titles if rows[title].is_unique and (rows[title] != "").all()]
    return alone[:1] or (titles if len(titles) <= MOST_LEVELS else titles[:1])


def bare(name: str) -> str:
    """What the spellings of one name have in common."""
    if code := _CODE.fullmatch(name):
        return code[1]
    return _DECORATION.sub("", unicodedata.normalize("NFKD", name).casefold()) or name


def labels(
    sheet: pd.DataFrame, reading: Reading, titles: list[str], day: Ints | None = None
) -> pd.Categorical:
    """Each row's label in these columns, joined, and in its commonest spelling.

    Spellings that differ in more than their case stay apart if both have a row on one ``day``.
    """
    if not titles:
        return pd.Categorical.from_codes(np.zeros(len(sheet), np.int8), [ONE_PLACE])
    same = cells.pairs(reading["same"])

    def renamed(label: str) -> str:
        return same.get(label.casefold(), label)

    index = grouped(*(cells.codes(sheet[title]) for title in titles))
    written = sheet[titles].iloc[first_rows(index)].to_numpy().tolist()
    names = [renamed(", ".join(renamed(clean(x)) for x in row if x)) or NO_PLACE for row in written]
    if max(map(len, names), default=0) > LONGEST_NAME:
        raise RatesError(f"A name in {cells.quoted(titles)} exceeds {LONGEST_NAME} characters.")
    found = pd.DataFrame({"name": names, "rows": np.bincount(index)})
    found["folded"] = [name.casefold() for name in names]
    found["group"] = found.folded if reading.is_closed("same") else list(map(bare, names))
    if day is not None and found.group.nunique() < found.folded.nunique():
        group, folded = (cells.codes(found[each])[index] for each in ("group", "folded"))
        reports = pd.DataFrame({"group": group, "day": day, "folded": folded}).drop_duplicates()
        clashes = reports.group[reports.duplicated(["group", "day"])]
        found["group"] = found.group.mask(np.isin(cells.codes(found.group), clashes), found.folded)
    commonest = found.sort_values(["rows", "name"], ascending=[False, True])
    usual = found.group.map(commonest.groupby("group").name.first())
    if len(joined := found.name[found.folded != usual.str.casefold()]):
        reading.note("Spellings", f"Joined to names that are spelled alike: {some(joined)}.")
    position, kept = pd.factorize(usual)
    return pd.Categorical.from_codes(position[index], kept)
