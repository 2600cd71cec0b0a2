"""The report for a case conference: one HTML file, for A4."""

import math
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from conneeg import __version__
from conneeg.analysis.settings import SIGNAL_FIELDS, Settings
from conneeg.analysis.signals import montage_of
from conneeg.dashboard.access.visible import all_marks
from conneeg.dashboard.exports.captions import every_setting, extent, settings_line
from conneeg.dashboard.exports.drawings import draw_all
from conneeg.dashboard.exports.pictures import on_paper
from conneeg.dashboard.exports.trace_figure import shown_span, trace_figure
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.onsets import picked_seizure, ranking_table, verdict_on
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.scene import Scene

MOST_MARKS = 300
_TRACES_WIDTH = 900
_PANEL_SIZE = (440, 410)
_TALL_PANEL_SIZE = (440, 700)

_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)


def report(scene: Scene) -> tuple[str, list[Figure]]:
    """The page, and the figures whose images the browser puts in place of each `src="figure:N"`."""
    small = Scene(scene.opened, scene.view.replace(enlarged=""))
    small.wishes = scene.wishes
    view, recording = scene.view, scene.recording
    drawn = draw_all(
        small, [panel for panel in PANELS.values() if view.drawer == panel.id or not panel.is_in_drawer]
    )
    ranking = [[_cell(value) for value in row] for row in ranking_table(scene)]
    traces = trace_figure(scene, _TRACES_WIDTH)
    pictures = [on_paper(traces, _TRACES_WIDTH, traces["layout"]["height"], 11)]
    panels = []
    for panel, drawing in drawn:
        own = settings_line(view, Settings.model_fields.keys() & panel.own_fields)
        part: dict[str, Any] = {"title": panel.title, "face": panel.face(view), "settings": own}
        if isinstance(drawing, str):
            panels.append({**part, "reason": drawing})
        else:
            panels.append({**part, "reason": "", "drawing": drawing, "figure": len(pictures)})
            pictures.append(
                on_paper(drawing.figure, *(_TALL_PANEL_SIZE if panel.is_in_drawer else _PANEL_SIZE), 11)
            )
    marks = [] if view.hide_marks else all_marks(scene.opened)
    nearest = sorted(marks, key=lambda mark: abs(mark.onset - view.cursor))[:MOST_MARKS]
    page = _templates.get_template("report.html").render(
        title=scene.opened.title,
        recording=recording,
        extent=extent(scene.opened),
        view=view,
        version=__version__,
        traces=f"{shown_span(scene)} · {settings_line(view, SIGNAL_FIELDS)}",
        panels=panels,
        ranking=ranking,
        candidate=_candidate(scene) if ranking else "",
        marks=sorted(nearest, key=lambda mark: mark.onset),
        mark_count=len(marks),
        labels={name: trace.label for name, trace in scene.traces.items()},
        notices=[*recording.notices, *recording.annotation_notices, *montage_of(recording, view).notices],
        settings=every_setting(view)
        + [(f"read with {name}", value) for name, value in vars(recording.options).items() if value],
    )
    return page, pictures


def _candidate(scene: Scene) -> str:
    """Which seizure the ranking is of: it need not be the one under the cursor."""
    seizure = picked_seizure(scene)
    if seizure is None:
        return ""
    end = ", with no end found" if seizure.end is None else f" to {seizure.end:.10g} s"
    verdict = verdict_on(scene, seizure) or "not yet accepted or dismissed"
    return f"The candidate from {seizure.start:.10g} s{end}: {verdict}."


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:z.2f}" if math.isfinite(value) else "–"
    return str(value)
