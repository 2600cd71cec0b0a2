"""The graph panel's first line."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.graph import WindowGraph
from conneeg.analysis.graph_change import shortest_baseline
from conneeg.analysis.graph_checks import band_warnings
from conneeg.dashboard.panels.graph.results import baseline_of, edge_count, edge_words, graph_of
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError

_MOST_NAMED = 2


def finding(scene: Scene, of_baseline: bool = False) -> str:
    view = scene.view
    if band_warnings(scene.recording, view):
        return "The filters remove most of the graph's band, so these edges cannot be trusted."
    if of_baseline:
        graph = baseline_of(scene).graph
        edges = graph.edges(view.min_edge)
        return f"The baseline has {edge_words(edge_count(edges))}{_where(scene, graph, np.abs(edges))}."
    graph = graph_of(scene)
    present = edge_words(edge_count(graph.edges(view.min_edge)))
    try:
        baseline = baseline_of(scene)
    except MeasureError:
        return f"{present}. The baseline has no graph to compare with: choose a longer one."
    if baseline.usual is None:
        enough = shortest_baseline(view)
        return f"{present}. The baseline is too short to tell a change: take {enough:g} s or more."
    change = baseline.change_to(graph)
    if not (change.has_grown or change.has_shrunk):
        return f"No change beyond what the baseline's own windows show ({present} now)."
    # At a fixed λ, a narrower rhythm alone adds edges.
    subject = "coupling" if view.auto_sparsity else "edge weight"
    if change.has_grown and change.has_shrunk:
        verdict, shift = f"The {subject} has moved since the baseline", change.shift.clip(min=0)
    elif change.has_grown:
        verdict, shift = f"More {subject} than in the baseline", change.shift.clip(min=0)
    else:
        verdict, shift = f"Less {subject} than in the baseline", -change.shift.clip(max=0)
    link = "to" if change.has_grown and change.has_shrunk else "at"
    counts = f"{edge_words(edge_count(change.gained))} gained, {edge_count(change.lost)} lost"
    return f"{verdict}{_where(scene, graph, shift, link)}: {counts}."


def _where(scene: Scene, graph: WindowGraph, weights: NDArray[Any], link: str = "at") -> str:
    sums = weights.sum(axis=1)
    rows = [row for row in np.argsort(-sums, kind="stable")[:_MOST_NAMED] if sums[row] > 0]
    return f", most {link} {' and '.join(scene.labels(graph.names[row] for row in rows))}" if rows else ""
