"""The history of a recording's case, and bringing back an earlier state. Neither opens a file."""

from typing import Any

from flask import Blueprint, request
from pydantic import Field

from conneeg.dashboard.access.handles import owned_entry, services
from conneeg.dashboard.authors import given_name, signed_in_name
from conneeg.dashboard.history_words import in_words
from conneeg.dashboard.routes.requests import Body, read_body
from conneeg.store.cases import Case
from conneeg.store.findings import KINDS_OF_RECORDING
from conneeg.store.history import CASE, MARK, NAME, READING, Revision
from conneeg.store.restoring import Present

routes = Blueprint("history", __name__, url_prefix="/<handle>/history")

_STEPS_AT_ONCE = 40
_FIRST_CHANGES = 4
_CHANGES_AT_ONCE = 200
_LARGEST = 2**53
_OWN_KINDS = (*KINDS_OF_RECORDING, MARK, CASE, NAME, READING)


class ChoiceBody(Body):
    """Without `changes`, all of the step's."""

    step: int = Field(ge=0, le=_LARGEST)
    changes: set[int] | None = None


@routes.get("")
def steps(handle: str) -> dict[str, Any]:
    """The newest steps `before` one, each with its first changes. `find` keeps those that hold a text."""
    case = _case_of(handle)
    found = services().history.steps(case.id, _STEPS_AT_ONCE + 1, _number("before") or None, _sought())
    present = services().restoring.present(case)
    return {
        "title": case.name or case.recordings[0].name,
        "author": {"name": signed_in_name() or given_name() or "", "is_signed_in": bool(signed_in_name())},
        "steps": [
            vars(step) | _changes(case, present, step.id, slice(_FIRST_CHANGES))
            for step in found[:_STEPS_AT_ONCE]
        ],
        "has_more": len(found) > _STEPS_AT_ONCE,
    }


@routes.get(f"/<int(max={_LARGEST}):step>")
def changes(handle: str, step: int) -> dict[str, Any]:
    """More of a step's changes, `after` so many."""
    case, first = _case_of(handle), _number("after")
    return _changes(case, services().restoring.present(case), step, slice(first, first + _CHANGES_AT_ONCE))


@routes.post("")
def bring_back(handle: str) -> dict[str, Any]:
    """`step` in the answer is the one that this has made, if it has changed anything."""
    body = read_body(ChoiceBody)
    return {"step": services().restoring.bring_back(_case_of(handle), body.step, body.changes)}


def _case_of(handle: str) -> Case:
    entry = owned_entry(handle)
    return services().cases.get(entry.owner, entry.case_id)


def _number(name: str) -> int:
    return min(max(request.args.get(name, 0, int), 0), _LARGEST)


def _sought() -> str:
    return request.args.get("find", "").strip()


def _changes(case: Case, present: Present, step: int, part: slice) -> dict[str, Any]:
    revisions = services().history.revisions(case.id, step, _sought())
    revisions.sort(key=lambda revision: revision.kind != CASE)
    names = {entry.id: entry.name for entry in case.recordings}
    channels = {entry.id: set(entry.channels) for entry in case.recordings}

    def plain(revision: Revision) -> dict[str, Any]:
        return {
            "id": revision.id,
            "kind": revision.kind,
            "recording": names.get(revision.recording, "the whole case") if len(names) > 1 else "",
            "can_bring_back": present.can_bring_back(revision),
            "is_addition": revision.old is None,
            "reaches_case": bool(revision.recording and len(names) > 1 and revision.kind not in _OWN_KINDS),
            **in_words(revision, channels.get(revision.recording, ()))._asdict(),
        }

    return {
        "count": len(revisions),
        "can_bring_back": any(map(present.can_bring_back, revisions)),
        "changes": [plain(revision) for revision in revisions[part]],
    }
