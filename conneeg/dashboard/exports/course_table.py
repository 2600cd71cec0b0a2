"""The time courses as a table."""

import numpy as np

from conneeg.dashboard.panels.panel import Rows
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.strips.maps import course_between
from conneeg.errors import MeasureError

MAX_CELLS = 2_000_000


def course_table(scene: Scene) -> Rows:
    """One row for each window in the span that the overview shows."""
    view, grid = scene.view, scene.grid
    scene.signals.require_several()
    windows = grid.inside(*view.overview or (0.0, scene.recording.duration))
    count, most = sum(map(len, grid.among(windows))), MAX_CELLS // (3 + 2 * len(scene.signals.names))
    if not 0 < count <= most:
        raise MeasureError(
            f"The overview spans {count:,} windows, and a table of these channels holds 1 to {most:,}. "
            "Turn the wheel over the overview to zoom it, or choose another step."
        )
    course, baseline = course_between(scene, windows, grid.inside(*view.baseline))
    ranks = range(1, course.values.shape[1] + 1)
    header = ["time (s)", "total correlation strength", f"amplitude (µV{'/sample' * view.derivative})"]
    header += [f"eigenvalue {rank}" for rank in ranks]
    header += [
        f"eigenvalue {rank} (SD from baseline {view.baseline[0]:g}–{view.baseline[1]:g} s)" for rank in ranks
    ]
    try:
        scores = course.relative_to(baseline)
    except MeasureError:
        scores = np.full_like(course.values, np.nan)  # The strip on screen tells why it has none.
    return [
        header,
        *np.column_stack([course.times, course.strength, course.amplitude, course.values, scores]).tolist(),
    ]
