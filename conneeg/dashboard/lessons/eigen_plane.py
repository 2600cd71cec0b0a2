"""Cv = λv for two channels."""

from typing import Any

import numpy as np

from conneeg.dashboard import figures
from conneeg.dashboard.figures import GREEN, GREY, ORANGE, PURPLE, axis
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.charts import Array
from conneeg.dashboard.lessons.inputs import Slider, Values, steps
from conneeg.dashboard.lessons.lesson import Number, Part, Plot, Result, Simulation
from conneeg.dashboard.lessons.simulations import first_window, simulation_of
from conneeg.measures.eigen import eigen_spectrum


def gaussian_signals(matrix: Array, samples: int) -> Array:
    """White noise whose true correlation matrix is `matrix`. More samples extend the same signals."""
    noise = np.random.default_rng(0).standard_normal((samples, len(matrix))).T
    return np.linalg.cholesky(matrix) @ noise


def _matrix(values: Values) -> Array:
    return np.array([[1, values["r"]], [values["r"], 1]], float)


def _arrow(tip: Array, colour: str, name: str, width: float) -> dict[str, Any]:
    head = {"symbol": "arrow", "angleref": "previous", "size": [0, 8 + 2 * width], "color": colour}
    shaft = charts.line([0, tip[0]], [0, tip[1]], colour, name, width=width)
    return {**shaft, "mode": "lines+markers", "marker": {**head, "opacity": 1, "line": {"width": 0}}}


def draw(values: Values) -> Result:
    matrix, angle = _matrix(values), np.radians(values["angle"])
    spectrum = eigen_spectrum(matrix)
    vector = np.array([np.cos(angle), np.sin(angle)])
    image = matrix @ vector
    turn = np.degrees(np.angle(complex(*image) / complex(*vector)))
    around = np.linspace(0, 2 * np.pi, 121)
    circle = np.array([np.cos(around), np.sin(around)])
    ellipse = matrix @ circle
    mapping = [
        charts.line(circle[0], circle[1], PURPLE, width=1, dash="dot"),
        charts.line(ellipse[0], ellipse[1], ORANGE, width=1, dash="dot"),
        _arrow(image, ORANGE, "Cv", 4),
        _arrow(vector, PURPLE, "v", 2),
    ]
    x, y = gaussian_signals(matrix, 600)
    spreads = (2 * np.sqrt(spectrum.values) * spectrum.vectors).T
    axes = [_arrow(spreads[0], GREEN, "first eigenvector", 3), _arrow(spreads[1], GREY, "second", 3)]
    return Result(
        {
            "mapping": Plot("C turns the circle of all v into an ellipse", _square(mapping, 2)),
            "cloud": Plot(
                "The samples; each arrow is 2√λ long", charts.with_cloud(_square(axes, 3.6), x, y, 2.5)
            ),
        },
        {
            "turn": Number("From v to Cv", turn, 1, "degrees"),
            "length": Number("Length of Cv", float(np.hypot(*image))),
            "first": Number("λ₁", spectrum.values[0]),
            "second": Number("λ₂", spectrum.values[1]),
        },
    )


def _square(data: list[dict[str, Any]], reach: float) -> figures.Figure:
    both = {"range": [-reach, reach], "constrain": "domain"}
    return charts.chart(
        data, axis("channel 1", constraintoward="left", **both), axis("channel 2", scaleanchor="x", **both)
    )


def simulation(values: Values) -> Simulation:
    signals = gaussian_signals(_matrix(values), 3000)
    view = {**first_window(6), "eigen": 1}
    return simulation_of(f"Two channels: r = {values['r']:g}", signals, 100, ("A1", "A2"), **view)


PART = Part(
    "plane",
    "Cv = λv",
    (
        "A matrix takes a vector v to another, Cv. Most vectors are turned on the way. The few that keep "
        "their direction are its eigenvectors, and the factor by which each is stretched is its eigenvalue "
        "λ.",
        "For a correlation matrix they have a plain meaning: the eigenvectors are the axes of the cloud of "
        "samples, and each eigenvalue is the variance along its axis.",
    ),
    r"\mathbf C\,\mathbf v=\lambda\,\mathbf v\qquad\quad \mathbf C=\begin{pmatrix}1&r\\r&1\end{pmatrix}"
    r"\qquad\quad \lambda=1\pm r",
    "Turn v until Cv points the same way. At which angles does that happen, and do they depend on r?",
    "At 45° and 135°, whatever r is: the sum of the two channels and their difference. There Cv is 1 + r and "
    "1 − r long. Only at r = 0 is every direction an eigenvector.",
    (
        Slider("r", "Correlation r", 0.6, steps(-0.95, 0.95, 0.05)),
        Slider("angle", "Direction of v", 0, steps(0, 180, 1), "degrees"),
    ),
    '"mapping cloud" 1fr / 1fr 1fr',
    draw,
    simulation,
)
