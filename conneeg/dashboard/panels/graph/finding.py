"""The graph panel's first line. About 70 characters fit in a narrow panel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.graph import WindowGraph
from conneeg.analysis.graph_change import shortest_baseline
from conneeg.analysis.graph_checks import band_warnings
from conneeg.dashboard.panels.graph.results import (
    baseline_of,
    edge_count,
    edge_words,
    follows_chance,
    graph_of,
)
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError

_MOST_NAMED = 2


def finding(scene: Scene, of_baseline: bool = False) -> str:
    view = scene.view
    if band_warnings(scene.recording, view):
        return "The filters remove most of the band: do not trust these edges."
    if of_baseline:
        graph = baseline_of(scene).graph
        edges = graph.edges(view.min_edge)
        return f"The baseline has {edge_words(edge_count(edges))}{_where(scene, graph, np.abs(edges))}."
    graph = graph_of(scene)
    present = edge_words(edge_count(graph.edges(view.min_edge)))
    if view.baseline[0] <= view.cursor <= view.baseline[1]:
        return f"{present}. The cursor lies in the baseline: move it out to compare."
    try:
        baseline = baseline_of(scene)
    except MeasureError:
        return f"{present}. The baseline has no graph: choose a longer one."
    if baseline.usual is None:
        enough = shortest_baseline(view)
        return f"{present}. The baseline is too short to tell a change: take {enough:g} s."
    change = baseline.change_to(graph)
    if not (change.has_grown or change.has_shrunk):
        return f"No change from the baseline beyond chance ({present} now)."
    # At a fixed λ, a narrower rhythm alone adds edges.
    subject = "coupling" if follows_chance(view) else "edge weight"
    if change.has_grown and change.has_shrunk:
        verdict = f"{subject.capitalize()} has moved"
    else:
        verdict = f"{'More' if change.has_grown else 'Less'} {subject} than in the baseline"
    shift = (change.shift if change.has_grown else -change.shift).clip(min=0)
    counts = f"+{edge_count(change.gained)} −{edge_count(change.lost)} edges"
    return f"{verdict}: {counts}{_where(scene, graph, shift)}."


def _where(scene: Scene, graph: WindowGraph, weights: NDArray[Any]) -> str:
    sums = weights.sum(axis=1)
    rows = [row for row in np.argsort(-sums, kind="stable")[:_MOST_NAMED] if sums[row] > 0]
    return f", most at {', '.join(scene.labels(graph.names[row] for row in rows))}" if rows else ""
