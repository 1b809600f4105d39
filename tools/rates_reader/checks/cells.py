"""The cells hold counts, and no column or row of counts is passed over or added twice."""

import datetime as dt
import re

import numpy as np

from rates.arrays import Floats
from rates.data.counts import Note
from rates.data.dates import YEAR
from rates.errors import plural, some
from rates_outbreak.arrays import NO_DAY
from rates_reader.checks.problem import Findings, Problem
from rates_reader.files.numbers import is_number
from rates_reader.guess import vocabulary
from rates_reader.guess.header import header_of
from rates_reader.guess.vocabulary import name_of
from rates_reader.layouts import table, values
from rates_reader.layouts.across import PLACE, VALUES, matches
from rates_reader.layouts.apply import Result
from rates_reader.layouts.measures import holding, measures_of
from rates_reader.layouts.part import Part
from rates_reader.layouts.selection import conditions
from rates_reader.layouts.sheet import below_header
from rates_reader.options import NONE

_NINES = re.compile(r"-9+|999+|-[78]{2,}")  # codes that statistical packages use for no value
_YEAR = re.compile(r"(19|20)\d\d")
_NO_COUNTS = vocabulary.word_set("population pop rate per census")
CODE_FACTOR = 10  # times the next largest value
MANY_TIMES = 5  # for one small correction to recur among large counts
LARGE_SHARE = 0.25  # of the dated cases


def check_spread(part: Part) -> Findings:
    """Where the counts are spread across the columns, none of those columns is passed over."""
    if not (patterns := part.reading["across"]):
        return
    told = part.named("not_across") if part.reading.states("not_across") else []
    _, *titles = part.whole.titles
    rest = [title for title in titles if title not in (*patterns, VALUES, *told)]
    if left := [title for title in rest if _is_like_spread(part, title)]:
        text = f"{some(map(repr, left))} may hold further counts, but is not named like the rest."
        yield Problem("Other columns", text, {"not_across": left}, is_unforeseen=True)

    written = below_header(part.table, part.reading).titles
    labels = {
        role: set(matches(written, title).values())
        for role in part.reading.roles
        for title in measures_of(part.sheet, part.reading, role)
        if title in patterns
    }
    if {"cases", "deaths"} <= labels.keys() and (alone := labels["cases"] ^ labels["deaths"]):
        text = f"These have a column of cases or of deaths, but not both: {some(sorted(alone))}."
        yield Note("Unpaired columns", text)


def _is_like_spread(part: Part, title: str) -> bool:
    name = name_of(title)
    has_year = any(map(_YEAR.fullmatch, name.words))
    if name.has(vocabulary.TOTAL) or not any(map(is_number, part.whole[title].sample(5))):
        return False
    if VALUES in part.whole.titles:
        return has_year and not name.has(_NO_COUNTS)
    is_by_place = PLACE in part.reading["across"][0]
    return name.role in ("cases", "deaths") and not name.is_plain and (has_year or is_by_place)


def check_codes(part: Part) -> Findings:
    """A number such as -99 may be a code for no report, and no count."""
    sheet, reading = part.sheet, part.reading
    if part.has_patients or header_of(sheet.titles).publisher:
        return
    for role in reading.roles:
        for title in measures_of(sheet, reading, role):
            found = table.reports(sheet, reading, title).reported.value
            code = _negative_code(found, reading.kind(role) == "cumulative") or _large_code(found)
            if code:
                text = f"{code} in {title!r} may be a code for no report."
                remedies = [{"missing": [code]}]
                yield Problem("Codes", text, {"missing": [NONE]}, remedies, is_unforeseen=True)
            if role != "recoveries":
                yield from _suppressed(part, role, title)


