"""A matrix of traces against traces, with electrode groups and the picked row or cell."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.dashboard import figures
from conneeg.dashboard.figures import Figure, Group
from conneeg.dashboard.panels.panel import Rows
from conneeg.dashboard.scene import Scene
from conneeg.recordings.channels.traces import Trace, sharing_a_contact

_MOST_LABELS = 16
_MOST_LABELS_ENLARGED = 48
_KEY_LINE = 14


@dataclass(frozen=True)
class Roster:
    """The traces along a figure's axis, and which of them are picked."""

    names: tuple[str, ...]
    traces: Mapping[str, Trace]
    channel: str = ""
    pair: tuple[str, str] | None = None
    is_large: bool = False

    @classmethod
    def of(cls, scene: Scene, names: tuple[str, ...], panel: str) -> "Roster":
        return cls(names, scene.traces, scene.view.channel, scene.view.pair, scene.view.enlarged == panel)

    @cached_property
    def labels(self) -> list[str]:
        return [self.traces[name].label for name in self.names]

    @cached_property
    def groups(self) -> list[Group]:
        return figures.electrode_groups(dict(self.traces), self.names)

    @cached_property
    def shared(self) -> NDArray[np.bool_]:
        """True for two traces that have a contact in common, and so are related by construction."""
        return sharing_a_contact([self.traces[name] for name in self.names])

    @property
    def picked(self) -> list[int]:
        """The rows of the picked pair, or of the picked channel."""
        return [self.names.index(name) for name in self.pair or (self.channel,) if name in self.names]

    @property
    def extras(self) -> dict[str, Any]:
        return {"names": self.names, "labels": self.labels}

    def picked_value(self, matrix: NDArray[Any]) -> list[str]:
        """Words for the picked pair's entry, if there is one."""
        if len(self.picked) < 2 or np.isnan(value := matrix[tuple(self.picked)]):
            return []
        return [f"{' – '.join(self.labels[row] for row in self.picked)}: {value:.2f}"]

    def ticks(self) -> dict[str, Any]:
        """Every channel where there is room; else the electrodes, and some channels along the large ones."""
        labels = self.labels
        spacing = -(-len(labels) // (_MOST_LABELS_ENLARGED if self.is_large else _MOST_LABELS))
        ticks: list[tuple[float, str]] = []
        for group in self.groups:
            if group.electrode and spacing > 1 and group.end - group.first <= 4 * spacing:
                ticks.append(((group.first + group.end - 1) / 2, group.electrode))
            else:
                stride = spacing if self.is_large or spacing == 1 else -(-spacing // 4) * 4
                is_crowded = bool(ticks) and group.first - ticks[-1][0] < spacing
                rows = range(group.first + stride * is_crowded, group.end, stride)
                ticks += [(row, labels[row]) for row in rows]
        return {
            "tickvals": [tick[0] for tick in ticks],
            "ticktext": [figures.text(tick[1]) for tick in ticks],
        }


def matrix_figure(roster: Roster, matrix: NDArray[Any], quantity: str, low: float, high: float) -> Figure:
    count = len(roster.names)
    bar = max(0.018 * count, 0.05)
    heatmap = {
        "type": "heatmap",
        "z": figures.array(matrix),
        "zmin": low,
        "zmax": high,
        "colorscale": figures.colour_scale(figures.DIVERGING if low < 0 else figures.SEQUENTIAL),
        "colorbar": figures.colour_bar(quantity),
        "hoverinfo": "none",
        "meta": {"pick": "cell", "quantity": quantity, "shared": np.argwhere(roster.shared).tolist()},
    }
    span = [-0.5 - 1.5 * bar, count - 0.5]
    both = {**roster.ticks(), "showgrid": False, "showline": False, "ticks": "", "constrain": "domain"}
    room = 12 + 6 * min(12, max(map(len, both["ticktext"])))
    drawn = figures.figure(
        [heatmap],
        (room, 44, room, 4 + _KEY_LINE),
        xaxis=figures.axis(range=span, side="top", tickangle=-90, **both),
        yaxis=figures.axis(range=span[::-1], scaleanchor="x", **both),
        shapes=_missing_shapes(matrix)
        + _group_shapes(roster.groups, count, bar)
        + _picked_shapes(roster.picked, count),
    )
    if roster.shared.any():
        cover = figures.path(
            _cells(np.argwhere(roster.shared).tolist()), figures.GREY, 0, fillcolor=figures.GREY
        )
        drawn["layout"]["shapes"].insert(0, cover)
        _add_to_key(drawn, "■ share a contact: not counted", figures.GREY)
    return drawn


def outline_cells(drawn: Figure, chosen: NDArray[np.bool_], meaning: str) -> None:
    """Frames patches of cells in a `matrix_figure`, and says under it what that means."""
    if chosen.any():
        drawn["layout"]["shapes"].append(figures.path(_borders(chosen), "#111", 1))
        _add_to_key(drawn, f"□ {meaning}", "")


def _add_to_key(drawn: Figure, words: str, colour: str) -> None:
    layout = drawn["layout"]
    lines = layout.setdefault("annotations", [])
    place = {"xref": "paper", "yref": "y domain", "xanchor": "right", "yanchor": "top"}
    font = {"font": {"color": colour}} if colour else {}
    lines.append(figures.caption(words, 1, 0, yshift=-_KEY_LINE * len(lines), **place, **font))
    # The first line's room is always there, so that the matrix stays in place as time moves.
    layout["margin"]["b"] += _KEY_LINE * (len(lines) > 1)


def _cells(places: Iterable[Iterable[int]]) -> list[str]:
    return [f"M{x - 0.5},{y - 0.5}H{x + 0.5}V{y + 0.5}H{x - 0.5}Z" for y, x in places]


def _borders(chosen: NDArray[np.bool_]) -> list[str]:
    """The straight stretches that part chosen cells from the others."""
    lines = []
    for cells, command in ((chosen, "M{1},{0}H{2}"), (chosen.T, "M{0},{1}V{2}")):
        is_border = np.diff(cells, axis=0, prepend=False, append=False)
        ends = np.argwhere(np.diff(is_border, axis=1, prepend=False, append=False)) - 0.5
        lines += [command.format(level, low, high) for level, low, _, high in ends.reshape(-1, 4).tolist()]
    return lines


def matrix_rows(labels: Sequence[str], matrix: NDArray[Any]) -> Rows:
    return [
        ["channel", *labels],
        *([label, *row] for label, row in zip(labels, matrix.tolist(), strict=True)),
    ]


def _missing_shapes(matrix: NDArray[Any]) -> list[dict[str, Any]]:
    """Grey behind the cells without a value, which would otherwise pass for zero."""
    whole = (-0.5, len(matrix) - 0.5)
    grey = figures.rectangle(whole, whole, fillcolor=figures.GREY, opacity=0.55, layer="below")
    return [grey] if np.isnan(matrix).any() else []


def _group_shapes(groups: Sequence[Group], count: int, bar: float) -> list[dict[str, Any]]:
    outer, inner, end = -0.5 - 1.5 * bar, -0.5 - 0.5 * bar, count - 0.5
    bars: dict[str, list[str]] = {}
    for group in groups:
        low, high = group.first - 0.5, group.end - 0.5
        bars.setdefault(group.colour, []).append(
            f"M{low},{outer}H{high}V{inner}H{low}ZM{outer},{low}V{high}H{inner}V{low}Z"
        )
    shapes = [figures.path(commands, colour, 0, fillcolor=colour) for colour, commands in bars.items()]
    borders = [f"M{group.first - 0.5},-0.5V{end}M-0.5,{group.first - 0.5}H{end}" for group in groups[1:]]
    return shapes + ([figures.path(borders, "rgba(30,40,55,0.45)", 0.7)] if borders else [])


def _picked_shapes(picked: Sequence[int], count: int) -> list[dict[str, Any]]:
    end = count - 0.5
    lanes = [
        f"M-0.5,{row - 0.5}H{end}V{row + 0.5}H-0.5ZM{row - 0.5},-0.5V{end}H{row + 0.5}V-0.5Z"
        for row in picked
    ]
    shapes = [figures.path(lanes, figures.HIGHLIGHT, 1.2)] if lanes else []
    if len(picked) == 2:
        shapes.append(figures.path(_cells([picked, picked[::-1]]), "#111", 2))
    return shapes
