"""The labels of a column as groups: which are one, which mean "unknown", and their order."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from rates.data import WEEKDAYS
from rates.data.places import country_code, key, plain
from rates_reader import dates
from rates_reader.ages import age_range
from rates_reader.cells import is_blank, means_no_report
from rates_reader.numbers import number
from rates_reader.outcome_words import NO, YES, word
from rates_reader.vocabulary import SEX, name_of, word_set

_COUNTRY = word_set("country countries nation nationality citizenship iso pais pays land paese")
_SEXES = {
    "female": word_set(
        "f female females fem woman women w girl femenino femenina feminino feminin femme mujer "
        "mulher weiblich frau femmina donna"
    ),
    "male": word_set(
        "m male males man men h boy masculino masculin masc homme hombre homem mannlich mann "
        "maschio uomo varon"
    ),
}
_UNKNOWN = word_set(
    "notknown notrecorded notstated unspecified ignorado ignorada unbekannt sconosciuto nolocation"
)
_SCALES = [
    scale.split()
    for scale in (
        "none asymptomatic mild moderate severe critical",
        "asintomatico leve moderado grave",
        "none low medium high",
        "never former current",
        "unvaccinated partial partiallyvaccinated full fullyvaccinated boosted",
        "neonate newborn infant child adolescent adult elderly",
        "none primary secondary tertiary",
        " ".join(WEEKDAYS),
        " ".join(day[:3] for day in WEEKDAYS),
    )
]
_IN_A_YEAR = {"month": 12, "week": 52, "day": 365}
_YEAR_AND_MONTH = re.compile(r"\d{4}-\d\d")  # a date is no band of ages
_BELOW = re.compile(r"\s*(<|≤|under|less than|below|menor|moins)", re.IGNORECASE)


def meant(title: str, labels: Sequence[str], rows: Sequence[int]) -> list[str | None]:
    """Each label's group, in its commonest spelling, or None if it is unknown."""
    is_of_countries = _is_of_countries(title, labels)
    known = [
        None if is_unknown(label) and not (is_of_countries and label == "NA") else label
        for label in labels
    ]
    sexes = sexes_of(title, list(filter(None, known)))
    alike = sexes or _answers(list(filter(None, known)))
    groups = [label and alike.get(label, label.casefold()) for label in known]
    tally = Counter[tuple[str, str]]()
    for label, group, size in zip(known, groups, rows, strict=True):
        if label and group:
            tally[group, label] += size
    usual = dict(sorted(tally, key=lambda pair: (tally[pair], pair)))  # the last one stays
    if len({key(label) for label in sexes}) > len(set(sexes.values())):
        usual |= {sex: sex for sex in _SEXES}  # "M" beside "female" would look like a slip
    return [usual[group] if group else None for group in groups]


def _answers(labels: Sequence[str]) -> dict[str, str]:
    """In a column of yes and no alone, Y and "yes" are one."""
    found = {label: "yes" if word(label) in YES else "no" for label in labels}
    are_answers = all(word(label) in YES | NO for label in labels)
    return found if are_answers and set(found.values()) == {"yes", "no"} else {}


def is_unknown(label: str) -> bool:
    """Two letters such as ND may be a state, and "none" or "+" may be an answer."""
    if key(label) == "none" or label in ("+", "++", "+++"):
        return False
    is_word = len(key(label)) != 2 and means_no_report(label)
    return is_blank(label) or is_word or key(label) in _UNKNOWN


def _is_of_countries(title: str, labels: Sequence[str]) -> bool:
    """Whether NA is Namibia. NO and SI are countries too, but together they are an answer."""
    others = {label for label in labels if not is_unknown(label)} - {"NO", "SI"}
    are_codes = all(len(label) == 2 and label.isupper() and country_code(label) for label in others)
    return "NA" in labels and are_codes and (bool(others) or name_of(title).has(_COUNTRY))


def sexes_of(title: str, labels: Sequence[str]) -> dict[str, str]:
    """The sex that each label names, if the column is one of sexes."""
    found = {label: sex for label in labels for sex in _SEXES if key(label) in _SEXES[sex]}
    has_a_word = any(len(key(label)) > 1 for label in found)
    if not name_of(title).has(SEX) and (len(found) < len(set(labels)) or not has_a_word):
        return {}
    keys = set(map(key, found))
    if "h" in keys and "f" not in keys:  # hombre and mujer
        found |= {label: "female" for label in found if key(label) == "m"}
    return found


def labels_like(text: str, title: str, labels: Sequence[str]) -> list[str]:
    """Those that name the same band of ages or the same sex, or that have this word."""
    sexes = sexes_of(title, [*labels, text])

    def is_alike(label: str) -> bool:
        bands = {age_range(each) for each in (text, label)}
        if bands != {None} and not _YEAR_AND_MONTH.search(label):
            return len(bands) == 1
        is_same_sex = text in sexes and sexes[text] == sexes.get(label)
        return is_same_sex or key(text) == key(label) or text in label.split()

    return list(filter(is_alike, labels))


def in_natural_order(labels: Sequence[str]) -> list[str]:
    """As numbers, months or a known scale if all of them are such, and else as people sort.

    >>> in_natural_order(["15-44", "45+", "<5", "5-14"])
    ['<5', '5-14', '15-44', '45+']
    """
    for scale in _SCALES:
        if all(key(label) in scale for label in labels):
            return sorted(labels, key=lambda label: scale.index(key(label)))
    if not np.isnan([number(label) for label in labels]).any():
        return sorted(labels, key=number)
    periods = [dates.period_parts(label) for label in labels]
    if all(each.get("number") in dates.MONTH_NUMBER for each in periods):
        months = [(each.get("year", ""), dates.MONTH_NUMBER[each["number"]]) for each in periods]
        return [label for _, label in sorted(zip(months, labels, strict=True))]
    return sorted(labels, key=_by_numbers_within)


def _by_numbers_within(label: str) -> tuple[Any, ...]:
    """Ward 2 comes before Ward 10, and "under 5" before "5 to 14"."""
    in_a_year = next((n for unit, n in _IN_A_YEAR.items() if unit in plain(label)), 1)
    if age_range(label) or _BELOW.match(label) or (in_a_year > 1 and label[0].isdecimal()):
        first = re.search(r"\d+", label)
        start = float(first[0]) / in_a_year if first else 0
        return [""], -1 if _BELOW.match(label) else start, start, label
    pieces = re.split(r"(\d+)", plain(label))
    if label.isdecimal():
        return [""], int(label), 0, label
    return [piece.zfill(20) if at % 2 else piece for at, piece in enumerate(pieces)], 0, 0, label
