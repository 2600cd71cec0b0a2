"""Figures that stand on their own: sized, on white, and titled. The browser turns them into images."""

import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from conneeg import __version__
from conneeg.analysis.settings import SIGNAL_FIELDS, Settings
from conneeg.analysis.tasks import Task
from conneeg.dashboard import figures
from conneeg.dashboard.exports.captions import settings_line
from conneeg.dashboard.exports.trace_figure import shown_span, trace_figure
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.panels.panel import Panel
from conneeg.dashboard.scene import Scene

Result = TypeVar("Result")

INK, MUTED = "#1b2430", "#46505e"
_FONT = "Arial, Helvetica, 'Liberation Sans', sans-serif"
_PANEL_SIZE = (820, 700)
_TRACES_WIDTH = 1200
_PADDING = 12
_LINE_PIXELS = 16
_LETTER_PIXELS = 6.4
# No XML can hold these, and so no SVG or GraphML.
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _NotingScene(Scene):
    """Notes which settings a drawing's results depend on, so that its title names those and no others."""

    def __init__(self, scene: Scene, enlarged: str) -> None:
        super().__init__(scene.opened, scene.view.replace(enlarged=enlarged))
        self.wishes = scene.wishes
        self.fields = set(SIGNAL_FIELDS)

    def task(
        self, function: Callable[..., Result], fields: Iterable[str], *arguments: object
    ) -> Task[Result]:
        fields = tuple(fields)
        self.fields.update(fields)
        return super().task(function, fields, *arguments)


def xml_safe(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def panel_picture(scene: Scene, panel: Panel) -> Figure:
    noting = _NotingScene(scene, "" if panel.is_in_drawer else panel.id)
    face = panel.face(scene.view)
    drawing = face.draw(noting)
    fields = noting.fields.union(field for field in panel.own_fields if field not in Settings.model_fields)
    settings = (
        f"Cursor at {scene.times.at(scene.view.cursor)} · {settings_line(scene.view, fields, scene.times)}"
    )
    picture = on_paper(drawing.figure, *_PANEL_SIZE)
    licences = (trace.get("meta", {}).get("licence") for trace in drawing.figure["data"])
    credits = [licence.partition("\n")[0] for licence in licences if licence]
    return _titled(
        scene,
        picture,
        f"{panel.title}: {face.title}",
        [*filter(None, [drawing.finding]), drawing.summary, *drawing.warnings, *credits, settings],
    )


def traces_picture(scene: Scene) -> Figure:
    drawn = trace_figure(scene, _TRACES_WIDTH)
    picture = on_paper(drawn, _TRACES_WIDTH, drawn["layout"]["height"])
    return _titled(scene, picture, "Traces", [shown_span(scene), settings_line(scene.view, SIGNAL_FIELDS)])


def on_paper(figure: Figure, width: int, height: int, font_size: int = 12) -> Figure:
    """The figure at this size, whatever the theme of the screen."""
    font = {"family": _FONT, "size": font_size, "color": MUTED}
    axis = {"gridcolor": "#eceff3", "linecolor": "#c3cad4", "showline": True, "title": {"font": font}}
    theme = {"font": font, "xaxis": axis, "yaxis": axis, "paper_bgcolor": "#fff", "plot_bgcolor": "#fff"}
    template = {"layout": {**theme, "legend": {"bgcolor": "rgba(0,0,0,0)"}}}
    margin = {side: figure["layout"]["margin"][side] + _PADDING for side in "lrtb"}
    layout = {**figure["layout"], "template": template, "margin": margin, "width": width, "height": height}
    return {"data": figure["data"], "layout": layout}


def _titled(scene: Scene, picture: Figure, what: str, notes: Sequence[str]) -> Figure:
    layout = picture["layout"]
    letters = int((layout["width"] - 2 * _PADDING) / _LETTER_PIXELS)
    origin = f"{'Simulated · ' * scene.recording.is_simulated}{scene.opened.title}"
    lines = [
        f"<b>{figures.text(line)}</b>" for line in textwrap.wrap(f"{what} · {origin}", int(0.85 * letters))
    ]
    notes = [*notes[:-1], f"{notes[-1]} · conneeg {__version__}"]
    lines += [figures.text(line) for note in notes for line in textwrap.wrap(note, letters)]
    room = _LINE_PIXELS * len(lines) + _PADDING
    margin = {**layout["margin"], "t": layout["margin"]["t"] + room}
    place: dict[str, Any] = {
        "xref": "paper",
        "yref": "paper",
        "xanchor": "left",
        "yanchor": "top",
        "align": "left",
    }
    shifts = {"xshift": _PADDING - margin["l"], "yshift": margin["t"] - _PADDING}
    title = figures.caption("<br>".join(lines), 0, 1, font={"color": INK}, **place, **shifts)
    annotations = [*layout.get("annotations", ()), title]
    changes = {"margin": margin, "height": layout["height"] + room, "annotations": annotations}
    return {**picture, "layout": {**layout, **changes}}
