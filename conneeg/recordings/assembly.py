"""The last step of every reader: from what a file states to a `Recording`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.recording import Annotation, LazyAnnotations, Recording, Run, SampleSource
from conneeg.recordings.settling import classified_channels, main_rate, ordered_annotations, settled_channels

__all__ = [
    "ArraySource",
    "assemble_recording",
    "classified_channels",
    "main_rate",
    "ordered_annotations",
    "recording_from_array",
]


@dataclass(frozen=True, eq=False)
class ArraySource:
    """Samples held in memory, channels x samples: in µV, or so after one of `gains` a channel."""

    samples: NDArray[Any]
    gains: NDArray[np.float64] | None = None

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        rows = list(channels)
        with np.errstate(invalid="ignore", over="ignore"):
            samples = np.ascontiguousarray(self.samples[rows, first:end], dtype=np.float64)
            if self.gains is not None:
                samples *= self.gains[rows, None]
        return samples


def assemble_recording(
    channels: Sequence[Channel],
    sfreq: float,
    runs: Sequence[Run] | int,
    source: SampleSource,
    log: ReadLog,
    *,
    format: str = "",
    files: Sequence[Path] = (),
    annotations: Iterable[Annotation] = (),
    start: datetime | None = None,
    mains: float | None = None,
    is_simulated: bool = False,
) -> Recording:
    """Check what a reader found, name and classify the channels, and write the common notices.

    It reports duplicate and blank labels, gaps, channels set aside, a missing unit, marks outside
    the recording, and an `sfreq` or `unit` argument that the file overrules. Readers report the rest.

    Args:
        channels: As stored, best from `units.channels_with_gains`. The unit "" means that the file
            states none. `is_brain=False` is kept, and a channel at another rate is never brain.
        sfreq: The rate of the time axis, at which `source` gives every channel. See `main_rate`.
        runs: From `runs.runs_from_pieces`, or the number of samples if there is no gap.
        log: The reader's options, and its own notices.
        format: The format's name for people, such as "EDF+C".
        files: Every file that is read, the main one first.
        annotations: In any order, in seconds on the time axis. `LazyAnnotations` stay unread.
    """
    spans = tuple(runs) if isinstance(runs, Sequence) else (Run(0, 0, int(runs)),)
    settled = settled_channels(channels, sfreq, spans, files, log)
    if not isinstance(annotations, LazyAnnotations):
        annotations = ordered_annotations(annotations, spans[-1].end / sfreq, log)
    return Recording(
        settled,
        float(sfreq),
        spans,
        source,
        annotations=annotations,
        notices=tuple(log.notices),
        assumed=dict(log.assumed),
        format=format,
        files=tuple(dict.fromkeys(file.absolute() for file in files)),
        options=log.options,
        start=start,
        mains=mains,
        is_simulated=is_simulated,
    )


def recording_from_array(
    samples: NDArray[np.floating[Any]], sfreq: float, names: Sequence[str], *, is_simulated: bool = False
) -> Recording:
    """Wrap channels x samples in µV."""
    if samples.ndim != 2 or len(names) != len(samples):
        raise RecordingError(
            f"Samples of shape {samples.shape} do not fit {counted(len(names), 'name')}. Rows are channels."
        )
    channels = [Channel(name, sfreq) for name in names]
    source = ArraySource(samples)
    return assemble_recording(channels, sfreq, samples.shape[1], source, ReadLog(), is_simulated=is_simulated)
