"""The main screen: traces, time courses and the linked panels."""

import json
from typing import Any, get_args

from dash import html
from dash.development.base_component import Component

from conneeg.analysis.settings import GRAPH_FIELDS, MONTAGE_FIELDS, SIGNAL_FIELDS, Settings
from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import Opened, address, is_askers, services
from conneeg.dashboard.access.reading import reading_of
from conneeg.dashboard.authors import is_name_wanted
from conneeg.dashboard.findings import Fields, beyond_the_file, stored_fields
from conneeg.dashboard.first_view import GAIN_STEPS
from conneeg.dashboard.onsets.case import CASE_KEY
from conneeg.dashboard.onsets.picked import SAME_SEIZURE_SECONDS
from conneeg.dashboard.onsets.ranking import COLUMNS, ROLE_KEY
from conneeg.dashboard.opening import opening_view
from conneeg.dashboard.pages.drawer import drawer, drawer_tabs
from conneeg.dashboard.pages.panel_frame import panel_frame
from conneeg.dashboard.pages.toolbar import LAYOUTS, PAGE_SECONDS, toolbar
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.panels.panel import CLICK_HINT
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.times import PLAIN_SECONDS, TICK_SPACINGS
from conneeg.dashboard.view import (
    FINDING_FIELDS,
    FREE_IN_A_PAGE,
    LINK_VERSION,
    MAX_BASELINE_SECONDS,
    ROW_FIELDS,
    View,
)

_RANKING: dict[str, Any] = {"aria-label": "Ranking"}

_STRIP_HINT = (
    "The map under the traces. Slower or more rhythmic signals move the eigenvalues and the summed |r| too, "
    "with no change in coupling. The panels' first lines allow for that; these maps do not."
)


def layout(opened: Opened, query: str) -> Component:
    view, visit = opening_view(opened, query)
    scene = Scene(opened, view)
    overview = _strip("overview", "Height of the overview")
    panels = [
        *(panel_frame(scene, panel) for panel in PANELS.values() if not panel.is_in_drawer),
        controls.divider("columns", "Width of the panels"),
        controls.divider("rows", "Height of the panels"),
    ]
    parts = [_signals(), controls.divider("traces", "Room for the traces"), html.Div(panels, id="panels")]
    parts += [
        controls.divider("onset", "Room for the ranking"),
        html.Section(id="onset-column", **_RANKING),
    ]
    screen = html.Div(
        [
            html.Div([toolbar(scene), _welcome(opened), html.Div(id="visit", role="status")], id="top"),
            html.Div([overview, drawer_tabs(scene)], id="overview-row"),
            html.Main([html.Div(parts, id="parts"), html.Div(id="stage", hidden=True), drawer(scene)]),
            _transport(opened),
        ],
        id="viewer",
        **controls.data(
            enlarged=scene.view.enlarged,
            layout=scene.view.layout,
            strip=scene.view.strip,
            mount="viewer",
            boot=json.dumps(_boot(scene) | _findings_boot(opened, visit)),
        ),
    )
    _stop_counting_clicks(screen)
    return screen


def _stop_counting_clicks(part: object) -> None:
    """Dash would render every element above a click again, to count it, and no callback here asks."""
    if isinstance(part, list):
        for child in part:
            _stop_counting_clicks(child)
    elif "disable_n_clicks" in getattr(part, "available_properties", ()):
        vars(part)["disable_n_clicks"] = True
        _stop_counting_clicks(getattr(part, "children", None))


def _welcome(opened: Opened) -> Component | None:
    """The sender's note, and how to move about."""
    if not opened.link or opened.link.is_attached:
        return None
    keys = "← → move the cursor, and the panels follow. The wheel scrolls, + − set the gain, ? has all keys."
    touch = "Drag the traces to scroll, and tap them to move the cursor."
    words = [
        html.Strong(opened.title, className="title"),
        html.P(opened.link.terms.note, className="sent", tabIndex=0) if opened.link.terms.note else None,
        html.P([html.Span(keys, className="keys"), html.Span(touch, className="touch")], className="note"),
    ]
    hiding = controls.action(
        "hide-welcome", "✕", "", className="quiet", **controls.labelled("Hide this note")
    )
    return html.Div([html.Div(words), hiding], id="welcome")


def _signals() -> Component:
    traces = html.Div(
        [
            html.Div(id="labels"),
            html.Div(
                [html.Canvas(), html.Canvas(), html.P(className="reason", role="alert")], className="plot"
            ),
            html.Div([html.Div(html.Div(), id="row-scroll"), html.P(id="scale")], className="gutter"),
        ],
        id="traces",
    )
    strips = [
        html.Div(html.Canvas(), id="time-axis"),
        _strip("strip", "Height of the strip"),
        _strip("strength", "Height of the correlation strength"),
    ]
    return html.Div([traces, html.Div(strips, id="courses"), html.Div(id="caliper")], id="signals")


def _strip(name: str, divider_label: str) -> Component:
    return html.Div([html.Canvas(), controls.divider(name, divider_label)], id=name)


