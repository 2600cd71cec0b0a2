"""A graph drawn as nodes that never move, and the edges between them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.dashboard import figures
from conneeg.dashboard.electrodes.arrangement import Arrangement
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.panels.matrix import Roster
from conneeg.errors import MeasureError

Points = NDArray[np.complex128]
Edges = NDArray[np.intp]
_Classes = tuple[tuple[float, float, float], ...]

MOST_EDGES = 600
# Neither warm nor cool, which mean more and less.
_UNSIGNED = "#5d6775"
_KEY_SHARE = 0.08
# The lower end of each class of edges, with its line's width and opacity. They never change with the data.
_CLASSES = ((0.0, 0.5, 0.25), (0.05, 0.8, 0.45), (0.1, 1.2, 0.65), (0.2, 1.9, 0.85), (0.4, 2.8, 1.0))
_DENSE_CLASSES = ((0.0, 0.4, 0.15), (0.5, 0.5, 0.25), (0.7, 0.9, 0.45), (0.8, 1.4, 0.7), (0.9, 2.2, 1.0))


def ring_points(roster: Roster) -> Points:
    """Clockwise from the top, with a space between electrodes."""
    space = 0.4 + len(roster.names) / 80 if len(roster.groups) > 1 else 0
    slots = np.array(
        [
            row + space * (number + 0.5)
            for number, group in enumerate(roster.groups)
            for row in range(group.first, group.end)
        ]
    )
    turns = (slots + 0.5) / (len(slots) + space * len(roster.groups))
    points: Points = np.exp(2j * np.pi * (0.25 - turns))
    return points


def position_points(roster: Roster) -> Points:
    """The contacts, seen along the direction in which they spread least."""
    if lacking := [
        roster.traces[name].label for name in roster.names if roster.traces[name].position is None
    ]:
        which = "any channel" if len(lacking) == len(roster.names) else ", ".join(lacking[:8])
        raise MeasureError(
            f"No position is known for {which}. Choose the ring, or add a BIDS electrodes.tsv."
        )
    positions = np.array([roster.traces[name].position for name in roster.names])
    positions -= positions.mean(axis=0)
    directions = np.linalg.svd(positions)[2][:2]
    directions *= np.sign(directions[[0, 1], np.abs(directions).argmax(axis=1)])[:, None]
    x, y = directions @ positions.T
    points: Points = (x + 1j * y) / max(np.abs([x, y]).max(), 1e-30)
    return points


def strongest_edges(weights: NDArray[Any], threshold: float) -> Edges:
    """Pairs of rows whose weight is not zero and reaches the threshold, the strongest first."""
    strengths = np.triu(np.nan_to_num(np.abs(weights)), 1)
    pairs = np.argwhere((strengths > 0) & (strengths >= threshold))
    return pairs[np.argsort(-strengths[tuple(pairs.T)], kind="stable")]


def network_figure(
    roster: Roster,
    weights: NDArray[Any],
    edges: Edges,
    quantity: str,
    on_ring: bool = True,
    is_dense: bool = False,
    *,
    is_signed: bool = False,
    is_bold: bool = False,
    shared: Edges | None = None,
    electrodes: Arrangement | None = None,
) -> Figure:
    """Signed edges are warm if positive and cool if negative. `shared` pairs are dotted and grey.

    `is_bold` is for edges that are all beyond chance, of which even the weakest should be seen.
    The nodes lie on the `electrodes` if there are any, and else on the ring or at their positions.
    """
    if electrodes:
        points = electrodes.points_of(roster.names)
    else:
        points = ring_points(roster) if on_ring else position_points(roster)
    values = weights[tuple(edges.T)]
    curves, handles = _curves(points[edges], on_ring)
    is_signed = is_signed or bool((values < 0).any())
    classes: _Classes = _DENSE_CLASSES if is_dense else _CLASSES
    if is_bold:
        classes = tuple((low, width + 0.3, opacity**0.5) for low, width, opacity in classes)
    levels = np.searchsorted([low for low, _, _ in classes], np.abs(values), "right") - 1
    is_picked = np.isin(edges, roster.picked).sum(axis=1) == max(1, len(roster.picked))
    colours = np.where(values > 0, figures.ORANGE if is_signed else _UNSIGNED, figures.BLUE)
    # Where colour tells the sign, a picked edge keeps it, and stands out by its weight alone.
    if not is_signed:
        colours[is_picked] = figures.HIGHLIGHT
    kinds: dict[tuple[bool, str, int], list[str]] = {}
    for index, curve in enumerate(curves):
        kinds.setdefault((bool(is_picked[index]), str(colours[index]), int(levels[index])), []).append(curve)
    shapes = [
        figures.path(
            lines,
            colour,
            classes[level][1] + 0.4 * picked,
            opacity=classes[level][2] ** (0.2 if picked else 1),
            layer="below",
        )
        for (picked, colour, level), lines in sorted(kinds.items())
    ]
    if shared is not None and len(shared):
        dotted = figures.path(_curves(points[shared], on_ring)[0], figures.GREY, 1.3, layer="below")
        shapes.insert(0, {**dotted, "line": {**dotted["line"], "dash": "1px,4px"}})
    axes = {
        "xaxis": figures.axis(visible=False, range=[-1.22, 1.22]),
        "yaxis": figures.axis(visible=False, range=[-1.4, 1.22], scaleanchor="x"),
    }
    return figures.figure(
        [
            _edge_handles(roster, edges, handles, values, quantity),
            _nodes(roster, points, electrodes),
            electrodes.caption_trace() if electrodes else _names(roster, points, on_ring),
        ],
        (2, 2, 2, 2),
        **electrodes.axes(_KEY_SHARE) if electrodes else axes,
        shapes=shapes + _key(classes, figures.GREY if is_signed else _UNSIGNED),
        hovermode="closest",
        hoverdistance=10,
    )


def _curves(ends: Points, on_ring: bool) -> tuple[list[str], Points]:
    """The path between each two ends, and its middle."""
    middles = ends.mean(axis=1)
    # On the ring, edges bow inwards, or those between neighbours would hide behind their nodes.
    # Elsewhere they bow aside, or those along one shaft would cover each other.
    chords = ends[:, 1] - ends[:, 0]
    bends = middles * (0.72 - 0.3 * np.abs(chords)) if on_ring else middles + 0.2j * chords
    curves = [
        f"M{a.real:.3f},{a.imag:.3f}Q{c.real:.3f},{c.imag:.3f} {b.real:.3f},{b.imag:.3f}"
        for (a, b), c in zip(ends.tolist(), bends.tolist(), strict=True)
    ]
    return curves, (middles + bends) / 2


def _edge_handles(
    roster: Roster, edges: Edges, places: Points, values: NDArray[Any], quantity: str
) -> dict[str, Any]:
    """Unseen points on the edges, to hover over and click."""
    return {
        "x": figures.array(places.real),
        "y": figures.array(places.imag),
        "mode": "lines",
        "line": {"width": 0, "simplify": False},
        "hoverinfo": "none",
        "name": "edges",
        "meta": {"pick": "edge", "edges": edges.tolist(), "values": values.tolist(), "quantity": quantity},
    }


def _nodes(roster: Roster, points: Points, electrodes: Arrangement | None) -> dict[str, Any]:
    size = float(np.clip(520 / len(points), 4, 11)) * (1.5 if roster.is_large else 1)
    sizes = [size] * len(points)
    colours = [group.colour for group in roster.groups for _ in range(group.first, group.end)]
    for row in roster.picked:
        sizes[row], colours[row] = size + 4, figures.HIGHLIGHT
    return {
        "x": figures.array(points.real),
        "y": figures.array(points.imag),
        "mode": "markers",
        "marker": {"color": colours, "size": sizes, "opacity": 1, "line": {"width": 0}},
        "hovertext": [figures.text(label) for label in roster.labels],
        "hoverinfo": "text",
        "name": "channels",
        "meta": {"pick": "channel", "names": roster.names}
        | (electrodes.marker_meta([0.5 * one / size for one in sizes]) if electrodes else {}),
    }


def _names(roster: Roster, points: Points, on_ring: bool) -> dict[str, Any]:
    ticks = roster.ticks()
    rows = np.array(ticks["tickvals"])
    places = (points[np.floor(rows).astype(int)] + points[np.ceil(rows).astype(int)]) / 2
    outward = places / np.abs(places) if on_ring else np.full(len(rows), 1j)
    places = (outward if on_ring else places) + 0.08 * outward
    across = np.select([outward.real > 0.3, outward.real < -0.3], ["right", "left"], "center")
    upright = np.select([outward.imag > 0.6, outward.imag < -0.6], ["top", "bottom"], "middle")
    return {
        "x": places.real.tolist(),
        "y": places.imag.tolist(),
        "text": ticks["ticktext"],
        "textposition": [f"{one} {other}" for one, other in zip(upright, across, strict=True)],
        "mode": "text",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "name": "names",
    }


def _key(classes: _Classes, colour: str) -> list[dict[str, Any]]:
    """A sample of each class of edges, along the bottom of the figure."""
    shapes, tint = [], ",".join(map(str, bytes.fromhex(colour[1:])))
    for index, (low, width, opacity) in enumerate(classes):
        left = 0.02 + index / len(classes)
        sample = {"type": "line", "x0": left, "x1": left + 0.035, "y0": 0.025, "y1": 0.025}
        line = {"color": f"rgba({tint},{opacity})", "width": width}
        label = {
            "text": f" ≥{low:g}" if low else " >0",
            "textposition": "end",
            "xanchor": "left",
            "yanchor": "middle",
        }
        shapes.append({**sample, "xref": "paper", "yref": "paper", "line": line, "label": label})
    return shapes
