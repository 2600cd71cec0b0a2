"""The report for a surgical conference, on a seizure or a case: one HTML file, for A4."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from conneeg import __version__
from conneeg.analysis.settings import MONTAGE_FIELDS, Settings
from conneeg.analysis.signals import montage_of
from conneeg.dashboard.access.visible import all_marks
from conneeg.dashboard.exports.captions import extent, settings_line
from conneeg.dashboard.exports.drawings import visible_panels
from conneeg.dashboard.exports.pictures import on_paper
from conneeg.dashboard.exports.trace_figure import shown_span, trace_figure
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.onsets.candidates import verdict_on
from conneeg.dashboard.onsets.case import CASE_KEY, NO_SEIZURE, case_analysis, scene_of
from conneeg.dashboard.onsets.picked import (
    analysis_at,
    candidate_at,
    leading_rows,
    picked_start,
    stored_at,
    ticked_traces,
)
from conneeg.dashboard.onsets.ranking import COLUMNS, ROLE_KEY, whole_ranking
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.panels.panel import Panel
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.recordings.channels.parsing import short_label

Result = TypeVar("Result")

MOST_MARKS = 40
_RANKED_ROWS = 15
_TRACES_WIDTH = 900
_LEADING_HEIGHT = 380
_MAP_SIZE = (820, 440)
_PANEL_SIZE = (440, 410)
_TALL_PANEL_SIZE = (440, 700)
# The share of a page that lies before the onset, where the view's own page does not hold it.
_BEFORE_ONSET = 0.3
# On paper nothing is picked, and the onset's figures never show the baseline.
_PLAIN: dict[str, Any] = {"channel": "", "pair": None, "compare": "now"}

_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_templates.filters["number"] = lambda value, decimals: "–" if value is None else f"{value:z.{decimals}f}"


@dataclass
class _Pictures:
    """The figures whose images the browser puts in place of each `src="figure:N"`."""

    figures: list[Figure] = field(default_factory=list)

    def add(self, figure: Figure, width: int, height: int) -> int:
        self.figures.append(on_paper(figure, width, height, 11))
        return len(self.figures) - 1

    def panel(self, scene: Scene, panel: Panel, size: tuple[int, int]) -> dict[str, Any]:
        face = panel.face(scene.view)
        drawing, reason = _or_reason(lambda: face.draw(scene))
        return {
            "title": f"{panel.title}: {face.title}",
            "caption": face.caption(scene.view),
            "settings": settings_line(scene.view, Settings.model_fields.keys() & panel.own_fields),
            "reason": reason,
            "drawing": drawing,
            "figure": drawing and self.add(drawing.figure, *size),
        }

    def traces(self, scene: Scene) -> dict[str, Any]:
        figure = trace_figure(scene, _TRACES_WIDTH, _LEADING_HEIGHT if scene.view.leading else None)
        index = self.add(figure, _TRACES_WIDTH, figure["layout"]["height"])
        return {"figure": index, "caption": shown_span(scene)}


def seizure_report(scene: Scene) -> tuple[str, list[Figure]]:
    """On the picked onset, and on the one beside it. Gives the page and its figures."""
    view, pictures = scene.view, _Pictures()
    halves = [scene_of(scene, "", enlarged="")]
    if view.beside and view.origin is not None:
        (handle, onset), shift = view.beside, view.beside[1] - view.origin
        moved = {name: getattr(view, name) + shift for name in ("start", "cursor")}
        baseline = [edge + shift for edge in view.baseline]
        halves = [
            scene_of(scene, "", enlarged="", candidate=view.origin),
            scene_of(scene, handle, enlarged="", candidate=onset, baseline=baseline, **moved),
        ]
    panels = [panel for panel in visible_panels(view) if panel.layout == view.layout == "linked"]
    seizures = [_seizure(half, pictures) | {"panels": _panels(half, panels, pictures)} for half in halves]
    return _page("seizure_report.html", halves, seizures=seizures), pictures.figures


def case_report(scene: Scene) -> tuple[str, list[Figure]]:
    """On all stored seizures of the case. Gives the page and its figures."""
    case, pictures = case_analysis(scene), _Pictures()
    if not case.seizures:
        raise MeasureError(" ".join([NO_SEIZURE, *case.notices]))
    consensus = scene_of(scene, "", enlarged="", electrodes_face="consensus", **_PLAIN)
    electrodes = pictures.panel(consensus, PANELS["electrodes"], _MAP_SIZE)
    leading = [row.name for row in case.rows if row.consensus is not None][:_RANKED_ROWS]
    seizures = []
    for one in case.seizures:
        own = _at_onset(scene_of(one.scene, "", leading=()), one.analysis, is_aligned=True)
        seizures.append({**_findings(own, one.analysis), "traces": pictures.traces(own)})
    rows = [row for row in case.rows if row.name in leading or any(cell.is_ticked for cell in row.cells)]
    scenes = list({one.scene.opened.handle: one.scene for one in case.seizures}.values())
    page = _page(
        "case_report.html",
        scenes,
        case=case,
        seizures=seizures,
        rows=rows,
        electrodes=electrodes,
        key=CASE_KEY,
    )
    return page, pictures.figures


def _seizure(scene: Scene, pictures: _Pictures) -> dict[str, Any]:
    start = picked_start(scene)
    analysis, reason = _or_reason(lambda: None if start is None else analysis_at(scene, start))
    marks = [] if scene.view.hide_marks else all_marks(scene.opened)
    nearest = sorted(
        marks, key=lambda mark: abs(mark.onset - (scene.view.cursor if start is None else start))
    )
    common = {
        "marks": sorted(nearest[:MOST_MARKS], key=lambda mark: mark.onset),
        "mark_count": len(marks),
        "reason": reason,
        "cursor": scene.times.at(scene.view.cursor),
    }
    if analysis is None:
        return {**_findings(scene, None), **common, "traces": pictures.traces(scene)}
    ranking, ticked = whole_ranking(scene, analysis), ticked_traces(scene, analysis.start)
    own = _at_onset(scene, analysis)
    face = scene.view.electrodes_face if scene.view.electrodes_face in ("index", "delay") else "score"
    maps = scene_of(own, "", electrodes_face=face, **_PLAIN)
    first = ranking.rows[:_RANKED_ROWS] if analysis.has_onset else []
    return {
        **_findings(scene, analysis),
        **common,
        "electrodes": pictures.panel(maps, PANELS["electrodes"], _MAP_SIZE),
        "traces": pictures.traces(own),
        "recruitment": pictures.panel(maps, PANELS["recruitment"], (_MAP_SIZE[0], 320)),
        "rows": [row for row in ranking.rows if row in first or row.name in ticked],
        "lacks": ranking.notices[len(analysis.notices) :],
        "ticked": ticked,
    }


def _findings(scene: Scene, analysis: OnsetAnalysis | None) -> dict[str, Any]:
    """What the user decided, and what was proposed."""
    start = analysis.start if analysis else picked_start(scene)
    candidate = None if start is None else candidate_at(scene, start)
    return {
        "title": scene.opened.title,
        "hide_marks": scene.view.hide_marks,
        "times": scene.times,
        "labels": _labeller(scene),
        "start": start,
        "analysis": analysis,
        "stored": None if start is None else stored_at(scene, start),
        "candidate": candidate,
        "verdict": candidate and verdict_on(scene, candidate),
    }


def _labeller(scene: Scene) -> Callable[[Iterable[str]], str]:
    channels = [channel.name for channel in scene.recording.channels]
    labels = dict(zip(channels, map(short_label, channels), strict=True))
    labels |= {name: trace.label for name, trace in scene.traces.items()}
    return lambda names: ", ".join(labels.get(name, name) for name in names)


def _at_onset(scene: Scene, analysis: OnsetAnalysis, is_aligned: bool = False) -> Scene:
    """The view's page and rows, if it shows the onset and has chosen any; else those of the onset."""
    view, start = scene.view, analysis.start
    changes: dict[str, Any] = {"candidate": start}
    if is_aligned or not view.start <= start < view.start + view.page:
        changes |= {"start": start - _BEFORE_ONSET * view.page, "cursor": start + view.window / 2}
    if not view.leading:
        changes["leading"] = [*leading_rows(analysis), *ticked_traces(scene, start)]
    return scene_of(scene, "", **changes)


