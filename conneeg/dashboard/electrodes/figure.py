"""Contacts coloured by a value, as a figure."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from conneeg.dashboard import figures
from conneeg.dashboard.electrodes.arrangement import Arrangement
from conneeg.dashboard.figures import Figure
from conneeg.recordings.channels.traces import Trace

WARMING = figures.DIVERGING[len(figures.DIVERGING) // 2 :]
_INK = "#111"
_MARGIN = (2, 46, 2, 2)


@dataclass(frozen=True)
class Colouring:
    """A value for each analysed trace, NaN where it has none. `limits` never change with time."""

    values: Mapping[str, float]
    quantity: str
    limits: tuple[float, float]
    colours: Sequence[str] = WARMING


@dataclass(frozen=True)
class Emphasis:
    """Traces that get a bold rim, a square, or the ring of what is picked."""

    joined: Collection[str] = ()
    ticked: Collection[str] = ()
    picked: Collection[str] = ()


def electrode_figure(
    arrangement: Arrangement,
    traces: Mapping[str, Trace],
    colouring: Colouring,
    emphasis: Emphasis,
    size: tuple[int, int],
) -> Figure:
    """Bad traces are crosses, and those without a value dots. `size` is the one expected, in pixels."""
    pixels = arrangement.marker_pixels(size[0] - sum(_MARGIN[:2]), size[1] - sum(_MARGIN[2:]))
    values = np.array([colouring.values.get(name, np.nan) for name in arrangement.names])
    # Where contacts cover each other, the one that stands out lies on top.
    prominence = np.abs(values) * (-1 if colouring.colours[0] == WARMING[-1] else 1)
    order = np.argsort(prominence, kind="stable")

    def markers(role: str, rows: Sequence[int], scale: float, **marker: Any) -> dict[str, Any]:
        names = [arrangement.names[row] for row in rows]
        return {
            "x": arrangement.points[rows].real.round(3).tolist(),
            "y": arrangement.points[rows].imag.round(3).tolist(),
            "mode": "markers",
            "marker": {"size": pixels * scale, "opacity": 1, **marker},
            "hovertext": [
                figures.text(_words(traces[name], colouring.quantity, values[row]))
                for name, row in zip(names, rows, strict=True)
            ],
            "hoverinfo": "text",
            "name": role,
            "meta": {"pick": "channel", "names": names, **arrangement.marker_meta(scale)},
        }

    def among(names: Collection[str]) -> list[int]:
        return [row for row in order if arrangement.names[row] in names]

    bad = among({name for name, trace in traces.items() if trace.is_bad})
    valued = [row for row in order if np.isfinite(values[row])]
    is_joined = [arrangement.names[row] in emphasis.joined for row in valued]
    contacts = markers(
        "contacts",
        valued,
        1,
        color=values[valued].tolist(),
        colorscale=figures.colour_scale(colouring.colours),
        cmin=colouring.limits[0],
        cmax=colouring.limits[1],
        colorbar=figures.colour_bar(colouring.quantity),
        line={
            "color": [_INK if joined else figures.GREY for joined in is_joined],
            "width": [min(1.8, pixels / 5) if joined else 0.6 for joined in is_joined],
        },
    )
    data = [
        markers("without a value", sorted({*order} - {*valued, *bad}), 0.4, color=figures.GREY),
        markers("bad", bad, 0.6, symbol="x-thin", line={"color": figures.GREY, "width": 1.2}),
        contacts,
        markers(
            "ticked", among(emphasis.ticked), 1.22, symbol="square-open", color=_INK, line={"width": 1.3}
        ),
        markers(
            "picked",
            among(emphasis.picked),
            1.4,
            symbol="circle-open",
            color=figures.HIGHLIGHT,
            line={"width": 2.5},
        ),
        arrangement.caption_trace(),
    ]
    return figures.figure(
        data, _MARGIN, **arrangement.axes(), shapes=arrangement.shapes(), hovermode="closest"
    )


def _words(trace: Trace, quantity: str, value: float) -> str:
    if np.isfinite(value):
        return f"{trace.label}: {quantity} {value:z.2f}"
    return f"{trace.label}: {'bad' if trace.is_bad else 'no value'}"
