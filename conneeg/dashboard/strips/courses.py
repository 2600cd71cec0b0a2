"""The time courses under the traces."""

from typing import Any

from conneeg.dashboard.access.handles import services
from conneeg.dashboard.access.limits import check_reading
from conneeg.dashboard.figures import array
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.strips.dimension import index_lines
from conneeg.dashboard.strips.maps import STRIP_MAPS, course_between, windows_between
from conneeg.errors import MeasureError


def courses_between(scene: Scene, start: float, stop: float) -> dict[str, Any]:
    """The strength, and the view's map or the `reason` for its absence."""
    view = scene.view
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
