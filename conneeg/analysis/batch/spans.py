"""The correlation integrals and the dimension of every channel, over consecutive spans."""

from contextlib import suppress
from typing import Any, get_args

import numpy as np

from conneeg.analysis.batch.tables import Axis, Part, Plan, Table, Variable
from conneeg.analysis.dimension import integral_at
from conneeg.analysis.dynamics import indices_at, surrogate_test_at
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.tasks import Task
from conneeg.errors import MeasureError
from conneeg.measures.dimension import Kernel, correlation_dimension
from conneeg.recordings.recording import Recording

_INTEGRALS_A_PART = 32
_EMBEDDINGS, _RADII = 20, 40
_EACH = ("time", "channel")
_SPAN = {
    "start": Variable(("time",), "start of the span", "s", np.float64),
    "stop": Variable(("time",), "end of the span", "s", np.float64),
}
_RESULTS = {
    "radius": Variable((*_EACH, "radius_index"), "radius, for the signal divided by the sum of its moduli"),
    "classic": Variable((*_EACH, "embedding", "radius_index"), "classic correlation integral"),
    "modified": Variable((*_EACH, "embedding", "radius_index"), "modified correlation integral"),
    "slope": Variable((*_EACH, "kernel", "embedding"), "slope of log C against log r in its scaling region"),
    "dimension": Variable((*_EACH, "kernel"), "correlation dimension; NaN unless the slopes saturate"),
    "verdict": Variable((*_EACH, "kernel"), "the dimension in words, or why there is none", kind=str),
    "paper_index": Variable(
        _EACH, "modified integral at the paper's m and radius; an index, not a dimension"
    ),
    "effective_dimension": Variable(
        _EACH, "slope of log C from C = 0.005 to 0.1 at m = 15; an index, not a dimension"
    ),
    "nonlinear": Variable(
        _EACH, "1 if it differs from linear noise, 0 if not; NaN if too unsteady or short to tell"
    ),
    "lag": Variable(_EACH, "lag of the embedding", "samples"),
    "theiler": Variable(_EACH, "Theiler window", "samples"),
    "sfreq": Variable(_EACH, "sampling rate after decimation", "Hz"),
}
_INNER_AXES = {
    "kernel": Axis(get_args(Kernel), "the integral that is fitted"),
    "embedding": Axis(np.arange(_EMBEDDINGS) + 1, "embedding dimension m"),
    "radius_index": Axis(np.arange(_RADII), "position among the radii, smallest first"),
}


def plan_dimension(recording: Recording, settings: Settings) -> Plan:
    names = Signals(recording, settings).names
    if not names:
        raise MeasureError("This needs a good brain channel, and the recording has none.")
    spans = _spans(recording, settings)
    axes = {
        "time": Axis([_centre(recording, span) for span in spans], "centre of the span", "s"),
        "channel": Axis(names, "channel"),
        **_INNER_AXES,
    }
    count = max(1, _INTEGRALS_A_PART // len(names))
    tasks = [Task(_part, settings, tuple(spans[at : at + count])) for at in range(0, len(spans), count)]
    return Plan(Table("Correlation integrals and dimension", axes, _SPAN | _RESULTS), tasks)


def _spans(recording: Recording, settings: Settings) -> list[tuple[int, int]]:
    """In samples. The last span of a run ends with it, so it may overlap the one before."""
    length = max(1, round(settings.dimension_window * recording.sfreq))
    return [
        (max(run.first, min(first, run.end - length)), min(first + length, run.end))
        for run in recording.runs
        for first in range(run.first, run.end, length)
    ]


def _centre(recording: Recording, span: tuple[int, int]) -> float:
    return sum(span) // 2 / recording.sfreq


def _part(recording: Recording, settings: Settings, *spans: tuple[int, int]) -> Part:
    names = Signals(recording, settings).names
    results = [
        [_result(recording, settings, _centre(recording, span), name) for name in names] for span in spans
    ]
    part: Part = {
        name: np.array([[result[name] for result in row] for row in results], variable.kind)
        for name, variable in _RESULTS.items()
    }
    return part | dict(zip(_SPAN, np.array(spans).T / recording.sfreq, strict=True))


def _result(recording: Recording, settings: Settings, cursor: float, channel: str) -> dict[str, Any]:
    try:
        found = integral_at(recording, settings, cursor, channel)
    except MeasureError as error:
        return {
            name: np.full(
                [np.size(_INNER_AXES[axis].values) for axis in variable.dimensions[len(_EACH) :]],
                str(error) if variable.kind is str else np.nan,
            )
            for name, variable in _RESULTS.items()
        }
    fits = [correlation_dimension(found.integral, kernel) for kernel in get_args(Kernel)]
    indices, differs = np.full(2, np.nan), None
    with suppress(MeasureError):
        indices = indices_at(recording, settings, cursor, channel).indices.values
        differs = surrogate_test_at(recording, settings, cursor, channel).differs
    return {
        "paper_index": indices[0],
        "effective_dimension": indices[1],
        "nonlinear": np.nan if differs is None else float(differs),
        "radius": found.integral.radii,
        "classic": found.integral.classic,
        "modified": found.integral.modified,
        "slope": [fit.slopes for fit in fits],
        "dimension": [np.nan if fit.dimension is None else fit.dimension for fit in fits],
        "verdict": [fit.verdict for fit in fits],
        "lag": found.lag,
        "theiler": found.theiler,
        "sfreq": found.sfreq,
    }
