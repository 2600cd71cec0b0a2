"""From PLV to regularized pPLV, on three Rössler oscillators whose graph is known."""

from collections.abc import Mapping
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from conneeg.dashboard import figures
from conneeg.dashboard.figures import BLUE, GREEN, ORANGE, Figure, axis
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.charts import Array
from conneeg.dashboard.lessons.inputs import Choice, Slider, Values, steps
from conneeg.dashboard.lessons.lesson import FRUSQUE, Button, Lesson, Number, Part, Plot, Result, Simulation
from conneeg.dashboard.lessons.simulations import simulation_of
from conneeg.dashboard.panels.graph.network import network_figure, strongest_edges
from conneeg.models import distortions
from conneeg.models.distortions import SMOOTHNESS, SPARSITY, Comparison, GraphEstimate
from conneeg.models.rossler import SAMPLING_INTERVAL, RosslerBenchmark, rossler_benchmark

WINDOWS, WINDOW_SAMPLES = 90, 500
# At this rate a window lasts 2 s, and the oscillators turn at 20 Hz.
_SFREQ = 250
_NODES = charts.roster("123")
_PAIRS = np.triu_indices(3, 1)
_NOT_CONVERGED = "The solver did not converge here: the weights are approximate."


@cache
def benchmark() -> RosslerBenchmark:
    return rossler_benchmark(0)


@cache
def _synchrony() -> NDArray[np.complex128]:
    return distortions.synchrony_matrices(benchmark())


@lru_cache(maxsize=256)
def _estimate(sparsity: float, smoothness: float) -> GraphEstimate:
    return distortions.estimate_graph(benchmark(), _synchrony(), sparsity, smoothness, "frobenius")


@lru_cache(maxsize=4)
def distorted(kind: str, strength: float) -> Array:
    return distortions.DISTORTIONS[kind](benchmark().signals, strength, 0)


@lru_cache(maxsize=64)
def _comparison(kind: str, strength: float) -> Comparison:
    return distortions.compare_measures(benchmark(), distorted(kind, strength))


def draw_graph(values: Values) -> Result:
    estimate, index = _estimate(values["sparsity"], values["smoothness"]), values["window"] - 1
    locking = np.abs(_synchrony())
    strips = _strips({"true ε": benchmark().couplings, "PLV": locking, "pPLV": estimate.weights})
    strips["layout"]["shapes"] = [charts.upright(index + 1)]
    presets = {"No penalty": (0, 0), "Sparse": (SPARSITY, 0), "Sparse and smooth": (SPARSITY, SMOOTHNESS)}
    return Result(
        {
            "strips": Plot("Every pair in every window", strips, sets="window"),
            "signals": Plot(f"The start of window {index + 1}", _signals(benchmark().signals, index, 150)),
            "true": Plot("True coupling ε", _network(benchmark().couplings[index])),
            "found": Plot("pPLV", _network(estimate.weights[index])),
        },
        {
            "plv": Number("PLV on absent links", benchmark().score(locking).sum_neg, 1, "summed; best is 0"),
            "absent": Number("pPLV on absent links", estimate.scores.sum_neg, 1, "summed; best is 0"),
            "contrast": Number("Contrast of pPLV", estimate.scores.contrast, 2, "above 0 is a clear gap"),
        },
        "" if estimate.converged else _NOT_CONVERGED,
        [Button(label, {"sparsity": pair[0], "smoothness": pair[1]}) for label, pair in presets.items()],
    )


def draw_distortions(values: Values) -> Result:
    found = _comparison(values["distortion"], values["strength"])
    estimates = {"pPLV": found.pplv, "covariance": found.covariance, "correlation": found.correlation}
    strips = {"true ε": benchmark().couplings} | {name: each.weights for name, each in estimates.items()}
    signals = distorted(values["distortion"], values["strength"])
    return Result(
        {
            "strips": Plot("pPLV, and |partial correlation| from two kinds of matrix", _strips(strips)),
            "signals": Plot("The distorted signals", _signals(signals, 0, 250)),
        },
        {
            "pplv": Number("Contrast of pPLV", found.pplv.scores.contrast),
            "covariance": Number("Contrast of partial r, from covariances", found.covariance.scores.contrast),
            "correlation": Number(
                "Contrast of partial r, from correlations", found.correlation.scores.contrast
            ),
        },
        "" if all(each.converged for each in estimates.values()) else _NOT_CONVERGED,
    )


def _strips(stacks: Mapping[str, Array]) -> Figure:
    """For each measure, three rows of pairs against the windows, and an empty row."""
    gap = np.full((1, WINDOWS), np.nan)
    rows = np.vstack([part for stack in stacks.values() for part in (np.abs(stack[:, *_PAIRS].T), gap)])[:-1]
    heatmap = {
        "type": "heatmap",
        "z": figures.array(rows),
        "x0": 1,
        "zmin": 0,
        "zmax": 0.8,
        "colorscale": figures.colour_scale(figures.SEQUENTIAL),
        "colorbar": figures.colour_bar("weight"),
        "hovertemplate": "window %{x}: %{z:.2f}<extra></extra>",
        "hoverongaps": False,
    }
    ticks = {
        4 * block + row: f"<b>{name}</b>  {pair}" if row == 1 else pair
        for block, name in enumerate(stacks)
        for row, pair in enumerate(("1–2", "1–3", "2–3"))
    }
    return figures.figure(
        [heatmap],
        (38 + 7 * max(map(len, stacks)), 44, 4, 34),
        xaxis=axis("window", tickvals=[1, 30, 60, 90], showgrid=False),
        yaxis=axis(autorange="reversed", tickvals=list(ticks), ticktext=list(ticks.values()), showgrid=False),
    )


