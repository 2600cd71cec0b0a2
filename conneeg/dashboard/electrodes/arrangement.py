"""Where the traces lie on a map, whatever is then drawn there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg.dashboard import figures

Points = NDArray[np.complex128]

_MARKER_PIXELS = (4, 30)


class Caption(NamedTuple):
    """`side` is Plotly's `textposition`."""

    text: str
    point: complex
    side: str


class Line(NamedTuple):
    """`width` is in pixels."""

    points: Points
    width: float


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Places are complex numbers, with the imaginary part upwards.

    Attributes:
        names: The trace at each of `points`. Where there are several views, it is there once for each.
        corners: The lower left and the upper right one.
        diameter: Of a marker, in the units of the points.
        notes: What a reader must know about this arrangement.
        licence: The notice of whoever drew `lines`. The figure carries it, for reports and exported pictures.
    """

    names: tuple[str, ...]
    points: Points
    captions: Sequence[Caption]
    lines: Sequence[Line]
    corners: tuple[complex, complex]
    diameter: float
    notes: Sequence[str] = ()
    licence: str = ""

    def points_of(self, names: Sequence[str]) -> Points:
        place = dict(zip(self.names, self.points, strict=True))
        return np.array([place[name] for name in names], complex)

    def axes(self, share_below: float = 0) -> dict[str, Any]:
        """`share_below` leaves room for a key."""
        low, high = self.corners
        low -= 1j * share_below * (high - low).imag
        return {
            "xaxis": figures.axis(visible=False, range=[low.real, high.real]),
            "yaxis": figures.axis(visible=False, range=[low.imag, high.imag], scaleanchor="x"),
        }

    def marker_pixels(self, width: float, height: float) -> float:
        extent = self.corners[1] - self.corners[0]
        return float(np.clip(self.diameter * min(width / extent.real, height / extent.imag), *_MARKER_PIXELS))

    def marker_meta(self, scale: float | list[float]) -> dict[str, Any]:
        """From this the browser sizes the markers anew, for the room that it has."""
        return {"diameter": self.diameter, "pixels": _MARKER_PIXELS, "scale": scale}

    def shapes(self) -> list[dict[str, Any]]:
        return [
            figures.path(
                (_commands(line.points) for line in self.lines if line.width == width),
                figures.GREY,
                width,
                opacity=0.6,
                layer="below",
            )
            for width in sorted({line.width for line in self.lines})
        ]

    def caption_trace(self) -> dict[str, Any]:
        return {
            "x": [caption.point.real for caption in self.captions],
            "y": [caption.point.imag for caption in self.captions],
            "text": [figures.text(caption.text) for caption in self.captions],
            "textposition": [caption.side for caption in self.captions],
            "mode": "text",
            "cliponaxis": False,
            "hoverinfo": "skip",
            "name": "names",
            **({"meta": {"licence": self.licence}} if self.licence else {}),
        }


def _commands(points: Points) -> str:
    return "M" + "L".join(f"{point.real:.1f},{point.imag:.1f}" for point in points.tolist())
