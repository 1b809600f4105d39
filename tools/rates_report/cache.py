"""Computing a slow result once, though several chapters or several renders need it."""

import os
import platform
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import cache, partial, wraps
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import joblib
import numpy as np
import pandas as pd
from filelock import FileLock

from rates.data.counts import Counts
from rates.data.download import cache_folder, download
from rates.errors import PACKAGES
from rates_report.handover import is_rendering, scratch_folder
from rates_report.project import PAPERS_SOURCES

P = ParamSpec("P")
R = TypeVar("R")

MOST_BYTES = "400M"
_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "pyarrow", "pycountry")
_PUBLIC = (*PAPERS_SOURCES, "who-2026")


def package_folders() -> list[Path]:
    return [Path(str(files(name))) for name in PACKAGES]


@cache
def code_checksum() -> str:
    """Of our packages' files, with the sources' checksums, and of the libraries' versions."""
    paths = [path for each in package_folders() for path in sorted(each.rglob("*.*"))]
    code = [path.read_bytes() for path in paths if path.suffix in (".py", ".toml", ".csv")]
    return joblib.hash([code, platform.python_version(), *map(version, _LIBRARIES)], "sha1")


def _by_value(argument: Any) -> Any:
    """An argument without what varies between equal ones, such as the caches within an index."""
    if isinstance(argument, Counts):
        return [_by_value(each) for each in vars(argument.changed(origin=None)).values()]
    if isinstance(argument, pd.DatetimeIndex):
        return argument.astype(str).tolist()
    if isinstance(argument, np.ndarray) and argument.dtype == float:
        return argument.shape, argument.tobytes()
    return argument


def _folder_for(source: Any = None, *options: Any) -> Path | None:
    """A result outlasts its render only if it is of public counts, and of no other file."""
    name = source.name if isinstance(source, Counts) else source
    paths = [Path(each).expanduser() for each in options if isinstance(each, str | os.PathLike)]
    is_public = isinstance(name, str) and name in _PUBLIC and not any(map(Path.is_file, paths))
    if not is_public or os.environ.get("RATES_FRESH"):
        return scratch_folder()
    download(name)  # a source that is missing or damaged fails as it would without a cache
    folder = cache_folder() / "results"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else scratch_folder()


def trim() -> None:
    """Remove the entries that were used longest ago, down to `MOST_BYTES`."""
    with suppress(OSError):
        joblib.Memory(cache_folder() / "results", verbose=0).reduce_size(MOST_BYTES)


def _result(key: str, call: Callable[[], R]) -> R:
    return call()


def cached(function: Callable[P, R]) -> Callable[P, R]:
    """A function of our packages, whose results the chapters of one render share.

    What it computes from a pinned source is cached for later renders too, by its arguments and the
    code's checksum. Any other function may depend on more than its arguments, and is not cached.
    Nor is anything outside a render, as in a notebook.
    """
    scratch, package = scratch_folder(), str(getattr(function, "__module__", "")).split(".")[0]
    if not is_rendering() or package not in PACKAGES:
        return function

    @wraps(function)
    def cached_function(*arguments: P.args, **keywords: P.kwargs) -> R:
        given = [*arguments, *keywords.values()]
        call = [function.__module__, function.__qualname__, [*keywords], *map(_by_value, given)]
        key = joblib.hash([code_checksum(), call], "sha1")
        # Compressed, a damaged entry fails its checksum, and is computed again.
        memory = joblib.Memory(_folder_for(*given), compress=1, verbose=0)
        with FileLock(scratch / f"{key}.lock") if scratch else nullcontext():  # one computes it
            once = memory.cache(_result, ignore=["call"])
            return once(key, partial(function, *arguments, **keywords))

    return cached_function
