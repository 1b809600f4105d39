"""Work on several cores: threads for large arrays, and processes for many small steps."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from rates.errors import RatesError
from rates.progress import progress

T = TypeVar("T")
R = TypeVar("R")

MOST_CORES = 4


@cache
def _controller(with_scipy: bool) -> ThreadpoolController:
    """SciPy brings a BLAS of its own, so the libraries are looked for again once it is loaded."""
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Our matrices are small, and BLAS's own threads slow them down up to tenfold."""
    return _controller("scipy.linalg" in sys.modules).limit(limits=1)


def cores() -> int:
    """How many to use: RATES_CORES, or else those available, up to `MOST_CORES`."""
    if stated := os.environ.get("RATES_CORES"):
        if not stated.isdecimal() or int(stated) < 1:
            raise RatesError(f"RATES_CORES is {stated!r}; it must be a whole number from 1.")
        return int(stated)
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(available or 1, MOST_CORES)


def thread_map(work: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
    """For work on large arrays, during which NumPy lets other threads run."""
    with ThreadPoolExecutor(cores()) as pool:
        return list(progress(pool.map(work, items), label, len(items)))


def process_map(work: Callable[[T], R], items: Sequence[T], label: str) -> Iterable[R]:
    """For work that holds the interpreter's lock: one helper process a core."""
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        helpers = Parallel(cores(), return_as="generator", batch_size=1, max_nbytes=None)
    return progress(helpers(map(delayed(work), items)), label, len(items))
