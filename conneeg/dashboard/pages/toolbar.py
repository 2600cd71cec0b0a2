"""The row of settings above the traces."""

from dash import html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import Opened, address, services
from conneeg.dashboard.first_view import GAIN_STEPS
from conneeg.dashboard.pages.frame import simulated_badge, wordmark
from conneeg.dashboard.scene import Scene
from conneeg.recordings.channels.quality import detect_mains

PAGE_SECONDS = (0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 15, 20, 30, 60, 120)
MONTAGES = {
    "recorded": "As recorded",
    "bipolar": "Bipolar",
    "average": "Common average",
    "electrode_average": "Electrode average",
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
    groups = [_signal_controls(scene), _display_controls(), _analysis_controls(recording.sfreq)]
    return html.Header(
        [wordmark(), title, *(html.Div(group, className="group") for group in groups), _buttons()],
        id="toolbar",
    )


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


def _signal_controls(scene: Scene) -> list[Component]:
    nyquist, mains = scene.recording.sfreq / 2, detect_mains(scene.recording)

    def frequencies(*values: float) -> dict[float, str]:
        return {0: "Off"} | {value: f"{value:g} Hz" for value in values if value < nyquist}

    notches = frequencies(50, 60)
    found = f"{mains:g} Hz mains was detected" if mains else "No mains line was detected"
    return [
        controls.choice("montage", "Montage", MONTAGES, "The reference of the traces and of every analysis"),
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
    ]


def _display_controls() -> list[Component]:
    gains = [step * 10**power for power in range(4) for step in GAIN_STEPS]
    rows = {0: "All"} | {count: str(count) for count in (10, 20, 40, 60, 100)}
    return [
        controls.choice("gain", "µV/mm", {gain: f"{gain:g}" for gain in gains}, "Gain (+ and −)"),
        controls.choice(
            "page", "s/page", {seconds: f"{seconds:g}" for seconds in PAGE_SECONDS}, "Seconds per page"
        ),
        controls.choice("rows", "Rows", rows, "Channels shown at once"),
    ]


def _analysis_controls(sfreq: float) -> list[Component]:
    bands = {
        band: f"{band[0]}–{band[1]} Hz {name}".strip()
        for band, name in BANDS.items()
        if band[1] < 0.45 * sfreq
    }

    def seconds(*values: float) -> dict[float, str]:
        return {value: f"{value:g} s" for value in values}

    return [
        controls.choice("band", "Graph band", bands, "The frequency band of the graph", "Hz"),
        controls.choice(
            "window", "Window", seconds(0.2, 0.5, 1, 2, 3, 5, 10, 20), "Length of the analysis window", "s"
        ),
        controls.choice("step", "Step", seconds(0.1, 0.25, 0.5, 1, 2, 5), "Time between windows", "s"),
    ]


def _buttons() -> Component:
    return html.Nav(
        [
            controls.action("share", "Share", "A link to this view (S)"),
            controls.action("export", "Export", "Figures, numbers, a report or a Python snippet"),
            controls.action("theme", "◐", "", **controls.labelled("Light or dark (D)")),
            controls.action(
                "present", "Aa", "", **controls.labelled("Large type and lines, for a projector (L)")
            ),
            controls.action("help", "?", "", **controls.labelled("Keys and mouse")),
        ]
    )
