"""The time axis of a file that is stored in pieces, each with a clock time or none."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.parts import Run
from conneeg.recordings.runs import runs_from_pieces

# A clock that is rounded to the sample may seem to step back by one.
_SETBACK_SAMPLES = 1.5
_STAMPS_READ_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Timeline:
    """Runs, and the pieces they were made from: first stored sample and clock time in seconds."""

    sfreq: float
    runs: tuple[Run, ...]
    firsts: NDArray[np.int64]
    times: NDArray[np.float64]

    def at_stored(self, sample: float) -> float:
        """Seconds on the time axis for a position among the stored samples."""
        index = int(np.searchsorted(self.firsts, sample, side="right")) - 1
        return self._on_axis(max(index, 0), sample)

    def at_clock(self, time: float) -> float:
        """Seconds on the time axis for a time on the file's clock."""
        index = max(int(np.searchsorted(np.fmax.accumulate(self.times), time, side="right")) - 1, 0)
        return self._on_axis(index, self.firsts[index] + (time - self.times[index]) * self.sfreq)

    def _on_axis(self, piece: int, sample: float) -> float:
        index = bisect_right(self.runs, self.firsts[piece], key=attrgetter("stored")) - 1
        return float(sample - self.runs[index].stored + self.runs[index].first) / self.sfreq


def build_timeline(
    firsts: ArrayLike,
    times: ArrayLike,
    n_samples: int,
    sfreq: float,
    log: ReadLog,
    *,
    tolerance: float = 0.0,
    is_always_interrupted: bool = False,
) -> Timeline:
    """Place pieces that are stored back to back. Where the clock cannot tell the pause, runs abut.

    Args:
        firsts: The first stored sample of each piece, ascending from 0.
        times: Its clock time in seconds, or NaN.
        tolerance: The clock's precision in seconds, if that is coarser than half a sample.
        is_always_interrupted: Whether a new piece ends a run even if the clock shows no pause.
    """
    starts, clock = np.asarray(firsts, dtype=np.int64), np.asarray(times, dtype=np.float64)
    lengths = np.diff(np.minimum(starts, n_samples), append=n_samples)
    if (lengths < 0).any():
        raise RecordingError("The file's list of its parts is out of order. Export the recording again.")
    if not lengths.any():
        raise RecordingError("The file holds no samples. Export or copy the recording again.")
    starts, clock, lengths = starts[lengths > 0], clock[lengths > 0], lengths[lengths > 0]
    tolerance = max(tolerance, 0.5 / sfreq)
    pauses = np.diff(clock) - lengths[:-1] / sfreq
    is_unknown = ~(pauses >= -max(tolerance, _SETBACK_SAMPLES / sfreq))
    if is_always_interrupted:
        is_unknown |= pauses <= tolerance
    # Taking each small setback out of the clock keeps it from counting as an overlap.
    steady = np.nan_to_num(clock) - np.cumsum([0, *np.where(is_unknown | (pauses > -tolerance), 0, pauses)])
    runs: list[Run] = []
    joins = []
    for low, high in pairwise([0, *(np.flatnonzero(is_unknown) + 1), len(starts)]):
        shift = runs[-1].end if runs else 0
        joins.append(f"{shift / sfreq:.7g} s")
        stretch = runs_from_pieces(steady[low:high], lengths[low:high], sfreq, tolerance=tolerance)
        runs += [Run(run.first + shift, run.stored + int(starts[low]), run.length) for run in stretch]
    note_interruptions(joins[1:], log)
    return Timeline(sfreq, tuple(runs), starts, clock)


def note_interruptions(places: list[str], log: ReadLog) -> None:
    """Tell the user where two runs abut."""
    if places:
        log.note(
            f"The recording is interrupted for an unknown time at {listing(places, limit=4)}. "
            "The parts are shown end to end, and no analysis crosses such a gap."
        )


def pieces_between(firsts: NDArray[np.int64], first: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Each piece that holds some of the samples `first` to `end`, and which, counted from its start."""
    begin = int(np.searchsorted(firsts, first, side="right")) - 1
    for index in range(begin, int(np.searchsorted(firsts, end))):
        low, high = max(first, firsts[index]), min([end, *firsts[index + 1 : index + 2]])
        if low < high:
            yield index, int(low - firsts[index]), int(high - firsts[index])


def pieces_from_stamps(
    read_stamps: Callable[[int, int], NDArray[np.float64]], count: int, sfreq: float, tolerance: float
) -> tuple[list[int], list[float]]:
    """First sample and time of each piece, where every sample has a stamp in seconds.

    A span whose ends are as far apart as its length says is not read, so a long file opens quickly.
    """
    firsts, spans = [0], [(0, count - 1)]
    while spans:
        low, high = spans.pop()
        if high - low <= _STAMPS_READ_AT_ONCE:
            is_steady = np.abs(np.diff(read_stamps(low, high + 1)) - 1 / sfreq) <= tolerance
            firsts += (np.flatnonzero(~is_steady) + low + 1).tolist()
            continue
        elapsed = read_stamps(high, high + 1)[0] - read_stamps(low, low + 1)[0]
        if not abs(elapsed - (high - low) / sfreq) <= tolerance:
            spans += [((low + high) // 2, high), (low, (low + high) // 2)]
    return firsts, [float(read_stamps(first, first + 1)[0]) for first in firsts]
