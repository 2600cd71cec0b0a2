"""Two coupled FitzHugh-Nagumo neurons, under every measure of interrelation."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.signal import hilbert

from conneeg.dashboard.figures import BLUE, GREEN, GREY, ORANGE, PURPLE, Figure, axis
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.inputs import Slider, Values
from conneeg.dashboard.lessons.lesson import (
    RUMMEL,
    Button,
    Lesson,
    Number,
    Part,
    Plot,
    Result,
    Simulation,
    written,
)
from conneeg.dashboard.lessons.simulations import simulation_of
from conneeg.measures.correlation import correlation_matrix
from conneeg.measures.interrelation import (
    CrossCorrelation,
    MutualInformation,
    cross_correlation,
    mutual_information,
)
from conneeg.measures.phase import phase_locking_value
from conneeg.models.fitzhugh_nagumo import ALPHA, CURRENT, GAMMA, CoupledNeurons, coupled_neurons

_WEAK = (0.001, 0.002, 0.003, 0.005, 0.007, 0.01, 0.015, 0.02, 0.025)
COUPLINGS = (*_WEAK, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.125, 0.16, 0.2, 0.25, 0.35, 0.5)
_PRESETS = (0.001, 0.125, 0.25)
_SHOWN_SAMPLES = 900


class Run(NamedTuple):
    neurons: CoupledNeurons
    pearson: float
    lagged: CrossCorrelation
    information: MutualInformation
    locking: float


@lru_cache(maxsize=64)
def run(coupling: float) -> Run:
    neurons = coupled_neurons(coupling)
    first, second = voltage = neurons.voltage
    phases = np.angle(hilbert(voltage - voltage.mean(axis=1, keepdims=True)))
    return Run(
        neurons,
        correlation_matrix(voltage)[0, 1],
        # Half a cycle either way; further on, the peaks repeat.
        cross_correlation(first, second, max_lag=50),
        mutual_information(first, second),
        phase_locking_value(phases)[0, 1],
    )


def draw(values: Values) -> Result:
    now = run(values["coupling"])
    time, voltage = now.neurons.time[:_SHOWN_SAMPLES], now.neurons.voltage[:, :_SHOWN_SAMPLES]
    series = charts.chart(
        [charts.line(time, voltage[0], BLUE, "v₁, the driver"), charts.line(time, voltage[1], ORANGE, "v₂")],
        axis("time (model units)"),
        axis("v", range=[-0.35, 1.1]),
    )
    return Result(
        {
            "series": Plot("Membrane voltage", series),
            "first": Plot("Phase plane of neuron 1", _phase_plane(now.neurons, 0, BLUE)),
            "second": Plot("Phase plane of neuron 2", _phase_plane(now.neurons, 1, ORANGE)),
            "sweep": Plot("Every measure against coupling", _sweep(values["coupling"])),
        },
        {
            "r": Number("Pearson's r", now.pearson),
            "peak": Number(
                "Peak of the cross-correlation",
                now.lagged.peak,
                2,
                f"at lag {written(now.lagged.peak_lag, 0)}",
            ),
            "information": Number("Mutual information", now.information.bits, 2, "bits"),
            "plv": Number("Phase-locking value", now.locking),
        },
        buttons=[Button(f"c = {coupling:g}", {"coupling": coupling}) for coupling in _PRESETS],
    )


def _phase_plane(neurons: CoupledNeurons, row: int, colour: str) -> Figure:
    v = np.linspace(-0.4, 1.1, 60)
    nullclines = (v * (v - ALPHA) * (1 - v) + CURRENT, v / GAMMA)
    orbit = charts.line(neurons.voltage[row, :1500], neurons.recovery[row, :1500], colour, width=1)
    return charts.chart(
        [*(charts.line(v, w, GREY, width=1, dash="dot") for w in nullclines), orbit],
        axis("voltage v", range=[-0.4, 1.1]),
        axis("recovery w", range=[0.02, 0.3]),
    )


def _sweep(coupling: float) -> Figure:
    runs = [run(each) for each in COUPLINGS]
    shares = [each.information.bits / np.log2(each.information.bins) for each in runs]
    curves = [
        charts.line(COUPLINGS, [each.pearson for each in runs], BLUE, "r"),
        charts.line(COUPLINGS, [abs(each.lagged.peak) for each in runs], GREEN, "|peak|", dash="dash"),
        charts.line(COUPLINGS, shares, PURPLE, "information / max", dash="dashdot"),
        charts.line(COUPLINGS, [each.locking for each in runs], ORANGE, "PLV", dash="dot"),
    ]
    return charts.chart(
        curves,
        axis("coupling c", type="log", tickvals=[0.001, 0.01, 0.03, 0.125, 0.5]),
        axis("value", range=[-0.22, 1.05]),
        shapes=[charts.upright(coupling)],
    )


def simulation(values: Values) -> Simulation:
    voltage = run(values["coupling"]).neurons.voltage
    view = {"window": 5, "step": 1, "cursor": 5, "band": (1, 4), "measure": "plv"}
    return simulation_of(f"Two neurons: coupling {values['coupling']:g}", voltage, 200, ("N1", "N2"), **view)


_PART = Part(
    "coupling",
    "Coupling",
    (
        "A FitzHugh-Nagumo neuron has a fast voltage v and a slow recovery w. In the plane of the two it "
        "circles once for each spike; on the dotted lines v or w would stand still if it were left alone.",
        "Here two of them fire at slightly different rates, and the first pulls at the second with strength "
        "c. Weakly coupled, they drift past each other. From about c = 0.025 the second keeps the pace of "
        "the first, and more coupling only shortens the lag between them.",
        "The buttons give the lecture's three couplings. The constants of the model are ours.",
    ),
    r"\dot v=v(v-\alpha)(1-v)-w+I\qquad \dot w=\varepsilon\,(v-\gamma w)\qquad "
    r"\dot v_2\ \text{gains}\ \ c\,(v_1-v_2)",
    "Set c = 0.03. Are the neurons independent, as r suggests? And does the lag tell you which is the "
    "driver?",
    "No, and no. They are locked: the cross-correlation peaks at 1.00 and the PLV is above 0.9. But they "
    "fire a quarter of a cycle apart, where r is blind. The lag is negative, so the driven neuron, being "
    "the faster one, fires first.",
    (Slider("coupling", "Coupling c", 0.001, COUPLINGS),),
    '"series series sweep" 1fr "first second sweep" 1fr / 1fr 1fr 1.6fr',
    draw,
    simulation,
)
LESSON = Lesson(
    "neurons", "Two coupled neurons", "Four measures watch two model neurons fall into step.", RUMMEL, [_PART]
)
