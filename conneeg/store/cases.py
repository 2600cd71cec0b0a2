"""Cases: the recordings of one implantation, which share their findings about channels."""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from conneeg.errors import NotFoundError, StoreError
from conneeg.recordings.channels.parsing import natural_key
from conneeg.recordings.log import listing
from conneeg.store.database import Database, new_token
from conneeg.store.entries import Entry, checked_name, entry_of
from conneeg.store.findings import (
    POSITIONS,
    Subject,
    Value,
    check_room,
    decisions_in,
    described,
    write_finding,
)
from conneeg.store.history import CASE, CASE_NAME, Holder, Step, recorded, take_along

_NO_CASE = "There is no such case. Its last recording may have been moved or deleted."


@dataclass(frozen=True)
class Case:
    """One without a `name` stands for a lone recording."""

    id: str
    name: str
    recordings: tuple[Entry, ...]

    @property
    def differences(self) -> list[str]:
        """How the recordings' channels differ, and which recordings do not differ at all, in sentences."""
        return _differences(self.recordings)


class Cases:
    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, owner: str) -> list[Case]:
        """The one that was used last comes first."""
        cases = self._read("cases.owner = ?", owner)
        return sorted(cases, key=lambda case: -max(entry.opened for entry in case.recordings))

    def get(self, owner: str, identifier: str) -> Case:
        if not (cases := self._read("cases.owner = ? AND cases.id = ?", owner, identifier)):
            raise NotFoundError(_NO_CASE)
        return cases[0]

    def rename(self, case: Case, name: str) -> None:
        self.set_name(case, checked_name(name))

    def set_name(self, case: Case, name: str) -> None:
        with recorded(self._database) as step:
            step.note(Holder("case_id", case.id), CASE_NAME, "", self._name_of(case.id), name)
            step.connection.execute("UPDATE cases SET name = ? WHERE id = ?", (name, case.id))

    def effects_of_joining(self, entry: Entry, case: Case) -> list[str]:
        """What `move` would change, in sentences."""
        own, theirs = self._findings(entry.case_id), self._findings(case.id)
        brought = {key: value for key, value in _about(entry, own).items() if key not in theirs}
        check_room(theirs, theirs | brought)
        met = {key: value for key, value in _about(entry, theirs).items() if own.get(key) != value}
        gained = {key: value for key, value in met.items() if key not in own}
        replacing = {key: value for key, value in met.items() if key in own}
        return [
            *_told(
                gained,
                "From now on in this recording too",
                "The contact positions that were added to the case will apply to this recording too.",
            ),
            *_told(
                {key: value for key, value in replacing.items() if key.kind != "montage"},
                "In place of what you decided for this recording",
                "The contact positions that you added to this recording will be replaced by the case's, "
                "which differ. The history keeps yours.",
            ),
            *(
                f"This recording's montage “{name}” will be replaced by the case's montage of that name, "
                "which differs. The history keeps yours."
                for kind, name in replacing
                if kind == "montage"
            ),
            *_told(
                brought,
                "From now on in the whole case",
                "The contact positions that you added to this recording will apply to the whole case.",
            ),
            *_differences([*case.recordings, entry]),
        ]

    def move(self, entry: Entry, case: Case | None, name: str = "") -> None:
        """Into `case`, or else into a new one, which without a `name` leaves the recording by itself.

        The findings about its channels go along, unless the case has decided otherwise.
        """
        with recorded(self._database, "move") as step:
            own = _about(entry, self._findings(entry.case_id))
            if not case:
                self._enter(
                    step, entry, self._new(step, new_token(), entry, name and checked_name(name), own)
                )
                return
            # A lone recording that is joined lends the case its name.
            if not self._name_of(case.id):
                self.set_name(case, checked_name(name or case.recordings[0].name))
            theirs = self._findings(case.id)
            check_room(theirs, own | theirs)
            for subject, value in own.items():
                if subject not in theirs:
                    write_finding(step.connection, Holder("case_id", case.id), subject, value)
                    step.note(Holder("case_id", case.id), *subject, None, value)
            self._enter(step, entry, case.id)

    def move_back(self, entry: Entry, earlier: dict[str, Any]) -> None:
        """Into a case as the history has it, bringing nothing along. If it is gone, it is made as it was."""
        with recorded(self._database, "move") as step:
            if not (cases := self._read("cases.id = ?", earlier["id"])):
                findings = {Subject(kind, name): value for kind, name, value in earlier["findings"]}
                self._new(step, earlier["id"], entry, earlier["name"], findings)
            elif not cases[0].name:
                self.rename(cases[0], earlier["name"] or cases[0].recordings[0].name)
            self._enter(step, entry, earlier["id"])

    def _new(self, step: Step, case: str, entry: Entry, name: str, findings: dict[Subject, Value]) -> str:
        add_case(step.connection, case, entry.owner, name)
        for subject, value in findings.items():
            write_finding(step.connection, Holder("case_id", case), subject, value)
        return case

    def _enter(self, step: Step, entry: Entry, target: str) -> None:
        """The recording's own history keeps all that the move changes for it."""
        connection, source, holder = step.connection, entry.case_id, Holder("recording", entry.id)
        moving = "UPDATE recordings SET case_id = ? WHERE id = ? AND case_id = ?"
        if not connection.execute(moving, (target, entry.id, source)).rowcount:
            raise StoreError("Nothing was changed, because another tab has moved this recording.")
        is_last = not connection.execute("SELECT 1 FROM recordings WHERE case_id = ?", (source,)).fetchone()
        take_along(connection, entry.id, source, is_last)
        own, theirs = self._findings(source), self._findings(target)
        held = [[*subject, value] for subject, value in own.items()]
        earlier = {"id": source, "name": self._name_of(source), "findings": held}
        step.note(holder, CASE, "", earlier, {"id": target, "name": self._name_of(target)})
        for subject in _about(entry, own | theirs):
            step.note(holder, *subject, own.get(subject), theirs.get(subject))
        if is_last:
            connection.execute("DELETE FROM cases WHERE id = ?", (source,))

    def _name_of(self, case: str) -> str:
        if not (rows := self._database.query("SELECT name FROM cases WHERE id = ?", case)):
            raise NotFoundError(_NO_CASE)
        return str(rows[0]["name"])

    def _findings(self, case: str) -> dict[Subject, Value]:
        return decisions_in(self._database.query("SELECT * FROM findings WHERE case_id = ?", case))

    def _read(self, condition: str, *values: str) -> list[Case]:
        members: dict[tuple[str, str], list[Entry]] = {}
        for row in self._database.query(
            "SELECT recordings.*, cases.name AS case_name FROM recordings JOIN cases ON cases.id = case_id "
            f"WHERE {condition}",
            *values,
        ):
            members.setdefault((row["case_id"], row["case_name"]), []).append(entry_of(row))
        return [
            Case(*case, tuple(sorted(entries, key=lambda entry: natural_key(entry.name.rsplit(".", 1)[0]))))
            for case, entries in members.items()
        ]


