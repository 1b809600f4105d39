"""Sums and groups over records, which have a row each."""

from typing import Any

import numpy as np
import pandas as pd

from rates.arrays import Floats, Ints

NO_DAY = 10_000_000  # days are numbered from 1970, so this one sorts after all real ones


def sums(index: Ints, weights: Any, size: int) -> Floats:
    """The sum of the weights at each of so many positions."""
    return np.bincount(index, weights, size).astype(float, copy=False)


def grouped(*indices: Ints) -> Ints:
    """Numbers each row from 0 by its combination of these numbers, none of which is negative."""
    group = np.zeros(len(indices[0]), np.int64)
    for index in indices:
        group = pd.factorize(group * (int(index.max(initial=0)) + 1) + index)[0]
    return group


def first_rows(index: Ints) -> Ints:
    """The first row that has each number."""
    rows = np.zeros(index.max(initial=-1) + 1, np.int64)
    rows[index[::-1]] = np.arange(len(index))[::-1]
    return rows


def summed_by_cell(
    cell: Ints, count: Floats, shape: tuple[int, int], is_complete: bool = False
) -> Floats:
    """The sum in each cell, which is blank where all its counts are."""
    totals, reports = (
        sums(cell, each, shape[0] * shape[1]) for each in (np.nan_to_num(count), ~np.isnan(count))
    )
    return np.where(is_complete | (reports > 0), totals, np.nan).reshape(shape)
