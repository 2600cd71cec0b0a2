"""Missing values in a matrix become gaps."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import ArraySource, classified_channels
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.log import ReadLog, counted, listing
from conneeg.recordings.readers.matrix.sources import MatrixSource
from conneeg.recordings.recording import Run
from conneeg.recordings.runs import runs_without

SEARCHED_VALUES = 1 << 26
"""A larger matrix on disk is not searched, since that would mean decoding all of it to open it."""
_BLOCK_VALUES = 1 << 20


def set_missing_apart(
    source: MatrixSource, channels: Sequence[Channel], runs: tuple[Run, ...], name: str, log: ReadLog
) -> tuple[list[Channel], tuple[Run, ...]]:
    """Make a gap wherever a brain channel lacks a value, but set aside channels that mostly do."""
    n_samples = sum(run.length for run in runs)
    if len(channels) * n_samples > SEARCHED_VALUES and not isinstance(source.stored, ArraySource):
        log.note(
            "The matrix is too large to be searched for missing values (NaN). "
            "Any that it holds stay missing, but are not listed as gaps."
        )
        return list(channels), runs
    missing = np.sum(
        [block.sum(axis=1) for block in _missing(source, range(len(channels)), n_samples)], axis=0
    )
    if not missing.any():
        return list(channels), runs
    is_brain = np.array([channel.is_brain for channel in classified_channels(channels)])
    present = n_samples - missing
    is_sparse = is_brain & (2 * present < present[is_brain].max(initial=0))
    sparse = [channel.name for channel, is_empty in zip(channels, is_sparse, strict=True) if is_empty]
    if sparse:
        log.note(f"Mostly empty: {listing(sparse)}.")
    holed = np.flatnonzero(is_brain & ~is_sparse & (missing > 0)).tolist()
    if holed:
        is_gap = np.concatenate([block.any(axis=0) for block in _missing(source, holed, n_samples)])
        if is_gap.all():
            raise RecordingError(
                f"No sample of {name} has a value in every channel. Remove the empty channels."
            )
        edge = " Those at the very end are left out." if is_gap[-1] else ""
        log.note(
            f"Values are missing in {listing([channels[index].name for index in holed])}, "
            f"which makes a gap of {counted(int(is_gap.sum()), 'sample')} in all channels.{edge}"
        )
        runs = runs_without(runs, is_gap)
    return [
        channel.set_aside("mostly empty") if is_empty else channel
        for channel, is_empty in zip(channels, is_sparse, strict=True)
    ], runs


def _missing(source: MatrixSource, channels: Sequence[int], n_samples: int) -> Iterator[NDArray[np.bool_]]:
    step = max(1, _BLOCK_VALUES // len(channels))
    for first in range(0, n_samples, step):
        yield np.isnan(source.read(channels, first, min(first + step, n_samples)))
