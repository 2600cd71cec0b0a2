"""Correlation integrals of the baseline beside those at the cursor."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from conneeg.analysis.dimension import ChannelIntegral, TraceIntegrals, integral_at, integrals_at
from conneeg.analysis.dynamics import ChannelIndices, all_indices_at, all_indices_over, index_change
from conneeg.analysis.settings import DIMENSION_FIELDS
from conneeg.analysis.tasks import Task
from conneeg.analysis.windows import bounds_around
from conneeg.compute.jobs import Priority
from conneeg.dashboard import figures
from conneeg.dashboard.panels.dimension.curves import KERNELS, comparison_figure, radius_axis
from conneeg.dashboard.panels.dimension.findings import BASELINE_FIELDS, all_outcomes, findings_of
from conneeg.dashboard.panels.dimension.gauges import arrange
from conneeg.dashboard.panels.matrix import Roster
from conneeg.dashboard.panels.panel import Drawing, Rows, left_out_warning
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.view import View
from conneeg.errors import MeasureError
from conneeg.measures.dimension import correlation_dimension
from conneeg.measures.integral_indices import INDEX_LEVEL

Result = TypeVar("Result")

_SHORTEST_SECONDS = 1.0


def shared_length(scene: Scene, cursor: float, baseline: tuple[float, float]) -> float:
    """Seconds of signal that fit both at `cursor` and in the baseline: only equal lengths compare."""
    length = min(scene.view.dimension_window, baseline[1] - baseline[0])
    for centre in (cursor, sum(baseline) / 2):
        first, end = bounds_around(scene.recording, centre, length)
        if end - first < round(length * scene.recording.sfreq):
            length = (end - first) / scene.recording.sfreq
    if length < _SHORTEST_SECONDS:
        raise MeasureError(f"The baseline and the cursor each need {_SHORTEST_SECONDS:g} s without a gap.")
    return length


def paired_tasks(
    scene: Scene,
    function: Callable[..., Result],
    cursor: float,
    baseline: tuple[float, float],
    argument: object,
) -> tuple[list[Task[Result]], str]:
    """`function` at the cursor and in the middle of the baseline, and Python that gives them as `both`."""
    length = shared_length(scene, cursor, baseline)
    settings = scene.view.only(DIMENSION_FIELDS).replace(dimension_window=length)
    centres = (cursor, sum(baseline) / 2)
    shortened = f"settings.replace(dimension_window={length})"
    call = f"conneeg.{function.__name__}(recording, {shortened}, time, {argument!r})"
    tasks = [Task(function, settings, (centre, argument)) for centre in centres]
    return tasks, f"both = [{call} for time in {centres}]  # now, and the baseline"


def now_and_baseline(
    scene: Scene,
    function: Callable[..., Result],
    cursor: float,
    baseline: tuple[float, float],
    argument: object,
) -> tuple[Result, Result, str]:
    """The results of `paired_tasks`, and their Python."""
    tasks, python = paired_tasks(scene, function, cursor, baseline, argument)
    now, before = scene.all_later(tasks)
    return now, before, python


def integral_tasks(scene: Scene) -> tuple[list[Task[ChannelIntegral]], str]:
    return paired_tasks(scene, integral_at, scene.view.cursor, scene.view.baseline, scene.channel)


def python_verdict(view: View, variable: str) -> str:
    return f"print(conneeg.correlation_dimension({variable}, {view.kernel!r}, {view.fit_range}).verdict)"


def draw_both(scene: Scene) -> Drawing:
    view = scene.view
    tasks, python = integral_tasks(scene)
    findings = findings_of(scene, tasks, has_test=False)
    now, baseline = scene.all_later(tasks)
    results = {"now": now, "baseline": baseline}
    fits = {
        name: correlation_dimension(one.integral, view.kernel, view.fit_range)
        for name, one in results.items()
    }
    drawn = comparison_figure(
        {name: one.integral for name, one in results.items()}, fits, view.embedding, radius_axis(now)
    )
    arrange(drawn, findings.change, view)
    verdicts = "; ".join(f"{name}: {fit.verdict.rstrip('.')}" for name, fit in fits.items())
    seconds = now.span[1] - now.span[0]

    def rows() -> Rows:
        yield ["span", "m", "r", *KERNELS]
        for name, one in results.items():
            curves = (getattr(one.integral, kernel)[view.embedding - 1] for kernel in KERNELS)
            yield from ([name, view.embedding, *row] for row in zip(one.integral.radii, *curves, strict=True))

    return Drawing(
        drawn,
        f"{scene.traces[now.channel].label}, {seconds:.3g} s each · {verdicts}{findings.numbers}",
        rows,
        f"{python}\ndimension = [one.integral for one in both]\n"
        f"for integral in dimension:\n    {python_verdict(view, 'integral')}\n{findings.python}",
        findings.warnings,
        {"span": now.span, "channel": now.channel},
        findings.sentence(scene.traces[now.channel].label),
    )


def draw_channels(scene: Scene) -> Drawing:
    view = scene.view
    tasks, python = paired_tasks(scene, integrals_at, view.cursor, view.baseline, view.embedding)
    index_tasks = [
        scene.task(all_indices_at, DIMENSION_FIELDS, view.cursor),
        scene.task(all_indices_over, BASELINE_FIELDS, *view.baseline),
    ]
    all_outcomes(scene, [*tasks, *index_tasks], Priority.HEAVY)
    now, baseline = scene.all_later(tasks)
    change = getattr(now, view.kernel) - getattr(baseline, view.kernel)
    roster = Roster.of(scene, now.names, "dimension")
    return Drawing(
        _channels_figure(roster, now, change),
        f"{view.kernel.capitalize()} C at m = {view.embedding}: "
        f"{scene.times.span(*now.span, 1)} minus {scene.times.span(*baseline.span, 1)}",
        lambda: [
            ["channel", *(f"r = {r:.4g}" for r in now.radii)],
            *([label, *row] for label, row in zip(roster.labels, change.tolist(), strict=True)),
        ],
        f"{python}\ndimension = both[0].{view.kernel} - both[1].{view.kernel}",
        left_out_warning(
            [label for label, row in zip(roster.labels, change, strict=True) if np.isnan(row[0])]
        ),
        roster.extras,
        _tally(*scene.all_later(index_tasks)),
    )


def _tally(now: dict[str, ChannelIndices], baseline: dict[str, ChannelIndices]) -> str:
    changes = [index_change(now[name], baseline[name]) for name in now if name in baseline]
    judged = [change.directions[1] for change in changes if np.isfinite(change.limits[1])]
    if not judged:
        return "The baseline is too short to judge a change."
    counts = f"{judged.count(-1)} of {len(judged)} simpler than baseline, {judged.count(1)} more complex"
    return f"{counts}; chance gives about {max(1, INDEX_LEVEL * len(judged)):.0f}."


def _channels_figure(roster: Roster, now: TraceIntegrals, change: np.ndarray) -> figures.Figure:
    x = np.log10(now.radii)
    heatmap = {
        "type": "heatmap",
        "x": x.tolist(),
        "z": figures.array(change),
        "zmin": -0.3,
        "zmax": 0.3,
        "colorscale": figures.colour_scale(figures.DIVERGING),
        "colorbar": figures.colour_bar("ΔC"),
        "hoverinfo": "none",
        "meta": {"pick": "row", "quantity": "ΔC"},
    }
    lanes = [f"M{x[0]},{row - 0.5}H{x[-1]}V{row + 0.5}H{x[0]}Z" for row in roster.picked]
    ticks = roster.ticks()
    return figures.figure(
        [heatmap],
        (14 + 6 * min(12, max(map(len, ticks["ticktext"]))), 48, 4, 36),
        xaxis=figures.axis("log₁₀ r (normalized)", range=[x[0], x[-1]], showgrid=False),
        yaxis=figures.axis(range=[len(change) - 0.5, -0.5], showgrid=False, **ticks),
        shapes=[figures.path(lanes, figures.HIGHLIGHT, 1.2)] if lanes else [],
    )
