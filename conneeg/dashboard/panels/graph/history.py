"""The graph's edges against time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.graph import block_of, blocks_among
from conneeg.analysis.graph_checks import band_warnings
from conneeg.dashboard import figures
from conneeg.dashboard.panels.graph.finding import finding
from conneeg.dashboard.panels.graph.network import strongest_edges
from conneeg.dashboard.panels.graph.results import (
    MEASURES,
    block_task,
    colour_range,
    rule_words,
    solver_warning,
)
from conneeg.dashboard.panels.matrix import Roster
from conneeg.dashboard.panels.panel import Drawing
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError

_HISTORY_WINDOWS = 15
_HISTORY_EDGES = 120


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
    every = strongest_edges(
        np.max([np.abs(block.edges(view.min_edge)).max(axis=0) for block in blocks], axis=0), 0
    )
    if not len(every):
        if view.auto_sparsity and view.min_edge is None:
            raise MeasureError("No pair is coupled beyond chance in this span.")
        raise MeasureError("There is no edge in this span. Lower λ or the weakest edge shown.")
    edges = np.unique(every[:_HISTORY_EDGES], axis=0)
    history = weights[:, edges[:, 0], edges[:, 1]].T
    labels = roster.labels
    pairs = [f"{labels[one]} – {labels[other]}" for one, other in edges]
    count = f"The {len(edges)} strongest of {len(every)}" if len(every) > len(edges) else f"All {len(every)}"
    rule = rule_words(view, blocks[spans.index(own)].at(view.cursor))
    converged, gap = all(block.converged for block in blocks), max(block.duality_gap for block in blocks)
    return Drawing(
        _history_figure(scene, roster, times, edges, pairs, history),
        " · ".join([f"{count} edges from {scene.times.at(times[0])} to {scene.times.at(times[-1])}", *rule]),
        lambda: [
            ["time (s)", *pairs],
            *([time, *row] for time, row in zip(times, history.T.tolist(), strict=True)),
        ],
        f"graph = conneeg.graph_at(recording, settings, {view.cursor}).weights  # the cursor's column",
        band_warnings(scene.recording, view) + solver_warning(converged, gap),
        roster.extras,
        finding(scene),
    )


def _history_figure(
    scene: Scene,
    roster: Roster,
    times: list[float],
    edges: NDArray[np.intp],
    pairs: list[str],
    history: NDArray[Any],
) -> figures.Figure:
    view = scene.view
    low, high = colour_range(view)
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
        xaxis=figures.axis(
            scene.times.title, **scene.times.ticks(left, right), range=[left, right], showgrid=False
        ),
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