def _signals(signals: Array, window: int, samples: int) -> Figure:
    first = window * WINDOW_SAMPLES
    rows = signals[:, first : first + samples] / (6.5 * signals.std(axis=1).max())
    names, colours = ("s₁", "s₂", "s₃"), (BLUE, ORANGE, GREEN)
    return charts.stacked(
        rows, first * SAMPLING_INTERVAL, SAMPLING_INTERVAL, names, colours, "time (model units)"
    )


def _network(weights: Array) -> Figure:
    """The dashboard's graph, with each weight written on its edge in place of the key."""
    drawn = network_figure(_NODES, weights, strongest_edges(weights, 0), "weight")
    layout = drawn["layout"]
    layout["shapes"] = [shape for shape in layout["shapes"] if shape.get("layer") == "below"]
    places = ((0.75, -0.45), (0, 0.6), (-0.75, -0.45))
    layout["annotations"] = [
        figures.caption(f"<b>{weight:.{2 if weight >= 0.01 else 3}f}</b>" if weight else "none", *place)
        for weight, place in zip(weights[_PAIRS], places, strict=True)
    ]
    layout["yaxis"]["range"] = [-1.4, 0.9]
    return drawn


def _simulation(name: str, signals: Array, window: int, sparsity: float, smoothness: float) -> Simulation:
    cursor = 2 * window - 1
    view = {"window": 2, "step": 1, "cursor": cursor, "start": cursor - 1, "page": 2, "band": (13, 30)}
    channels = ("R1", "R2", "R3")
    return simulation_of(name, signals, _SFREQ, channels, sparsity=sparsity, smoothness=smoothness, **view)


def graph_simulation(values: Values) -> Simulation:
    chosen = values["window"], values["sparsity"], values["smoothness"]
    return _simulation("Rössler oscillators", benchmark().signals, *chosen)


def distorted_simulation(values: Values) -> Simulation:
    name = "Rössler oscillators: {distortion} {strength:g}".format(**values)
    return _simulation(name, distorted(values["distortion"], values["strength"]), 15, SPARSITY, SMOOTHNESS)


_GRAPH = Part(
    "graph",
    "λ and γ",
    (
        "Three noisy Rössler oscillators are coupled in a chain, and the missing link moves every 30 "
        "windows. The phase-locking value |R| also joins the two ends of the chain. Partial PLV inverts R, "
        "as partial correlation inverts C, to keep direct links only.",
        "The inverse is noisy, so two penalties steady it: λ sets weak links to exactly zero, and γ makes "
        "neighbouring windows agree.",
        "Contrast is the gap between present and absent links, each with a margin of two standard "
        "deviations.",
    ),
    r"\min_{\Omega}\sum_n\Bigl[\operatorname{tr}(\Omega_nR_n)-\ln\det\Omega_n+\lambda\sum_{i\ne "
    r"j}|\Omega_{n,ij}|+\gamma\,\lVert\Omega_n-\Omega_{n-1}\rVert_F\Bigr]\qquad "
    r"\text{pPLV}_{ij}=\frac{|\Omega_{ij}|}{\sqrt{\Omega_{ii}\Omega_{jj}}}",
    "Press the three buttons in turn. Which penalty brings the contrast above 0? Then raise γ to 20.",
    "γ does. λ alone cuts the weight on absent links from 11 to 3, but true links stay as noisy as before. "
    "With γ = 0.5 the contrast turns positive. At γ = 20 the graph can hardly change any more, the three "
    "stages blur into one, and the gain is lost.",
    (
        Slider("sparsity", "Sparsity λ", 0, steps(0, 0.6, 0.01)),
        Slider("smoothness", "Smoothness γ", 0, (0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10, 20)),
        Slider("window", "Window shown", 15, steps(1, WINDOWS, 1)),
    ),
    '"strips true found" 1fr "strips signals signals" 1fr / 2.6fr 1fr 1fr',
    draw_graph,
    graph_simulation,
)
_KINDS = {"amplitude": "Different amplitudes", "modulation": "Amplitude modulation", "lag": "Lags"}
_DISTORTIONS = Part(
    "distortions",
    "Against partial correlation",
    (
        "Why work with phases? The talk distorts the oscillators in three ways that leave their wiring "
        "alone, and compares pPLV with partial correlation under the same penalties, λ = 0.1 and γ = 0.5.",
        "At full strength the gains differ tenfold, the modulation takes each amplitude down to zero and "
        "back, or the lags reach half a cycle. These sizes are ours. A contrast above 0 means that true "
        "links stand clear of absent ones.",
        "The talk starts partial correlation from covariances. The dashboard starts it from correlations, so "
        "both are shown.",
    ),
    r"R_{ij}=\frac1T\sum_t e^{\,i(\varphi_i(t)-\varphi_j(t))}\qquad\text{against}\qquad "
    r"C_{ij}=\frac1T\sum_t s_i(t)\,s_j(t)",
    "Try each distortion at full strength. Which one is cured by using correlations in place of covariances?",
    "Different amplitudes: correlations, like phases, ignore a constant gain. Modulation and lags lower the "
    "contrast of both kinds of partial correlation, while pPLV keeps most of its own. A lag only turns the "
    "complex number R, and pPLV looks at moduli. On undistorted signals, though, partial correlation is a "
    "little ahead.",
    (
        Choice("distortion", "Distortion", "lag", _KINDS),
        Slider("strength", "Strength", 0, steps(0, 1, 0.05)),
    ),
    '"strips signals" 1fr / 1.7fr 1fr',
    draw_distortions,
    distorted_simulation,
)
LESSON = Lesson(
    "pplv",
    "From PLV to pPLV",
    "Recover the changing graph of three oscillators from their phases.",
    FRUSQUE,
    [_GRAPH, _DISTORTIONS],
)
