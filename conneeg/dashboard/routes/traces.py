"""The traces: what there is to show, and the samples as pixels."""

import dataclasses
from typing import Any

from flask import Blueprint, Response
from pydantic import Field

from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import montage_of
from conneeg.dashboard.access.handles import open_handle, owned_entry, services
from conneeg.dashboard.figures import trace_colours
from conneeg.dashboard.routes.requests import ViewBody, read_body
from conneeg.dashboard.view import View
from conneeg.recordings.channels.montage import apply_edits, guess_grid_columns
from conneeg.recordings.channels.quality import suggest_bad_channels
from conneeg.recordings.recording import Recording

routes = Blueprint("traces", __name__)


class TileBody(ViewBody):
    bins: int = Field(ge=1, le=8192)


@routes.post("/<handle>/outline")
def outline(handle: str) -> dict[str, Any]:
    """The traces of the view's montage, and the places that the cursor can take."""
    scene = read_body(ViewBody).scene(handle)
    colours = trace_colours(scene.traces.values())
    return {
        "traces": [
            {**dataclasses.asdict(trace), "colour": colours[name]} for name, trace in scene.traces.items()
        ],
        "stretches": [[stretch[0], stretch[-1]] for stretch in scene.grid.stretches],
        "notices": montage_of(scene.recording, scene.view).notices,
    }


@routes.post("/<handle>/traces")
def tile(handle: str) -> Response:
    """The view's page as little-endian float32: (minimum, maximum) x traces x bins."""
    body = read_body(TileBody)
    envelope = body.scene(handle).envelope(body.bins)
    return Response(envelope.astype("<f4", copy=False).tobytes(), mimetype="application/octet-stream")


@routes.post("/<handle>/channels")
def channels(handle: str) -> dict[str, Any]:
    """The stored channels with the user's edits, and those that look bad."""
    scene = read_body(ViewBody).scene(handle)
    edited = apply_edits(scene.recording.channels, scene.view.edits)
    return {
        "channels": [dataclasses.asdict(channel) for channel in edited],
        "grids": guess_grid_columns(edited),
        "suspects": scene.now(scene.task(_suspects, ())),
    }


@routes.get("/<handle>/annotations")
def annotations(handle: str) -> dict[str, Any]:
    """Apart from the outline, since a long file may take a while to give them."""
    recording = open_handle(handle).recording
    marks = [dataclasses.asdict(annotation) for annotation in recording.annotations]
    return {"annotations": marks, "notices": recording.annotation_notices}


@routes.post("/<handle>/check")
def check(handle: str) -> dict[str, Any]:
    """Refuses a view that is not valid, so that a mistyped number never reaches the address bar."""
    scene = read_body(ViewBody).scene(handle)
    return {"traces": len(scene.signals.traces)}


@routes.post("/<handle>/last-view")
def remember_view(handle: str) -> dict[str, Any]:
    services().library.remember_view(
        owned_entry(handle), View(**read_body(ViewBody).view).to_query(findings=())
    )
    return {}


def _suspects(recording: Recording, settings: Settings) -> dict[str, str]:
    return suggest_bad_channels(recording)
