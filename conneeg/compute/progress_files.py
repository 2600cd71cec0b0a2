"""Progress from a worker, and the request to stop, passed through two small files.

Files reach a worker of any executor that sees the data folder; elsewhere a task just runs to its end.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from conneeg.analysis.progress import listening
from conneeg.analysis.recording_cache import CacheLimits
from conneeg.analysis.tasks import Source, Task, open_sources

_REPORT_SECONDS = 0.05


class DroppedError(Exception):
    """Nobody waits for this result any more."""


@dataclass(frozen=True)
class ProgressFile:
    """`limits` are for the recordings that the worker keeps open."""

    path: Path
    limits: CacheLimits | None = None

    def progress(self) -> float:
        try:
            return float(self.path.read_text(encoding="ascii"))
        except (OSError, ValueError):
            return 0.0

    def drop(self) -> None:
        with suppress(OSError):
            self._drop_flag.touch()

    def clear(self) -> None:
        for path in (self.path, self._drop_flag):
            with suppress(OSError):
                path.unlink()

    def run(self, source: Source, task: Task[Any]) -> Any:
        """What the worker calls."""
        open_sources.limits = self.limits or open_sources.limits
        last_report = time.monotonic()

        def report(fraction: float) -> None:
            nonlocal last_report
            if time.monotonic() - last_report < _REPORT_SECONDS:
                return
            last_report = time.monotonic()
            if self._drop_flag.exists():
                raise DroppedError
            with suppress(OSError):
                self.path.write_text(f"{fraction:.3f}", encoding="ascii")

        with listening(report):
            return task.run(source.open())

    @property
    def _drop_flag(self) -> Path:
        return self.path.with_suffix(".drop")


Ticket = ProgressFile  # Its released name.
