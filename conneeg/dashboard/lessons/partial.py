"""Correlation against partial correlation, in the talk's two models of three signals."""

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np

from conneeg.dashboard import figures
from conneeg.dashboard.figures import Figure, axis
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.charts import Array
from conneeg.dashboard.lessons.inputs import Slider, Values, steps
from conneeg.dashboard.lessons.lesson import FRUSQUE, Lesson, Number, Part, Plot, Result, Simulation, written
from conneeg.dashboard.lessons.simulations import first_window, simulation_of
from conneeg.measures.correlation import correlation_matrix
from conneeg.measures.graphical_lasso import time_varying_graphical_lasso

_MOST_SAMPLES = 2000
_MOST_POINTS = 500
_PLACES = np.array([[0, 1], [-1, -0.6], [1, -0.6]])


@dataclass(frozen=True)
class Model:
    """The first signal drives the other two, or else is driven by both."""

    title: str
    names: tuple[str, str, str]
    is_driver: bool

    def mixing(self, values: Values) -> Array:
        """From three independent noises to the three signals."""
        weight, noise = values["weight"], values["noise"]
        if self.is_driver:
            return np.array([[1, 0, 0], [weight, noise, 0], [weight, 0, noise]], float)
        return np.array([[noise, weight, weight], [0, 1, 0], [0, 0, 1]], float)

    def signals(self, values: Values, samples: int) -> Array:
        return self.mixing(values) @ np.random.default_rng(0).standard_normal((samples, 3)).T

    def draw(self, values: Values) -> Result:
        signals = self.signals(values, values["samples"])
        matrix = correlation_matrix(signals)
        mixing = self.mixing(values)
        exact = mixing @ mixing.T
        exact /= np.sqrt(np.outer(exact.diagonal(), exact.diagonal()))
        partial, exact_partial = time_varying_graphical_lasso([matrix, exact], 0, 0).partial
        centred = signals - signals.mean(axis=1, keepdims=True)
        rests = centred - np.outer(centred @ centred[0] / (centred[0] @ centred[0]), centred[0])
        third, one, other = self.names
        channels = charts.roster(self.names)
        return Result(
            {
                "wiring": Plot("The true wiring", self._wiring(values["weight"])),
                "matrix": Plot("Correlation", charts.correlation_figure(channels, matrix)),
                "partial": Plot("Partial correlation", charts.correlation_figure(channels, partial)),
                "raw": Plot(f"{one} and {other} as they are", self._scatter(signals)),
                "rests": Plot(f"With what {third} explains taken out", self._scatter(rests)),
            },
            {
                "r": Number(
                    f"Correlation of {one} and {other}", matrix[1, 2], 2, f"exact: {written(exact[1, 2])}"
                ),
                "partial": Number(
                    f"Their partial correlation, given {third}",
                    partial[1, 2],
                    2,
                    f"exact: {written(exact_partial[1, 2])}",
                ),
            },
        )

    def simulation(self, values: Values) -> Simulation:
        name = f"{self.title}: weight {values['weight']:g}, noise {values['noise']:g}"
        graph = {
            "measure": "partial",
            "band": (1, 40),
            "sparsity": 0,
            "smoothness": 0,
            "graph_face": "matrix",
        }
        view = {**first_window(values["samples"] / 100), **graph}
        channels = [f"S{unicodedata.digit(label[-1])}" for label in self.names]
        return simulation_of(name, self.signals(values, 3 * _MOST_SAMPLES), 100, channels, **view)

    def _scatter(self, signals: Array) -> Figure:
        x, y = signals[1:, :_MOST_POINTS]
        return charts.with_cloud(charts.chart([], axis(self.names[1]), axis(self.names[2])), x, y, 2.5)

    def _wiring(self, weight: float) -> Figure:
        nodes = charts.dots(_PLACES[:, 0], _PLACES[:, 1], figures.BLUE, symbol="circle-open", size=30)
        captions = [
            figures.caption(name, x, y) for name, (x, y) in zip(self.names, _PLACES.tolist(), strict=True)
        ]
        for place in _PLACES[1:] if weight else ():
            tail, tip = (_PLACES[0], place) if self.is_driver else (place, _PLACES[0])
            shaft = {
                "ax": tail[0],
                "ay": tail[1],
                "axref": "x",
                "ayref": "y",
                "standoff": 30,
                "startstandoff": 30,
            }
            head = {"arrowhead": 2, "arrowwidth": 2.5, "arrowcolor": figures.BLUE}
            captions.append({"text": "", "x": tip[0], "y": tip[1], **shaft, **head})
            captions.append(figures.caption(f"{weight:g}", 0.85 * place[0], 0.35))
        hidden: dict[str, Any] = {"visible": False, "range": [-1.4, 1.4]}
        return figures.figure(
            [nodes],
            (2, 2, 2, 2),
            xaxis=axis(**hidden),
            yaxis=axis(scaleanchor="x", **hidden),
            annotations=captions,
        )

    def part(self, name: str, weight: float, text: tuple[str, ...], formula: str, *exercise: str) -> Part:
        controls = (
            Slider("weight", "Weight a", weight, steps(0, 1, 0.05)),
            Slider("noise", "Noise b", 0.2, steps(0.05, 1.5, 0.05)),
            Slider(
                "samples", "Data", _MOST_SAMPLES, (10, 20, 50, 100, 200, 500, 1000, _MOST_SAMPLES), "samples"
            ),
        )
        formula += (
            r"\qquad\quad \text{partial}_{ij}=\frac{-\Theta_{ij}}{\sqrt{\Theta_{ii}\Theta_{jj}}},\quad "
            r"\Theta=\mathbf C^{-1}"
        )
        grid = '"wiring matrix partial" 1fr "wiring raw rests" 1fr / 0.8fr 1fr 1fr'
        question, answer = exercise
        return Part(
            name, self.title, text, formula, question, answer, controls, grid, self.draw, self.simulation
        )


