"""What the student of a homework looks at."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from conneeg.analysis.signals import Signals
from conneeg.dashboard import figures
from conneeg.dashboard.figures import Figure, axis
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.homework.cases import Case
from conneeg.dashboard.lessons.inputs import Values
from conneeg.dashboard.panels.matrix import Roster

ROWS = 20
_LARGEST_SCORE = 8
_BOX_PIXELS = 12
_DEVIATIONS_A_ROW = 10


class Line(NamedTuple):
    words: str
    time: float
    is_answer: bool = False


def rows_shown(values: Values) -> slice:
    first = values.get("row", 1) - 1
    return slice(first, first + ROWS)


def traces_figure(
    case: Case,
    signals: Signals,
    channels: Roster,
    values: Values,
    marks: Sequence[Line],
    green: Sequence[str] = (),
) -> Figure:
    """The page's script writes the labels, which can be ticked."""
    (first, last), cursor, sfreq = case.span, values["cursor"], case.recording.sfreq
    page = min(values["page"], last - first)
    start = min(max(cursor - page / 2, first), last - page)
    shown = rows_shown(values)
    rows = signals.read(start, start + page, signals.analysed[shown])
    rows = np.diff(rows, axis=1) if values["derivative"] else rows
    amplitudes = case.course(values["derivative"]).amplitude
    usual = np.quantile(amplitudes[amplitudes > 0], 0.25) if (amplitudes > 0).any() else 1.0
    row_height = float(f"{_DEVIATIONS_A_ROW * usual / values['gain']:.2g}")
    picked = [name in values["channels"] for name in channels.names[shown]]
    answer = np.where(np.isin(channels.names[shown], green), figures.GREEN, figures.GREY)
    colours = (answer if green else np.where(picked, "#111", charts.colours_of(channels)[shown])).tolist()
    unit = "µV per sample" if values["derivative"] else "µV"
    title = f"time (s); rows are {row_height:g} {unit} apart"
    drawn = charts.stacked(rows / row_height, start, 1 / sfreq, channels.labels[shown], colours, title)
    drawn["layout"]["yaxis"]["showticklabels"] = False
    drawn["layout"]["margin"]["l"] += _BOX_PIXELS
    half = case.settings.window / 2
    centre = round(cursor / case.settings.step) * case.settings.step
    band = figures.rectangle(
        (centre - half, centre + half), (0, 1), yref="paper", fillcolor=figures.BLUE, opacity=0.1
    )
    drawn["layout"]["shapes"] = [band, charts.upright(cursor, figures.BLUE, 1)]
    _add_marks(drawn, [mark for mark in marks if start <= mark.time <= start + page], has_words=True)
    return drawn


def course_figure(case: Case, derivative: bool, cursor: float | None, marks: Sequence[Line]) -> Figure:
    course, step = case.course(derivative), case.settings.step
    scores = course.ranks_relative_to(course.between(*case.baseline))
    # Windows in a gap do not exist, and must stay empty.
    columns = np.round((course.times - course.times[0]) / step).astype(int)
    filled = np.full((scores.shape[1], columns[-1] + 1), np.nan)
    filled[:, columns] = scores.T
    heatmap = {
        "type": "heatmap",
        "z": figures.array(filled),
        "x0": course.times[0],
        "dx": step,
        "y0": 1,
        "zmin": -_LARGEST_SCORE,
        "zmax": _LARGEST_SCORE,
        "colorscale": figures.colour_scale(figures.DIVERGING),
        "colorbar": figures.colour_bar("SD", len=1, tickvals=[-_LARGEST_SCORE, 0, _LARGEST_SCORE]),
        "hoverinfo": "skip",
    }
    drawn = figures.figure(
        [heatmap],
        (40, 44, 8, 34),
        xaxis=axis("time (s)", range=case.span, showgrid=False),
        yaxis=axis("rank", range=[len(filled) + 0.5, 0.5], tickvals=[1, len(filled)], showgrid=False),
        shapes=[] if cursor is None else [charts.upright(cursor, "#111", 1)],
    )
    _add_marks(drawn, marks, has_words=False)
    return drawn


def _add_marks(drawn: Figure, marks: Sequence[Line], has_words: bool) -> None:
    layout = drawn["layout"]
    for words, time, is_answer in marks:
        colour = figures.GREEN if is_answer else figures.HIGHLIGHT
        layout["shapes"].append(charts.upright(time, colour, 2.5, dash="dot" if is_answer else "solid"))
        side = "left" if time < np.mean(layout["xaxis"]["range"]) else "right"
        place: dict[str, Any] = {
            "yref": "paper",
            "xanchor": side,
            "yanchor": "bottom" if is_answer else "top",
        }
        label = figures.caption(words, time, 0 if is_answer else 1, bgcolor=colour, **place)
        if has_words:
            layout.setdefault("annotations", []).append({**label, "font": {"color": "#000"}})
