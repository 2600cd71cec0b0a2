"""What the graph panel's faces share: their results, thresholds and scales."""

from conneeg.analysis.graph import GraphBlock, WindowGraph, block_of, graph_block
from conneeg.analysis.settings import GRAPH_FIELDS
from conneeg.analysis.spans import SpanGraph, blocks_over, median_graph
from conneeg.analysis.tasks import Task
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.view import View

MEASURES = {"pplv": "pPLV", "plv": "PLV", "partial": "Partial r"}
_USUAL_MIN_PLV = 0.5


def block_task(scene: Scene, block: range) -> Task[GraphBlock]:
    # PLV has no penalties, so moving λ or γ must not recompute it.
    unused = ("sparsity", "smoothness", "penalty") if scene.view.measure == "plv" else ()
    return scene.task(graph_block, [name for name in GRAPH_FIELDS if name not in unused], block.start)


def graph_of(scene: Scene) -> WindowGraph:
    scene.signals.require_several()
    block = block_of(scene.grid, scene.grid.index_at(scene.view.cursor))
    return scene.later(block_task(scene, block)).at(scene.view.cursor)


def graph_in(scene: Scene, span: tuple[float, float]) -> SpanGraph:
    scene.signals.require_several()
    blocks = scene.all_later([block_task(scene, block) for block in blocks_over(scene.grid, *span)])
    return median_graph(scene.grid, blocks, *span)


def min_edge(view: View) -> float:
    if view.min_edge is not None:
        return view.min_edge
    return _USUAL_MIN_PLV if view.measure == "plv" else 0.0


def colour_range(view: View) -> tuple[float, float]:
    high = 1.0 if view.measure == "plv" or view.sparsity < 0.1 else 0.6
    return -high if view.measure == "partial" else 0.0, high


def solver_warning(converged: bool, gap: float) -> list[str]:
    return (
        [] if converged else [f"The solver did not converge (duality gap {gap:.2g}): edges are approximate."]
    )
