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
    """Of our packages' code, and the versions of Python and of the libraries that compute."""
    code = [path.read_bytes() for each in package_folders() for path in sorted(each.rglob("*.py"))]
    return joblib.hash([code, platform.python_version(), *map(version, _LIBRARIES)], "sha1")


def _may_last(function: Callable[..., Any], arguments: list[Any]) -> bool:
    """Whether the call depends on nothing but our code and its arguments, and is of public data."""
    source, *others = arguments or [None]
    name = source.name if isinstance(source, Counts) else source
    is_ours = str(getattr(function, "__module__", "")).partition(".")[0] in PACKAGES
    paths = [each for each in others if isinstance(each, str | os.PathLike)]
    reads_a_file = any(os.path.isfile(os.path.expanduser(each)) for each in paths)  # noqa: PTH111, PTH113
    if not (is_ours and isinstance(name, str) and name in _PUBLIC) or reads_a_file:
        return False
    download(name)  # a source that is missing or damaged fails as it would without a cache
    return not os.environ.get("RATES_FRESH")


def _result(key: str, call: Callable[[], R]) -> R:
    return call()


def _lasting(key: str, call: Callable[[], R]) -> R:
    """The cache is compressed, so that a damaged entry fails its checksum and is computed again."""
    folder = cache_folder() / "results"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    memory = joblib.Memory(folder if os.access(folder, os.W_OK) else None, compress=1, verbose=0)
    memory.reduce_size(MOST_BYTES)
    return memory.cache(_result, ignore=["call"])(key, call)


def cached(function: Callable[P, R]) -> Callable[P, R]:
    """The same function, whose results the chapters of one render share.

    What a function of our packages computes from a pinned source is cached for later renders too,
    by its arguments and the code's checksum. Outside a render, as in a notebook, nothing is cached.
    """
    if not is_rendering():
        return function
    scratch = scratch_folder()

    @wraps(function)
    def cached_function(*arguments: P.args, **keywords: P.kwargs) -> R:
        if not _may_last(function, [*arguments, *keywords.values()]):
            return joblib.Memory(scratch, verbose=0).cache(function)(*arguments, **keywords)
        key = joblib.hash([code_checksum(), function, arguments, keywords], "sha1")
        # Another chapter may be computing the same.
        with FileLock(scratch / f"{key}.lock") if scratch else nullcontext():
            return _lasting(key, partial(function, *arguments, **keywords))

    return cached_function
