"""Who may use each route and each Dash callback. What is not listed here is refused to everybody."""

from enum import Enum, auto

from dash import Dash
from flask import request

from conneeg.dashboard.access.handles import current_owner, open_handle, owned_entry
from conneeg.refusals import ForbiddenError

CALLBACKS_ENDPOINT = "/_dash-update-component"
# A view is far smaller. Only those who are logged in send files and lists of marks.
_OPEN_REQUEST_BYTES = 2 << 20


class Right(Enum):
    ANYBODY = auto()
    """Whatever it shows of a recording comes from `open_handle` or `owned_entry`."""
    USER = auto()
    """Logged in. A callback that names a recording also asks `owned_entry`."""
    READER = auto()
    """The owner of the address's handle, or whoever has it as a link."""
    OWNER = auto()
    NOBODY = auto()


def _each(right: Right, prefix: str, names: str) -> dict[str, Right]:
    return {prefix + name: right for name in names.split()}


ROUTES = {
    **_each(Right.ANYBODY, "/", "<path:path> _dash-layout _dash-dependencies _favicon.ico"),
    "/": Right.ANYBODY,
    "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>": Right.ANYBODY,
    "_dash_assets.static": Right.ANYBODY,
    "/_reload-hash": Right.NOBODY,
    "health": Right.ANYBODY,
    **_each(Right.ANYBODY, "api.session.", "begin end"),
    **_each(Right.USER, "api.uploads.", "begin received write finish cancel"),
    **_each(Right.USER, "api.examples.", "download cancel"),
    **_each(Right.USER, "api.onsets.", "recordings"),
    **_each(Right.USER, "api.cases.", "cases rename_case remove_case"),
    **_each(Right.USER, "api.session.", "give_name"),
    **_each(Right.USER, "api.talks.", "load"),
    **_each(Right.READER, "api.findings.", "findings visit_differences export_channels"),
    **_each(Right.READER, "api.traces.", "outline tile stretch channels annotations check"),
    **_each(Right.READER, "api.panels.", "panels"),
    **_each(Right.READER, "api.strips.", "overview_strip courses"),
    **_each(Right.READER, "api.onsets.", "candidates onset consensus ranking penalties"),
    **_each(Right.READER, "api.exports.", "picture table graph report case_report python"),
    **_each(Right.READER, "api.marks.", "marks export_events"),
    **_each(Right.READER, "api.talks.", "talks follow"),
    **_each(Right.READER, "api.links.", "terms choices preview create"),
    **_each(Right.OWNER, "api.traces.", "remember_view"),
    **_each(Right.OWNER, "api.cases.", "rename_recording move"),
    **_each(Right.OWNER, "api.findings.", "change import_channels import_positions"),
    **_each(Right.OWNER, "api.history.", "steps changes bring_back"),
    **_each(Right.OWNER, "api.marks.", "change import_events"),
    **_each(Right.OWNER, "api.talks.", "save delete export present end_presenting"),
    **_each(Right.OWNER, "api.publishing.", "page_size page clip_size clip"),
    **_each(Right.OWNER, "api.links.", "links revoke"),
}
"""By Flask's names for them."""

CALLBACKS = {
    **_each(Right.ANYBODY, "router.", "show"),
    # Opening a simulation asks `current_owner` itself, so that a stranger is told to log in.
    **_each(Right.ANYBODY, "page.", "draw open_dashboard"),
    **_each(Right.USER, "start.", "remove open_path"),
    **_each(Right.USER, "reading.", "preview confirm"),
    **_each(Right.USER, "changed_file.", "settle"),
}
"""By module and function."""


def callback_name(app: Dash, output: str) -> str:
    function = app.callback_map.get(output, {}).get("callback")
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}" if function else ""


def check_rights(app: Dash) -> None:
    """Runs before every request."""
    if request.endpoint is None:
        return  # Flask answers that there is no such route.
    is_callback = request.endpoint == CALLBACKS_ENDPOINT
    if is_callback or ROUTES.get(request.endpoint) not in (Right.USER, Right.OWNER):
        request.max_content_length = _OPEN_REQUEST_BYTES
    match _callback_right(app) if is_callback else ROUTES.get(request.endpoint):
        case Right.ANYBODY:
            pass
        case Right.USER:
            current_owner()
        case Right.READER:
            open_handle((request.view_args or {})["handle"])
        case Right.OWNER:
            owned_entry((request.view_args or {})["handle"])
        case _:
            raise ForbiddenError("This server does not offer this.")


def _callback_right(app: Dash) -> Right | None:
    body = request.get_json(silent=True)
    # Dash would unpack a compressed body to any size, and its streams would go round the callbacks.
    if (
        not isinstance(body, dict)
        or any(key.startswith("stream") for key in body)
        or request.content_encoding
    ):
        return None
    return CALLBACKS.get(callback_name(app, str(body.get("output"))))
