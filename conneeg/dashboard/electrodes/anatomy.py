"""The contacts at their positions, seen from three sides: on brain outlines only in a template space."""

import json
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg.bundled import DATA, outlines_notice
from conneeg.dashboard.electrodes.arrangement import Arrangement, Caption, Line, Points
from conneeg.dashboard.electrodes.positions import Placement
from conneeg.recordings.channels.traces import Trace
from conneeg.recordings.log import counted, listing

_LINE_WIDTHS = {"contour": 1.2, "detail": 0.4}
_CONTACT_MM = 6.0
_CELL_MM = 215 + 200j


class _Side(NamedTuple):
    """`across` and `up` are the axes that point right and up on the page; x is right, y front and z up."""

    title: str
    outline: str
    across: int
    up: int
    ends: tuple[str, str]
    centre: complex
    is_mirrored: bool = False

    def seen(self, flat: NDArray[np.float64]) -> Points:
        centred: Points = flat[:, 0] + 1j * flat[:, 1] - self.centre
        return -centred.conj() if self.is_mirrored else centred


_LEFT = _Side("Left hemisphere", "side", 1, 2, ("front", "back"), -17 + 7j, True)
_RIGHT = _Side("Right hemisphere", "side", 1, 2, ("back", "front"), -17 + 7j)
_BEHIND = _Side("From behind", "back", 0, 2, ("L", "R"), 3j)
_ABOVE = _Side("From above", "top", 0, 1, ("L", "R"), -14j)


def anatomical(traces: Sequence[Trace], placement: Placement) -> Arrangement:
    """Of the brain traces that have a position, of which there must be one."""
    placed = [trace for trace in traces if trace.is_brain and trace.position]
    lacking = [trace.label for trace in traces if trace.is_brain and not trace.position]
    notes = list(placement.notices)
    if lacking:
        notes.append(
            f"Not drawn, for lack of a position: {counted(len(lacking), 'trace')} ({listing(lacking, 4)})."
        )
    names = np.array([trace.name for trace in placed], object)
    positions = np.array([trace.position for trace in placed])
    if placement.to_template_mm is None:
        return _in_own_space(names, positions, notes)
    return _on_template(names, positions * placement.to_template_mm, notes)


def _on_template(names: NDArray[np.object_], positions: NDArray[np.float64], notes: list[str]) -> Arrangement:
    is_left, everywhere = positions[:, 0] < 0, np.ones(len(names), bool)
    sides = {_LEFT: is_left, _RIGHT: ~is_left, _BEHIND: everywhere, _ABOVE: everywhere}
    shown: list[str] = []
    points, captions, lines = [], [], []
    for number, (side, is_seen) in enumerate(sides.items()):
        middle = complex(number % 2 * _CELL_MM.real, -(number // 2) * _CELL_MM.imag)
        shown += names[is_seen].tolist()
        points.append(middle + side.seen(positions[is_seen][:, [side.across, side.up]]))
        for kind, width in _LINE_WIDTHS.items():
            lines += [
                Line(middle + side.seen(np.array(line)), width) for line in _outlines()[side.outline][kind]
            ]
        captions += [
            Caption(side.title, middle + (92j if side is _ABOVE else 82j), "top center"),
            Caption(side.ends[0], middle - 70 - 66j, "middle center"),
            Caption(side.ends[1], middle + 70 - 66j, "middle center"),
        ]
    corners = (-100 - 1j * (_CELL_MM.imag + 95), _CELL_MM.real + 95 + 105j)
    return Arrangement(
        tuple(shown), np.concatenate(points), captions, lines, corners, _CONTACT_MM, notes, outlines_notice()
    )


def _in_own_space(
    names: NDArray[np.object_], positions: NDArray[np.float64], notes: list[str]
) -> Arrangement:
    """Nothing says which way these axes point, so they are named and the sides are not."""
    spread = np.ptp(positions, axis=0)
    scaled = (positions - positions.min(axis=0) - spread / 2) / (spread.max() or 1)
    planes = [(0, 1), (0, 2), (1, 2)] if spread[2] else [(0, 1)]
    middles = [0j, 1.25 + 0j, -1.3j][: len(planes)]
    points, captions = [], []
    for (across, up), middle in zip(planes, middles, strict=True):
        points.append(middle + scaled[:, across] + 1j * scaled[:, up])
        captions.append(Caption(f"{'xyz'[across]} across, {'xyz'[up]} up", middle + 0.55j, "top center"))
    corners = (-0.6 + 1j * (middles[-1].imag - 0.6), max(one.real for one in middles) + 0.6 + 0.7j)
    return Arrangement(
        tuple(names) * len(planes), np.concatenate(points), captions, (), corners, 0.045, notes
    )


@cache
def _outlines() -> dict[str, dict[str, list[list[list[float]]]]]:
    """In MNI millimetres. They are nilearn's; the licence lies beside the file."""
    return dict(json.loads((DATA / "brain_outlines.json").read_text(encoding="utf-8")))
