"""The homework: find a seizure's start, end and onset channels, and then see the answer."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.signals import Signals
from conneeg.dashboard.access.handles import current_owner, open_handle, services
from conneeg.dashboard.first_view import first_view
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.homework.cases import Case, keyed_marks, marked_case, simulated_case
from conneeg.dashboard.lessons.homework.plots import ROWS, Line, course_figure, traces_figure
from conneeg.dashboard.lessons.inputs import (
    Choice,
    Control,
    Key,
    Slider,
    Switch,
    Ticks,
    Values,
    Whole,
    lesson_path,
    steps,
)
from conneeg.dashboard.lessons.lesson import RUMMEL, Button, Lesson, Number, Part, Plot, Result, Simulation
from conneeg.dashboard.panels.matrix import Roster
from conneeg.errors import MeasureError
from conneeg.store.links import is_token

_LAST_SEED = 999_999
_MOST_MARKS = 5000
_ONLY_THE_OWNER = (
    "Only you can open this homework. For a class, share the recording with its marks in the dashboard, "
    "and choose that link here. Whoever has the link can also look the marks up."
)


def case_of(values: Values) -> Case:
    if values["recording"]:
        return marked_case(values["recording"], values["start_mark"], values["end_mark"])
    return simulated_case(values["seed"])


def _channels(case: Case) -> tuple[Signals, Roster]:
    signals = Signals(case.recording, case.settings)
    signals.require_several()
    return signals, Roster(signals.names, {trace.name: trace for trace in signals.traces})


def _controls(values: Values) -> Iterator[Control]:
    yield Key("recording", "Recording", "", hidden=True)
    if values["recording"]:
        yield Key("start_mark", "Mark at the start", "", hidden=True)
        yield Key("end_mark", "Mark at the end", "", hidden=True)
    else:
        yield Whole("seed", "Case", 1, 0, _LAST_SEED, resets=True)
    case = case_of(values)
    (first, last), (_, channels) = case.span, _channels(case)
    times = steps(first, last, 0.25)
    yield Slider("cursor", "Look at", first + 5, times, "s")
    yield Slider("start", "Your start", first, times, "s", leads="cursor")
    yield Slider("end", "Your end", last, times, "s", leads="cursor")
    yield Slider("page", "Page", 10, (2, 5, 10, 20), "s")
    yield Slider("gain", "Gain", 1, (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3), "×")
    if len(channels.names) > ROWS:
        yield Slider("row", "From row", 1, steps(1, len(channels.names) - ROWS + 1, 1))
    yield Ticks("channels", "Onset channels", (), dict(zip(channels.names, channels.labels, strict=True)))
    yield Switch("derivative", "First derivative", False)
    yield Switch("reveal", "Reveal the answer", False)


def draw(values: Values) -> Result:
    case = case_of(values)
    signals, channels = _channels(case)
    derivative, cursor = values["derivative"], values["cursor"]
    own = [Line("your start", values["start"]), Line("your end", values["end"])]
    marks = [mark for mark in own if mark.time not in case.span] + (
        _answers(case) if values["reveal"] else []
    )
    traces = traces_figure(case, signals, channels, values, marks)
    title = ("First derivative" if derivative else "Traces") + " (simulated)" * case.recording.is_simulated
    if "row" in values:
        title += f", rows {values['row']} to {values['row'] + ROWS - 1} of {len(channels.names)}"
    plots = {
        "traces": Plot(title, traces, sets="cursor"),
        "course": _course(case, derivative, cursor, marks),
    }
    numbers, note = _errors(case, values) if values["reveal"] else (_guesses(case, values), "")
    try:
        matrix = correlation_at(case.recording, case.settings.replace(derivative=derivative), cursor).matrix
        plots["matrix"] = Plot(
            "Correlation in the shaded window", charts.correlation_figure(channels, matrix)
        )
    except MeasureError as error:
        note = f"{note} {error}"
    if values["end"] <= values["start"]:
        note = f"Your end does not come after your start. {note}"
    buttons = [Button("Start here", copies={"start": "cursor"}), Button("End here", copies={"end": "cursor"})]
    if not values["recording"]:
        next_case = Button("Next case", {"seed": (values["seed"] + 1) % (_LAST_SEED + 1)})
        return Result(plots, numbers, note.strip(), [*buttons, next_case])
    view = first_view(case.recording).replace(**_view(case, values))
    link = ("Open in the dashboard", f"r/{values['recording']}?{view.to_query(findings=())}")
    return Result(plots, numbers, note.strip(), buttons, [link])


def _course(case: Case, derivative: bool, cursor: float | None, marks: list[Line]) -> Plot:
    title = f"Eigenvalues against the first {case.baseline[1] - case.baseline[0]:g} s"
    return Plot(title, course_figure(case, derivative, cursor, marks), "" if cursor is None else "cursor")


def _answers(case: Case) -> list[Line]:
    times = {"true start": case.start, "true end": case.end}
    return [Line(words, time, is_answer=True) for words, time in times.items() if time is not None]


def _guesses(case: Case, values: Values) -> dict[str, Number]:
    numbers = {
        name: Number(f"Your {name}", "not set")
        if values[name] == unset
        else Number(f"Your {name}", values[name], 2, "s")
        for name, unset in zip(("start", "end"), case.span, strict=True)
    }
    return {**numbers, "channels": Number("Your onset channels", len(values["channels"]), 0, "ticked")}


def _errors(case: Case, values: Values) -> tuple[dict[str, Number], str]:
    numbers = {}
    for name, truth, unset in zip(("start", "end"), (case.start, case.end), case.span, strict=True):
        if truth is None:
            numbers[name] = Number(f"The {name}", "not marked")
        elif values[name] == unset:
            numbers[name] = Number(f"True {name}", truth, 1, "s; you set none")
        else:
            error = values[name] - truth
            side = "late" if error > 0 else "early"
            numbers[name] = Number(f"True {name}: {truth:.1f} s. You were", abs(error), 1, f"s {side}")
    if not case.channels:
        return numbers, f"The mark at the start reads “{case.mark[:200]}”. Channels are not scored."
    found = len(set(values["channels"]) & set(case.channels))
    remark = f"of {len(case.channels)}, and {len(values['channels']) - found} wrong"
    numbers["channels"] = Number(f"Onset in {', '.join(case.channels)}. You found", found, 0, remark)
    return numbers, ""


def _view(case: Case, values: Values) -> dict[str, object]:
    start = max(case.span[0], values["cursor"] - values["page"] / 2)
    cursor = round(values["cursor"] / case.settings.step) * case.settings.step
    place = {"cursor": cursor, "start": start, "page": values["page"], "baseline": case.baseline}
    return {**place, "derivative": values["derivative"], "hide_marks": True}


def simulation(values: Values) -> Simulation | None:
    if values["recording"]:
        return None
    case = case_of(values)
    return Simulation(f"Homework case {values['seed']}", case.recording, _view(case, values))


def _own_handles() -> Iterator[tuple[str, str]]:
    """The asker's recordings, each followed by those of its links that a class could use."""
    for entry in services().library.recent(current_owner()):
        if entry.is_confirmed:
            yield entry.id, entry.name
        for link in services().links.of(entry.id):
            if link.terms.has_marks and not link.parent:
                yield link.token, f"{entry.name}, by the link {link.token[:6]}…"


