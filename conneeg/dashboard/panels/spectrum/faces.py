"""The eigenvalue panel: now, in the baseline, their difference, and against chance."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from conneeg.analysis.chance import chance_band_at
from conneeg.analysis.change.verdicts import spectrum_change
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.dashboard import controls
from conneeg.dashboard.panels.correlation import (
    baseline_of,
    correlation_in,
    correlation_of,
    estimate_of,
    python_baseline,
    python_now,
    short_baseline_warning,
)
from conneeg.dashboard.panels.findings import COMPARING, beyond_band, spectrum_finding
from conneeg.dashboard.panels.matrix import Roster
from conneeg.dashboard.panels.panel import (
    CLICK_HINT,
    Drawing,
    Face,
    Panel,
    PartlyDrawnError,
    Rows,
    baseline_words,
    comparing,
    left_out_warning,
    only_now,
)
from conneeg.dashboard.panels.spectrum.figure import (
    add_band,
    difference_figure,
    mark_changes,
    spectrum_figure,
)
from conneeg.dashboard.scene import PendingError, Scene
from conneeg.errors import MeasureError
from conneeg.measures.chance import ChanceBand
from conneeg.measures.eigen import EigenSpectrum


def draw_now(scene: Scene) -> Drawing:
    return _against_chance(scene, _spectrum(scene))


def _spectrum(scene: Scene) -> Drawing:
    result = correlation_of(scene)
    spectrum, roster = result.spectrum, Roster.of(scene, result.kept, "spectrum")
    warnings = left_out_warning(scene.labels(result.left_out))
    rank = scene.view.eigen
    if rank and not (rank <= len(spectrum.values) and spectrum.is_unique[rank - 1]):
        warnings.append(f"Rank {rank} has no eigenvector of its own here.")
        rank = None
    weights = dict(zip(result.kept, spectrum.vectors[:, rank - 1].tolist(), strict=True)) if rank else None
    return Drawing(
        spectrum_figure(spectrum, roster, rank),
        _summary(spectrum, rank or 1),
        lambda: _rows(spectrum, roster.labels),
        f"spectrum = {python_now(scene.view)}.spectrum",
        warnings,
        {"weights": weights},
    )


def draw_baseline(scene: Scene) -> Drawing:
    baseline = correlation_in(scene, scene.view.baseline)
    return Drawing(
        spectrum_figure(baseline.spectrum, Roster.of(scene, baseline.names, "spectrum")),
        f"{baseline_words(scene.view, baseline.windows, scene.times)} · {_summary(baseline.spectrum, 1)}",
        lambda: _rows(baseline.spectrum, []),
        f"spectrum = {python_baseline(scene.view)}.spectrum",
        finding="The baseline's mean eigenvalues.",
    )


def draw_difference(scene: Scene) -> Drawing:
    view, result, span = scene.view, correlation_of(scene), correlation_in(scene, scene.view.baseline)
    now, baseline = result.spectrum, span.spectrum
    if len(now.values) != len(baseline.values):
        raise MeasureError(
            f"Ranks cannot be compared: {len(now.values)} channels carry a signal here, and "
            f"{len(baseline.values)} in the baseline. Mark the flat ones as bad."
        )
    change = now.values - baseline.values
    ranks = range(1, len(change) + 1)
    drawing = Drawing(
        difference_figure(now, baseline, Roster.of(scene, result.kept, "spectrum")),
        f"{baseline_words(view, span.windows, scene.times)} · rank 1: {change[0]:+.3g} · "
        f"total strength {now.total_strength - baseline.total_strength:+.2f}",
        lambda: [
            ["rank", "now", "baseline", "difference"],
            *zip(ranks, now.values, baseline.values, change, strict=True),
        ],
        f"spectrum = {python_now(view)}.spectrum.values - {python_baseline(view)}.spectrum.values",
    )
    return _against_chance(scene, drawing)


def draw_chance(scene: Scene) -> Drawing:
    drawing, band = _spectrum(scene), _band(scene)
    add_band(drawing.figure, band)
    ranks = range(1, len(band.values) + 1)
    return replace(
        drawing,
        finding=f"Eigenvalues beyond the chance band: {band.above.sum()} above, {band.below.sum()} below.",
        summary=f"{beyond_band(band)} · {drawing.summary}",
        table=lambda: [
            ["rank", "eigenvalue", "chance from", "chance to"],
            *zip(ranks, band.values, band.lower, band.upper, strict=True),
        ],
        python=f"spectrum = conneeg.chance_band_at(recording, settings, {scene.view.cursor})",
    )


def _band(scene: Scene) -> ChanceBand:
    return scene.later(scene.task(chance_band_at, CORRELATION_FIELDS, scene.view.cursor))


def _against_chance(scene: Scene, drawing: Drawing) -> Drawing:
    """Adds the chance band and what has changed since the baseline. The figure waits for neither."""
    is_difference = scene.view.compare == "difference"
    try:
        band = _band(scene)
    except MeasureError as error:
        return replace(drawing, finding=f"Not compared with chance. {error}")
    except PendingError as pending:
        with suppress(PendingError, MeasureError):
            baseline_of(scene)  # So that the two are computed side by side.
        raise PartlyDrawnError(replace(drawing, finding="Comparing with chance…"), pending.progress) from None
    if not is_difference:
        add_band(drawing.figure, band)
        drawing = replace(drawing, summary=f"{beyond_band(band)} · {drawing.summary}")
    try:
        baseline = baseline_of(scene)
        change = spectrum_change(estimate_of(scene), baseline, band)
    except MeasureError as error:
        return replace(drawing, finding=str(error))
    except PendingError as pending:
        raise PartlyDrawnError(replace(drawing, finding=COMPARING), pending.progress) from None
    if is_difference:
        mark_changes(drawing.figure, change)
    warnings = [*drawing.warnings, *short_baseline_warning(scene.view, baseline)]
    return replace(drawing, finding=spectrum_finding(change, baseline), warnings=warnings)


def _summary(spectrum: EigenSpectrum, rank: int) -> str:
    parts = [f"Rank {rank}: {max(spectrum.values[rank - 1], 0):.3g}"]
    if spectrum.is_unique[rank - 1]:
        parts.append(f"collectivity {spectrum.collectivity[rank - 1]:.2f}")
        parts.append(f"symmetry {spectrum.symmetry[rank - 1]:.2f}")
    return f"{', '.join(parts)} · total strength {spectrum.total_strength:.2f}"


def _rows(spectrum: EigenSpectrum, labels: list[str]) -> Rows:
    yield ["rank", "eigenvalue", "collectivity", "symmetry", *(f"weight of {label}" for label in labels)]
    for index, value in enumerate(spectrum.values):
        weights = spectrum.vectors[: len(labels), index]
        shape = [spectrum.collectivity[index], spectrum.symmetry[index], *weights]
        yield [index + 1, value, *(shape if spectrum.is_unique[index] else [np.nan] * len(shape))]


PANEL = Panel(
    "spectrum",
    "Eigenvalues",
    {
        "spectrum": Face(
            "Spectrum",
            f"A large eigenvalue{CLICK_HINT} is a pattern many channels share; its eigenvector tells which. "
            "Unrelated contacts give the grey band.",
            comparing(draw_now, draw_baseline, draw_difference),
            difference_explanation="The eigenvalues now, against their means in the baseline. Red bars have "
            "risen and blue ones fallen; pale ones are not shown to go beyond chance.",
        ),
        "chance": Face(
            "Chance band",
            "Eigenvalues outside the grey band differ from those that unrelated contacts give by chance.",
            only_now(draw_chance),
        ),
    },
    more_controls=lambda scene: [
        controls.number("eigen", "Eigenvector of rank", "1 is the largest eigenvalue's", empty="none")
    ],
    own_fields=("eigen",),
    lesson=("eigenvalues", "blocks"),
)
