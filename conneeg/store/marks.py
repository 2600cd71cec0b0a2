"""The marks and seizures that users store. They live in the database, never in a recording's files."""

import hashlib
import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from conneeg.errors import NotFoundError, StoreError
from conneeg.store.database import Database, new_token
from conneeg.store.history import MARK, Holder, Step, recorded

MAX_MARKS = 20_000
MAX_TEXT = 2000
MAX_CHANNELS = 2048
# A seizure may end where the next one starts, whatever adding its duration does to the last digit.
_ROUNDING_SECONDS = 1e-7
_IN_ORDER = "SELECT * FROM marks WHERE recording = ? ORDER BY onset, rowid"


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
        fields = {**vars(self), "seizure": self.seizure and dict(vars(self.seizure))}
        return {name: value for name, value in fields.items() if value is not None}

    @property
    def version(self) -> str:
        """Follows from the content, so an undo restores the version too and can be followed by another."""
        return _digest(
            [
                self.onset,
                self.duration,
                self.text,
                self.channels,
                *(vars(self.seizure).values() if self.seizure else ()),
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
        return {row["id"]: _mark(row) for row in self._database.query(_IN_ORDER, recording)}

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

    def count_after(self, recording: str, seconds: float) -> int:
        statement = "SELECT count(*) FROM marks WHERE recording = ? AND onset > ?"
        return int(self._database.query(statement, recording, seconds)[0][0])

    def latest_onset(self, recording: str, identifier: str) -> float:
        """The latest time at which a mark has ever been, which an earlier release may have left too late."""
        key = (recording, identifier)
        now = self._database.query("SELECT onset FROM marks WHERE recording = ? AND id = ?", *key)
        past = self._database.query(
            "SELECT old FROM revisions WHERE recording = ? AND name = ? AND kind = ? AND old != 'null'",
            *(*key, MARK),
        )
        return float(max([0, *(row[0] for row in now), *(json.loads(row[0])["onset"] for row in past)]))

    def change(self, recording: str, changes: Sequence[Change]) -> list[Change]:
        """Make all the changes or none. Returns those that undo them."""
        with recorded(self._database) as step:
            return _apply(step, recording, changes)

    def add_missing(self, recording: str, marks: Iterable[Mark]) -> list[Change]:
        """Add those of the marks that are not there yet. Returns the changes that undo this."""
        with recorded(self._database, "import") as step:
            stored = self.of(recording)
            missing = Counter(marks) - Counter(stored.values())
            _check_count(len(stored) + missing.total())
            return _apply(step, recording, [Change(new_token(), "", mark) for mark in missing.elements()])

    def put_back(self, recording: str, states: Mapping[str, Mark | None]) -> None:
        """Whatever is there now. A seizure replaces the ones that have since been stored in its place."""
        with recorded(self._database, "restore") as step:
            stored = self.of(recording)
            marks = {key: mark for key, mark in {**stored, **states}.items() if mark}
            wanted = dict.fromkeys(_doubles(marks, set(states))) | dict(states)
            versions = {key: stored[key].version for key in wanted if key in stored}
            _apply(step, recording, [Change(key, versions.get(key, ""), wanted[key]) for key in wanted])


def marks_in(connection: sqlite3.Connection, recording: str) -> dict[str, Mark]:
    return {row["id"]: _mark(row) for row in connection.execute(_IN_ORDER, (recording,))}


def write_mark(connection: sqlite3.Connection, recording: str, identifier: str, mark: Mark | None) -> None:
    connection.execute("DELETE FROM marks WHERE recording = ? AND id = ?", (recording, identifier))
    if mark:
        packed = json.dumps(mark.channels), json.dumps(mark.seizure and vars(mark.seizure))
        values = (recording, identifier, mark.version, mark.onset, mark.duration, mark.text, *packed)
        connection.execute("INSERT INTO marks VALUES (?, ?, ?, ?, ?, ?, ?, ?)", values)


def _apply(step: Step, recording: str, changes: Sequence[Change]) -> list[Change]:
    connection = step.connection
    if not connection.execute("SELECT 1 FROM recordings WHERE id = ?", (recording,)).fetchone():
        raise NotFoundError("The recording has been deleted.")
    undoing = [_apply_one(step, recording, change) for change in changes]
    _check_count(
        connection.execute("SELECT count(*) FROM marks WHERE recording = ?", (recording,)).fetchone()[0]
    )
    if changed := {change.id for change in changes if change.mark and change.mark.seizure}:
        rows = connection.execute(
            "SELECT * FROM marks WHERE recording = ? AND seizure != 'null'", (recording,)
        )
        seizures = {row["id"]: _mark(row) for row in rows}
        # A seizure is stored once, even if two tabs accept it.
        if (double := next(_doubles(seizures, changed), None)) is not None:
            raise StoreError(_refusal_of(seizures[double], double in changed, len(changes)))
    return undoing[::-1]


def _refusal_of(double: Mark, is_new: bool, count: int) -> str:
    """Among many changes, as in an import, "this seizure" would name none."""
    start = f"from {double.onset:g} s"
    if is_new:
        return f"Nothing was changed, because the seizure {start} overlaps another of the new ones."
    if count > 1:
        return f"Nothing was changed, because a new seizure overlaps the one that is already stored {start}."
    return f"Nothing was changed, because this seizure is already stored, {start}. Edit that one."


def _check_count(count: int) -> None:
    if count > MAX_MARKS:
        raise StoreError(f"A recording can have {MAX_MARKS:,} marks, and this would make {count:,}.")


def _doubles(marks: Mapping[str, Mark], changed: set[str]) -> Iterator[str]:
    """The seizures that overlap a `changed` one, or come from its candidate, in one pass through time."""
    proposals = {key: mark.seizure.proposal for key, mark in marks.items() if mark.seizure}
    taken = {proposal: key for key, proposal in proposals.items() if key in changed and proposal is not None}
    yield from (key for key, one in proposals.items() if one is not None and taken.get(one, key) != key)

    def reaches(key: str, later: str) -> bool:
        lead = marks[later].onset - marks[key].onset
        return lead == 0 or lead < marks[key].duration - _ROUNDING_SECONDS

    earlier: list[str] = []
    latest = None
    for key in sorted(proposals, key=lambda key: marks[key].onset):
        if latest is not None and reaches(latest, key):
            yield key
        elif key in changed:
            yield from (one for one in earlier if reaches(one, key))
            earlier, latest = [], key
        else:
            earlier.append(key)


def _apply_one(step: Step, recording: str, change: Change) -> Change:
    key, mark = (recording, change.id), change.mark
    row = step.connection.execute("SELECT * FROM marks WHERE recording = ? AND id = ?", key).fetchone()
    old, wanted = _mark(row) if row else None, mark.version if mark else ""
    # Finding what is wanted is no conflict: a request whose answer was lost is sent again.
    if (old.version if old else "") not in (change.version, wanted):
        now = f"changed in another tab: it now reads “{old.text}” at {old.onset:g} s" if old else ""
        raise StoreError(f"Nothing was changed, because this mark was {now or 'deleted in another tab'}.")
    write_mark(step.connection, *key, mark)
    step.note(Holder("recording", recording), MARK, change.id, old and old.plain(), mark and mark.plain())
    return Change(change.id, wanted, old if change.version else None)


def _mark(row: sqlite3.Row) -> Mark:
    packed = {name: json.loads(row[name]) for name in ("channels", "seizure")}
    return Mark.of(onset=row["onset"], duration=row["duration"], text=row["text"], **packed)


def _digest(value: object) -> str:
    return hashlib.blake2b(json.dumps(value).encode(), digest_size=8).hexdigest()
