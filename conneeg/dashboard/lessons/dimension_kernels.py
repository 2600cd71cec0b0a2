"""The classic and the modified correlation integral, and what an offset does to both."""

from functools import cache, lru_cache

import numpy as np
from scipy.stats import zscore

from conneeg.dashboard.figures import BLUE, GREY, ORANGE, axis
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.charts import Array
from conneeg.dashboard.lessons.inputs import Choice, Slider, Values, steps
from conneeg.dashboard.lessons.lesson import Number, Part, Plot, Result, Simulation
from conneeg.dashboard.lessons.simulations import simulation_of
from conneeg.dashboard.panels.dimension.curves import distances_figure
from conneeg.measures.correlation_integral import CorrelationIntegral, correlation_integral, pair_distances
from conneeg.models.seizure import simulate_seizure

SFREQ, SAMPLES, EMBEDDING = 128, 1024, 15
# Normalized distances shrink as one over the length, so this is the paper's 0.003 at 4097 samples.
PAPER_RADIUS = 0.012
_RADII = (0.001, 0.0015, 0.002, 0.003, 0.004, 0.005, 0.006, 0.008, 0.01, 0.012, 0.015, 0.02, 0.03, 0.05, 0.1)
_CURVE_RADII = np.geomspace(_RADII[0], _RADII[-1], 50)
_HEATMAP_SAMPLES = SFREQ
_STARTS = {"background": 2, "seizure": 36}


@cache
def _channel() -> Array:
    case = simulate_seizure(7, duration=60, sfreq=SFREQ, n_channels=4, start=15, end=55)
    channel: Array = case.recording.read(0, 60, case.onset_channels[0])[0]
    return channel


def signal_of(state: str, offset: float) -> Array:
    first = _STARTS[state] * SFREQ
    return zscore(_channel()[first : first + SAMPLES]) + offset


@lru_cache(maxsize=128)
def _integral(state: str, offset: float, radius: float) -> CorrelationIntegral:
    """Its last radius is `radius`."""
    return correlation_integral(signal_of(state, offset), [*_CURVE_RADII, radius], EMBEDDING)


def _curves(state: str, offset: float, radius: float) -> Plot:
    now, centred = _integral(state, offset, radius), _integral(state, 0, radius)
    curves = [
        charts.line(_CURVE_RADII, now.classic[-1, :-1], BLUE, "classic", width=2),
        charts.line(_CURVE_RADII, now.modified[-1, :-1], ORANGE, "modified", width=2, dash="dash"),
    ]
    if offset:
        curves.append(charts.line(_CURVE_RADII, centred.classic[-1, :-1], GREY, "no offset", width=1))
        curves.append(charts.line(_CURVE_RADII, centred.modified[-1, :-1], GREY, width=1, dash="dash"))
    figure = charts.chart(
        curves,
        axis("radius r (normalized)", type="log", tickvals=[0.001, 0.003, 0.01, 0.03, 0.1]),
        axis("C(r)", range=[-0.02, 1.04]),
        shapes=[charts.upright(radius)],
    )
    return Plot(f"Both integrals at m = {EMBEDDING}", figure)


def _numbers(state: str, offset: float, radius: float) -> dict[str, Number]:
    integral = _integral(state, offset, radius)
    return {
        "classic": Number("Classic integral", integral.classic[-1, -1], 3, f"at r = {radius:g}"),
        "modified": Number("Modified integral", integral.modified[-1, -1], 3, f"at r = {radius:g}"),
    }


def draw_kernels(values: Values) -> Result:
    state, radius = values["signal"], values["radius"]
    signal = signal_of(state, 0)
    start = (signal / np.abs(signal).sum())[: _HEATMAP_SAMPLES + EMBEDDING]
    pairs = pair_distances(start, EMBEDDING, normalize=False)
    near = np.linspace(0, 1, 30)
    kernels = charts.chart(
        [
            charts.line([0, 1, 1, 1.5], [1, 1, 0, 0], BLUE, width=2),
            charts.line([*near, 1, 1.5], [*np.exp(-near), 0, 0], ORANGE, width=2, dash="dash"),
        ],
        axis("distance d / r"),
        axis("weight", range=[-0.05, 1.08]),
    )
    maps = distances_figure(pairs.distances, pairs.indices / SFREQ, radius)
    return Result(
        {
            "kernels": Plot("What one pair counts", kernels),
            "curves": _curves(state, 0, radius),
            "maps": Plot("Every pair of moments in the first second", maps),
        },
        _numbers(state, 0, radius),
    )


