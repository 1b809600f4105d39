"""Which columns of a line list give the outcome. Each of their words must have a meaning."""

import numpy as np
import pandas as pd

from rates.arrays import Ints
from rates.errors import RatesError, option, plural
from rates_outbreak.patients.follow_up import MANY_LOST
from rates_outbreak.patients.outcome import ENDS, Outcome
from rates_reader import cells
from rates_reader.options import NONE
from rates_reader.outcome_words import (
    ALIVE,
    ANY_DATE,
    ANY_OTHER,
    NO,
    OUTCOMES,
    YES,
    flag_meanings,
    meaning,
    word,
)
from rates_reader.reading import WORD_LISTS, Reading
from rates_reader.vocabulary import having, name_of, word_set

UNKNOWN = -1  # in the place of an `Outcome`
LEAST_PATIENTS = 10  # fewer may all have died
_OWN = word_set("patient hospital def flag is has recuperacion alta guerison survived alive")
_SEVERITY = word_set("severity clinical")
_FREE_TEXT = word_set("note notes comment comments remarks summary cause place source history")


def _tells(column: pd.Series) -> set[Outcome | None]:
    return {meaning(label, str(column.name)) for label in cells.sample(column)}


def outcome_titles(sheet: pd.DataFrame) -> list[str]:
    """The columns that tell of outcomes: by their words first, and then flags and dates by name."""
    worded, flags = [], []
    for title in sheet:
        name = name_of(title)
        if flag_meanings(title):
            labels = cells.sample(sheet[title])
            known = [label for label in labels if meaning(label, title) is not None]
            is_known = 2 * len(known) >= len(labels)
            flags += [title] * (is_known and name.event != "other" and not name.has(_FREE_TEXT))
        elif name.has(OUTCOMES):
            worded += [title] * bool(_tells(sheet[title]) & {*ENDS.values()})
        elif cells.is_categorical(sheet[title]) and not name.has(_FREE_TEXT):
            told = _tells(sheet[title])
            is_telling = Outcome.DIED in told and (Outcome.RECOVERED in told or name.has(_SEVERITY))
            worded += [title] * (is_telling and name.event in ("", "outcome"))
    worded.sort(key=lambda title: Outcome.DIED not in _tells(sheet[title]))
    plain = [t for t in flags if name_of(" ".join(set(name_of(t).words) - _OWN)).is_plain]
    return worded + (plain if worded or plain else flags)


def infer_outcome_columns(sheet: pd.DataFrame, reading: Reading) -> None:
    """Without `outcome_column`, the options for deaths and recoveries name columns of flags."""
    told = []
    for role, keyword in (("deaths", "died"), ("recoveries", "recovered")):
        for title in (
            [] if reading["outcome_column"] else cells.named(sheet, reading, f"{role}_column")
        ):
            words = {word(label) for label in cells.sample(sheet[title])} | {"1", "0"}
            reading.infer(keyword, [f"{title}={x}" for x in sorted(words & (YES | {ANY_DATE}))])
            reading.infer("no_outcome", [f"{title}={x}" for x in sorted(words & NO)])
            reading.answers.pop(f"{role}_column", None)
            told.append(title)
    found = outcome_titles(sheet)
    for role, outcome in ENDS.items():
        if reading.stated.get(f"{role}_column") == NONE:
            found = [title for title in found if outcome not in (flag_meanings(title) or ())]
    unread = [t for t in having(sheet, OUTCOMES) if not name_of(t).is_date and t not in found]
    unread = [t for t in unread if cells.is_categorical(sheet[t]) or name_of(t).key == "outcome"]
    unread.sort(key=lambda title: "outcome" not in name_of(title).words)
    if "outcome_column" in reading.stated:
        _infer_further(sheet, reading, reading.unseen(found))
    elif found and not told and _did_all_die(sheet, reading, found[0]):
        choices = {
            f"If {t!r} gives the outcome": {"outcome_column": t} for t in unread[:1] + found[:1]
        }
        reading.ask(
            f"By {found[0]!r} every patient died. It may date the end of follow-up.", choices
        )
        reading.infer("outcome_column", (unread or found)[:1])
    else:
        tells_deaths = told or any(
            (flag_meanings(t) or [Outcome.DIED]).count(Outcome.DIED) for t in found
        )
        titles = told + [t for t in found if t not in told] + ([] if tells_deaths else unread[:1])
        reading.infer("outcome_column", titles, "by their names and words")
    if not _columns(sheet, reading):
        raise RatesError(f"No column gives the outcomes. Name one with {option('outcome_column')}.")


