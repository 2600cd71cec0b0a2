"""The recordings that a process keeps open: bounded in bytes, and let go once they are removed."""

import gc
import os
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType
from typing import NamedTuple

import numpy as np

from conneeg.recordings.recording import Recording

_MAX_COUNT = 16
_SWEEP_SECONDS = 1.0


class CacheLimits(NamedTuple):
    """`removal_marker` is a file that is touched whenever a recording is removed, by any process."""

    max_bytes: float = 2e9
    removal_marker: Path | None = None

    def announce_removal(self) -> None:
        """Takes no room, so it works on a full disk."""
        if self.removal_marker:
            with suppress(OSError):
                self.removal_marker.touch()
                os.utime(self.removal_marker, ns=(time.time_ns(),) * 2)

    def last_removal(self) -> int:
        try:
            return self.removal_marker.stat().st_mtime_ns if self.removal_marker else 0
        except OSError:
            return 0


class _Kept(NamedTuple):
    recording: Recording
    size: int
    last_removal: int


class RecordingCache:
    """The two that were used last stay whatever their size, so that they can stand side by side."""

    def __init__(self, limits: CacheLimits | None = None) -> None:
        self.limits = limits or CacheLimits()
        self._kept: OrderedDict[Hashable, _Kept] = OrderedDict()
        self._lock = threading.Lock()
        self._is_sweeping = False

    def get(self, key: Hashable, read: Callable[[], Recording]) -> Recording:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
                return self._kept[key].recording
        last_removal = self.limits.last_removal()
        recording = read()
        kept = _Kept(recording, bytes_in_memory(recording), last_removal)
        with self._lock:
            self._kept[key] = kept
            while len(self._kept) > _MAX_COUNT or self._is_too_large():
                self._kept.popitem(last=False)
            if not self._is_sweeping:
                self._is_sweeping = True
                threading.Thread(target=self._sweep, name="recording-cache", daemon=True).start()
        return recording

    def discard(self, key: Hashable) -> None:
        with self._lock:
            self._kept.pop(key, None)

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()

    def _is_too_large(self) -> bool:
        return len(self._kept) > 2 and sum(kept.size for kept in self._kept.values()) > self.limits.max_bytes

    def _sweep(self) -> None:
        """In a thread, since an idle process is never asked again."""
        while True:
            time.sleep(_SWEEP_SECONDS)
            if self._drop_removed():
                gc.collect()
            with self._lock:
                if not self._kept:
                    self._is_sweeping = False
                    return

    def _drop_removed(self) -> int:
        """The bytes let go. The marker does not say which recording went, so all are read anew."""
        last_removal, size = self.limits.last_removal(), 0
        with self._lock:
            everything = list(self._kept.items())
        for key, kept in everything:
            if kept.last_removal != last_removal or (kept.size and _is_gone(kept.recording)):
                self.discard(key)
                size += kept.size
        return size


def bytes_in_memory(recording: Recording) -> int:
    """Of the arrays that its source holds. A view counts as all that it keeps alive."""
    total, seen = 0, set()
    left: list[object] = [recording.source]
    while left:
        part = left.pop()
        if id(part) in seen or isinstance(part, type | ModuleType | FunctionType | np.memmap):
            continue
        seen.add(id(part))
        if isinstance(part, np.ndarray):
            if isinstance(part.base, np.ndarray):
                left.append(part.base)
            else:
                total += part.nbytes
        elif isinstance(part, list | tuple):
            left.extend(part)
        else:
            left.extend((part if isinstance(part, dict) else getattr(part, "__dict__", {})).values())
    return total


def _is_gone(recording: Recording) -> bool:
    try:
        return not all(file.exists() for file in recording.files[:1])
    except OSError:
        return True
