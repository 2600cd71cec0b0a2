"""Whether a graph differs from a baseline by more than the baseline's own windows do."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from conneeg.analysis.graph import WindowGraph, counted_edges
from conneeg.analysis.settings import Settings
from conneeg.analysis.spans import SpanGraph, finite_median, graph_over
from conneeg.recordings.recording import Recording

_MOST_TRIALS = 24
# Of each of four tests: the sum and the number, of the rises and of the falls.
_LEVEL = 0.05 / 4
# Of the square root of a summed weight. A few windows can agree by luck, and then show too little spread.
_LEAST_SPREAD, _LEAST_RELATIVE_SPREAD = 0.1, 0.15
# Of the square root of a number of edges. Poisson's is 0.5, but edges come in clusters.
_LEAST_COUNT_SPREAD = 0.8
_DEGREES_FROM_LEAST_SPREAD = 3


class UsualChange(NamedTuple):
    """What a baseline's window shows against the median of those that are independent of it.

    Attributes:
        gained, lost: Edges, on average.
        most_growth, most_decline: The summed rise and fall of the edges that a further window rarely exceeds.
        most_gained, most_lost: Likewise for the numbers of edges.
    """

    gained: float
    lost: float
    most_growth: float
    most_decline: float
    most_gained: float
    most_lost: float


@dataclass(frozen=True, eq=False)
class GraphChange:
    """One graph against a baseline, over the pairs that both have.

    Attributes:
        gained, lost: The moduli of the edges that only one of the two has, else 0.
        shift: By how much each edge has risen or fallen, counted from its threshold.
        has_grown, has_shrunk: Whether the rises, or the falls, exceed the baseline's own in sum or in edges.
    """

    gained: NDArray[np.float32]
    lost: NDArray[np.float32]
    shift: NDArray[np.float32]
    has_grown: bool
    has_shrunk: bool


@dataclass(frozen=True, eq=False)
class GraphBaseline:
    """A span's median `graph`. `usual` is None if the span is too short to have independent windows."""

    graph: WindowGraph
    windows: int
    weakest: float | None
    usual: UsualChange | None

    def change_to(self, graph: WindowGraph) -> GraphChange:
        is_known = np.isfinite(graph.weights - self.graph.weights)
        now, before = (np.abs(one.edges(self.weakest)) * is_known for one in (graph, self.graph))
        now_above, before_above = (
            np.maximum(edges - (one.threshold if self.weakest is None else self.weakest), 0)
            for edges, one in ((now, graph), (before, self.graph))
        )
        shift, usual = now_above - before_above, self.usual
        gained, lost = now * (before == 0), before * (now == 0)
        return GraphChange(
            gained,
            lost,
            shift,
            has_grown=usual is not None and _exceeds(shift, usual.most_growth, gained, usual.most_gained),
            has_shrunk=usual is not None and _exceeds(-shift, usual.most_decline, lost, usual.most_lost),
        )


def _exceeds(
    shift: NDArray[np.float32], most_sum: float, edges: NDArray[np.float32], most_edges: float
) -> bool:
    """A large λ leaves little weight even to many new edges, so their number is tested too."""
    return bool(shift.clip(min=0).sum() / 2 > most_sum or np.count_nonzero(edges) / 2 > most_edges)


def graph_baseline(
    recording: Recording, settings: Settings, start: float, stop: float, weakest: float | None = None
) -> GraphBaseline:
    """`graph_over`, with how much its windows differ. `weakest` replaces the threshold of an edge."""
    return baseline_from(graph_over(recording, settings, start, stop), settings, weakest)


def baseline_from(span: SpanGraph, settings: Settings, weakest: float | None) -> GraphBaseline:
    """For a caller that has the span's graph already."""
    median = WindowGraph(
        span.cursor,
        span.names,
        span.weights,
        span.converged,
        span.duality_gap,
        shared=span.shared,
        sparsity=span.sparsity,
        threshold=span.threshold,
    )
    return GraphBaseline(median, span.windows, weakest, _usual_change(span, _separation(settings), weakest))


def shortest_baseline(settings: Settings) -> float:
    """Seconds that hold two windows far enough apart, wherever they start."""
    return settings.window + settings.step * (math.ceil(_separation(settings) / settings.step - 1e-6) + 1)


def _separation(settings: Settings) -> float:
    """Seconds between windows that count as independent. A γ like the paper's ties neighbours together."""
    is_tied = settings.measure != "plv" and not settings.auto_smoothness and settings.smoothness > 0
    return settings.window * (2 if is_tied else 1)


def _usual_change(span: SpanGraph, separation: float, weakest: float | None) -> UsualChange | None:
    """A window resembles a median that it is part of, the more so the shorter the span. So it is left out."""
    is_apart = np.abs(span.times[:, None] - span.times) >= separation - 1e-6
    trials = np.flatnonzero(is_apart.any(axis=1))
    if not len(trials):
        return None
    threshold = span.each_threshold if weakest is None else weakest
    above = np.maximum(np.abs(counted_edges(span.each, threshold, span.shared)) - threshold, 0)
    above = np.where(np.isnan(span.each), np.nan, above)[:, np.triu((above > 0).any(axis=0))]
    changes = []
    for trial in trials[:: -(-len(trials) // _MOST_TRIALS)]:
        own, others = above[trial], finite_median(above[is_apart[trial]])
        shift = np.nan_to_num(own - others)
        gained, lost = ((own > 0) & (others == 0)).sum(), ((own == 0) & (others > 0)).sum()
        changes.append((gained, lost, shift.clip(min=0).sum(), -shift.clip(max=0).sum()))
    all_gained, all_lost, growths, declines = np.transpose(changes)
    independent = min(len(changes), 1 + np.minimum(np.diff(span.times) / separation, 1).sum())
    return UsualChange(
        float(all_gained.mean()),
        float(all_lost.mean()),
        *(_most(one, independent, _LEAST_SPREAD) for one in (growths, declines)),
        *(_most(one, independent, _LEAST_COUNT_SPREAD) for one in (all_gained, all_lost)),
    )


def _most(sums: NDArray[np.float64], independent: float, least_spread: float) -> float:
    """Student's prediction limit, on the square roots, which are less skewed."""
    roots = np.sqrt(np.abs(sums))
    spread = max(roots.std(ddof=1), least_spread, _LEAST_RELATIVE_SPREAD * roots.mean())
    factor = stdtrit(independent - 1 + _DEGREES_FROM_LEAST_SPREAD, 1 - _LEVEL) * np.sqrt(1 + 1 / independent)
    return float((roots.mean() + factor * spread) ** 2)
