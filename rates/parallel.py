"""Work on several cores: threads for large arrays, and processes for many small steps."""

import multiprocessing
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from rates.progress import progress

T = TypeVar("T")
R = TypeVar("R")

# For the environment of a helper process; see `one_blas_thread`.
ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@cache
def _controller(with_scipy: bool) -> ThreadpoolController:
    """SciPy brings a BLAS of its own, so the libraries are looked for again once it is loaded."""
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[object]:
    """Our matrices are small, and BLAS's own threads slow them down up to tenfold."""
    return _controller("scipy.linalg" in sys.modules).limit(limits=1)


def cores() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(available or 1, 4)


def parallel_map(work: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
    with one_blas_thread(), ThreadPoolExecutor(cores()) as pool:
        return list(progress(pool.map(work, items), label, len(items)))


def process_map(work: Callable[[T], R], items: Sequence[T], label: str) -> Iterator[R]:
    """For work that holds the interpreter's lock: one helper process a core.

    Unlike multiprocessing, loky does not run the user's script again in the helpers.
    """
    if cores() == 1 or multiprocessing.current_process().daemon:
        yield from parallel_map(work, items, label)
        return
    from loky import get_reusable_executor

    helpers = get_reusable_executor(cores(), env=ONE_BLAS_THREAD)
    try:
        # The executor's own map would cancel work at an interrupt, which upsets the shutdown.
        waiting = deque(helpers.submit(work, item) for item in items)
        for _ in progress(items, label, len(items)):
            yield waiting.popleft().result()
    except BaseException:
        helpers.shutdown(kill_workers=True)
        raise