def _negative_code(counts: Floats, is_running: bool) -> str:
    """A running total is never negative. A new count may be, but seldom by one number again."""
    if (least := counts.min(initial=0)) == 0:
        return ""
    code, negative, rest = f"{least:.0f}", counts[counts < 0], counts[counts >= 0]
    is_usual = (negative == least).mean() > 1 / 2
    is_no_correction = len(negative) > 1 or not len(rest) or -least > np.median(rest)
    recurs = MANY_TIMES <= len(negative) < len(rest) and (negative == least).all()
    is_out_of_scale = recurs and np.quantile(rest, 0.1) > CODE_FACTOR * -least
    is_code = is_running or is_out_of_scale or (_NINES.fullmatch(code) and is_no_correction)
    return code if is_usual and is_code else ""


def _large_code(counts: Floats) -> str:
    most = counts.max(initial=0)
    if not _NINES.fullmatch(code := f"{most:.0f}"):
        return ""
    rest = counts[counts < most]
    return code if len(rest) > 2 and most > CODE_FACTOR * rest.max() else ""


def _suppressed(part: Part, role: str, title: str) -> Findings:
    codes = [code for code in part.reading["missing"] if code.startswith(("<", "≤", "*"))]
    _, cells = holding(part.sheet, part.reading, title)
    if hidden := [code for code in codes if code in cells.labels]:
        effect = "low" if role == "deaths" else "high"
        text = f"{some(map(repr, hidden))} in {title!r} hides small counts, which were left out"
        yield Note(f"Suppressed {role}", f"{text}. So the rate is too {effect}.")


def check_headings(part: Part) -> Findings:
    """A label that is written only above its rows would choose just the first of them."""
    for cells in part.whole.get(each.title for each in conditions(part.whole, part.reading)):
        is_written = np.array(list(map(bool, cells.labels)))
        is_once_each = (cells.tally[is_written] == 1).all() and is_written.sum() > 1
        if is_once_each and not is_written.all() and cells.title in _place_titles(part):
            text = f"{cells.title!r} has each label once, and blanks that may mean the same again."
            yield Problem("Blanks", text, {"fill_down": [NONE]}, [{"fill_down": [cells.title]}])


def _place_titles(part: Part) -> list[str]:
    """Those of larger units, whose places each have a row."""
    header = header_of(part.whole.titles)
    return [] if part.has_patients else header.all_places[1:]


def check_new_year(part: Part) -> Findings:
    """Weeks 51, 52, 1 and 2 are not all of one year."""
    if not part.reading["year"]:
        return
    days = np.unique(values.main_days(part.sheet, part.reading).by_value)
    days = days[days != NO_DAY].astype("datetime64[D]")
    gaps = np.diff(days).astype(int)
    if gaps.max(initial=0) > YEAR / 2:
        first = days[gaps.argmax() + 1].item()
        is_monthly = part.reading["date_form"] == "month"
        number = first.month if is_monthly else (first + dt.timedelta(1)).isocalendar().week
        text = "The numbers lie at both ends of the year, so the low ones may be of the next."
        remedies = [{"first_number": number}]
        yield Problem("New Year", text, {"first_number": 1}, remedies, is_unforeseen=True)


def check_undated(result: Result) -> Findings:
    """A table's row without a date may be a total that has no label."""
    part, counts = result.parts[0], result.counts
    cases, deaths = (float(np.sum(counts.undated.get(role, 0))) for role in ("cases", "deaths"))
    if not (cases or deaths):
        return
    dated = np.nansum(counts.cases)
    text = f"{plural(cases, 'case')} and {plural(deaths, 'death')} have no date."
    if part.has_patients or cases <= LARGE_SHARE * dated or result.reading["stray"]:
        yield Note("Undated", f"{text} Only naive and resolved count them, on the last date.")
        return
    yield Problem(
        "Undated",
        f"{text} They may be a total of the other rows.",
        keep={"total": [NONE]},
        remedies=[{"total": [f"{part.named('date_column')[0]}="]}, {"date_column": NONE}],
        is_sure=cases == dated,
        is_unforeseen=True,
    )
