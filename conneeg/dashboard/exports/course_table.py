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
    count, most = sum(map(len, grid.among(windows))), MAX_CELLS // (3 + 4 * len(scene.signals.names))
    if not 0 < count <= most:
        raise MeasureError(
            f"The overview spans {count:,} windows, and a table of these channels holds 1 to {most:,}. "
            "Turn the wheel over the overview to zoom it, or choose another step."
        )
    course, baseline = course_between(scene, windows, grid.inside(*view.baseline))
    ranks = [f"eigenvalue {rank}" for rank in range(1, course.values.shape[1] + 1)]
    sums = [f"summed |r| of {label}" for label in scene.labels(scene.signals.names)]
    relative = f"(SD from baseline {view.baseline[0]:g}–{view.baseline[1]:g} s)"
    header = ["time (s)", "total correlation strength", f"amplitude (µV{'/sample' * view.derivative})"]
    for names in (ranks, sums):
        header += [*names, *(f"{name} {relative}" for name in names)]
    try:
        of_ranks, of_sums = course.ranks_relative_to(baseline), course.strengths_relative_to(baseline)
    except MeasureError:
        of_ranks = of_sums = np.full_like(course.values, np.nan)  # The strip on screen tells why it has none.
    totals = (course.times, course.strength, course.amplitude)
    rows = np.column_stack([*totals, course.values, of_ranks, course.channel_strengths, of_sums])
    return [header, *rows.tolist()]
