"""What a stranger gets in place of a page that needs a login."""

from dash import html
from dash.development.base_component import Component

from conneeg.dashboard.access import address, services
from conneeg.dashboard.login import asking_user
from conneeg.dashboard.pages.frame import sheet


def layout() -> Component:
    password = services().password
    if password.is_offered:
        # Makes it if need be: a WSGI server may listen more widely than the settings say.
        password.read()
        hint = "Ask the server's operator for it."
        if not services().config.password:
            hint += f" It is in {password.path.name}, in the server's data folder."
        way_in = [html.Div(id="login-form"), html.P(hint, className="note")]
    else:
        way_in = [html.P("Open this server through your institution's sign-on.", role="alert")]
    lessons = html.A("the lessons", href=address("learn"))
    return sheet(
        html.Section(
            [
                html.H1("Log in"),
                html.P("Uploading recordings, and opening your own, needs a login on this server."),
                *way_in,
                html.P(
                    ["A link that was shared with you needs none, and nor do ", lessons, "."],
                    className="note",
                ),
            ],
            id="login",
        )
    )


def account() -> Component | None:
    """For the start page: who is logged in, or the way out."""
    user = asking_user()
    if user and user.id:
        return html.Button("Log out", id="log-out", className="quiet")
    return html.Span(f"Signed in as {user.name}") if user and user.name else None
