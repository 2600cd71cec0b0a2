"""The overview, and the time courses under the traces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from flask import Blueprint
from pydantic import Field

from conneeg.analysis.courses import CHUNK_WINDOWS, EigenCourse, chunks_between, course_chunk, join_courses
from conneeg.analysis.pyramid import Node, overview
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.analysis.tasks import Task
from conneeg.dashboard.access import services
from conneeg.dashboard.figures import array
from conneeg.dashboard.routes.requests import ViewBody, read_body
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import MeasureError
from conneeg.store.jobs import Priority

routes = Blueprint("strips", __name__)

_CHUNKS_WISHED = 48
_BACKGROUND_SECONDS = 20.0
_POLL_SECONDS = 0.2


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
    services().jobs.wish(f"{body.tab}:overview", scene.wishes, _BACKGROUND_SECONDS)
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
    """The courses from a page before the view's page to two after its start."""
    body = read_body(ViewBody)
    scene = body.scene(handle)
    scene.signals.require_several()
    if not scene.grid.stretches:
        scene.grid.index_at(scene.view.cursor)
    try:
        return _courses(scene)
    except PendingError as pending:
        services().jobs.wish(f"{body.tab}:courses", scene.wishes, 10 * _POLL_SECONDS)
        services().jobs.wait(_POLL_SECONDS)
        return {"progress": pending.progress}


def course_between(scene: Scene, *spans: range) -> list[EigenCourse]:
    """The course over each span of window indices."""
    shelf, grid = _CacheShelf(scene), scene.grid
    numbers = [chunks_between(grid, span) for span in spans]
    wanted = list(dict.fromkeys(number for some in numbers for number in some))
    chunks = dict(zip(wanted, scene.all_later(shelf.tasks(wanted)), strict=True))
    return [
        join_courses([chunks[number] for number in some]).between(
            grid.time(span.start), grid.time(span.stop - 1)
        )
        for span, some in zip(spans, numbers, strict=True)
    ]


def _courses(scene: Scene) -> dict[str, Any]:
    view = scene.view
    around = range(
        int((view.start - view.page) // view.step), int((view.start + 3 * view.page) // view.step) + 2
    )
    course, baseline = course_between(scene, around, scene.grid.inside(*view.baseline))
    answer = {
        "times": course.times.tolist(),
        "strength": array(course.strength),
        "baseline_windows": len(baseline.times),
    }
    try:
        return {**answer, "scores": array(course.relative_to(baseline)) if len(course.times) else None}
    except MeasureError as error:
        return {**answer, "reason": str(error)}
