"""A recording seen through a montage and filters."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.settings import MONTAGE_FIELDS, Settings
from conneeg.analysis.windows import WindowGrid
from conneeg.errors import MeasureError
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.montage import Montage, build_montage
from conneeg.recordings.channels.traces import sharing_a_contact
from conneeg.recordings.filters import design_filter
from conneeg.recordings.recording import Recording, Run

# Samples, over all channels, that one excerpt aims to stay under; it bounds the memory in use.
EXCERPT_SAMPLES = 4_400_000

Bounds = Sequence[tuple[int, int]]


def montage_of(recording: Recording, settings: Settings) -> Montage:
    return _montage(recording.channels, settings.only(MONTAGE_FIELDS))


@lru_cache(maxsize=32)
def _montage(channels: tuple[Channel, ...], settings: Settings) -> Montage:
    return build_montage(
        channels,
        settings.montage,
        bad=settings.bad,
        edits=settings.edits,
        grid_columns=dict(settings.grids),
        pairs=settings.pairs,
        reference=settings.reference,
    )


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Filtered samples that cover some windows.

    Attributes:
        samples: Traces x samples in µV; NaN where a single channel has none.
        bounds: First sample and end of each window, counted in `samples`.
        unusable: Windows x traces; true where a trace or one of its contacts is flat, or has missing samples.
    """

    samples: NDArray[np.float64]
    bounds: Bounds
    unusable: NDArray[np.bool_]


