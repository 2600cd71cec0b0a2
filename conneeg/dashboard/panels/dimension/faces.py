"""The correlation integrals of the picked channel, and its dimension."""

from dataclasses import replace

import numpy as np
from dash.development.base_component import Component

from conneeg.analysis.dimension import ChannelIntegral, integral_at
from conneeg.analysis.settings import DIMENSION_FIELDS
from conneeg.analysis.tasks import Task
from conneeg.dashboard import controls
from conneeg.dashboard.panels.dimension.comparison import (
    draw_both,
    draw_channels,
    integral_tasks,
    python_verdict,
)
from conneeg.dashboard.panels.dimension.curves import KERNELS, curves_figure, distances_figure, radius_axis
from conneeg.dashboard.panels.dimension.findings import Findings, findings_of
from conneeg.dashboard.panels.dimension.gauges import add_surrogates, arrange
from conneeg.dashboard.panels.panel import Drawing, Face, Panel, Rows, comparing, only_now
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError
from conneeg.measures.correlation_integral import CorrelationIntegral, pair_distances
from conneeg.measures.dimension import correlation_dimension
from conneeg.measures.integral_indices import PAPER_EMBEDDING, PAPER_RADIUS_TIMES_SAMPLES
from conneeg.measures.nonlinearity import SurrogateTest

_MOMENTS = 160
_OFFSET_WARNING = "With the high-pass off, the signal's DC offset shifts these curves along r."


def _shown(scene: Scene) -> tuple[list[Task[ChannelIntegral]], str]:
    """The task for the integrals on show, and Python that gives them as `trace`."""
    view = scene.view
    if view.compare == "baseline":
        tasks, python = integral_tasks(scene)
        return tasks[1:], f"{python}\ntrace = both[1]"
    task = scene.task(integral_at, DIMENSION_FIELDS, view.cursor, scene.channel)
    return [task], f"trace = conneeg.integral_at(recording, settings, {view.cursor}, {scene.channel!r})"


def draw_curves(scene: Scene) -> Drawing:
    tasks, python = _shown(scene)
    findings = findings_of(scene, tasks)
    return _curves(scene, scene.later(tasks[0]), python, findings)


def preview_curves(scene: Scene) -> Drawing:
    """The curves alone, if they are there before the comparisons."""
    tasks, python = _shown(scene)
    (result,) = scene.peek(tasks)
    if result is None or scene.view.compare == "difference":
        raise MeasureError("The curves are not there yet.")
    return replace(_curves(scene, result, python, Findings(None, None, [], "")), finding="")


def _curves(scene: Scene, result: ChannelIntegral, python: str, findings: Findings) -> Drawing:
    view, label = scene.view, scene.traces[result.channel].label
    fits = {kernel: correlation_dimension(result.integral, kernel, view.fit_range) for kernel in KERNELS}
    verdict = fits[view.kernel].verdict.rstrip(".") + " (your fit range)" * bool(view.fit_range)
    figure = curves_figure(result.integral, fits, radius_axis(result))
    if findings.test:
        add_surrogates(figure, findings.test)
    arrange(figure, findings.change, view)
    embedding = f"lag {result.lag}, Theiler window {result.theiler}, curves without high-pass"
    return Drawing(
        figure,
        f"{_subject(scene, result)}: {verdict}{findings.numbers} · {embedding}",
        lambda: _rows(result.integral, findings.test),
        f"{python}\ndimension = trace.integral\n{python_verdict(view, 'dimension')}\n{findings.python}",
        [*findings.warnings, *([] if view.high_pass else [_OFFSET_WARNING])],
        {"span": result.span, "channel": result.channel},
        findings.sentence(label, fits[view.kernel], is_baseline=view.compare == "baseline"),
    )