def _did_all_die(sheet: pd.DataFrame, reading: Reading, title: str) -> bool:
    is_named = len(sheet) >= LEAST_PATIENTS and flag_meanings(title) is not None
    return is_named and bool((_read(sheet, reading, title) == Outcome.DIED).all())


def _infer_further(sheet: pd.DataFrame, reading: Reading, titles: list[str]) -> None:
    """Beside a stated column, a flag or a date of death may only fill its blanks."""
    stated = _columns(sheet, reading)
    is_blank = np.all([cells.each(sheet[t], cells.means_no_report, bool) for t in stated], axis=0)
    known = outcomes_of(sheet, reading) == Outcome.DIED
    for title in (title for title in titles if title not in stated):
        further = (_read(sheet, reading, title) == Outcome.DIED) & ~known
        if further.any() and (
            reading.saved or (further & ~is_blank).any() or not flag_meanings(title)
        ):
            text = f"{title!r} is not used, and tells of {plural(further.sum(), 'further death')}."
            choices = {"To use it too": {"outcome_column": "+".join([*stated, title])}}
            reading.doubt_unless(
                {"outcome_column": "+".join(stated)}, "Outcomes disagree", text, choices
            )
        elif (flag := flag_meanings(title)) and not reading.saved:
            reading.infer(WORD_LISTS[flag[0]], [f"{title}={ANY_DATE}"], "as the date of one")


def _stated_words(sheet: pd.DataFrame, reading: Reading) -> dict[str, dict[str, Outcome]]:
    """For each column, what the options say that its words mean."""
    titles = cells.named(sheet, reading, "outcome_column")
    found: dict[str, dict[str, Outcome]] = {title: {} for title in titles}
    entries = [
        (entry, Outcome(at)) for at, name in enumerate(WORD_LISTS) for entry in reading[name]
    ]
    for role, outcome in ENDS.items():
        told = np.atleast_1d(reading[f"{role}_column"] or [])
        entries += [(x, outcome) for each in told if each != NONE for x in (each, *each.split("+"))]
    for entry, outcome in sorted(entries, key=lambda each: _is_given(each[0], reading)):
        name, equals, text = entry.partition("=")
        title = cells.find_title(list(sheet), name) if equals else None
        if equals and not title and not titles:
            raise RatesError(f"{entry!r} is to mark an outcome, but there is no column {name!r}.")
        for each in [title] if title else titles:
            found.setdefault(each, {})[word(text if title else entry)] = outcome
    return found


def _is_given(entry: str, reading: Reading) -> bool:
    return any(entry in reading.given.get(name, ()) for name in WORD_LISTS)


def _columns(sheet: pd.DataFrame, reading: Reading) -> list[str]:
    return list(_stated_words(sheet, reading))


