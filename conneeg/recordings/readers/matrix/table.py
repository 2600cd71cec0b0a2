"""From a matrix and what stands beside it to a recording: shared by MATLAB, NumPy and text files."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MissingOptionError, RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.options import Orientation
from conneeg.recordings.readers.matrix.gaps import set_missing_apart
from conneeg.recordings.readers.matrix.sources import (
    Matrix,
    MatrixSource,
    Reader,
    ReloadingSource,
    StoredMatrix,
    file_version,
    row_source,
)
from conneeg.recordings.readers.matrix.times import (
    TimeAxis,
    is_counter_name,
    is_time_name,
    is_wrapping_counter,
    looks_like_time,
    read_time_axis,
    seconds_per_unit,
)
from conneeg.recordings.recording import Annotation, Recording, Run, SampleSource
from conneeg.recordings.runs import runs_from_pieces
from conneeg.recordings.units import channels_with_gains

MAX_CHANNELS = 4096
_GLIMPSE_SAMPLES = 2000
_SMALLEST_MICROVOLTS = 0.1


@dataclass(frozen=True)
class Table:
    """A matrix, and whatever the file states about it.

    Attributes:
        units: One for all channels, or one each.
        is_in_rows: Whether channels lie in rows, if the format settles it.
        pieces: Start in seconds and length in samples of each piece, if the matrix joins several.
        marks: The sample at which each text stands.
        annotations: Marks that have their time already.
        describe: Adds what else the file states about the channels.
        companions: The other files that were read.
    """

    matrix: Matrix
    labels: Sequence[str] = ()
    units: Sequence[str] = ()
    sfreq: float | None = None
    times: TimeAxis | None = None
    is_in_rows: bool | None = None
    pieces: tuple[Sequence[float], Sequence[int]] | None = None
    marks: Sequence[tuple[int, str]] = ()
    start: datetime | None = None
    annotations: Sequence[Annotation] = ()
    describe: Callable[[list[Channel]], list[Channel]] = list
    companions: Sequence[Path] = ()


def recording_from_table(
    table: Table, path: Path, format: str, log: ReadLog, reader: Reader | None = None
) -> Recording:
    """With the `reader` that calls it, other processes load the file themselves."""
    if not min(table.matrix.shape):
        raise RecordingError(f"{path.name} holds no samples. Export the recording again.")
    is_in_rows = _is_in_rows(table, path.name, log)
    n_rows, n_samples = table.matrix.shape[:: 1 if is_in_rows else -1]
    if n_rows > MAX_CHANNELS:
        raise RecordingError(
            f"Read this way, {path.name} has {n_rows:,} channels. Give the other orientation."
        )
    stored = row_source(table.matrix, is_in_rows)
    labels = _fitted(table.labels, n_rows, "labels", log)
    units = _fitted([*table.units] * n_rows if len(table.units) == 1 else table.units, n_rows, "units", log)
    times, rows = _take_times(table, stored, labels, n_samples, log)
    sfreq, runs = _timeline(table, times, n_samples, path.name, log)

    has_labels = any(labels[row] for row in rows)
    names = [labels[row] if has_labels else f"Ch{number}" for number, row in enumerate(rows, 1)]
    channels, gains = channels_with_gains(names, [units[row] for row in rows], sfreq, log)
    channels, source = table.describe(channels), MatrixSource(stored, rows, gains)
    marks = [Annotation(_seconds_at(sample, runs, sfreq), 0.0, text) for sample, text in table.marks]
    if table.matrix.dtype.kind == "f" and channels:
        channels, runs = set_missing_apart(source, channels, runs, path.name, log)
    is_on_disk = isinstance(table.matrix, StoredMatrix)
    return assemble_recording(
        channels,
        sfreq,
        runs,
        source if is_on_disk else ReloadingSource(path, log.options, file_version(path), source, reader),
        log,
        format=format,
        files=[path, *table.companions],
        annotations=[*marks, *table.annotations],
        start=table.start,
    )


def is_too_small_for_microvolts(source: SampleSource, n_channels: int, n_samples: int) -> bool:
    """Judge by the typical size of the first values."""
    glimpse = np.abs(source.read(range(n_channels), 0, min(n_samples, _GLIMPSE_SAMPLES)))
    sizes = glimpse[glimpse > 0]
    return bool(len(sizes) and np.median(sizes) < _SMALLEST_MICROVOLTS)


def _is_in_rows(table: Table, name: str, log: ReadLog) -> bool:
    n_rows, n_columns = table.matrix.shape
    given = None if log.options.orientation is None else log.options.orientation == "channels_in_rows"
    stated = table.is_in_rows
    if stated is None and n_rows != n_columns:
        if len(table.labels) in table.matrix.shape:
            stated = len(table.labels) == n_rows
        elif table.times:
            stated = len(table.times.values) == n_columns
    if stated is not None:
        if given not in (None, stated):
            log.note("The file shows which way its channels lie, so the given orientation is not used.")
        return stated
    if given is not None:
        return given
    short, long = sorted(table.matrix.shape)
    size = f"{n_rows:,} rows and {n_columns:,} columns"
    if short > 1 and long < short * (2 if long > 1024 else 4):
        raise MissingOptionError(
            f"The matrix in {name} has {size}, and either could be the channels. "
            "Give the orientation: channels_in_rows or channels_in_columns.",
            "orientation",
            get_args(Orientation),
        )
    if short > 1:
        lines = "rows" if n_rows < n_columns else "columns"
        sentence = (
            f"The matrix has {size}, so the {lines} are taken as channels. If not, give the orientation."
        )
        log.assume("orientation", f"channels_in_{lines}", sentence)
    return n_rows < n_columns


def _fitted(texts: Sequence[str], count: int, what: str, log: ReadLog) -> list[str]:
    if texts and len(texts) != count:
        log.note(
            f"The file's {len(texts)} {what} do not fit its {counted(count, 'channel')} and are not used."
        )
    return list(texts) if len(texts) == count else [""] * count


def _take_times(
    table: Table, stored: SampleSource, labels: list[str], n_samples: int, log: ReadLog
) -> tuple[TimeAxis | None, list[int]]:
    """The best time axis, and the rows that are signals: neither times nor sample numbers."""
    axes = [table.times] if table.times else []
    rows = list(range(len(labels)))
    for row, label in enumerate(labels):
        is_unnamed_lead = not label and row == rows[0]
        if len(rows) == 1 or not (is_time_name(label) or is_counter_name(label) or is_unnamed_lead):
            continue
        # "T" or "N" may be an electrode, but "Time" is not.
        is_certain = is_time_name(label) and len(label) > 3
        glimpse = stored.read([row], 0, min(n_samples, _GLIMPSE_SAMPLES))[0]
        if is_counter_name(label) and is_wrapping_counter(glimpse):
            rows.remove(row)
            _note_counter(label, stored.read([row], 0, n_samples)[0], log)
        elif is_certain or looks_like_time(glimpse):
            values = stored.read([row], 0, n_samples)[0]
            is_single = table.matrix.dtype == np.float32
            axis = TimeAxis(values.astype(np.float32) if is_single else values, seconds_per_unit(label))
            axes.append(axis)
            rows.remove(row)
            if not is_time_name(label):
                log.note(f"Signal {row + 1} rises steadily, so it is taken as time and not as a channel.")
    return min(axes, key=_vagueness, default=None), rows


def _note_counter(label: str, counts: NDArray[np.float64], log: ReadLog) -> None:
    steps = np.diff(counts) % (np.nanmax(counts) - np.nanmin(counts) + 1)
    skips = int((steps > 1).sum())
    lost = f" It skips at {counted(skips, 'place')}: samples were lost there, and no gap is shown." * bool(
        skips
    )
    log.note(f"{label} counts the samples again and again, so it is neither time nor a channel.{lost}")


def _vagueness(axis: TimeAxis) -> tuple[bool, bool]:
    """Times with a unit are best, and whole numbers, which may count rows, are worst."""
    head = axis.values[:100]
    return axis.seconds is None, bool((head == head.round()).all())


def _timeline(
    table: Table, times: TimeAxis | None, n_samples: int, name: str, log: ReadLog
) -> tuple[float, tuple[Run, ...]]:
    if times and n_samples > 1:
        return read_time_axis(times, table.sfreq, name, log)
    sfreq = table.sfreq or log.options.sfreq
    if sfreq is None:
        raise MissingOptionError(
            f"{name} does not state its sampling rate. Give the rate (sfreq) in Hz.", "sfreq"
        )
    return sfreq, runs_from_pieces(*table.pieces, sfreq) if table.pieces else (Run(0, 0, n_samples),)


def _seconds_at(stored: int, runs: tuple[Run, ...], sfreq: float) -> float:
    run = runs[bisect_right(runs, stored, key=lambda run: run.stored) - 1]
    return (run.first + stored - run.stored) / sfreq
