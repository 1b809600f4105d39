"""The labels of a column as groups: which are one, which mean "unknown", and their order."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rates.data import WEEKDAYS
from rates.data.places import country_code, key, plain
from rates_reader.files import dates
from rates_reader.files.marks import is_blank
from rates_reader.files.numbers import number
from rates_reader.guess.outcomes import is_no, is_yes
from rates_reader.guess.vocabulary import age_range, means_no_report, name_of, word_set
from rates_reader.options import DATE_ORDERS

SEX = word_set("sex gender sexo sexe sesso geschlecht genero genre")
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
    found = {label: "yes" if is_yes(label) else "no" for label in labels}
    are_answers = all(is_yes(label) or is_no(label) for label in labels)
    return found if are_answers and set(found.values()) == {"yes", "no"} else {}


def is_unknown(label: str, are_words: bool = True) -> bool:
    """Among words, two letters such as ND may be a state, and "none" may be an answer."""
    if are_words and (key(label) == "none" or label in ("+", "++", "+++")):
        return False
    is_word = not (are_words and len(key(label)) == 2) and means_no_report(label)
    return is_blank(label) or is_word or key(label) in _UNKNOWN


def _is_of_countries(title: str, labels: Sequence[str]) -> bool:
    """Whether NA is Namibia. NO and SI are countries too, but together they are an answer."""
    others = {label for label in labels if not is_unknown(label)}
    if "NA" not in labels or name_of(title).has(SEX):
        return False
    if not others - {"NO", "SI"}:
        return name_of(title).has(_COUNTRY)
    codes = [label for label in others if len(label) == 2 and label.isupper()]
    if name_of(title).has(_COUNTRY):
        return len(codes) > len(others) / 2
    return len(codes) == len(others) and all(map(country_code, codes))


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
    """As numbers, dates, months or a known scale if all of them are such, and else as people sort.

    >>> in_natural_order(["15-44", "45+", "<5", "5-14"])
    ['<5', '5-14', '15-44', '45+']
    """
    orders: list[Callable[[str], Any]] = [
        partial(number, decimal="."),
        *(partial(dates.day, order=order) for order in DATE_ORDERS),
        _year_and_month,
        *(partial(_rank, scale) for scale in _SCALES),
    ]
    for order in orders:
        if all(order(label) is not None for label in labels):
            return sorted(labels, key=order)
    return sorted(labels, key=_by_numbers_within)


def _rank(scale: list[str], label: str) -> int | None:
    return scale.index(key(label)) if key(label) in scale else None


def _year_and_month(label: str) -> tuple[int, int] | None:
    """Of a label such as "March", "Jan - Mar 2015" or "Q1 2015"."""
    found = re.fullmatch(r"(?:q([1-4])|([^\W\d]{3,9})(?: [^\W\d]{3,9})?) ?(\d{4})?", plain(label))
    month = found and (int(found[1] or 0) * 3 or dates.month_number(found[2]))
    return (int(found[3] or 0), month) if found and month else None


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
