"""A sheet's columns and cells. A sheet is a DataFrame of text, indexed by the file's row numbers.

Its cells repeat, so each different one is judged once.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints
from rates.data.places import key
from rates.errors import RatesError, option, some
from rates_reader.names import clean
from rates_reader.options import NONE
from rates_reader.reading import Reading
from rates_reader.vocabulary import name_of, word_set

SAMPLED_ROWS, SAMPLED_LABELS = 5000, 200
MOST_LABELS = 20  # in a column of categories
# A label may be shown if it is one short word, or a short phrase that several rows share.
LONGEST_WORD, LONGEST_PHRASE, MOST_WORDS, LEAST_SHARING = 16, 40, 5, 5

PERSONAL = word_set(
    "id uid uuid identifier epid mrn name nom nombre nome surname phone tel address note notes "
    "comment comments remarks summary"
)
_PERSONS = word_set("patient paciente paziente person case caso cas child contact")
_BLANKS = word_set("na nan null none nat")
_NO_REPORT = _BLANKS | word_set(
    "nd nr ni nc nk ns sd unk unknown missing nodata notreported notavailable notapplicable "
    "noreport pending tbd tbc sindato sindatos semdados desconocido inconnu nondisponible ka "
    "ref value div0 num"
)


def each(column: pd.Series, function: Callable[[str], Any], dtype: Any = object) -> np.ndarray:
    """The function's value for each cell."""
    index, labels = pd.factorize(column)
    return np.array([function(label) for label in labels.tolist()], dtype)[index]


def codes(column: Any) -> Ints:
    return np.asarray(pd.factorize(column)[0])


def is_blank(label: str) -> bool:
    """Nothing, or what programs write for nothing, such as NA or a dash."""
    return key(label) in _BLANKS or not (key(label) or "*" in label)


def means_no_report(label: str) -> bool:
    """A blank, or a word such as ND. A star is neither, since it hides a small count."""
    return is_blank(label) or key(label) in _NO_REPORT


def is_missing(reading: Reading) -> Callable[[str], bool]:
    """The test for no report, with the user's own codes for it."""
    own = {code.casefold() for code in reading["missing"]}
    return lambda label: means_no_report(label) or label.casefold().removesuffix(".0") in own


def sample(column: pd.Series) -> list[str]:
    """Some of the different cells that report something."""
    labels = column[column != ""].head(SAMPLED_ROWS).unique()[:SAMPLED_LABELS].tolist()
    return [label for label in labels if not means_no_report(label)]


def mostly(column: pd.Series, test: Callable[[str], Any]) -> bool:
    labels = sample(column)
    return 2 * sum(bool(test(label)) for label in labels) > len(labels)


def is_categorical(column: pd.Series) -> bool:
    return 0 < len(sample(column)) <= MOST_LABELS


def is_quotable(label: str, rows: int) -> bool:
    """Whether a cell is a category, and no free text that may tell of one patient."""
    words = len(label.split())
    is_phrase = len(label) <= LONGEST_PHRASE and words <= MOST_WORDS and rows >= LEAST_SHARING
    return is_phrase or (words == 1 and len(label) <= LONGEST_WORD)


def shared_labels(column: pd.Series, least: int = LEAST_SHARING) -> list[str]:
    """The labels that may be shown, if the column is one of categories."""
    tally = column[column != ""].value_counts()
    name = name_of(str(column.name))
    is_shown = len(tally) <= MOST_LABELS and not name.has(PERSONAL) and name.key not in _PERSONS
    return [x for x, rows in tally.items() if is_shown and rows >= least and is_quotable(x, rows)]


def row_numbers(rows: Iterable[int]) -> str:
    numbers = list(dict.fromkeys(rows))
    return f"row{'s' * (len(numbers) > 1)} {some(numbers)}"


def quoted(titles: Iterable[str], most: int = 30) -> str:
    return some((repr(title[:70]) for title in titles), most)


def find_title(titles: Sequence[str], name: str) -> str | None:
    """The title that is this name, or else the only one that differs just in case and marks."""
    if name in titles:
        return name
    alike = [title for title in titles if key(title) == key(name) != ""]
    return alike[0] if len(alike) == 1 else None


def named(sheet: pd.DataFrame, reading: Reading, keyword: str) -> list[str]:
    """The titles of the columns that an answer names. A+B names two."""
    titles, answer = list(sheet), reading[keyword]
    found: list[str] = []
    for name in [answer] if isinstance(answer, str) else answer or ():
        if name in ("", NONE) and name not in titles:
            continue
        parts = [find_title(titles, part.strip()) for part in name.split("+")]
        if name in titles or not all(parts):
            parts = [find_title(titles, name)]
        if not all(parts):
            raise RatesError(
                f"{option(keyword)} is {name!r}, but the columns are {quoted(titles)}."
            )
        found += filter(None, parts)
    return list(dict.fromkeys(found))


def pairs(entries: Iterable[str]) -> dict[str, str]:
    """From entries such as OLD=NEW, by their left side without its case."""
    split = (entry.rpartition("=") for entry in entries)
    return {clean(left).casefold(): clean(right) for left, equals, right in split if equals}


def labelled(column: pd.Series, entries: Iterable[str], or_bare: bool = True) -> Bools:
    """The cells that an entry COLUMN=LABEL names, or a bare LABEL."""
    wanted = set()
    for entry in entries:
        title, equals, label = entry.partition("=")
        if equals and key(title) == key(column.name):
            wanted.add(clean(label).casefold())
        elif or_bare:
            wanted.add(clean(entry).casefold())
    if not wanted:
        return np.zeros(len(column), bool)
    return each(column, lambda label: clean(label).casefold() in wanted, bool)
