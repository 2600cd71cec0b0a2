"""The marks and seizures that users store. They live in the database, never in a recording's files."""

import hashlib
import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass, replace
from typing import Any

from conneeg.errors import NotFoundError, StoreError
from conneeg.store.database import Database, new_token

MAX_MARKS = 20_000
MAX_TEXT = 2000
MAX_CHANNELS = 2048


@dataclass(frozen=True)
class SeizureNotes:
    """What a seizure has beyond a mark. `proposal` is the start of the candidate that was accepted."""

    comment: str = ""
    proposal: float | None = None


@dataclass(frozen=True)
class Mark:
    """A moment, or a span if it has a duration, in seconds from the first sample.

    With `seizure` it is a seizure, from its start to its end, and `channels` are its onset channels.
    """

    onset: float
    duration: float
    text: str
    channels: tuple[str, ...] = ()
    seizure: SeizureNotes | None = None

    @classmethod
    def of(cls, *, channels: Iterable[str], seizure: dict[str, Any] | None = None, **others: Any) -> "Mark":
        """From its fields as JSON holds them."""
        return cls(**others, channels=tuple(channels), seizure=SeizureNotes(**seizure) if seizure else None)

    def plain(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def version(self) -> str:
        """Follows from the content, so an undo restores the version too and can be followed by another."""
        return _digest(
            [
                self.onset,
                self.duration,
                self.text,
                self.channels,
                *(astuple(self.seizure) if self.seizure else ()),
            ]
        )

    def checked(self, length: float) -> "Mark":
        """The mark as it is stored, if it suits a recording of `length` seconds."""
        text = self.text.strip()
        channels = tuple(dict.fromkeys(filter(None, map(str.strip, self.channels))))
        if not 0 <= self.duration <= 1e8:
            raise StoreError(f"A mark cannot last {self.duration:g} s. It must end after it starts.")
        if not -self.duration <= self.onset <= length:
            raise StoreError(
                f"{self.onset:g} s is outside the recording, which runs from 0 s to {length:g} s."
            )
        if not 0 < len(text) <= MAX_TEXT:
            raise StoreError(f"A mark's text has 1 to {MAX_TEXT} characters, not {len(text)}.")
        if len(channels) > MAX_CHANNELS or any(len(name) > 200 for name in channels):
            raise StoreError(f"A mark has up to {MAX_CHANNELS} channels, with names of up to 200 characters.")
        seizure = self.seizure and replace(self.seizure, comment=self.seizure.comment.strip())
        if len(comment := seizure.comment if seizure else "") > MAX_TEXT:
            raise StoreError(f"A comment has up to {MAX_TEXT} characters, not {len(comment)}.")
        if "\0" in "".join((text, comment, *channels)):
            raise StoreError("A mark cannot hold the NUL character.")
        # Adding zero makes a float of an integer, and 0.0 of -0.0, as the database would.
        return Mark(self.onset + 0.0, self.duration + 0.0, text, channels, seizure)


@dataclass(frozen=True)
class Change:
    """Put `mark` under `id`, or with None delete it, if `version` is still there ("" for no mark)."""

    id: str
    version: str
    mark: Mark | None


class Marks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, recording: str) -> dict[str, Mark]:
        """A recording's marks by their ids, in order of time."""
        rows = self._database.query(
            "SELECT * FROM marks WHERE recording = ? ORDER BY onset, rowid", recording
        )
        return {row["id"]: _mark(row) for row in rows}

    def seizures_of(self, owner: str) -> dict[str, list[Mark]]:
        """For each of the owner's recordings that has any, in order of time."""
        seizures: dict[str, list[Mark]] = {}
        for row in self._database.query(
            "SELECT marks.* FROM marks JOIN recordings ON recordings.id = recording "
            "WHERE owner = ? AND seizure != 'null' ORDER BY onset",
            owner,
        ):
            seizures.setdefault(row["recording"], []).append(_mark(row))
        return seizures

    def revision(self, recording: str) -> str:
        """Changes whenever one of the marks does."""
        statement = "SELECT group_concat(id || version) FROM marks WHERE recording = ?"
        return _digest(self._database.query(statement, recording)[0][0])

    def change(self, recording: str, changes: Sequence[Change]) -> list[Change]:
        """Make all the changes or none. Returns those that undo them."""
        with self._database.writing() as connection:
            return _apply(connection, recording, changes)

    def add_missing(self, recording: str, marks: Iterable[Mark]) -> list[Change]:
        """Add those of the marks that are not there yet. Returns the changes that undo this."""
        with self._database.writing() as connection:
            rows = connection.execute("SELECT * FROM marks WHERE recording = ?", (recording,))
            missing = Counter(marks) - Counter(map(_mark, rows))
            return _apply(
                connection, recording, [Change(new_token(), "", mark) for mark in missing.elements()]
            )