def add_case(connection: sqlite3.Connection, identifier: str, owner: str, name: str) -> None:
    connection.execute("INSERT OR IGNORE INTO cases VALUES (?, ?, ?)", (identifier, owner, name))


def _about(entry: Entry, decisions: dict[Subject, Value]) -> dict[Subject, Value]:
    """Those that may concern the recording. Grids, montages and positions always may."""
    return {
        subject: value
        for subject, value in decisions.items()
        if not subject.is_of_channel or not entry.channels or subject.name in entry.channels
    }


def _told(decisions: dict[Subject, Value], lead: str, of_positions: str) -> Iterator[str]:
    """Positions do not fit into a few words, so they have a sentence of their own."""
    if brief := {subject: value for subject, value in decisions.items() if subject != POSITIONS}:
        yield f"{lead}: {listing(described(brief), limit=40)}."
    if POSITIONS in decisions:
        yield of_positions


def _differences(entries: Sequence[Entry]) -> list[str]:
    known = [entry for entry in entries if entry.channels]
    uses = Counter(name for entry in known for name in entry.channels)
    copies = defaultdict(list)
    for entry in entries:
        copies[entry.identity or entry.id].append(entry.name)
    sentences = [
        f"{listing(names)} hold the same recording. A seizure that is stored in several of them counts once."
        for names in copies.values()
        if len(names) > 1
    ]
    for entry in known if len(known) > 1 else ():
        if all(uses[name] == 1 for name in entry.channels):
            sentences.append(
                f"{entry.name} has no channel name in common with the others, so shares nothing."
            )
            continue
        own = set(entry.channels)
        # Each channel is told of where it is the exception.
        lacks = [name for name, count in uses.items() if name not in own and 2 * count > len(known)]
        extra = [name for name in entry.channels if 2 * uses[name] <= len(known)]
        parts = [
            f"{verb} {listing(names)}" for verb, names in (("lacks", lacks), ("also has", extra)) if names
        ]
        sentences += [f"{entry.name} {', and '.join(parts)}."] if parts else []
    return sentences
