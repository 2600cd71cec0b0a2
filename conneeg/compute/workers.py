"""Workers that live on between tasks: local processes, or a Dask cluster."""

import ctypes
import platform
import sys
from concurrent.futures import Executor
from functools import cache
from importlib.util import find_spec

from threadpoolctl import threadpool_limits

from conneeg.compute.pool import LocalPool
from conneeg.errors import ConneegError
from conneeg.measures.parallel import set_thread_count

# The most that Python's own pools allow there.
_WORKERS_ON_WINDOWS = 61
_M_ARENA_MAX = -8


def make_executor(workers: int, scheduler: str = "") -> Executor:
    """So many local processes, or else the Dask cluster whose scheduler has this address."""
    if not scheduler:
        return local_pool(workers)
    if find_spec("distributed") is None:
        raise ConneegError('A scheduler needs Dask. Install it with: pip install "conneeg[cluster]"')
    from conneeg.compute.cluster import ClusterExecutor

    return ClusterExecutor(scheduler, _prepare_worker)


def local_pool(workers: int) -> LocalPool:
    """One core a worker, at a lower priority than the process that answers the user."""
    most = _WORKERS_ON_WINDOWS if sys.platform == "win32" else workers
    return LocalPool(min(workers, most), _prepare_worker)


@cache
def use_one_core() -> None:
    """Keep this process from competing with its fellow workers for cores."""
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded to be limited)

    set_thread_count(1)
    threadpool_limits(1)


@cache
def use_one_malloc_arena() -> None:
    """Otherwise each thread keeps the memory of its largest array to itself."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _prepare_worker() -> None:
    use_one_core()
    use_one_malloc_arena()
