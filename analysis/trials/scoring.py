"""How estimates are scored against true rates. Everything is on the log scale.

Estimates and truths are tidy tables, with a row for each ``location`` and ``date``, by which
they are merged.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from analysis.trials.rivals import FLOOR, Entry, Estimator
from rates.arrays import Z95, Floats, Ints
from rates.data.counts import Counts

Tables = Iterator[tuple[str, pd.DataFrame]]

CELL = ["location", "date"]
MEASURES = ["error", "bias", "coverage", "width", "interval_score", "widened_coverage"]
MISS_PENALTY = 2 / 0.05  # for a 95% interval (Gneiting and Raftery 2007)


def tidy(counts: Counts, columns: Ints, **grids: Floats) -> pd.DataFrame:
    """Arrays of places by dates, as the columns of a table."""
    cells = pd.MultiIndex.from_product([counts.locations, counts.dates[columns]], names=CELL)
    return pd.DataFrame({name: grid.ravel() for name, grid in grids.items()}, cells).reset_index()


def estimates(estimators: Mapping[str, Estimator], counts: Counts, columns: Ints) -> pd.DataFrame:
    """Each estimator's ``rate``, ``low`` and ``high``."""
    entries = [estimator(counts, columns) for estimator in estimators.values()]
    keys = [list(estimators), counts.locations, counts.dates[columns]]
    index = pd.MultiIndex.from_product(keys, names=["estimator", *CELL])
    values = np.stack(entries, axis=1).reshape(len(Entry._fields), -1).T
    return pd.DataFrame(values, index, Entry._fields).reset_index()


def score(rows: pd.DataFrame) -> pd.DataFrame:
    """Score each row that has a ``rate`` and a ``truth``. Rates are kept within `FLOOR` and 1.

    ``error`` is |log(estimate / truth)|, and ``bias`` the same with its sign. ``coverage`` and
    ``width`` are of the interval as a user gets it. ``interval_score`` adds a penalty for each miss
    to the width, so that neither a wide nor a narrow interval can cheat.

    A real cohort, in which so many ``died``, has a chance variation of its own. For
    ``widened_coverage`` that is added to the interval's.
    """
    rows = rows[np.isfinite(rows.rate * rows.truth)]
    miss, below, above = (
        np.log(rows[name].clip(FLOOR, 1) / rows.truth) for name in ("rate", "low", "high")
    )
    outside = below.clip(lower=0) - above.clip(upper=0)
    own_margin = np.where(miss > 0, miss - below, above - miss)
    chance_margin = Z95 * np.sqrt((1 - rows.truth).clip(lower=0) / (rows.get("died", np.inf) + 0.5))
    return rows.assign(
        error=miss.abs(),
        bias=miss,
        coverage=outside == 0,
        width=above - below,
        interval_score=above - below + MISS_PENALTY * outside,
        widened_coverage=miss.abs() < np.hypot(own_margin, chance_margin),
    )


def answered_by_all(rows: pd.DataFrame) -> pd.DataFrame:
    """Only the places and dates for which every estimator has a rate."""
    return rows[rows.groupby(CELL).rate.transform("count") == rows.estimator.nunique()]


def means(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Each estimator's mean scores for each value of the keys, and of how many ``rows``."""
    groups = rows.groupby([*keys, "estimator"], sort=False)
    return groups[MEASURES].mean().assign(rows=groups.size()).reset_index()


def by_outbreak(rows: pd.DataFrame) -> pd.DataFrame:
    """The same for each outbreak, in which each of its series counts alike."""
    return means(means(rows, "outbreak", "series"), "outbreak")


def best_settings(scores: pd.DataFrame) -> pd.Series:
    """Of the estimators called "NAME: SETTING", the one of least error for each name."""
    errors = means(by_outbreak(scores)).set_index("estimator").error
    return errors.groupby(lambda label: label.partition(":")[0], sort=False).idxmin()


def leave_one_out(scores: pd.DataFrame) -> pd.DataFrame:
    """Each outbreak's rows, under the settings that did best on the other outbreaks."""
    rows = pd.concat(
        own[own.estimator.isin(best_settings(scores[scores.outbreak != outbreak]))]
        for outbreak, own in scores.groupby("outbreak", sort=False)
    )
    rows[["estimator", "setting"]] = rows.estimator.str.split(": ", n=1, expand=True)
    return rows
