"""Downloading and opening a public recording."""

from typing import Any

from flask import Blueprint

from conneeg.dashboard.access.handles import address, current_owner, services
from conneeg.store.examples import find_example

routes = Blueprint("examples", __name__, url_prefix="/examples")

_POLL_SECONDS = 0.3


@routes.post("/<name>/download")
def download(name: str) -> dict[str, Any]:
    """The progress, until the answer is the recording's address."""
    parts = services()
    example = find_example(name, parts.config)
    outcome = parts.downloads.wait_for(example, _POLL_SECONDS)
    if isinstance(outcome, int):
        return {"received": outcome, "total": example.bytes}
    entry = parts.library.add_local(outcome, current_owner())
    # Once the owner has left a view of their own, marks that they deleted stay deleted.
    if entry.last_view:
        return {"address": address(f"r/{entry.id}?{entry.last_view}")}
    parts.marks.add_missing(entry.id, example.marks)
    query = f"?cursor={round(example.marks[0].onset)}" if example.marks else ""
    return {"address": address(f"r/{entry.id}{query}")}


@routes.delete("/<name>/download")
def cancel(name: str) -> dict[str, Any]:
    services().downloads.cancel(find_example(name, services().config))
    return {}
