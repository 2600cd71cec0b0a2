"""What is laid over the curves: the band of the surrogates, and the two indices beside the baseline's."""

from typing import Any

import numpy as np

from conneeg.analysis.dynamics import INDEX_NAMES, IndexChange
from conneeg.dashboard import figures
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.panels.dimension.curves import KERNELS, corner_key
from conneeg.dashboard.view import View
from conneeg.measures.dimension import Kernel
from conneeg.measures.integral_indices import PAPER_EMBEDDING
from conneeg.measures.nonlinearity import SurrogateTest

# By the direction of a change.
COLOURS = {1: figures.WARM, 0: "#111", -1: figures.COOL}
DECIMALS = (3, 1)
_USUAL_RANGES, _RANGE_STEPS = ((0.55, 0.7), (1.0, 7.0)), (0.05, 1.0)
_BAND = "rgba(125,135,148,0.45)"
# Below this, too few of the sampled pairs are left for a curve.
_SMALLEST_INTEGRAL = 5e-4
_LOWEST_SHOWN = -4


def index_range(which: int, values: np.ndarray) -> tuple[float, float]:
    """The same for most signals, so that it stays put while time moves."""
    known, step = np.append(values[np.isfinite(values)], _USUAL_RANGES[which]), _RANGE_STEPS[which]
    low, high = np.floor(known.min() / step + 1e-6) * step, np.ceil(known.max() / step - 1e-6) * step
    return round(float(low), 2), round(float(high), 2)


def add_surrogates(figure: Figure, test: SurrogateTest) -> None:
    """The signal's curve at the paper's m in ink, over the range of its surrogates."""
    for trace in figure["data"]:
        if trace.get("name") in KERNELS and trace["mode"] == "lines":
            trace["opacity"] = 0.4
    x = np.log10(test.radii)
    for kernel, x_axis in zip(KERNELS, ("x", "x2"), strict=True):
        own, *others = np.log10(np.maximum(getattr(test, kernel), _SMALLEST_INTEGRAL))
        low, high = np.min(others, axis=0), np.max(others, axis=0)
        floor = np.log10(_SMALLEST_INTEGRAL)
        first, own_first = (max(0, int(np.argmax(curve > floor)) - 1) for curve in (high, own))
        edge = zip([*x[first:], *x[first:][::-1]], [*low[first:], *high[first:][::-1]], strict=True)
        outline = "M" + "L".join(f"{across:.3f},{up:.3f}" for across, up in edge) + "Z"
        band = {"xref": x_axis, "yref": "y", "fillcolor": _BAND, "layer": "below"}
        figure["layout"]["shapes"].append(figures.path([outline], _BAND, 5, **band))
        figure["data"].append(
            {
                "x": figures.array(x[own_first + 1 :]),
                "y": figures.array(own[own_first + 1 :]),
                "xaxis": x_axis,
                "mode": "lines",
                "line": {"color": COLOURS[0], "width": 1.4},
                "hoverinfo": "skip",
            }
        )
    key = f'━ m = {PAPER_EMBEDDING}<br><span style="color:{figures.GREY}">█ noise</span>'
    figure["layout"]["annotations"].append(corner_key(key))


def arrange(figure: Figure, change: IndexChange | None, view: View) -> None:
    """Adds the gauges. Unless the panel is enlarged, they take the place of all but one kernel's curves."""
    layout, is_large = figure["layout"], view.enlarged == "dimension"
    if not is_large:
        _keep_one_kernel(figure, view.kernel)
    elif change:
        layout["xaxis3"]["domain"] = [0, 0.48]
    if change:
        _add_gauges(figure, change, *(([0.56, 1], [0, 0.37]) if is_large else ([0.54, 1], [0, 1])))


def _keep_one_kernel(figure: Figure, kernel: Kernel) -> None:
    layout, own = figure["layout"], KERNELS.index(kernel)
    axis = ("x", "x2")[own]
    figure["data"] = [trace | {"xaxis": "x"} for trace in figure["data"] if trace["xaxis"] == axis]
    layout["shapes"] = [shape | {"xref": "x"} for shape in layout["shapes"] if shape["xref"] == axis]
    # The kernels' titles and the slopes' key come first.
    layout["annotations"] = [layout["annotations"][own] | {"x": 0.24}, *layout["annotations"][3:]]
    layout["yaxis"] |= {"domain": [0, 1], "range": [_LOWEST_SHOWN, 0.1], "dtick": 1}
    for name in ("xaxis2", "xaxis3", "yaxis3"):
        del layout[name]


def _add_gauges(figure: Figure, change: IndexChange, across: list[float], upright: list[float]) -> None:
    """Each index as a dot, over the range that a stationary baseline allows."""
    layout = figure["layout"]
    fixed: dict[str, Any] = {"visible": False, "fixedrange": True}
    layout["xaxis4"] = figures.axis(domain=across, range=[-0.04, 1.04], anchor="y4", **fixed)
    layout["yaxis4"] = figures.axis(domain=upright, range=[0, 2], anchor="x4", **fixed)
    on_gauges: dict[str, Any] = {"xref": "x4", "yref": "y4"}
    for which, name in enumerate(INDEX_NAMES):
        now, baseline, limit = change.now[which], change.baseline[which], change.limits[which]
        if not np.isfinite(now + baseline):
            continue
        low, high = index_range(which, np.array([now, baseline]))
        places = (np.array([now, baseline, baseline - limit, baseline + limit]) - low) / (high - low)
        dot, level, left, right = np.clip(places, 0, 1).tolist()
        y, colour, decimals = 1.2 - which, COLOURS[int(change.directions[which])], DECIMALS[which]
        if np.isfinite(limit):
            layout["shapes"].append(
                figures.rectangle(
                    (left, right), (y - 0.09, y + 0.09), fillcolor=_BAND, layer="below", **on_gauges
                )
            )
        lines = [f"M0,{y}H1", f"M{level},{y - 0.1}V{y + 0.1}"]
        layout["shapes"].append(figures.path(lines, figures.GREY, 1, layer="below", **on_gauges))
        words = f"{name}<br>{baseline:.{decimals}f} → <b>{now:.{decimals}f}</b>"
        place = {"xanchor": "left", "yanchor": "bottom", "align": "left", **on_gauges}
        layout["annotations"].append(figures.caption(words, 0, y + 0.08, **place))
        marker: dict[str, Any] = {
            "mode": "markers",
            "marker": {"color": colour, "size": 9},
            "hoverinfo": "skip",
        }
        figure["data"].append({"x": [dot], "y": [y], "xaxis": "x4", "yaxis": "y4", **marker})
    legend = f'<span style="color:{figures.GREY}">█ chance</span>  ● now'
    layout["annotations"].append(
        figures.caption(legend, 0, 0, xanchor="left", yanchor="top", yshift=-2, align="left", **on_gauges)
    )
