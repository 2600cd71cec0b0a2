"""Reasons to doubt a graph: the edges that chance gives at its settings, and filters that remove its band."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.graph import block_of, graph_block, solved_with
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.recordings.recording import Recording, SampleSource

# A filter has half the amplitude at its own edge, which may be the band's edge too.
_LEAST_GAIN = 0.5


def chance_edges_at(
    recording: Recording, settings: Settings, cursor: float, weakest: float | None = None
) -> float:
    """The edges a window has on average when the contacts around `cursor` are uncoupled.

    Each contact is shifted in time by its own amount, so it keeps its spectrum. The montage comes after that.
    """
    signals, grid = Signals(recording, settings), WindowGrid(recording, settings)
    signals.require_several()
    index = grid.index_at(cursor)
    solved = solved_with(grid, settings, block_of(grid, index), len(signals.names))
    first, end = grid.bounds(solved[0])[0], grid.bounds(solved[-1])[1]
    run = signals.run_at(first)
    # Neighbours are the most related, so they should not be the least shifted against each other.
    places = np.random.default_rng(0).permutation(len(recording.channels))
    shifts = tuple((places * (end - first) // len(places)).tolist())
    source = _Shifted(recording.source, first - run.first + run.stored, end - first, shifts)
    block = graph_block(replace(recording, source=source), settings, index)
    return np.count_nonzero(block.edges(weakest)) / 2 / len(block.times)


@dataclass(frozen=True)
class _Shifted:
    """Repeats `length` stored samples from `origin` without end, from another start for each channel."""

    source: SampleSource
    origin: int
    length: int
    shifts: tuple[int, ...]

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        samples = np.empty((len(channels), end - first))
        for row, channel in enumerate(channels):
            done = 0
            while done < end - first:
                offset = (first + done - self.origin + self.shifts[channel]) % self.length
                count = min(self.length - offset, end - first - done)
                start = self.origin + offset
                piece = self.source.read([channel], start, start + count)[0]
                # Drift would otherwise leave a step where the end meets the start.
                step = np.nan_to_num(samples[row, done - 1] - piece[0]) if done else 0
                samples[row, done : done + count] = piece + step
                done += count
        return samples


def band_warnings(recording: Recording, settings: Settings) -> list[str]:
    """A sentence if the filters take more than half the amplitude from half the graph's band or more."""
    frequencies = np.linspace(*settings.band, 201)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), frequencies) / recording.sfreq)
    sections = Signals(recording, settings).filter.sections
    gains = np.abs(np.prod(sections[:, :3] @ delays / (sections[:, 3:] @ delays), axis=0)) ** 2
    if np.mean(gains < _LEAST_GAIN) < 0.5:
        return []
    low, high = settings.band
    if settings.high_pass > low:
        cause = f"{settings.high_pass:g} Hz high-pass"
    elif 0 < settings.low_pass < high:
        cause = f"{settings.low_pass:g} Hz low-pass"
    else:
        cause = f"{settings.notch:g} Hz notch"
    return [
        f"The {cause} filter removes most of the band {low:g}–{high:g} Hz. Change the filter or the band."
    ]
