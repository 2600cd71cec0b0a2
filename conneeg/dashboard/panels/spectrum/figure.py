"""A figure of eigenvalues, with collectivity, symmetry and the picked eigenvector."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.change.verdicts import SpectrumChange
from conneeg.dashboard import figures
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.panels.matrix import Roster
from conneeg.measures.chance import ChanceBand
from conneeg.measures.eigen import EigenSpectrum

# The lower end of the logarithmic axis. Smaller eigenvalues sit on it, as triangles.
FLOOR = 1e-3
_PALE = 0.45
_PICK = {"pick": "eigen"}


def spectrum_figure(
    spectrum: EigenSpectrum, roster: Roster, rank: int | None = None, names: Sequence[tuple[str, str]] = ()
) -> Figure:
    """`names`, with their colours, replace the key for a caller that changes the curves."""
    count = len(spectrum.values)
    ranks = list(range(1, count + 1))
    size = 7 if count <= 16 else 5 if count <= 48 or roster.is_large else 3.5
    # A symbol for each point is slow to draw, so only where they differ.
    is_below = spectrum.values < FLOOR
    symbols = np.where(is_below, "triangle-down-open", "circle").tolist() if is_below.any() else "circle"
    eigenvalues = {
        "x": ranks,
        "y": figures.array(spectrum.values.clip(FLOOR)),
        "customdata": spectrum.values.clip(0).tolist(),
        "mode": "markers",
        "marker": {
            "color": figures.GREY,
            "size": size,
            "symbol": symbols,
        },
        "cliponaxis": False,
        "hovertemplate": "eigenvalue %{customdata:.3g}<extra></extra>",
        "meta": _PICK,
        "name": "eigenvalue",
    }
    shares = [
        _share("collectivity", spectrum.collectivity, spectrum, figures.GREEN, "solid"),
        _share("symmetry", spectrum.symmetry, spectrum, figures.PURPLE, "dot"),
    ]
    names = names or [("— collectivity", figures.GREEN), ("··· symmetry", figures.PURPLE)]
    bottom = 0.38 if rank else 0.0
    middle = bottom + (1 - bottom) * 0.4
    drawn = figures.figure(
        [eigenvalues, *shares],
        (46, 10, 8, 36),
        xaxis=figures.axis(
            "rank, largest first",
            range=[max(0.05, 0.5 - count / 100), count + 0.5],
            anchor="y2",
            showgrid=False,
        ),
        yaxis=figures.axis(
            "eigenvalue",
            type="log",
            range=[np.log10(FLOOR), np.log10(1.2 * count)],
            domain=[middle + 0.07, 1],
            dtick=1,
        ),
        yaxis2=figures.axis("0 to 1", range=[-0.03, 1.05], domain=[bottom, middle - 0.02], dtick=0.5),
        hovermode="x",
        annotations=[figures.key(names, 1, middle + 0.02, xanchor="right", yanchor="middle")],
        shapes=[figures.path([f"M0,1H{count + 1}"], figures.GREY, 1, layer="below")],
    )
    if count <= 12:
        drawn["layout"]["xaxis"]["dtick"] = 1
    if rank:
        _add_eigenvector(drawn, spectrum.vectors[:, rank - 1], roster, rank, bottom)
    return drawn


def curve(values: NDArray[np.float64], name: str, **options: object) -> dict[str, object]:
    return {
        "x": list(range(1, len(values) + 1)),
        "y": figures.array(values.clip(FLOOR)),
        "customdata": values.clip(0).tolist(),
        "mode": "lines",
        "name": name,
        "hovertemplate": name + " %{customdata:.3g}<extra></extra>",
        **options,
    }


def add_band(drawn: Figure, band: ChanceBand) -> None:
    """The chance band, behind eigenvalues that are warm above it, cool below it and grey within."""
    edge = {"line": {"color": figures.GREY, "width": 0.5}, "zorder": -1, "meta": _PICK}
    drawn["data"] += [
        curve(band.lower, "chance, from", **edge),
        curve(band.upper, "chance", fill="tonexty", fillcolor="rgba(125,135,148,0.3)", **edge),
    ]
    sides = np.select([band.above, band.below], [figures.WARM, figures.COOL], figures.GREY)
    drawn["data"][0]["marker"]["color"] = sides.tolist()
    key = [
        (f"● {band.above.sum()} above", figures.WARM),
        ("■ chance", figures.GREY),
        (f"● {band.below.sum()} below", figures.COOL),
    ]
    drawn["layout"]["annotations"].append(figures.key(key, 1, 1, xanchor="right", yanchor="top"))


def difference_figure(now: EigenSpectrum, baseline: EigenSpectrum, roster: Roster) -> Figure:
    """The two spectra, over bars of their difference. The bars are pale until `mark_changes`."""
    change = now.values - baseline.values
    drawn = spectrum_figure(now, roster, names=[("● now", figures.GREY), ("— baseline", figures.GREEN)])
    bars = {"type": "bar", "x": drawn["data"][0]["x"], "y": figures.array(change), "yaxis": "y2"}
    colours = np.where(change > 0, figures.WARM, figures.COOL).tolist()
    marker = {"color": colours, "opacity": _PALE, "line": {"width": 0}}
    bars |= {"marker": marker, "hovertemplate": "difference %{y:+.3g}<extra></extra>"}
    drawn["data"][1:] = [
        curve(baseline.values, "baseline", line={"color": figures.GREEN, "width": 1.5}),
        bars,
    ]
    limit = max(len(change) / 8, 1.05 * np.abs(change).max())
    drawn["layout"]["yaxis2"] |= figures.axis("difference", range=[-limit, limit], dtick=None, zeroline=True)
    return drawn


def mark_changes(drawn: Figure, change: SpectrumChange) -> None:
    """Full colour for the bars of a `difference_figure` that have changed beyond chance."""
    bars = drawn["data"][2]
    opacity = np.full(len(bars["x"]), _PALE)
    opacity[0] = 1 if change.largest.direction else _PALE
    opacity[len(opacity) // 2 :] = 1 if change.smaller_half.direction else _PALE
    bars["marker"]["opacity"] = opacity.tolist()


def _share(
    name: str, values: NDArray[np.float64], spectrum: EigenSpectrum, colour: str, dash: str
) -> dict[str, Any]:
    return {
        "x": list(range(1, len(values) + 1)),
        "y": figures.array(np.where(spectrum.is_unique, values, np.nan)),
        "yaxis": "y2",
        "mode": "lines+markers" if len(values) <= 16 else "lines",
        "line": {"color": colour, "width": 1.4, "dash": dash},
        "name": name,
        "hovertemplate": name + " %{y:.2f}<extra></extra>",
        "meta": _PICK,
    }


def _add_eigenvector(
    drawn: Figure, vector: NDArray[np.float64], roster: Roster, rank: int, top: float
) -> None:
    colours = [group.colour for group in roster.groups for _ in range(group.first, group.end)]
    for row in roster.picked:
        colours[row] = figures.HIGHLIGHT
    drawn["data"].append(
        {
            "type": "bar",
            "y": figures.array(vector),
            "xaxis": "x3",
            "yaxis": "y3",
            "marker": {"color": colours, "line": {"width": 0}},
            "hovertext": [figures.text(label) for label in roster.labels],
            "hovertemplate": "%{hovertext}: %{y:.2f}<extra></extra>",
            "meta": {"pick": "channel", "names": roster.names},
            "name": "eigenvector",
        }
    )
    limit = min(1.0, 5 / np.sqrt(len(vector)))
    limit = limit if np.abs(vector).max() <= limit else 1.0
    layout = drawn["layout"]
    layout["xaxis3"] = figures.axis(
        anchor="y3", range=[-0.6, len(vector) - 0.4], tickangle=-90, **roster.ticks()
    )
    layout["yaxis3"] = figures.axis(
        f"vector {rank}", domain=[0, top - 0.15], anchor="x3", range=[-limit, limit]
    )
    layout["shapes"].append(
        figures.rectangle(
            (rank - 0.5, rank + 0.5), (top, 1), yref="paper", fillcolor=figures.HIGHLIGHT, opacity=0.35
        )
    )
