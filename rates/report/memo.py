"""Computing a result once a render, though several chapters and formats need it.

``rates report`` names a new, private folder in RATES_SCRATCH for each render and removes it
afterwards, so nothing stale can be served. Without it nothing is kept.
"""

import hashlib
import os
import pickle
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from rates.atomic import write_bytes

F = TypeVar("F", bound=Callable[..., Any])


def _path(folder: str | Path, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Path:
    key = repr((function.__module__, function.__name__, arguments))
    return Path(folder, hashlib.sha256(key.encode()).hexdigest())


def remember(folder: str | Path, value: Any, function: Callable[..., Any], *arguments: Any) -> None:
    write_bytes(_path(folder, function, arguments), pickle.dumps(value))


def once(function: F) -> F:
    @wraps(function)
    def remembered(*arguments: Any) -> Any:
        if not (folder := os.environ.get("RATES_SCRATCH")):
            return function(*arguments)
        if (path := _path(folder, function, arguments)).exists():
            return pickle.loads(path.read_bytes())
        value = function(*arguments)
        remember(folder, value, function, *arguments)
        return value

    return cast(F, remembered)
