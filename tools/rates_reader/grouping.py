"""From COLUMN[:CUTS] to a group for each row of a sheet."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.data.dates import day_number
from rates.data.places import key
from rates.errors import RatesError, option, some
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.tabulation.columns import Request
from rates_reader import ages, cells, dates, labels
from rates_reader.names import clean
from rates_reader.numbers import number
from rates_reader.part import Part
from rates_reader.vocabulary import AGE, SEX, name_of

Groups = tuple[Ints, list[str]]  # each row's position among the labels, or -1 if it is unknown

PLACE, CASE_DATE = "(place)", "(date)"  # stand for what the reading gives, whatever its columns
PERIODS = {"day": "D", "week": "W-SUN", "month": "M", "quarter": "Q", "year": "Y"}
_WRITTEN = {"day": "%Y-%m-%d", "week": "%Y-%m-%d", "month": "%Y-%m", "year": "%Y"}
_ALIASES = {"location": PLACE, "place": PLACE, "onset": CASE_DATE, "date": CASE_DATE}
# If so many patients nearly all differ in a label, it names them.
LEAST_PATIENTS, IDENTIFYING_SHARE = 20, 0.8


def titles_for(name: str, titles: Iterable[str]) -> list[str]:
    """The column of this name. Failing that, "age", "sex", "location" and "onset" are known."""
    if title := cells.find_title(titles := list(titles), name):
        return [title]
    if key(name) in _ALIASES:
        return [_ALIASES[key(name)]]
    return ages.titles_of(
        {"age": AGE, "sex": SEX, "gender": SEX}.get(key(name), frozenset()), titles
    )


def title_for(wanted: Request, titles: Sequence[str]) -> str:
    if len(found := titles_for(wanted.name, titles)) == 1:
        return found[0]
    known = (
        f"it may be {cells.quoted(found)}" if found else f"the columns are {cells.quoted(titles)}"
    )
    known = (
        known
        if titles
        else "these counts have only location and date. For others, give the file itself"
    )
    raise RatesError(f"{option(wanted.keyword)} names {wanted.name!r}, but {known}.")


def all_differ(different: int, patients: float) -> bool:
    return patients >= LEAST_PATIENTS and different > IDENTIFYING_SHARE * patients


def one_by_one(column: str, wanted: Request) -> RatesError:
    return RatesError(
        f"{column} would list the patients one by one. Give {option(wanted.keyword)} a column of "
        "groups, or cut numbers and dates, as in age:5,15,45 or onset:month."
    )


def by_column(part: Part, title: str, wanted: Request) -> Groups:
    sheet, reading = part.sheet, part.reading
    if title in (
        t for role in reading.roles for t in part.named(f"{role}_column") if not part.is_list
    ):
        raise RatesError(f"{title!r} holds the counts. Give {option(wanted.keyword)} labels.")
    if part.patients is not None:
        different = sheet[title][sheet[title] != ""].nunique()
        is_personal = (
            name_of(title).has(cells.PERSONAL) and 2 * different > (sheet[title] != "").sum()
        )
        if is_personal or (all_differ(different, part.patients.weight.sum()) and not wanted.cuts):
            raise one_by_one(repr(title), wanted)
    if not wanted.cuts:
        if any(len(cells.sample(sheet[each])) > 1 for each in ages.unit_titles(sheet, title)):
            raise RatesError(f"The ages have several units. Cut them, as in {title}:1,5,15.")
        return by_label(sheet[title], reading["missing"], cells.pairs(reading["same"]))
    cuts = np.array([number(each.strip()) for each in wanted.cuts.split(",")])
    if np.isnan(cuts).any():
        days = dates.days(sheet[title], reading)
        reading.findings.raise_questions()
        return by_date(days, wanted)
    held = ages.spans(sheet, reading, title, in_years=wanted.name != title)
    is_word = np.isneginf(held[0]) & ~cells.each(sheet[title], labels.is_unknown, bool)
    if (is_word := is_word & ~cells.labelled(sheet[title], reading["total"])).any():
        raise RatesError(
            f"{title!r} fits no band in {cells.row_numbers(sheet.index[is_word])}. Correct those "
            f"cells, or count them as unknown with {option('missing')}."
        )
    return _banded(title, np.where(np.isneginf(held), np.nan, held), _rising(cuts, wanted))


def by_label(
    column: pd.Series, missing: Sequence[str] = (), same: dict[str, str] | None = None
) -> Groups:
    index, found = pd.factorize(column)
    codes = {code.casefold() for code in missing}
    texts = [clean(label).removesuffix(" 00:00:00") for label in found.tolist()]
    texts = ["" if x.casefold() in codes else (same or {}).get(x.casefold(), x) for x in texts]
    groups = labels.meant(str(column.name), texts, np.bincount(index).tolist())
    ordered = labels.in_natural_order(list(dict.fromkeys(filter(None, groups))))
    return pd.Index(ordered, dtype=object).get_indexer(groups)[index], ordered


def by_date(days: Ints, wanted: Request) -> Groups:
    """Cohorts by period, where a week has its Monday's label; or before and from some dates."""
    if not wanted.cuts:
        raise RatesError(f"Give {option(wanted.keyword)} a period, as in {wanted.name}:month.")
    if wanted.cuts in PERIODS:
        _require_dates(days, wanted)
        index, distinct = pd.factorize(np.where(days == NO_DAY, np.nan, days), sort=True)
        position, kept = pd.factorize(
            pd.to_datetime(distinct, unit="D").to_period(PERIODS[wanted.cuts])
        )
        form = _WRITTEN.get(wanted.cuts)
        names = kept.start_time.strftime(form) if form else kept.strftime("%Y-Q%q")
        return np.append(position, -1)[index], list(names)
    try:
        cuts = np.array([day_number(each.strip()) for each in wanted.cuts.split(",")])
    except RatesError:
        raise RatesError(
            f"{option(wanted.keyword)} cuts {wanted.name!r} at {wanted.cuts!r}. Give numbers, as "
            f"in age:5,15,45; dates as YYYY-MM-DD; or one of: {', '.join(PERIODS)}."
        ) from None
    _require_dates(days, wanted)
    middle = [
        f"{dates.written(a)} to {dates.written(b - 1)}" for a, b in pairwise(_rising(cuts, wanted))
    ]
    names = [f"before {dates.written(cuts[0])}", *middle, f"from {dates.written(cuts[-1])}"]
    return np.where(days == NO_DAY, -1, np.searchsorted(cuts, days, side="right")), names


