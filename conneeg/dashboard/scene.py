"""A view of a recording, with the results it needs: from the cache, or wished for."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.envelope import trace_envelope
from conneeg.analysis.signals import Signals, montage_of
from conneeg.analysis.tasks import Task
from conneeg.analysis.windows import WindowGrid
from conneeg.compute.jobs import Job, Priority
from conneeg.compute.results import unwrap
from conneeg.dashboard.access.handles import Opened, services
from conneeg.dashboard.access.limits import check_course, check_page, check_task
from conneeg.dashboard.electrodes.positions import with_positions
from conneeg.dashboard.rows import Arrangement, arrange
from conneeg.dashboard.times import Times
from conneeg.dashboard.view import View
from conneeg.errors import MeasureError, StoreError
from conneeg.recordings.channels.montage import Trace

Result = TypeVar("Result")

# A worker's own words may name a file.
_TROUBLE_FOR_RECEIVERS = "The server could not compute this. Try other settings, or tell whoever shared it."


class PendingError(Exception):
    """A result is on its way; `progress` runs from 0 to 1."""

    def __init__(self, progress: float) -> None:
        super().__init__(progress)
        self.progress = progress


class Scene:
    """Lives for one request. Whoever made it calls `send_wishes`. All work passes its limits here."""

    def __init__(self, opened: Opened, view: View) -> None:
        self.opened = opened
        self.recording = opened.recording
        self.view = view
        self.grid = WindowGrid(opened.recording, view)
        self.wishes: list[Job] = []
        self._services = services()

    @cached_property
    def traces(self) -> dict[str, Trace]:
        traces = with_positions(montage_of(self.recording, self.view).traces, self.recording, self.view)
        return {trace.name: trace for trace in traces}

    @cached_property
    def signals(self) -> Signals:
        return Signals(self.recording, self.view)

    @cached_property
    def arrangement(self) -> Arrangement:
        return arrange(list(self.traces.values()), self.recording.channels, self.view)

    @property
    def times(self) -> Times:
        return Times(self.recording.duration, self.opened.clock if self.view.clock else None)

    @property
    def channel(self) -> str:
        """The picked trace, or else the first that is analysed."""
        if not (self.view.channel or self.signals.names):
            raise MeasureError("There is no good brain channel to analyse.")
        return self.view.channel or self.signals.names[0]

    def labels(self, names: Iterable[str]) -> list[str]:
        return [self.traces[name].label for name in names]

    def task(
        self, function: Callable[..., Result], fields: Iterable[str], *arguments: object
    ) -> Task[Result]:
        """`function` under those of the view's settings that it depends on."""
        return Task(function, self.view.only(fields), arguments)

    def key(self, task: Task[Any]) -> str:
        return f"{self.opened.store_id}:{task.key(self.opened.source)}"

    def now(self, task: Task[Result]) -> Result:
        """For work of milliseconds, which a queue would only slow down."""

        def compute() -> Result:
            with self._services.sample_budget.spending(check_task(self.recording, task)):
                return task.run(self.recording)

        return self._services.results.compute_once(self.key(task), compute)

    def envelope(self, bins: int) -> NDArray[np.float32]:
        """Of the page: (minimum, maximum) x traces x bins."""
        view = self.view
        with self._services.sample_budget.spending(check_page(self.signals, view.page, bins)):
            return trace_envelope(self.recording, view, view.start, view.start + view.page, bins)

    def later(self, task: Task[Result], priority: Priority = Priority.HEAVY) -> Result:
        """The result if it is there; otherwise wish for it and raise `PendingError`."""
        return self.all_later([task], priority)[0]

    def all_later(self, tasks: Sequence[Task[Result]], priority: Priority = Priority.HEAVY) -> list[Result]:
        check_course(tasks, len(self.signals.analysed))
        results = self.peek(tasks)
        absent = [task for task, result in zip(tasks, results, strict=True) if result is None]
        if absent:
            self.wish(absent, priority)
            running = sum(self._services.jobs.progress(self.key(task)) for task in absent[:8])
            raise PendingError((len(tasks) - len(absent) + running) / len(tasks))
        return [result for result in results if result is not None]

    def peek(self, tasks: Sequence[Task[Result]]) -> list[Result | None]:
        """What the cache has of these."""
        return [
            unwrap(outcome) for outcome in self._services.results.get_many([self.key(task) for task in tasks])
        ]

    def wish(self, tasks: Sequence[Task[Any]], priority: Priority) -> None:
        """The tasks differ in their arguments alone."""
        if tasks:
            check_task(self.recording, tasks[0])
        for task in tasks:
            key = self.key(task)
            if trouble := self._services.jobs.trouble(key):
                raise StoreError(_TROUBLE_FOR_RECEIVERS if self.opened.link else trouble)
            self.wishes.append(Job(key, self.opened.source, task, priority))

    def send_wishes(self, asker: str, seconds: float) -> None:
        """They replace the asker's earlier ones, and lapse after `seconds`."""
        self._services.jobs.wish(asker, self.wishes, seconds, self.opened.person)
