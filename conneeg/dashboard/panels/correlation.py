"""The correlation matrix."""

import numpy as np
from dash.development.base_component import Component

from conneeg.analysis.correlation import WindowCorrelation, correlation_at
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.dashboard import controls
from conneeg.dashboard.panels.matrix import Roster, matrix_figure, matrix_rows
from conneeg.dashboard.panels.panel import Drawing, Face, Panel, left_out_warning
from conneeg.dashboard.scene import Scene


def correlation_of(scene: Scene) -> WindowCorrelation:
    return scene.now(scene.task(correlation_at, CORRELATION_FIELDS, scene.view.cursor))


def draw_matrix(scene: Scene) -> Drawing:
    result = correlation_of(scene)
    roster = Roster.of(scene, result.names, "correlation")
    mean = np.nanmean(np.abs(result.matrix[np.triu_indices(len(result.names), 1)]))
    summary = f"{len(result.kept)} channels · mean |r| {mean:.2f}"
    if len(roster.picked) == 2 and np.isfinite(value := result.matrix[tuple(roster.picked)]):
        summary += f" · {' – '.join(roster.labels[row] for row in roster.picked)}: r {value:.2f}"
    return Drawing(
        matrix_figure(roster, result.matrix, "r of the derivatives" if scene.view.derivative else "r", -1, 1),
        summary,
        lambda: matrix_rows(roster.labels, result.matrix),
        f"correlation = conneeg.correlation_at(recording, settings, {result.cursor}).matrix",
        left_out_warning(scene.labels(result.left_out)),
        roster.extras,
    )


def _controls(scene: Scene) -> list[Component]:
    hint = "Correlate the first derivative, which stresses fast activity. The eigenvalues follow."
    return [controls.switch("derivative", "Derivative", hint)]


PANEL = Panel(
    "correlation",
    "Correlation",
    {
        "matrix": Face(
            "Matrix",
            "How alike each two channels are in the window: red together, blue opposed.",
            draw_matrix,
        )
    },
    _controls,
)
