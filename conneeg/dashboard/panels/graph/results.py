"""What the graph panel's faces share: their results, thresholds and scales."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.graph import FIXED_PLV_THRESHOLD, GraphBlock, WindowGraph, block_of, graph_block
from conneeg.analysis.graph_change import GraphBaseline, baseline_from, graph_baseline
from conneeg.analysis.graph_checks import chance_edges_at
from conneeg.analysis.settings import GRAPH_FIELDS, PENALTY_FIELDS
from conneeg.analysis.spans import SpanGraph, blocks_over, median_graph
from conneeg.analysis.tasks import Task
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.dashboard.view import View
from conneeg.errors import MeasureError

MEASURES = {"pplv": "pPLV", "plv": "PLV", "partial": "Partial r", "parametric": "Parametric pPLV"}


def graph_fields(view: View) -> list[str]:
    # PLV has no penalties, so moving λ or γ must not recompute it.
    unused = set(PENALTY_FIELDS) - {"auto_sparsity"} if view.measure == "plv" else set()
    return [name for name in GRAPH_FIELDS if name not in unused]


def block_task(scene: Scene, block: range) -> Task[GraphBlock]:
    return scene.task(graph_block, graph_fields(scene.view), block.start)


def graph_of(scene: Scene) -> WindowGraph:
    scene.signals.require_several()
    block = block_of(scene.grid, scene.grid.index_at(scene.view.cursor))
    return scene.later(block_task(scene, block)).at(scene.view.cursor)


def graph_in(scene: Scene, span: tuple[float, float]) -> SpanGraph:
    scene.signals.require_several()
    blocks = scene.all_later([block_task(scene, block) for block in blocks_over(scene.grid, *span)])
    return median_graph(scene.grid, blocks, *span)


def baseline_of(scene: Scene) -> GraphBaseline:
    """Put together from the blocks once, since every step of the cursor needs it."""
    view = scene.view
    task = scene.task(graph_baseline, graph_fields(view), *view.baseline, view.min_edge)
    if kept := scene.peek([task])[0]:
        return kept
    span = graph_in(scene, view.baseline)
    return services().results.compute_once(scene.key(task), lambda: baseline_from(span, view, view.min_edge))


def follows_chance(view: View) -> bool:
    """Whether all edges are beyond chance. For PLV, a weakest edge that is typed replaces that threshold."""
    return view.auto_sparsity and (view.measure != "plv" or view.min_edge is None)


def chance_edges(scene: Scene) -> float | None:
    """At a λ or threshold that is set by hand, for the cursor's block or the baseline's first."""
    view, grid = scene.view, scene.grid
    if follows_chance(view):
        return None
    if view.compare == "baseline":
        block = blocks_over(grid, *view.baseline)[0]
    else:
        block = block_of(grid, grid.index_at(view.cursor))
    try:
        return scene.later(
            scene.task(chance_edges_at, graph_fields(view), grid.time(block.start), view.min_edge)
        )
    except MeasureError:
        return None  # The graph itself may still exist.


def wish_together(scene: Scene, first: Callable[[Scene], object], *others: Callable[[Scene], object]) -> None:
    """Wish for all that is missing at once, the figure's own result first, so that workers can share it."""
    progress = []
    for need in (first, *others):
        with suppress(*(() if need is first else (MeasureError,))):
            try:
                need(scene)
                progress.append(1.0)
            except PendingError as pending:
                progress.append(min(pending.progress, 0.99))
    if min(progress) < 1:
        raise PendingError(sum(progress) / len(progress))


def min_edge(view: View) -> float:
    """The threshold that all pairs have in common."""
    if view.min_edge is not None:
        return view.min_edge
    return FIXED_PLV_THRESHOLD if view.measure == "plv" and not view.auto_sparsity else 0.0


def rule_words(view: View, graph: WindowGraph) -> list[str]:
    """The λ and γ in use, or PLV's automatic threshold."""
    if view.measure == "plv":
        return [f"threshold ≈ {graph.sparsity:.2f} (auto)"] if follows_chance(view) else []
    sparsity = f"≈ {graph.sparsity:.2f} (auto)" if view.auto_sparsity else f"= {view.sparsity:g}"
    return [f"λ {sparsity}, γ = {view.smoothness_in_use:g}"]


def edge_count(edges: NDArray[Any]) -> int:
    return int(np.count_nonzero(np.triu(edges, 1)))


def edge_words(count: int) -> str:
    return f"{count} edge{'s' * (count != 1)}"


def colour_range(view: View) -> tuple[float, float]:
    # A larger λ leaves smaller weights.
    high = 1.0 if view.measure == "plv" or view.sparsity < 0.1 else 0.3 if view.auto_sparsity else 0.6
    return -high if view.measure == "partial" else 0.0, high


def solver_warning(converged: bool, gap: float) -> list[str]:
    return (
        [] if converged else [f"The solver did not converge (duality gap {gap:.2g}): edges are approximate."]
    )
