"""Guess which electrodes are grids, how long their rows are, and which successive contacts lie apart."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median, median_low

from conneeg.recordings.channels.channel import Channel

_LONGEST_SHAFT = 18
_LONGEST_STRIP = 8
# Eight also serves rows of 16, and four rows of 8: a pair too few is better than a false one.
_USUAL_COLUMNS = 8
_COLUMNS_BY_SIZE = {12: 6, 16: 4, 20: 5, 25: 5, 30: 6, 36: 6}
_GRID_NAME = re.compile(r"gri?d|^[lr]?gr$", re.IGNORECASE)
# From a row's end to the next row's start is at least 2.2 contact spacings, for rows of three.
_JUMP = 1.8
# A jump that does not recur needs more, since positions are off by a millimetre or two.
_LONE_JUMP = 2.0
_NEARBY_STEPS = 3

Position = tuple[float, float, float]


def guess_grid_columns(channels: Sequence[Channel]) -> dict[str, int]:
    """The contacts in a row, for each electrode that looks like a grid."""
    electrodes = _positions(channels)
    guesses = {name: _columns(name, contacts) for name, contacts in electrodes.items()}
    guesses |= {
        one.electrode: one.grid_columns for one in channels if one.grid_columns is not None and one.electrode
    }
    return {name: columns for name, columns in guesses.items() if columns}


def ends_row(contact: int, columns: int, lowest_contact: int) -> bool:
    """Whether the next contact starts a new row. Contacts count from 1, or from 0 if there is one."""
    return columns > 0 and (contact + (lowest_contact == 0)) % columns == 0


def measured_neighbours(channels: Sequence[Channel]) -> dict[tuple[str, int], bool]:
    """By electrode and contact, whether the next contact is its neighbour, where positions tell."""
    steps = {name: _steps(contacts) for name, contacts in _positions(channels).items()}
    everywhere = [step for own in steps.values() for step in own.values()]
    neighbours = {}
    for name, own in steps.items():
        for contact, step in own.items():
            usual = median_low(own.values() if len(own) > 1 else everywhere)
            # Under one name, a strip at 10 mm may follow a shaft at 5 mm.
            sides = [
                [
                    own[near]
                    for near in range(contact + way, contact + way * (_NEARBY_STEPS + 1), way)
                    if near in own
                ]
                for way in (-1, 1)
            ]
            nearby = max((median_low(side) for side in sides if len(side) > 1), default=1.5 * usual)
            spacing = min(max(nearby, usual), 3 * usual)
            neighbours[name, contact] = step <= _LONE_JUMP * spacing
    for name, contacts in _positions(channels).items():
        for contact in _unplaced_at_a_jump(contacts, list(steps[name].values()) or everywhere):
            neighbours[name, contact - 1] = neighbours[name, contact] = False
    return neighbours


def _unplaced_at_a_jump(contacts: Mapping[int, Position | None], steps: Sequence[float]) -> list[int]:
    """The contacts without a position between two that lie far apart. Either pair may be the false one."""
    return [
        contact
        for contact, position in contacts.items()
        if steps
        and not position
        and (before := contacts.get(contact - 1))
        and (after := contacts.get(contact + 1))
        if math.dist(before, after) > (1 + _LONE_JUMP) * median_low(steps)
    ]


def _positions(channels: Sequence[Channel]) -> dict[str, dict[int, Position | None]]:
    electrodes: dict[str, dict[int, Position | None]] = defaultdict(dict)
    for channel in channels:
        if channel.is_brain and channel.electrode and channel.contact is not None:
            electrodes[channel.electrode][channel.contact] = channel.position
    return electrodes


def _steps(contacts: Mapping[int, Position | None]) -> dict[int, float]:
    """From each contact to the next. One position for both is a placeholder."""
    return {
        contact: math.dist(position, following)
        for contact, position in contacts.items()
        if position and (following := contacts.get(contact + 1)) and following != position
    }


def _columns(name: str, contacts: Mapping[int, Position | None]) -> int:
    measured = _columns_from_positions(contacts)
    if measured is not None:
        return measured
    size = max(contacts) - min(contacts) + 1
    if size > _LONGEST_SHAFT or (size > _LONGEST_STRIP and _GRID_NAME.search(name)):
        return _COLUMNS_BY_SIZE.get(max(size, max(contacts)), _USUAL_COLUMNS)
    return 0


def _columns_from_positions(contacts: Mapping[int, Position | None]) -> int | None:
    """The period of the jumps between successive contacts; 0 if they have none; None if unclear."""
    steps = _steps(contacts)
    if 2 * len(steps) < len(contacts):
        return None
    spacing = median(steps.values())
    jumps = {contact for contact, step in steps.items() if step > _JUMP * spacing}
    lowest = min(contacts)
    for columns in range(3, len(contacts)) if jumps else ():
        row_ends = {contact for contact in steps if ends_row(contact, columns, lowest)}
        if row_ends <= jumps and len(jumps - row_ends) <= len(row_ends) // 3:
            return columns
    return None if len(steps) < len(contacts) - 1 else 0