def _panels(scene: Scene, panels: Sequence[Panel], pictures: _Pictures) -> list[dict[str, Any]]:
    return [
        pictures.panel(scene, one, _TALL_PANEL_SIZE if one.is_in_drawer else _PANEL_SIZE) for one in panels
    ]


def _page(template: str, scenes: Sequence[Scene], **values: Any) -> str:
    recordings = {
        scene.opened.handle: {
            "title": scene.opened.title,
            "recording": scene.recording,
            "extent": extent(scene.opened),
            "settings": settings_line(scene.view, MONTAGE_FIELDS),
            "notices": [
                *scene.recording.notices,
                *scene.recording.annotation_notices,
                *montage_of(scene.recording, scene.view).notices,
            ],
        }
        for scene in scenes
    }
    view = scenes[0].view
    return _templates.get_template(template).render(
        recordings=list(recordings.values()),
        is_simulated=any(scene.recording.is_simulated for scene in scenes),
        filters=settings_line(view, ("high_pass", "low_pass", "notch")),
        criteria=view.onset_settings,
        columns=COLUMNS,
        role_key=ROLE_KEY,
        version=__version__,
        **values,
    )


def _or_reason(compute: Callable[[], Result]) -> tuple[Result | None, str]:
    try:
        return compute(), ""
    except MeasureError as error:
        return None, str(error)
