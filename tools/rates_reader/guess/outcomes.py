"""Which columns of a line list give the outcome, and what their words mean."""

import difflib
import re
from typing import Any

import numpy as np

from rates.arrays import Bools
from rates.data.places import plain
from rates_reader.files.cells import Cells
from rates_reader.files.dates import readings
from rates_reader.guess.header import Header
from rates_reader.guess.vocabulary import NOUNS, means_no_report, name_of, word_set
from rates_reader.layouts.line_list import ANY_DATE, word, wording
from rates_reader.layouts.sheet import Sheet
from rates_reader.names import clean

# The reading's lists of words.
DIED, RECOVERED, LOST, NO_OUTCOME = "died", "recovered", "lost", "no_outcome"
MOST_WORDS = 20  # in a column of outcomes that is not named so

_DIED = NOUNS["deaths"] | word_set(
    "die fatal fatality expired passedaway deadonarrival doa fallecida fallecio muerto muerta "
    "morto morta mort decede decedee deceduta tot tod faleceu falecido falecida morreu succumbed"
)
# These count only as the whole of a cell, since they are near to other words or hold a "not".
_ALSO_DIED = word_set("murio occiso expiry exitus rip bid notsurvived didnotsurvive nonsurvivor")
_NOT = "not|no|non|nao|nicht"
_ALIVE = word_set("alive living vivo viva vivant vivante lebend lebt")
_RECOVERED = NOUNS["recoveries"] | word_set(
    "lived survived survivor survival dischargedalive recuperada recuperacion curado curada cura "
    "alta gueri guerie guerison guarito guarita dimesso geheilt uberlebt"
)
_LOST = word_set(
    "lost ltfu lfu absconded escaped defaulted defaulter evade evadee lama perdu perdido abandono "
    "untraceable"
)
_OPEN = _LOST | word_set(
    "unknown unk missing pending ongoing open active hospitalized hospitalised inhospital admitted "
    "isolated isolation intreatment undertreatment ill sick stable critical transferred notknown "
    "notavailable desconocido activo hospitalizado ignorado internado inconnu hospitalise "
    "unbekannt sconosciuto ricoverato transfer referred ign "
    "treatment recovering"
)
# These say how ill a patient is, or where, and so count only as the whole of a cell.
_STILL_ILL = word_set(
    "mild moderate severe asymptomatic symptomatic icu home athome hospital leve moderado grave "
    "asintomatico casa uci hospitaluci"
)
_ALSO_LOST = word_set("leftagainstmedicaladvice dama")
# With one of these, a phrase such as "died of another cause" is left to the user.
_HEDGES = word_set(
    "not no non nao sin pas nicht without other others another otra otras outra outras autre "
    "unrelated against contre contra presumed possible unconfirmed"
)
_YES = word_set("1 yes y true si sim oui ja x")
_NO = word_set("0 no n false nao no non nein")
_SURVIVAL = word_set("survived alive survival")
_LEAST_LIKENESS = 0.8  # difflib's likeness of a misspelt word


def is_yes(value: Any) -> bool:
    return word(clean(value)) in _YES


def is_no(value: Any) -> bool:
    return word(clean(value)) in _NO


def is_flag(cells: Cells) -> bool:
    """Whether the column holds only yes and no, in any form."""
    return len(cells.distinct) <= MOST_WORDS and all(
        word(clean(v)) in _YES | _NO for v in cells.filled
    )


def is_coded(cells: Cells) -> bool:
    """Whether it holds the codes 1 and 2, of which either may be a death."""
    codes = set(map(clean, cells.sample(MOST_WORDS)))
    return {"1", "2"} <= codes <= {"1", "2", "9", "97", "98", "99"}


def is_unnamed_flag(cells: Cells) -> bool:
    """Whether it holds yes and no, and its name does not say which of them is a death."""
    return is_flag(cells) and _flag_meanings(cells.title) is None


def marks_patients(cells: Cells) -> bool:
    """Whether a column such as "died" holds no counts, but mostly a yes, a no or a date."""
    if any(label.isdecimal() and int(label) > 1 and not readings(label) for label in cells.labels):
        return False
    return cells.flags(lambda value: meaning(value, "died") is None).sum() < max(
        len(cells.index) / 2, 1
    )