class Signals:
    """Reads montaged, filtered samples. Any span equals that part of the whole filtered signal.

    Attributes:
        traces: Every trace of the montage, in display order.
        analysed: The rows of `traces` that enter the analyses: brain, not bad, and among those chosen.
        names: Their names.
    """

    def __init__(self, recording: Recording, settings: Settings, band: tuple[float, float] = (0, 0)) -> None:
        self.recording = recording
        self.montage = montage_of(recording, settings)
        self.traces = self.montage.traces
        self._chosen = set(settings.analysed)
        self.analysed = [
            row
            for row, trace in enumerate(self.traces)
            if trace.is_brain and not trace.is_bad and (not self._chosen or trace.name in self._chosen)
        ]
        self.names = tuple(self.traces[row].name for row in self.analysed)
        self.filter = design_filter(
            recording.sfreq, settings.high_pass, settings.low_pass, settings.notch, band
        )

    @cached_property
    def shared(self) -> NDArray[np.bool_]:
        """Analysed traces x analysed traces: true where two have a contact in common."""
        return sharing_a_contact([self.traces[row] for row in self.analysed])

    def require_several(self) -> None:
        """Raise unless there are traces to relate to each other."""
        if len(self.analysed) < 2:
            count = "only one" if self.analysed else "none"
            among = "selection" if self._chosen else "recording"
            raise MeasureError(f"This needs at least two good brain channels, and the {among} has {count}.")

    def row_of(self, name: str) -> int:
        for row, trace in enumerate(self.traces):
            if trace.name == name:
                return row
        raise MeasureError(f"This montage has no channel {name!r}. Pick another.")

    def read(self, start: float, stop: float, rows: Sequence[int] | None = None) -> NDArray[np.float64]:
        """Seconds -> µV, traces x samples, NaN in gaps. By default the analysed traces."""
        return self.read_samples(
            round(start * self.recording.sfreq), round(stop * self.recording.sfreq), rows
        )

    def read_samples(self, first: int, end: int, rows: Sequence[int] | None = None) -> NDArray[np.float64]:
        """Like `read`, with sample indices; NaN also before and after the recording."""
        rows = self.analysed if rows is None else rows
        pieces = self.recording.runs_between(first, end)
        if len(pieces) == 1 and pieces[0].length == end - first:
            return self._filtered(first, end, rows, ())[0]
        samples = np.full((len(rows), end - first), np.nan)
        for piece in pieces:
            filtered, _ = self._filtered(piece.first, piece.end, rows, ())
            samples[:, piece.first - first : piece.end - first] = filtered
        return samples

    def excerpt(self, bounds: Bounds, rows: Sequence[int] | None = None, margin: int = 0) -> Excerpt:
        """Cover windows of one run, given in order, and up to `margin` samples on either side."""
        run = self.run_at(bounds[0][0])
        first, end = max(run.first, bounds[0][0] - margin), min(run.end, bounds[-1][1] + margin)
        samples, flat = self._filtered(first, end, self.analysed if rows is None else rows, bounds)
        shifted = [(low - first, high - first) for low, high in bounds]
        for row in np.flatnonzero(~np.isfinite(samples).all(axis=1)):
            missing = np.isnan(samples[row])
            flat[:, row] |= [missing[max(0, low - margin) : high + margin].any() for low, high in shifted]
        return Excerpt(samples, shifted, flat)

    def excerpts(self, grid: WindowGrid, indices: range, margin: int = 0) -> Iterator[Excerpt]:
        """Cover consecutive windows of one stretch, in excerpts of bounded size."""
        affordable = EXCERPT_SAMPLES // max(1, len(self.analysed)) - grid.length
        # The margins are read in any case: a much shorter excerpt would cost time and save little memory.
        length = max(affordable, self.filter.margin + margin)
        most = max(1, int(length / (grid.step * self.recording.sfreq)))
        count = math.ceil(len(indices) / math.ceil(len(indices) / most)) if indices else 1
        for offset in range(0, len(indices), count):
            yield self.excerpt(
                [grid.bounds(index) for index in indices[offset : offset + count]], margin=margin
            )

    def run_at(self, sample: int) -> Run:
        """The gap-free run that holds a sample."""
        for run in self.recording.runs:
            if run.first <= sample < run.end:
                return run
        raise MeasureError(f"The recording has no samples at {sample / self.recording.sfreq:g} s.")

    def _filtered(
        self, first: int, end: int, rows: Sequence[int], bounds: Bounds
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        run = self.run_at(first)
        low, high = max(run.first, first - self.filter.margin), min(run.end, end + self.filter.margin)
        inputs = self.montage.inputs(rows)
        stored = self.recording.read_samples(low, high, inputs)
        samples = np.require(self.montage.derive(stored, rows), np.float64, ["C", "W"])
        # Judged before filtering and averaging, either of which would lend a dead channel a signal.
        shifted = [(start - low, stop - low) for start, stop in bounds]
        flat = _constant(samples, shifted) | self._any_source(_constant(stored, shifted), inputs, rows)
        del stored
        unfiltered = [index for index, row in enumerate(rows) if self.traces[row].unit != MICROVOLT]
        kept = samples[unfiltered]
        self.filter.apply(samples, true_start=low == run.first, true_end=high == run.end)
        samples[unfiltered] = kept
        return samples[:, first - low : end - low], flat

    def _any_source(
        self, flags: NDArray[np.bool_], inputs: Sequence[int], rows: Sequence[int]
    ) -> NDArray[np.bool_]:
        """From a flag for each stored channel to one for each trace that has such a channel of its own."""
        if not flags.any():
            return np.zeros((len(flags), len(rows)), bool)
        column = {self.recording.channels[channel].name: index for index, channel in enumerate(inputs)}
        sources = [[column[name] for name in self.traces[row].sources] for row in rows]
        return np.stack([flags[:, columns].any(axis=1) for columns in sources], axis=1)


def _constant(samples: NDArray[np.float64], bounds: Bounds) -> NDArray[np.bool_]:
    """Windows x rows: true where a row does not change within a window."""
    constant = np.zeros((len(bounds), len(samples)), bool)
    for index, (first, end) in enumerate(bounds):
        window = samples[:, first:end]
        suspects = np.flatnonzero(
            (window[:, 0] == window[:, -1]) & (window[:, 0] == window[:, (end - first) // 2])
        )
        constant[index, suspects] = (window[suspects] == window[suspects, :1]).all(axis=1)
    return constant
