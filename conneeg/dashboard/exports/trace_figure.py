"""The page of traces as a figure. The screen draws it on a canvas, which gives no SVG."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.dashboard import figures
from conneeg.dashboard.access.visible import all_marks
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.view import View
from conneeg.errors import MeasureError
from conneeg.recordings.channels.montage import Trace

_MARK, _BAD = "#a3245c", "#b4bcc7"
_PIXELS_PER_MM = 96 / 25.4
_USUAL_HEIGHT = 620
_LEAST_ROW_PIXELS = 13
_MARK_LINES = 3
_MARK_LINE_PIXELS = 17
_LETTER_PIXELS = 7


def shown_span(scene: Scene) -> str:
    view, times = scene.view, scene.times
    count = sum(len(row.traces) for row in scene.arrangement.in_sight(view))
    return (
        f"{times.span(view.start, view.start + view.page)} · {count} of {len(scene.traces)} traces · "
        f"blue band: the analysis window, {view.window:g} s around {times.at(view.cursor)}"
    )


def trace_figure(scene: Scene, width: int, usual_height: int | None = None) -> Figure:
    """The y axis is in pixels, from the top down, so the gain is the screen's."""
    view, traces = scene.view, list(scene.traces.values())
    if not (rows := scene.arrangement.in_sight(view)):
        raise MeasureError("Every trace is hidden. Show some in the Rows tab.")
    row_height = max((usual_height or _USUAL_HEIGHT) / len(rows), _LEAST_ROW_PIXELS)
    height, centres = row_height * len(rows), row_height * (np.arange(len(rows)) + 0.5)
    stop, gains = view.start + view.page, dict(view.gains)
    envelope, colours = scene.envelope(width), figures.trace_colours(traces)
    data, labels = [], []
    for row, centre in zip(rows, centres, strict=True):
        for index in row.traces:
            trace = traces[index]
            heights = _heights(view, trace, _zigzag(*envelope[:, index]), row_height) * gains.get(
                trace.name, 1
            )
            data.append(
                {
                    "x0": view.start + view.page / (4 * width),
                    "dx": view.page / (2 * width),
                    "y": figures.array(centre - heights),
                    "mode": "lines",
                    "line": {"color": _BAD if trace.is_bad else colours[trace.name], "width": 0.7},
                }
            )
        factors = sorted({gains.get(traces[index].name, 1) for index in row.traces})
        scaled = "" if factors == [1] else " ×" + "/".join(f"{factor:g}" for factor in factors)
        labels.append(row.label + scaled + " (bad)" * all(traces[index].is_bad for index in row.traces))
    left = 8 + _LETTER_PIXELS * min(60, max(map(len, labels)))
    shapes, captions = _marks(scene, width - left - 100)
    top = 4 + max((caption["yshift"] + _MARK_LINE_PIXELS for caption in captions), default=0)
    window = (view.cursor - view.window / 2, view.cursor + view.window / 2)
    shapes.append(figures.rectangle(window, (0, height), fillcolor=figures.BLUE, opacity=0.1, layer="below"))
    bar, words = _scale(view, height)
    return figures.figure(
        data,
        (left, 76, top, 36),
        xaxis=figures.axis(
            scene.times.title, range=[view.start, stop], **scene.times.ticks(view.start, stop, 8)
        ),
        yaxis=figures.axis(
            range=[height + row_height / 2, -row_height / 2] if len(rows) > 8 else [height, 0],
            tickvals=centres.tolist(),
            ticktext=[figures.text(label) for label in labels],
            showgrid=False,
        ),
        shapes=[*shapes, bar],
        annotations=[*captions, words],
        height=round(height + row_height * (len(rows) > 8)) + top + 60,
    )


def _zigzag(minima: NDArray[np.float32], maxima: NDArray[np.float32]) -> NDArray[np.float32]:
    """Both extremes of each bin, in the order in which the signal most likely took them."""
    is_rising = np.gradient(minima + maxima) >= 0
    return np.where(is_rising, [minima, maxima], [maxima, minima]).T.ravel()


def _heights(view: View, trace: Trace, values: NDArray[np.float32], row_height: float) -> NDArray[Any]:
    """As on screen: brain traces share the gain, and the others each fill their row."""
    known = values[np.isfinite(values)]
    if not len(known):
        return values
    if trace.is_brain:
        offset = 0.0 if view.high_pass else float(known.mean())
        return (values - offset) * ((-1 if view.negative_up else 1) * _PIXELS_PER_MM / view.gain)
    low, high = float(known.min()), float(known.max())
    return (values - (low + high) / 2) * (0.9 * row_height / (high - low) if high - low > 1e-6 else 0)


def _scale(view: View, height: float) -> tuple[dict[str, Any], dict[str, Any]]:
    length = 10 * _PIXELS_PER_MM
    bar = figures.rectangle((1.005, 1.007), (height - length, height), xref="paper", fillcolor="#1b2430")
    words = f"{10 * view.gain:g} µV<br>{'−' if view.negative_up else '+'} up"
    return bar, figures.caption(words, 1.009, height - length / 2, xref="paper", xanchor="left", align="left")


def _marks(scene: Scene, width: int) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    view, stop = scene.view, scene.view.start + scene.view.page
    shapes: list[dict[str, Any]] = []
    captions, line_ends = [], [-np.inf] * _MARK_LINES
    for mark in () if view.hide_marks else all_marks(scene.opened):
        if mark.onset > stop or mark.onset + mark.duration < view.start:
            continue
        span = (max(mark.onset, view.start), min(mark.onset + mark.duration, stop))
        shapes.append(figures.rectangle(span, (0, 1), yref="paper", fillcolor=_MARK, opacity=0.06))
        shapes.append(figures.path([f"M{mark.onset:.6f},0V1"], _MARK, 1, yref="paper"))
        words = " ".join(mark.text.split())
        words = words if len(words) <= 48 else f"{words[:47]}…"
        size = _LETTER_PIXELS * (len(words) + 1) / width
        left = min((span[0] - view.start) / view.page, 1 + 70 / width - size)
        if (line := next((index for index, end in enumerate(line_ends) if end <= left), None)) is not None:
            line_ends[line] = left + size
            style = {
                "font": {"color": "#fff"},
                "bgcolor": _MARK,
                "borderpad": 0,
                "yshift": line * _MARK_LINE_PIXELS,
            }
            place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
            captions.append(figures.caption(figures.text(words), left, 1, **style, **place))
    return shapes, captions
