"""Runs what people are waiting for on a pool of workers, the most urgent first."""

import itertools
import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from conneeg.analysis.recording_cache import CacheLimits
from conneeg.analysis.warm_up import warm_up
from conneeg.compute.pool import LocalPool, PoolFuture, WorkerDiedError
from conneeg.compute.progress_files import DroppedError, ProgressFile
from conneeg.compute.results import CLAIM_SECONDS, Failure, ResultCache
from conneeg.compute.waiting import Job, Priority, Requests
from conneeg.errors import ConneegError, MeasureError
from conneeg.logs import log_fault

__all__ = ["Job", "JobQueue", "Priority"]

_TICK_SECONDS = 0.1
# A request is often replaced by one for the same job a moment later.
_GRACE_SECONDS = 0.15
_TROUBLE_SECONDS = 20
# For a job past its time limit to stop by itself, before its worker is killed.
_OVERTIME_SECONDS = 30
_ATTEMPTS = 3
_RESULTS_REMEMBERED = 512

logger = logging.getLogger(__name__)


@dataclass
class _Running:
    job: Job
    future: Future[Any]
    executor: Executor
    started_at: float
    wanted_at: float
    claimed_at: float

    @property
    def seconds(self) -> float:
        if isinstance(self.future, PoolFuture):
            return self.future.seconds
        return time.monotonic() - self.started_at


