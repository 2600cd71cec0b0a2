"""The numbers: in full as rows for CSV files, and in short as text. The text is ASCII, for any console."""

import csv
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from conneeg.reproduction.bonn import KERNELS, OFFSETS, PAPER_DIMENSION, RADII, Separation, Variant
from conneeg.reproduction.rossler import (
    MEASURES,
    STRENGTHS,
    Condition,
    MeanScores,
    RosslerResults,
    published_scores,
)

Row = dict[str, str | float]

_PRINTED_RADII = (0.0005, 0.001, 0.002, 0.003, 0.005, 0.01)


def write_csv(path: Path, rows: Sequence[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def method_rows(results: RosslerResults) -> list[Row]:
    return [
        {"method": name, **asdict(scores)}
        | {
            f"published_{score}": getattr(published_scores(name), score, "")
            for score in ("sum_neg", "contrast")
        }
        for name, scores in results.methods.items()
    ]


def condition_rows(results: RosslerResults) -> list[Row]:
    return [condition._asdict() | asdict(scores) for condition, scores in results.conditions.items()]


def separation_rows(separations: dict[Variant, Separation]) -> list[Row]:
    return [
        variant._asdict()
        | {"radius": radius, "difference": difference, "difference_error": error, "auc": auc}
        for variant, found in separations.items()
        for radius, difference, error, auc in zip(
            RADII, found.difference, found.error, found.auc, strict=True
        )
    ]


def curve_rows(separations: dict[Variant, Separation]) -> list[Row]:
    return [
        variant._asdict() | {"set": name, "dimension": dimension, "radius": radius, "integral": integral}
        for variant, separation in separations.items()
        for name, curves in separation.curves.items()
        for dimension, curve in enumerate(curves, 1)
        for radius, integral in zip(RADII, curve, strict=True)
    ]


def rossler_text(results: RosslerResults) -> str:
    methods = [["pPLV", "Ours", "Published"]]
    for name, scores in results.methods.items():
        paper = published_scores(name)
        published = f"{paper.sum_neg:2g} / {paper.contrast:+.2f}" if paper else "none"
        methods.append([name, _scores_text(scores), published])
    conditions = [["Distortion", "Strength", "pPLV", "Partial, from correlation", "Partial, from covariance"]]
    for name, strength, measure in results.conditions:
        if measure == MEASURES[0] and strength in STRENGTHS[::2]:
            cells = (_scores_text(results.conditions[Condition(name, strength, each)]) for each in MEASURES)
            conditions.append([name, f"{strength:g}", *cells])
    lines = [
        f"Simulated Roessler oscillators, mean (standard error) of {results.runs} runs",
        "SumNeg / Contrast: a lower SumNeg and a higher Contrast are better",
        *aligned(methods),
        *aligned(conditions),
    ]
    if count := sum(each.unconverged for each in (*results.methods.values(), *results.conditions.values())):
        lines.append(f"\nSolves that did not converge, and count in the means: {count}. See the CSV files.")
    return "\n".join(lines)


def bonn_text(separations: dict[Variant, Separation]) -> str:
    table = [["Mean", "r", *(kernel.capitalize() for kernel in KERNELS)]]
    for mean in OFFSETS:
        for radius in _PRINTED_RADII:
            cells = (_separation_text(separations[Variant(mean, kernel)], radius) for kernel in KERNELS)
            table.append([mean, f"{radius:g}", *cells])
        table.append([mean, "best", *(_best_text(separations[Variant(mean, kernel)]) for kernel in KERNELS)])
    title = f"Correlation integral at m = {PAPER_DIMENSION}: mean of F - S (standard error) / AUC"
    return "\n".join([title, *aligned(table)])


def _scores_text(scores: MeanScores) -> str:
    sum_neg = f"{scores.sum_neg:5.2f} ({scores.sum_neg_error:.2f})"
    return f"{sum_neg} / {scores.contrast:+.3f} ({scores.contrast_error:.3f})"


def _separation_text(separation: Separation, radius: float) -> str:
    index = RADII.index(radius)
    return (
        f"{separation.difference[index]:+z.3f} ({separation.error[index]:.3f}) / {separation.auc[index]:.2f}"
    )


def _best_text(separation: Separation) -> str:
    return f"AUC {separation.auc.max():.2f} at r = {RADII[separation.auc.argmax()]:g}"


def aligned(table: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)]
