"""A unit of work as plain data, so that it can be named, cached and sent to another process."""

import dataclasses
import hashlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Generic, TypeVar

from conneeg.analysis.recording_cache import RecordingCache
from conneeg.analysis.settings import Settings
from conneeg.errors import RecordingError, SettingsError
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.reading import read_recording
from conneeg.recordings.recording import Recording

# Raise this whenever a change alters a result or its type: cached results then go unused.
METHOD_VERSION = 4

Result = TypeVar("Result")

open_sources = RecordingCache()
"""What `Source.open` has read in this process."""


def fingerprint(files: Iterable[Path]) -> str:
    """Changes whenever one of the files does. Hashing their content would delay the first page."""
    states = [(state.st_size, state.st_mtime_ns, state.st_ctime_ns) for state in map(Path.stat, files)]
    return _digest(states)


@dataclass(frozen=True)
class Source:
    """Where any process finds a recording. With a `span` of seconds, it has no samples outside it.

    `file_count` is how many files the fingerprint is of, or 0 if that is not to be checked.
    """

    path: Path
    options: ReadOptions
    fingerprint: str
    span: tuple[float, float] | None = None
    within: Path | None = None
    file_count: int = field(default=0, repr=False)

    def open(self) -> Recording:
        return cut_to(open_sources.get(dataclasses.replace(self, span=None), self._read), self.span)

    def _read(self) -> Recording:
        recording = read_recording(self.path, **dataclasses.asdict(self.options), within=self.within)
        if self.file_count not in (0, len(recording.files)):
            raise RecordingError("A sidecar has come or gone just now. Reload the page.")
        return recording


def cut_to(recording: Recording, span: tuple[float, float] | None) -> Recording:
    """The samples within `span` seconds, on the unchanged time axis."""
    if span is None:
        return recording
    first, end = (math.ceil(time * recording.sfreq - 1e-6) for time in span)
    if not (runs := recording.runs_between(first, end)):
        raise SettingsError(f"The recording has no samples from {span[0]:g} s to {span[1]:g} s.")
    return dataclasses.replace(recording, runs=tuple(runs))


@dataclass(frozen=True)
class Task(Generic[Result]):
    """The call `function(recording, settings, *arguments)`.

    The function is a module-level one, and the arguments are plain values with an exact `repr`.
    """

    function: Callable[..., Result]
    settings: Settings
    arguments: tuple[object, ...] = ()

    def run(self, recording: Recording) -> Result:
        return self.function(recording, self.settings, *self.arguments)

    def key(self, source: Source) -> str:
        """The same for two tasks exactly when they give the same result."""
        return _digest((_family(self.function, self.settings, source), self.arguments))


@lru_cache(maxsize=256)
def _family(function: Callable[..., object], settings: Settings, source: Source) -> str:
    name = f"{function.__module__}.{function.__qualname__}"
    content = dataclasses.replace(source, path=Path())
    return _digest((METHOD_VERSION, content, name, settings.model_dump_json()))


def _digest(value: object) -> str:
    return hashlib.blake2b(repr(value).encode(), digest_size=16).hexdigest()
