"""Computing a slow result once a render, though several chapters need it."""

import os
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from joblib import Memory

P = ParamSpec("P")
R = TypeVar("R")


def cached(function: Callable[P, R]) -> Callable[P, R]:
    """The same function, whose results the chapters of one render share.

    ``rates report`` names a new, private folder in RATES_SCRATCH for each render and removes it
    afterwards, so nothing stale can be served. Elsewhere, as in a notebook, nothing is kept.
    """
    folder = os.environ.get("RATES_SCRATCH")
    return Memory(folder, verbose=0).cache(function) if folder else function