def _transport(opened: Opened) -> Component:
    moving = [
        controls.action("previous-page", "«", "", **controls.labelled("Previous page (PgUp)")),
        controls.action("play", "▶", "", id="play", **controls.labelled("Play or pause (Space)")),
        controls.action("next-page", "»", "", **controls.labelled("Next page (PgDn)")),
        html.Span(id="position", title="The analysis window"),
        html.Form(id="go-to"),
    ]
    fixed = [html.Span(id="readout"), html.Span(id="baseline")]
    one_part = html.Nav(_one_at_a_time(), id="one-part", className="segments")
    return html.Div([*moving, *(fixed if opened.is_published else _analysing()), one_part], id="transport")


def _analysing() -> list[Component]:
    strips = {name: name.capitalize() for name in get_args(View.model_fields["strip"].annotation)}
    strips |= {"strength": "Summed |r|", "edges": "Summed edges", "dimension": "Dimension indices"}
    compared = {"now": "Now", "baseline": "Baseline", "difference": "Difference"}
    hint = "What the panels show: the cursor's window, the baseline, or the first minus the second (C)"
    return [
        controls.action("caliper", "Measure", "Drag along a trace for its size, frequency and spectrum (R)"),
        html.Span(id="readout"),
        controls.choice("strip", "", strips, _STRIP_HINT),
        controls.action(
            "pin-baseline", "", "Pin this page as the baseline (B), or Shift-drag any span", id="baseline"
        ),
        controls.choice("compare", "", compared, hint),
    ]


def _one_at_a_time() -> list[Component]:
    """A phone has room for one part."""
    parts = [(name, panel.title, panel.layout) for name, panel in PANELS.items() if not panel.is_in_drawer]
    return [
        controls.switch("enlarged", title, f"Show only: {title}", name, name, className=layout)
        for name, title, layout in [("", "Traces", ""), *parts]
    ]


def _boot(scene: Scene) -> dict[str, Any]:
    """All that the page's script must know, so that it repeats none of it."""
    link = scene.opened.link
    panels = {
        name: {
            "ignores": sorted(panel.ignored_fields(PANELS.values())),
            "title": panel.title,
            "is_in_drawer": panel.is_in_drawer,
            "layout": panel.layout,
            "explanations": {
                face_name: [
                    face.explanation.replace(CLICK_HINT * scene.opened.is_published, ""),
                    face.difference_explanation,
                ]
                for face_name, face in panel.faces.items()
            },
        }
        for name, panel in PANELS.items()
    }
    return {
        "handle": scene.opened.handle,
        "title": scene.opened.title,
        "can_edit": scene.opened.link is None,
        "is_published": scene.opened.is_published,
        "fixed_fields": sorted(View.model_fields.keys() - FREE_IN_A_PAGE)
        if scene.opened.is_published
        else [],
        "link": link
        and {
            "title": link.terms.title,
            "note": link.terms.note,
            "talk": link.terms.talk,
            "is_live": link.terms.is_live,
        },
        "view": scene.view.plain(),
        "defaults": View().plain(),
        "link_version": LINK_VERSION,
        "segments": scene.recording.segments,
        "sfreq": scene.recording.sfreq,
        "clock": scene.opened.clock,
        "plain_seconds": PLAIN_SECONDS,
        "tick_spacings": TICK_SPACINGS,
        "labels": [row.label for row in (*scene.arrangement.scrolling, *scene.arrangement.pinned)],
        "layouts": LAYOUTS,
        "row_fields": ROW_FIELDS,
        "panels": panels,
        "montage_fields": MONTAGE_FIELDS,
        "signal_fields": SIGNAL_FIELDS,
        "graph_fields": GRAPH_FIELDS,
        "settings_fields": list(Settings.model_fields),
        "scan_fields": [*MONTAGE_FIELDS, *(name for name in View.model_fields if name.startswith("onset_"))],
        "role_key": ROLE_KEY,
        "ranking_columns": [column._asdict() for column in COLUMNS],
        "case_key": CASE_KEY,
        "same_seizure_seconds": SAME_SEIZURE_SECONDS,
        "has_positions": any(channel.position for channel in scene.recording.channels),
        "gain_steps": GAIN_STEPS,
        "page_seconds": PAGE_SECONDS,
        "max_baseline": MAX_BASELINE_SECONDS,
    }


def _findings_boot(opened: Opened, visit: Fields) -> dict[str, Any]:
    """`adopt_at` is where the owner of a link finds its view, with its findings as a visit."""
    link = opened.link
    is_own_link = link and not opened.is_published and is_askers(services().library.get(link.recording))
    return {
        "finding_fields": FINDING_FIELDS,
        "findings": stored_fields(opened),
        "visit": visit,
        "reading": "" if link else reading_of(services().library.get(opened.store_id)),
        "is_name_wanted": not link and is_name_wanted(),
        "shared_findings": beyond_the_file(opened) if link else [],
        "adopt_at": address(f"r/{link.recording}?{link.terms.query}") if link and is_own_link else "",
    }
