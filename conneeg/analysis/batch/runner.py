"""Runs many tasks on an Executor, with few results in memory, and outlives the death of a worker."""

from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any

from conneeg.analysis.tasks import Source, Task
from conneeg.errors import ConneegError

_ATTEMPTS = 3


class Crew:
    """`workers` is how many tasks an executor of `make_executor` runs at once, unless it tells."""

    def __init__(self, make_executor: Callable[[], Executor], workers: int) -> None:
        self._make_executor = make_executor
        self._executor = make_executor()
        self._workers = workers

    def capacity(self) -> int:
        """A cluster may grow or shrink at any time, and have no worker yet."""
        count: int = getattr(self._executor, "thread_count", lambda: self._workers)()
        return count

    def run(self, source: Source, tasks: Mapping[int, Task[Any]], keep: Callable[[int, Any], None]) -> None:
        """Hand each result to `keep` with the task's number, in any order."""
        self.run_each({number: (source, task) for number, task in tasks.items()}, keep)

    def run_each(
        self, tasks: Mapping[int, tuple[Source, Task[Any]]], keep: Callable[[int, Any], None]
    ) -> None:
        """Like `run`, for tasks on several recordings."""
        left, failures = dict(tasks), 0
        while left:
            before = len(left)
            try:
                self._work_off(left, keep)
            except BrokenExecutor as error:
                self.close()
                self._executor = self._make_executor()
                failures = 1 if len(left) < before else failures + 1
                if failures == _ATTEMPTS:
                    raise ConneegError(
                        "The workers keep dying, perhaps for lack of memory. Try fewer --workers."
                    ) from error

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    def _work_off(self, left: dict[int, tuple[Source, Task[Any]]], keep: Callable[[int, Any], None]) -> None:
        waiting, running = deque(left), dict[Future[Any], int]()
        try:
            while left:
                for _ in range(min(len(waiting), 2 * max(1, self.capacity()) - len(running))):
                    number = waiting.popleft()
                    running[self._executor.submit(_run, *left[number])] = number
                for future in wait(running, 1.0, FIRST_COMPLETED).done:
                    number = running.pop(future)
                    keep(number, future.result())
                    del left[number]
        finally:
            for future in running:
                future.cancel()


def _run(source: Source, task: Task[Any]) -> Any:
    return task.run(source.open())
