"""The graph of PLV, pPLV or partial correlation: as a network, a matrix, or against time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash.development.base_component import Component
from numpy.typing import NDArray

from conneeg.analysis.graph import WindowGraph, graph_preview
from conneeg.analysis.settings import GRAPH_FIELDS
from conneeg.dashboard import controls
from conneeg.dashboard.panels.graph.history import draw_history
from conneeg.dashboard.panels.graph.network import MOST_EDGES, network_figure, strongest_edges
from conneeg.dashboard.panels.graph.results import (
    MEASURES,
    colour_range,
    graph_in,
    graph_of,
    min_edge,
    solver_warning,
)
from conneeg.dashboard.panels.matrix import Roster, matrix_figure, matrix_rows
from conneeg.dashboard.panels.panel import (
    Drawing,
    Face,
    Panel,
    baseline_words,
    left_out_warning,
    only_now,
)
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError


@dataclass(frozen=True)
class ShownGraph:
    """A graph, or the difference of two, ready for either face.

    Attributes:
        edges: `weights`, but zero where the network draws no edge.
    """

    names: tuple[str, ...]
    weights: NDArray[Any]
    edges: NDArray[Any]
    summary: str
    python: str
    warnings: list[str]


def _one(scene: Scene, graph: WindowGraph, subject: str, call: str) -> ShownGraph:
    threshold = min_edge(scene.view)
    edges = np.where(np.abs(graph.weights) >= threshold, graph.weights, 0)
    count = len(strongest_edges(edges, 0))
    summary = f"{subject}{count} edge{'s' * (count != 1)}{f' ≥ {threshold:g}' if threshold else ''}"
    warnings = solver_warning(graph.converged, graph.duality_gap)
    return ShownGraph(graph.names, graph.weights, edges, summary, f"conneeg.{call}.weights", warnings)


def _now(scene: Scene) -> ShownGraph:
    return _one(scene, graph_of(scene), "", f"graph_at(recording, settings, {scene.view.cursor})")


def _baseline(scene: Scene) -> ShownGraph:
    start, stop = scene.view.baseline
    graph = graph_in(scene, (start, stop))
    subject = f"{baseline_words(scene.view, graph.windows)} · "
    return _one(scene, graph, subject, f"graph_over(recording, settings, {start}, {stop})")


def _difference(scene: Scene) -> ShownGraph:
    now, baseline = _now(scene), _baseline(scene)
    is_known = np.isfinite(now.weights - baseline.weights)
    gained = np.where(is_known & (baseline.edges == 0), np.abs(now.edges), 0)
    lost = np.where(is_known & (now.edges == 0), np.abs(baseline.edges), 0)
    counts = f"{len(strongest_edges(gained, 0))} edges gained, {len(strongest_edges(lost, 0))} lost"
    usual = graph_in(scene, scene.view.baseline).usual_changes(min_edge(scene.view))
    counts += " (within the baseline: {:.0f} and {:.0f})".format(*usual)
    return ShownGraph(
        now.names,
        now.weights - baseline.weights,
        gained - lost,
        f"{baseline.summary.partition(' · ')[0]} · {counts}",
        f"{now.python} - {baseline.python}",
        list(dict.fromkeys(now.warnings + baseline.warnings)),
    )


def shown_graph(scene: Scene) -> ShownGraph:
    """The cursor's graph, the baseline's or their difference, as the panel has it."""
    compare = "now" if scene.view.graph_face == "history" else scene.view.compare
    return {"now": _now, "baseline": _baseline, "difference": _difference}[compare](scene)


def _preview(scene: Scene) -> ShownGraph:
    if scene.view.compare != "now":
        raise MeasureError("A comparison has no preview.")
    return _one(scene, scene.now(scene.task(graph_preview, GRAPH_FIELDS, scene.view.cursor)), "", "")


def _network(scene: Scene, shown: ShownGraph) -> Drawing:
    view, roster = scene.view, Roster.of(scene, shown.names, "graph")
    edges = strongest_edges(shown.edges, 0)
    is_difference = view.compare == "difference"
    quantity = MEASURES[view.measure] + " gained (+) or lost (−):" * is_difference
    drawn = network_figure(
        roster, shown.edges, edges[:MOST_EDGES], quantity, view.graph_face == "ring", view.measure == "plv"
    )
    notes = [f"strongest {MOST_EDGES} drawn"] if len(edges) > MOST_EDGES else []
    if view.measure == "partial" and not is_difference:
        notes.append("orange: negative")
    return _drawing(scene, roster, shown, drawn, notes)


def _matrix(scene: Scene, shown: ShownGraph) -> Drawing:
    view, roster = scene.view, Roster.of(scene, shown.names, "graph")
    low, high = colour_range(view)
    quantity, low = (
        (f"Δ {MEASURES[view.measure]}", -high)
        if view.compare == "difference"
        else (MEASURES[view.measure], low)
    )
    weights = np.where(np.eye(len(shown.names)), np.nan, shown.weights)
    return _drawing(scene, roster, shown, matrix_figure(roster, weights, quantity, low, high), [])


def _drawing(
    scene: Scene, roster: Roster, shown: ShownGraph, drawn: dict[str, Any], notes: list[str]
) -> Drawing:
    band = "{} in {:g}–{:g} Hz".format(MEASURES[scene.view.measure], *scene.view.band)
    absent = [
        label for label, own in zip(roster.labels, np.diag(shown.weights), strict=True) if np.isnan(own)
    ]
    return Drawing(
        drawn,
        " · ".join([shown.summary, band, *roster.picked_value(shown.weights), *notes]),
        lambda: matrix_rows(roster.labels, shown.weights),
        f"graph = {shown.python}",
        left_out_warning(absent) + shown.warnings,
        roster.extras,
    )


def _face(title: str, explanation: str, draw: Callable[[Scene, ShownGraph], Drawing]) -> Face:
    changes = (
        _CHANGED_EDGES
        if draw is _network
        else "Red where an edge has grown since the baseline, blue where it has shrunk."
    )
    return Face(
        title,
        explanation,
        lambda scene: draw(scene, shown_graph(scene)),
        lambda scene: draw(scene, _preview(scene)),
        changes,
    )


def _controls(scene: Scene) -> list[Component]:
    return [
        controls.choice(
            "measure", "", MEASURES, "PLV counts indirect links too; pPLV and partial correlation remove them"
        ),
        controls.number("sparsity", "λ", "Sparsity: a larger λ keeps fewer edges"),
        controls.number(
            "smoothness", "γ", "Smoothness: a larger γ lets the graph change less between windows"
        ),
    ]


def _more_controls(scene: Scene) -> list[Component]:
    penalties = {"frobenius": "Frobenius", "squared": "Squared", "l1": "L1"}
    return [
        controls.action("auto-penalties", "Auto λ, γ", "Choose both from the signals around the cursor"),
        controls.number("band", "Band from", "Lower edge of the band, in Hz", index=0),
        controls.number("band", "to (Hz)", "Upper edge of the band, in Hz", index=1),
        controls.choice(
            "penalty", "Temporal penalty", penalties, "How a change between windows is penalized"
        ),
        controls.number("min_edge", "Weakest edge", "Weaker edges are not drawn", empty="auto"),
    ]


_CHANGED_EDGES = "Blue edges are new, orange ones gone. Chance alone adds many weak ones: trust the thick."
_EDGES = "A line joins two channels that stay coupled in the band; all but PLV keep only direct links."
PANEL = Panel(
    "graph",
    "Graph",
    {
        "ring": _face("Ring", _EDGES, _network),
        "positions": _face("Positions", _EDGES, _network),
        "matrix": _face("Matrix", "The strength of every edge in this window; blank is no edge.", _matrix),
        "history": Face(
            "Over time", "Each row is one edge, followed around the cursor.", only_now(draw_history)
        ),
    },
    _controls,
    _more_controls,
    ("band", "measure", "sparsity", "smoothness", "penalty", "min_edge"),
)
