"""An Executor on local processes that replaces a hung or dead worker while the others go on.

The workers of `ProcessPoolExecutor` share one queue and its lock, so one that stops halts them all.
"""

import atexit
import logging
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from functools import partial
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from conneeg.compute.worker_process import CHECK_SECONDS, WorkerProcess, outcome_of
from conneeg.errors import ConneegError

Result = TypeVar("Result")

_ATTEMPTS = 3
_PARTING_SECONDS = 1.0

logger = logging.getLogger(__name__)


class WorkerDiedError(BrokenExecutor):
    """This call is lost, but the pool can still be used."""


class PoolFuture(Future[Any]):
    """`seconds` is how long a worker has been at it, without time spent queued, hung or asleep."""

    def __init__(self, call: Callable[[], Any]) -> None:
        super().__init__()
        self.call = call
        self.seconds = 0.0
        self.hangs = 0


class LocalPool(Executor):
    """Workers start as they are needed, and call `prepare` first. A hung worker's call is run again.

    Attributes:
        hung_count: How many workers were found hung.
        replacing_count: How many of those have no successor ready yet.
    """

    def __init__(self, workers: int, prepare: Callable[[], None]) -> None:
        if workers < 1:
            raise ValueError(f"A pool needs at least one worker, not {workers}.")
        self.hung_count = self.replacing_count = 0
        self._size = workers
        self._prepare = prepare
        self._queue: deque[PoolFuture] = deque()
        self._workers: dict[WorkerProcess, PoolFuture | None] = {}
        self._feeders: list[threading.Thread] = []
        self._changed = threading.Condition()
        self._is_closed = self._is_cancelled = False
        self._monitor = threading.Thread(target=self._watch, name="pool-monitor", daemon=True)
        atexit.register(self.terminate)

    @property
    def is_closed(self) -> bool:
        return self._is_closed

    @property
    def _processes(self) -> dict[int | None, BaseProcess]:
        with self._changed:
            return {worker.process.pid: worker.process for worker in self._workers}

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future = PoolFuture(partial(fn, *args, **kwargs))
        with self._changed:
            if self._is_closed:
                raise RuntimeError("The pool has been shut down.")
            self._queue.append(future)
            needed = len(self._queue) + sum(map(bool, self._workers.values()))
            if len(self._feeders) < min(needed, self._size):
                self._feeders.append(threading.Thread(target=self._keep_worker, name="pool", daemon=True))
                self._feeders[-1].start()
            if self._monitor.ident is None:
                self._monitor.start()
            self._changed.notify_all()
        return future

    def abort(self, future: Future[Any]) -> None:
        """Kill the worker that is at this call."""
        with self._changed:
            for worker, running in self._workers.items():
                if running is future:
                    worker.process.kill()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._changed:
            self._is_closed = True
            self._is_cancelled |= cancel_futures
            while self._is_cancelled and self._queue:
                if not (future := self._queue.popleft()).cancel():
                    future.set_exception(CancelledError())
            self._changed.notify_all()
        if wait:
            for feeder in self._feeders:
                feeder.join()
            atexit.unregister(self.terminate)

    def terminate(self) -> None:
        """Shut down within moments. A worker that is compiling, or stopped, cannot be asked to end."""
        self.shutdown(wait=False, cancel_futures=True)
        deadline = time.monotonic() + _PARTING_SECONDS
        for feeder in self._feeders:
            feeder.join(max(0.0, deadline - time.monotonic()))
        for process in self._processes.values():
            process.kill()
        self.shutdown()

    def _watch(self) -> None:
        while any(feeder.is_alive() for feeder in self._feeders):
            time.sleep(CHECK_SECONDS)
            with self._changed:
                for worker, future in self._workers.items():
                    if worker.check() and future:
                        future.seconds += CHECK_SECONDS

    def _keep_worker(self) -> None:
        """Runs one worker after another, for as long as the pool is open."""
        is_replacing = False
        while self._queue or not self._is_closed:
            try:
                worker = WorkerProcess(self._prepare)
            except (OSError, RuntimeError) as error:
                self._fail_next(error)
                continue
            with self._changed:
                self._workers[worker] = None
            if self._becomes_ready(worker):
                with self._changed:
                    self.replacing_count -= is_replacing
                is_replacing = False
                while (future := self._take(worker)) and self._run(worker, future):
                    pass
            worker.finish()
            with self._changed:
                del self._workers[worker]
                worker.close()
                if worker.is_hung:
                    logger.warning("A worker was hung, and is replaced.")
                    self.hung_count += 1
                    self.replacing_count += not is_replacing
                    is_replacing = True

    def _becomes_ready(self, worker: WorkerProcess) -> bool:
        if self._is_cancelled:
            worker.process.kill()
        try:
            worker.wait_until_ready()
        except (EOFError, OSError) as error:
            if not worker.is_hung:
                self._fail_next(error)
            return False
        return True

    def _fail_next(self, cause: Exception) -> None:
        """Waits for a call to fail, so that a worker that cannot start is not tried without pause."""
        if future := self._take(None):
            future.set_exception(WorkerDiedError(f"A worker could not start ({type(cause).__name__})."))

    def _take(self, worker: WorkerProcess | None) -> PoolFuture | None:
        """The next call. None once the pool is closed, or the worker dead."""
        with self._changed:
            while not (worker and worker.is_hung):
                while self._queue:
                    future = self._queue.popleft()
                    if future.hangs or future.set_running_or_notify_cancel():
                        if worker:
                            self._workers[worker] = future
                        return future
                if self._is_closed or (not self._changed.wait(0.5) and worker and worker.has_died_idle()):
                    break
        return None

    def _run(self, worker: WorkerProcess, future: PoolFuture) -> bool:
        """False if the worker is lost."""
        try:
            pickled_call = pickle.dumps(future.call)
            try:
                answer = worker.call(pickled_call)
            except (EOFError, OSError):
                self._recover(worker, future)
                return False
            settle = partial(future.set_result, outcome_of(answer))
        except Exception as error:
            settle = partial(future.set_exception, error)
        with self._changed:
            self._workers[worker] = None
        settle()
        return True

    def _recover(self, worker: WorkerProcess, future: PoolFuture) -> None:
        with self._changed:
            future.hangs += worker.is_hung
            future.seconds = 0.0
            if not worker.is_hung or self._is_cancelled:
                future.set_exception(WorkerDiedError("A worker died."))
            elif future.hangs < _ATTEMPTS:
                self._queue.appendleft(future)
                self._changed.notify_all()
            else:
                future.set_exception(
                    ConneegError(f"{_ATTEMPTS} workers in a row stopped answering at this. Try again.")
                )
