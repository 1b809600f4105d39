"""Whether a header spreads dates or places across its columns, and by what patterns."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from rates.errors import some
from rates_reader.answers import Doubt
from rates_reader.files.dates import period_parts, readings, season
from rates_reader.files.marks import is_blank
from rates_reader.files.numbers import MARKS, is_number, number
from rates_reader.guess import vocabulary
from rates_reader.guess.header import Header
from rates_reader.guess.vocabulary import is_sex, name_of
from rates_reader.layouts.across import DATE, PLACE, SEPARATORS, matches
from rates_reader.layouts.part import Part
from rates_reader.options import NONE

MOST_BESIDE = 8  # columns that describe a row, beside those of its dates
_RELATIVE = vocabulary.word_set("inside outside except excluding excl without within")
_BREAK = re.compile(f"{SEPARATORS}+|(?<=[a-z])(?=[A-Z])")


def _is_date(label: str) -> bool:
    """Bare numbers and words may be anything, so a period needs its year or its mark."""
    parts = period_parts(label)
    is_month = "month" in parts and len(label) <= len("septiembre")
    return bool(readings(label) or season(label) or "year" in parts or "mark" in parts or is_month)


class Split(NamedTuple):
    """A title cut in two: "Cases_North" gives "Cases_{place}", "Cases" and "North"."""

    pattern: str
    words: str
    label: str


def _splits(title: str, slot: str) -> Iterator[Split]:
    for cut in _BREAK.finditer(title):
        left, mark, right = title[: cut.start()], cut[0], title[cut.end() :]
        if left and right:
            mark = mark.removeprefix(")") if "(" in left else mark
            closing = ")" if "(" in mark and right.endswith(")") else ""
            yield Split(f"{left}{mark}{slot}{closing}", left, right.removesuffix(closing))
            yield Split(f"{slot}{mark}{right}", right, left)


def guess_dates_across(part: Part) -> None:
    """From columns that are titled by dates alone, or such as "2020 Cases" and "2020 Deaths"."""
    titles, reading = part.whole.titles, part.reading
    dated = [title for title in titles if _is_date(title)]
    is_data = any(is_number(title) for title in titles if not _is_date(title))
    if len(dated) >= 2 and 2 * len(dated) >= len(titles) - MOST_BESIDE and not is_data:
        by_chance = [title for title in matches(titles, DATE) if not _is_date(title)]
        reading.add("not_across", by_chance, "as they are no dates")
        reading.add("across", [DATE], "as the header holds dates")
        return
    uses = Counter[str]()
    for title in titles:
        if patterns := [each.pattern for each in _splits(title, DATE) if _is_date(each.label)]:
            uses[min(patterns, key=len)] += 1
    repeated = [pattern for pattern in sorted(uses) if uses[pattern] > 1]
    if any(name_of(pattern).role for pattern in repeated):
        reading.add("across", sorted(repeated, key=len)[::-1], "as the header holds dates")


def _place_patterns(titles: list[str], role: str) -> dict[str, dict[str, str]]:
    """The patterns for a series, each with the titles that fit it and their labels.

    "cases_new_{place}" replaces "cases_{place}" only if such longer ones leave no title over, and
    go on with the same mark. So the "New" of "Cases_New Kelder" stays in the place's name.
    """
    splits = [split for title in titles for split in _splits(title, PLACE)]
    own = {p for p, words, _ in splits if name_of(words).is_plain and name_of(words).role == role}
    found = {}
    for pattern in sorted(own, key=lambda pattern: (len(pattern), pattern)):
        fits = matches(titles, pattern)
        if len(fits) > 1 and not all(name_of(label).role for label in fits.values()):
            found[pattern] = fits
    kept: dict[str, dict[str, str]] = {}
    for pattern, fits in found.items():
        marks = set(re.findall(SEPARATORS, pattern))
        longer = [
            set(others)
            for other, others in found.items()
            if len(name_of(other).words) > len(name_of(pattern).words)
            and set(re.findall(SEPARATORS, other)) == marks
            and name_of(other).kind
        ]
        is_taken = any(title in others for others in kept.values() for title in fits)
        if not is_taken and not set().union(*longer) >= set(fits):
            kept[pattern] = fits
    return kept


def guess_paired_places(part: Part, header: Header) -> None:
    """From columns such as Cases_North, Deaths_North, Cases_South and Deaths_South."""
    found = {role: _place_patterns(header.titles, role) for role in vocabulary.NOUNS}
    labels = {
        role: {label for fits in patterns.values() for label in fits.values()}
        for role, patterns in found.items()
    }
    paired = sorted(labels["cases"] & labels["deaths"])
    if len(paired) < 2 or any(name_of(label).has(vocabulary.UNCONFIRMED) for label in paired):
        return
    patterns = [pattern for each in found.values() for pattern in each]
    own = {title: label for fits in found["cases"].values() for title, label in fits.items()}
    plain = [[t for t in header.all_series(r) if name_of(t).is_plain] for r in ("cases", "deaths")]
    if all(plain):
        if any(title not in own or _holds_all(part, title, own) for title in plain[0]):
            return
        alternative = f"{plain[0][0]!r} may hold all the cases"
    elif header.loose_places and not all(map(is_sex, paired)):
        alternative = "they may be kinds of cases that overlap"
    elif len(paired) > 2 and any(name_of(label).has(_RELATIVE) for label in paired):
        alternative = "some may lie within others"
    else:
        part.reading.add("across", patterns, "as each place has a pair of columns")
        return
    raise Doubt(
        f"The columns for {some(paired)} may each be a place, or {alternative}.",
        [{"across": [NONE]}, {"across": patterns}],
    )


def _holds_all(part: Part, title: str, labels: dict[str, str]) -> bool:
    """Whether "cases_new" is the whole beside such as "cases_male", and no place called New."""

    def largest(title: str) -> float:
        found = [number(each, mark) or 0 for each in part.whole[title].filled for mark in MARKS]
        return max(found, default=0)

    others = [each for each in labels if not name_of(each).is_plain]
    if not others:
        return True
    if name_of(labels[title]).says_only_total:
        parts = [largest(each) for each in others if name_of(each).role]
        return not 0 < largest(title) < max(parts, default=0)
    are_names = any(labels[each][0].isupper() and not is_sex(labels[each]) for each in others)
    is_largest = largest(title) >= max(map(largest, others))
    return is_largest and (not are_names or labels[title].casefold() == "confirmed")


def guess_places_across(part: Part, header: Header, beside: list[str]) -> bool:
    """From a table of one series, or with an indicator, that has a column for each place."""
    rest = part.whole.others([*header.dates, *beside])
    numeric = [
        cells.title
        for cells in rest
        if cells.title[0] != "#" and 2 * sum(map(is_number, cells.filled)) >= len(cells.filled)
    ]
    unnamed = sum(cells.title[0] == "#" and all(map(is_blank, cells.distinct)) for cells in rest)
    if header.places or len(numeric) < max(2, len(rest) - unnamed - 1):
        return False
    others = [title for title in header.titles if title not in numeric and title[0] != "#"]
    part.reading.add("not_across", others, "as they hold no counts")
    part.reading.add("across", [PLACE], "as each place has a column")
    return True
