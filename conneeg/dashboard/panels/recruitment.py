"""Channels against time around the picked onset: when each joins, and how strongly."""

from functools import partial
from typing import Any

import numpy as np

from conneeg.dashboard import figures
from conneeg.dashboard.electrodes.figure import WARMING
from conneeg.dashboard.onsets.picked import ONSET_VIEW_FIELDS, onset_python, picked_analysis
from conneeg.dashboard.panels.matrix import Roster
from conneeg.dashboard.panels.panel import Drawing, Face, Panel, only_now
from conneeg.dashboard.scene import Scene
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.recordings.log import counted

_FIRST = 16
_FIRST_ENLARGED = 40
_LARGEST_RISE = 8
_TICK_SECONDS = 5
_INK = "#111"


def _draw(is_ranked: bool, scene: Scene) -> Drawing:
    view, analysis = scene.view, picked_analysis(scene)
    start, names = analysis.start, analysis.names
    if is_ranked := is_ranked and analysis.has_onset:
        count = _FIRST_ENLARGED if view.enlarged == PANEL.id else _FIRST
        names = tuple(channel.name for channel in analysis.channels[:count])
    roster, rows = Roster.of(scene, names, PANEL.id), [analysis.names.index(name) for name in names]
    rise, times = analysis.rise[rows].astype(np.float64), analysis.times
    heatmap = {
        "type": "heatmap",
        "x": times.tolist(),
        "z": figures.array(rise),
        "zmin": 1,
        "zmax": _LARGEST_RISE,
        "colorscale": figures.colour_scale(WARMING),
        "colorbar": figures.colour_bar("over its usual height (×)"),
        "hoverinfo": "none",
        "meta": {"pick": "row-in-time", "quantity": "amplitude over its usual height"},
    }
    every: dict[str, Any] = {
        "tickvals": list(range(len(names))),
        "ticktext": [
            f"<b>{text}</b>" if name in analysis.leading else text
            for name, text in zip(names, map(figures.text, roster.labels), strict=True)
        ],
    }
    ticks = every if is_ranked else roster.ticks()
    offsets = range(-60, 61, _TICK_SECONDS)
    drawn = figures.figure(
        [heatmap],
        (12 + 7 * min(16, max(map(len, roster.labels if is_ranked else ticks["ticktext"]))), 46, 4, 32),
        xaxis=figures.axis(
            f"seconds from {scene.times.at(start)}",
            range=[times[0], times[-1]],
            tickvals=[start + offset for offset in offsets],
            ticktext=[f"{offset:+}".replace("-", "−") if offset else "0" for offset in offsets],
            showgrid=False,
        ),
        yaxis=figures.axis(range=[len(names) - 0.5, -0.5], showgrid=False, **ticks),
        shapes=_shapes(scene, analysis, roster),
    )
    which = (
        f"The first {len(names)} of {len(analysis.names)}" if is_ranked else f"All {len(names)}, by electrode"
    )
    strokes = "bold stroke: onset · thin: spread" if analysis.leading else "stroke: it joins"
    return Drawing(
        drawn,
        f"{which} · {strokes} · dashed: the start · baseline {scene.times.span(*analysis.baseline)}",
        lambda: [["time (s)", *roster.labels], *np.column_stack([times, rise.T]).tolist()],
        f"recruitment = {onset_python(scene, start)}.rise[{rows}]",
        extras=roster.extras,
        finding=_finding(scene, analysis),
    )


def _shapes(scene: Scene, analysis: OnsetAnalysis, roster: Roster) -> list[dict[str, object]]:
    view = scene.view
    joins = {one.name: one.recruitment for one in analysis.channels if analysis.has_onset}
    strokes: dict[float, list[str]] = {}
    for row, name in enumerate(roster.names):
        if (time := joins.get(name)) is not None:
            width = 4 if name in analysis.leading else 1.2
            strokes.setdefault(width, []).append(f"M{time:.3f},{row - 0.5}V{row + 0.5}")
    onset = figures.path([f"M{analysis.start:.3f},0V1"], figures.GREY, 1, yref="paper")
    window = (view.cursor - view.window / 2, view.cursor + view.window / 2)
    outline = {"color": figures.HIGHLIGHT, "width": 1.5}
    return [
        figures.rectangle(window, (0, 1), yref="paper", line={"color": figures.BLUE, "width": 1}),
        {**onset, "line": {**onset["line"], "dash": "4px,3px"}},
        *(figures.path(lines, _INK, width) for width, lines in strokes.items()),
        *(
            figures.rectangle((0, 1), (row - 0.5, row + 0.5), xref="paper", line=outline)
            for row in roster.picked
        ),
    ]


def _finding(scene: Scene, analysis: OnsetAnalysis) -> str:
    if not analysis.has_onset:
        return f"Nothing starts at {scene.times.at(analysis.start)}."
    delays = np.array([channel.delay for channel in analysis.channels if channel.delay is not None])
    if onset := len(analysis.leading):
        rest = len(analysis.names) - len(delays)
        spread = len(delays) - onset
        return f"Onset on {counted(onset, 'channel')}, spread to {spread}; no lasting rise on {rest}."
    early, soon = (np.count_nonzero(delays <= seconds) for seconds in (1, 5))
    return (
        f"Of {len(analysis.names)} channels, {early} have joined after 1 s, {soon} after 5 s "
        f"and {len(delays)} after {analysis.stop - analysis.start:.0f} s."
    )


_EXPLANATION = "Each row is a channel, red where it exceeds its usual height in some band."
PANEL = Panel(
    "recruitment",
    "Recruitment",
    {
        "leading": Face("Leading", _EXPLANATION, only_now(partial(_draw, True))),
        "all": Face("All", _EXPLANATION, only_now(partial(_draw, False))),
    },
    own_fields=ONSET_VIEW_FIELDS,
    layout="onset",
    lesson=("homework", "case"),
)
