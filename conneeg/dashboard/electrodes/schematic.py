"""Grids as grids and shafts as rows, from the labels alone. One unit is the spacing of the contacts."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from conneeg.analysis.settings import Settings
from conneeg.dashboard.electrodes.arrangement import Arrangement, Caption, Line
from conneeg.dashboard.view import View
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.edits import apply_edits
from conneeg.recordings.channels.grids import guess_grid_columns
from conneeg.recordings.channels.parsing import short_label
from conneeg.recordings.channels.traces import Trace
from conneeg.recordings.log import counted

_ASPECT = 1.15
_LETTER = 0.5
_LONGEST_CAPTION = 14
_BETWEEN_ELECTRODES = 0.6
_LOOSE_COLUMNS = 8
_MOST_MISSING = 64


@dataclass(frozen=True)
class _Block:
    """One electrode. A place is its column, minus its row times i."""

    places: dict[str, complex]
    rows: list[tuple[Caption, Caption]]
    is_wired: bool = True

    @property
    def height(self) -> float:
        return 1 + _BETWEEN_ELECTRODES - min(first.point.imag for first, _ in self.rows)


def has_electrodes(channels: Sequence[Channel]) -> bool:
    """Whether most brain channels are known contacts."""
    known = [one.contact is not None and bool(one.electrode) for one in channels if one.is_brain]
    return 2 * sum(known) > len(known)


def schematic(channels: Sequence[Channel], traces: Sequence[Trace], view: View) -> Arrangement:
    """Of the brain traces. A pair of neighbours lies between its contacts."""
    return _schematic(tuple(channels), tuple(traces), view.only(("edits", "grids")))


@lru_cache(maxsize=8)
def _schematic(channels: tuple[Channel, ...], traces: tuple[Trace, ...], settings: Settings) -> Arrangement:
    edited = apply_edits(channels, settings.edits)
    columns = guess_grid_columns(edited) | dict(settings.grids)
    contacts: dict[str, list[Channel]] = defaultdict(list)
    for channel in edited:
        if channel.is_brain and channel.electrode and channel.contact is not None:
            contacts[channel.electrode].append(channel)
    blocks, loose = [], []
    by_electrode: dict[str, list[Trace]] = defaultdict(list)
    for trace in traces:
        if trace.is_brain:
            by_electrode[trace.electrode].append(trace)
    for electrode, own in by_electrode.items():
        block = _electrode(contacts[electrode], columns.get(electrode, 0), own)
        if block.places:
            blocks.append(block)
        elif electrode and not contacts[electrode]:  # Its channels were stored as pairs.
            block = _in_rows(own, columns.get(electrode) or len(own))
            blocks.append(block)
        loose += [trace for trace in own if trace.name not in block.places]
    notes = []
    if loose:
        which = (
            f"{counted(len(loose), 'trace')} on no electrode" if blocks else "The labels name no electrode"
        )
        notes.append(f"{which}: drawn in the order of the rows, which says nothing of where they lie.")
        blocks.append(_in_rows(loose, max(_LOOSE_COLUMNS, math.isqrt(len(loose)))))
    return _packed(blocks, notes)


def _electrode(contacts: Sequence[Channel], columns: int, traces: Sequence[Trace]) -> _Block:
    uses = Counter(channel.contact for channel in contacts)
    numbers = {one.name: one.contact or 0 for one in contacts if uses[one.contact] == 1}
    cells = _cells(numbers, columns)
    places: dict[str, complex] = {}
    for trace in traces:
        ends = [cells[name] for name in trace.sources if name in cells]
        is_drawable = len(ends) == len(trace.sources) and abs(ends[0] - ends[-1]) <= 1
        if is_drawable and (place := (ends[0] + ends[-1]) / 2) not in places.values():
            places[trace.name] = place
    rows = []
    for _, members in groupby(sorted(numbers, key=numbers.__getitem__), lambda name: cells[name].imag):
        first, *others = members
        last = (others or [first])[-1]
        rows.append(_row(short_label(first), cells[first], str(numbers[last]) if others else "", cells[last]))
    return _Block(places, rows)


def _cells(numbers: Mapping[str, int], columns: int) -> dict[str, complex]:
    """A missing contact leaves a hole, unless the numbers are too far apart to be one electrode's."""
    if not numbers:
        return {}
    ordered = sorted(numbers.values())
    if ordered[-1] - ordered[0] > len(ordered) + _MOST_MISSING:
        indices = {name: ordered.index(number) for name, number in numbers.items()}
    else:
        first = ordered[0] - (ordered[0] - 1) % columns if columns and ordered[0] else ordered[0]
        indices = {name: number - first for name, number in numbers.items()}
    return {
        name: complex(index % columns, -(index // columns)) if columns else complex(index)
        for name, index in indices.items()
    }


def _in_rows(traces: Sequence[Trace], columns: int) -> _Block:
    places = {trace.name: complex(at % columns, -(at // columns)) for at, trace in enumerate(traces)}
    firsts = traces[::columns]
    return _Block(places, [_row(one.label, places[one.name], "", places[one.name]) for one in firsts], False)


def _row(left: str, first: complex, right: str, last: complex) -> tuple[Caption, Caption]:
    left = left if len(left) <= _LONGEST_CAPTION else f"…{left[1 - _LONGEST_CAPTION :]}"
    return Caption(left, first, "middle left"), Caption(right, last, "middle right")


def _packed(blocks: Sequence[_Block], notes: Sequence[str]) -> Arrangement:
    """In as many columns as let the contacts be largest."""

    def room(arrangement: Arrangement) -> float:
        extent = arrangement.corners[1] - arrangement.corners[0]
        return max(extent.real / _ASPECT, extent.imag)

    return min((_in_columns(blocks, count, notes) for count in range(1, 5)), key=room)


def _in_columns(blocks: Sequence[_Block], count: int, notes: Sequence[str]) -> Arrangement:
    heights = np.array([block.height for block in blocks])
    numbers = ((np.cumsum(heights) - heights / 2) * count // heights.sum()).tolist()
    places: dict[str, complex] = {}
    captions, lines = [], []
    left, bottom = 0.0, 0.0
    for number in sorted(set(numbers)):
        column = [block for block, own in zip(blocks, numbers, strict=True) if own == number]
        rows = [row for block in column for row in block.rows]
        corner = complex(left + 1 + _LETTER * max(len(first.text) for first, _ in rows))
        for block in column:
            places |= {name: corner + place for name, place in block.places.items()}
            for first, last in block.rows:
                captions.append(first._replace(point=corner + first.point - 0.55))
                captions.append(last._replace(point=corner + last.point + 0.55))
                if block.is_wired:
                    lines.append(Line(corner + np.array([first.point, last.point]), 1))
            corner -= 1j * block.height
        widest = max(
            *(last.point.real + _LETTER * len(last.text) for _, last in rows),
            *(place.real for block in column for place in block.places.values()),
        )
        left, bottom = corner.real + widest + 1, min(bottom, corner.imag + _BETWEEN_ELECTRODES)
    corners = (complex(0, bottom), complex(left, 1))
    shown = [caption for caption in captions if caption.text]
    return Arrangement(tuple(places), np.array([*places.values()]), shown, lines, corners, 0.8, notes)
