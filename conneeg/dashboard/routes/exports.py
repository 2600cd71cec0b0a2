"""Exports. Each answer is `progress`, or a file's name and content, so no user's text is ever in a header."""

from collections.abc import Callable
from typing import Any, cast

from flask import Blueprint

from conneeg.dashboard.exports.course_table import course_table
from conneeg.dashboard.exports.graphml import graphml
from conneeg.dashboard.exports.names import file_name
from conneeg.dashboard.exports.pictures import panel_picture, traces_picture
from conneeg.dashboard.exports.report import case_report as report_on_case
from conneeg.dashboard.exports.report import seizure_report
from conneeg.dashboard.exports.snippet import snippet
from conneeg.dashboard.onsets.case import case_table
from conneeg.dashboard.onsets.ranking import ranking_table
from conneeg.dashboard.onsets.released import released_table
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.panels.panel import NOT_COMPARED, Panel, Rows
from conneeg.dashboard.routes.requests import patiently
from conneeg.dashboard.scene import Scene
from conneeg.errors import NotFoundError
from conneeg.spreadsheets import to_csv

routes = Blueprint("exports", __name__, url_prefix="/<handle>/export")

Answer = dict[str, Any]


@routes.post("/picture/<part>")
def picture(handle: str, part: str) -> Answer:
    def answer(scene: Scene) -> Answer:
        if part == "traces":
            return {"name": _name(scene, part, scene.view.start), "figure": traces_picture(scene)}
        return {"name": _panel_name(scene, part), "figure": panel_picture(scene, _panel(part))}

    return _export(handle, answer)


@routes.post("/table/<part>")
def table(handle: str, part: str) -> Answer:
    def answer(scene: Scene) -> Answer:
        if part == "courses":
            return {
                "name": file_name(scene.opened, "courses.csv"),
                "text": to_csv(_with_clock(scene, course_table(scene))),
            }
        if onset_table := {"onset": ranking_table, "ranking": released_table, "case": case_table}.get(part):
            return {"name": file_name(scene.opened, f"{part}.csv"), "text": to_csv(onset_table(scene))}
        rows = _panel(part).face(scene.view).draw(scene).table()
        return {"name": f"{_panel_name(scene, part)}.csv", "text": to_csv(_with_clock(scene, rows))}

    return _export(handle, answer)


@routes.post("/graphml")
def graph(handle: str) -> Answer:
    def answer(scene: Scene) -> Answer:
        view = scene.view
        what = "graph" if view.compare == "now" or view.graph_face == "history" else f"graph_{view.compare}"
        return {"name": f"{_name(scene, what, view.cursor)}.graphml", "text": graphml(scene)}

    return _export(handle, answer)


@routes.post("/report")
def report(handle: str) -> Answer:
    def answer(scene: Scene) -> Answer:
        text, figures = seizure_report(scene)
        return {"name": f"{_name(scene, 'report', scene.view.cursor)}.html", "text": text, "figures": figures}

    return _export(handle, answer)


@routes.post("/case-report")
def case_report(handle: str) -> Answer:
    def answer(scene: Scene) -> Answer:
        text, figures = report_on_case(scene)
        return {"name": file_name(scene.opened, "case_report.html"), "text": text, "figures": figures}

    return _export(handle, answer)


@routes.post("/python")
def python(handle: str) -> Answer:
    return _export(handle, lambda scene: {"text": snippet(scene)})


def _export(handle: str, answer: Callable[[Scene], Answer]) -> Answer:
    return patiently(handle, "export", answer)


def _with_clock(scene: Scene, table: Rows) -> Rows:
    """The seconds stay, for programs. A person who reads the clock gets it in a last column."""
    header, *rows = table
    if scene.times.clock is None or header[0] != "time (s)":
        return [header, *rows]
    return [[*header, "clock time"], *([*row, scene.times.at(cast(float, row[0]), 3)] for row in rows)]


def _panel(name: str) -> Panel:
    if name not in PANELS:
        raise NotFoundError("There is no such panel.")
    panel: Panel = PANELS[name]
    return panel


def _panel_name(scene: Scene, part: str) -> str:
    view = scene.view
    words = [_panel(part).id, _panel(part).face_name(view)]
    if view.compare != "now" and NOT_COMPARED not in _panel(part).face(view).draw(scene).warnings:
        words.append(view.compare)
    return _name(scene, "_".join(dict.fromkeys(words)), view.cursor)


def _name(scene: Scene, what: str, seconds: float) -> str:
    return file_name(scene.opened, f"{what}_{seconds:.10g}s")
