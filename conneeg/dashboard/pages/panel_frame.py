"""A panel's frame: its title, controls and the places that the page's script fills."""

from dash import html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.panels.panel import Panel
from conneeg.dashboard.scene import Scene


def panel_frame(scene: Scene, panel: Panel) -> Component:
    has_positions = any(trace.position for trace in scene.traces.values())
    faces = {name: face.title for name, face in panel.faces.items() if name != "positions" or has_positions}
    header = html.Header(
        [
            html.H2(panel.title),
            *panel.controls(scene),
            controls.choice(f"{panel.id}_face", "", faces, "What this panel shows")
            if len(faces) > 1
            else None,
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
            html.Div(panel.more_controls(scene), className="more"),
            html.P(className="explanation"),
            html.Div(stage, className="stage"),
            html.Footer([html.P(className="summary"), html.P(className="warnings")]),
        ],
        id=panel.id,
        className="panel",
    )