def _read(sheet: pd.DataFrame, reading: Reading, title: str) -> Ints:
    """Each cell's outcome, or `UNKNOWN`."""
    index, labels = pd.factorize(sheet[title])
    stated = _stated_words(sheet, reading).get(title, {})
    words = np.array([word(label) for label in labels.tolist()], object)
    codes = {code.casefold() for code in reading["missing"]}
    known = [Outcome.NONE if x.casefold() in codes else meaning(x, title) for x in labels.tolist()]
    found = np.array([UNKNOWN if each is None else each for each in known], np.int8)
    if "2" in words:  # these are codes, of which 1 need not be a yes
        found[words == "1"] = UNKNOWN
    is_alive, is_no = np.isin(words, list(ALIVE)), np.isin(words, list(NO))
    if ((found == Outcome.RECOVERED) & ~is_alive).any():  # beside "discharged", it is still ill
        found[is_alive] = Outcome.NONE
    is_silent = (found == Outcome.NONE) & ~is_no
    is_flag = flag_meanings(title) == (Outcome.DIED, Outcome.NONE)
    if (
        is_flag
        and is_silent[index].sum() >= MANY_LOST * len(index)
        and len(_columns(sheet, reading)) == 1
    ):
        found[is_no] = Outcome.RECOVERED  # beside many blanks, "no" says that they were followed
    if ANY_OTHER in stated:
        found[found == UNKNOWN] = stated[ANY_OTHER]
    return np.array([stated.get(*each) for each in zip(words, found, strict=True)], np.int8)[index]


def outcomes_of(sheet: pd.DataFrame, reading: Reading) -> Ints:
    """The first column that gives a patient an outcome holds. A death comes before a discharge."""
    found = np.zeros(len(sheet), np.int8)
    is_settled = np.zeros(len(sheet), bool)
    for title in _columns(sheet, reading):
        own = _read(sheet, reading, title)
        found = np.where(is_settled, found, np.maximum(found, own))
        is_settled |= (own > Outcome.LOST) & (flag_meanings(title) is None)
    return found


def says_only_alive(sheet: pd.DataFrame, reading: Reading) -> bool:
    """Whether every word for a recovery is "alive" or "no", which fit the still ill too."""
    labels = (
        sheet[title][_read(sheet, reading, title) == Outcome.RECOVERED].unique().tolist()
        for title in _columns(sheet, reading)
    )
    return all(word(label) in ALIVE | NO for each in labels for label in each)


def check_outcomes(sheet: pd.DataFrame, reading: Reading) -> None:
    by_column = {title: _read(sheet, reading, title) for title in _columns(sheet, reading)}
    outcome = outcomes_of(sheet, reading)
    for title, own in by_column.items():
        flag = flag_meanings(title)
        is_open = (own == UNKNOWN) & ((outcome <= Outcome.LOST) | (flag is None))
        if is_open.any() and flag != (Outcome.RECOVERED, Outcome.NONE):
            _ask_for_words(sheet[title][is_open], reading)
    died = {title: own == Outcome.DIED for title, own in by_column.items()}
    denied = np.any([died[t] for t in died], axis=0) & (outcome != Outcome.DIED)
    if denied.any():
        rows = cells.row_numbers(sheet.index[denied])
        text = f"One column has a recovery where another has a death, in {rows}."
        choices = {
            f"{title!r} has {plural(own.sum(), 'death')}": {"outcome_column": title}
            for title, own in died.items()
            if own.any()
        }
        reading.doubt("Outcomes disagree", text, choices, "outcome_column" in reading.given)


def _ask_for_words(unknown: pd.Series, reading: Reading) -> None:
    tally = unknown.value_counts()
    shown = [x for x, rows in tally.items() if cells.is_quotable(x, rows)][: cells.MOST_LABELS]
    found = [f"{label!r} ({plural(tally[label], 'row')})" for label in shown]
    if len(hidden := unknown.index[~unknown.isin(shown)]):
        found.append(f"the text in {cells.row_numbers(hidden)}")
    text = f"{unknown.name!r} has outcomes that we do not know: {', '.join(found)}."
    choices = {
        "For each that is a death": {"died": ["WORD"]},
        "For each that is a recovery": {"recovered": ["WORD"]},
        "For each that is neither": {"no_outcome": ["WORD"]},
        "If all the rest are neither": {"no_outcome": [ANY_OTHER]},
    }
    reading.ask(text, choices, "Unknown outcomes")
