"""What a person has decided about channels and onset candidates, one small value at a time.

Two tabs that decide different things therefore never get in each other's way.
"""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from conneeg.errors import NotFoundError, StoreError
from conneeg.store.database import Database
from conneeg.store.history import Action, Holder, recorded

MAX_FINDINGS = 30_000
VERDICT = "verdict"
KINDS_OF_RECORDING = (VERDICT,)
# What a view can hold. It is sent with each request, so its size is bounded too.
_MOST = {"own montages": 50, "grids": 256, "bad channels": 2048, "corrected channels": 2048}
_MOST |= {"verdicts on candidates": MAX_FINDINGS, "characters of findings": 1_000_000}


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

    def change(
        self, recording: str, wanted: Decisions, expected: Decisions, action: Action = "edit"
    ) -> dict[Subject, Value]:
        """Store all of `wanted`, where None deletes, or nothing if a value is not as `expected`.

        Returns the values that were there before.
        """
        with recorded(self._database, action) as step:
            connection = step.connection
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
            check_room(stored, {**stored, **wanted})
            for subject, value in wanted.items():
                is_own = subject.kind in KINDS_OF_RECORDING
                holder = Holder("recording", recording) if is_own else Holder("case_id", row[0])
                write_finding(connection, holder, subject, value)
                step.note(holder, *subject, stored.get(subject), value)
        return {subject: stored.get(subject) for subject in wanted}


def decisions_in(rows: Iterable[sqlite3.Row]) -> dict[Subject, Value]:
    return {Subject(row["kind"], row["name"]): json.loads(row["value"]) for row in rows}


def check_room(before: Decisions, after: Decisions) -> None:
    """Refuse more than can be opened. What an earlier release has let grow beyond that may still shrink."""
    earlier, later = _amounts(before), _amounts(after)
    for what, most in _MOST.items():
        if later[what] > max(most, earlier[what]):
            raise StoreError(
                f"This would make {later[what]:,} {what}, and there is room for {most:,}. Delete some first."
            )


def write_finding(connection: sqlite3.Connection, holder: Holder, subject: Subject, value: Value) -> None:
    key = (holder.id, *subject)
    connection.execute(f"DELETE FROM findings WHERE {holder.column} = ? AND kind = ? AND name = ?", key)
    if value is not None:
        connection.execute(
            f"INSERT INTO findings ({holder.column}, kind, name, value) VALUES (?, ?, ?, ?)",
            (*key, json.dumps(value)),
        )


def _amounts(decisions: Decisions) -> dict[str, int]:
    held = {subject: value for subject, value in decisions.items() if value is not None}
    kinds = Counter(kind for kind, _ in held)
    return {
        "own montages": kinds["montage"],
        "grids": kinds["grid"],
        "bad channels": sum(kind == "bad" and value is True for (kind, _), value in held.items()),
        "corrected channels": len({one.name for one in held if one.is_of_channel and one.kind != "bad"}),
        "verdicts on candidates": kinds[VERDICT],
        "characters of findings": sum(
            len(name) + len(str(value)) for (kind, name), value in held.items() if kind != VERDICT
        ),
    }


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
            phrases.append(f"{'a' if value else 'no'} table of contact positions is added")
        elif kind == VERDICT:
            phrases.append(f"the candidate at {float(name):g} s is {value or 'undecided'}")
        elif value is None:
            phrases.append(f"{_words(Subject(kind, name))} is as guessed")
        elif kind == "is_brain":
            phrases.append(f"{name} is {'a' if value else 'no'} brain channel")
        else:
            phrases.append(f"{_words(Subject(kind, name))} is {value if value != '' else 'none'}")
    return phrases