DRIVER = Model("Common driver", ("s₁", "s₂", "s₃"), is_driver=True)
EFFECT = Model("Common effect", ("s₄", "s₅", "s₆"), is_driver=False)

_PARTS = [
    DRIVER.part(
        "driver",
        0.8,
        (
            "One source, s₁, drives two others, each of which adds a noise η of its own. s₂ and s₃ never "
            "meet, yet they correlate strongly: a graph built from correlations would join them.",
            "Partial correlation first takes out of both whatever the other signals explain, and correlates "
            "what is left. It can be read off the inverse Θ of the correlation matrix.",
        ),
        r"s_1=\eta_1\qquad s_2=a\,s_1+b\,\eta_2\qquad s_3=a\,s_1+b\,\eta_3",
        "Lower the noise to 0.05, so that s₂ and s₃ become almost identical. Does a direct link appear?",
        "No. Their correlation rises above 0.99, but the partial correlation stays where it was, near 0: "
        "what is left of each is its own noise, however small. This only works because s₁ was recorded. A "
        "driver that no electrode sees cannot be taken out.",
    ),
    EFFECT.part(
        "effect",
        0.4,
        (
            "Now the arrows are reversed: two independent sources, s₅ and s₆, both feed s₄. Their "
            "correlation is zero, as it should be.",
            "Here it is partial correlation that misleads. Among moments with the same s₄, a high s₅ must "
            "go with a low s₆, so a negative link appears that no wire carries. A partial graph shows "
            "conditional dependence, which is not always a connection.",
        ),
        r"s_4=a\,s_5+a\,s_6+b\,\eta_4\qquad s_5=\eta_5\qquad s_6=\eta_6",
        "Do cleaner signals make the false link weaker? Move the noise from 0.2 to 0.05, and then to 1.5.",
        "The opposite. Exactly, the link is −a²/(a² + b²): −0.80 at first, −0.98 with little noise, and "
        "only −0.07 once noise drowns what s₄ says about its causes. More samples do not remove it either.",
    ),
]
LESSON = Lesson(
    "partial",
    "Partial correlation",
    "It removes one kind of false link, and creates another.",
    FRUSQUE,
    _PARTS,
)
