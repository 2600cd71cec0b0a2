"""The recordings that this process has read lately."""

import dataclasses
import threading
from collections import OrderedDict
from pathlib import Path
from typing import NamedTuple

from conneeg.analysis.tasks import Source, fingerprint
from conneeg.config import Config
from conneeg.errors import RecordingError
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Recording

_KEPT = 16
_READING_LOCKS = 64
# What the first view reads of every channel, with the margins of its filter.
_FIRST_VIEW_SECONDS = 20
_MAY_BE_IN_MEMORY = ("matlab", "text", "fieldtrip", "eeglab")


class _Known(NamedTuple):
    recording: Recording
    source: Source
    weight: int


class OpenRecordings:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._known: OrderedDict[tuple[Path, ReadOptions], _Known] = OrderedDict()
        self._lock = threading.Lock()
        self._reading = [threading.Lock() for _ in range(_READING_LOCKS)]

    def get(self, path: Path, options: ReadOptions) -> tuple[Recording, Source]:
        key = (path, options)
        # A class that opens one link at the same moment has the file read once.
        with self._reading[hash(path) % _READING_LOCKS]:
            known = self._known.get(key)
            if not (known and _is_unchanged(known)):
                known = self._read(path, options)
            self._keep(key, known)
        return known.recording, known.source

    def clear(self) -> None:
        with self._lock:
            self._known.clear()

    def _read(self, path: Path, options: ReadOptions) -> _Known:
        recording = read_recording(path, **dataclasses.asdict(options))
        _check_size(recording, self._config)
        is_loaded = recording.format.lower().startswith(_MAY_BE_IN_MEMORY)
        weight = sum(file.stat().st_size for file in recording.files) if is_loaded else 0
        return _Known(recording, Source(path, options, fingerprint(recording.files)), weight)

    def _keep(self, key: tuple[Path, ReadOptions], known: _Known) -> None:
        with self._lock:
            self._known[key] = known
            self._known.move_to_end(key)
            while len(self._known) > _KEPT or self._is_too_heavy():
                self._known.popitem(last=False)

    def _is_too_heavy(self) -> bool:
        """The two that were used last always stay, so that they can stand side by side."""
        weight = sum(known.weight for known in self._known.values())
        return len(self._known) > 2 and weight > 2e9 * self._config.max_in_memory_gb


def _check_size(recording: Recording, config: Config) -> None:
    count = len(recording.channels)
    if count > config.max_channels:
        raise RecordingError(
            f"The recording has {count:,} channels, and the dashboard takes up to "
            f"{config.max_channels:,}. Export fewer, or raise CONNEEG_MAX_CHANNELS."
        )
    if count * recording.sfreq * min(recording.duration, _FIRST_VIEW_SECONDS) > config.max_samples:
        raise RecordingError(
            f"{count:,} channels at {recording.sfreq:,.0f} Hz are more than this server can show. "
            "Export fewer or at a lower rate, or raise CONNEEG_MAX_SAMPLES."
        )


def _is_unchanged(known: _Known) -> bool:
    try:
        return fingerprint(known.recording.files) == known.source.fingerprint
    except OSError:
        return False
