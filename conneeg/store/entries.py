"""A recording as the store lists it."""

import dataclasses
import json
import sqlite3
from dataclasses import dataclass
from typing import Any, Literal

from conneeg.errors import StoreError
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.recording import Recording
from conneeg.store.identity import identity_of

Origin = Literal["upload", "local", "folder", "demo"]

MAX_NAME = 200


@dataclass(frozen=True)
class Entry:
    """One recording in the library.

    Attributes:
        origin: "local" is a file that the operator named, and "folder" one that a web user found.
        location: Absolute for these two, and relative to the recording's folder for an upload.
        is_confirmed: False while the user has yet to say how the file is to be read.
        last_view: The query string of the view its owner left it in.
        channels, identity: Of the recording that the findings were made on; empty until it has been read.
        lists_all_bad: The findings come from a view of format 1, where a channel was good unless listed.
    """

    id: str
    owner: str
    name: str
    origin: Origin
    location: str
    options: ReadOptions
    is_confirmed: bool
    summary: str
    last_view: str
    opened: float
    case_id: str = ""
    channels: tuple[str, ...] = ()
    identity: str = ""
    lists_all_bad: bool = False

    @property
    def is_in_place(self) -> bool:
        """Whether others can move or replace its files."""
        return self.origin in ("local", "folder")

    def describing(self, recording: Recording) -> "Entry":
        names = tuple(channel.name for channel in recording.channels)
        return dataclasses.replace(
            self, summary=summary_of(recording), channels=names, identity=identity_of(recording)
        )

    def row(self) -> dict[str, Any]:
        values = dataclasses.asdict(self)
        return values | {name: json.dumps(values[name]) for name in ("options", "channels")}


def entry_of(row: sqlite3.Row) -> Entry:
    values = {field.name: row[field.name] for field in dataclasses.fields(Entry)}
    values["options"] = ReadOptions(**json.loads(row["options"]))
    values["channels"] = tuple(json.loads(row["channels"]))
    values |= {name: bool(row[name]) for name in ("is_confirmed", "lists_all_bad")}
    return Entry(**values)


def checked_name(typed: str) -> str:
    name = " ".join(typed.split())
    if not (0 < len(name) <= MAX_NAME and name.isprintable()):
        raise StoreError(f"A name has 1 to {MAX_NAME} printable characters.")
    return name


def summary_of(recording: Recording) -> str:
    count, seconds = len(recording.channels), recording.duration
    length = f"{seconds:.3g} s" if seconds < 120 else f"{seconds / 60:.3g} min"
    length = length if seconds < 7200 else f"{seconds / 3600:.3g} h"
    return f"{count} channel{'s' * (count != 1)} · {recording.sfreq:.5g} Hz · {length}"
