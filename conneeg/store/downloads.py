"""Examples that a server is downloading, each on a thread of its own."""

import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path

from conneeg.errors import StoreError
from conneeg.store.examples import Example, fetch_example

_UNWANTED_AFTER_SECONDS = 90


@dataclass
class _Download:
    outcome: Future[Path] = field(default_factory=Future)
    received: int = 0
    wanted_until: float = 0.0

    def run(self, example: Example, data_dir: Path) -> None:
        try:
            self.outcome.set_result(fetch_example(example, data_dir, self._report))
        except Exception as error:
            self.outcome.set_exception(error)

    def _report(self, received: int) -> None:
        if time.monotonic() > self.wanted_until:
            raise StoreError("The download was cancelled. Nothing was kept.")
        self.received = received


class Downloads:
    """A download goes on for as long as somebody asks after it."""

    def __init__(self, data_dir: Path) -> None:
        self._data_dir = data_dir
        self._running: dict[str, _Download] = {}
        self._lock = threading.Lock()

    def wait_for(self, example: Example, seconds: float) -> Path | int:
        """The file to open, or the bytes received so far. Starts the download if need be."""
        with self._lock:
            download, now = self._running.get(example.name), time.monotonic()
            if download is None or download.wanted_until < now:
                download = self._running[example.name] = _Download(wanted_until=now + _UNWANTED_AFTER_SECONDS)
                threading.Thread(target=download.run, args=(example, self._data_dir), daemon=True).start()
            download.wanted_until = now + _UNWANTED_AFTER_SECONDS
        try:
            download.outcome.exception(seconds)
        except TimeoutError:
            return download.received
        download.wanted_until = 0.0
        return download.outcome.result()

    def cancel(self, name: str) -> None:
        with self._lock:
            if download := self._running.pop(name, None):
                download.wanted_until = 0.0
