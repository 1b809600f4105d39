"""The layouts that we know, each by a set of names. They go unchecked."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from rates.data.places import OWID_PLACES
from rates_reader.reading import Reading
from rates_reader.vocabulary import called, name_of

WHO, OWID, NYT, JHU = "WHO", "Our World in Data", "New York Times", "Johns Hopkins"
_NAMES = {
    WHO: "datereported countrycode whoregion newcases newdeaths",
    OWID: "continent date newcases newdeaths totalcases",
    NYT: "date state fips cases deaths",
    JHU: "provincestate countryregion lat",
}
_JHU_FILES = {"cases": "confirmed", "deaths": "deaths", "recoveries": "recovered"}
_JHU_WORD = re.compile("|".join(_JHU_FILES.values()), re.IGNORECASE)


def publisher_of(sheet: pd.DataFrame) -> str:
    keys = {name_of(title).key for title in sheet}
    found = next((who for who, names in _NAMES.items() if keys.issuperset(names.split())), "")
    return "" if found == JHU and keys & {"confirmed", "deaths"} else found  # not its wide form


def siblings(path: Path) -> dict[str, Path]:
    """The files beside this one whose names differ only in confirmed, deaths or recovered."""
    spellings = [(role, x) for role, word in _JHU_FILES.items() for x in (word.title(), word)]
    paths = [(role, path.with_name(_JHU_WORD.sub(word, path.name))) for role, word in spellings]
    return {role: other for role, other in paths if _JHU_WORD.search(path.name) and other.is_file()}


def infer_publishers_answers(sheet: pd.DataFrame, reading: Reading) -> None:
    publisher, answers = publisher_of(sheet), dict[str, Any]()
    if publisher in (WHO, OWID):
        answers = {f"{role}_column": called(sheet, f"new{role}") for role in ("cases", "deaths")}
        places = called(sheet, "location country")[:1]
        answers["total"] = (
            sheet[_are_no_countries(sheet, publisher)][places].stack().unique().tolist()
        )
    elif publisher == NYT:
        answers = {f"{role}_column": called(sheet, role) for role in ("cases", "deaths")}
        answers |= {"location_column": called(sheet, "county state"), "counts": "cumulative"}
    elif publisher == JHU:
        counties = called(sheet, "admin2") and called(sheet, "admin2 provincestate")
        answers = {"counts": "cumulative", "date_order": "mdy"}
        answers["location_column"] = counties or called(sheet, "countryregion")
        answers["strata"] = [] if counties else called(sheet, "provincestate")
    for keyword, value in answers.items():
        reading.infer(keyword, value, "as is the publisher's way")


def _are_no_countries(sheet: pd.DataFrame, publisher: str) -> pd.Series:
    """WHO's ships, or Our World in Data's aggregates."""
    if publisher == WHO:
        return sheet[called(sheet, "whoregion")[0]].str.upper() == "OTHER"
    codes = sheet[called(sheet, "isocode code continent")[0]]
    return (codes.str.startswith("OWID_") | (codes == "")) & ~codes.isin(OWID_PLACES)
