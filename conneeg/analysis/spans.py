"""What is typical of a span, such as a baseline: the mean or median over its windows.

Each window is as long as the one at the cursor. One long window instead would have a narrower
spectrum and weaker chance correlations, and so differ from the cursor's for no reason in the brain.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.graph import (
    BLOCK_WINDOWS,
    GraphBlock,
    WindowGraph,
    block_windows,
    blocks_among,
    graph_block,
)
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.errors import MeasureError
from conneeg.measures.eigen import EigenSpectrum
from conneeg.recordings.recording import Recording

Item = TypeVar("Item")

MOST_WINDOWS = 60
MOST_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class SpanCorrelation:
    """Means over windows.

    Attributes:
        matrix: NaN for a trace that is unusable in every window.
        spectrum: Rank by rank, over the windows that have the usual number of traces. It has no vectors.
    """

    names: tuple[str, ...]
    windows: int
    matrix: NDArray[np.float64]
    spectrum: EigenSpectrum


@dataclass(frozen=True, eq=False)
class SpanGraph(WindowGraph):
    """The median of each edge over some windows, so an edge exists if it does in half of them.

    Attributes:
        each, each_threshold, times: The graphs of those windows, their thresholds and their centres.
    """

    each: NDArray[np.float32]
    each_threshold: NDArray[np.float32] = field(
        default_factory=lambda: np.zeros((), np.float32), kw_only=True
    )
    times: NDArray[np.float64] = field(default_factory=lambda: np.empty(0), kw_only=True)

    @property
    def windows(self) -> int:
        return len(self.each)

    def usual_changes(self, weakest: float = 0.0) -> tuple[float, float]:
        """How many edges one of the span's own windows has gained and lost against the median, on average.

        A median keeps fewer chance edges than any one window, so even these gain more than they lose.
        A window from outside the span changes more: `graph_baseline` allows for that.
        """
        each, median = ((np.abs(one) >= weakest) & (np.abs(one) > 0) for one in (self.each, self.weights))
        is_pair = np.triu(np.isfinite(self.each), 1) & ~self.shared
        gained, lost = (
            float((change & is_pair).sum() / self.windows) for change in (each > median, each < median)
        )
        return gained, lost


def correlation_over(recording: Recording, settings: Settings, start: float, stop: float) -> SpanCorrelation:
    """From up to 60 windows, evenly spread between `start` and `stop` seconds."""
    Signals(recording, settings).require_several()
    grid = WindowGrid(recording, settings)
    indices = _spread([index for span in _windows(grid, start, stop) for index in span], MOST_WINDOWS)
    results = []
    for done, index in enumerate(indices):
        report_progress(done / len(indices))
        results.append(correlation_at(recording, settings, grid.time(index)))
    usual = np.bincount([len(result.kept) for result in results]).argmax()
    spectra = [result.spectrum for result in results if len(result.kept) == usual]
    spectrum = EigenSpectrum(
        values=np.mean([one.values for one in spectra], axis=0),
        vectors=np.empty((usual, 0)),
        collectivity=np.mean([one.collectivity for one in spectra], axis=0),
        symmetry=np.mean([one.symmetry for one in spectra], axis=0),
        is_unique=np.all([one.is_unique for one in spectra], axis=0),
        total_strength=float(np.mean([one.total_strength for one in spectra])),
    )
    matrix = np.ma.masked_invalid([result.matrix for result in results]).mean(axis=0).filled(np.nan)
    return SpanCorrelation(results[0].names, len(results), matrix, spectrum)


def graph_over(recording: Recording, settings: Settings, start: float, stop: float) -> SpanGraph:
    """From the windows between `start` and `stop` seconds, up to 64 of them in evenly spread blocks."""
    grid = WindowGrid(recording, settings)
    blocks = [graph_block(recording, settings, block.start) for block in blocks_over(grid, start, stop)]
    return median_graph(grid, blocks, start, stop)


def blocks_over(grid: WindowGrid, start: float, stop: float) -> list[range]:
    spans = _windows(grid, start, stop)
    most = MOST_BLOCKS * BLOCK_WINDOWS // block_windows(grid)
    return _spread(blocks_among(grid, range(spans[0].start, spans[-1].stop)), most)


def median_graph(grid: WindowGrid, blocks: Sequence[GraphBlock], start: float, stop: float) -> SpanGraph:
    inside = grid.inside(start, stop)
    graphs = [block.at(time) for block in blocks for time in block.times if round(time / grid.step) in inside]
    weights, thresholds = (
        np.array([one.weights for one in graphs]),
        np.array([one.threshold for one in graphs]),
    )
    return SpanGraph(
        (start + stop) / 2,
        blocks[0].names,
        finite_median(weights),
        all(block.converged for block in blocks),
        max(block.duality_gap for block in blocks),
        weights,
        shared=blocks[0].shared,
        sparsity=float(np.median([one.sparsity for one in graphs])),
        threshold=finite_median(thresholds),
        each_threshold=thresholds,
        times=np.array([one.cursor for one in graphs]),
    )


def finite_median(values: NDArray[np.float32]) -> NDArray[np.float32]:
    """Along the first axis, leaving NaN out. `np.nanmedian` is slower, and warns where all are NaN."""
    ordered, counts = np.sort(values, axis=0), np.isfinite(values).sum(axis=0, keepdims=True)
    below, above = (
        np.take_along_axis(ordered, middle, axis=0)[0] for middle in ((counts - 1) // 2, counts // 2)
    )
    median: NDArray[np.float32] = (below + above) / 2
    return median


def _windows(grid: WindowGrid, start: float, stop: float) -> list[range]:
    if not (spans := grid.among(grid.inside(start, stop))):
        raise MeasureError(
            f"No window of {grid.window:g} s fits between {start:g} s and {stop:g} s. Choose a longer span."
        )
    return spans


def _spread(items: list[Item], most: int) -> list[Item]:
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(most, len(items)))]
