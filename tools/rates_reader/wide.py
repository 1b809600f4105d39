"""Tables whose columns are places or dates, or whose rows say what they count, made plain."""

import re

import numpy as np
import pandas as pd

from rates.errors import RatesError, option
from rates_reader import cells, dates
from rates_reader.numbers import holds_numbers
from rates_reader.places import CODES, POPULATIONS, place_titles
from rates_reader.reading import Reading
from rates_reader.vocabulary import (
    NEW,
    NOT_COUNTS,
    NUMBER,
    PLAIN,
    RUNNING,
    TOTAL,
    UNCONFIRMED,
    called,
    dated,
    name_of,
)

PLACE, DATE = "{place}", "{date}"
HEADINGS = {PLACE: "places in the header", DATE: "dates in the header"}
VALUES = "values below the header"  # the title for a pattern that has no words of its own
MOST_INDICATORS = 200
_SEPARATORS = r"[\s_.:/()-]+"


def _is_date(label: str) -> bool:
    return dates.is_day(label) or "year" in dates.period_parts(label)


def matches(titles: list[str], pattern: str) -> dict[str, str]:
    """Each title that fits a pattern such as "Cases_{place}", and the label that it gives."""
    slot = PLACE if PLACE in pattern else DATE
    if pattern.count(slot) != 1:
        raise RatesError(f"{option('across')} is {pattern!r}; it must hold {PLACE} or {DATE} once.")
    before, after = (
        _SEPARATORS.join(map(re.escape, re.split(_SEPARATORS, side)))
        for side in pattern.split(slot)
    )
    fits = re.compile(rf"{before}(.+?){after}( #\d+)?", re.IGNORECASE)
    found = {title: each[1] for title in titles if (each := fits.fullmatch(title))}
    return {t: x for t, x in found.items() if (_is_date(x) if slot == DATE else t[0] != "#")}


def _patterns(titles: list[str]) -> dict[str, str]:
    """For each role, the pattern that most titles fit: a plain name beside a date or a place."""
    found = []
    for title in titles:
        for gap in re.finditer(_SEPARATORS, title):
            before, after = title[: gap.start()], title[gap.end() :]
            for words, label, form in ((before, after, "{0}{1}{2}"), (after, before, "{2}{1}{0}")):
                if name_of(words).role and name_of(words).is_plain and _is_label(label):
                    found.append(form.format(words, gap[0], DATE if _is_date(label) else PLACE))
    ranked = sorted(dict.fromkeys(found), key=lambda x: (len(matches(titles, x)), len(x)))
    return {name_of(each).role: each for each in ranked}


def _is_label(label: str) -> bool:
    """A date, or what may name a place. "Total" may, and "new" or "per million" may not."""
    name = name_of(label)
    is_of_counts = (PLAIN - TOTAL | UNCONFIRMED).issuperset(name.words) and name.key != "dc"
    return _is_date(label) or not (is_of_counts or name.has(NOT_COUNTS))


def infer_across(sheet: pd.DataFrame, reading: Reading) -> None:
    titles = list(sheet)
    is_named = any(f"{role}_column" in reading.stated for role in reading.roles)
    if "across" in reading.stated or (is_named and not reading["indicator_column"]):
        return
    patterns = [each for role, each in _patterns(titles).items() if role in reading.roles]
    found = {title: label for each in patterns for title, label in matches(titles, each).items()}
    odd = [title for title, label in found.items() if not _is_label(label)]
    labels = {found[t] for t in found if t not in odd and not name_of(found[t]).has(TOTAL)}
    are_all_taken = all(t in found and t not in odd for t in titles if name_of(t).role)
    are_places = not any(DATE in each for each in patterns) and not place_titles(titles)
    are_all_paired = (
        len(found) == len(patterns) * len(set(found.values())) > len(set(found.values()))
    )
    are_all_paired &= all(title in found for title in titles if name_of(title).role)
    if len(labels) > 1 and are_all_taken and (are_places or all(DATE in x for x in patterns)):
        reading.infer("across", patterns, "as the columns' names run")
        reading.infer("not_across", odd, "as they are no counts of places")
    elif labels and odd and are_places and are_all_paired:
        choices = {"If all are places": {"across": patterns}}
        choices["If not, name the columns, as in"] = {"cases_column": odd[:1]}
        reading.ask(f"Some columns may be places, but {cells.quoted(odd)} may not.", choices)
        reading.infer("across", patterns)
    elif len(matches(titles, DATE)) > 1:
        reading.infer("across", [DATE], "as the columns are dates")


