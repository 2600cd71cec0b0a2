"""The row above the traces: what is used every minute, and menus for the rest."""

from dash import html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import Opened, address, services
from conneeg.dashboard.first_view import GAIN_STEPS
from conneeg.dashboard.pages.frame import simulated_badge, wordmark
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.scene import Scene
from conneeg.recordings.channels.quality import detect_mains

PAGE_SECONDS = (0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 15, 20, 30, 60, 120)
MONTAGES = {
    "recorded": "As recorded",
    "bipolar": "Bipolar",
    "average": "Common average",
    "electrode_average": "Electrode average",
}
LAYOUTS = {
    "linked": "Traces beside the four panels",
    "traces": "Traces on the whole window",
    "onset": "Where the seizure starts",
}
BANDS = {
    (1, 4): "δ",
    (4, 8): "θ",
    (8, 13): "α",
    (13, 30): "β",
    (30, 80): "γ",
    (80, 150): "",
    (1, 40): "",
    (1, 100): "",
}


def toolbar(scene: Scene) -> Component:
    recording = scene.recording
    title = html.Div(
        [
            html.H1(scene.opened.title, title=scene.opened.title),
            _case_menu(scene.opened),
            simulated_badge() if recording.is_simulated else None,
        ],
        className="recording",
    )
    layouts = html.Div(_layouts(), className="group segments", id="layouts")
    if scene.opened.is_published:
        leading = [html.Span("conneeg", className="wordmark"), title, html.Span(id="settings"), layouts]
        groups, buttons = [_scale_controls(), [_view_menu(scene)]], html.Nav(_help())
    else:
        leading, buttons = [wordmark(), title, layouts], _buttons()
        groups = [_reading_controls(scene), [_analysis_menu(recording.sfreq), _view_menu(scene)]]
    return html.Header(
        [*leading, *(html.Div(one, className="group") for one in groups), buttons], id="toolbar"
    )


def _layouts() -> list[Component]:
    return [
        controls.switch("layout", name.capitalize(), f"{hint} ({key})", name, name)
        for key, (name, hint) in enumerate(LAYOUTS.items(), 1)
    ]


def _case_menu(opened: Opened) -> Component | None:
    """The other recordings of the case."""
    if opened.link:
        return None
    entry = services().library.get(opened.store_id)
    case = services().cases.get(entry.owner, entry.case_id)
    if len(case.recordings) < 2:
        return None
    links = [
        html.A(
            one.name,
            href=address(f"r/{one.id}?{one.last_view}"),
            className="current" if one.id == entry.id else None,
        )
        for one in case.recordings
    ]
    place = f"{[one.id for one in case.recordings].index(entry.id) + 1} of {len(links)}"
    return html.Details(
        [
            html.Summary(place, title=f"The recordings of {case.name}"),
            html.Nav([html.Strong(case.name), *links]),
        ],
        id="case-menu",
        className="menu",
    )


def _filter_menu(scene: Scene) -> Component:
    nyquist, mains = scene.recording.sfreq / 2, detect_mains(scene.recording)

    def frequencies(*values: float) -> dict[float, str]:
        return {0: "Off"} | {value: f"{value:g} Hz" for value in values if value < nyquist}

    notches = frequencies(50, 60)
    found = f"{mains:g} Hz mains was detected" if mains else "No mains line was detected"
    return controls.menu(
        "filter",
        "Filters",
        "The filters of the traces and of the panels",
        controls.choice(
            "high_pass",
            "High-pass",
            frequencies(0.1, 0.3, 0.5, 1, 2, 5, 10, 30, 80),
            "High-pass filter",
            "Hz",
        ),
        controls.choice(
            "low_pass", "Low-pass", frequencies(15, 30, 40, 70, 100, 150, 250, 500), "Low-pass filter", "Hz"
        ),
        controls.choice(
            "notch", "Notch", notches, f"Removes mains and its next two harmonics. {found}.", "Hz"
        ),
    )


def _reading_controls(scene: Scene) -> list[Component]:
    montage = controls.choice("montage", "", MONTAGES, "The montage of the traces and of every analysis")
    return [montage, _filter_menu(scene), *_scale_controls()]


def _scale_controls() -> list[Component]:
    gains = {
        gain: f"{gain:g} µV/mm" for power in range(4) for step in GAIN_STEPS if (gain := step * 10**power)
    }
    pages = {seconds: f"{seconds:g} s/page" for seconds in PAGE_SECONDS}
    return [
        controls.choice("gain", "", gains, "Gain (+ and −)", "µV/mm"),
        controls.choice("page", "", pages, "Seconds per page (, and .)", "s/page"),
    ]


def _analysis_menu(sfreq: float) -> Component:
    bands = {
        band: f"{band[0]}–{band[1]} Hz {name}".strip()
        for band, name in BANDS.items()
        if band[1] < 0.45 * sfreq
    }

    def seconds(*values: float) -> dict[float, str]:
        return {value: f"{value:g} s" for value in values}

    return controls.menu(
        "analysis",
        "Analysis",
        "The band, window and step of the panels",
        controls.choice("band", "Graph band", bands, "The frequency band of the graph", "Hz"),
        controls.choice(
            "window", "Window", seconds(0.2, 0.5, 1, 2, 3, 5, 10, 20), "Length of the analysis window", "s"
        ),
        controls.choice("step", "Step", seconds(0.1, 0.25, 0.5, 1, 2, 5), "Time between windows", "s"),
    )


def _view_menu(scene: Scene) -> Component:
    parts = {"traces": "Traces", "overview": "Overview", "strip": "Strip", "strength": "Correlation strength"}
    parts |= {name: panel.title for name, panel in PANELS.items() if not panel.is_in_drawer}
    return controls.menu(
        "view",
        "View",
        "What is on screen, and how",
        None if scene.opened.is_published else _clock_switch(scene.opened),
        controls.switch("negative_up", "Negative up", "Draw negative voltages upwards"),
        controls.action("large-overview", "Large overview", "Each electrode's activity, with room (O)"),
        controls.action("full-screen", "Full screen", "Full screen (F)"),
        controls.action("theme", "Dark", "Light or dark (D)"),
        controls.action("present", "Large type", "Large type and lines, for a projector (L)"),
        html.Strong("Show"),
        *(html.Button(label, **controls.data(part=name)) for name, label in parts.items()),
    )


def _clock_switch(opened: Opened) -> Component:
    lack = (
        "It did not come with this link" if opened.link else "The file has no start time, or an unknown pause"
    )
    hint = lack if opened.clock is None else "Tell times by the clock (T)"
    return controls.switch("clock", "Clock time", hint, disabled=opened.clock is None)


def _buttons() -> html.Nav:
    return html.Nav(
        [
            controls.action("share", "Share", "A link to this view, a page or a clip (S)"),
            controls.action("export", "Export", "Figures, numbers, a report or a Python snippet (E)"),
            _help(),
        ]
    )


def _help() -> Component:
    return controls.action("help", "?", "", **controls.labelled("Keys and mouse"))
