"""The eigenvalue panel: now, in the baseline, their difference, and against chance."""

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.chance import chance_band_at
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.dashboard import controls, figures
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.panels.correlation import correlation_in, correlation_of, python_baseline, python_now
from conneeg.dashboard.panels.matrix import Roster
from conneeg.dashboard.panels.panel import (
    CLICK_HINT,
    Drawing,
    Face,
    Panel,
    Rows,
    baseline_words,
    comparing,
    left_out_warning,
    only_now,
)
from conneeg.dashboard.panels.spectrum.figure import FLOOR, spectrum_figure
from conneeg.dashboard.scene import Scene
from conneeg.errors import MeasureError
from conneeg.measures.eigen import EigenSpectrum


def draw_now(scene: Scene) -> Drawing:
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
        f"{baseline_words(scene.view, baseline.windows)} · {_summary(baseline.spectrum, 1)}",
        lambda: _rows(baseline.spectrum, []),
        f"spectrum = {python_baseline(scene.view)}.spectrum",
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
    names = [("● now", figures.BLUE), ("— baseline", figures.GREEN)]
    drawn = spectrum_figure(now, Roster.of(scene, result.kept, "spectrum"), names=names)
    ranks = drawn["data"][0]["x"]
    bars = {"type": "bar", "x": ranks, "y": figures.array(change), "yaxis": "y2"}
    bars |= {"marker": {"color": figures.BLUE}, "hovertemplate": "difference %{y:+.3g}<extra></extra>"}
    drawn["data"][1:] = [
        _curve(baseline.values, "baseline", line={"color": figures.GREEN, "width": 1.5}),
        bars,
    ]
    limit = max(len(ranks) / 8, 1.05 * np.abs(change).max())
    drawn["layout"]["yaxis2"] |= figures.axis("difference", range=[-limit, limit], dtick=None, zeroline=True)
    return Drawing(
        drawn,
        f"{baseline_words(view, span.windows)} · rank 1: {change[0]:+.3g} · "
        f"total strength {now.total_strength - baseline.total_strength:+.2f}",
        lambda: [
            ["rank", "now", "baseline", "difference"],
            *zip(ranks, now.values, baseline.values, change, strict=True),
        ],
        f"spectrum = {python_now(view)}.spectrum.values - {python_baseline(view)}.spectrum.values",
    )


def draw_chance(scene: Scene) -> Drawing:
    result = correlation_of(scene)
    band = scene.later(scene.task(chance_band_at, CORRELATION_FIELDS, scene.view.cursor))
    drawn: Figure = spectrum_figure(result.spectrum, Roster.of(scene, result.kept, "spectrum"))
    edge = {"line": {"color": figures.GREY, "width": 0.5}}
    drawn["data"] += [
        _curve(band.lower, "chance, from", **edge),
        _curve(band.upper, "chance", fill="tonexty", fillcolor="rgba(125,135,148,0.3)", **edge),
    ]
    ranks = range(1, len(band.values) + 1)
    return Drawing(
        drawn,
        f"{band.above.sum()} above and {band.below.sum()} below the {1 - band.alpha:.0%} chance band",
        lambda: [
            ["rank", "eigenvalue", "chance from", "chance to"],
            *zip(ranks, band.values, band.lower, band.upper, strict=True),
        ],
        f"spectrum = conneeg.chance_band_at(recording, settings, {scene.view.cursor})",
        left_out_warning(scene.labels(result.left_out)),
    )


def _curve(values: NDArray[np.float64], name: str, **options: object) -> dict[str, object]:
    return {
        "x": list(range(1, len(values) + 1)),
        "y": figures.array(values.clip(FLOOR)),
        "customdata": values.clip(0).tolist(),
        "mode": "lines",
        "name": name,
        "hovertemplate": name + " %{customdata:.3g}<extra></extra>",
        **options,
    }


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
            f"A large eigenvalue{CLICK_HINT} is a pattern many channels share; its eigenvector tells which.",
            comparing(draw_now, draw_baseline, draw_difference),
            difference_explanation="The eigenvalues now, against their means in the baseline.",
        ),
        "chance": Face(
            "Chance band",
            "Eigenvalues outside the grey band are more than unrelated channels give by chance.",
            only_now(draw_chance),
        ),
    },
    more_controls=lambda scene: [
        controls.number("eigen", "Eigenvector of rank", "1 is the largest eigenvalue's", empty="none")
    ],
    own_fields=("eigen",),
)
