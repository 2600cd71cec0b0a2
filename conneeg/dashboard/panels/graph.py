"""The graph of PLV, pPLV or partial correlation: as a network, a matrix, or against time."""

from collections.abc import Callable
from typing import Any

import numpy as np
from dash.development.base_component import Component
from numpy.typing import NDArray

from conneeg.analysis.graph import GraphBlock, WindowGraph, block_of, blocks_among, graph_block, graph_preview
from conneeg.analysis.settings import GRAPH_FIELDS
from conneeg.analysis.tasks import Task
from conneeg.dashboard import controls, figures
from conneeg.dashboard.panels.matrix import Roster, matrix_figure, matrix_rows
from conneeg.dashboard.panels.network import MOST_EDGES, network_figure, strongest_edges
from conneeg.dashboard.panels.panel import Drawing, Face, Panel, left_out_warning
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.view import View
from conneeg.errors import MeasureError

MEASURES = {"pplv": "pPLV", "plv": "PLV", "partial": "Partial r"}
_USUAL_MIN_PLV = 0.5
_HISTORY_WINDOWS = 15
_HISTORY_EDGES = 120


def block_task(scene: Scene, block: range) -> Task[GraphBlock]:
    # PLV has no penalties, so moving λ or γ must not recompute it.
    unused = ("sparsity", "smoothness", "penalty") if scene.view.measure == "plv" else ()
    return scene.task(graph_block, [name for name in GRAPH_FIELDS if name not in unused], block.start)


def graph_of(scene: Scene) -> WindowGraph:
    scene.signals.require_several()
    block = block_of(scene.grid, scene.grid.index_at(scene.view.cursor))
    return scene.later(block_task(scene, block)).at(scene.view.cursor)


def min_edge(view: View) -> float:
    if view.min_edge is not None:
        return view.min_edge
    return _USUAL_MIN_PLV if view.measure == "plv" else 0.0


def _network(scene: Scene, graph: WindowGraph) -> Drawing:
    view, roster = scene.view, Roster.of(scene, graph.names, "graph")
    edges = strongest_edges(graph.weights, min_edge(view))
    drawn = network_figure(
        roster,
        graph.weights,
        edges[:MOST_EDGES],
        MEASURES[view.measure],
        view.graph_face == "ring",
        view.measure == "plv",
    )
    summary = _summary(view, roster, graph.weights)
    if len(edges) > MOST_EDGES:
        summary += f" · strongest {MOST_EDGES} drawn"
    if view.measure == "partial":
        summary += " · orange: negative"
    return Drawing(
        drawn,
        summary,
        lambda: matrix_rows(roster.labels, graph.weights),
        _python(graph.cursor),
        _warnings(scene, graph),
        roster.extras,
    )


def _matrix(scene: Scene, graph: WindowGraph) -> Drawing:
    view, roster = scene.view, Roster.of(scene, graph.names, "graph")
    weights = np.where(np.eye(len(graph.names)), np.nan, graph.weights)
    return Drawing(
        matrix_figure(roster, weights, MEASURES[view.measure], *_colour_range(view)),
        _summary(view, roster, graph.weights),
        lambda: matrix_rows(roster.labels, graph.weights),
        _python(graph.cursor),
        _warnings(scene, graph),
        roster.extras,
    )


def draw_history(scene: Scene) -> Drawing:
    view, grid = scene.view, scene.grid
    scene.signals.require_several()
    own = block_of(grid, grid.index_at(view.cursor))
    spans = blocks_among(grid, range(own.start - _HISTORY_WINDOWS, own.stop + _HISTORY_WINDOWS))
    blocks = scene.all_later([block_task(scene, span) for span in spans])
    weights = np.full((spans[-1].stop - spans[0].start, *blocks[0].weights.shape[1:]), np.nan, np.float32)
    for span, block in zip(spans, blocks, strict=True):
        weights[span.start - spans[0].start : span.stop - spans[0].start] = block.weights
    times = [grid.time(index) for index in range(spans[0].start, spans[-1].stop)]
    roster = Roster.of(scene, blocks[0].names, "graph")
    every = strongest_edges(np.fmax.reduce(np.abs(weights)), min_edge(view))
    if not len(every):
        raise MeasureError("There is no edge in this span. Lower λ or the weakest edge shown.")
    edges = np.unique(every[:_HISTORY_EDGES], axis=0)
    history = weights[:, edges[:, 0], edges[:, 1]].T
    labels = roster.labels
    pairs = [f"{labels[one]} – {labels[other]}" for one, other in edges]
    return Drawing(
        _history_figure(view, roster, times, edges, pairs, history),
        f"The {len(edges)} strongest of {len(every)} edges from {times[0]:g} s to {times[-1]:g} s",
        lambda: [
            ["time (s)", *pairs],
            *([time, *row] for time, row in zip(times, history.T.tolist(), strict=True)),
        ],
        _python(view.cursor),
        _solver_warning(all(block.converged for block in blocks), max(block.duality_gap for block in blocks)),
        roster.extras,
    )


