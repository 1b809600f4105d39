"""The rows of the table, from their working columns to those that the user gets."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from rates.arrays import Bools, Ints, ratio

# A row a group, under one supposition about the lost. Beside the table's own columns it has
#   base            the patients that the rate is of,
#   known           how many finished cases would say as much of it,
#   own_rate        the rate if it borrowed nothing from other groups,
#   forecast_sd     the standard deviation of its log from not knowing the delay, with a sign,
#   may_die         if given, those who are still ill although the list calls them alive,
#   many_lost       whether the supposition matters, and
#   has_recoveries  whether the file records them.
Rows: TypeAlias = pd.DataFrame

ALL = "All"
COLUMNS = [
    "cases", "deaths", "recovered", "unknown", "naive", "resolved", "most", "rate", "low", "high",
    "deaths_to_come",
]  # fmt: skip
NO_DEATH_YET = "Nobody has died yet, so we cannot predict the deaths to come."
NO_FOLLOW_UP = "The data are not by day or week, so the rate leaves out any deaths still to come."


class Groups(NamedTuple):
    """``position`` is the group of each patient or entry, among ``size`` groups.

    If counts are cut by date, ``period`` is each entry's period, and ``series`` its group but for
    the period.
    """

    position: Ints
    size: int
    period: Ints | None = None
    series: Ints | None = None


def finished(suppositions: Sequence[Rows]) -> pd.DataFrame:
    """The first supposition's rows with the plain ratios. Its interval holds the others'."""
    first = suppositions[0]
    table = first.assign(unknown=(first.cases - first.deaths - first.recovered).clip(lower=0))
    closed = (table.deaths + table.recovered).where(table.has_recoveries)
    may_die = np.fmax(table.unknown, table.get("may_die", 0))
    table["naive"] = ratio(table.deaths, table.cases)
    table["resolved"] = ratio(table.deaths, closed)
    table["most"] = ratio(table.deaths + may_die, table.cases)
    for other in suppositions[1:]:
        # Where nobody is left without the lost, the rate may be anything.
        reach = np.fmax(other.high.fillna(1), table.resolved.where(first.many_lost))
        table["high"] = np.fmax(table.high, reach)
    return table[[*COLUMNS, "reason"]]


def add_reason(table: pd.DataFrame, where: pd.Series | Bools, text: str) -> None:
    table["reason"] = table.reason.mask(where, (table.reason + " " + text).str.strip())
