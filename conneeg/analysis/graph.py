"""PLV, pPLV and partial correlation, solved in fixed, overlapping blocks of windows."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.dependence import ChanceLimits, windows_in_band
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.measures.graphical_lasso import time_varying_graphical_lasso
from conneeg.measures.phase import gaussian_locking
from conneeg.recordings.filters import NOTCH_WIDTH_HZ
from conneeg.recordings.recording import Recording

BLOCK_WINDOWS = 16
FIXED_PLV_THRESHOLD = 0.5
# From so many channels, so many windows.
_SHORT_BLOCKS = ((112, 4), (64, 8))
# The temporal penalty reaches further among few channels, where longer blocks also cost little.
# These are the overlap times the traces, and the least overlap.
_OVERLAP, _LIGHT_OVERLAP = (512, 8), (256, 2)
_LONGEST_OVERLAP = 48
_FAR = 4
_PREVIEW_ITERATIONS = 20
_FORBIDDING_SPARSITY = 1e3


@dataclass(frozen=True, eq=False)
class WindowGraph:
    """The graph of one window.

    Attributes:
        cursor: The centre of the window, in seconds.
        names: The analysed traces, which are the rows of `weights`.
        weights: 0 for an absent edge; NaN for a trace that is flat or has missing samples here.
        converged: Whether the solver closed its duality gap.
        shared: True where two traces have a contact in common, and so are related by construction.
        sparsity: The λ in use, or for PLV the threshold. Where each pair has its own, their median.
        threshold: The weight that an edge must reach: 0, except for PLV, where each pair may have its own.
    """

    cursor: float
    names: tuple[str, ...]
    weights: NDArray[np.float32]
    converged: bool
    duality_gap: float
    shared: NDArray[np.bool_] = field(default_factory=lambda: np.array(False), kw_only=True)
    sparsity: float = field(default=np.nan, kw_only=True)
    threshold: NDArray[np.float32] = field(default_factory=lambda: np.zeros((), np.float32), kw_only=True)

    def edges(self, weakest: float | None = None) -> NDArray[np.float32]:
        """`weights`, but 0 for all that does not count as an edge. `weakest` replaces the threshold."""
        return counted_edges(self.weights, self.threshold if weakest is None else weakest, self.shared)


@dataclass(frozen=True, eq=False)
class GraphBlock:
    """Like `WindowGraph`, for consecutive windows: the first axis of all arrays but `shared`."""

    times: NDArray[np.float64]
    names: tuple[str, ...]
    weights: NDArray[np.float32]
    converged: bool
    duality_gap: float
    shared: NDArray[np.bool_] = field(default_factory=lambda: np.array(False), kw_only=True)
    sparsity: NDArray[np.float64] = field(default_factory=lambda: np.array(np.nan), kw_only=True)
    threshold: NDArray[np.float32] = field(default_factory=lambda: np.zeros((), np.float32), kw_only=True)

    def at(self, cursor: float) -> WindowGraph:
        row = int(np.abs(self.times - cursor).argmin())
        return WindowGraph(
            float(self.times[row]),
            self.names,
            self.weights[row],
            self.converged,
            self.duality_gap,
            shared=self.shared,
            sparsity=float(np.broadcast_to(self.sparsity, self.times.shape)[row]),
            threshold=self.threshold[row] if self.threshold.ndim else self.threshold,
        )

    def edges(self, weakest: float | None = None) -> NDArray[np.float32]:
        return counted_edges(self.weights, self.threshold if weakest is None else weakest, self.shared)

    def strengths(self, weakest: float | None = None) -> NDArray[np.float32]:
        """Windows x traces: the summed moduli of each trace's edges; NaN where it is unusable."""
        is_usable = np.isfinite(np.einsum("nii->ni", self.weights))
        return np.where(is_usable, np.abs(self.edges(weakest)).sum(axis=2), np.float32(np.nan))


def counted_edges(
    weights: NDArray[np.float32], threshold: float | NDArray[np.float32], shared: NDArray[np.bool_]
) -> NDArray[np.float32]:
    """0 on the diagonal, below the threshold, for unusable traces and for those that share a contact."""
    is_edge = (np.abs(weights) >= threshold) & ~shared & ~np.eye(weights.shape[-1], dtype=bool)
    return np.where(is_edge, weights, np.float32(0))


def block_windows(grid: WindowGrid) -> int:
    """Fewer where the temporal penalty is light and the channels are many, so that a jump waits less."""
    if not _is_lightly_coupled(grid.settings):
        return BLOCK_WINDOWS
    return next((size for least, size in _SHORT_BLOCKS if grid.channels >= least), BLOCK_WINDOWS)


def _is_lightly_coupled(settings: Settings) -> bool:
    return settings.auto_smoothness and settings.penalty == "frobenius" and settings.measure != "plv"


