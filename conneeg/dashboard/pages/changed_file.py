"""The page for a recording whose file has moved, or holds other signals than its findings were made on."""

from enum import StrEnum
from pathlib import Path

from dash import Dash, Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import address, owned_entry, services
from conneeg.dashboard.pages.frame import sheet
from conneeg.errors import ConneegError, NotFoundError
from conneeg.recordings.annex import real_place
from conneeg.store.admission import check_weight, listed_path
from conneeg.store.custody import ChangedFileError
from conneeg.store.entries import Entry


class Id(StrEnum):
    HANDLE = "changed-handle"
    SAME = "same-recording"
    OTHER = "other-recording"
    PATH = "new-path"
    POINT = "point-to-file"
    OUTCOME = "changed-outcome"


def layout(entry: Entry, error: ConneegError) -> Component:
    is_there = isinstance(error, ChangedFileError)
    choices = [
        html.Button("Open it as another recording", id=Id.OTHER, className="primary"),
        html.Button("It is the same recording: keep my findings on it", id=Id.SAME),
    ]
    field = dcc.Input(id=Id.PATH, type="text", value="", placeholder=entry.location, autoComplete="off")
    pointing = [
        html.Label(f"{'Or say' if is_there else 'Say'} where your recording is now", htmlFor=Id.PATH),
        field,
        html.Button("Open it there", id=Id.POINT),
    ]
    return sheet(
        html.H1(f"{entry.name} has {'changed' if is_there else 'moved'}"),
        html.P(str(error), role="alert"),
        html.Div(choices, className="buttons", hidden=not is_there),
        html.Section(pointing, id="path-form"),
        html.P(
            "Starting “conneeg serve” with the file's new path finds it too.",
            className="note",
            hidden=is_there or not entry.identity,
        ),
        html.Div(id=Id.OUTCOME),
        dcc.Store(id=Id.HANDLE, data=entry.id),
    )


def register(app: Dash) -> None:
    @app.callback(
        Output(Id.OUTCOME, "children"),
        *(Input(button, "n_clicks") for button in (Id.SAME, Id.OTHER, Id.POINT)),
        Input(Id.PATH, "n_submit"),
        State(Id.HANDLE, "data"),
        State(Id.PATH, "value"),
        prevent_initial_call=True,
    )
    def settle(same: int, other: int, point: int, submits: int, handle: str, typed: object) -> Component:
        try:
            entry = _settled(owned_entry(handle), ctx.triggered_id, str(typed or ""))
        except ConneegError as error:
            return html.P(str(error), role="alert", className="problem")
        return html.Div(**controls.data(mount="redirect", to=address(f"r/{entry.id}?{entry.last_view}")))


def _settled(entry: Entry, choice: object, typed: str) -> Entry:
    custody, config = services().custody, services().config
    if not entry.is_in_place:
        raise NotFoundError("Only a recording that was opened in place has a path.")
    if choice == Id.SAME:
        return custody.vouch_for(entry)
    if choice == Id.OTHER:
        return custody.start_anew(entry)
    path = Path(typed.strip(' "'))
    if not config.is_shared:
        return custody.point_to(entry, "local", real_place(path.expanduser()))
    path = listed_path(config, path)
    check_weight(path, config)
    return custody.point_to(entry, "folder", path)
