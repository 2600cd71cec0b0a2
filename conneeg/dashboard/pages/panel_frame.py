"""A panel's frame: its title, controls and the places that the page's script fills."""

from dash import html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import address
from conneeg.dashboard.lessons.inputs import lesson_path
from conneeg.dashboard.panels.panel import Panel
from conneeg.dashboard.scene import Scene


def panel_frame(scene: Scene, panel: Panel) -> Component:
    has_positions = any(trace.position for trace in scene.traces.values())
    faces = {name: face.title for name, face in panel.faces.items() if name != "positions" or has_positions}
    is_fixed = scene.opened.is_published
    face_choice = (
        controls.choice(f"{panel.id}_face", "", faces, "What this panel shows") if len(faces) > 1 else None
    )
    header = html.Header(
        [
            html.H2(panel.title if is_fixed else _linked_to_lesson(panel, panel.title)),
            *([] if is_fixed else [*panel.controls(scene), face_choice]),
            controls.switch(
                "enlarged",
                "⤢",
                "",
                panel.id,
                "",
                className="quiet",
                **controls.labelled(f"Enlarge: {panel.title}"),
            ),
        ]
    )
    stage = [
        html.Div(className="figure"),
        html.P(className="reason", role="alert"),
        html.Div(className="status"),
    ]
    return html.Section(
        [
            None if panel.is_in_drawer else header,
            html.P(className="finding"),
            html.Div([] if is_fixed else panel.more_controls(scene), className="more"),
            html.P(className="explanation"),
            html.Div(stage, className="stage"),
            html.Footer([html.P(className="summary"), html.P(className="warnings")]),
            _linked_to_lesson(panel, "Lesson") if panel.is_in_drawer and not is_fixed else None,
        ],
        id=panel.id,
        className="panel",
    )


def _linked_to_lesson(panel: Panel, words: str) -> Component | str:
    if not panel.lesson:
        return words
    return html.A(words, href=address(lesson_path(*panel.lesson)), target="_blank", className="lesson")
