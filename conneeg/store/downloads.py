"""Examples that a server is downloading. Its processes share each download through small files."""

import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path

from filelock import FileLock

from conneeg.compute.progress_files import DroppedError
from conneeg.config import Config
from conneeg.store.examples import Example, fetch_example

_UNWANTED_AFTER_SECONDS = 90


class Downloads:
    """A download goes on for as long as somebody asks after it."""

    def __init__(self, config: Config, folder: Path) -> None:
        self._config = config
        self._folder = folder
        self._running: dict[str, Future[Path]] = {}
        self._lock = threading.Lock()
        folder.mkdir(exist_ok=True)

    def wait_for(self, example: Example, seconds: float) -> Path | int:
        """The file to open, or the bytes received so far. Starts the download if need be."""
        self._file(example, "wanted").touch()
        with self._lock:
            if example.name not in self._running:
                self._running[example.name] = Future()
                threading.Thread(
                    target=self._run, args=(example, self._running[example.name]), daemon=True
                ).start()
            outcome = self._running[example.name]
        with suppress(TimeoutError):
            error = outcome.exception(seconds)
            with self._lock:
                self._running.pop(example.name, None)
            if not isinstance(error, DroppedError):
                return outcome.result()
        with suppress(OSError, ValueError):
            return int(self._file(example, "received").read_text(encoding="ascii"))
        return 0

    def cancel(self, example: Example) -> None:
        self._file(example, "wanted").unlink(missing_ok=True)

    def _run(self, example: Example, outcome: Future[Path]) -> None:
        config, report = self._config, partial(self._report, example)
        try:
            with FileLock(self._file(example, "lock")):
                report(0)
                outcome.set_result(fetch_example(example, config.data_dir, report, config))
        except Exception as error:
            outcome.set_exception(error)

    def _report(self, example: Example, received: int) -> None:
        try:
            unasked = time.time() - self._file(example, "wanted").stat().st_mtime
        except FileNotFoundError:
            raise DroppedError from None
        if unasked > _UNWANTED_AFTER_SECONDS:
            raise DroppedError
        self._file(example, "received").write_text(str(received), encoding="ascii")

    def _file(self, example: Example, kind: str) -> Path:
        return self._folder / f"example-{example.name}.{kind}"
