"""`channels.tsv`: read from any writer, and written with the user's decisions.

A type can set a channel aside, but seldom makes it brain. Only conneeg's own columns overrule all guesses.
"""

from collections.abc import Sequence
from dataclasses import replace

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.edits import ChannelEdit, apply_edits
from conneeg.recordings.channels.grids import guess_grid_columns
from conneeg.recordings.channels.groups import with_groups
from conneeg.recordings.channels.stated_types import with_stated_types
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.readers.bids.tables import Row, read_table, rows_by_channel
from conneeg.spreadsheets import guarded, joined, unguarded

_BIDS_COLUMNS = ("name", "type", "units", "low_cutoff", "high_cutoff", "group", "status")
_OWN_COLUMNS = ("brain", "contact", "grid_columns")
_TYPES = {"scalp": "EEG", "ecg": "ECG", "eog": "EOG", "emg": "EMG", "trigger": "TRIG"}
_TRUTHS = {"true": True, "false": False, "": None}


def write_channel_table(channels: Sequence[Channel]) -> str:
    """The labels do not tell depth from subdural contacts, so only those of a grid are typed ECOG."""
    grids = guess_grid_columns(channels)
    rows: list[Sequence[object]] = [(*_BIDS_COLUMNS, *_OWN_COLUMNS)]
    for one in channels:
        intracranial = "ECOG" if grids.get(one.electrode) else "SEEG"
        stated = _TYPES.get(one.kind, intracranial if one.is_brain else "MISC")
        status = "bad" if one.is_bad else "good"
        own = (str(one.is_brain).lower(), one.contact, one.grid_columns)
        rows.append((one.name, stated, one.unit, None, None, one.electrode, status, *own))
    return "".join(joined(map(_cell, row), "\t") + "\n" for row in rows)


def read_channel_table(channels: Sequence[Channel], content: bytes, log: ReadLog) -> list[Channel]:
    """The channels after importing a table. Here "good" counts too, as the user has chosen it."""
    if not (table := read_table(content, "the table", "name", log)):
        raise RecordingError('Nothing was imported: the table needs a column "name", and rows below it.')
    rows = matched_rows(channels, table, "the table", log)
    if not any(rows):
        raise RecordingError("Nothing was imported: the table names none of this recording's channels.")
    for row in filter(None, rows):
        if row.get("status", "").lower() not in ("", "good", "bad"):
            raise RecordingError(
                f"Nothing was imported: {row['name']} has the status “{row['status']:.40}”, not good or bad."
            )
    return [
        replace(channel, is_bad=False) if row.get("status", "").lower() == "good" else channel
        for channel, row in zip(with_rows(channels, rows), rows, strict=True)
    ]


def matched_rows(channels: Sequence[Channel], table: list[Row], name: str, log: ReadLog) -> list[Row]:
    table = [{column: unguarded(cell) for column, cell in row.items()} for row in table]
    rows = rows_by_channel(channels, table)
    matched = {row["name"] for row in rows if row}
    unknown = [row["name"] for row in table if row["name"] not in matched]
    if unknown and not matched:
        log.note(f"{name} is not used, as none of its names is a channel's: {listing(unknown, limit=4)}.")
    elif unknown:
        log.note(f"Listed in {name} but not in the recording: {listing(unknown)}.")
    return rows


def with_rows(channels: Sequence[Channel], rows: Sequence[Row]) -> list[Channel]:
    if any(row.keys() >= set(_OWN_COLUMNS) for row in rows):
        return [
            _as_decided(channel, row) if row else channel for channel, row in zip(channels, rows, strict=True)
        ]
    typed = with_stated_types(channels, [row.get("type", "") for row in rows])
    return [
        replace(channel, is_bad=channel.is_bad or row.get("status", "").lower() == "bad")
        for channel, row in zip(with_groups(typed, [row.get("group", "") for row in rows]), rows, strict=True)
    ]


def _as_decided(channel: Channel, row: Row) -> Channel:
    if row["brain"].lower() not in _TRUTHS:
        raise RecordingError(
            f"In the table of channels, brain must be true or false, not “{row['brain']:.40}”."
        )
    edit = ChannelEdit(
        channel.name, _TRUTHS[row["brain"].lower()], row.get("group", ""), _count(row, "contact")
    )
    return replace(
        apply_edits([channel], [edit])[0],
        is_bad=row.get("status", "").lower() == "bad",
        group=row.get("group", ""),
        grid_columns=_count(row, "grid_columns"),
    )


def _count(row: Row, column: str) -> int | None:
    # A table that has been through pandas has 3.0 for 3.
    cell = row[column].removesuffix(".0")
    if cell and not (cell.removeprefix("-").isdecimal() and len(cell) < 10):
        raise RecordingError(f"In the table of channels, the {column} of {row['name']} is no whole number.")
    return int(cell) if cell else None


def _cell(value: object) -> str:
    return "n/a" if value in (None, "") else guarded(str(value))
