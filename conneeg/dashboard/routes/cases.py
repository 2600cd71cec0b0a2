"""Naming and regrouping cases and their recordings."""

from typing import Any

from flask import Blueprint

from conneeg.dashboard.access.handles import current_owner, owned_entry, services
from conneeg.dashboard.routes.requests import Body, read_body
from conneeg.errors import ConneegError
from conneeg.store.entries import Entry

routes = Blueprint("cases", __name__)


class NameBody(Body):
    name: str


class MoveBody(Body):
    """Into `case`; without one, into a new case called `name`; without either, to stand by itself."""

    case: str = ""
    name: str = ""
    is_trial: bool = False


@routes.get("/cases")
def cases() -> dict[str, Any]:
    """The asker's, where one without a name is a lone recording."""
    return {
        "cases": [
            {
                "id": case.id,
                "name": case.name,
                "recordings": [{"handle": entry.id, "title": entry.name} for entry in case.recordings],
                "differences": case.differences,
            }
            for case in services().cases.of(current_owner())
        ]
    }


@routes.put("/cases/<identifier>")
def rename_case(identifier: str) -> dict[str, Any]:
    services().cases.rename(services().cases.get(current_owner(), identifier), read_body(NameBody).name)
    return {}


@routes.delete("/cases/<identifier>")
def remove_case(identifier: str) -> dict[str, Any]:
    services().delete(services().cases.get(current_owner(), identifier).recordings[0], with_its_case=True)
    return {}


@routes.put("/<handle>/name")
def rename_recording(handle: str) -> dict[str, Any]:
    services().library.rename(owned_entry(handle), read_body(NameBody).name)
    return {}


@routes.put("/<handle>/case")
def move(handle: str) -> dict[str, Any]:
    """Tells what the move changes. A trial only tells."""
    entry, body = _with_channels(owned_entry(handle)), read_body(MoveBody)
    case = services().cases.get(entry.owner, body.case) if body.case else None
    if case and case.id == entry.case_id:
        return {"effects": []}
    effects = services().cases.effects_of_joining(entry, case) if case else []
    if not body.is_trial:
        services().cases.move(entry, case, body.name)
    return {"effects": effects}


def _with_channels(entry: Entry) -> Entry:
    """An entry from format 1 learns its channels when it is first opened."""
    try:
        services().custody.open(entry)
    except ConneegError:
        return entry
    return services().library.get(entry.id)
