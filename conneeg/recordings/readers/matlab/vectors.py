"""The MATLAB exports of LabChart and Spike2, which keep each channel as a vector at its own rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.readers.matrix.sources import (
    Matrix,
    Reader,
    ReloadingSource,
    file_version,
    row_source,
)
from conneeg.recordings.readers.matrix.variables import as_matrix, is_numeric, texts_of
from conneeg.recordings.readers.tracks import Track, join_tracks
from conneeg.recordings.recording import Annotation, Recording, SampleSource
from conneeg.recordings.timeline import pieces_between
from conneeg.recordings.units import channels_with_gains

_DAY = 86_400
# MATLAB counts days from the year 0, which is a leap year, and Python from the year 1.
_MATLAB_DAYS_BEFORE_ONE = 367


class Vectors(NamedTuple):
    """`marks` are times on the tracks' clock, and `origin` is that clock's zero."""

    program: str
    names: list[str]
    units: list[str]
    tracks: list[Track]
    marks: Sequence[tuple[float, str]] = ()
    origin: datetime | None = None


@dataclass(frozen=True, eq=False)
class _Slices:
    """A channel that lies in a vector in pieces, which begin there at `offsets`."""

    vector: SampleSource
    firsts: NDArray[np.int64]
    offsets: NDArray[np.int64]

    def __call__(self, first: int, end: int) -> NDArray[np.float64]:
        pieces = (
            (int(self.offsets[at]), low, high) for at, low, high in pieces_between(self.firsts, first, end)
        )
        return np.concatenate([self.vector.read([0], at + low, at + high)[0] for at, low, high in pieces])


def find_vectors(tree: Mapping[str, Any], name: str, log: ReadLog) -> Vectors | None:
    if {"data", "datastart", "dataend", "samplerate", "titles"} <= tree.keys():
        return _labchart(tree, name, log)
    structs = {key: one for key, one in tree.items() if isinstance(one, Mapping) and "title" in one}
    if any({"interval", "values"} <= struct.keys() for struct in structs.values()):
        return _spike2(structs, name, log)
    return None


def recording_from_vectors(
    vectors: Vectors, path: Path, version: str, log: ReadLog, reader: Reader
) -> Recording:
    if not vectors.tracks:
        raise RecordingError(f"{path.name} holds no samples. Export it from {vectors.program} again.")
    rates = [track.sfreq for track in vectors.tracks]
    channels, gains = channels_with_gains(vectors.names, vectors.units, rates, log)
    source, timeline = join_tracks(channels, vectors.tracks, gains, log)
    return assemble_recording(
        channels,
        timeline.sfreq,
        timeline.runs,
        ReloadingSource(path, log.options, file_version(path), source, reader),
        log,
        format=f"MATLAB {version} ({vectors.program})",
        files=[path],
        annotations=[Annotation(timeline.at_clock(time), 0.0, text) for time, text in vectors.marks],
        start=vectors.origin and vectors.origin + timedelta(seconds=timeline.times[0]),
    )


def _track(vector: Matrix, sfreq: float, offsets: Any, lengths: Any, times: Any) -> Track:
    firsts = (np.cumsum(lengths) - lengths).astype(np.int64)
    read = _Slices(row_source(vector, vector.shape[0] == 1), firsts, np.asarray(offsets, dtype=np.int64))
    return Track(sfreq, firsts, np.asarray(times, dtype=np.float64), int(np.sum(lengths)), read)


def _labchart(tree: Mapping[str, Any], name: str, log: ReadLog) -> Vectors:
    """The settings are channels x blocks, and -1 where a block lacks a channel."""
    if "scaleunits" in tree:
        raise RecordingError(f"{name} holds LabChart's 16-bit numbers. Export it with 32-bit floating point.")
    vector, titles = as_matrix(tree["data"], "data", name), texts_of(tree["titles"]) or []
    starts, ends, rates = (tree[key].astype(np.float64) for key in ("datastart", "dataend", "samplerate"))
    unit_texts, unit_numbers = texts_of(tree.get("unittext")) or [], tree.get("unittextmap", 0 * starts)
    days = np.ravel(tree.get("blocktimes", np.full(starts.shape[1], np.nan))).astype(np.float64)
    times = np.round((days - days[0]) * _DAY, 4)
    times[0] = 0.0
    if len(titles) != len(starts) or ends.max() > max(vector.shape) or not np.isfinite(times).all():
        raise RecordingError(
            f"The list of channels and blocks in {name} is damaged. Export it from LabChart again."
        )
    names, units, tracks = [], [], []
    for row, title in enumerate(titles):
        blocks = (starts[row] > 0) & (ends[row] >= starts[row])
        settings = set(zip(rates[row, blocks].tolist(), unit_numbers[row, blocks].tolist(), strict=True))
        if len(settings) > 1:
            raise RecordingError(
                f"In {name}, the rate or unit of {title} changes. Export LabChart's blocks separately."
            )
        for sfreq, unit in settings:
            names.append(title)
            units.append(unit_texts[int(unit) - 1] if 0 < unit <= len(unit_texts) else "")
            lengths = (ends - starts + 1)[row, blocks]
            tracks.append(_track(vector, sfreq, starts[row, blocks] - 1, lengths, times[blocks]))
    if empty := [title for title in titles if title not in names]:
        log.note(f"Left out for having no samples: {listing(empty)}.")
    texts = texts_of(tree.get("comtext")) or []
    marks = [
        (times[int(block) - 1] + tick / np.ravel(tree["tickrate"])[int(block) - 1], texts[int(text) - 1])
        for _, block, tick, _, text in np.reshape(tree.get("com", ()), (-1, 5)).tolist()
    ]
    is_dated = 7e5 < days[0] < 8e5
    origin = (
        datetime.min + timedelta(seconds=round((days[0] - _MATLAB_DAYS_BEFORE_ONE) * _DAY, 3))
        if is_dated
        else None
    )
    return Vectors("LabChart", names, units, tracks, marks, origin)


def _spike2(structs: Mapping[str, Mapping[str, Any]], name: str, log: ReadLog) -> Vectors:
    names, units, tracks, unread = [], [], [], []
    for key, struct in structs.items():
        title = "".join(texts_of(struct["title"]) or ()) or key
        values: Any = struct.get("values")
        # Spike shapes have values too, in a matrix, and a code for each.
        if "codes" in struct or "interval" not in struct or not is_numeric(values) or min(values.shape) != 1:
            unread.append(title)
            continue
        if values.dtype.kind != "f":
            raise RecordingError(
                f"{name} holds Spike2's unscaled integers. Export the waveforms as real numbers."
            )
        interval, start = (float(np.ravel(struct.get(field, 0.0))[0]) for field in ("interval", "start"))
        names.append(title)
        units.append("".join(texts_of(struct.get("units")) or ()))
        tracks.append(_track(values, float(f"{1 / interval:.12g}"), [0], [max(values.shape)], [start]))
    if unread:
        log.note(f"Not read, as they hold events or markers and no waveform: {listing(unread)}.")
    return Vectors("Spike2", names, units, tracks)
