"""Choosing the real-time estimator's settings on some outbreaks, and scoring them on another."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from itertools import product

import pandas as pd

from rates.evaluation.cohorts import Cohorts
from rates.evaluation.rivals import Entry
from rates.models.delay import AUTO
from rates.models.delay_learning import Learner, Tuning
from rates.models.realtime import estimate_with

SETTINGS = [each.name for each in fields(Tuning)]
TRIED = [Tuning(*each) for each in product((0.5, 0.8), (0.25, 0.5, 1.0), (5, 15))]


def score_settings(series: Sequence[Cohorts], tried: Sequence[Tuning] = TRIED) -> pd.DataFrame:
    """One row for each series under each of the settings."""
    rows = []
    for each, tuning in product(series, tried):
        found = estimate_with(Learner(each.counts, AUTO, tuning), each.counts, each.columns)
        scores = each.score(Entry(found.rate, found.low, found.high))
        rows.append({"outbreak": each.outbreak, "series": each.label} | asdict(tuning) | scores)
    return pd.DataFrame(rows)


def best_settings(scores: pd.DataFrame) -> tuple[float, ...]:
    """The settings with the least mean error, in a result of `score_settings`."""
    errors = scores.groupby(SETTINGS, as_index=False).error.mean()
    return tuple(errors.loc[errors.error.idxmin(), SETTINGS])


def leave_one_out(scores: pd.DataFrame) -> pd.DataFrame:
    """Each outbreak's rows, under the settings that did best on the other outbreaks."""
    kept = []
    for outbreak, own in scores.groupby("outbreak", sort=False):
        chosen = best_settings(scores[scores.outbreak != outbreak])
        kept.append(own[(own[SETTINGS] == list(chosen)).all(axis="columns")])
    return pd.concat(kept, ignore_index=True)
