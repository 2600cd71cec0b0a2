"""Bringing back what a finding was before a step. That is a step too, so it can be taken back in turn."""

import dataclasses
from collections.abc import Collection
from functools import cache
from typing import Any

from conneeg.errors import NotFoundError, StoreError
from conneeg.recordings.options import ReadOptions
from conneeg.store.cases import Case, Cases
from conneeg.store.database import Database
from conneeg.store.findings import Findings, Subject, Value
from conneeg.store.history import (
    CASE,
    CASE_NAME,
    MARK,
    NAME,
    READING,
    History,
    Revision,
    as_text,
    recorded,
)
from conneeg.store.library import Library
from conneeg.store.marks import Mark, Marks


class Present:
    """A case as it is now, for comparing with its history."""

    def __init__(self, case: Case, findings: Findings, marks: Marks) -> None:
        self._case = case
        self._findings, self._marks = cache(findings.of), cache(marks.of)

    def can_bring_back(self, revision: Revision) -> bool:
        """Not what already holds; nor the lack of a name, to a case of several recordings."""
        if revision.kind == CASE:
            return bool(revision.old["id"] != self._case.id)
        if revision.kind == CASE_NAME and not revision.old and len(self._case.recordings) > 1:
            return False
        return as_text(self.value(revision)) != as_text(revision.old)

    def value(self, revision: Revision) -> Any:
        entries = self._case.recordings
        entry = next((one for one in entries if one.id == revision.recording), entries[0])
        if revision.kind == MARK:
            return (mark := self._marks(entry.id).get(revision.name)) and mark.plain()
        own = {NAME: entry.name, CASE_NAME: self._case.name, READING: dataclasses.asdict(entry.options)}
        return own.get(revision.kind, self._findings(entry.id).get(Subject(revision.kind, revision.name)))


class Restoring:
    def __init__(self, database: Database, library: Library) -> None:
        self._database, self._library = database, library
        self._history, self._cases = History(database), Cases(database)
        self._findings, self._marks = Findings(database), Marks(database)

    def present(self, case: Case) -> Present:
        return Present(case, self._findings, self._marks)

    def bring_back(self, case: Case, step: int, chosen: Collection[int] | None = None) -> int | None:
        """The state before a step, of all its revisions or of those `chosen`: all of it, or nothing.

        Returns the step that this makes, unless all was as wanted.
        """
        for one in self._history.revisions(case.id, step):
            if one.kind == READING:
                # A file can take long to read, and others would have to wait for the store meanwhile.
                self._library.open(self._library.get(one.recording), ReadOptions(**one.old))
        with recorded(self._database, "restore") as made:
            case = self._cases.get(case.recordings[0].owner, case.id)
            revisions = self._history.revisions(case.id, step)
            if not (wanted := [one for one in revisions if chosen is None or one.id in chosen]):
                raise NotFoundError("This change is no longer in the case's history.")
            if move := next((one for one in wanted if one.kind == CASE), None):
                self._take_back_move(case, move, revisions)
            else:
                self._put_back(case, wanted)
        return made.id

    def _take_back_move(self, case: Case, move: Revision, revisions: list[Revision]) -> None:
        """What the recording brought into the case leaves with it, unless it has been changed since."""
        if move.old["id"] == case.id:
            return
        self._cases.move_back(self._library.get(move.recording), move.old)
        if len(case.recordings) > 1:
            left = self._cases.get(case.recordings[0].owner, case.id)
            now = self.present(left)
            brought = [one for one in revisions if not one.recording and now.value(one) == one.new]
            self._put_back(left, [one for one in brought if now.can_bring_back(one)])

    def _put_back(self, case: Case, revisions: list[Revision]) -> None:
        marks: dict[str, dict[str, Mark | None]] = {}
        findings: dict[str, dict[Subject, Value]] = {}
        # Of several revisions of one finding, the first has what it was before the step.
        for revision in reversed(revisions):
            recording, old = revision.recording or case.recordings[0].id, revision.old
            if revision.kind == MARK:
                marks.setdefault(recording, {})[revision.name] = old and Mark.of(**old)
            elif revision.kind == NAME:
                self._library.rename(self._library.get(recording), old)
            elif revision.kind == READING:
                self._library.reread(self._library.get(recording), ReadOptions(**old))
            elif revision.kind != CASE_NAME:
                findings.setdefault(recording, {})[Subject(revision.kind, revision.name)] = old
            elif old or len(case.recordings) == 1:
                self._cases.set_name(case, old)
            elif len(revisions) == 1:
                raise StoreError("A case of several recordings needs a name.")
        for recording, wanted in findings.items():
            self._findings.change(recording, wanted, {})
        for recording, states in marks.items():
            self._marks.put_back(recording, states)