class JobQueue:
    """Each asker holds one list of requests. A job that is on no list is never started, or is stopped."""

    def __init__(
        self,
        cache: ResultCache,
        make_executor: Callable[[], Executor],
        slots: int,
        ticket_folder: Path,
        max_seconds: float,
        limits: CacheLimits | None = None,
    ) -> None:
        """`ticket_folder` takes the progress files; `limits` are for the workers' open recordings."""
        self._cache = cache
        self._limits = limits
        self._make_executor = make_executor
        self._slots = slots
        self._progress_folder = ticket_folder
        self._max_seconds = max_seconds
        self._executor: Executor | None = None
        self._requests = Requests()
        self._running: dict[str, _Running] = {}
        self._troubles: dict[str, tuple[float, str]] = {}
        self._crashes: dict[str, int] = {}
        self._computed: deque[str] = deque(maxlen=_RESULTS_REMEMBERED)
        self._lock = threading.Lock()
        self._finished = threading.Condition()
        self._wake = threading.Event()
        self._is_closed = False
        self._dispatcher = threading.Thread(target=self._dispatch, name="job-queue", daemon=True)
        ticket_folder.mkdir(exist_ok=True)

    def start(self) -> None:
        """Start the workers and warm them up. The first request does so too."""
        with self._lock:
            if self._dispatcher.ident is None:
                self._dispatcher.start()

    def request(self, asker: str, jobs: Sequence[Job], seconds: float, person: str = "") -> None:
        """Replace the asker's requests. They lapse after `seconds`, as when a tab is closed."""
        self._requests.replace(person, asker, jobs, seconds)
        self.start()
        self._wake.set()

    wish = request  # Its released name.

    def forget(self, prefix: str) -> None:
        """Stop the jobs whose keys start with `prefix`."""
        self._requests.remove(lambda key: key.startswith(prefix))
        for key in list(self._running):
            if key.startswith(prefix):
                self._progress_file(key).drop()

    def progress(self, key: str) -> float:
        return self._progress_file(key).progress()

    def trouble(self, key: str) -> str | None:
        """Why this job failed a moment ago, if it did for a reason that may pass."""
        until, reason = self._troubles.get(key, (0.0, ""))
        return reason if until > time.monotonic() else None

    def wait(self, seconds: float) -> None:
        """Until any job ends."""
        with self._finished:
            self._finished.wait(seconds)

    def hung_workers(self) -> tuple[int, int]:
        """How many local workers were found hung so far, and how many of them are not yet replaced."""
        pool = self._executor
        return (pool.hung_count, pool.replacing_count) if isinstance(pool, LocalPool) else (0, 0)

    def close(self) -> None:
        self._is_closed = True
        self._wake.set()
        if self._dispatcher.is_alive():
            self._dispatcher.join()
        for key in self._running:
            self._progress_file(key).drop()
            self._cache.release(key)
        if isinstance(self._executor, LocalPool):
            self._executor.terminate()
        elif self._executor:
            self._executor.shutdown(cancel_futures=True)

    def _dispatch(self) -> None:
        for turn in itertools.count():
            self._wake.clear()
            if self._is_closed:
                return
            try:
                if turn == 0:  # Later, only a job asks for a scheduler that is away.
                    self._pool()
                self._harvest()
                wanted = self._requests.in_order()
                self._review_running(wanted)
                self._start_next(wanted)
            except Exception as error:
                if isinstance(self._executor, LocalPool) and self._executor.is_closed:
                    return  # The process is ending.
                # The pool's own errors name the scheduler at most, and the operator needs them.
                cause = f" {error}" * isinstance(error, ConneegError)
                log_fault(logger, f"The worker pool cannot be used.{cause}", error)
                self._give_up_waiting("The server's workers cannot be reached. Its log says why.")
            self._wake.wait(_TICK_SECONDS if self._requests or self._running else None)

    def _pool(self) -> Executor:
        if self._executor is None:
            self._executor = self._make_executor()
            for _ in range(self._slots):
                self._executor.submit(warm_up)
        return self._executor

    def _review_running(self, wanted: dict[str, Job]) -> None:
        now = time.monotonic()
        for key, running in self._running.items():
            # A hidden tab may ask only once a minute, so its work goes on while it is in nobody's way.
            is_harmless = running.job.priority == Priority.BACKGROUND and not wanted
            if running.seconds > self._max_seconds:
                self._note_trouble(
                    key,
                    f"This took over {self._max_seconds:g} s, the server's limit for one computation. "
                    "Choose a shorter window or step, or fewer channels.",
                )
                self._progress_file(key).drop()
                is_stuck = running.seconds > self._max_seconds + _OVERTIME_SECONDS
                if is_stuck and isinstance(running.executor, LocalPool):
                    running.executor.abort(running.future)
            elif key in wanted:
                running.job, running.wanted_at = wanted[key], now
            elif not is_harmless and now - running.wanted_at > _GRACE_SECONDS and not running.future.cancel():
                self._progress_file(key).drop()
            if now - running.claimed_at > CLAIM_SECONDS / 3:
                self._cache.renew(key)
                running.claimed_at = now

    def _start_next(self, wanted: dict[str, Job]) -> None:
        for job in wanted.values():
            speculative = sum(running.job.priority >= Priority.AHEAD for running in self._running.values())
            # One worker stays free for whatever the user asks next.
            is_full = job.priority >= Priority.AHEAD and speculative >= max(1, self._slots - 1)
            if is_full or len(self._running) >= self._slots:
                return
            if job.key not in self._running:
                self._start(job, self._pool())

    def _start(self, job: Job, executor: Executor) -> None:
        if self._cache.is_orphan(job.key):
            self._settle(job.key)
            return
        if not self._cache.claim(job.key):
            return
        if self.trouble(job.key) or self._cache.get(job.key) is not None or self._is_in_vain(job.key):
            self._cache.release(job.key)
            self._settle(job.key)
            return
        progress_file = self._progress_file(job.key)
        progress_file.clear()
        try:
            future = executor.submit(progress_file.run, job.source, job.task)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        now = time.monotonic()
        self._running[job.key] = _Running(job, future, executor, now, now, now)
        future.add_done_callback(lambda _: self._wake.set())

    def _is_in_vain(self, key: str) -> bool:
        """Results that push each other out of the cache would be computed in turn for ever."""
        if self._computed.count(key) < _ATTEMPTS:
            return False
        self._computed.remove(key)
        self._note_trouble(key, "The server's cache is too small for this view, or cannot be used.")
        return True

    def _harvest(self) -> None:
        for key in [key for key, running in self._running.items() if running.future.done()]:
            if self._store_outcome(self._running.pop(key)):
                self._settle(key)
            self._cache.release(key)
            self._progress_file(key).clear()

    def _store_outcome(self, running: _Running) -> bool:
        """False if the job may be run again."""
        key = running.job.key
        try:
            self._cache.put(key, running.future.result())
            self._computed.append(key)
            logger.debug("computed %s", key.rpartition(":")[2])
        except MeasureError as error:
            self._cache.put(key, Failure(str(error)))
        except (DroppedError, CancelledError):
            return False
        except WorkerDiedError:
            logger.warning("A worker died, and is replaced.")
            return self._note_crash(key)
        except BrokenExecutor:
            self._drop_executor(running.executor)
            return self._note_crash(key)
        except ConneegError as error:
            self._note_trouble(key, str(error))
        except Exception as error:
            log_fault(logger, "A job failed.", error)
            self._note_trouble(
                key, "The computation failed through a fault in conneeg. The server's log has more."
            )
        return True

    def _drop_executor(self, broken: Executor) -> None:
        if broken is self._executor:
            logger.warning("The workers are lost; connecting anew.")
            broken.shutdown(wait=False)
            self._executor = None

    def _note_crash(self, key: str) -> bool:
        """True once the job is given up."""
        self._crashes[key] = self._crashes.get(key, 0) + 1
        if self._crashes[key] < _ATTEMPTS:
            return False
        self._note_trouble(key, "The worker died on this computation, perhaps for lack of memory.")
        return True

    def _give_up_waiting(self, reason: str) -> None:
        for key in self._requests.in_order():
            self._note_trouble(key, reason)
            self._settle(key)

    def _note_trouble(self, key: str, reason: str) -> None:
        now = time.monotonic()
        recent = {other: trouble for other, trouble in self._troubles.items() if trouble[0] > now}
        self._troubles = {**recent, key: (now + _TROUBLE_SECONDS, reason)}

    def _settle(self, key: str) -> None:
        self._crashes.pop(key, None)
        self._requests.remove(key.__eq__)
        with self._finished:
            self._finished.notify_all()

    def _progress_file(self, key: str) -> ProgressFile:
        return ProgressFile(self._progress_folder / key.replace(":", "-"), self._limits)