def draw_offset(values: Values) -> Result:
    state, offset = values["signal"], values["offset"]
    signal = signal_of(state, offset)
    normalized = signal / np.abs(signal).sum()
    trace = charts.chart(
        [charts.line(np.arange(SAMPLES) / SFREQ, 1000 * normalized, BLUE, width=1)],
        axis("time (s)"),
        axis("1000 x / Σ|x|", range=[-6, 6]),
    )
    spread = Number(
        "Spread after normalizing", 100 * np.abs(signal - offset).sum() / np.abs(signal).sum(), 0, "%"
    )
    return Result(
        {
            "trace": Plot("The signal, divided by its 1-norm", trace),
            "curves": _curves(state, offset, PAPER_RADIUS),
        },
        {**_numbers(state, offset, PAPER_RADIUS), "spread": spread},
        "Bonn data, unlike the paper: at r = 0.003 the classic integral is higher in seizures, and much of "
        "the effect is offset.",
    )


def simulation(values: Values) -> Simulation:
    offset = values.get("offset", 0)
    view = {
        "enlarged": "dimension",
        "dimension_window": SAMPLES / SFREQ,
        "theiler": 0,
        "embedding": EMBEDDING,
    }
    if "radius" in values:
        view |= {"dimension_face": "distances", "radius": values["radius"]}
    name = f"One channel: {values['signal']}, offset {offset:g}"
    return simulation_of(name, signal_of(values["signal"], offset)[None], SFREQ, ["LA1"], **view)


_SIGNAL = Choice("signal", "Simulated EEG", "background", {"background": "Background", "seizure": "Seizure"})
KERNELS = Part(
    "kernels",
    "Two kernels",
    (
        "The classic integral counts a pair as 1 if it lies within r, however close it is. Upadhyaya and "
        "Yagi weigh it by exp(−d/r), so that the distance itself is kept.",
        "They compare the integrals of interictal and ictal EEG at one radius, after dividing each signal by "
        "the sum of its absolute values. Their r = 0.003 for 4097 samples is r = 0.012 for the 1024 here.",
    ),
    r"C(r)=\bigl\langle\,[d_{ij}\le r]\,\bigr\rangle_{i<j}\qquad\quad "
    r"C_{\text{modified}}(r)=\bigl\langle\,e^{-d_{ij}/r}\,[d_{ij}\le r]\,\bigr\rangle_{i<j}",
    "Raise r to 0.02, and on to 0.1. Which integral still says something about the distances?",
    "The modified one. Every pair is now within r, so the classic integral is stuck at 1, for any signal. "
    "The modified one goes on rising, from 0.73 to 0.94, at a pace set by the distances. That is why it "
    "leaves a wider choice of r.",
    (_SIGNAL, Slider("radius", "Radius r", 0.005, _RADII)),
    '"kernels maps" 1fr "curves maps" 1.3fr / 1fr 1.1fr',
    draw_kernels,
    simulation,
)
OFFSET = Part(
    "offset",
    "DC offset",
    (
        "An offset moves no point relative to another. But it enlarges Σ|x|, so normalizing shrinks every "
        "distance, and both integrals rise.",
        "On the Bonn sets F and S we find, like the paper, that the modified integral keeps interictal "
        "above ictal over a wider range of r. Two results differ. At its r = 0.003 our classic integral has "
        "the opposite sign: ictal is higher. And much of the effect is offset: with the mean removed, the "
        "modified integral's AUC there falls from 0.73 to 0.52, which is chance. At r = 0.002 it keeps 0.81.",
    ),
    r"\tilde x_t=\frac{x_t+\text{offset}}{\sum_t|x_t+\text{offset}|}",
    "At the paper's radius, how does an offset of 2 SD compare with the change from background to seizure?",
    "The offset lifts the modified integral from 0.60 to 0.81, though it changes nothing in the dynamics. "
    "This simulated seizure moves it by less than 0.01. Remove the mean, or use a high-pass filter, before "
    "you compare integrals at a fixed radius.",
    (_SIGNAL, Slider("offset", "DC offset", 0, steps(0, 5, 0.1), "SD")),
    '"trace curves" 1fr / 1fr 1fr',
    draw_offset,
    simulation,
)
