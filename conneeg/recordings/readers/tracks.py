"""Formats that keep each channel in its own files, with its own rate and time stamps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.recordings.assembly import main_rate
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.labels import classify_channels
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.timeline import Timeline, build_timeline, pieces_between

JITTER_SECONDS = 1e-4
"""Time stamps are commonly off by up to this much, with no sample missing."""
_LARGEST_JITTER = 2e-3


@dataclass(frozen=True, eq=False)
class Track:
    """One channel's pieces: the first stored sample of each, and its time on the shared clock.

    `read(first, end)` gives stored samples, and is picklable.
    """

    sfreq: float
    firsts: NDArray[np.int64]
    times: NDArray[np.float64]
    n_samples: int
    read: Callable[[int, int], NDArray[np.float64]]

    def is_aligned_with(self, other: "Track") -> bool:
        """Whether the same stored index means the same instant in both."""
        return (
            (self.sfreq, self.n_samples) == (other.sfreq, other.n_samples)
            and np.array_equal(self.firsts, other.firsts)
            and bool((np.abs(self.times - other.times) < max(0.5 / self.sfreq, JITTER_SECONDS)).all())
        )

    def read_at(self, times: NDArray[np.float64], interval: float) -> NDArray[np.float64]:
        """The mean over `interval` from each time, or the sample then in force. NaN where there is none."""
        half_step = 0.5 * min(interval, 1 / self.sfreq)
        pieces = np.searchsorted(np.maximum.accumulate(self.times), times + half_step, side="right") - 1
        offsets = (times + half_step - self.times[pieces]) * self.sfreq
        ends = np.append(self.firsts[1:], self.n_samples)[pieces]
        lows = self.firsts[pieces] + np.floor(offsets).astype(np.int64)
        is_present = (pieces >= 0) & (offsets >= 0) & (lows < ends)
        values = np.full(len(times), np.nan)
        if is_present.any():
            lows = lows[is_present]
            highs = np.minimum(lows + max(round(interval * self.sfreq), 1), ends[is_present])
            stored = np.append(self.read(int(lows.min()), int(highs.max())), 0.0)
            sums = np.add.reduceat(stored, np.column_stack([lows, highs]).ravel() - lows.min())[::2]
            values[is_present] = sums / (highs - lows)
        return values


@dataclass(frozen=True, eq=False)
class TrackSource:
    """Every track at the instants of `axis`."""

    tracks: Sequence[Track]
    gains: NDArray[np.float64]
    axis: Track
    is_aligned: Sequence[bool]

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        samples = np.empty((len(channels), end - first))
        times = None if all(self.is_aligned[index] for index in channels) else self._times(first, end)
        for row, index in zip(samples, channels, strict=True):
            track = self.tracks[index]
            if times is None or self.is_aligned[index]:
                row[:] = track.read(first, end)
            else:
                row[:] = track.read_at(times, 1 / self.axis.sfreq)
            row *= self.gains[index]
        return samples

    def _times(self, first: int, end: int) -> NDArray[np.float64]:
        pieces = pieces_between(self.axis.firsts, first, end)
        return np.concatenate(
            [self.axis.times[at] + np.arange(low, high) / self.axis.sfreq for at, low, high in pieces]
        )


def join_tracks(
    channels: Sequence[Channel], tracks: Sequence[Track], gains: NDArray[np.float64], log: ReadLog
) -> tuple[TrackSource, Timeline]:
    """Lay the time axis along the fullest brain channel at the main rate."""
    sfreq = main_rate(channels, log)
    classified = classify_channels(channels)
    peers = [index for index, track in enumerate(tracks) if track.sfreq == sfreq]
    chosen = max(peers, key=lambda index: (classified[index].is_brain, tracks[index].n_samples))
    axis = tracks[chosen]
    is_aligned = [track.is_aligned_with(axis) for track in tracks]
    if others := [channels[index].name for index in peers if not is_aligned[index]]:
        log.note(
            f"Not recorded over the same times as {channels[chosen].name}: {listing(others)}. "
            "They are placed by their own time stamps, and are blank where they have no samples."
        )
    timeline = build_timeline(axis.firsts, axis.times, axis.n_samples, sfreq, log)
    return TrackSource(tracks, gains, axis, is_aligned), timeline


def piece_heads(
    times: NDArray[np.float64], lengths: NDArray[np.int64], sfreq: float, is_cut_short: ArrayLike = False
) -> NDArray[np.bool_]:
    """Which blocks do not continue the one before. After one that `is_cut_short`, any pause is real."""
    pauses = np.diff(times) - lengths[:-1] / sfreq
    longest = np.where(is_cut_short, 0.5 / sfreq, stamp_tolerance(pauses, sfreq))
    return np.concatenate([[True], (pauses > longest) | (pauses < -stamp_tolerance(pauses, sfreq))])


def stamp_tolerance(pauses: NDArray[np.float64], sfreq: float) -> float:
    """The longest pause that means nothing. A block cannot begin early, so those that do show the jitter."""
    early = -pauses[pauses > -_LARGEST_JITTER].min(initial=0.0)
    return max(0.5 / sfreq, JITTER_SECONDS, 1.5 * float(early))
