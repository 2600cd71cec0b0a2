"""The onset that a view has picked: its start, its analysis, and what the user has decided there."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from conneeg.analysis.onsets.chunks import ONSET_FIELDS
from conneeg.analysis.onsets.given_start import onset_at
from conneeg.analysis.tasks import Task
from conneeg.dashboard.access.visible import file_marks, own_marks
from conneeg.dashboard.onsets.candidates import candidates_near, verdict_on
from conneeg.dashboard.onsets.ticks import ticks_on
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError
from conneeg.measures.onset.detector import Seizure
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.recordings.channels.traces import Trace
from conneeg.recordings.onset_marks import is_onset_mark
from conneeg.store.marks import Mark

NONE_PICKED = "No onset candidate or seizure is picked. Choose one, or type a start."
ONSET_VIEW_FIELDS = ("candidate", "hide_marks", "onset_rise", "onset_bias", "onset_threshold")
LEADING_ROWS = 12
# A start that lies this far before a seizure, or after one with no end, is still a start of that seizure.
SAME_SEIZURE_SECONDS = 15.0

_TOLD_TIME = re.compile(r"\b(at|[Ff]rom|follow) (\d+(?:\.\d+)?) s\b")


def picked_start(scene: Scene) -> float | None:
    """The view's; or else, nearest to the cursor, a stored seizure's, a candidate's or the file's mark."""
    view = scene.view
    if view.hide_marks or view.candidate is not None:
        return None if view.hide_marks else view.candidate
    starts = [mark.onset for mark in stored_seizures(scene)]
    starts += [one.start for one in _proposed(scene, view.cursor) if not verdict_on(scene, one)]
    starts = starts or [mark.onset for mark in file_marks(scene.opened) if is_onset_mark(mark.text)]
    return min(starts, key=lambda start: abs(start - view.cursor), default=None)


def onset_task(scene: Scene, start: float) -> Task[OnsetAnalysis]:
    return scene.task(onset_at, ONSET_FIELDS, start, None, scene.view.onset_settings)


def analysis_at(scene: Scene, start: float) -> OnsetAnalysis:
    """With its sentences telling the time as the view does."""
    analysis = scene.later(onset_task(scene, start))

    def retold(sentence: str) -> str:
        return _TOLD_TIME.sub(lambda told: f"{told[1]} {scene.times.at(float(told[2]))}", sentence)

    return replace(analysis, finding=retold(analysis.finding), notices=tuple(map(retold, analysis.notices)))


def picked_analysis(scene: Scene) -> OnsetAnalysis:
    if (start := picked_start(scene)) is None:
        raise MeasureError(NONE_PICKED)
    return analysis_at(scene, start)


def onset_python(scene: Scene, start: float) -> str:
    return f"conneeg.onset_at(recording, settings, {start}, None, conneeg.{scene.view.onset_settings!r})"


def leading_rows(analysis: OnsetAnalysis) -> list[str]:
    """The traces to read the onset in."""
    return [channel.name for channel in analysis.channels[:LEADING_ROWS]] if analysis.has_onset else []


def stored_seizures(scene: Scene) -> list[Mark]:
    return [] if scene.view.hide_marks else [one for one in own_marks(scene.opened).values() if one.seizure]


def stored_at(scene: Scene, start: float) -> Mark | None:
    near = [
        mark
        for mark in stored_seizures(scene)
        if is_start_of(start, mark.onset, mark.onset + mark.duration if mark.duration else None)
        or (mark.seizure and mark.seizure.proposal == start)
    ]
    return min(near, key=lambda mark: abs(mark.onset - start), default=None)


def candidate_at(scene: Scene, start: float) -> Seizure | None:
    near = [one for one in _proposed(scene, start) if is_start_of(start, one.start, one.end)]
    return min(near, key=lambda one: abs(one.start - start), default=None)


def ticked_traces(scene: Scene, start: float) -> dict[str, str]:
    """As `ticks_on` gives them."""
    mark = stored_at(scene, start)
    return ticks_on(scene.traces, mark.channels) if mark else {}


def traces_showing(traces: Mapping[str, Trace], names: Iterable[str]) -> list[str]:
    """A name may be a contact's, or a trace's of any montage."""
    return list(ticks_on(traces, names))


def is_start_of(start: float, onset: float, end: float | None) -> bool:
    return onset - SAME_SEIZURE_SECONDS <= start <= (onset + SAME_SEIZURE_SECONDS if end is None else end)


def _proposed(scene: Scene, time: float) -> tuple[Seizure, ...]:
    try:
        return candidates_near(scene, time)
    except MeasureError:
        return ()  # The list of candidates tells why there is no scan.
