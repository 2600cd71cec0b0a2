"""How many cores a measure may use, and the threads that use them."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from conneeg.errors import MeasureError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_chosen_count: int | None = None
_blas_lock = threading.Lock()
_blas_limit = ExitStack()
_blas_users = 0


def thread_count() -> int:
    """The cores this process may use, unless `set_thread_count` chose another number."""
    if _chosen_count is not None:
        return _chosen_count
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def set_thread_count(count: int | None) -> None:
    """Limit the threads of each call in this process. Pool workers choose 1; None lifts the limit."""
    global _chosen_count
    if count is not None and count < 1:
        raise MeasureError(f"The number of threads must be at least 1, not {count}.")
    _chosen_count = count


def map_in_threads(function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
    """Apply a function that releases the GIL to every item, and yield the outcomes in order."""
    count = min(thread_count(), len(items))
    if count <= 1:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(count) as pool:
        yield from pool.map(function, items)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread: on matrices of a few hundred rows its own threads only get in the way.

    The limit belongs to the whole process, so the last caller to leave is the one to lift it.
    """
    global _blas_users
    with _blas_lock:
        if _blas_users == 0:
            _blas_limit.enter_context(_blas_libraries().limit(limits=1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if _blas_users == 0:
                _blas_limit.close()


@cache
def _blas_libraries() -> Any:
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded to be found)

    return ThreadpoolController()
