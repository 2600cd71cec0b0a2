"""The homework: find a seizure's start, end and onset channels, and then see the answer."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.signals import Signals
from conneeg.dashboard.access.handles import current_owner, open_handle, services
from conneeg.dashboard.first_view import first_view
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.homework.answer import answer_lines, errors, explanation, first_traces
from conneeg.dashboard.lessons.homework.cases import Case, keyed_marks, marked_case, simulated_case
from conneeg.dashboard.lessons.homework.plots import ROWS, Line, course_figure, rows_shown, traces_figure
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
from conneeg.dashboard.pages.toolbar import MONTAGES
from conneeg.dashboard.panels.matrix import Roster
from conneeg.errors import MeasureError
from conneeg.measures.onset.sites import listed
from conneeg.store.links import is_token

_LAST_SEED = 999_999
_MOST_MARKS = 5000
_ONLY_THE_OWNER = (
    "Only you can open this homework. For a class, share the recording with its marks in the dashboard, "
    "and choose that link here."
)
_HOLDERS = "Whoever has the link can also open all that it holds, and look the marks up."


def case_of(values: Values) -> Case:
    montage = values.get("montage", "recorded")
    if values["recording"]:
        return marked_case(values["recording"], values["start_mark"], values["end_mark"], montage)
    return simulated_case(values["seed"], montage)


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
    yield Choice("montage", "Montage", "recorded", MONTAGES, clears=("row", "channels"))
    yield Switch("derivative", "First derivative", False)
    yield Switch("reveal", "Reveal the answer", False, clears=("cursor", "row"))
    case = case_of(values)
    (first, last), (_, channels) = case.span, _channels(case)
    times = steps(first, last, 0.25)
    at_onset = min(times, key=lambda time: abs(time - case.start))
    yield Slider("cursor", "Look at", at_onset if values["reveal"] else first + 5, times, "s")
    yield Slider("start", "Your start", first, times, "s", leads="cursor")
    yield Slider("end", "Your end", last, times, "s", leads="cursor")
    yield Slider("page", "Page", 10, (2, 5, 10, 20), "s")
    yield Slider("gain", "Gain", 1, (0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3), "×")
    if (last_row := len(channels.names) - ROWS + 1) > 1:
        leading = first_traces(case) if values["reveal"] else ()
        row = channels.names.index(leading[0]) + 1 - ROWS // 2 if leading else 1
        yield Slider("row", "From row", min(max(row, 1), last_row), steps(1, last_row, 1))
    options = dict(zip(channels.names, channels.labels, strict=True))
    yield Ticks("channels", "Onset channels", (), options, hidden=True)


def draw(values: Values) -> Result:
    case = case_of(values)
    signals, channels = _channels(case)
    derivative, cursor, is_revealed = values["derivative"], values["cursor"], values["reveal"]
    own = [Line("your start", values["start"]), Line("your end", values["end"])]
    marks = [mark for mark in own if mark.time not in case.span] + (answer_lines(case) if is_revealed else [])
    traces = traces_figure(case, signals, channels, values, marks, first_traces(case) if is_revealed else ())
    labels = dict(zip(channels.names, channels.labels, strict=True))
    title = ("First derivative" if derivative else "Traces") + " (simulated)" * case.recording.is_simulated
    if "row" in values:
        title += f", rows {values['row']} to {values['row'] + ROWS - 1} of {len(channels.names)}"
    plots = {
        "traces": Plot(title, traces, "cursor", list(labels.items())[rows_shown(values)], "channels", "row"),
        "course": _course(case, derivative, cursor, marks),
    }
    numbers = errors(case, values, labels) if is_revealed else _guesses(case, values, labels)
    note = explanation(case, labels) if is_revealed else ""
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


def _guesses(case: Case, values: Values, labels: Mapping[str, str]) -> dict[str, Number]:
    numbers = {
        name: Number(f"Your {name}", "not set")
        if values[name] == unset
        else Number(f"Your {name}", values[name], 2, "s")
        for name, unset in zip(("start", "end"), case.span, strict=True)
    }
    ticked = listed([labels[name] for name in values["channels"]]) or "tick them beside the traces"
    return {**numbers, "channels": Number("Your onset channels", len(values["channels"]), 0, ticked)}


def _view(case: Case, values: Values) -> dict[str, object]:
    start = max(case.span[0], values["cursor"] - values["page"] / 2)
    cursor = round(values["cursor"] / case.settings.step) * case.settings.step
    place = {"cursor": cursor, "start": start, "page": values["page"], "baseline": case.baseline}
    return {
        **place,
        "montage": values["montage"],
        "channel": _channels(case)[1].names[0],
        "derivative": values["derivative"],
        "hide_marks": True,
    }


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
        "span": Number("The exercise shows", "{} to {}".format(*case.span), remark="s"),
    }
    link = ("Open the homework, then share its address", lesson_path("homework", "case", **values))
    note = _HOLDERS if is_token(values["recording"]) else f"{_ONLY_THE_OWNER} {_HOLDERS}"
    return Result({"course": _course(case, False, None, answer_lines(case))}, numbers, note, links=[link])


_CASE = Part(
    "case",
    "Find the seizure",
    (
        "This recording holds a seizure, and its marks are hidden. When does it start, when does it end, "
        "and on which channels does it begin?",
        "The map shows how far each eigenvalue has moved from its baseline: red above, blue below. Click it "
        "or the traces to move there. A focal start may hardly show in it, so search the traces before the "
        "change, too.",
        "Mark the start and the end, and tick the traces that change first, at their labels. Try another "
        "montage and the first derivative, and only then reveal the answer.",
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
    is_for_talks=False,
)
LESSON = Lesson(
    "homework", "Homework", "Find a hidden seizure's start, end and onset channels.", RUMMEL, [_CASE, _SETUP]
)
