"""The correlation matrix: now, in the baseline, their difference, and beyond chance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from dash.development.base_component import Component
from numpy.typing import NDArray

from conneeg.analysis.chance import genuine_correlation_at
from conneeg.analysis.change.estimates import (
    BaselineEstimate,
    WindowEstimate,
    baseline_estimate,
    window_estimate,
)
from conneeg.analysis.change.verdicts import correlation_change
from conneeg.analysis.correlation import WindowCorrelation
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.analysis.spans import SpanCorrelation, correlation_over
from conneeg.dashboard import controls
from conneeg.dashboard.panels.findings import COMPARING, IN_BASELINE, SHORT_BASELINE, correlation_finding
from conneeg.dashboard.panels.matrix import Roster, matrix_figure, matrix_rows, outline_cells
from conneeg.dashboard.panels.panel import (
    Drawing,
    Face,
    Panel,
    PartlyDrawnError,
    baseline_words,
    comparing,
    left_out_warning,
    only_now,
)
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.dashboard.view import View
from conneeg.errors import MeasureError


def estimate_of(scene: Scene) -> WindowEstimate:
    return scene.now(scene.task(window_estimate, CORRELATION_FIELDS, scene.view.cursor))


def correlation_of(scene: Scene) -> WindowCorrelation:
    return estimate_of(scene).correlation


def baseline_of(scene: Scene) -> BaselineEstimate:
    """What the cursor's window is tested against. A `MeasureError` says why there is nothing."""
    view = scene.view
    if view.baseline[0] <= view.cursor <= view.baseline[1]:
        raise MeasureError(IN_BASELINE)
    return scene.later(scene.task(baseline_estimate, CORRELATION_FIELDS, *view.baseline))


def short_baseline_warning(view: View, baseline: BaselineEstimate) -> list[str]:
    return [SHORT_BASELINE] if view.compare == "difference" and baseline.is_short else []


def correlation_in(scene: Scene, span: tuple[float, float]) -> SpanCorrelation:
    return scene.later(scene.task(correlation_over, CORRELATION_FIELDS, *span))


def python_now(view: View) -> str:
    return f"conneeg.correlation_at(recording, settings, {view.cursor})"


def python_baseline(view: View) -> str:
    return f"conneeg.correlation_over(recording, settings, {view.baseline[0]}, {view.baseline[1]})"


def draw_now(scene: Scene) -> Drawing:
    result = correlation_of(scene)
    subject = f"{len(result.kept)} channels"
    python = f"{python_now(scene.view)}.matrix"
    return _with_change(scene, _drawing(scene, result.names, result.matrix, "r", subject, python))


def draw_baseline(scene: Scene) -> Drawing:
    view, baseline = scene.view, correlation_in(scene, scene.view.baseline)
    subject = baseline_words(view, baseline.windows, scene.times)
    drawing = _drawing(
        scene, baseline.names, baseline.matrix, "r", subject, f"{python_baseline(view)}.matrix"
    )
    return replace(drawing, finding="The baseline's mean correlations.")


def draw_difference(scene: Scene) -> Drawing:
    view, now, baseline = scene.view, correlation_of(scene), correlation_in(scene, scene.view.baseline)
    python = f"{python_now(view)}.matrix - {python_baseline(view)}.matrix"
    subject = baseline_words(view, baseline.windows, scene.times)
    return _with_change(
        scene, _drawing(scene, now.names, now.matrix - baseline.matrix, "Δr", subject, python)
    )


def draw_genuine(scene: Scene) -> Drawing:
    scene.signals.require_several()
    result = scene.later(scene.task(genuine_correlation_at, CORRELATION_FIELDS, scene.view.cursor))
    matrix = result.genuine.matrix
    pairs = _pairs(matrix, scene.signals.shared)
    count = f"{np.count_nonzero(pairs)} of {len(pairs)} pairs"
    span = scene.times.span(*result.span, 1)
    subject = f"{span}: {count} beyond chance (α = {result.genuine.alpha:g})"
    python = f"conneeg.genuine_correlation_at(recording, settings, {scene.view.cursor}).genuine.matrix"
    drawing = _drawing(scene, result.names, matrix, "genuine r", subject, python)
    return replace(drawing, finding=f"{count} correlate more than unrelated contacts do.")


def _with_change(scene: Scene, drawing: Drawing) -> Drawing:
    """Says what has changed since the baseline, and frames the pairs that have."""
    try:
        baseline = baseline_of(scene)
    except MeasureError as error:
        return replace(drawing, finding=str(error))
    except PendingError as pending:
        raise PartlyDrawnError(replace(drawing, finding=COMPARING), pending.progress) from None
    change = correlation_change(estimate_of(scene), baseline, scene.signals.shared)
    outline_cells(drawing.figure, change.pairs != 0, "changed beyond chance")
    return replace(
        drawing,
        finding=correlation_finding(change, baseline, scene.labels(change.names)),
        warnings=[*drawing.warnings, *short_baseline_warning(scene.view, baseline)],
    )


def _drawing(
    scene: Scene, names: Sequence[str], matrix: NDArray[np.float64], quantity: str, subject: str, python: str
) -> Drawing:
    roster = Roster.of(scene, tuple(names), "correlation")
    parts = [subject + (", derivatives" if scene.view.derivative else "")]
    if len(pairs := _pairs(matrix, roster.shared)):
        parts.append(f"mean |{quantity}| {np.abs(pairs).mean():.2f}")
    absent = [label for label, own in zip(roster.labels, np.diag(matrix), strict=True) if np.isnan(own)]
    return Drawing(
        matrix_figure(roster, matrix, quantity, -1, 1),
        " · ".join(parts + roster.picked_value(matrix)),
        lambda: matrix_rows(roster.labels, matrix),
        f"correlation = {python}",
        left_out_warning(absent),
        roster.extras,
    )


def _pairs(matrix: NDArray[np.float64], shared: NDArray[np.bool_]) -> NDArray[np.float64]:
    values: NDArray[np.float64] = matrix[np.triu(np.isfinite(matrix) & ~shared, 1)]
    return values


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
            comparing(draw_now, draw_baseline, draw_difference),
            difference_explanation="Red where r has risen since the baseline, blue where it has fallen. "
            "Chance alone colours most cells; the framed ones go beyond it.",
        ),
        "genuine": Face(
            "Genuine",
            "What is left of each correlation after taking away what unrelated signals give by chance.",
            only_now(draw_genuine),
        ),
    },
    _controls,
    lesson=("matrix", "window"),
)
