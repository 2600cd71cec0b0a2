"""An Executor on a Dask cluster. Only `make_executor` imports this, since Dask is optional."""

import threading
from collections.abc import Callable
from concurrent import futures
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

import distributed

from conneeg.analysis.tasks import METHOD_VERSION
from conneeg.errors import ConneegError

Result = TypeVar("Result")

CONNECT_SECONDS = 5


class ClusterExecutor(futures.Executor):
    """Fails as a process pool does: with `BrokenExecutor`, once the scheduler is lost or a task
    keeps killing its workers. The task of a worker that merely died is run again elsewhere.

    A task counts as running from the start, because Dask cannot stop one that is.
    """

    def __init__(self, scheduler: str, prepare: Callable[[], None]) -> None:
        """`prepare` is called in the worker before each task."""
        try:
            self._client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConneegError(
                f"No Dask scheduler answers at {scheduler}. Check the address, which looks like "
                "tcp://host:8786, and that `dask scheduler` runs there."
            ) from error
        self._scheduler = scheduler
        self._prepare = prepare
        # Dask forgets a task as soon as nobody holds its future.
        self._pending: dict[futures.Future[Any], Any] = {}
        self._lock = threading.Lock()

    def thread_count(self) -> int:
        """How many tasks the cluster can run at once, just now."""
        try:
            return sum(self._client.nthreads().values())
        except (
            OSError,
            RuntimeError,
            AttributeError,
        ) as error:  # Which one depends on how far it has closed.
            raise self._broken() from error

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> futures.Future[Result]:
        # One opaque call, or Dask would search the arguments for its own keys.
        call = partial(_run, METHOD_VERSION, self._prepare, partial(fn, *args, **kwargs))
        if self._client.status != "running":
            raise self._broken()
        future: futures.Future[Result] = futures.Future()
        future.set_running_or_notify_cancel()
        remote = self._client.submit(call, pure=False)
        with self._lock:
            self._pending[future] = remote
        # Not `add_done_callback`: all clients share its thread, and one that closes can block it for ever.
        self._client.loop.add_callback(self._collect, future, remote)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Close the connection. The cluster lives on."""
        if wait and not cancel_futures:
            futures.wait(list(self._pending))
        self._client.close()
        for future in list(self._pending):
            if self._take(future):
                future.set_exception(futures.CancelledError())

    async def _collect(self, future: futures.Future[Any], remote: Any) -> None:
        try:
            settle = partial(future.set_result, await remote)
        except Exception as error:
            is_own = remote.status == "error" and not isinstance(error, distributed.KilledWorker)
            settle = partial(future.set_exception, error if is_own else self._broken())
        if self._take(future):
            settle()

    def _take(self, future: futures.Future[Any]) -> bool:
        """True for the one caller who gets to settle this future."""
        with self._lock, suppress(KeyError):
            del self._pending[future]
            return True
        return False

    def _broken(self) -> futures.BrokenExecutor:
        return futures.BrokenExecutor(f"The cluster at {self._scheduler} is gone, or its workers keep dying.")


def _run(method_version: int, prepare: Callable[[], None], call: Callable[[], Result]) -> Result:
    if method_version != METHOD_VERSION:
        raise ConneegError("The cluster's conneeg computes by other methods. Install the same version there.")
    prepare()
    return call()
