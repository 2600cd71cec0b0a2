"""Results by key, over any Flask-Caching backend."""

import hmac
import logging
import pickle
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from flask_caching import Cache

from conneeg.errors import MeasureError

Value = TypeVar("Value")

CLAIM_SECONDS = 6
_MEMORY_BYTES = 48_000_000
_SEAL_BYTES = 32
_QUIET_SECONDS = 60

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failure:
    """Stands in for a result that does not exist for these data and settings."""

    reason: str


def unwrap(outcome: Any) -> Any:
    if isinstance(outcome, Failure):
        raise MeasureError(outcome.reason)
    return outcome


class ResultCache:
    """A damaged or foreign entry counts as absent, and a broken backend as an empty one.

    The latest results also stay in memory, so the screen keeps working on a full disk.
    """

    def __init__(self, cache: Cache, secret: bytes, is_listed: Callable[[str], bool]) -> None:
        """A key may begin with a recording's id and a colon; `is_listed` tells if that still exists."""
        self._is_listed = is_listed
        self._backend: Any = cache.cache
        self._secret = secret
        self._recent: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._recent_bytes = 0
        self._quiet_until = 0.0
        self._lock = threading.Lock()

    def get(self, key: str) -> Any:
        """The result or `Failure` under this key, or None."""
        return self.get_many([key])[0]

    def get_many(self, keys: Sequence[str]) -> list[Any]:
        with self._lock:
            found = {key: self._recent[key][0] for key in keys if key in self._recent}
            for key in found:
                self._recent.move_to_end(key)
        if absent := [key for key in keys if key not in found]:
            entries = self._tolerantly(lambda: self._backend.get_many(*absent), [None] * len(absent))
            for key, entry in zip(absent, entries, strict=True):
                found[key] = self._unseal(key, entry)
        return [found[key] for key in keys]

    def put(self, key: str, outcome: object) -> None:
        if self.is_orphan(key):
            return
        content = pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)
        self._keep_in_memory(key, outcome, len(content))
        self._tolerantly(lambda: self._backend.set(key, self._seal(key, content) + content, 0), None)
        # A deletion unlists first and forgets then, so one of us two sees the other.
        if self.is_orphan(key):
            self._tolerantly(lambda: self.forget(key), None)

    def compute_once(self, key: str, compute: Callable[[], Value]) -> Value:
        """Compute here and now, unless somebody has done so or is at it."""
        while (outcome := self.get(key)) is None:
            if not self.claim(key):
                time.sleep(0.01)
                continue
            try:
                if (outcome := self.get(key)) is None:
                    with self._renewing(key):
                        outcome = compute()
                    logger.debug("computed %s", key.rpartition(":")[2])
                    self.put(key, outcome)
                break
            finally:
                self.release(key)
        result: Value = unwrap(outcome)
        return result

    def claim(self, key: str) -> bool:
        """Become the one, among all server processes, who computes a result. It lapses unless renewed."""
        return bool(self._tolerantly(lambda: self._backend.add(f"{key}:claim", b"1", CLAIM_SECONDS), True))

    def renew(self, key: str) -> None:
        self._tolerantly(lambda: self._backend.set(f"{key}:claim", b"1", CLAIM_SECONDS), None)

    def release(self, key: str) -> None:
        self._tolerantly(lambda: self._backend.delete(f"{key}:claim"), None)

    def forget(self, prefix: str) -> None:
        """Remove every result whose key starts with `prefix`."""
        with self._lock:
            for key in [key for key in self._recent if key.startswith(prefix)]:
                self._recent_bytes -= self._recent.pop(key)[1]
        self._backend.delete_prefix(prefix)

    def close(self) -> None:
        self._backend.close()

    @contextmanager
    def _renewing(self, key: str) -> Iterator[None]:
        is_done = threading.Event()

        def renew() -> None:
            while not is_done.wait(CLAIM_SECONDS / 3):
                self.renew(key)

        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            is_done.set()

    def is_orphan(self, key: str) -> bool:
        """Whether its recording has been removed."""
        recording, colon, _ = key.partition(":")
        return bool(colon) and not self._tolerantly(lambda: self._is_listed(recording), True)

    def _seal(self, key: str, content: bytes | memoryview) -> bytes:
        seal = hmac.new(self._secret, key.encode(), "sha256")
        seal.update(content)
        return seal.digest()

    def _unseal(self, key: str, entry: object) -> Any:
        if not isinstance(entry, bytes):
            return None
        content = memoryview(entry)[_SEAL_BYTES:]
        # Only what this server wrote is ever unpickled.
        if not hmac.compare_digest(entry[:_SEAL_BYTES], self._seal(key, content)):
            return None
        outcome = self._tolerantly(lambda: pickle.loads(content), None)
        if outcome is not None:
            self._keep_in_memory(key, outcome, len(content))
        return outcome

    def _keep_in_memory(self, key: str, outcome: object, size: int) -> None:
        with self._lock:
            self._recent_bytes += size - self._recent.pop(key, (None, 0))[1]
            self._recent[key] = (outcome, size)
            while self._recent_bytes > _MEMORY_BYTES and len(self._recent) > 1:
                self._recent_bytes -= self._recent.popitem(last=False)[1][1]

    def _tolerantly(self, action: Callable[[], Value], otherwise: Value) -> Value:
        try:
            return action()
        except Exception as error:  # Each backend has errors of its own, and none is worth a blank screen.
            if time.monotonic() >= self._quiet_until:
                self._quiet_until = time.monotonic() + _QUIET_SECONDS
                logger.warning(
                    "The result cache failed (%s), so results are computed anew.", type(error).__name__
                )
            return otherwise
