"""Guess which electrodes are grids, and how long their rows are."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import median

from conneeg.recordings.channels.channel import Channel

_LONGEST_SHAFT = 18
_LONGEST_STRIP = 8
# Eight also serves rows of 16, and four rows of 8: a pair too few is better than a false one.
_USUAL_COLUMNS = 8
_COLUMNS_BY_SIZE = {12: 6, 16: 4, 20: 5, 25: 5, 30: 6, 36: 6}
_GRID_NAME = re.compile(r"gri?d|^[lr]?gr$", re.IGNORECASE)
# From a row's end to the next row's start is at least 2.2 contact spacings, for rows of three.
_JUMP = 1.8

Position = tuple[float, float, float]


def guess_grid_columns(channels: Sequence[Channel]) -> dict[str, int]:
    """The contacts in a row, for each electrode that looks like a grid."""
    electrodes: dict[str, dict[int, Position | None]] = defaultdict(dict)
    for channel in channels:
        if channel.is_brain and channel.electrode and channel.contact is not None:
            electrodes[channel.electrode][channel.contact] = channel.position
    guesses = {name: _columns(name, contacts) for name, contacts in electrodes.items()}
    guesses |= {
        one.electrode: one.grid_columns for one in channels if one.grid_columns is not None and one.electrode
    }
    return {name: columns for name, columns in guesses.items() if columns}


def ends_row(contact: int, columns: int, lowest_contact: int) -> bool:
    """Whether the next contact starts a new row. Contacts count from 1, or from 0 if there is one."""
    return columns > 0 and (contact + (lowest_contact == 0)) % columns == 0


def _columns(name: str, contacts: Mapping[int, Position | None]) -> int:
    measured = _columns_from_positions(contacts)
    if measured is not None:
        return measured
    size = max(contacts) - min(contacts) + 1
    if size > _LONGEST_SHAFT or (size > _LONGEST_STRIP and _GRID_NAME.search(name)):
        return _COLUMNS_BY_SIZE.get(max(size, max(contacts)), _USUAL_COLUMNS)
    return 0


def _columns_from_positions(contacts: Mapping[int, Position | None]) -> int | None:
    """The period of the jumps between successive contacts; 0 without jumps; None if unclear."""
    steps = {
        contact: math.dist(position, following)
        for contact, position in contacts.items()
        if position and (following := contacts.get(contact + 1))
    }
    if 2 * len(steps) < len(contacts) or not (spacing := median(steps.values())) > 0:
        return None
    jumps = {contact for contact, step in steps.items() if step > _JUMP * spacing}
    lowest = min(contacts)
    for columns in range(3, len(contacts)) if jumps else ():
        row_ends = {contact for contact in steps if ends_row(contact, columns, lowest)}
        if jumps == row_ends:
            return columns
    return None if jumps or len(steps) < len(contacts) - 1 else 0
