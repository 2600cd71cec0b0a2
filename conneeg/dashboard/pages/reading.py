"""The page that asks what a file leaves open: its rate, unit, variable, orientation or encoding."""

import dataclasses
from enum import StrEnum
from typing import Any

import numpy as np
from dash import Dash, Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from conneeg.dashboard import controls, figures
from conneeg.dashboard.access.handles import address, owned_entry, services
from conneeg.dashboard.pages.frame import sheet
from conneeg.errors import ConneegError, MissingOptionError, RecordingError
from conneeg.recordings.log import counted, listing
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.recording import Recording
from conneeg.recordings.settling import brain_channels_by_rate
from conneeg.store.library import Entry

# Lets the samples be previewed, against their number, before the rate is known.
_STAND_IN_RATE = 1000.0
_PREVIEW_CHANNELS = 12
_PREVIEW_SAMPLES = 2000
_UNITS = ("µV", "mV", "V", "nV")
_ORIENTATIONS = {"channels_in_columns": "One channel a column", "channels_in_rows": "One channel a row"}
_ENCODINGS = ("utf-8", "cp1252", "latin-1", "cp1250", "cp1251", "gbk", "big5", "shift_jis", "euc-kr")


class Id(StrEnum):
    HANDLE = "reading-handle"
    SFREQ = "sfreq"
    RATES = "rates"
    UNIT = "unit"
    VARIABLE = "variable"
    ORIENTATION = "orientation"
    ENCODING = "encoding"
    QUESTION = "question"
    PREVIEW = "preview"
    OPEN = "open-recording"
    OUTCOME = "reading-outcome"


_ANSWERS = (Id.SFREQ, Id.UNIT, Id.VARIABLE, Id.ORIENTATION, Id.ENCODING)


def layout(entry: Entry) -> Component:
    options = entry.options
    rate = dcc.Input(
        id=Id.SFREQ,
        type="text",
        value=f"{options.sfreq:.12g}" if options.sfreq else "",
        autoFocus=True,
        autoComplete="off",
    )
    fields = {
        "Sampling rate (Hz)": rate,
        "Unit of the numbers": _list(Id.UNIT, list(_UNITS), options.unit),
        "Recording or variable": _list(
            Id.VARIABLE, [options.variable] if options.variable else [], options.variable
        ),
        "Orientation": _list(Id.ORIENTATION, _ORIENTATIONS, options.orientation),
        "Text encoding": _list(Id.ENCODING, list(_ENCODINGS), options.encoding),
    }
    return sheet(
        html.H1(f"How should {entry.name} be read?"),
        html.Div(id=Id.QUESTION, role="status"),
        html.Div(
            [html.Label([html.Span(name), field]) for name, field in fields.items()], className="fields"
        ),
        _rate_choice(entry),
        html.P(
            "If you correct the rate, your marks, seizures and slides stay with their samples, and so move "
            "in seconds. History can take this back.",
            className="note",
            hidden=not (entry.is_confirmed and entry.options.sfreq),
        ),
        html.Div([html.Button("Open", id=Id.OPEN, className="primary", disabled=True)], className="buttons"),
        html.Div(id=Id.OUTCOME),
        html.Div(id=Id.PREVIEW),
        dcc.Store(id=Id.HANDLE, data=entry.id),
    )


def register(app: Dash) -> None:
    app.clientside_callback(  # type: ignore[no-untyped-call]
        "(rate) => rate", Output(Id.SFREQ, "value"), Input(Id.RATES, "value"), prevent_initial_call=True
    )

    @app.callback(
        Output(Id.QUESTION, "children"),
        Output(Id.PREVIEW, "children"),
        Output(Id.VARIABLE, "options"),
        Output(Id.OPEN, "disabled"),
        State(Id.HANDLE, "data"),
        *(Input(answer, "value") for answer in _ANSWERS),
    )
    def preview(handle: str, *answers: Any) -> tuple[object, ...]:
        try:
            return _try_reading(owned_entry(handle), _options(*answers))
        except MissingOptionError as error:
            choices = list(error.choices) if error.option == "variable" else no_update
            return html.P(str(error), className="question"), None, choices, True
        except ConneegError as error:
            return html.P(str(error), className="problem"), None, no_update, True

    @app.callback(
        Output(Id.OUTCOME, "children"),
        Input(Id.OPEN, "n_clicks"),
        Input(Id.SFREQ, "n_submit"),
        State(Id.HANDLE, "data"),
        *(State(answer, "value") for answer in _ANSWERS),
        prevent_initial_call=True,
    )
    def confirm(clicks: int, submits: int, handle: str, *answers: Any) -> Component:
        try:
            entry = services().library.confirm(owned_entry(handle), _options(*answers))
        except ConneegError as error:
            return html.P(str(error), role="alert", className="problem")
        return html.Div(**controls.data(mount="redirect", to=address(f"r/{entry.id}")))


