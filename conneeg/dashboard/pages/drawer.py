"""The side drawer. The page's script fills the lists of marks and channels, which can be long."""

from dash import html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import address
from conneeg.dashboard.exports.captions import extent
from conneeg.dashboard.pages.panel_frame import panel_frame
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.scene import Scene

TABS_OF_A_PAGE = ("marks", "pair", "rows", "talks", "file")


def drawer_tabs(scene: Scene) -> Component:
    """The buttons above the drawer, which open it and close it."""
    count = len(scene.recording.notices)
    tabs = {
        "onsets": ("Onsets", "Stored and proposed seizures, and their channels"),
        "marks": (
            "Marks",
            "The marks that came along" if scene.opened.link else "The file's marks, and your own",
        ),
        "pair": ("Pair", "The two channels of the picked cell or edge"),
        "rows": ("Rows", "Show, hide, fold, reorder and select traces"),
        "channels": ("Channels", "Bad channels, electrodes and grids"),
        "talks": ("Talks", "Slides to step through"),
        "file": ("File", "How the file was read, and what was assumed or repaired"),
    }
    flagged = {"file": {"className": "warning", **controls.data(count=str(count))}} if count else {}
    buttons = [
        controls.switch("drawer", label, hint, name, "", id=f"open-{name}", **flagged.get(name, {}))
        for name, (label, hint) in tabs.items()
        if _is_offered(scene, name)
    ]
    if not scene.opened.link:
        buttons.append(controls.action("history", "History", "Every change to the case, and by whom (H)"))
    return html.Nav(buttons, id="drawer-tabs")


def drawer(scene: Scene) -> Component:
    pair = [panel_frame(scene, PANELS["pair"])]
    tabs = {
        "onsets": _onsets_tab(),
        "marks": [],
        "pair": pair,
        "rows": _rows_tab(),
        "channels": [],
        "talks": [],
        "file": _file_tab(scene),
    }
    closing = controls.action(
        "close", "✕", "", className="quiet", **controls.labelled("Close the drawer (Esc)")
    )
    bodies = [
        html.Section(content, id=f"{name}-tab", **controls.data(tab=name))
        for name, content in tabs.items()
        if _is_offered(scene, name)
    ]
    return html.Aside([html.Header([html.H2(id="drawer-title"), closing]), *bodies], id="drawer", hidden=True)


def _is_offered(scene: Scene, tab: str) -> bool:
    if tab == "talks" and scene.opened.link:
        return bool(scene.opened.link.terms.talk)
    return tab in TABS_OF_A_PAGE or not scene.opened.is_published


def _onsets_tab() -> list[Component]:
    settings = [
        controls.number(
            "onset_rise", "Rise (×)", "The multiple of its usual height that a channel's amplitude must pass"
        ),
        controls.number("onset_bias", "Index bias", "Bias of the Epileptogenicity Index's Page-Hinkley test"),
        controls.number("onset_threshold", "Index threshold", "Threshold of that test"),
    ]
    return [
        html.P(id="scan-status", role="status", className="note"),
        html.Div(id="onset-tools", className="buttons"),
        html.Ul(id="candidates", className="marks"),
        html.Div(id="set-aside"),
        html.Div(id="onset-in-drawer"),
        html.Details([html.Summary("Scan settings"), html.Div(settings, className="settings")]),
    ]


def _rows_tab() -> list[Component]:
    counts = {0: "All"} | {count: str(count) for count in (10, 20, 40, 60, 100)}
    orders = {"electrode": "By electrode", "file": "As in the file"}
    choices = [
        controls.choice("rows", "At once", counts, "Rows shown at once"),
        controls.choice("order", "Order", orders, "The order of the rows"),
    ]
    return [html.Div(choices, className="buttons"), html.Div(id="row-list")]


def _file_tab(scene: Scene) -> list[Component]:
    recording = scene.recording
    brain = sum(channel.is_brain for channel in recording.channels)
    facts = {
        "Format": recording.format,
        "Channels": f"{brain} brain, {len(recording.channels) - brain} other",
        "Sampling rate": f"{recording.sfreq:.6g} Hz",
        "Duration": extent(scene.opened),
        "Gaps": str(len(recording.segments) - 1),
    }
    if not scene.opened.link:
        facts["Start"] = f"{recording.start:%Y-%m-%d %H:%M:%S}" if recording.start else "unknown"
    rereading = html.A(
        "Change how the file is read", href=address(f"r/{scene.opened.handle}/reading"), className="button"
    )
    notices = [html.Li(notice) for notice in recording.notices]
    return [
        html.Dl([part for name, value in facts.items() for part in (html.Dt(name), html.Dd(value))]),
        html.H3("Assumed, repaired or set aside"),
        html.Ul(notices, id="notices", className="notices"),
        html.Ul(id="annotation-notices", className="notices"),
        html.P("Nothing.", className="if-no-notices"),
        *([] if scene.opened.link else [rereading]),
    ]
