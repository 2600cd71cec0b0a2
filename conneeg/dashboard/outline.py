"""What the browser must know to draw the traces, besides their samples."""

import dataclasses
from typing import Any

from conneeg.analysis.signals import montage_of
from conneeg.dashboard.figures import trace_colours
from conneeg.dashboard.scene import Scene
from conneeg.recordings.channels.montage import without_advice
from conneeg.recordings.onset_marks import is_onset_mark
from conneeg.recordings.recording import Recording


def outline_of(scene: Scene) -> dict[str, Any]:
    """The traces of the view's montage, their rows, and the places that the cursor can take."""
    colours, notices = trace_colours(scene.traces.values()), montage_of(scene.recording, scene.view).notices
    return {
        "traces": [
            {**dataclasses.asdict(trace), "colour": colours[name]} for name, trace in scene.traces.items()
        ],
        "rows": scene.arrangement,
        "stretches": [[stretch[0], stretch[-1]] for stretch in scene.grid.stretches],
        "notices": list(map(without_advice, notices)) if scene.opened.link else notices,
    }


def annotations_of(recording: Recording) -> dict[str, Any]:
    marks = [
        {**dataclasses.asdict(one), "is_onset": is_onset_mark(one.text)} for one in recording.annotations
    ]
    return {"annotations": marks, "notices": recording.annotation_notices}
