"""Each trace's summed edges against those of a baseline."""

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.courses import require_baseline_windows
from conneeg.analysis.graph import GraphBlock, counted_edges
from conneeg.analysis.settings import Settings
from conneeg.analysis.spans import SpanGraph
from conneeg.measures.baseline_scores import baseline_scores

# Of the square root of a sum. A baseline without edges has no spread, and one chance edge is no change.
_LEAST_SPREAD = 0.1


def edge_scores(
    block: GraphBlock, baseline: SpanGraph, settings: Settings, weakest: float | None = None
) -> NDArray[np.float64]:
    """Windows x traces, in standard deviations from `graph_over`'s windows, allowing for their number.

    An edge counts from its threshold, or from `weakest`. NaN where a trace is unusable.
    """
    require_baseline_windows(baseline.windows)
    now, before = (
        _root_sums(weights, threshold if weakest is None else weakest, block.shared)
        for weights, threshold in ((block.weights, block.threshold), (baseline.each, baseline.each_threshold))
    )
    return baseline_scores(
        now, before, baseline.times, settings.window, pool=True, least_spread=_LEAST_SPREAD
    )


def _root_sums(
    weights: NDArray[np.float32], threshold: float | NDArray[np.float32], shared: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """The root makes sums of few edges less skewed."""
    above = np.fmax(np.abs(counted_edges(weights, threshold, shared)) - threshold, 0)
    is_usable = np.isfinite(np.einsum("nii->ni", weights))
    return np.where(is_usable, np.sqrt(above.sum(axis=2, dtype=np.float64)), np.nan)
