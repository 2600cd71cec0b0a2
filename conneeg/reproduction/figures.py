"""Matplotlib figures, in colour-blind safe palettes. They need no display."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from conneeg.measures.correlation_integral import pair_distances
from conneeg.models.distortions import DISTORTIONS, LARGEST_GAIN_RATIO, LARGEST_LAG
from conneeg.reproduction.bonn import (
    MAX_DIMENSION,
    OFFSETS,
    PAPER_DIMENSION,
    PAPER_RADIUS,
    RADII,
    Separation,
    Variant,
)
from conneeg.reproduction.bonn_sets import SETS, SFREQ, Segments
from conneeg.reproduction.rossler import STRENGTHS, Condition, MeanScores, RosslerResults, published_scores

# From the palette of Okabe and Ito.
_BLUE, _VERMILION, _GREEN, _GREY = "#0072B2", "#D55E00", "#009E73", "#666666"
_SCORES = {"sum_neg": "SumNeg (lower is better)", "contrast": "Contrast (higher is better)"}
_MEASURES = {
    "pplv": {"label": "pPLV", "color": _BLUE, "fmt": "o-"},
    "correlation": {"label": "Partial correlation, from correlation", "color": _VERMILION, "fmt": "s--"},
    "covariance": {"label": "Partial correlation, from covariance", "color": _GREEN, "fmt": "^:"},
}
_KERNELS = {"classic": {"color": _VERMILION, "linestyle": "--"}, "modified": {"color": _BLUE}}
_DISTORTION_AXES = {
    "amplitude": ("Largest gain / smallest gain", [f"{LARGEST_GAIN_RATIO**s:.2g}" for s in STRENGTHS]),
    "modulation": ("Depth of amplitude modulation", [f"{s:g}" for s in STRENGTHS]),
    "lag": ("Largest lag (samples; a cycle is about 12)", [f"{LARGEST_LAG * s:g}" for s in STRENGTHS]),
}
_RADIUS_AXIS = "Radius r (signal divided by its 1-norm)"
# The first seconds of a segment, vector by vector: thinning would alias its rhythms.
_HEATMAP_SAMPLES = 700


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=110)


def methods_figure(results: RosslerResults) -> Figure:
    figure, axes = _grid(_rossler_title(results), 1, 2, (9, 4), sharey=True)
    names = list(results.methods)
    for panel, (score, label) in zip(axes.flat, _SCORES.items(), strict=True):
        means, errors = _means_and_errors(list(results.methods.values()), score)
        panel.errorbar(means, names, xerr=errors, fmt="o", color=_BLUE, capsize=4, label="Ours")
        published = [getattr(published_scores(name), score, np.nan) for name in names]
        panel.plot(published, names, "D", color=_VERMILION, fillstyle="none", markersize=8, label="Published")
        panel.axvline(0, color=_GREY, linewidth=0.8)
        panel.set(xlabel=label, ylim=(len(names) - 0.5, -0.5))
    axes[0, 0].set(ylabel="Penalty on pPLV")
    _legend_below(figure)
    return figure


def distortions_figure(results: RosslerResults) -> Figure:
    figure, axes = _grid(_rossler_title(results), 2, 3, (10, 5.6), sharex="col", sharey="row")
    for row, (score, label) in zip(axes, _SCORES.items(), strict=True):
        row[0].set(ylabel=label)
        for panel, name in zip(row, DISTORTIONS, strict=True):
            panel.axhline(0, color=_GREY, linewidth=0.8)
            for measure, style in _MEASURES.items():
                scores = [results.conditions[Condition(name, strength, measure)] for strength in STRENGTHS]
                panel.errorbar(STRENGTHS, *_means_and_errors(scores, score), markersize=4, capsize=3, **style)
    for top, bottom, name in zip(*axes, DISTORTIONS, strict=True):
        label, ticks = _DISTORTION_AXES[name]
        top.set(title=name.capitalize())
        bottom.set(xlabel=label, xticks=STRENGTHS, xticklabels=ticks)
    _legend_below(figure)
    return figure


def separation_figure(separations: dict[Variant, Separation]) -> Figure:
    title = f"Bonn sets, interictal (F) against ictal (S), m = {PAPER_DIMENSION}"
    figure, axes = _grid(title, 2, 2, (9, 5.6), sharex=True, sharey="row")
    for (mean, kernel), found in separations.items():
        (top, bottom), style = axes[:, OFFSETS.index(mean)], _KERNELS[kernel]
        top.plot(RADII, found.difference, label=kernel.capitalize(), **style)
        band = (found.difference - found.error, found.difference + found.error)
        top.fill_between(RADII, *band, color=style["color"], alpha=0.2, linewidth=0)
        bottom.plot(RADII, found.auc, **style)
    for top, bottom, mean in zip(*axes, OFFSETS, strict=True):
        for panel, chance in ((top, 0), (bottom, 0.5)):
            panel.axhline(chance, color=_GREY, linewidth=0.8)
            panel.axvline(PAPER_RADIUS, color=_GREY, linestyle=":", label=f"The paper's r = {PAPER_RADIUS}")
        top.set(title=f"Each segment's mean {mean}")
        bottom.set(xlabel=_RADIUS_AXIS, xscale="log", xlim=(RADII[0], RADII[-1]), ylim=(0, 1))
    axes[0, 0].set(ylabel="Mean C(r), F − S\n± standard error")
    axes[1, 0].set(ylabel="AUC (0.5 is chance)")
    _legend_below(figure)
    return figure


def curves_figure(separations: dict[Variant, Separation]) -> Figure:
    title = "Bonn sets: the correlation integral, averaged over each set"
    figure, axes = _grid(title, 2, 4, (13, 6), sharex=True, sharey=True)
    colours = ScalarMappable(
        Normalize(0.5, MAX_DIMENSION + 0.5), colormaps["viridis"].resampled(MAX_DIMENSION)
    )
    for column, ((mean, kernel), separation) in zip(axes.T, separations.items(), strict=True):
        for panel, (name, curves) in zip(column, separation.curves.items(), strict=True):
            panel.set_prop_cycle(color=colours.to_rgba(np.arange(1, MAX_DIMENSION + 1)))
            panel.loglog(RADII, np.where(curves > 0, curves, np.nan).T, linewidth=1)
            panel.set_title(f"{name} ({SETS[name]}), {kernel}, mean {mean}", fontsize="medium")
    figure.supxlabel(_RADIUS_AXIS, fontsize="medium")
    figure.supylabel("C(r)", fontsize="medium")
    figure.colorbar(colours, ax=axes, label="Embedding dimension m", ticks=[1, 5, 10, 15, 20], aspect=35)
    return figure


def heatmaps_figure(sets: dict[str, Segments]) -> Figure:
    """Pair distances in the first segment of each set, and what each kernel makes of them."""
    title = f"Vector pairs early in each set's first segment, m = {PAPER_DIMENSION}, r = {PAPER_RADIUS}"
    figure, axes = _grid(title, 2, 3, (11, 8), sharex=True, sharey=True)
    labels = ("Distance d", "Classic: [d ≤ r]", "Modified: exp(−d / r) [d ≤ r]")
    maps = {name: _pair_maps(next(iter(segments.values()))) for name, segments in sets.items()}
    tops = (max(distances.max() for distances, *_ in maps.values()), 1, 1)
    for index, (column, label, top) in enumerate(zip(axes.T, labels, tops, strict=True)):
        for panel, name in zip(column, sets, strict=True):
            extent = (0, len(maps[name][index]) / SFREQ) * 2
            image = panel.imshow(
                maps[name][index], "cividis", vmin=0, vmax=top, origin="lower", extent=extent
            )
            panel.set(title=f"{name} ({SETS[name]})", xlabel="Time (s)", ylabel="Time (s)")
            panel.label_outer()
        figure.colorbar(image, ax=column, label=label, location="bottom")
    return figure


def _pair_maps(segment: NDArray[np.float64]) -> tuple[NDArray[Any], ...]:
    start = segment[:_HEATMAP_SAMPLES] / np.abs(segment).sum()
    distances = pair_distances(start, PAPER_DIMENSION, normalize=False, size=len(start)).distances
    is_near = distances <= PAPER_RADIUS
    return distances, is_near, is_near * np.exp(-distances / PAPER_RADIUS)


def _grid(
    title: str, rows: int, columns: int, inches: tuple[float, float], **sharing: Any
) -> tuple[Figure, Any]:
    figure = Figure(figsize=inches, layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in axes.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _legend_below(figure: Figure) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels), frameon=False)


def _rossler_title(results: RosslerResults) -> str:
    return f"Simulated Rössler oscillators: mean ± standard error of {results.runs} runs"


def _means_and_errors(scores: list[MeanScores], score: str) -> tuple[list[float], list[float]]:
    return [getattr(each, score) for each in scores], [getattr(each, f"{score}_error") for each in scores]
