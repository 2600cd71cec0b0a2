"""A bound on the work that the threads of one process do at the same time."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from conneeg.refusals import BusyError

_PATIENCE_SECONDS = 20


class Budget:
    def __init__(self, total: int) -> None:
        self._total = self._free = total
        self._changed = threading.Condition()

    @contextmanager
    def spending(self, amount: int) -> Iterator[None]:
        """Waits a while for others to finish, and then refuses."""
        amount = min(amount, self._total)
        with self._changed:
            if not self._changed.wait_for(lambda: self._free >= amount, _PATIENCE_SECONDS):
                raise BusyError("The server is busy with other people's requests. Try again in a moment.")
            self._free -= amount
        try:
            yield
        finally:
            with self._changed:
                self._free += amount
                self._changed.notify_all()
