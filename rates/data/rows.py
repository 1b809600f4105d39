"""Tidy rows: what every layout makes of its file, before the rows are summed into counts."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from rates.arrays import Floats, Ints
from rates.data.names import Places
from rates.data.tables import Cells


class Column(NamedTuple):
    """One series, with a value for each row.

    ``kind`` is "daily" or "cumulative" if the column's name or the layout says so, and ``why`` is
    that reason. ``only`` says that the file has no column of another kind for this series.
    """

    title: str
    values: Floats
    kind: str = ""
    why: str = "as its name says"
    only: bool = True


@dataclass
class Rows:
    """``columns`` holds each series by its role, and may hold "population" too."""

    places: Places
    days: Ints  # since 1970
    columns: dict[str, Column]
    step: int | None = None  # the spacing, if the dates are written as weeks, months or years
    others: Callable[[], list[Cells]] = list  # the file's remaining columns
    known_strata: bool = False  # those are strata, and none of them is a total
    labels: dict[str, list[str]] = field(default_factory=dict)  # a code or the like for each place
    totals: dict[str, Floats] = field(default_factory=dict)  # running totals, to check a series by
    patients: bool = False  # each row is a patient, and a day without a row has none
    by_case: bool = False  # deaths have the dates of their cases
    unplaced: str = ""  # what to say if the rows without a location are not a total