def _rate_choice(entry: Entry) -> Component:
    """Shown where the brain channels have several rates, as microwires and clinical contacts do."""
    rates, chosen = {}, None
    try:
        recording, _ = services().library.open(entry)
    except MissingOptionError as error:
        rates = {rate: f"The channels at {rate} Hz" for rate in error.choices if error.option == "sfreq"}
    except ConneegError:
        pass  # The preview says why.
    else:
        rates = {
            f"{rate:.7g}": f"{counted(len(names), 'channel')} at {rate:.7g} Hz: {listing(names, limit=4)}"
            for rate, names in brain_channels_by_rate(recording.channels).items()
        }
        chosen = f"{recording.sfreq:.7g}"
    options = [{"label": label, "value": rate} for rate, label in rates.items()]
    question = html.P("Only channels of one rate can be analysed together. Which?", className="question")
    return html.Div([question, dcc.RadioItems(options, chosen, id=Id.RATES)], hidden=len(rates) < 2)


def _list(identifier: Id, options: Any, value: str | None) -> Component:
    return dcc.Dropdown(options, value, id=identifier, placeholder="From the file", searchable=False)


def _options(sfreq: str | None, *others: Any) -> ReadOptions:
    typed = (sfreq or "").strip().lower().removesuffix("hz").strip()
    whole, comma, fraction = typed.partition(",")
    if comma and len(fraction) == 3 and len(whole) < 3:
        raise RecordingError(
            f"{typed} could be {whole}{fraction} Hz or {whole}.{fraction} Hz. Type one of these."
        )
    try:
        rate = float(typed.replace(",", ".")) if typed else None
    except ValueError:
        raise RecordingError(f"The sampling rate must be a number of Hz, not {sfreq!r}.") from None
    return ReadOptions(rate, *(answer or None for answer in others))


def _try_reading(entry: Entry, options: ReadOptions) -> tuple[object, ...]:
    library = services().library
    try:
        recording, _ = library.open(entry, options)
    except MissingOptionError as error:
        if error.option != "sfreq" or error.choices:
            raise
        recording, _ = library.open(entry, dataclasses.replace(options, sfreq=_STAND_IN_RATE))
        question = html.P(
            "The file holds no sampling rate. At what rate was it recorded?", className="question"
        )
        return question, _preview(recording, has_rate=False), no_update, True
    notices = html.Ul([html.Li(notice) for notice in recording.notices], className="notices")
    return (
        [html.P("Check the preview, then open it."), notices],
        _preview(recording, has_rate=True),
        no_update,
        False,
    )


def _preview(recording: Recording, has_rate: bool) -> list[Component]:
    channels = sorted(recording.channels, key=lambda channel: not channel.is_brain)[:_PREVIEW_CHANNELS]
    run = recording.runs[0]
    samples = recording.read_samples(run.first, run.first + min(run.length, _PREVIEW_SAMPLES), channels)
    samples = np.ma.masked_invalid(samples).anom(axis=1).filled(np.nan)
    swing = float(np.median(np.nan_to_num(np.fmax.reduce(samples, axis=1) - np.fmin.reduce(samples, axis=1))))
    x = figures.array(np.arange(samples.shape[1]) / (recording.sfreq if has_rate else 1))
    line = {"color": figures.BLUE, "width": 1}
    drawn = figures.figure(
        [
            {"x": x, "y": figures.array(row / (swing or 1) - index), "mode": "lines", "line": line}
            for index, row in enumerate(samples)
        ],
        (80, 10, 6, 40),
        xaxis=figures.axis("time (s)" if has_rate else "sample"),
        yaxis=figures.axis(
            tickvals=[-index for index in range(len(channels))],
            ticktext=[figures.text(channel.name) for channel in channels],
            range=[-len(channels), 1],
        ),
        height=340,
    )
    stored = sum(run.length for run in recording.runs)
    length = f", which last {recording.duration:.4g} s" if has_rate else ""
    count = len(recording.channels)
    spanned = np.format_float_positional(swing, precision=3, fractional=False, trim="-")
    words = (
        f"{count} channel{'s' * (count != 1)} of {stored:,} samples{length}. "
        f"A typical trace spans {spanned} µV here."
    )
    return [html.P(words), dcc.Graph(figure=drawn, config={"staticPlot": True}, style={"height": 340})]
