"""The results that a page holds for one view, each packed on its own so that the reader unpacks few."""

import base64
import gzip
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from flask import json

from conneeg.analysis.settings import CORRELATION_FIELDS, SIGNAL_FIELDS
from conneeg.dashboard.access.handles import services
from conneeg.dashboard.access.limits import check_reading
from conneeg.dashboard.exports.captions import settings_line
from conneeg.dashboard.exports.drawings import visible_panels
from conneeg.dashboard.onsets.ranking import picked_ranking
from conneeg.dashboard.outline import outline_of
from conneeg.dashboard.panels import PANELS
from conneeg.dashboard.panels.panel import Panel
from conneeg.dashboard.panels.states import state_of
from conneeg.dashboard.rows import arrange
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.dashboard.strips.courses import courses_between
from conneeg.dashboard.strips.overview import overview_so_far
from conneeg.dashboard.view import FREE_IN_A_PAGE, View
from conneeg.errors import MeasureError, StoreError

# A page's reader can change no setting.
_ADVICE = re.compile(r"(?<=\.) (Choose|Change the|Mark the) [^.]*\.$")
_OVERVIEW_BINS = 2048
_LEVELS = 32767
_NO_SAMPLE = -32768
_STATED_SETTINGS = ("montage", "high_pass", "low_pass", "notch", "window", "derivative")


@dataclass(frozen=True)
class Series:
    """Answers that the browser finds under `name`: one for each cursor, or a single one under "".

    Views with equal `key` share it. `answer` may raise `PendingError`.
    """

    name: str
    key: str
    answer: Callable[[Scene], Any]
    view: View
    cursors: tuple[float | None, ...] = (None,)

    @property
    def first_shown(self) -> float | None:
        return min(self.cursors, key=lambda one: abs((one or 0) - self.view.cursor))


def series_of(scene: Scene) -> Iterator[Series]:
    view = scene.view
    whole = view.replace(hidden_parts=(), overview=None, enlarged="")
    yield Series("outline", _key(view, View.model_fields), _outline, whole)
    yield Series("overview", _key(view, CORRELATION_FIELDS), _overview, whole)
    yield Series("courses", _key(view, View.model_fields), _courses, whole)
    if view.layout == "onset":
        yield Series("onset", _key(view, View.model_fields), _ranking, whole)
    cursors = tuple(scene.grid.time(index) for stretch in scene.grid.stretches for index in stretch)
    for panel in _panels_of(view):
        fields = View.model_fields.keys() - panel.ignored_fields(PANELS.values())
        drawn = view.replace(enlarged=panel.id if view.enlarged == panel.id else "")
        yield Series(panel.id, _key(view, fields), partial(_panel, panel), drawn, cursors)


def packed(answer: object) -> str:
    return base64.b64encode(gzip.compress(json.dumps(answer).encode(), 6, mtime=0)).decode()


def samples_key(view: View) -> str:
    return _key(view, set(SIGNAL_FIELDS) - {"analysed"})


def samples_size(scene: Scene) -> int:
    runs = scene.recording.runs
    return round(len(scene.traces) * (runs[-1].end - runs[0].first) * 2 * 4 / 3)


def samples(scene: Scene) -> dict[str, Any]:
    """The traces as on screen, in 16 bits each: a value is `offsets[row] + steps[row] * number`."""
    signals, rows = scene.signals, range(len(scene.traces))
    first, end = scene.recording.runs[0].first, scene.recording.runs[-1].end
    with services().sample_budget.spending(
        check_reading(signals, (end - first) / scene.recording.sfreq, rows)
    ):
        values = signals.read_samples(first, end, rows)
        values[~np.isfinite(values)] = np.nan
        low, high = (np.nan_to_num(reduce(values, axis=1)) for reduce in (np.fmin.reduce, np.fmax.reduce))
        offsets, steps = (low + high) / 2, (high - low) / (2 * _LEVELS)
        values -= offsets[:, None]
        values /= np.where(steps > 0, steps, 1)[:, None]
        numbers = np.nan_to_num(values.round(out=values), copy=False, nan=_NO_SAMPLE).astype("<i2")
    return {
        "first": first,
        "names": list(scene.traces),
        "offsets": offsets.tolist(),
        "steps": steps.tolist(),
        "no_sample": _NO_SAMPLE,
        "numbers": base64.b64encode(numbers.tobytes()).decode(),
    }


def _key(view: View, fields: Iterable[str]) -> str:
    return view.model_dump_json(include=set(fields) - set(FREE_IN_A_PAGE))


def _panels_of(view: View) -> list[Panel]:
    """Those on show, and those that come back when the reader leaves a large panel or the layout."""
    plain = view.replace(enlarged="", drawer="pair" if view.pair else "")
    shown = [*visible_panels(view), *visible_panels(plain), *visible_panels(plain.replace(layout="linked"))]
    return [panel for panel in PANELS.values() if panel in shown]


def _outline(scene: Scene) -> dict[str, Any]:
    """The browser arranges the rows, starting from one of the two `orders`."""
    traces, channels = list(scene.traces.values()), scene.recording.channels
    orders = {name: arrange(traces, channels, View(order=name)).order for name in ("electrode", "file")}
    settings = settings_line(scene.view, [name for name in _STATED_SETTINGS if getattr(scene.view, name)])
    return {**outline_of(scene), "rows": None, "orders": orders, "settings": settings}


def _overview(scene: Scene) -> dict[str, Any]:
    try:
        known = overview_so_far(scene, _OVERVIEW_BINS)
    except MeasureError as error:
        return {"reason": str(error), "is_complete": True}
    if not known["is_complete"]:
        raise PendingError(known["progress"])
    return known


def _courses(scene: Scene) -> dict[str, Any]:
    try:
        return courses_between(scene, scene.recording.segments[0][0], scene.recording.duration)
    except MeasureError as error:
        return {"reason": str(error)}


def _ranking(scene: Scene) -> dict[str, Any]:
    try:
        table, pending = picked_ranking(scene)
    except MeasureError as error:
        return {"reason": str(error)}
    if pending:
        raise pending
    return table


def _panel(panel: Panel, scene: Scene) -> dict[str, Any]:
    state, _ = state_of(scene, panel)
    if state["state"] == "pending":
        raise PendingError(state["progress"])
    if state["state"] == "failed" and not state["is_lasting"]:
        raise StoreError(f"The {panel.title} panel could not be computed. {state['reason']}")
    if state["state"] == "final":
        state["figure"]["layout"]["dragmode"] = False
        state["warnings"] = [_ADVICE.sub("", warning) for warning in state["warnings"]]
    return state | {name: _ADVICE.sub("", state[name]) for name in ("finding", "reason") if name in state}
