"""What a person has decided about channels and onset candidates, one small value at a time.

Two tabs that decide different things therefore never get in each other's way.
"""

import json
import sqlite3
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from conneeg.errors import NotFoundError, StoreError
from conneeg.store.database import Database

MAX_FINDINGS = 30_000
VERDICT = "verdict"


class Subject(NamedTuple):
    """What is decided: a verdict belongs to the recording, and every other kind to its case.

    Attributes:
        kind: "bad", "is_brain", "electrode" or "contact" of a channel; "grid"; "montage"; "positions";
            "verdict".
        name: The channel, the grid's electrode, the montage's name, or the candidate's start.
    """

    kind: str
    name: str

    @property
    def is_of_channel(self) -> bool:
        return self.kind not in ("grid", "montage", "positions", VERDICT)


# One value for all contacts, so that two coordinate spaces never mix.
POSITIONS = Subject("positions", "")

Value = bool | int | str | None
Decisions = Mapping[Subject, Value]

_KINDS = {
    "electrode": "electrode",
    "contact": "contact",
    "grid": "row length",
    "is_brain": "kind",
    "montage": "pairs",
}
_OF_RECORDING = "recording = ?1 OR case_id = (SELECT case_id FROM recordings WHERE id = ?1)"


class Findings:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, recording: str) -> dict[Subject, Value]:
        """Its own, and its case's."""
        return decisions_in(self._database.query(f"SELECT * FROM findings WHERE {_OF_RECORDING}", recording))

    def change(self, recording: str, wanted: Decisions, expected: Decisions) -> dict[Subject, Value]:
        """Store all of `wanted`, where None deletes, or nothing if a value is not as `expected`.

        Returns the values that were there before.
        """
        with self._database.writing() as connection:
            row = connection.execute("SELECT case_id FROM recordings WHERE id = ?", (recording,)).fetchone()
            if not row:
                raise NotFoundError("The recording has been deleted.")
            rows = connection.execute(f"SELECT * FROM findings WHERE {_OF_RECORDING}", (recording,))
            stored = decisions_in(rows)
            for subject, value in expected.items():
                # Finding what is wanted is no conflict: a request whose answer was lost is sent again.
                if stored.get(subject) not in (value, wanted[subject]):
                    raise StoreError(
                        f"Nothing was changed, because another tab has changed {_words(subject)}."
                    )
            if sum(value is not None for value in {**stored, **wanted}.values()) > MAX_FINDINGS:
                raise StoreError(f"A recording and its case can have {MAX_FINDINGS:,} findings.")
            for subject, value in wanted.items():
                column, holder = ("recording", recording) if subject.kind == VERDICT else ("case_id", row[0])
                write_finding(connection, column, holder, subject, value)
        return {subject: stored.get(subject) for subject in wanted}


def decisions_in(rows: Iterable[sqlite3.Row]) -> dict[Subject, Value]:
    return {Subject(row["kind"], row["name"]): json.loads(row["value"]) for row in rows}


def write_finding(
    connection: sqlite3.Connection, column: str, holder: str, subject: Subject, value: Value
) -> None:
    connection.execute(
        f"DELETE FROM findings WHERE {column} = ? AND kind = ? AND name = ?", (holder, *subject)
    )
    if value is not None:
        connection.execute(
            f"INSERT INTO findings ({column}, kind, name, value) VALUES (?, ?, ?, ?)",
            (holder, *subject, json.dumps(value)),
        )


def _words(subject: Subject) -> str:
    if subject == POSITIONS:
        return "the contacts' positions"
    if subject.kind == VERDICT:
        return f"the verdict on the candidate at {float(subject.name):g} s"
    return f"the {_KINDS.get(subject.kind, 'status')} of {subject.name}"


def described(decisions: Decisions) -> list[str]:
    """Each decision in a few words; None is the lack of one."""
    phrases = []
    for (kind, name), value in decisions.items():
        if kind == "bad":
            phrases.append(f"{name} is {'bad' if value else 'good'}")
        elif kind == "montage":
            phrases.append(f"there is {'a' if value else 'no'} montage {name}")
        elif kind == POSITIONS.kind:
            phrases.append(f"the contacts have {'the' if value else 'no'} added positions")
        elif kind == VERDICT:
            phrases.append(f"the candidate at {float(name):g} s is {value or 'undecided'}")
        elif value is None:
            phrases.append(f"{_words(Subject(kind, name))} is as guessed")
        elif kind == "is_brain":
            phrases.append(f"{name} is {'a' if value else 'no'} brain channel")
        else:
            phrases.append(f"{_words(Subject(kind, name))} is {value if value != '' else 'none'}")
    return phrases
