"""A lazily read recording on a time axis that keeps its gaps."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.log import ReadLog
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.parts import Annotation, LazyAnnotations, Run, SampleSource

__all__ = ["Annotation", "LazyAnnotations", "Recording", "Run", "SampleSource"]


@dataclass(frozen=True, eq=False)
class Recording:
    """Signals, their labels and their marks. Samples stay on disk until `read` asks for them.

    Only `annotations` and `annotation_notices` can be slow: a long EDF+ file spreads its marks over
    all its records, so they are read on first use (even `len` is a use). `has_annotations_ready`
    tells whether that has happened. Everything else is known once the file is open.

    Attributes:
        sfreq: The rate of the brain channels, in Hz.
        runs: The gap-free spans, in samples and in order of time.
        notices: Sentences on everything that was assumed, repaired or set aside.
        assumed: The `read_recording` arguments that were not given and had to be assumed, with
            the value taken.
        files: Every file the recording is read from, the main one first.
        options: The arguments it was read with.
        start: The clock time of the first sample, if the file has a valid one.
        mains: The mains frequency in Hz, if the file states it.
        position_space, position_unit: The coordinate system of the channels' positions and its unit, as
            a sidecar states them, rightly or not; "" if none does.
    """

    channels: tuple[Channel, ...]
    sfreq: float
    runs: tuple[Run, ...] = field(repr=False)
    source: SampleSource = field(repr=False)
    annotations: Sequence[Annotation] = ()
    notices: tuple[str, ...] = ()
    assumed: Mapping[str, str] = field(default_factory=dict)
    format: str = ""
    files: tuple[Path, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    start: datetime | None = None
    mains: float | None = None
    is_simulated: bool = False
    position_space: str = ""
    position_unit: str = ""

    @property
    def duration(self) -> float:
        """Seconds from the first sample to the end of the last, gaps included."""
        return self.runs[-1].end / self.sfreq

    @property
    def segments(self) -> list[tuple[float, float]]:
        """Start and stop, in seconds, of each gap-free span."""
        return [(run.first / self.sfreq, run.end / self.sfreq) for run in self.runs]

    @property
    def has_annotations_ready(self) -> bool:
        """Whether `annotations` can be used without waiting for the disk."""
        return not isinstance(self.annotations, LazyAnnotations) or self.annotations.is_loaded

    @property
    def annotation_notices(self) -> tuple[str, ...]:
        """Notices on marks that are read on first use. Those on all other marks are in `notices`."""
        return self.annotations.load()[1] if isinstance(self.annotations, LazyAnnotations) else ()

    @staticmethod
    def from_mne(raw: Any) -> "Recording":
        """Wrap a copy of an `mne.io.Raw`; samples that are not loaded stay on disk.

        BAD_ACQ_SKIP becomes a gap, and a "BAD boundary" or "EDGE boundary" ends a gap-free span.
        """
        # MNE is slow to import, and most sessions never need it.
        from conneeg.recordings.mne_raw import fields_of_raw, files_of_raw

        files = files_of_raw(raw)
        return Recording(**fields_of_raw(raw.copy(), ReadLog(), "MNE", files))

    def to_mne(self) -> Any:
        """Load every channel into an `mne.io.RawArray`, voltages in volts.

        Gaps hold NaN and are marked BAD_ACQ_SKIP. Positions are passed on in the file's own coordinates.
        """
        from conneeg.recordings.mne_raw import build_raw, gap_marks

        samples = self.read_samples(0, self.runs[-1].end, range(len(self.channels)))
        marks = [*self.annotations, *gap_marks(self.runs, self.sfreq)]
        return build_raw(self.channels, self.sfreq, samples, marks, self.start, self.mains, self.is_simulated)

    def read(
        self, start: float, stop: float, channels: Sequence[str | int | Channel] | None = None
    ) -> NDArray[np.float64]:
        """Read from `start` to `stop` seconds: µV, channels x samples, NaN in gaps.

        Times go to the nearest sample. `channels` are names, indices, `Channel`s or one truth value
        for each channel; by default the brain channels.
        """
        if not all(_is_time(time) for time in (start, stop)):
            raise RecordingError(f"Start and stop must be numbers of seconds, not {start} and {stop}.")
        return self.read_samples(round(start * self.sfreq), round(stop * self.sfreq), channels)

    def read_samples(
        self, first: int, end: int, channels: Sequence[str | int | Channel] | None = None
    ) -> NDArray[np.float64]:
        """Like `read`, with sample indices on the time axis; `end` is exclusive."""
        if not 0 <= first <= end <= self.runs[-1].end:
            raise RecordingError(
                f"Cannot read from {first / self.sfreq:g} s to {end / self.sfreq:g} s: "
                f"the recording runs from 0 s to {self.duration:g} s."
            )
        indices = self._indices(channels)
        pieces = self.runs_between(first, end)
        if indices and len(pieces) == 1 and pieces[0].length == end - first:
            return self.source.read(indices, pieces[0].stored, pieces[0].stored + end - first)
        samples = np.full((len(indices), end - first), np.nan)
        for piece in pieces if indices else ():
            stored = self.source.read(indices, piece.stored, piece.stored + piece.length)
            samples[:, piece.first - first : piece.end - first] = stored
        return samples

    def runs_between(self, first: int, end: int) -> list[Run]:
        """The parts of the runs that lie between two sample indices."""
        pieces = []
        begin = bisect_right(self.runs, first, key=attrgetter("end"))
        for run in self.runs[begin : bisect_left(self.runs, end, key=attrgetter("first"))]:
            low, high = max(first, run.first), min(end, run.end)
            if low < high:
                pieces.append(Run(low, run.stored + low - run.first, high - low))
        return pieces

    @cached_property
    def _index_by_name(self) -> dict[str, int]:
        return {channel.name: index for index, channel in enumerate(self.channels)}

    def _indices(self, channels: Sequence[str | int | Channel] | None) -> list[int]:
        if channels is None:
            return [index for index, channel in enumerate(self.channels) if channel.is_brain]
        is_single = isinstance(channels, str | int | np.integer | Channel)
        wanted: list[Any] = [channels] if is_single else list(channels)
        if len(wanted) == len(self.channels) and all(isinstance(one, bool | np.bool_) for one in wanted):
            return [index for index, is_wanted in enumerate(wanted) if is_wanted]
        return [self._index(channel) for channel in wanted]

    def _index(self, channel: Any) -> int:
        key = channel.name if isinstance(channel, Channel) else channel
        if isinstance(key, str):
            if key in self._index_by_name:
                return self._index_by_name[key]
        elif (
            isinstance(key, int | np.integer) and not isinstance(key, bool) and 0 <= key < len(self.channels)
        ):
            return int(key)
        raise RecordingError(f"The recording has no channel {key!r}.")


def _is_time(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except TypeError:
        return False
