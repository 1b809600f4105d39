"""What a cell of a line list says of a patient's outcome. An unknown word is never guessed."""

from collections import Counter
from enum import IntEnum
from typing import Any

import numpy as np

from rates.arrays import Ints
from rates.data.dates import readings
from rates.data.names import clean_name
from rates.data.numbers import is_blank
from rates.data.options import ReadOptions
from rates.data.tables import Cells
from rates.data.vocabulary import NOUNS, key, name_of, word_set


class Outcome(IntEnum):
    OPEN = 0  # not yet known
    DIED = 1
    RECOVERED = 2
    UNREAD = 3  # a word that we do not know


_DIED = NOUNS["deaths"] | word_set(
    "die fatal fatality expired passedaway deadonarrival fallecida fallecio muerto muerta morto "
    "morta mort decede decedee deceduta tot tod"
)
_RECOVERED = NOUNS["recoveries"] | word_set(
    "alive survived survivor survival living dischargedalive recuperada recuperacion curado curada "
    "cura alta vivo viva gueri guerie guerison vivant vivante guarito guarita dimesso geheilt "
    "lebend lebt uberlebt"
)
_OPEN = word_set(
    "unknown unk missing pending ongoing open active hospitalized hospitalised inhospital admitted "
    "isolated isolation intreatment undertreatment ill sick stable critical transferred notknown "
    "notavailable desconocido activo hospitalizado ignorado internado inconnu hospitalise "
    "unbekannt sconosciuto ricoverato"
)
_YES = word_set("1 yes y true si sim oui ja")
_NO = word_set("0 no n false nao non nein")
_SURVIVAL = word_set("survived alive survival")


def _word(value: Any) -> str:
    text = clean_name(value)
    return text if text.startswith("-") else key(text.removesuffix(".0"))


def is_flag(cells: Cells) -> bool:
    """Whether the column holds only yes and no, in any form."""
    return all(is_blank(value) or _word(value) in _YES | _NO for value in cells.distinct)


def _flag_meanings(title: str) -> dict[str, Outcome]:
    """What yes and no mean in a column of this name. "Not dead" is not yet "recovered"."""
    name = name_of(title)
    if name.has(_SURVIVAL):
        yes, no = Outcome.RECOVERED, Outcome.DIED
    elif name.has(_DIED):
        yes, no = Outcome.DIED, Outcome.OPEN
    elif name.has(_RECOVERED):
        yes, no = Outcome.RECOVERED, Outcome.OPEN
    else:
        return {}
    return dict.fromkeys(_YES, yes) | dict.fromkeys(_NO, no)


def read_outcomes(cells: Cells, options: ReadOptions, title: str | None = None) -> Ints:
    """Each row's `Outcome`. A date in a column such as "death" says yes.

    With --outcome-column, --deaths-column and --recoveries-column name values of that column.
    """
    flags = _flag_meanings(title or cells.title)
    meanings = (
        dict.fromkeys(_OPEN, Outcome.OPEN)
        | dict.fromkeys(_DIED, Outcome.DIED)
        | dict.fromkeys(_RECOVERED, Outcome.RECOVERED)
        | flags
    )
    if options.outcome_column:
        told = {options.deaths_column: Outcome.DIED, options.recoveries_column: Outcome.RECOVERED}
        meanings |= {_word(value): outcome for value, outcome in told.items() if value}

    def meaning(value: Any) -> Outcome:
        if is_blank(value):
            return Outcome.OPEN
        if _word(value) not in meanings and flags and readings(value):
            return flags["yes"]
        return meanings.get(_word(value), Outcome.UNREAD)

    return np.array([meaning(value) for value in cells.distinct], np.int64)[cells.index]


def unread_words(cells: Cells, outcomes: Ints) -> list[str]:
    """The words that were not understood, each with its number of patients, the commonest first."""
    tally = Counter(cells.index[outcomes == Outcome.UNREAD].tolist())
    return [f"{clean_name(cells.distinct[at])[:40]!r} ({n:,})" for at, n in tally.most_common()]