def _setup_controls(values: Values) -> Iterator[Control]:
    recordings = {"": "Choose…", **dict(_own_handles())}
    yield Choice("recording", "Your recording", "", recordings, resets=True)
    if values["recording"]:
        marks = islice(keyed_marks(open_handle(values["recording"])).items(), _MOST_MARKS)
        options = {key: f"{mark.onset:.1f} s: {mark.text[:80]}" for key, mark in marks}
        yield Choice("start_mark", "Mark at the start", "", {"": "Choose…"} | options)
        yield Choice("end_mark", "Mark at the end", "", {"": "None"} | options)


def draw_setup(values: Values) -> Result:
    if not values["recording"]:
        note = "Choose one of your recordings. To add one, drop it on the start page or open the demo."
        return Result({}, {}, note, links=[("Start page", "")])
    if not values["start_mark"]:
        count = len(keyed_marks(open_handle(values["recording"])))
        note = (
            "Choose the mark at which the seizure starts."
            if count
            else "This recording has no marks. Add them in the dashboard."
        )
        return Result({}, {}, note + f" Only the first {_MOST_MARKS} are listed." * (count > _MOST_MARKS))
    case = case_of(values)
    numbers = {
        "start": Number("Hidden start", case.start, 1, "s"),
        "end": Number("Hidden end", "none") if case.end is None else Number("Hidden end", case.end, 1, "s"),
        "span": Number("The class sees", "{} to {}".format(*case.span), remark="s"),
    }
    link = ("Open the homework, then share its address", lesson_path("homework", "case", **values))
    note = "" if is_token(values["recording"]) else _ONLY_THE_OWNER
    return Result({"course": _course(case, False, None, _answers(case))}, numbers, note, links=[link])


_CASE = Part(
    "case",
    "Find the seizure",
    (
        "This recording holds a seizure, and its marks are hidden. When does it start, when does it end, "
        "and on which channels does it begin?",
        "The map shows how far each eigenvalue has moved from its baseline: red above, blue below. Click it "
        "or the traces to move there. A focal start may hardly show in it, so search the traces before the "
        "change, too.",
        "Mark the start and the end, and tick the channels that change first. Repeat with the first "
        "derivative, and only then reveal the answer.",
        "Everyone who opens this address gets the same case. It holds your marks too, so share it before "
        "you begin.",
    ),
    r"z_i(t)=\frac{\lambda_i(t)-\text{baseline mean}}{\text{baseline SD}}\qquad\quad x'_t=x_{t+1}-x_t",
    "Why can the first derivative show an onset that the plain signals hide?",
    "Differencing weighs each rhythm roughly by its frequency. Slow waves dominate the plain signals, and so "
    "their correlations, while many seizures begin with small, fast activity on a few contacts. In the "
    "derivative, that activity stands out.",
    _controls,
    '"traces matrix" 1.25fr "traces course" 1fr / 1.6fr 1fr',
    draw,
    simulation,
)
_SETUP = replace(
    _CASE,
    name="own",
    title="Set your own",
    text=(
        "For lecturers: choose a recording of yours, and say which of its marks are the start and the end "
        "of the seizure. If one mark spans the whole seizure, choose it for both. Onset channels are scored "
        "if the start is a mark that you made in the dashboard, with its channels.",
        "The class gets the seizure with uneven margins around it. Their address holds keys to the "
        "marks, but neither their times nor their texts. This page shows both, so keep it off the projector.",
    ),
    controls=_setup_controls,
    grid='"course" 1fr / 1fr',
    draw=draw_setup,
    simulation=None,
)
LESSON = Lesson(
    "homework", "Homework", "Find a hidden seizure's start, end and onset channels.", RUMMEL, [_CASE, _SETUP]
)
