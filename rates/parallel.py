"""Array work on several cores. NumPy releases the interpreter's lock, so threads suffice."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from rates.progress import progress

T = TypeVar("T")
R = TypeVar("R")

_controller = cache(ThreadpoolController)


def cores() -> int:
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(available or 1, 4)


def parallel_map(work: Callable[[T], R], items: Sequence[T], label: str) -> list[R]:
    # The matrices are small: BLAS's own threads would only get in each other's way.
    with _controller().limit(limits=1), ThreadPoolExecutor(cores()) as pool:
        return list(progress(pool.map(work, items), label, len(items)))