def _history_figure(
    view: View,
    roster: Roster,
    times: list[float],
    edges: NDArray[np.intp],
    pairs: list[str],
    history: NDArray[Any],
) -> figures.Figure:
    low, high = _colour_range(view)
    heatmap = {
        "type": "heatmap",
        "x": times,
        "z": figures.array(history),
        "zmin": low,
        "zmax": high,
        "colorscale": figures.colour_scale(figures.DIVERGING if low < 0 else figures.SEQUENTIAL),
        "colorbar": figures.colour_bar(MEASURES[view.measure]),
        "hoverinfo": "none",
        "meta": {"pick": "edge-in-time", "edges": edges.tolist(), "quantity": MEASURES[view.measure]},
    }
    rows = list(range(0, len(edges), -(-len(edges) // (40 if roster.is_large else 14))))
    picked = np.flatnonzero(np.isin(edges, roster.picked).sum(axis=1) == max(1, len(roster.picked)))
    left, right = times[0] - view.step / 2, times[-1] + view.step / 2
    lines = [f"M{view.cursor},-0.5V{len(edges) - 0.5}"]
    lanes = [f"M{left},{row - 0.5}H{right}V{row + 0.5}H{left}Z" for row in picked]
    return figures.figure(
        [heatmap],
        (12 + 6 * min(18, max(map(len, pairs))), 44, 4, 36),
        xaxis=figures.axis("time (s)", range=[left, right], showgrid=False),
        yaxis=figures.axis(
            range=[len(edges) - 0.5, -0.5],
            tickvals=rows,
            ticktext=[figures.text(pairs[row]) for row in rows],
            showgrid=False,
        ),
        shapes=[
            figures.path(lines, "#111", 1.2),
            *([figures.path(lanes, figures.HIGHLIGHT, 1)] if lanes else []),
        ],
    )


def _python(cursor: float) -> str:
    return f"graph = conneeg.graph_at(recording, settings, {cursor}).weights"


def _colour_range(view: View) -> tuple[float, float]:
    high = 1.0 if view.measure == "plv" or view.sparsity < 0.1 else 0.6
    return -high if view.measure == "partial" else 0.0, high


def _summary(view: View, roster: Roster, weights: NDArray[Any]) -> str:
    threshold = min_edge(view)
    count = len(strongest_edges(weights, threshold))
    summary = f"{count} edge{'s' * (count != 1)}{f' ≥ {threshold:g}' if threshold else ''}"
    summary += f" · {view.band[0]:g}–{view.band[1]:g} Hz"
    if len(roster.picked) == 2 and np.isfinite(value := weights[tuple(roster.picked)]):
        summary += f" · {' – '.join(roster.labels[row] for row in roster.picked)}: {value:.2f}"
    return summary


def _warnings(scene: Scene, graph: WindowGraph) -> list[str]:
    absent = [name for name, own in zip(graph.names, np.diag(graph.weights), strict=True) if np.isnan(own)]
    return left_out_warning(scene.labels(absent)) + _solver_warning(graph.converged, graph.duality_gap)


def _solver_warning(converged: bool, gap: float) -> list[str]:
    return (
        [] if converged else [f"The solver did not converge (duality gap {gap:.2g}): edges are approximate."]
    )


def _face(title: str, explanation: str, draw: Callable[[Scene, WindowGraph], Drawing]) -> Face:
    def preview(scene: Scene) -> Drawing:
        return draw(scene, scene.now(scene.task(graph_preview, GRAPH_FIELDS, scene.view.cursor)))

    return Face(title, explanation, lambda scene: draw(scene, graph_of(scene)), preview)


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
        controls.number("band", "Band from", "Lower edge of the band, in Hz", index=0),
        controls.number("band", "to (Hz)", "Upper edge of the band, in Hz", index=1),
        controls.choice(
            "penalty", "Temporal penalty", penalties, "How a change between windows is penalized"
        ),
        controls.number("min_edge", "Weakest edge", "Weaker edges are not drawn", empty="auto"),
    ]


_EDGES = "A line joins two channels that stay coupled in the band; all but PLV keep only direct links."
PANEL = Panel(
    "graph",
    "Graph",
    {
        "ring": _face("Ring", _EDGES, _network),
        "positions": _face("Positions", _EDGES, _network),
        "matrix": _face("Matrix", "The strength of every edge in this window; white is no edge.", _matrix),
        "history": Face("Against time", "Each row is one edge, followed around the cursor.", draw_history),
    },
    _controls,
    _more_controls,
    ("band", "measure", "sparsity", "smoothness", "penalty", "min_edge"),
)
