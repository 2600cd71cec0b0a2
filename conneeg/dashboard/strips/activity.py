"""The overview's map: how active each electrode is, against time."""

from collections import defaultdict
from typing import Any

import numpy as np

from conneeg.analysis.pyramid import Overview, quantile
from conneeg.dashboard import figures
from conneeg.dashboard.scene import Scene

# Background EEG stays below the first.
LIMITS = (1.5, 6.0)
# Below the median, as a short file may be half seizure.
_USUAL_SHARE = 0.25
_HEAT = ("#f7f7f7", "#f6bfa3", "#8c0f26")


def activity_map(scene: Scene, shown: Overview, whole: Overview) -> dict[str, Any] | None:
    """The slope of each electrode's most active trace, as a multiple of its usual one in `whole`."""
    names = scene.signals.names
    if not 0 < shown.slopes.shape[1] == whole.slopes.shape[1] == len(names):
        return None
    ratios = shown.slopes[1] / quantile(whole.slopes[0], _USUAL_SHARE)[:, None]
    electrodes: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names):
        electrodes[scene.traces[name].electrode or scene.traces[name].label].append(row)
    # A prime marks the left side, as a leading L does, and each side is to stay together.
    labels = sorted(electrodes, key=lambda label: not label.endswith(("'", "’")))
    colours = figures.trace_colours(scene.traces.values())
    return {
        "rows": labels,
        "traces": [[names[row] for row in electrodes[label]] for label in labels],
        "row_colours": [colours[names[electrodes[label][0]]] for label in labels],
        "values": figures.array(np.stack([np.fmax.reduce(ratios[electrodes[label]]) for label in labels])),
        "limits": LIMITS,
        "colours": _HEAT,
    }
