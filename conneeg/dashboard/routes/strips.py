"""The overview, and the time courses under the traces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flask import Blueprint
from pydantic import Field

from conneeg.analysis.courses import CHUNK_WINDOWS, EigenCourse, chunks_between, course_chunk
from conneeg.analysis.pyramid import Node, overview
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.analysis.tasks import Task
from conneeg.compute.jobs import Priority
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.access.limits import check_reading
from conneeg.dashboard.figures import array
from conneeg.dashboard.routes.requests import ViewBody, patiently, read_body
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.strips.activity import activity_map
from conneeg.dashboard.strips.dimension import index_lines
from conneeg.dashboard.strips.maps import STRIP_MAPS, course_between, windows_between
from conneeg.errors import MeasureError

routes = Blueprint("strips", __name__)

_CHUNKS_WISHED = 48
_BACKGROUND_SECONDS = 20.0
_REFERENCE_BINS = 512


class OverviewBody(ViewBody):
    bins: int = Field(ge=16, le=8192)


class _CacheShelf:
    """Keeps a pyramid in the result cache."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._settings = scene.view.only(CORRELATION_FIELDS)

    def tasks(self, numbers: Sequence[int]) -> list[Task[EigenCourse]]:
        return [Task(course_chunk, self._settings, (number,)) for number in numbers]

    def chunks(self, numbers: Sequence[int]) -> list[EigenCourse | None]:
        return self._scene.peek(self.tasks(numbers))

    def node(self, level: int, number: int) -> Node | None:
        node: Node | None = services().results.get(self._node_key(level, number))
        return node

    def keep_node(self, level: int, number: int, node: Node) -> None:
        services().results.put(self._node_key(level, number), node)

    def _node_key(self, level: int, number: int) -> str:
        return self._scene.key(Task(overview, self._settings, (level, number)))


@routes.post("/<handle>/overview")
def overview_strip(handle: str) -> dict[str, Any]:
    """What is known so far. The rest is wished for, from the cursor outward."""
    body = read_body(OverviewBody)
    scene = body.scene(handle)
    view, shelf = scene.view, _CacheShelf(scene)
    whole = (scene.recording.segments[0][0], scene.recording.duration)
    start, stop = np.clip(view.overview or whole, *whole)
    known = overview(scene.grid, shelf, start, stop, body.bins)
    # What is usual for a trace comes from the whole recording, so that zooming changes no colour.
    reference = overview(scene.grid, shelf, *whole, _REFERENCE_BINS)
    here, in_sight = view.cursor / view.step / CHUNK_WINDOWS - 0.5, set(known.missing)
    missing = sorted(reference.missing, key=lambda number: (number not in in_sight, abs(number - here)))
    nearest = missing[:_CHUNKS_WISHED]
    scene.wish(shelf.tasks(nearest), Priority.BACKGROUND)
    scene.send_wishes(f"{body.tab}:overview", _BACKGROUND_SECONDS)
    chunk_count = max(1, len(chunks_between(scene.grid, scene.grid.inside(*whole))))
    return {
        "start": known.start,
        "bin_seconds": known.bin_seconds,
        "extremes": array(known.extremes),
        "activity": activity_map(scene, known, reference),
        "is_complete": not (missing or known.missing),
        "progress": max(0.0, 1 - len(missing) / chunk_count),
    }


@routes.post("/<handle>/courses")
def courses(handle: str) -> dict[str, Any]:
    """The strength, and the view's map or the `reason` for its absence, around the page."""
    return patiently(handle, "courses", _courses)


def _courses(scene: Scene) -> dict[str, Any]:
    view = scene.view
    # The page's script asks for whole pages, and scrolls up to one page further before it asks again.
    start, stop = view.start - view.page / 2, view.start + 2.5 * view.page
    answer = {} if "strip" in view.hidden_parts else _strip(scene, start, stop)
    if len(scene.signals.names) > 1 and "strength" not in view.hidden_parts:
        (course,) = course_between(scene, windows_between(scene, start, stop))
        answer |= {"times": course.times.tolist(), "strength": array(course.strength)}
    return answer


def _strip(scene: Scene, start: float, stop: float) -> dict[str, Any]:
    strip = scene.view.strip
    try:
        # The other maps are made by the workers.
        rows = [scene.signals.row_of(scene.channel)] if strip == "spectrogram" else []
        with services().sample_budget.spending(check_reading(scene.signals, stop - start, rows)):
            if strip == "dimension":
                return {"lines": index_lines(scene, start, stop)}
            return {"map": STRIP_MAPS[strip](scene, start, stop).plain()}
    except MeasureError as error:
        return {"reason": str(error)}
