"""The electrode map: the contacts, coloured by their part in the onset or by what the cursor finds."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from dash.development.base_component import Component

from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.settings import CORRELATION_FIELDS, PENALTY_FIELDS
from conneeg.dashboard import controls, figures
from conneeg.dashboard.electrodes.anatomy import anatomical
from conneeg.dashboard.electrodes.arrangement import Arrangement
from conneeg.dashboard.electrodes.figure import WARMING, Colouring, Emphasis, electrode_figure
from conneeg.dashboard.electrodes.positions import placement
from conneeg.dashboard.electrodes.schematic import schematic
from conneeg.dashboard.onsets.case import case_analysis
from conneeg.dashboard.onsets.picked import (
    NONE_PICKED,
    ONSET_VIEW_FIELDS,
    analysis_at,
    onset_python,
    picked_start,
    ticked_traces,
)
from conneeg.dashboard.panels.graph.results import MEASURES, graph_of
from conneeg.dashboard.panels.panel import Drawing, Face, Panel, only_now
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError
from conneeg.recordings.log import listing

_SIZE, _ENLARGED_SIZE = (440, 400), (820, 700)
_LONGEST_DELAY = 10
_STRONGEST_NAMED = 3
# In steps of 0.01 of the score, with a jump where the role changes.
_BY_ROLE = (*[WARMING[0]] * 5, *[WARMING[1]] * 45, *[WARMING[-2]] * 25, *[WARMING[-1]] * 26)


class Shown(NamedTuple):
    """What a face puts on the map. `key` explains the rims and squares of `emphasis`."""

    colouring: Colouring
    finding: str
    python: str
    emphasis: Emphasis = Emphasis()
    key: str = ""


def _of_onset(field: str, blank: Colouring, scene: Scene) -> Shown:
    if (start := picked_start(scene)) is None:
        return Shown(blank, NONE_PICKED, "{}")
    analysis = analysis_at(scene, start)
    is_by_role = blank.colours is _BY_ROLE
    channels = analysis.channels if (analysis.leading if is_by_role else analysis.has_onset) else ()
    values = {one.name: value for one in channels if (value := getattr(one, field)) is not None}
    cursor = scene.view.cursor
    joined = [one.name for one in channels if one.recruitment is not None and one.recruitment <= cursor]
    ticked = ticked_traces(scene, start)
    return Shown(
        replace(blank, values=values),
        analysis.finding,
        f"{{one.name: one.{field} for one in {onset_python(scene, start)}.channels}}",
        Emphasis(joined, ticked),
        "dark red: onset · pale: spread · " * (is_by_role and bool(values))
        + f"bold rim: {len(joined)} joined by {scene.times.at(cursor)}"
        + " · square: ticked" * bool(ticked),
    )


def _consensus(scene: Scene) -> Shown:
    case = case_analysis(scene)
    values = {row.name: row.consensus for row in case.rows if row.consensus is not None}
    ticked = {name for seizure in case.seizures for name in seizure.ticked}
    return Shown(
        Colouring(values, "consensus", (0, 1)),
        case.finding,
        repr("The consensus needs the case's other recordings: see conneeg.compare_onsets."),
        Emphasis(ticked=ticked),
        "square: ticked in some seizure" * bool(ticked),
    )


def _strength(scene: Scene) -> Shown:
    view, graph = scene.view, graph_of(scene)
    sums = np.abs(graph.edges(view.min_edge)).sum(axis=1)
    values = dict(
        zip(graph.names, np.where(np.isnan(np.diag(graph.weights)), np.nan, sums).tolist(), strict=True)
    )
    highest = len(values) / 2 if view.measure == "plv" else 1.5
    return Shown(
        Colouring(values, f"{MEASURES[view.measure]} strength", (0, highest), figures.SEQUENTIAL),
        f"The edges are strongest on {_largest(scene, values)}." if sums.any() else "There is no edge here.",
        f"abs(conneeg.graph_at(recording, settings, {view.cursor}).edges({view.min_edge})).sum(axis=1)",
    )


def _eigenvector(scene: Scene) -> Shown:
    view = scene.view
    window = scene.now(scene.task(correlation_at, CORRELATION_FIELDS, view.cursor))
    rank = min(view.eigen or 1, len(window.kept))
    if not window.spectrum.is_unique[rank - 1]:
        raise MeasureError(f"Eigenvalue {rank} is repeated, so its eigenvector is arbitrary. Pick another.")
    values = dict(zip(window.kept, window.spectrum.vectors[:, rank - 1].tolist(), strict=True))
    limit = min(1, 2.5 / math.sqrt(len(scene.signals.names)))
    return Shown(
        Colouring(values, f"weight in eigenvector {rank}", (-limit, limit), figures.DIVERGING),
        f"Eigenvector {rank} weighs most on {_largest(scene, values)}.",
        f"conneeg.correlation_at(recording, settings, {view.cursor}).spectrum.vectors[:, {rank - 1}]",
    )


def _largest(scene: Scene, values: Mapping[str, float]) -> str:
    names = sorted((name for name in values if abs(values[name]) > 0), key=lambda name: -abs(values[name]))
    return listing(scene.labels(names[:_STRONGEST_NAMED]))


def arrangement_of(scene: Scene) -> tuple[Arrangement, str]:
    """And a few words on what it is."""
    traces = [trace for trace in scene.traces.values() if trace.is_brain]
    if not traces:
        raise MeasureError("There is no brain channel to draw.")
    placed = placement(scene.recording, scene.view)
    if placed and scene.view.at_positions and any(trace.position for trace in traces):
        where = f"{placed.space}, on schematic outlines" if placed.to_template_mm else "their own space"
        return anatomical(traces, placed), f"Positions in {where}"
    return schematic(scene.recording.channels, traces, scene.view), "Laid out from the labels, not to scale"


def _draw(show: Callable[[Scene], Shown], scene: Scene) -> Drawing:
    view, (arrangement, where) = scene.view, arrangement_of(scene)
    shown = show(scene)
    emphasis = replace(shown.emphasis, picked=view.pair or (view.channel,))
    size = _ENLARGED_SIZE if view.enlarged == PANEL.id else _SIZE
    values = {name: value for name, value in shown.colouring.values.items() if name in scene.traces}
    has_bad = any(scene.traces[name].is_bad for name in arrangement.names)
    return Drawing(
        electrode_figure(arrangement, scene.traces, shown.colouring, emphasis, size),
        " · ".join(filter(None, [where, shown.key, "×: bad" * has_bad])),
        lambda: [
            ["channel", shown.colouring.quantity],
            *zip(scene.labels(values), values.values(), strict=True),
        ],
        f"electrodes = {shown.python}",
        arrangement.notes,
        finding=shown.finding,
    )


def _face(title: str, explanation: str, show: Callable[[Scene], Shown]) -> Face:
    return Face(title, explanation, only_now(partial(_draw, show)))


def _controls(scene: Scene) -> list[Component]:
    hint = "How the contacts are laid out" + ("" if scene.opened.link else ", and adding an electrodes.tsv")
    return [controls.action("positions", "Positions", hint)]


PANEL = Panel(
    "electrodes",
    "Electrodes",
    {
        "score": _face(
            "Score",
            "Dark red is the onset, pale red the spread, and white neither.",
            partial(_of_onset, "score", Colouring({}, "score", (0, 1), _BY_ROLE)),
        ),
        "index": _face(
            "Index",
            "The Epileptogenicity Index: red for early, strong fast activity.",
            partial(_of_onset, "epileptogenicity", Colouring({}, "index", (0, 1))),
        ),
        "delay": _face(
            "Delay",
            "The redder a contact, the earlier it joins. A dot does not join.",
            partial(_of_onset, "delay", Colouring({}, "delay (s)", (0, _LONGEST_DELAY), WARMING[::-1])),
        ),
        "strength": _face(
            "Strength", "The sum of each contact's edges in the graph, at the cursor.", _strength
        ),
        "eigenvector": _face(
            "Eigenvector",
            "Each contact's weight in the picked eigenvector, or the first, at the cursor.",
            _eigenvector,
        ),
        "consensus": _face("Consensus", "Each contact's mean score over the case's seizures.", _consensus),
    },
    _controls,
    own_fields=(*ONSET_VIEW_FIELDS, "at_positions", "eigen", "band", "measure", *PENALTY_FIELDS, "min_edge"),
    layout="onset",
    lesson=("homework", "case"),
)