def draw_distances(scene: Scene) -> Drawing:
    view, (tasks, python) = scene.view, _shown(scene)
    findings = findings_of(scene, tasks, has_test=False)
    result = scene.later(tasks[0])
    pairs = pair_distances(result.signal, view.embedding, result.lag, size=_MOMENTS)
    times = result.span[0] + pairs.indices / result.sfreq
    radius = view.radius or PAPER_RADIUS_TIMES_SAMPLES / len(result.signal)
    call = f"conneeg.pair_distances(trace.signal, {view.embedding}, trace.lag, size={_MOMENTS})"
    return Drawing(
        distances_figure(pairs.distances, times, radius, scene.times),
        f"{_subject(scene, result)}: m = {view.embedding}, r = {radius:.2g}, {len(times)} moments",
        lambda: [["time (s)", *times], *np.column_stack([times, pairs.distances]).tolist()],
        f"{python}\ndimension = {call}.distances",
        findings.warnings,
        {"span": result.span, "channel": result.channel},
        findings.sentence(scene.traces[result.channel].label),
    )


def _subject(scene: Scene, result: ChannelIntegral) -> str:
    where = "baseline " * (scene.view.compare == "baseline")
    return f"{scene.traces[result.channel].label}, {where}{scene.times.span(*result.span, 1)}"


def _rows(integral: CorrelationIntegral, test: SurrogateTest | None) -> Rows:
    ends = [f"{kernel}, {end} surrogate" for kernel in KERNELS for end in ("lowest", "highest")]
    yield ["m", "r", *KERNELS, *ends]
    band = np.full((len(integral.classic), len(ends), len(integral.radii)), np.nan)
    if test:
        band[PAPER_EMBEDDING - 1] = [
            end(curves[1:], axis=0) for curves in (test.classic, test.modified) for end in (np.min, np.max)
        ]
    for row, (classic, modified) in enumerate(zip(integral.classic, integral.modified, strict=True)):
        yield from (
            [row + 1, *values] for values in zip(integral.radii, classic, modified, *band[row], strict=True)
        )


def _more_controls(scene: Scene) -> list[Component]:
    lengths = {seconds: f"{seconds:g} s" for seconds in (2, 5, 10, 15, 20, 23.6, 30)}
    return [
        controls.choice("dimension_window", "Signal", lengths, "Seconds of signal around the cursor", "s"),
        controls.number(
            "lag", "Lag", "Samples between coordinates; blank takes the autocorrelation's", empty="auto"
        ),
        controls.number(
            "theiler", "Theiler", "Pairs this few samples apart are left out; the paper uses 0", empty="auto"
        ),
        controls.choice(
            "kernel",
            "Integral",
            {kernel: kernel for kernel in KERNELS},
            "The integral that is judged and compared",
        ),
        controls.number("fit_range", "Fit from r", "The smallest radius of the fit", index=0, empty="auto"),
        controls.number("fit_range", "to", "The largest radius of the fit", index=1, empty="auto"),
        controls.switch(
            "fit_range", "Automatic fit range", "Drag across the curves to choose your own", None, None
        ),
        controls.number("embedding", "m", "Embedding dimension of the heatmaps and of comparisons"),
        controls.number("radius", "r", "Radius of the heatmap; blank takes the paper's", empty="paper"),
    ]


PANEL = Panel(
    "dimension",
    "Dimension",
    {
        "curves": Face(
            "Curves",
            "Where the curves' straight parts (amber) keep one slope as m grows (green to violet), that is "
            "the dimension. Linear noise stays in the grey band. The two indices are not dimensions.",
            comparing(draw_curves, draw_curves, draw_both),
            preview_curves,
            difference_explanation="The integrals now (solid) and in the baseline (dashed).",
        ),
        "distances": Face(
            "Pair distances",
            "How far apart each two moments are, and what each integral counts of it.",
            comparing(draw_distances, draw_distances, only_now(draw_distances)),
        ),
        "channels": Face(
            "All channels",
            "Each channel's integral now minus the baseline's: red where its states lie closer together.",
            draw_channels,
        ),
    },
    more_controls=_more_controls,
    own_fields=("dimension_window", "lag", "theiler", "kernel", "fit_range", "embedding", "radius"),
    lesson=("dimension", "embedding"),
)
