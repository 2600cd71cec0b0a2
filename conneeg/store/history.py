"""Every change of a finding, with its time and its author.

A step is one transaction. Each of its revisions holds a value before and after, as JSON, and belongs to a
case or to a recording, with which it is deleted. Whatever notes its changes in a `Step` has a history.
"""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from conneeg.store.database import NOBODY, Author, Database

# The kinds that are not in the table of findings.
MARK, CASE, CASE_NAME, NAME, READING = "mark", "case", "case name", "name", "reading"

Action = Literal["edit", "import", "move", "restore", "upgrade"]

# A mark's name is its id, and a move holds all findings of the case that was left.
_FOUND = f"""(?3 = '' OR kind != '{CASE}' AND instr(
    lower(kind || ' ' || CASE kind WHEN '{MARK}' THEN '' ELSE revisions.name END || ' ' || old || ' ' || new),
    lower(?3)
))"""
# A recording takes copies along when it leaves a case, and each copy names its `original`.
_OF_CASE = f"""
    SELECT min(revisions.id) AS id, step, kind, revisions.name, old, new,
    max(recording) AS recording, max(revisions.case_id IS NOT NULL) AS is_of_case
    FROM revisions LEFT JOIN recordings ON recordings.id = recording
    WHERE step = ?2 AND ?1 IN (revisions.case_id, recordings.case_id) AND {_FOUND}
    GROUP BY coalesce(original, revisions.id) ORDER BY coalesce(original, revisions.id)
"""


class Holder(NamedTuple):
    column: Literal["case_id", "recording"]
    id: str


@dataclass(frozen=True)
class Revision:
    """None is the lack of a value. `recording` is "" for a revision that the case itself holds."""

    id: int
    recording: str
    kind: str
    name: str
    old: Any
    new: Any


@dataclass(frozen=True)
class PastStep:
    """`time` is in seconds since 1970, and an unknown `author` is ""."""

    id: int
    time: float
    author: str
    action: Action


class Step:
    """It enters the history with its first change."""

    def __init__(self, connection: sqlite3.Connection, action: Action, author: Author) -> None:
        self.connection = connection
        self._row = (time.time(), *author, action)
        self.id: int | None = None

    def note(self, holder: Holder, kind: str, name: str, old: object, new: object) -> None:
        texts = [as_text(old), as_text(new)]
        if texts[0] == texts[1]:
            return
        if self.id is None:
            adding = "INSERT INTO steps (time, author, tab, action) VALUES (?, ?, ?, ?)"
            self.id = self.connection.execute(adding, self._row).lastrowid
        self.connection.execute(
            f"INSERT INTO revisions (step, {holder.column}, kind, name, old, new) VALUES (?, ?, ?, ?, ?, ?)",
            (self.id, holder.id, kind, name, *texts),
        )


_open_step: ContextVar[Step | None] = ContextVar("step", default=None)


@contextmanager
def recorded(database: Database, action: Action = "edit") -> Iterator[Step]:
    """One transaction. Within another, it becomes part of that one and of its step."""
    with database.writing() as connection:
        if (step := _open_step.get()) and step.connection is connection:
            yield step
            return
        step = Step(connection, action, NOBODY if action == "upgrade" else database.author())
        token = _open_step.set(step)
        try:
            yield step
        finally:
            _open_step.reset(token)


def as_text(value: object) -> str:
    # Letters stay as they are, so that they can be searched for.
    return json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace").decode()


def take_along(connection: sqlite3.Connection, recording: str, case: str, is_last: bool) -> None:
    """Give a recording that leaves its case the history of its time there; the last one gets all of it."""
    joining = "SELECT coalesce(max(step), 0) FROM revisions WHERE recording = ? AND kind = ?"
    since = 0 if is_last else connection.execute(joining, (recording, CASE)).fetchone()[0]
    connection.execute(
        """INSERT INTO revisions (step, recording, kind, name, old, new, original)
        SELECT step, ?1, kind, name, old, new, id FROM revisions WHERE case_id = ?2 AND step > ?3
        AND id NOT IN (SELECT original FROM revisions WHERE recording = ?1 AND original IS NOT NULL)""",
        (recording, case, since),
    )


class History:
    def __init__(self, database: Database) -> None:
        self._database = database

    def steps(self, case: str, count: int, before: int | None = None, sought: str = "") -> list[PastStep]:
        """Those of a case and its recordings, the newest first, that have a revision with the text."""
        rows = self._database.query(
            f"""SELECT id, time, author, action FROM steps WHERE id IN (
                SELECT step FROM revisions WHERE (?2 IS NULL OR step < ?2) AND {_FOUND}
                AND (case_id = ?1 OR recording IN (SELECT id FROM recordings WHERE case_id = ?1))
            ) ORDER BY id DESC LIMIT ?4""",
            *(case, before, sought, count),
        )
        return [PastStep(*row) for row in rows]

    def revisions(self, case: str, step: int, sought: str = "") -> list[Revision]:
        """Those of a step that concern the case, in the order in which they were made."""
        return [
            Revision(
                row["id"],
                "" if row["is_of_case"] else row["recording"],
                row["kind"],
                row["name"],
                json.loads(row["old"]),
                json.loads(row["new"]),
            )
            for row in self._database.query(_OF_CASE, case, step, sought)
        ]

    def sign(self, author: Author) -> None:
        """Give a name to the steps that its tab made before the name was known."""
        with self._database.writing() as connection:
            signing = "UPDATE steps SET author = ? WHERE tab = ? AND tab != '' AND author = ''"
            connection.execute(signing, author)
