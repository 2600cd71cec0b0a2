"""The graph of PLV, pPLV or partial correlation: as a network, a matrix, or against time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from dash.development.base_component import Component
from numpy.typing import NDArray

from conneeg.analysis.graph import WindowGraph, graph_preview
from conneeg.analysis.graph_checks import band_warnings
from conneeg.analysis.settings import PENALTY_FIELDS
from conneeg.dashboard import controls
from conneeg.dashboard.electrodes.schematic import schematic
from conneeg.dashboard.panels.graph.finding import finding
from conneeg.dashboard.panels.graph.history import draw_history
from conneeg.dashboard.panels.graph.network import MOST_EDGES, network_figure, strongest_edges
from conneeg.dashboard.panels.graph.results import (
    MEASURES,
    baseline_of,
    chance_edges,
    colour_range,
    edge_count,
    edge_words,
    follows_chance,
    graph_fields,
    graph_of,
    min_edge,
    rule_words,
    solver_warning,
    wish_together,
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
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import MeasureError


@dataclass(frozen=True)
class ShownGraph:
    """A graph, or the difference of two, ready for either face.

    Attributes:
        edges: `weights`, but zero where the network draws no edge.
        rule: The λ and γ in use, in words.
    """

    names: tuple[str, ...]
    weights: NDArray[Any]
    edges: NDArray[Any]
    summary: str
    rule: list[str]
    python: str
    warnings: list[str]


def _one(scene: Scene, graph: WindowGraph, subject: str, call: str) -> ShownGraph:
    view = scene.view
    edges, threshold = graph.edges(view.min_edge), min_edge(view)
    return ShownGraph(
        graph.names,
        graph.weights,
        edges,
        f"{subject}{edge_words(edge_count(edges))}{f' ≥ {threshold:g}' if threshold else ''}",
        rule_words(view, graph),
        f"conneeg.{call}.weights",
        solver_warning(graph.converged, graph.duality_gap),
    )


def _now(scene: Scene) -> ShownGraph:
    return _one(scene, graph_of(scene), "", f"graph_at(recording, settings, {scene.view.cursor})")


def _baseline(scene: Scene) -> ShownGraph:
    baseline = baseline_of(scene)
    subject = f"{baseline_words(scene.view, baseline.windows, scene.times)} · "
    return _one(scene, baseline.graph, subject, _span_call(scene))


def _span_call(scene: Scene) -> str:
    return "graph_over(recording, settings, {}, {})".format(*scene.view.baseline)


def _difference(scene: Scene) -> ShownGraph:
    graph, baseline = graph_of(scene), baseline_of(scene)
    now, before = _now(scene), _one(scene, baseline.graph, "", _span_call(scene))
    change = baseline.change_to(graph)
    counts = f"{edge_count(change.gained)} edges gained, {edge_count(change.lost)} lost"
    if usual := baseline.usual:
        counts += f" (within the baseline: {usual.gained:.0f} and {usual.lost:.0f})"
    return ShownGraph(
        now.names,
        now.weights - before.weights,
        change.gained - change.lost,
        f"{baseline_words(scene.view, baseline.windows, scene.times)} · {counts}",
        now.rule,
        f"{now.python} - {before.python}",
        list(dict.fromkeys(now.warnings + before.warnings)),
    )


def shown_graph(scene: Scene) -> ShownGraph:
    """The cursor's graph, the baseline's or their difference, as the panel has it."""
    compare = "now" if scene.view.graph_face == "history" else scene.view.compare
    return {"now": _now, "baseline": _baseline, "difference": _difference}[compare](scene)


def _final(draw: Callable[[Scene, ShownGraph], Drawing], scene: Scene) -> Drawing:
    of_baseline = scene.view.compare == "baseline"
    wish_together(scene, baseline_of if of_baseline else graph_of, baseline_of, chance_edges)
    shown = shown_graph(scene)
    if (chance := chance_edges(scene)) is not None:
        shown = replace(shown, summary=f"{shown.summary} · chance gives about {edge_words(round(chance))}")
    return replace(draw(scene, shown), finding=finding(scene, of_baseline))


def _preview(scene: Scene) -> ShownGraph:
    if scene.view.compare != "now":
        raise MeasureError("A comparison has no preview.")
    try:
        return _now(scene)  # It is there already if only the baseline is missing.
    except PendingError:
        task = scene.task(graph_preview, graph_fields(scene.view), scene.view.cursor)
        return _one(scene, scene.now(task), "", "")


def _network(scene: Scene, shown: ShownGraph) -> Drawing:
    view, roster = scene.view, Roster.of(scene, shown.names, "graph")
    edges, shared = strongest_edges(shown.edges, 0), np.argwhere(np.triu(scene.signals.shared))
    is_difference = view.compare == "difference"
    quantity = MEASURES[view.measure] + " gained (+) or lost (−):" * is_difference
    traces = list(scene.traces.values())
    electrodes = (
        schematic(scene.recording.channels, traces, view) if view.graph_face == "electrodes" else None
    )
    drawn = network_figure(
        roster,
        shown.edges,
        edges[:MOST_EDGES],
        quantity,
        view.graph_face == "ring",
        view.measure == "plv",
        is_signed=is_difference or view.measure == "partial",
        is_bold=follows_chance(view),
        shared=shared,
        electrodes=electrodes,
    )
    notes = [f"strongest {MOST_EDGES} drawn"] if len(edges) > MOST_EDGES else []
    if is_difference:
        notes.append("orange: gained, blue: lost")
    elif view.measure == "partial":
        notes.append("orange: positive, blue: negative")
    if len(shared):
        notes.append("dotted: a shared contact, not counted")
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
        " · ".join([shown.summary, *shown.rule, band, *roster.picked_value(shown.weights), *notes]),
        lambda: matrix_rows(roster.labels, shown.weights),
        f"graph = {shown.python}",
        band_warnings(scene.recording, scene.view) + left_out_warning(absent) + shown.warnings,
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
        partial(_final, draw),
        lambda scene: draw(scene, _preview(scene)),
        changes,
    )


def _controls(scene: Scene) -> list[Component]:
    return [
        controls.choice(
            "measure",
            "",
            MEASURES | {"parametric": "Param."},
            "PLV counts indirect links too; pPLV, parametric pPLV and partial correlation remove them",
        ),
        controls.number(
            "sparsity", "λ", "A larger λ keeps fewer edges. If blank, it follows chance", empty="auto"
        ),
        controls.action(
            "paper-penalties", "Paper", "The paper's λ = 0.3 and γ = 1, in place of the automatic ones"
        ),
    ]


def _more_controls(scene: Scene) -> list[Component]:
    penalties = {"frobenius": "Frobenius", "squared": "Squared", "l1": "L1"}
    return [
        controls.number(
            "smoothness", "γ", "A larger γ lets the graph change less between windows", empty="auto"
        ),
        controls.number("band", "Band from", "Lower edge of the band, in Hz", index=0),
        controls.number("band", "to (Hz)", "Upper edge of the band, in Hz", index=1),
        controls.choice(
            "penalty", "Temporal penalty", penalties, "How a change between windows is penalized"
        ),
        controls.number("min_edge", "Weakest edge", "Weaker edges are not drawn", empty="auto"),
    ]


_CHANGED_EDGES = "Orange edges are new, blue ones gone. Weak ones come and go by chance: trust the thick."
_EDGES = "A line joins two channels that stay coupled in the band; all but PLV keep only direct links."
PANEL = Panel(
    "graph",
    "Graph",
    {
        "electrodes": _face("Electrodes", _EDGES, _network),
        "ring": _face("Ring", _EDGES, _network),
        "positions": _face("Positions", _EDGES, _network),
        "matrix": _face("Matrix", "The strength of every edge in this window; blank is no edge.", _matrix),
        "history": Face(
            "Over time", "Each row is one edge, followed around the cursor.", only_now(draw_history)
        ),
    },
    _controls,
    _more_controls,
    ("band", "measure", *PENALTY_FIELDS, "min_edge"),
    lesson=("pplv", "graph"),
)
