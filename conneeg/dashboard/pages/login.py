"""What a stranger gets in place of a page that needs a login."""

from dash import html
from dash.development.base_component import Component

from conneeg.dashboard.access.handles import address, services
from conneeg.dashboard.access.login import asking_user
from conneeg.dashboard.pages.frame import sheet


def layout() -> Component:
    password = services().password
    way_in: Component
    if password.is_offered:
        # Makes it if need be: a WSGI server may listen more widely than the settings say.
        password.read()
        where = f" Its operator finds the password in {password.path.name}, in the data folder."
        way_in = html.Div(id="login-form")
        hint = "" if services().config.password else where
    else:
        way_in, hint = html.P("Open it through your institution's sign-on.", role="alert"), ""
    lessons = html.A("the lessons", href=address("learn"))
    return sheet(
        html.Section(
            [
                html.H1("Log in"),
                html.P(f"This server needs a login before you upload or open recordings.{hint}"),
                way_in,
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
