"""The list of lessons, and the page of one. The page's script builds the controls and draws the results."""

import json
import re
from collections.abc import Callable
from dataclasses import asdict
from enum import StrEnum
from typing import Any
from urllib.parse import parse_qsl

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from conneeg.dashboard import controls
from conneeg.dashboard.access.handles import address, services
from conneeg.dashboard.lessons import LESSONS
from conneeg.dashboard.lessons.inputs import LINK_VERSION, Control, Values, lesson_path, settle
from conneeg.dashboard.lessons.lesson import Lesson, Part
from conneeg.dashboard.lessons.simulations import dashboard_path
from conneeg.dashboard.pages.frame import display_buttons, problem_page, sheet, simulated_badge, wordmark
from conneeg.dashboard.routes.requests import Body
from conneeg.errors import ConneegError, NotFoundError, SettingsError


class Id(StrEnum):
    ASKED = "lesson-asked"
    DRAWN = "lesson-drawn"
    OPENING = "lesson-opening"
    OPENED = "lesson-opened"


class Request(Body):
    """`serial` comes back with the answer."""

    lesson: str
    part: str
    values: dict[str, Any]
    serial: int


Answer = Callable[[Part, Values, list[Control]], dict[str, Any]]


def register(app: Dash) -> None:
    """Answers go into an attribute, where the page's script finds them however late it loads."""

    @app.callback(Output(Id.DRAWN, "data-answer"), Input(Id.ASKED, "data"))
    def draw(request: object) -> str:
        return str(to_json_plotly(_respond(request, _drawn)))

    @app.callback(Output(Id.OPENED, "data-answer"), Input(Id.OPENING, "data"), prevent_initial_call=True)
    def open_dashboard(request: object) -> str:
        return "" if request is None else json.dumps(_respond(request, _opened))


def index() -> Component:
    cards = [
        html.A(
            [html.Strong(f"{number}. {lesson.title}"), html.Span(lesson.summary)],
            href=address(lesson_path(lesson.name)),
        )
        for number, lesson in enumerate(LESSONS.values(), 1)
    ]
    sources = dict.fromkeys(lesson.source for lesson in LESSONS.values())
    return sheet(
        html.H1("Learn the methods"),
        html.P(
            "Move the sliders and watch what each measure does. The signals are simulated, so the truth is "
            "known. The address of a lesson always holds your settings: copy it to share them.",
            className="lead",
        ),
        html.Nav(cards, className="cards"),
        html.Footer([html.H2("Sources"), *(html.P(f"{source}.") for source in sources)], className="sources"),
    )


def read_address(name: str, query: str) -> tuple[Lesson, Part, dict[str, Any], list[Control]]:
    """What an address shows, with a checked value for every control."""
    lesson = _lesson(name)
    given = dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
    if given.pop("v", LINK_VERSION) != LINK_VERSION:
        raise SettingsError("This link was made by another version of conneeg than this server's.")
    part = lesson.part(given.pop("part", None))
    with services().lesson_budget.spending(1):
        return lesson, part, *settle(part.controls, given, is_text=True)


def layout(name: str, query: str) -> Component:
    _lesson(name)
    try:
        lesson, part, values, settled = read_address(name, query)
    except ConneegError as error:
        return problem_page(str(error), [("Open the lesson as it starts", lesson_path(name))])
    request = {"lesson": name, "part": part.name, "values": values, "serial": 0}
    boot = {**request, "title": lesson.title, "version": LINK_VERSION, "controls": _plain(settled)}
    stores = [
        dcc.Store(id=Id.ASKED, data=request),
        dcc.Store(id=Id.OPENING),
        *(html.Div(id=name, hidden=True, **controls.data(answer="")) for name in (Id.DRAWN, Id.OPENED)),
    ]
    return html.Div(
        [_header(lesson, part), _words(lesson, part), _bench(part), _exercise(part), *stores],
        id="lesson",
        **controls.data(mount="lesson", boot=json.dumps(boot), name=name, part=part.name),
    )


def _lesson(name: str) -> Lesson:
    if name not in LESSONS:
        raise NotFoundError(f"There is no lesson {name!r:.60}. The lessons are: {', '.join(LESSONS)}.")
    return LESSONS[name]