def block_of(grid: WindowGrid, index: int) -> range:
    """The windows whose graphs are computed together with that of `index`."""
    stretch, size = grid.stretch_of(index), block_windows(grid)
    # The last block takes up the remainder, so a short recording is solved in one piece.
    last = max(1, len(stretch) // size) - 1
    number = min((index - stretch.start) // size, last)
    return stretch[number * size : None if number == last else (number + 1) * size]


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
    block = block_of(grid, index)
    solved = solved_with(grid, settings, block, len(signals.names))
    return _graphs(signals, settings, solved, block, progress=report_progress)


def graphs_together(recording: Recording, settings: Settings, indices: range) -> GraphBlock:
    """Consecutive windows in one solve, with no seam."""
    return _graphs(Signals(recording, settings), settings, indices, indices)


def solved_with(grid: WindowGrid, settings: Settings, block: range, traces: int) -> range:
    """A block's windows, and those on either side that the temporal penalty ties them to."""
    stretch = grid.stretch_of(block.start)
    is_coupled = settings.measure != "plv" and settings.smoothness > 0
    reach, fewest = _LIGHT_OVERLAP if _is_lightly_coupled(settings) else _OVERLAP
    overlap = min(max(reach // traces, fewest), _LONGEST_OVERLAP) * is_coupled
    return range(max(stretch.start, block.start - overlap), min(stretch.stop, block.stop + overlap))


def graph_preview(recording: Recording, settings: Settings, cursor: float) -> WindowGraph:
    """A quick likeness of `graph_at`: one window alone, and few iterations."""
    # A filter far from the band changes next to nothing in it, and needs many seconds on either side.
    low, high = settings.band
    if settings.high_pass < low / _FAR:
        settings = settings.replace(high_pass=0)
    if settings.notch > high + _FAR * NOTCH_WIDTH_HZ:
        settings = settings.replace(notch=0)
    signals = Signals(recording, settings)
    signals.require_several()
    index = WindowGrid(recording, settings).index_at(cursor)
    alone = range(index, index + 1)
    block = _graphs(signals, settings, alone, alone, max_iterations=_PREVIEW_ITERATIONS)
    return replace(block.at(cursor), converged=False)


def dependence_matrices(recording: Recording, settings: Settings, indices: range) -> NDArray[Any]:
    """What the graph is estimated from, for consecutive windows; NaN for unusable traces.

    Complex phase synchrony R; the band's correlation for "partial", and its coherency for "parametric".
    """
    return np.stack([window.matrix for window in windows_in_band(recording, settings, indices)])


def without_unusable(matrices: NDArray[Any]) -> NDArray[Any]:
    """Let each unusable trace enter a solver as one that is related to no other."""
    return np.where(np.isnan(matrices), np.eye(matrices.shape[-1]), matrices)


def _graphs(signals: Signals, settings: Settings, solved: range, kept: range, **solver: Any) -> GraphBlock:
    matrices, limits = _matrices_and_limits(signals, settings, solved)
    rows = slice(kept.start - solved.start, kept.stop - solved.start)
    if settings.measure == "plv":
        weights, converged, gap, threshold = np.abs(matrices), True, 0.0, limits[rows]
    else:
        weights, converged, gap = _solve(matrices, limits, signals.shared, settings, **solver)
        threshold = np.zeros((len(kept), 1, 1))
    is_pair = np.isfinite(matrices[rows]) & np.triu(~signals.shared, 1)
    typical = [
        np.median(own[pairs]) if settings.auto_sparsity and pairs.any() else own.max()
        for own, pairs in zip(limits[rows], is_pair, strict=True)
    ]
    grid = WindowGrid(signals.recording, settings)
    return GraphBlock(
        np.array([grid.time(index) for index in kept]),
        signals.names,
        weights[rows].astype(np.float32),
        converged,
        gap,
        shared=signals.shared,
        sparsity=np.array(typical),
        threshold=threshold.astype(np.float32),
    )


def _matrices_and_limits(
    signals: Signals, settings: Settings, indices: range
) -> tuple[NDArray[Any], NDArray[np.float64]]:
    """The limit is λ, or PLV's threshold: for each window, and if it is automatic for each pair."""
    if not settings.auto_sparsity:
        fixed = FIXED_PLV_THRESHOLD if settings.measure == "plv" else settings.sparsity
        return dependence_matrices(signals.recording, settings, indices), np.full((len(indices), 1, 1), fixed)
    chance = ChanceLimits(signals, settings)
    found = [(one.matrix, chance(one)) for one in windows_in_band(signals.recording, settings, indices)]
    matrices, limits = map(np.stack, zip(*found, strict=True))
    return matrices, limits


def _solve(
    matrices: NDArray[Any],
    limits: NDArray[np.float64],
    shared: NDArray[np.bool_],
    settings: Settings,
    **solver: Any,
) -> tuple[NDArray[np.float64], bool, float]:
    # Allowing for a shared contact would link the traces on either side of it, all along an electrode.
    sparsity = np.where(shared, _FORBIDDING_SPARSITY, limits) if settings.auto_sparsity else settings.sparsity
    result = time_varying_graphical_lasso(
        without_unusable(matrices), sparsity, settings.smoothness_in_use, settings.penalty, **solver
    )
    weights = result.partial
    if settings.auto_sparsity:
        # What the lasso gives such a pair when it is alone.
        entries = matrices[:, shared]
        signs = np.sign(entries) if settings.measure == "partial" else 1
        weights[:, shared] = signs * np.maximum(np.abs(entries) - limits[:, shared], 0)
    if settings.measure == "parametric":
        weights[weights > 0] = gaussian_locking(np.minimum(weights[weights > 0], 1))
    return np.where(np.isnan(matrices), np.nan, weights), bool(result.converged), float(result.duality_gap)