def infer_places_across(sheet: pd.DataFrame, reading: Reading) -> None:
    """In a file of one series, or beside an indicator, numbers under other names are places'."""
    beside = [*dated(sheet, "", "report", "revision"), *called(sheet, f"{CODES} {POPULATIONS}")]
    beside += cells.named(sheet, reading, "date_column")
    spread = [t for t in sheet if t not in beside and t[0] != "#" and holds_numbers(sheet[t])]
    has_names = any(name_of(title).role in reading.roles for title in spread)
    is_value = [title for title in _value_titles(spread) if not name_of(title).has(TOTAL)]
    is_stated = reading.stated.keys() & {"value_column", f"{reading.roles[0]}_column"}
    if len(spread) > 1 and not (has_names or is_value or is_stated or place_titles(sheet)):
        reading.infer("across", [PLACE], "as the other columns hold numbers")
        others = [t for t in sheet if t not in spread and (t in beside or cells.sample(sheet[t]))]
        reading.infer("not_across", others, "as they are no counts of places")


def made_long(sheet: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A row for each old row and label. Each pattern's columns become one, titled by it."""
    if not (patterns := reading["across"]):
        return sheet
    beside = cells.named(sheet, reading, "not_across")
    for keyword in ("date_column", "location_column", "indicator_column"):
        beside += [title for title in sheet if title in np.atleast_1d(reading[keyword] or [])]
    beside += [title for title in sheet if name_of(title).is_date and PLACE in patterns]
    free = [title for title in sheet if title not in beside]
    spread = {}  # for each new column, the old one under each label
    for pattern in patterns:
        if not (found := matches(free, pattern)):
            raise RatesError(f"No column fits {pattern!r}, which {option('across')} gives.")
        if len(set(found.values())) < len(found):
            raise RatesError(f"Two columns that fit {pattern!r} have one name. Rename one.")
        spread[VALUES if pattern in HEADINGS else pattern] = {v: k for k, v in found.items()}
        free = [title for title in free if title not in found]
    labels = pd.Index(list(dict.fromkeys(x for columns in spread.values() for x in columns)))
    long = sheet[[t for t in sheet if t in beside or t in free]]
    long = long.iloc[np.tile(np.arange(len(sheet)), len(labels))]
    long.insert(0, HEADINGS[PLACE if PLACE in patterns[0] else DATE], labels.repeat(len(sheet)))
    blank = pd.Series("", sheet.index)
    for title, columns in spread.items():
        long[title] = pd.concat(sheet[columns[x]] if x in columns else blank for x in labels).array
    return long


def infer_indicator(sheet: pd.DataFrame, reading: Reading) -> None:
    """A column whose words, read as a header's would be, name the cases and the deaths."""
    needed = [role for role in reading.roles if role != "recoveries"]
    stated = {role: str(reading[f"{role}_column"]) for role in needed}
    if any(
        name_of(t).role == "deaths" or cells.find_title([t], stated.get("cases", "")) for t in sheet
    ):
        return
    for title in sheet.columns.drop(place_titles(sheet)) if len(needed) > 1 else ():
        words = cells.sample(sheet[title])
        roles = {name_of(word).role for word in words if len(word) <= 100}
        roles |= {role for role in needed if cells.find_title(words, stated[role].split("+")[0])}
        is_counted = any(holds_numbers(sheet[each]) for each in sheet)
        if roles.issuperset(needed) and is_counted and len(words) < MOST_INDICATORS:
            reading.infer("indicator_column", title, "as its words name the counts")


def _value_titles(titles: list[str]) -> list[str]:
    words = NUMBER | NEW | RUNNING | TOTAL | {"cases"}
    found = [title for title in titles if name_of(title).is_plain and name_of(title).has(words)]
    return [title for title in found if name_of(title).key not in ("no", "nr")]


def value_titles(sheet: pd.DataFrame) -> list[str]:
    """The columns of numbers that are named as values, such as "count"."""
    titles = [VALUES] if VALUES in sheet else _value_titles(list(sheet))
    return [title for title in titles if holds_numbers(sheet[title])]


def with_indicators(sheet: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, list[str]]:
    """The sheet, and the titles that may be counts. Each word of an indicator becomes a column."""
    if not (indicator := cells.named(sheet, reading, "indicator_column")):
        spread = [title for title in sheet if title in (VALUES, *reading["across"])]
        return sheet, spread or list(sheet)
    numeric = [t for t in sheet if holds_numbers(sheet[t]) and not name_of(t).is_date]
    if not reading["value_column"] and len(found := value_titles(sheet) or numeric) != 1:
        choices = {f"If it is {title!r}": {"value_column": title} for title in found}
        reading.ask(f"No one column holds the numbers for {indicator[0]!r}.", choices)
        reading.findings.raise_questions()
    reading.infer("value_column", (value_titles(sheet) or numeric)[:1], "as it holds the numbers")
    values = sheet[cells.named(sheet, reading, "value_column")[0]]
    index, folded = pd.factorize(sheet[indicator[0]].str.lower())
    if len(folded) > MOST_INDICATORS:
        raise RatesError(f"{indicator[0]!r} has over {MOST_INDICATORS} words. Keep fewer rows.")
    words = sheet[indicator[0]].groupby(index).first()
    wanted = " ".join(str(reading[f"{role}_column"]) for role in reading.roles).casefold()
    columns = {
        word: values.where(index == at, "")
        for at, word in words.items()
        if word and (name_of(word).role or word.casefold() in wanted)
    }
    return sheet.assign(**columns), list(columns)
