"""A table of covariates by location, matched to the places of some counts and checked."""

import numpy as np
import pandas as pd

from rates.arrays import Bools
from rates.data.counts import Counts
from rates.data.places import PlaceIndex
from rates.errors import RatesError, option, plural, some, warn
from rates.validation import require_columns

COLLINEAR_BELOW = 1e-4  # the share of a column's standard deviation that the others leave over
NOT_IDENTIFIED = "Too few places have deaths for the effects of the covariates to be estimated."


def covariates_of(table: pd.DataFrame, counts: Counts, fitted: Bools) -> pd.DataFrame:
    """For the places that are ``fitted``. Labels become indicators, such as ``region=West``."""
    require_columns("covariates", table)
    name, table = option("covariates"), _by_row(table.rename(columns=str), counts)
    values = table.astype(object).apply(pd.to_numeric, errors="coerce").astype(float)
    is_faulty = table.notna() & ~np.isfinite(values)
    words = table.columns[values.isna().all() & is_faulty.any()]
    if len(mixed := table.columns[is_faulty.any()].difference(words)):
        cell = str(table[mixed[0]][is_faulty[mixed[0]]].iloc[0])
        raise RatesError(
            f"The covariate {mixed[0]!r} holds {cell!r}, which is no number. Leave that cell blank."
        )
    names = [title for title in words if table[title].nunique() in (1, table[title].count())]
    if names:
        warn(f"These columns of {name} form no groups of places, and are not used: {some(names)}.")
    values = values.drop(columns=words)[fitted]
    for title in words.drop(names):
        labels = table[title][fitted]
        levels = pd.get_dummies(labels, title, "=", drop_first=True, dtype=float)
        values = values.join(levels[labels.notna()])
    if values.empty:
        raise RatesError(f"{name} has no column of numbers, or of labels that places share.")
    if values.columns.str.fullmatch(r"#\d+|Unnamed: \d+").any():
        raise RatesError(
            f"{name} has a column of numbers without a name, which may be the numbers of its rows. "
            "Name it or remove it."
        )
    _check_independent(values.dropna())
    return values


def _by_row(table: pd.DataFrame, counts: Counts) -> pd.DataFrame:
    """In the order of the places. The index names them, or else the column that names most."""
    index, keyed = PlaceIndex(counts.locations, counts.codes), [table]
    if table.index.dtype.kind in "iu":
        names = [*table.select_dtypes(exclude=["number", "bool"]), *table.columns[:1]]
        keyed = [*map(table.set_index, names), table]
    places: dict[int | None, str] = dict(enumerate(counts.locations))
    named = [each.rename(index=lambda key: places.get(index.match(str(key)))) for each in keyed]
    best = max(named, key=lambda each: each.index.nunique())
    if (best := best[best.index.notna()]).index.empty:
        raise RatesError(
            f"{option('covariates')} names none of the places, which are {some(counts.locations)}."
        )
    if len(twice := best.index[best.index.duplicated()]):
        raise RatesError(f"{option('covariates')} has several rows for {twice[0]}. Keep one.")
    return best.reindex(list(counts.locations))


def _check_independent(values: pd.DataFrame) -> None:
    if len(values) <= values.shape[1] + 1:
        raise RatesError(
            f"{option('covariates')} has all its values for only {plural(len(values), 'place')}, "
            f"too few for {plural(values.shape[1], 'coefficient')}. Check that it names the places "
            "as the counts do, and keep only the columns that you need."
        )
    if len(constant := values.columns[values.nunique() == 1]):
        raise RatesError(f"The covariate {constant[0]!r} is constant over the places. Remove it.")
    left_over = np.abs(np.diag(np.linalg.qr((values - values.mean()) / values.std(ddof=0), "r")))
    if len(collinear := values.columns[left_over < COLLINEAR_BELOW * np.sqrt(len(values))]):
        raise RatesError(
            f"The covariate {collinear[0]!r} is collinear with those before it, so their effects "
            "cannot be told apart. Remove one."
        )
