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
from conneeg.dashboard.strips.dimension import index_lines
from conneeg.dashboard.strips.maps import STRIP_MAPS, course_between, windows_between
from conneeg.errors import MeasureError

routes = Blueprint("strips", __name__)

_CHUNKS_WISHED = 48
_BACKGROUND_SECONDS = 20.0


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
    here = view.cursor / view.step / CHUNK_WINDOWS - 0.5
    nearest = sorted(known.missing, key=lambda number: abs(number - here))[:_CHUNKS_WISHED]
    scene.wish(shelf.tasks(nearest), Priority.BACKGROUND)
    scene.send_wishes(f"{body.tab}:overview", _BACKGROUND_SECONDS)
    chunk_count = max(1, len(chunks_between(scene.grid, scene.grid.inside(start, stop))))
    return {
        "start": known.start,
        "bin_seconds": known.bin_seconds,
        "extremes": array(known.extremes),
        "is_complete": not known.missing,
        "progress": max(0.0, 1 - len(known.missing) / chunk_count),
    }


@routes.post("/<handle>/courses")
def courses(handle: str) -> dict[str, Any]:
    """The strength, and the view's map or the `reason` for its absence, around the page."""
    return patiently(handle, "courses", _courses)


def _courses(scene: Scene) -> dict[str, Any]:
    view = scene.view
    # The page's script asks for whole pages, and scrolls up to one page further before it asks again.
    start, stop = view.start - view.page / 2, view.start + 2.5 * view.page
    answer: dict[str, Any] = {}
    try:
        # The other maps are made by the workers.
        rows = [scene.signals.row_of(scene.channel)] if view.strip == "spectrogram" else []
        with services().sample_budget.spending(check_reading(scene.signals, stop - start, rows)):
            if view.strip == "dimension":
                answer["lines"] = index_lines(scene, start, stop)
            else:
                answer["map"] = STRIP_MAPS[view.strip](scene, start, stop).plain()
    except MeasureError as error:
        answer["reason"] = str(error)
    if len(scene.signals.names) > 1:
        (course,) = course_between(scene, windows_between(scene, start, stop))
        answer |= {"times": course.times.tolist(), "strength": array(course.strength)}
    return answer
