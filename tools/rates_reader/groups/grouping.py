"""From COLUMN[:CUTS] to a group for each patient or count."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from rates.arrays import Ints
from rates.data.counts import ONE_PLACE, Counts
from rates.data.dates import day_number
from rates.data.places import key
from rates.errors import RatesError, option
from rates_outbreak.arrays import NO_DAY
from rates_outbreak.tabulation.columns import UNKNOWN, Grouping, Request
from rates_reader.answers import Reading
from rates_reader.files.cells import Cells
from rates_reader.files.numbers import number
from rates_reader.groups import bands
from rates_reader.groups.labels import SEX, in_natural_order, meant
from rates_reader.guess.ages import AGE, titles_having, unit_of
from rates_reader.guess.vocabulary import name_of, word_set
from rates_reader.layouts import values
from rates_reader.layouts.sheet import find_title, listed
from rates_reader.options import NONE

Cut = TypeVar("Cut", int, float)

PLACE, CASE_DATE = "(place)", "(date)"  # stand for what the reading gives, whatever its columns
_ALIASES = {"location": PLACE, "place": PLACE, "onset": CASE_DATE, "date": CASE_DATE}
_NAMING = word_set("id uid uuid identifier epid name nom nombre nome surname phone address")
_OF_A_PERSON = _NAMING | word_set("patient case caso cas person record full first last de du of")
# If so many patients nearly all differ in a label, it names them.
LEAST_PATIENTS, IDENTIFYING_SHARE = 20, 0.8


class RecordCells(NamedTuple):
    """A column's cell for each record. ``units`` may say that some ages are in months or days."""

    cells: Cells
    reading: Reading
    units: Cells | None = None


class Records(Protocol):
    """Patients, or the counts of a table."""

    def column(self, request: Request) -> RecordCells: ...

    def days(self, request: Request) -> Ints: ...


def require_columns(counts: Counts) -> None:
    if counts.origin is None:
        raise RatesError(
            f"The counts of {counts.name} have no columns to go by but location. For others, "
            "give the file itself."
        )


def titles_for(name: str, titles: Sequence[str]) -> list[str]:
    """The column of this name. Failing that, "age", "sex", "location" and "onset" are known."""
    if title := find_title(titles, name):
        return [title]
    if key(name) in _ALIASES:
        return [_ALIASES[key(name)]]
    words = {"age": AGE, "sex": SEX, "gender": SEX}.get(key(name), frozenset())
    return titles_having(words, titles)


def title_for(wanted: Request, titles: Sequence[str]) -> str:
    found = titles_for(wanted.name, titles)
    if len(found) != 1:
        known = f"it may be {listed(found)}" if found else f"the columns are {listed(titles)}"
        raise RatesError(f"{option(wanted.keyword)} names {wanted.name!r}, but {known}.")
    return found[0]


def all_differ(labels: int, patients: float) -> bool:
    return patients >= LEAST_PATIENTS and labels > IDENTIFYING_SHARE * patients


def one_by_one(column: str, wanted: Request) -> RatesError:
    return RatesError(
        f"{column} would list the patients one by one. Give {option(wanted.keyword)} a column of "
        "groups, or cut numbers and dates, as in age:5,15,45 or onset:month."
    )


def check_anonymous(cells: Cells, reading: Reading, wanted: Request) -> None:
    name, labels, rows = name_of(cells.title), len(cells.filled), len(cells.index)
    is_named_so = name.has(_NAMING) and _OF_A_PERSON.issuperset(name.words) and labels > rows / 2
    is_stated = cells.title in np.atleast_1d(reading["id_column"] or [])
    is_tally = reading["cases_column"] not in (None, NONE)
    if is_named_so or is_stated or (all_differ(labels, rows) and not (wanted.cuts or is_tally)):
        raise one_by_one(repr(cells.title), wanted)


def is_by_date(wanted: Request) -> bool:
    return bool(wanted.cuts) and _numbers(wanted.cuts) is None


def grouping(records: Records, wanted: Request) -> Grouping:
    if wanted.cuts in bands.PERIODS:
        position, labels = bands.cohorts(records.days(wanted), wanted.cuts)
    elif not wanted.cuts:
        position, labels = _by_label(records.column(wanted))
    elif (cuts := _numbers(wanted.cuts)) is not None:
        cells, reading, units = records.column(wanted)
        is_age = name_of(cells.title).has(AGE)
        held = bands.spans(cells, reading, is_age, units)
        if is_age and wanted.name != cells.title and not units:  # "age" is in years
            held = held / unit_of(cells.title)
        position, labels = bands.banded(cells.title, held, _rising(cuts, wanted), is_age)
    else:
        days = _rising(_days(wanted), wanted)
        position, labels = bands.cut_at_dates(records.days(wanted), days)
    labels = [f"{label} (a group)" if label == ONE_PLACE else label for label in labels]
    return Grouping(wanted.name, np.where(position < 0, len(labels), position), [*labels, UNKNOWN])


def _numbers(cuts: str) -> list[float] | None:
    found = [number(each.strip(), ".") for each in cuts.split(",")]
    numbers = [each for each in found if each is not None and np.isfinite(each)]
    return numbers if len(numbers) == len(found) else None


def _days(wanted: Request) -> list[int]:
    try:
        return [day_number(each.strip()) for each in wanted.cuts.split(",")]
    except RatesError:
        raise RatesError(
            f"{option(wanted.keyword)} cuts {wanted.name!r} at {wanted.cuts!r}. Give numbers, as "
            f"in age:5,15,45; dates as YYYY-MM-DD; or one of: {', '.join(bands.PERIODS)}."
        ) from None


def _rising(cuts: list[Cut], wanted: Request) -> list[Cut]:
    if (np.diff(cuts) <= 0).any():
        raise RatesError(f"The cuts of {option(wanted.keyword)} must rise: {wanted.cuts} do not.")
    return cuts


def _by_label(column: RecordCells) -> tuple[Ints, list[str]]:
    cells, reading, units = column
    if units is not None and len(units.filled) > 1:
        raise RatesError(
            f"The ages in {cells.title!r} have several units. Cut them into bands of years, as in "
            f"{cells.title}:1,5,15."
        )
    codes, same = {code.casefold() for code in reading["missing"]}, values.pairs(reading["same"])
    labels = [label.removesuffix(" 00:00:00") for label in cells.labels]
    labels = ["" if x.casefold() in codes else same.get(x.casefold(), x) for x in labels]
    groups = meant(cells.title, labels, cells.tally.tolist())
    ordered = in_natural_order(list(dict.fromkeys(filter(None, groups))))
    position = {label: at for at, label in enumerate(ordered)}
    return np.array([position.get(each or "", -1) for each in groups])[cells.index], ordered


def days_in(cells: Cells, reading: Reading) -> Ints:
    """Each record's day. A cell that is no date counts as blank, as it does for the reader."""
    read = values.days(cells, reading)
    if (read.by_value == NO_DAY).all():
        raise RatesError(f"{cells.title!r} holds no dates, so it cannot be cut into cohorts.")
    return read.by_row


def places(locations: Sequence[str], position: Ints) -> RecordCells:
    """Counts without places have the one place "All", which is no group."""
    locations = [""] if tuple(locations) == (ONE_PLACE,) else locations
    return RecordCells(Cells("location", list(locations), position, position), Reading({}))
