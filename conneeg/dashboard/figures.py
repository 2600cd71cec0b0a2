"""Pieces of Plotly figures, as plain dictionaries: building `go.Figure`s would cost more than drawing them.

Fonts and the colours of axes come from the page's theme; the colours here suit both themes.
"""

import base64
import html
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conneeg.recordings.channels.montage import Trace

Figure = dict[str, Any]

BLUE, ORANGE, GREEN, PURPLE, GREY = "#3b6fb6", "#c8600f", "#1b8a72", "#9a5bb0", "#7d8794"
ELECTRODE_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, "#8c7a12", "#2a93b8", "#b8456f")
# More than before, and less: the two sides of DIVERGING.
WARM, COOL = "#d6604d", "#4a8cc4"
HIGHLIGHT = "#e6a100"
DIVERGING = ("#16498a", "#4a8cc4", "#aed0e6", "#f7f7f7", "#f6bfa3", "#d6604d", "#8c0f26")
SEQUENTIAL = ("#f7f7f7", "#b7d7e8", "#5b9fcb", "#2565ab", "#0b2a5c")


class Group(NamedTuple):
    """Neighbouring traces of one electrode."""

    electrode: str
    first: int
    end: int
    colour: str


def text(value: str) -> str:
    """Users' text for Plotly, which would otherwise read tags and TeX in it."""
    return html.escape(value, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def array(values: ArrayLike) -> dict[str, str]:
    """Numbers in Plotly's binary form; NaN leaves a hole."""
    numbers = np.ascontiguousarray(values, "<f4")
    shape = ", ".join(map(str, numbers.shape))
    return {"dtype": "f4", "bdata": base64.b64encode(numbers.tobytes()).decode(), "shape": shape}


def colour_scale(colours: Sequence[str]) -> list[tuple[float, str]]:
    return [(index / (len(colours) - 1), colour) for index, colour in enumerate(colours)]


def trace_colours(traces: Iterable[Trace]) -> dict[str, str]:
    """A colour for each trace of a montage: its electrode's."""
    electrodes: dict[str, str] = {}
    colours = {}
    for trace in traces:
        next_colour = ELECTRODE_COLOURS[len(electrodes) % len(ELECTRODE_COLOURS)]
        colours[trace.name] = electrodes.setdefault(trace.electrode, next_colour) if trace.is_brain else GREY
    return colours


def electrode_groups(traces: dict[str, Trace], names: Sequence[str]) -> list[Group]:
    colours = trace_colours(traces.values())
    groups: list[Group] = []
    for electrode, members in groupby(names, lambda name: traces[name].electrode):
        first = groups[-1].end if groups else 0
        groups.append(Group(electrode, first, first + len(list(members)), colours[names[first]]))
    return groups


def axis(title: str = "", **options: Any) -> dict[str, Any]:
    return {"title": {"text": title, "standoff": 4}, "fixedrange": True, "zeroline": False, **options}


def colour_bar(title: str, **options: Any) -> dict[str, Any]:
    bar = {"thickness": 8, "len": 0.7, "xpad": 4, "outlinewidth": 0, "nticks": 5}
    return {"title": {"text": title, "side": "top" if len(title) <= 4 else "right"}, **bar, **options}


def figure(data: Sequence[dict[str, Any]], margin: tuple[int, int, int, int], **layout: Any) -> Figure:
    """`margin` is left, right, top and bottom, in pixels."""
    margins = dict(zip("lrtb", margin, strict=True))
    return {
        "data": list(data),
        "layout": {"margin": margins, "showlegend": False, "dragmode": False, **layout},
    }


def rectangle(x: tuple[float, float], y: tuple[float, float], **options: Any) -> dict[str, Any]:
    return {"type": "rect", "x0": x[0], "x1": x[1], "y0": y[0], "y1": y[1], "line": {"width": 0}, **options}


def path(commands: Iterable[str], colour: str, width: float, **options: Any) -> dict[str, Any]:
    """Any number of lines as one SVG path, which draws far quicker than one shape each."""
    return {"type": "path", "path": "".join(commands), "line": {"color": colour, "width": width}, **options}


def key(entries: Iterable[tuple[str, str]], x: float, y: float, **options: Any) -> dict[str, Any]:
    """Names in their colours, on one line: smaller than Plotly's legend, and quicker to draw."""
    words = "   ".join(f'<span style="color:{colour}">{name}</span>' for name, colour in entries)
    return caption(words, x, y, xref="paper", yref="paper", **options)


def caption(words: str, x: float, y: float, **options: Any) -> dict[str, Any]:
    return {"text": words, "x": x, "y": y, "showarrow": False, **options}
