"""PLV, pPLV and partial correlation, solved in fixed, overlapping blocks of windows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.overlap import correlations, mean_products
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.measures.graphical_lasso import time_varying_graphical_lasso
from conneeg.measures.phase import band_margin, band_phasors
from conneeg.recordings.recording import Recording

BLOCK_WINDOWS = 16
# The temporal penalty reaches further among few channels, where longer blocks also cost little.
_OVERLAP_TIMES_CHANNELS = 512
_OVERLAP_RANGE = (8, 48)
_PREVIEW_ITERATIONS = 20


@dataclass(frozen=True, eq=False)
class WindowGraph:
    """The graph of one window.

    Attributes:
        cursor: The centre of the window, in seconds.
        names: The analysed traces, which are the rows of `weights`.
        weights: 0 for an absent edge; NaN for a trace that is flat or has missing samples here.
        converged: Whether the solver closed its duality gap.
    """

    cursor: float
    names: tuple[str, ...]
    weights: NDArray[np.float32]
    converged: bool
    duality_gap: float


@dataclass(frozen=True, eq=False)
class GraphBlock:
    """Like `WindowGraph`, for consecutive windows: `weights` is windows x traces x traces."""

    times: NDArray[np.float64]
    names: tuple[str, ...]
    weights: NDArray[np.float32]
    converged: bool
    duality_gap: float

    def at(self, cursor: float) -> WindowGraph:
        row = int(np.abs(self.times - cursor).argmin())
        return WindowGraph(
            float(self.times[row]), self.names, self.weights[row], self.converged, self.duality_gap
        )


def block_of(grid: WindowGrid, index: int) -> range:
    """The windows whose graphs are computed together with that of `index`."""
    stretch = grid.stretch_of(index)
    # The last block takes up the remainder, so a short recording is solved in one piece.
    last = max(1, len(stretch) // BLOCK_WINDOWS) - 1
    number = min((index - stretch.start) // BLOCK_WINDOWS, last)
    return stretch[number * BLOCK_WINDOWS : None if number == last else (number + 1) * BLOCK_WINDOWS]


def blocks_among(grid: WindowGrid, indices: range) -> list[range]:
    """The blocks that hold an existing window among `indices`, in order."""
    blocks = []
    for span in grid.among(indices):
        index = span.start
        while index < span.stop:
            blocks.append(block_of(grid, index))
            index = blocks[-1].stop
    return blocks


def graph_at(recording: Recording, settings: Settings, cursor: float) -> WindowGraph:
    """The graph of the window nearest to `cursor` seconds. It does not depend on the way there."""
    return graph_block(recording, settings, WindowGrid(recording, settings).index_at(cursor)).at(cursor)


def graph_block(recording: Recording, settings: Settings, index: int) -> GraphBlock:
    """The graphs of the block that holds window `index`."""
    signals = Signals(recording, settings)
    signals.require_several()
    grid = WindowGrid(recording, settings)
    block, stretch = block_of(grid, index), grid.stretch_of(index)
    is_coupled = settings.measure != "plv" and settings.smoothness > 0
    overlap = int(np.clip(_OVERLAP_TIMES_CHANNELS // len(signals.names), *_OVERLAP_RANGE)) * is_coupled
    solved = range(max(stretch.start, block.start - overlap), min(stretch.stop, block.stop + overlap))
    weights, converged, gap = _solve(
        dependence_matrices(recording, settings, solved), settings, progress=report_progress
    )
    kept = weights[block.start - solved.start : block.stop - solved.start].copy()
    return GraphBlock(np.array([grid.time(index) for index in block]), signals.names, kept, converged, gap)


def graph_preview(recording: Recording, settings: Settings, cursor: float) -> WindowGraph:
    """A quick likeness of `graph_at`: one window alone, and few iterations."""
    signals = Signals(recording, settings)
    signals.require_several()
    grid = WindowGrid(recording, settings)
    index = grid.index_at(cursor)
    matrices = dependence_matrices(recording, settings, range(index, index + 1))
    weights, _, gap = _solve(matrices, settings, max_iterations=_PREVIEW_ITERATIONS)
    return WindowGraph(grid.time(index), signals.names, weights[0], False, gap)


def dependence_matrices(recording: Recording, settings: Settings, indices: range) -> NDArray[Any]:
    """What the graph is estimated from, for consecutive windows; NaN for unusable traces.

    Complex phase synchrony R, or the band's correlation matrix if the measure is "partial".
    """
    grid = WindowGrid(recording, settings)
    if settings.measure != "partial":
        return np.stack(list(_synchrony(Signals(recording, settings), settings.band, grid, indices)))
    excerpts = Signals(recording, settings, settings.band).excerpts(grid, indices)
    return np.stack([matrix for excerpt in excerpts for matrix, _ in correlations(excerpt)])


def _synchrony(
    signals: Signals, band: tuple[float, float], grid: WindowGrid, indices: range
) -> Iterator[NDArray[np.complex128]]:
    sfreq = signals.recording.sfreq
    for excerpt in signals.excerpts(grid, indices, band_margin(sfreq, band)):
        report_progress(0.0)
        live = ~excerpt.unusable.all(axis=0)
        phasors = np.ones(excerpt.samples.shape, np.complex64)
        if live.any():
            samples = excerpt.samples[live]
            samples[~np.isfinite(samples)] = 0
            phasors[live] = band_phasors(samples, sfreq, band)
        for unusable, (matrix, _) in zip(
            excerpt.unusable, mean_products(phasors, excerpt.bounds), strict=True
        ):
            matrix = (matrix + matrix.conj().T) / 2
            np.fill_diagonal(matrix, 1)
            matrix[unusable] = matrix[:, unusable] = np.nan
            yield matrix


def without_unusable(matrices: NDArray[Any]) -> NDArray[Any]:
    """Let each unusable trace enter a solver as one that is related to no other."""
    return np.where(np.isnan(matrices), np.eye(matrices.shape[-1]), matrices)


def _solve(
    matrices: NDArray[Any], settings: Settings, **solver: Any
) -> tuple[NDArray[np.float32], bool, float]:
    if settings.measure == "plv":
        return np.abs(matrices).astype(np.float32), True, 0.0
    result = time_varying_graphical_lasso(
        without_unusable(matrices), settings.sparsity, settings.smoothness, settings.penalty, **solver
    )
    weights = np.where(np.isnan(matrices), np.nan, result.partial).astype(np.float32)
    return weights, bool(result.converged), float(result.duality_gap)
