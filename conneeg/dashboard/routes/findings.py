"""Reading, changing, importing and exporting the findings about channels and candidates."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from flask import Blueprint, request
from pydantic import Base64Bytes, Field

from conneeg.dashboard.access.handles import Opened, open_handle, services
from conneeg.dashboard.electrodes.positions import matched, placement, read_positions
from conneeg.dashboard.exports.names import sidecar_name
from conneeg.dashboard.findings import decide, differences, stored_fields, unused_findings
from conneeg.dashboard.routes.requests import Body, read_body
from conneeg.dashboard.view import View
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.channels.edits import apply_edits, edits_between
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.readers.bids.channels import read_channel_table, write_channel_table
from conneeg.store.history import recorded

routes = Blueprint("findings", __name__, url_prefix="/<handle>/findings")

_MOST_TABLE_BYTES = 2 << 20


class DecisionBody(Body):
    """`before` is what the tab showed. A visit shows other findings than the stored ones."""

    before: dict[str, Any]
    after: dict[str, Any]
    is_visit: bool = False


class VisitBody(Body):
    visit: dict[str, Any]


class PositionsBody(Body):
    """An electrodes.tsv with its `name`, and its coordsystem.json."""

    name: str = Field(max_length=255)
    table: Base64Bytes = Field(max_length=_MOST_TABLE_BYTES)
    system: Base64Bytes | None = Field(default=None, max_length=_MOST_TABLE_BYTES)


@routes.get("")
def findings(handle: str) -> dict[str, Any]:
    return _listing(open_handle(handle))


@routes.post("")
def change(handle: str) -> dict[str, Any]:
    opened, body = open_handle(handle), read_body(DecisionBody)
    return {"undo": decide(opened, body.before, body.after, not body.is_visit), **_listing(opened)}


@routes.post("/differences")
def visit_differences(handle: str) -> dict[str, Any]:
    return {"differences": differences(open_handle(handle), read_body(VisitBody).visit)}


@routes.get("/channels")
def export_channels(handle: str) -> dict[str, Any]:
    opened = open_handle(handle)
    return {"name": sidecar_name(opened, "channels.tsv"), "text": write_channel_table(_decided(opened))}


@routes.post("/channels")
def import_channels(handle: str) -> dict[str, Any]:
    opened = open_handle(handle)
    log, before = ReadLog(opened.recording.options), stored_fields(opened)
    channels = read_channel_table(_decided(opened), request.get_data(), log)
    in_file = _grids(opened.recording.channels)
    view = View().replace(
        bad=[channel.name for channel in channels if channel.is_bad],
        edits=edits_between(opened.recording.channels, channels),
        grids=[item for item in _grids(channels).items() if item not in in_file.items()],
    )
    after = view.model_dump(mode="json", include={"bad", "edits", "grids"})
    count = len(differences(opened, after))
    with recorded(services().database, "import"):
        undo = decide(opened, before, after)
    message = " ".join([f"{counted(count, 'finding')} changed.", *log.notices])
    return {"undo": undo, "message": message, **_listing(opened)}


@routes.post("/positions")
def import_positions(handle: str) -> dict[str, Any]:
    opened, body = open_handle(handle), read_body(PositionsBody)
    positions, notices = read_positions(opened.recording, body.name, body.table, body.system)
    undo = decide(opened, stored_fields(opened), {"positions": positions})
    count = len(matched(opened.recording.channels, positions))
    placed = placement(opened.recording, View(positions=positions))
    sentences = [
        f"Positions are stored for {counted(count, 'channel')}.",
        *notices,
        *(placed.notices if placed else ()),
    ]
    return {"undo": undo, "message": " ".join(sentences), **_listing(opened)}


def _listing(opened: Opened) -> dict[str, Any]:
    notices = unused_findings(opened)
    if not opened.link:
        entry = services().library.get(opened.store_id)
        notices = [*services().cases.get(entry.owner, entry.case_id).differences, *notices]
    return {"findings": stored_fields(opened), "notices": notices}


def _decided(opened: Opened) -> list[Channel]:
    """The channels as the findings have them."""
    view = View(**stored_fields(opened))
    grids = dict(view.grids)
    return [
        dataclasses.replace(
            channel,
            is_bad=channel.name in view.bad,
            grid_columns=grids.get(channel.electrode, channel.grid_columns),
        )
        for channel in apply_edits(opened.recording.channels, view.edits)
    ]


def _grids(channels: Sequence[Channel]) -> dict[str, int]:
    return {
        one.electrode: one.grid_columns for one in channels if one.electrode and one.grid_columns is not None
    }