def _respond(data: object, answer: Answer) -> dict[str, Any]:
    try:
        request = Request.model_validate(data)
    except ValueError:
        return {"problem": "The request is not valid. Reload the page."}
    try:
        part = _lesson(request.lesson).part(request.part)
        # Anybody may ask, so only a few are worked on at a time.
        with services().lesson_budget.spending(1):
            return {"serial": request.serial, **answer(part, *settle(part.controls, request.values))}
    except ConneegError as error:
        return {"serial": request.serial, "problem": str(error)}


def _drawn(part: Part, values: Values, settled: list[Control]) -> dict[str, Any]:
    state = {"values": values, "controls": _plain(settled)}
    try:
        result = part.draw(values)
    except ConneegError as error:
        return {**state, "problem": str(error)}
    numbers = [
        {"name": name, "label": number.label, "text": number.text, "remark": number.remark}
        for name, number in result.numbers.items()
    ]
    return {
        **state,
        "plots": {area: vars(plot) for area, plot in result.plots.items()},
        "numbers": numbers,
        "note": result.note,
        "buttons": [asdict(button) for button in result.buttons],
        "links": [(label, address(path)) for label, path in result.links],
        "is_simulated": part.simulation is not None and not values.get("recording"),
    }


def _opened(part: Part, values: Values, _: list[Control]) -> dict[str, Any]:
    simulation = part.simulation(values) if part.simulation else None
    if simulation is None:
        raise SettingsError("There are no simulated signals here to open.")
    return {"address": address(dashboard_path(simulation))}


def _plain(settled: list[Control]) -> list[dict[str, Any]]:
    return [control.plain() for control in settled]


def _header(lesson: Lesson, shown: Part) -> Component:
    names = list(LESSONS)
    place = names.index(lesson.name)
    neighbours = [
        html.A(
            label,
            href=address(lesson_path(names[other])),
            rel=relation,
            title=LESSONS[names[other]].title,
            className="button",
        )
        for label, relation, other in (("‹ Previous", "prev", place - 1), ("Next ›", "next", place + 1))
        if 0 <= other < len(names)
    ]
    current: dict[str, Any] = {"aria-current": "page"}
    tabs = [
        html.A(
            part.title,
            href=address(lesson_path(lesson.name, part.name)),
            **(current if part is shown else {}),
        )
        for part in lesson.parts
    ]
    return html.Header(
        [
            wordmark(),
            html.A("Lessons", href=address("learn")),
            html.H1(f"{place + 1}. {lesson.title}"),
            html.Nav(tabs if len(tabs) > 1 else [], className="parts"),
            html.Nav(neighbours, className="neighbours"),
            display_buttons(),
        ]
    )


def _unbroken(words: str) -> str:
    """Keeps "k − 1" and "r = 0.9" on one line."""
    return re.sub(r" ([−=+]) ", "\u00a0\\1\u00a0", words)


def _words(lesson: Lesson, part: Part) -> Component:
    credit = html.P(f"After {lesson.source}.", className="credit")
    return html.Section([*(html.P(_unbroken(words)) for words in part.text), credit], className="words")


def _exercise(part: Part) -> Component:
    answer = html.Details([html.Summary("Answer"), html.P(_unbroken(part.answer))])
    return html.Section(
        [html.P([html.Strong("Try this. "), _unbroken(part.question)]), answer], className="exercise"
    )


def _bench(part: Part) -> Component:
    opening = html.Div(
        [simulated_badge(), html.Button("Open in the dashboard", id="open-simulation")],
        id="simulation",
        className="buttons",
    )
    return html.Main(
        [
            dcc.Markdown(f"$$\n{part.formula}\n$$", mathjax=True, className="formula"),
            html.Div(id="plots", style={"gridTemplate": part.grid}),
            html.Div(id="numbers", role="status"),
            html.P(id="lesson-note", role="status"),
            html.Div(id="inputs"),
            html.Div(
                [*(html.Div(id=row, className="buttons") for row in ("presets", "switches")), opening],
                className="shortcuts",
            ),
        ]
    )
