"""Uploads in chunks: `dcc.Upload` would hold the whole file in memory, as base64."""

from typing import Any

from flask import Blueprint, request

from conneeg.dashboard.access.handles import address, current_owner, services
from conneeg.dashboard.routes.requests import Body, read_body
from conneeg.store.uploads import Announced

routes = Blueprint("uploads", __name__, url_prefix="/uploads")


class Announcement(Body):
    files: list[Announced]


@routes.post("")
def begin() -> dict[str, Any]:
    return {"id": services().uploads.begin(current_owner(), read_body(Announcement).files)}


@routes.get("/<upload>")
def received(upload: str) -> dict[str, Any]:
    """The bytes of each file, or the recording's address if the answer to `finish` was lost."""
    if entry := services().uploads.finished(upload, current_owner()):
        return {"address": address(f"r/{entry.id}")}
    return {"received": services().uploads.received(upload, current_owner())}


@routes.put("/<upload>/<int:index>/<int:offset>")
def write(upload: str, index: int, offset: int) -> dict[str, Any]:
    return {"received": services().uploads.write(upload, current_owner(), index, offset, request.stream)}


@routes.post("/<upload>/finish")
def finish(upload: str) -> dict[str, Any]:
    return {"address": address(f"r/{services().uploads.finish(upload, current_owner()).id}")}


@routes.delete("/<upload>")
def cancel(upload: str) -> dict[str, Any]:
    services().uploads.cancel(upload, current_owner())
    return {}
