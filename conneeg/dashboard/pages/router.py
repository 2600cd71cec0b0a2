"""From an address to its page. The address is read once; the viewer then rewrites it in place."""

from enum import StrEnum

from dash import Dash, Input, Output, State, dcc, html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import address, current_owner, open_handle, owned_entry, services
from conneeg.dashboard.lessons import page as lessons
from conneeg.dashboard.pages import changed_file, login, reading, start, viewer
from conneeg.dashboard.pages.frame import apply_theme_before_paint, problem_page
from conneeg.dashboard.talks.files import demo_talk_path
from conneeg.errors import ConneegError, NotFoundError, RecordingError, SettingsError
from conneeg.refusals import LoginError
from conneeg.store.custody import ChangedFileError, MissingFileError
from conneeg.store.links import is_token


class Id(StrEnum):
    ADDRESS = "address"
    PAGE = "page"


def register(app: Dash) -> None:
    app.layout = html.Div([dcc.Location(id=Id.ADDRESS), html.Div(id=Id.PAGE)])
    apply_theme_before_paint(app)
    start.register(app)
    reading.register(app)
    changed_file.register(app)
    lessons.register(app)

    @app.callback(Output(Id.PAGE, "children"), Input(Id.ADDRESS, "pathname"), State(Id.ADDRESS, "search"))
    def show(pathname: str, query: str | None) -> Component:
        try:
            return _page(
                [part for part in f"{pathname}/".removeprefix(address()).split("/") if part], query or ""
            )
        except LoginError:
            return login.layout()
        except ConneegError as error:
            return problem_page(str(error))


def _page(parts: list[str], query: str) -> Component:
    match parts:
        case []:
            current_owner()
            return start.layout()
        case ["demo"]:
            entry = services().library.add_demo(current_owner())
            return html.Div(**controls.data(mount="redirect", to=address(f"r/{entry.id}{query}")))
        case ["talk"]:
            return html.Div(**controls.data(mount="redirect", to=address(demo_talk_path(current_owner()))))
        case ["learn"]:
            return lessons.index()
        case ["learn", name]:
            return lessons.layout(name, query)
        case ["s", token]:
            return _viewer_page(services().links.get(token).token, "s", query)
        case ["r", handle]:
            is_unread = not (is_token(handle) or owned_entry(handle).is_confirmed)
            return reading.layout(owned_entry(handle)) if is_unread else _viewer_page(handle, "r", query)
        case ["r", handle, "reading"]:
            return reading.layout(owned_entry(handle))
    raise NotFoundError("There is no page at this address.")


def _viewer_page(handle: str, kind: str, query: str) -> Component:
    try:
        return viewer.layout(open_handle(handle), query)
    except (ChangedFileError, MissingFileError) as error:
        return changed_file.layout(owned_entry(handle), error)
    except (SettingsError, RecordingError) as error:
        label = "Open the shared view" if is_token(handle) else "Open the recording at its start"
        return problem_page(str(error), [(label, f"{kind}/{handle}")] if query else [])