def _flag_meanings(title: str) -> tuple[str, str] | None:
    """What yes and no mean in a column of this name. "Not dead" is not yet "recovered"."""
    name = name_of(title)
    if name.has(_SURVIVAL):
        return RECOVERED, DIED
    if name.has(_DIED):
        return DIED, NO_OUTCOME
    return (RECOVERED, NO_OUTCOME) if name.has(_RECOVERED) else None


def meaning(value: Any, title: str = "") -> str | None:
    """What a cell says of the outcome, in a column with this title. None is a word unknown."""
    text = wording(value)
    whole, words = word(text), set(plain(text.replace(ANY_DATE, "")).split())
    if (flag := _flag_meanings(title)) and (whole in _YES | _NO or text == ANY_DATE):
        return flag[whole in _NO]
    if whole in _LOST | _ALSO_LOST:
        return LOST
    if (
        whole in _OPEN | _STILL_ILL
        or means_no_report(text)
        or text.casefold() in ("na", "n/a", "nan")
    ):
        return NO_OUTCOME
    if whole in _ALSO_DIED:
        return DIED
    if (denied := re.fullmatch(rf"(?:{_NOT}) (\w+)", plain(text))) and denied[1] in _DIED:
        return NO_OUTCOME
    says = {DIED: _DIED, RECOVERED: _RECOVERED | _ALIVE}
    found = [outcome for outcome, known in says.items() if whole in known or words & known]
    is_exact = any(whole in known for known in says.values())
    if len(found) == 1 and (is_exact or not words & _HEDGES):
        return NO_OUTCOME if found == [RECOVERED] and words & _OPEN and not is_exact else found[0]
    if words & _OPEN and not found:
        return LOST if words & _LOST else NO_OUTCOME
    return None


def only_says_alive(value: Any) -> bool:
    return word(clean(value)) in _ALIVE


def may_be_death(text: str) -> bool:
    """Whether a word that we cannot place holds a word for death, or nearly is one."""
    words = plain(text).split()
    long_words = [each for each in _DIED if len(each) > 3]
    return any(
        w in _DIED or difflib.get_close_matches(w, long_words, 1, _LEAST_LIKENESS) for w in words
    )


def _tells(cells: Cells) -> set[str | None]:
    return {meaning(value, cells.title) for value in cells.sample(500)} & {DIED, RECOVERED}


def deaths_in(cells: Cells) -> Bools:
    """The rows whose words tell of a death. A column of free text tells of none."""
    if len(cells.distinct) > MOST_WORDS:
        return np.zeros(len(cells.index), bool)
    return cells.flags(lambda value: meaning(value, cells.title) == DIED)


def worded(sheet: Sheet, header: Header) -> list[str]:
    """The column whose words give the outcome: one that is named so, or else any that has both."""
    named = [cells for cells in sheet.get(header.outcomes) if _tells(cells)]
    if named or header.series("deaths") or header.dated("deaths"):
        return [cells.title for cells in sorted(named, key=lambda c: DIED not in _tells(c))[:1]]
    brief = [cells for cells in sheet.others() if len(cells.distinct) <= MOST_WORDS]
    return [cells.title for cells in brief if len(_tells(cells)) == 2][:1]


def telling_of_deaths(sheet: Sheet) -> list[str]:
    """Any column of a few words, of which one is a death."""
    brief = [cells for cells in sheet.others() if len(cells.distinct) <= MOST_WORDS]
    return [cells.title for cells in brief if DIED in _tells(cells) and not is_flag(cells)]


def flag_column(sheet: Sheet, header: Header, role: str) -> list[str]:
    """A column such as "died" or "recovered" that holds a yes, a no or a date."""
    further = header.find("fatal") if role == "deaths" else []
    titles = (header.series(role) or [further])[0][:1]
    return [t for t in titles if marks_patients(sheet[t]) or is_coded(sheet[t])]


def outcome_columns(sheet: Sheet, header: Header) -> list[str]:
    """Beside a column of words, only flags that are plainly named add to it."""
    words = worded(sheet, header)
    flags = [t for role in ("deaths", "recoveries") for t in flag_column(sheet, header, role)]
    if any(DIED in _tells(sheet[title]) for title in words):
        flags = [title for title in flags if name_of(title).is_plain]
    # Without any, a column may be there whose words are all unknown, or that is still blank.
    unread = [title for title in header.outcomes if "outcome" in header.keys[title]]
    return list(dict.fromkeys([*words, *flags])) or unread
