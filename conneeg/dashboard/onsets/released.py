"""The `ranking` route and table of 0.1.0, which other programs may read. The screen uses ranking.py."""

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.dimension import integrals_at
from conneeg.dashboard.onsets.candidates import candidates_near, verdict_on
from conneeg.dashboard.onsets.ranking import ranking_table
from conneeg.dashboard.panels.correlation import correlation_in
from conneeg.dashboard.panels.dimension.comparison import now_and_baseline
from conneeg.dashboard.panels.graph.results import MEASURES, graph_in
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import MeasureError
from conneeg.measures.eigen import eigen_spectrum
from conneeg.measures.onset.detector import Seizure
from conneeg.spreadsheets import Rows

EVIDENCE_SECONDS = 5.0
EVIDENCE_EMBEDDING = 10


def picked_seizure(scene: Scene) -> Seizure | None:
    """The view's candidate, or else the one nearest to the cursor, in its section, that was not dismissed."""
    view = scene.view
    time = view.cursor if view.candidate is None else view.candidate
    seizures = [
        seizure
        for seizure in candidates_near(scene, time)
        if seizure.start == view.candidate or verdict_on(scene, seizure) != "dismissed"
    ]
    return min(seizures, key=lambda seizure: abs(seizure.start - time), default=None)


def released_table(scene: Scene) -> Rows:
    """The screen's table, and where there is a candidate, the columns of 0.1.0 after its own."""
    header, *rows = ranking_table(scene)
    try:
        (_, *titles), *first = _candidate_table(scene)
    except MeasureError:
        return [header, *rows]
    cells = {label: values for label, *values in first}
    return [[*header, *titles], *([*row, *cells.get(row[0], [None] * len(titles))] for row in rows)]


def _candidate_table(scene: Scene) -> Rows:
    """The picked candidate's channels, best first, under a header."""
    if (seizure := picked_seizure(scene)) is None:
        raise MeasureError("No onset candidate is proposed here. Pick one in the Onsets tab.")
    rows, pending = ranking(scene, seizure)
    if pending:
        raise pending
    strength = f"{MEASURES[scene.view.measure]} strength"
    header = ["channel", "epileptogenicity index", f"delay from {seizure.start:.10g} s", strength]
    return [
        [*header, "weight in the leading eigenvector", "change in effective dimension"],
        *([scene.traces[str(name)].label, *values] for name, *values in rows),
    ]


def ranking(scene: Scene, seizure: Seizure) -> tuple[list[list[str | float]], PendingError | None]:
    """Name, index, delay, strength, weight and change in dimension; NaN for what is unknown or on its way."""
    columns, pending = [], None
    span = (seizure.start, seizure.start + max(EVIDENCE_SECONDS, scene.view.window + scene.view.step))
    for measure in (_strength, _leading_weight, _dimension_change):
        column = np.full(len(scene.signals.names), np.nan)
        try:
            column = measure(scene, seizure, span)
        except PendingError as error:
            pending = pending or error
        except MeasureError:
            pass  # One channel has no graph, and a cut-off seizure no whole window; the other columns stand.
        columns.append(dict(zip(scene.signals.names, column.tolist(), strict=True)))
    rows: list[list[str | float]] = [
        [
            channel.name,
            channel.epileptogenicity,
            channel.delay or 0.0,
            *(column[channel.name] for column in columns),
        ]
        for channel in seizure.channels
    ]
    return rows, pending


def _strength(scene: Scene, seizure: Seizure, span: tuple[float, float]) -> NDArray[np.float64]:
    graph = graph_in(scene, span)
    weights = np.where(graph.shared, 0, np.abs(graph.weights)).astype(np.float64)
    strength: NDArray[np.float64] = np.nansum(weights, axis=1) - np.diag(weights)
    return strength


def _leading_weight(scene: Scene, seizure: Seizure, span: tuple[float, float]) -> NDArray[np.float64]:
    matrix = correlation_in(scene, span).matrix
    kept, weights = np.isfinite(np.diag(matrix)), np.full(len(matrix), np.nan)
    weights[kept] = eigen_spectrum(matrix[np.ix_(kept, kept)]).vectors[:, 0]
    return weights


def _dimension_change(scene: Scene, seizure: Seizure, span: tuple[float, float]) -> NDArray[np.float64]:
    length = span[1] - span[0]
    baseline = (max(seizure.baseline[0], seizure.baseline[1] - length), seizure.baseline[1])
    during, before, _ = now_and_baseline(scene, integrals_at, sum(span) / 2, baseline, EVIDENCE_EMBEDDING)
    return during.effective_dimension - before.effective_dimension
