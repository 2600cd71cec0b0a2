"""The picked channel's two indices against time, with the baseline's level and what chance allows."""

import math
from typing import Any

import numpy as np

from conneeg.analysis.dynamics import INDEX_NAMES, index_course, indices_over
from conneeg.analysis.settings import DIMENSION_FIELDS
from conneeg.analysis.windows import bounds_around
from conneeg.compute.jobs import Priority
from conneeg.dashboard.panels.dimension.findings import BASELINE_FIELDS, all_outcomes
from conneeg.dashboard.panels.dimension.gauges import COLOURS, DECIMALS, index_range
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError

_TIMES_A_CHUNK, _MOST_TIMES_A_PAGE = 8, 30


def index_lines(scene: Scene, start: float, stop: float) -> dict[str, Any]:
    """For assets/strips/index_lines.mjs. None stands for what is unknown."""
    view, channel = scene.view, scene.channel
    step = view.step * 2 ** max(0, math.ceil(math.log2(view.page / view.step / _MOST_TIMES_A_PAGE)))
    start, stop = max(start, scene.recording.segments[0][0]), min(stop, scene.recording.duration)
    numbers = range(int(start / step) // _TIMES_A_CHUNK, int(stop / step) // _TIMES_A_CHUNK + 1)
    chunks = [np.round((number * _TIMES_A_CHUNK + np.arange(_TIMES_A_CHUNK)) * step, 6) for number in numbers]
    tasks = [scene.task(index_course, DIMENSION_FIELDS, tuple(times.tolist()), channel) for times in chunks]
    baseline_task = scene.task(indices_over, BASELINE_FIELDS, *view.baseline, channel)
    baseline, *courses = all_outcomes(scene, [baseline_task, *tasks], Priority.HEAVY)
    if failure := next((course for course in courses if isinstance(course, MeasureError)), None):
        raise failure
    if all(np.isnan(course.values).all() for course in courses):
        raise MeasureError(f"{scene.traces[channel].label} has too few usable samples here.")
    times = np.concatenate([course.times for course in courses])
    values = np.concatenate([course.values for course in courses])
    levels, limits = np.full(2, np.nan), np.full(values.shape, np.nan)
    if not isinstance(baseline, MeasureError):
        levels = baseline.indices.values
        for row in np.flatnonzero(np.isfinite(values[:, 0])):
            first, end = bounds_around(scene.recording, times[row], view.dimension_window)
            limits[row] = baseline.limits((end - first) / scene.recording.sfreq)
    lines = [
        {
            "name": name,
            "decimals": DECIMALS[which],
            "range": index_range(which, np.append(values[:, which], levels[which])),
            "values": _plain(values[:, which]),
            "baseline": _plain(levels)[which],
            "limits": _plain(limits[:, which]),
        }
        for which, name in enumerate(INDEX_NAMES)
    ]
    return {
        "label": scene.traces[channel].label,
        "times": times.tolist(),
        "step": step,
        "lines": lines,
        "colours": {"more": COLOURS[1], "less": COLOURS[-1]},
    }


def _plain(values: np.ndarray) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
