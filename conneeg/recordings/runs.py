"""From the pieces that a file stores to the gap-free runs of the time axis."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.parts import Run


def runs_from_pieces(
    starts: ArrayLike, lengths: ArrayLike, sfreq: float, *, tolerance: float | None = None
) -> tuple[Run, ...]:
    """Place pieces that are stored back to back on a time axis that begins with the first.

    Args:
        starts: When each piece begins, in seconds on any clock.
        lengths: The samples in each piece, or one number for all.
        tolerance: How many seconds a piece may lie from the end of the one before and still
            continue it. By default half a sample; give more for a clock that jitters.

    Raises:
        RecordingError: If pieces overlap by more than the tolerance.
    """
    times = np.asarray(starts, dtype=np.float64)
    counts = np.broadcast_to(np.asarray(lengths, dtype=np.int64), times.shape)
    times, counts = times[counts > 0], counts[counts > 0]
    if not len(times):
        return ()
    if not (np.abs(times) < 2**62 / sfreq).all():
        raise RecordingError("The file's time stamps are damaged. Export the recording again.")
    times = times - times[0]
    pauses = np.diff(times) - counts[:-1] / sfreq
    is_break = np.abs(pauses) > (0.5 / sfreq if tolerance is None else tolerance)
    overlaps = np.flatnonzero(is_break & (pauses < 0))
    if len(overlaps):
        piece = overlaps[0]
        raise RecordingError(
            f"The file's clock jumps back by {-pauses[piece]:g} s at "
            f"{times[piece] + counts[piece] / sfreq:g} s, so its samples cannot be placed in time. "
            "Export the parts before and after that moment as separate files."
        )
    heads = np.concatenate([[0], np.flatnonzero(is_break) + 1])
    runs: list[Run] = []
    stored = 0
    for start, length in zip(times[heads].tolist(), np.add.reduceat(counts, heads).tolist(), strict=True):
        # Rounding must not close a gap.
        runs.append(Run(max(round(start * sfreq), runs[-1].end + 1) if runs else 0, stored, length))
        stored += length
    return tuple(runs)


def runs_without(runs: tuple[Run, ...], is_missing: NDArray[np.bool_]) -> tuple[Run, ...]:
    """Turn the stored samples that `is_missing` marks into gaps. All others keep their time."""
    kept = []
    for run in runs:
        is_present = ~is_missing[run.stored : run.stored + run.length]
        edges = np.flatnonzero(np.diff(is_present, prepend=False, append=False)).reshape(-1, 2)
        kept += [Run(run.first + low, run.stored + low, high - low) for low, high in edges.tolist()]
    return tuple(kept)
