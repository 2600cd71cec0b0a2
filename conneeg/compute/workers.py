"""Workers that live on between tasks: local processes, or a Dask cluster."""

import ctypes
import multiprocessing
import os
import platform
import signal
import threading
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import cache
from importlib.util import find_spec

from threadpoolctl import threadpool_limits

from conneeg.errors import ConneegError
from conneeg.measures.parallel import set_thread_count

_NICENESS = 10
_M_ARENA_MAX = -8


def make_executor(workers: int, scheduler: str = "") -> Executor:
    """So many local processes, or else the Dask cluster whose scheduler has this address."""
    if not scheduler:
        return local_pool(workers)
    if find_spec("distributed") is None:
        raise ConneegError('A scheduler needs Dask. Install it with: pip install "conneeg[cluster]"')
    from conneeg.compute.cluster import ClusterExecutor

    return ClusterExecutor(scheduler, use_one_core)


def local_pool(workers: int) -> ProcessPoolExecutor:
    """One core a worker, at a lower priority than the process that answers the user."""
    # Forking would copy the locks of the server's threads, and Windows cannot do it.
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _prepare_local_worker)


@cache
def use_one_core() -> None:
    """Keep this process from competing with its fellow workers, for cores or for memory."""
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded to be limited)

    set_thread_count(1)
    threadpool_limits(1)
    if platform.libc_ver()[0] == "glibc":
        # Otherwise each thread keeps the memory of its largest array to itself.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _prepare_local_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    use_one_core()
    if hasattr(os, "nice"):
        os.nice(_NICENESS)


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
