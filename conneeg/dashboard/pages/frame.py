"""What the plain pages share."""

from collections.abc import Sequence

from dash import Dash, html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import address
from conneeg.dashboard.script_versions import EARLY_SCRIPTS


def apply_theme_before_paint(app: Dash) -> None:
    """Dash puts its scripts at the foot of the page, too late for the theme and for an old browser."""
    scripts = "".join(f'<script src="{app.get_asset_url(name)}"></script>' for name in EARLY_SCRIPTS)
    app.index_string = app.index_string.replace("{%css%}", scripts + "{%css%}")


def display_buttons() -> Component:
    large = "Large type and lines, for a projector (L)"
    return html.Div(
        [
            controls.action("theme", "◐", "", **controls.labelled("Light or dark (D)")),
            controls.action("present", "Aa", "", **controls.labelled(large)),
        ],
        className="display",
    )


def wordmark() -> Component:
    return html.A("conneeg", href=address(), className="wordmark", title="Start page")


def simulated_badge() -> Component:
    return html.Span("Simulated", className="badge", title="Made by a model, not recorded from a patient")


def sheet(*content: Component) -> Component:
    return html.Main([html.Header([wordmark(), display_buttons()]), *content], className="sheet")


def problem_page(reason: str, ways_out: Sequence[tuple[str, str]] = ()) -> Component:
    """`ways_out` are labels with the paths they lead to."""
    links = [
        html.A(label, href=address(path), className="button")
        for label, path in (*ways_out, ("Start page", ""))
    ]
    return sheet(
        html.H1("This cannot be opened"), html.P(reason, role="alert"), html.Div(links, className="buttons")
    )