def _apply(connection: sqlite3.Connection, recording: str, changes: Sequence[Change]) -> list[Change]:
    if not connection.execute("SELECT 1 FROM recordings WHERE id = ?", (recording,)).fetchone():
        raise NotFoundError("The recording has been deleted.")
    undoing = [_apply_one(connection, recording, change) for change in changes]
    (count,) = connection.execute("SELECT count(*) FROM marks WHERE recording = ?", (recording,)).fetchone()
    if count > MAX_MARKS:
        raise StoreError(f"A recording can have {MAX_MARKS:,} marks, and this would make {count:,}.")
    _refuse_doubles(connection, recording, changes)
    return undoing[::-1]


def _refuse_doubles(connection: sqlite3.Connection, recording: str, changes: Sequence[Change]) -> None:
    """A seizure is stored once, even if two tabs accept it."""
    for change in changes:
        if not (new := change.mark) or not new.seizure:
            continue
        statement = "SELECT * FROM marks WHERE recording = ? AND id != ? AND seizure != 'null'"
        for old in map(_mark, connection.execute(statement, (recording, change.id))):
            first, second = sorted((old, new), key=lambda mark: mark.onset)
            overlaps = second.onset == first.onset or second.onset < first.onset + first.duration
            if overlaps or (old.seizure and old.seizure.proposal == new.seizure.proposal is not None):
                raise StoreError(
                    f"Nothing was changed, because this seizure is already stored, from {old.onset:g} s. "
                    "Edit that one."
                )


def _apply_one(connection: sqlite3.Connection, recording: str, change: Change) -> Change:
    key, mark = (recording, change.id), change.mark
    row = connection.execute("SELECT * FROM marks WHERE recording = ? AND id = ?", key).fetchone()
    wanted = mark.version if mark else ""
    # Finding what is wanted is no conflict: a request whose answer was lost is sent again.
    if (_mark(row).version if row else "") not in (change.version, wanted):
        now = f"changed in another tab: it now reads “{row['text']}” at {row['onset']:g} s" if row else ""
        raise StoreError(f"Nothing was changed, because this mark was {now or 'deleted in another tab'}.")
    connection.execute("DELETE FROM marks WHERE recording = ? AND id = ?", key)
    if mark:
        values = (*key, wanted, mark.onset, mark.duration, mark.text, json.dumps(mark.channels))
        seizure = json.dumps(mark.seizure and asdict(mark.seizure))
        connection.execute("INSERT INTO marks VALUES (?, ?, ?, ?, ?, ?, ?, ?)", (*values, seizure))
    return Change(change.id, wanted, _mark(row) if row and change.version else None)


def _mark(row: sqlite3.Row) -> Mark:
    packed = {name: json.loads(row[name]) for name in ("channels", "seizure")}
    return Mark.of(onset=row["onset"], duration=row["duration"], text=row["text"], **packed)


def _digest(value: object) -> str:
    return hashlib.blake2b(json.dumps(value).encode(), digest_size=8).hexdigest()
