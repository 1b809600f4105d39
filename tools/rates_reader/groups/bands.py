"""Numbers cut into bands, and dates into cohorts."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints
from rates.errors import RatesError, some, typed
from rates_outbreak.arrays import NO_DAY
from rates_reader.answers import Reading
from rates_reader.files.cells import Cells
from rates_reader.groups.labels import is_unknown
from rates_reader.guess.ages import span, unit_of
from rates_reader.guess.vocabulary import in_a_year
from rates_reader.layouts.values import missing_test, pairs

PERIODS = {"day": "D", "week": "W-SUN", "month": "M", "quarter": "Q", "year": "Y"}
_WRITTEN = {"day": "%Y-%m-%d", "week": "%Y-%m-%d", "month": "%Y-%m", "year": "%Y"}


def spans(cells: Cells, reading: Reading, is_age: bool, units: Cells | None) -> Floats:
    """The least and the most that each row may stand for, in years if it is an age."""
    is_missing, meant = missing_test(reading), pairs(reading["same"])
    labels = [meant.get(label.casefold(), label) for label in cells.labels]
    has_none = [is_missing(label) or is_unknown(label, are_words=False) for label in labels]
    of_years = is_age and units is None and unit_of(cells.title) == 1
    found = [
        (np.nan, np.nan) if blank else span(label, reading["decimal"], of_years)
        for label, blank in zip(labels, has_none, strict=True)
    ]
    if unread := [at for at, each in enumerate(found) if each is None]:
        codes = sorted(cells.labels[at] for at in unread)[:5]
        raise RatesError(
            f"{cells.where(unread[0])} is not {'an age' if is_age else 'a number'}, so it fits no "
            f"band. Correct such cells, or count them as unknown with {typed(missing=codes)}."
        )
    by_row = np.array(found, float).reshape(-1, 2)[cells.index].T
    return by_row if units is None else by_row / _units(units, has_age=~np.isnan(by_row[0]))


def _units(units: Cells, has_age: np.ndarray) -> Floats:
    """How many of each row's unit there are in a year. Without one, an age is in years."""
    found = [1 if is_unknown(label) else in_a_year(label) for label in units.labels]
    many = np.array(found, float)[units.index]
    if (unread := np.isnan(many) & has_age).any():
        raise RatesError(
            f"{units.where(units.index[unread.argmax()])} is not a unit of age that we know. Write "
            "years, months, weeks or days."
        )
    return many


def banded(title: str, held: Floats, cuts: Sequence[float], is_age: bool) -> tuple[Ints, list[str]]:
    """Each row's band, or -1 if it is blank, and the bands' labels. A cut opens a band."""
    first, last = np.searchsorted(cuts, held, side="right")
    if (across := first != last).any():
        least, most = held[:, across.argmax()]
        starts = some(np.unique(held[0, held[0] > 0]).astype(int), 12)
        raise RatesError(
            f"{title!r} has a group from {least:g} to {most:g}, which a cut would divide. Cut it "
            f"only where its own groups begin: {starts}."
        )
    are_whole = not np.any(np.mod(cuts, 1)) and (is_age or not np.any(held[0] % 1 > 0))

    def between(start: float, end: float) -> str:
        if not are_whole:
            return f"{start:g} to <{end:g}"
        return f"{start:g}" if end == start + 1 else f"{start:g} to {end - 1:g}"

    labels = [f"<{cuts[0]:g}", *(between(*each) for each in pairwise(cuts)), f"{cuts[-1]:g}+"]
    return np.where(np.isnan(held[0]), -1, first), labels


def cohorts(days: Ints, period: str) -> tuple[Ints, list[str]]:
    """Each row's period, or -1 if it has none, and their labels. A week has its Monday's."""
    index, distinct = pd.factorize(np.where(days == NO_DAY, np.nan, days), sort=True)
    periods = pd.to_datetime(distinct, unit="D").to_period(PERIODS[period])
    position, kept = pd.factorize(periods)
    form = _WRITTEN.get(period)
    labels = kept.start_time.strftime(form) if form else kept.strftime("%Y-Q%q")
    return np.append(position, -1)[index], list(labels)


def cut_at_dates(days: Ints, cuts: Sequence[int]) -> tuple[Ints, list[str]]:
    def written(day: int) -> str:
        return str(np.datetime64(day, "D"))

    middle = [f"{written(start)} to {written(end - 1)}" for start, end in pairwise(cuts)]
    labels = [f"before {written(cuts[0])}", *middle, f"from {written(cuts[-1])}"]
    return np.where(days == NO_DAY, -1, np.searchsorted(cuts, days, side="right")), labels
