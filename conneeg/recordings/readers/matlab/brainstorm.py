"""Brainstorm: `F` in volts with `Time`, `ChannelFlag` and `Events`, and a channel file beside it."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.stated_types import valid_position, with_stated_types
from conneeg.recordings.companions import is_file_of
from conneeg.recordings.log import ReadLog, counted, listing
from conneeg.recordings.parts import Annotation
from conneeg.recordings.readers.matlab.files import load_variables
from conneeg.recordings.readers.matrix.sources import row_source, vector_of
from conneeg.recordings.readers.matrix.table import Table
from conneeg.recordings.readers.matrix.times import TimeAxis
from conneeg.recordings.readers.matrix.variables import as_matrix, is_numeric


def is_brainstorm(tree: Mapping[str, Any]) -> bool:
    return {"F", "Time", "ChannelFlag"} <= tree.keys()


def is_channel_file(tree: Mapping[str, Any]) -> bool:
    return "Comment" in tree and any("Name" in row for row in _rows(tree.get("Channel")))


def channel_files(path: Path) -> list[Path]:
    found = (entry for entry in sorted(path.parent.glob("channel*.mat")) if entry != path)
    return [entry for entry in found if is_file_of(entry, path.parent)]


def brainstorm_table(tree: Mapping[str, Any], path: Path, log: ReadLog) -> Table:
    if not is_numeric(tree["F"]):
        raise RecordingError(
            f"{path.name} is Brainstorm's link to a raw file, and holds no samples. "
            "Open that file, or import it into Brainstorm's database first."
        )
    matrix = as_matrix(tree["F"], "F", path.name)
    times, flags = (vector_of(as_matrix(tree[name], name, path.name)) for name in ("Time", "ChannelFlag"))
    if matrix.shape != (len(flags), len(times)):
        raise RecordingError(
            f"In {path.name}, F does not fit Time and ChannelFlag. Export it from Brainstorm again."
        )
    file, rows = _channel_rows(path, len(flags), log)

    def describe(channels: list[Channel]) -> list[Channel]:
        described = [
            replace(channel, is_bad=bool(flag < 0), group=_text(row.get("Group")), position=_position(row))
            for channel, flag, row in zip(channels, flags, rows, strict=True)
        ]
        return with_stated_types(described, [_text(row.get("Type")) for row in rows])

    return Table(
        matrix,
        [_text(row.get("Name")) for row in rows],
        ["V"],
        times=TimeAxis(times, 1.0),
        is_in_rows=True,
        annotations=[mark for event in _rows(tree.get("Events")) for mark in _marks(event, float(times[0]))],
        describe=describe,
        companions=[file] if file else [],
    )


def _channel_rows(path: Path, count: int, log: ReadLog) -> tuple[Path | None, list[Mapping[str, Any]]]:
    listed = {file: _rows(load_variables(file)[0].get("Channel")) for file in channel_files(path)}
    fitting = [file for file, rows in listed.items() if len(rows) == count]
    if len(fitting) == 1:
        return fitting[0], listed[fitting[0]]
    names = listing([file.name for file in fitting or listed])
    if fitting:
        cause = f"Several channel files fit ({names})"
    else:
        cause = f"{names} does not list {counted(count, 'channel')}" if listed else "channel.mat is missing"
    log.note(f"{cause}, so the channels are numbered. Put the recording's own channel file beside it.")
    return None, [{}] * count


def _rows(structs: Any) -> list[Mapping[str, Any]]:
    """MATLAB 7.3 stores an array of structs as one struct of lists."""
    if isinstance(structs, list):
        return [row for row in structs if isinstance(row, Mapping)]
    if not isinstance(structs, Mapping):
        return []
    if not isinstance(structs.get("Name", structs.get("label")), list):
        return [structs]
    return [dict(zip(structs, values, strict=True)) for values in zip(*structs.values(), strict=True)]


def _text(value: Any) -> str:
    return value.strip() if isinstance(value, str) else ""


def _position(row: Mapping[str, Any]) -> tuple[float, float, float] | None:
    place = row.get("Loc")
    return valid_position(place.ravel(order="F")[:3]) if isinstance(place, np.ndarray) else None


def _marks(event: Mapping[str, Any], origin: float) -> list[Annotation]:
    """`times` has a column for each occurrence, and a second row if they have an end."""
    times: Any = event.get("times")
    if not is_numeric(times) or not min(times.shape):
        return []
    starts, ends = row_source(times, True).read([0, times.shape[0] - 1], 0, times.shape[1]).tolist()
    notes = event.get("notes")
    notes = notes if isinstance(notes, list) and len(notes) == len(starts) else [""] * len(starts)
    return [
        Annotation(
            start - origin, end - start, ": ".join(filter(None, [_text(event.get("label")), _text(note)]))
        )
        for start, end, note in zip(starts, ends, notes, strict=True)
    ]