def _require_dates(days: Ints, wanted: Request) -> None:
    if (days == NO_DAY).all():
        raise RatesError(f"{wanted.name!r} holds no dates, so it cannot be cut by them.")


def _rising(cuts: np.ndarray, wanted: Request) -> np.ndarray:
    if (np.diff(cuts) <= 0).any():
        raise RatesError(f"The cuts of {option(wanted.keyword)} must rise: {wanted.cuts} do not.")
    return cuts


def _banded(title: str, held: Floats, cuts: Floats) -> Groups:
    """A cut opens a band."""
    first, last = np.searchsorted(cuts, held, side="right")
    if (across := first != last).any():
        least, most = held[:, across.argmax()]
        starts = some(np.unique(held[0, held[0] > 0]).astype(int), 12)
        raise RatesError(
            f"{title!r} has a group from {least:g} to {most:g}, which a cut would divide. Cut it "
            f"only where its own groups begin: {starts}."
        )
    are_whole = not np.any(cuts % 1) and (name_of(title).has(AGE) or not np.any(held[0] % 1 > 0))

    def between(start: float, end: float) -> str:
        if not are_whole:
            return f"{start:g} to <{end:g}"
        return f"{start:g}" if end == start + 1 else f"{start:g} to {end - 1:g}"

    names = [f"<{cuts[0]:g}", *(between(*each) for each in pairwise(cuts)), f"{cuts[-1]:g}+"]
    return np.where(np.isnan(held[0]), -1, first), names
