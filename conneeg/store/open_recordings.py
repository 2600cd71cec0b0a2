"""The recordings that this process has read lately."""

import dataclasses
import threading
from functools import partial
from itertools import chain
from pathlib import Path
from weakref import WeakKeyDictionary

from conneeg.analysis.recording_cache import CacheLimits, RecordingCache
from conneeg.analysis.tasks import Source, fingerprint
from conneeg.config import Config
from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.companions import is_inside
from conneeg.recordings.log import ReadLog
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.bids.finding import find_sidecars
from conneeg.recordings.readers.bids.sidecars import main_entry
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Recording
from conneeg.recordings.settling import brain_channels_by_rate
from conneeg.store.admission import check_file_weight

_READING_LOCKS = 64
_SIDECAR_LEVELS = 4
# What the first view reads of every channel, with the margins of its filter.
_FIRST_VIEW_SECONDS = 20


def cache_limits(config: Config) -> CacheLimits:
    """For a server's process, and for each of its workers."""
    return CacheLimits(config.max_in_memory_gb * 1e9, config.data_dir.expanduser().resolve() / "last-removal")


class OpenRecordings:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._cache = RecordingCache(cache_limits(config))
        self._sources: WeakKeyDictionary[Recording, Source] = WeakKeyDictionary()
        self._folder_times: WeakKeyDictionary[Recording, list[int]] = WeakKeyDictionary()
        self._reading = [threading.Lock() for _ in range(_READING_LOCKS)]

    def get(self, path: Path, options: ReadOptions, within: Path | None = None) -> tuple[Recording, Source]:
        key, read = (path, options, within), partial(self._read, path, options, within)
        # A class that opens one link at the same moment has the file read once.
        with self._reading[hash(path) % _READING_LOCKS]:
            recording = self._cache.get(key, read)
            if not (_is_unchanged(recording, self._sources[recording]) and self._has_all_sidecars(recording)):
                self._cache.discard(key)
                recording = self._cache.get(key, read)
        return recording, self._sources[recording]

    def clear(self) -> None:
        """Here at once, and in every other process and worker within moments."""
        self._cache.clear()
        self._cache.limits.announce_removal()

    def _read(self, path: Path, options: ReadOptions, within: Path | None) -> Recording:
        is_weighed = not self._is_limited(path) or check_file_weight(path, self._config)
        recording = read_recording(path, **dataclasses.asdict(options), within=within)
        if not is_weighed:
            # Only reading tells which file of a folder or zip is meant.
            for file in recording.files[:2]:
                check_file_weight(file, self._config)
        _check_size(recording, self._config)
        files = recording.files
        self._sources[recording] = Source(path, options, fingerprint(files), None, within, len(files))
        return recording

    def _has_all_sidecars(self, recording: Recording) -> bool:
        """A worker reads the file anew, and would take in one that has been put there since."""
        main = main_entry(recording)
        if main is None:
            return True
        try:
            times = [folder.stat().st_mtime_ns for folder in main.parents[:_SIDECAR_LEVELS]]
            if self._folder_times.get(recording) != times:
                found = find_sidecars(main, ReadLog(), self._sources[recording].within)
                if not set(recording.files).issuperset(chain(*found.values())):
                    return False
                self._folder_times[recording] = times
        except OSError:
            pass  # Reading it anew would fail likewise, and what is open still serves.
        return True

    def _is_limited(self, path: Path) -> bool:
        """An upload was weighed when it came. The operator's own files have no limit until one is set."""
        config = self._config
        if is_inside(path, config.data_dir.expanduser() / "recordings"):
            return False
        is_set = "max_in_memory_gb" in config.model_fields_set
        return is_set or any(is_inside(path, folder.expanduser()) for folder in config.open_folders)


def _check_size(recording: Recording, config: Config) -> None:
    count = len(recording.channels)
    if count > config.max_channels:
        raise RecordingError(
            f"The recording has {count:,} channels, and the dashboard takes up to "
            f"{config.max_channels:,}. Export fewer, or raise CONNEEG_MAX_CHANNELS."
        )
    if count * recording.sfreq * min(recording.duration, _FIRST_VIEW_SECONDS) > config.max_samples:
        rates = tuple(f"{rate:.7g}" for rate in brain_channels_by_rate(recording.channels))
        if rates[1:] and rates[0] != f"{recording.sfreq:.7g}":
            message = (
                f"At {recording.sfreq:,.0f} Hz this is more than the server can show. Choose a lower rate."
            )
            raise MissingOptionError(message, "sfreq", rates)
        raise RecordingError(
            f"{count:,} channels at {recording.sfreq:,.0f} Hz are more than this server can show. "
            "Export fewer or at a lower rate, or raise CONNEEG_MAX_SAMPLES."
        )


def _is_unchanged(recording: Recording, source: Source) -> bool:
    try:
        return fingerprint(recording.files) == source.fingerprint
    except OSError:
        return False
