"""The view that a recording opens in."""

import math

import numpy as np

from conneeg.analysis.settings import PAPER_PENALTIES, Settings, default_settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.dashboard.electrodes.schematic import has_electrodes
from conneeg.dashboard.view import View, parse_query
from conneeg.recordings.recording import Recording

GAIN_STEPS = (1, 1.5, 2, 3, 5, 7)
_MOST_ROWS = 48
_USUAL_ROWS = 40
# The traces are about this tall, and a row should span some six standard deviations.
_TRACES_MM = 160
_DEVIATIONS_A_ROW = 6


def view_from_query(recording: Recording, query: str) -> View:
    """A versioned query is the whole view. Any other changes the first view, as in `?cursor=75`."""
    is_whole, fields = parse_query(query)
    # An address leaves λ and γ out while they are automatic, so one that is there is meant.
    fields |= {f"auto_{name}": False for name in PAPER_PENALTIES if name in fields}
    if is_whole:
        return View(**fields)
    view = first_view(recording).replace(**fields)
    if "cursor" in fields and "start" not in fields:
        view = view.replace(start=max(recording.segments[0][0], view.cursor - view.page / 2))
    return view


def first_view(recording: Recording) -> View:
    settings = default_settings(recording)
    signals = Signals(recording, settings)
    start = recording.segments[0][0]
    length = recording.duration - start
    page = next((seconds for seconds in (0.1, 0.2, 0.5, 1, 2, 3, 5) if length <= 1.01 * seconds), 10)
    rows = len(signals.traces) if len(signals.traces) <= _MOST_ROWS else _USUAL_ROWS
    return View(
        **dict(settings),
        cursor=_nearest_cursor(recording, settings, start + min(length, page) / 2),
        start=start,
        page=page,
        gain=_gain(signals, start, rows),
        rows=0 if rows == len(signals.traces) else rows,
        baseline=(start, start + min(30, max(5, math.floor(length / 4)), length)),
        channel=signals.names[0] if signals.names else "",
        graph_face="electrodes" if has_electrodes(recording.channels) else "ring",
    )


def _nearest_cursor(recording: Recording, settings: Settings, time: float) -> float:
    grid = WindowGrid(recording, settings)
    wish = round(time / grid.step)
    nearest = [min(max(wish, stretch[0]), stretch[-1]) for stretch in grid.stretches]
    return grid.time(min(nearest, key=lambda index: abs(index - wish), default=wish))


def _gain(signals: Signals, start: float, rows: int) -> float:
    stop = min(start + 5, signals.recording.segments[0][1])
    deviations = signals.read(start, stop).std(axis=1)
    deviations = deviations[deviations > 0]
    if not len(deviations):
        return View().gain
    ideal = _DEVIATIONS_A_ROW * float(np.median(deviations)) / (_TRACES_MM / max(rows, 4))
    ideal = min(max(ideal, 1e-8), 1e11)
    decade = 10.0 ** math.floor(math.log10(ideal))
    return float(
        f"{decade * min((*GAIN_STEPS, 10), key=lambda step: abs(math.log(decade * step / ideal))):.2g}"
    )
