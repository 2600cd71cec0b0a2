"""The overview: the whole recording in one strip."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from conneeg.analysis.courses import CHUNK_WINDOWS, EigenCourse, chunks_between, course_chunk
from conneeg.analysis.pyramid import Node, overview
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.analysis.tasks import Task
from conneeg.compute.jobs import Priority
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.figures import array
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.strips.activity import activity_map

_CHUNKS_WISHED = 48
_REFERENCE_BINS = 512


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


def overview_so_far(scene: Scene, bins: int) -> dict[str, Any]:
    """The rest is wished for, from the cursor outward."""
    view, shelf = scene.view, _CacheShelf(scene)
    whole = (scene.recording.segments[0][0], scene.recording.duration)
    start, stop = np.clip(view.overview or whole, *whole)
    known = overview(scene.grid, shelf, start, stop, bins)
    # What is usual for a trace comes from the whole recording, so that zooming changes no colour.
    reference = overview(scene.grid, shelf, *whole, _REFERENCE_BINS)
    here, in_sight = view.cursor / view.step / CHUNK_WINDOWS - 0.5, set(known.missing)
    missing = sorted(reference.missing, key=lambda number: (number not in in_sight, abs(number - here)))
    nearest = missing[:_CHUNKS_WISHED]
    scene.wish(shelf.tasks(nearest), Priority.BACKGROUND)
    chunk_count = max(1, len(chunks_between(scene.grid, scene.grid.inside(*whole))))
    return {
        "start": known.start,
        "bin_seconds": known.bin_seconds,
        "extremes": array(known.extremes),
        "activity": activity_map(scene, known, reference),
        "is_complete": not (missing or known.missing),
        "progress": max(0.0, 1 - len(missing) / chunk_count),
    }
