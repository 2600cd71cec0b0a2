"""The start page: drop a file, open the demo or a public recording, or reopen a case."""

from enum import StrEnum
from pathlib import Path

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import address, current_owner, owned_entry, services
from conneeg.dashboard.authors import is_name_wanted
from conneeg.dashboard.pages.case_list import REMOVE, case_list
from conneeg.dashboard.pages.frame import sheet, simulated_badge
from conneeg.dashboard.pages.login import account
from conneeg.errors import ConneegError
from conneeg.store.examples import Example, list_examples

FORMATS = (
    "EDF, BDF, BrainVision, EEGLAB, FIF, Nihon Kohden, Persyst, Nicolet, Micromed, Blackrock, Neuralynx, "
    "MEF3, NWB, AnyWave, MATLAB, NumPy or text. Several files, a folder or a zip where a format needs them."
)


class Id(StrEnum):
    RECENT = "recent"
    PATH = "server-path"
    OPEN_PATH = "open-path"
    PATH_OUTCOME = "path-outcome"


def layout() -> Component:
    cards = html.Div(
        className="cards", children=[_demo_card(), _lessons_card(), _talks_card(), _examples_card()]
    )
    told = controls.data(mount="cases", is_name_wanted="yes" * is_name_wanted())
    cases = html.Section(case_list(), id=Id.RECENT, **told)
    return sheet(
        html.H1("Intracranial EEG, beside its connectivity"),
        html.P(
            "Scroll through a recording while its correlation matrix, eigenvalues, phase-locking graph and "
            "correlation dimension follow the cursor.",
            className="lead",
        ),
        _drop_zone(),
        *_path_form(),
        *([cases, cards] if services().library.recent(current_owner()) else [cards, cases]),
        html.Footer(
            [html.Span("conneeg is for research and teaching. It is not a medical device."), account()],
            id="start-footer",
        ),
    )


def register(app: Dash) -> None:
    @app.callback(
        Output(Id.RECENT, "children"), Input({REMOVE: ALL}, "submit_n_clicks"), prevent_initial_call=True
    )
    def remove(_: list[int | None]) -> object:
        if not (isinstance(ctx.triggered_id, dict) and ctx.triggered[0]["value"]):
            return no_update
        try:
            services().delete(owned_entry(ctx.triggered_id[REMOVE]))
        except ConneegError as error:
            return [html.P(str(error), role="alert", className="problem"), *case_list()]
        return case_list()

    @app.callback(
        Output(Id.PATH_OUTCOME, "children"),
        Input(Id.OPEN_PATH, "n_clicks"),
        Input(Id.PATH, "n_submit"),
        State(Id.PATH, "value"),
        prevent_initial_call=True,
    )
    def open_path(clicks: int, submits: int, typed: object) -> Component:
        try:
            entry = services().library.add_from_folder(Path(str(typed or "").strip(' "')), current_owner())
        except ConneegError as error:
            return html.P(str(error), role="alert", className="problem")
        return html.Div(**controls.data(mount="redirect", to=address(f"r/{entry.id}")))


def _path_form() -> list[Component]:
    if not (folders := services().config.open_folders):
        return []
    field = dcc.Input(id=Id.PATH, type="text", value="", placeholder=str(folders[0]), autoComplete="off")
    words = f"Or open a file that is on the server, under {', '.join(map(str, folders))}"
    return [
        html.Section(
            [
                html.Label(words, htmlFor=Id.PATH),
                field,
                html.Button("Open", id=Id.OPEN_PATH),
                html.Div(id=Id.PATH_OUTCOME),
            ],
            id="path-form",
        )
    ]


def _drop_zone() -> Component:
    choosing = html.Div(
        [
            html.Strong("Drop a recording here, or several of one patient"),
            html.Div(
                [
                    html.Button("Choose files", id="choose-files", className="primary"),
                    html.Button("Choose a folder", id="choose-folder"),
                ],
                className="buttons",
            ),
            html.P(FORMATS),
        ],
        className="choosing",
    )
    sending = html.Div(
        [
            html.Strong(id="upload-name"),
            html.Progress(id="upload-progress", max="1"),
            html.P(id="upload-status", role="status"),
            html.Button("Cancel", id="cancel-upload"),
        ],
        className="sending",
    )
    problem = html.P(id="upload-problem", role="alert", className="problem")
    return html.Div([choosing, sending, problem], id="drop-zone", **controls.data(mount="uploader"))


def _demo_card() -> Component:
    words = "Two minutes on depth electrodes: background, focal fast onset, spread, clonic phase and end."
    return html.A(
        [html.Strong(["Open the demo ", simulated_badge()]), html.Span(words)],
        href=address("demo"),
        id="demo",
    )


def _lessons_card() -> Component:
    words = "From Pearson's coefficient to the correlation dimension, with sliders, and a homework."
    return html.A([html.Strong("Learn the methods"), html.Span(words)], href=address("learn"))


def _talks_card() -> Component:
    words = "Slides of recordings, lessons and titles. A ready talk leads from two neurons to a seizure."
    choices = [
        html.A("Open the ready talk", href=address("talk"), className="button"),
        html.Span(**controls.data(mount="talkLoader")),
    ]
    return html.Div(
        [html.Strong("Give a talk"), html.Span(words), html.Div(choices, className="buttons")], id="talks"
    )


def _examples_card() -> Component | None:
    try:
        examples = list_examples(services().config)
    except ConneegError as error:
        return html.P(str(error), role="alert", className="problem")
    if not examples:
        return None
    fetching = [html.Progress(id="example-progress", max="1"), html.Button("Cancel", id="cancel-example")]
    return html.Div(
        [
            html.Strong("Open a real seizure"),
            html.Span("Public recordings of patients, downloaded when you choose one."),
            html.Div([_example_button(example) for example in examples], className="buttons"),
            html.Div(fetching, className="fetching"),
            html.P(id="example-status", role="status"),
            *map(html.Small, dict.fromkeys(example.credit for example in examples)),
        ],
        id="examples",
    )


def _example_button(example: Example) -> Component:
    state = "downloaded" if example.is_in(services().config.data_dir) else example.size
    marks = "\n".join(f"{mark.onset:g} s: {mark.text}" for mark in example.marks)
    return html.Button(
        [example.title, " ", html.Small(state)], title=marks, **controls.data(example=example.name)
    )
