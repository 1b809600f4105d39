"""How estimates are scored against the rates of real cohorts. Everything is on the log scale."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rates.arrays import Z95

Tables = Iterator[tuple[str, pd.DataFrame]]

FLOOR = 1e-4  # a rate of zero would have an infinite error


def truth_of(cases: pd.Series, died: pd.Series) -> dict[str, pd.Series]:
    """A cohort's rate, and the standard deviation that chance gives its log."""
    truth = (died + 0.5) / (cases + 1)
    return {"truth": truth, "chance": np.sqrt((1 - truth).clip(lower=0) / (died + 0.5))}


def score(rows: pd.DataFrame, most: float = 1) -> pd.DataFrame:
    """Score each row that has a ``rate`` and a ``truth``, with the rate kept up to ``most``.

    ``error`` is |log(estimate / truth)|, and ``width`` the log of the ratio of the limits. An
    interval covers if it holds the truth, once the cohort's own ``chance`` is added to it.
    """
    rows = rows[np.isfinite(rows.rate * rows.truth)]
    miss, below, above = (
        np.log(rows[name].clip(FLOOR, most) / rows.truth) for name in ("rate", "low", "high")
    )
    own_margin = np.where(miss > 0, miss - below, above - miss)
    coverage = miss.abs() < np.hypot(own_margin, Z95 * rows.chance)
    return rows.assign(error=miss.abs(), width=above - below, coverage=coverage)


def by_outbreak(scores: pd.DataFrame) -> pd.DataFrame:
    """Each estimator's means in each outbreak, in which each of its series counts alike."""
    keys = ["estimator", "outbreak"]
    each = scores.groupby([*keys, "series"], sort=False)[["error", "width", "coverage"]].mean()
    means = each.groupby(keys, sort=False).mean()
    return means.assign(rows=scores.groupby(keys).size()).reset_index()
