"""Figures that several lessons draw."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.dashboard import figures
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.panels.matrix import Roster, matrix_figure
from conneeg.recordings.channels.montage import Trace

Array = NDArray[np.float64]

MARGIN = (46, 10, 8, 34)
_MOST_POINTS = 1400


def roster(names: Sequence[str], electrodes: Sequence[str] = ()) -> Roster:
    """Made-up channels, by default all of one colour."""
    traces = {
        name: Trace(name, name, electrode, True, False, (name,), "", None)
        for name, electrode in zip(names, electrodes or [""] * len(names), strict=True)
    }
    return Roster(tuple(names), traces)


def line(x: ArrayLike, y: ArrayLike, colour: str, name: str = "", **style: Any) -> dict[str, Any]:
    """`style` belongs to the line. One with a `name` is listed in the legend."""
    return {
        "x": figures.array(x),
        "y": figures.array(y),
        "mode": "lines",
        "line": {"color": colour, "width": 1.5, **style},
        "name": name,
        "showlegend": bool(name),
        "hoverinfo": "skip",
    }


def dots(x: ArrayLike, y: ArrayLike, colour: str, name: str = "", **style: Any) -> dict[str, Any]:
    return {**line(x, y, colour, name), "mode": "markers", "marker": {"color": colour, "size": 6, **style}}


def with_cloud(drawn: Figure, x: Array, y: Array, size: float = 3) -> Figure:
    """Adds points as one path of round strokes without length, which draws far quicker than markers."""
    strokes = (f"M{a:.4f},{b:.4f}H{a:.4f}" for a, b in zip(x.tolist(), y.tolist(), strict=True))
    drawn["layout"]["shapes"] = [figures.path(strokes, figures.BLUE, size, opacity=0.7, layer="between")]
    # Unseen, for the axes to make room.
    drawn["data"].append(dots([x.min(), x.max()], [y.min(), y.max()], figures.BLUE, opacity=0))
    return drawn


def upright(x: float, colour: str = figures.HIGHLIGHT, width: float = 2, **style: Any) -> dict[str, Any]:
    """A line from the bottom of a plot to its top."""
    place = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    return {"type": "line", **place, "line": {"color": colour, "width": width, **style}}


def chart(data: Sequence[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    """With a legend above it, if any trace asks for one."""
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False}
    has_legend = any(trace.get("showlegend") for trace in data)
    return figures.figure(data, MARGIN, xaxis=x, yaxis=y, showlegend=has_legend, legend=legend, **layout)


def stacked(
    rows: Array, start: float, interval: float, names: Sequence[str], colours: Sequence[str], title: str
) -> Figure:
    """One trace under the other. A value of 1 reaches the next trace."""
    stop = start + rows.shape[1] * interval
    if (size := -(-2 * rows.shape[1] // _MOST_POINTS)) > 2:
        bins = rows[:, : rows.shape[1] // size * size].reshape(len(rows), -1, size)
        rows = np.stack([bins.min(axis=2), bins.max(axis=2)], axis=2).reshape(len(rows), -1)
        start, interval = start + size * interval / 4, size * interval / 2
    data = [
        {
            "y": figures.array(row - index),
            "x0": start,
            "dx": interval,
            "mode": "lines",
            "line": {"color": colour, "width": 1.2 if len(rows) < 6 else 0.8},
            "hoverinfo": "skip",
        }
        for index, (row, colour) in enumerate(zip(rows, colours, strict=True))
    ]
    ticks: dict[str, Any] = {
        "tickvals": [-index for index in range(len(rows))],
        "ticktext": list(map(figures.text, names)),
    }
    return figures.figure(
        data,
        (14 + 7 * min(12, max(map(len, names))), *MARGIN[1:]),
        xaxis=figures.axis(title, range=[start, stop]),
        yaxis=figures.axis(range=[0.3 - len(rows), 0.7], showgrid=False, **ticks),
    )


def colours_of(channels: Roster) -> list[str]:
    colours = figures.trace_colours(channels.traces.values())
    return [colours[name] for name in channels.names]


def correlation_figure(channels: Roster, matrix: Array) -> Figure:
    """The dashboard's matrix, with its values under the pointer, or in the cells if these are few."""
    drawn = matrix_figure(channels, matrix, "r", -1, 1)
    drawn["data"][0].update(hoverinfo="z", zhoverformat=".2f")
    drawn["data"][0]["colorbar"]["tickvals"] = [-1, 0, 1]
    if len(matrix) <= 4:
        drawn["data"][0].update(texttemplate="%{z:.2f}", showscale=False)
        drawn["layout"]["xaxis"]["constraintoward"] = "center"
    if [group.electrode for group in channels.groups] == [""]:
        rows = range(len(matrix)) if len(matrix) <= 4 else range(0, len(matrix), 3)
        ticks = {"tickvals": list(rows), "ticktext": [figures.text(channels.labels[row]) for row in rows]}
        drawn["layout"]["shapes"] = []
        drawn["layout"]["xaxis"].update(ticks, tickangle=0)
        drawn["layout"]["yaxis"].update(ticks)
    return drawn
