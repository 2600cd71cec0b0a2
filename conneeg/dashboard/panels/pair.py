"""The picked pair: both signals, their scatter plot, lagged correlation and phase differences."""

from typing import Any

import numpy as np

from conneeg.analysis.pair import PairRelation, pair_at
from conneeg.analysis.settings import CORRELATION_FIELDS
from conneeg.dashboard import figures
from conneeg.dashboard.figures import Figure
from conneeg.dashboard.panels.panel import Drawing, Face, Panel, Rows, only_now
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.times import Times
from conneeg.errors import MeasureError

_MOST_DOTS = 500


def draw_relation(scene: Scene) -> Drawing:
    view = scene.view
    if not view.pair:
        raise MeasureError("Click a cell of a matrix, or an edge of the graph, to pick a pair.")
    pair = scene.now(scene.task(pair_at, (*CORRELATION_FIELDS, "band"), view.cursor, *view.pair))
    labels = scene.labels(view.pair)
    unit = "µV/sample" if view.derivative else "µV"
    return Drawing(
        _figure(
            pair,
            [figures.text(label) for label in labels],
            unit,
            f"{view.band[0]:g}–{view.band[1]:g} Hz",
            scene.times,
        ),
        f"{' – '.join(labels)} · mutual information {pair.information.bits:.2f} bit "
        f"(up to {pair.information.chance:.2f} by chance)",
        lambda: _rows(pair, labels, unit),
        f"pair = conneeg.pair_at(recording, settings, {view.cursor}, {view.pair[0]!r}, {view.pair[1]!r})",
    )


def _figure(pair: PairRelation, labels: list[str], unit: str, band: str, times: Times) -> Figure:
    lag = 1000 * pair.lagged.peak_lag
    parts = [
        (
            "",
            _signal_traces(pair, labels),
            figures.axis(times.title, **times.ticks(pair.times[0], pair.times[-1])),
            figures.axis(unit),
        ),
        (
            f"r = {pair.correlation:.2f}",
            [_scatter(pair)],
            figures.axis(f"{labels[0]} ({unit})"),
            figures.axis(f"{labels[1]} ({unit})"),
        ),
        (
            f"largest r = {pair.lagged.peak:.2f}, at {lag:+.3g} ms",
            [_line(1000 * pair.lagged.lags, pair.lagged.values, figures.PURPLE)],
            figures.axis(f"lag of {labels[1]} behind {labels[0]} (ms)"),
            figures.axis("r", range=[-1.05, 1.05]),
        ),
        (
            f"PLV = {pair.phases.locking:.2f} in {band}",
            [_histogram(pair)],
            figures.axis(f"phase of {labels[0]} minus {labels[1]} (°)", range=[-180, 180], dtick=90),
            figures.axis("% of samples", range=[0, max(20, 105 * pair.phases.shares.max())]),
        ),
    ]
    data, axes, captions = [], {}, []
    for index, (title, traces, x_axis, y_axis) in enumerate(parts):
        suffix, top = str(index + 1) if index else "", 1 - index * 0.277
        data += [{**trace, "xaxis": f"x{suffix}", "yaxis": f"y{suffix}"} for trace in traces]
        axes[f"xaxis{suffix}"] = {**x_axis, "anchor": f"y{suffix}"}
        axes[f"yaxis{suffix}"] = {**y_axis, "anchor": f"x{suffix}", "domain": [top - 0.168, top]}
        captions.append(
            figures.caption(f"<b>{title}</b>", 0, top, xref="paper", yref="paper", yanchor="bottom")
        )
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    return figures.figure(
        data, (50, 10, 24, 36), annotations=captions, showlegend=True, legend=legend, **axes
    )


def _signal_traces(pair: PairRelation, labels: list[str]) -> list[dict[str, Any]]:
    return [
        {**_line(pair.times - pair.times[0], samples, colour), "name": label, "showlegend": True}
        | {"x": None, "x0": pair.times[0], "dx": pair.times[1] - pair.times[0]}
        for samples, label, colour in zip(pair.samples, labels, (figures.BLUE, figures.ORANGE), strict=True)
    ]


def _line(x: Any, y: Any, colour: str) -> dict[str, Any]:
    line = {"color": colour, "width": 1}
    return {
        "x": figures.array(x),
        "y": figures.array(y),
        "mode": "lines",
        "line": line,
        "showlegend": False,
        "hoverinfo": "x+y",
    }


def _scatter(pair: PairRelation) -> dict[str, Any]:
    x, y = pair.samples[:, :: -(-len(pair.times) // _MOST_DOTS)]
    return {**_line(x, y, figures.BLUE), "mode": "markers", "marker": {"size": 3, "opacity": 0.45}}


def _histogram(pair: PairRelation) -> dict[str, Any]:
    x, y = figures.array(np.degrees(pair.phases.centres)), figures.array(100 * pair.phases.shares)
    return {
        "type": "bar",
        "x": x,
        "y": y,
        "marker": {"color": figures.GREEN},
        "showlegend": False,
        "hoverinfo": "x+y",
    }


def _rows(pair: PairRelation, labels: list[str], unit: str) -> Rows:
    yield ["series", "at", "value"]
    yield from (["r", "", pair.correlation], ["mutual information (bit)", "", pair.information.bits])
    yield ["PLV", "", pair.phases.locking]
    series = {
        **{
            f"{label} ({unit}) against time (s)": (pair.times, row)
            for label, row in zip(labels, pair.samples, strict=True)
        },
        "r against lag (s)": (pair.lagged.lags, pair.lagged.values),
        "share against phase difference (rad)": (pair.phases.centres, pair.phases.shares),
    }
    for name, (places, values) in series.items():
        yield from ([name, place, value] for place, value in zip(places, values, strict=True))


PANEL = Panel(
    "pair",
    "Pair",
    {
        "relation": Face(
            "Relation",
            "The two signals in the window, and how they relate in value, delay and phase.",
            only_now(draw_relation),
        )
    },
    own_fields=("band",),
    is_in_drawer=True,
    lesson=("pearson", "pair"),
)
