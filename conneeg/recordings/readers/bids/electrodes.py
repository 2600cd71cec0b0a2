"""`electrodes.tsv` and `coordsystem.json`: positions, left as they are stated."""

from collections.abc import Mapping, Sequence
from typing import Any

from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.grids import Position
from conneeg.recordings.channels.stated_types import valid_position
from conneeg.recordings.decoding import parse_number
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.readers.bids.tables import Row, read_table, rows_by_channel


def electrode_rows(channels: Sequence[Channel], content: bytes, name: str, log: ReadLog) -> list[Row]:
    """Each channel's row, or an empty one."""
    table = read_table(content, name, "name", log)
    rows = rows_by_channel(channels, table)
    if table and not any(rows):
        examples = listing([row["name"] for row in table], limit=4)
        log.note(f"{name} is not used, as none of its names is a channel's: {examples}.")
    return rows


def positions_by_name(
    channels: Sequence[Channel], rows: Sequence[Row], name: str, log: ReadLog
) -> dict[str, Position]:
    # Positions on a photograph have no z.
    is_flat = all(parse_number(row.get("z", "")) is None for row in rows)
    positions = {}
    for channel, row in zip(channels, rows, strict=True):
        x, y, z = (parse_number(row.get(axis, "")) for axis in "xyz")
        if position := valid_position((x, y, 0.0 if is_flat else z)):
            positions[channel.name] = position
    if any(rows) and not positions:
        log.note(f"{name} gives no position (x, y and z) for any of the channels.")
    elif positions and (
        unplaced := [one.name for one in channels if one.is_brain and one.name not in positions]
    ):
        log.note(f"Without a position in {name}: {listing(unplaced)}.")
    return positions


def space_and_unit(fields: Mapping[str, Any]) -> tuple[str, str]:
    """As a `coordsystem.json` states them; "" where it does not."""
    space, unit = (
        str(fields.get(f"iEEGCoordinate{key}") or fields.get(f"EEGCoordinate{key}") or "").replace("n/a", "")
        for key in ("System", "Units")
    )
    return space, unit
