"""The traces: what there is to show, and the samples as pixels."""

import dataclasses
import math
from typing import Any

from flask import Blueprint, Response
from pydantic import Field

from conneeg.analysis.settings import Settings
from conneeg.dashboard.access.handles import open_handle, owned_entry, services
from conneeg.dashboard.access.limits import check_reading
from conneeg.dashboard.outline import annotations_of, outline_of
from conneeg.dashboard.routes.requests import ViewBody, read_body
from conneeg.dashboard.view import Seconds, View
from conneeg.errors import MeasureError
from conneeg.measures.caliper import measure_stretch
from conneeg.recordings.channels.montage import apply_edits, guess_grid_columns
from conneeg.recordings.channels.quality import suggest_bad_channels
from conneeg.recordings.recording import Recording

routes = Blueprint("traces", __name__)

_LONGEST_STRETCH_SECONDS = 120


class TileBody(ViewBody):
    bins: int = Field(ge=1, le=8192)


class StretchBody(ViewBody):
    """Of one trace; where `span` has no length, its sample at that time."""

    trace: str
    span: tuple[Seconds, Seconds]


@routes.post("/<handle>/outline")
def outline(handle: str) -> dict[str, Any]:
    return outline_of(read_body(ViewBody).scene(handle))


@routes.post("/<handle>/traces")
def tile(handle: str) -> Response:
    """The view's page as little-endian float32: (minimum, maximum) x traces x bins."""
    body = read_body(TileBody)
    envelope = body.scene(handle).envelope(body.bins)
    return Response(envelope.astype("<f4", copy=False).tobytes(), mimetype="application/octet-stream")


@routes.post("/<handle>/stretch")
def stretch(handle: str) -> dict[str, Any]:
    """What the pointer and the caliper read, from the samples behind the screen's montage and filters."""
    body = read_body(StretchBody)
    scene = body.scene(handle)
    signals, sfreq = scene.signals, scene.recording.sfreq
    first, last = sorted(round(time * sfreq) for time in body.span)
    if last - first > _LONGEST_STRETCH_SECONDS * sfreq:
        raise MeasureError(f"A stretch can be up to {_LONGEST_STRETCH_SECONDS} s long.")
    rows = [signals.row_of(body.trace)]
    with services().sample_budget.spending(check_reading(signals, (last - first + 1) / sfreq, rows)):
        samples = signals.read_samples(first, last + 1, rows)[0]
    answer: dict[str, Any] = {
        "ends": [float(value) if math.isfinite(value) else None for value in samples[[0, -1]]]
    }
    if first == last:
        return answer
    found = measure_stretch(samples, sfreq)
    return answer | {
        "peak_to_peak": found.peak_to_peak,
        "frequency": found.frequency if found.share else None,
        "share": found.share,
        "frequencies": found.frequencies.tolist(),
        "power": found.power.tolist(),
    }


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
    return annotations_of(open_handle(handle).recording)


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
