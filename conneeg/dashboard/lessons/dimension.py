"""The correlation dimension of signals whose answer is known, and the traps on the way to it."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from conneeg.dashboard.figures import BLUE, Figure, axis
from conneeg.dashboard.lessons import charts, dimension_kernels
from conneeg.dashboard.lessons.charts import Array
from conneeg.dashboard.lessons.inputs import Choice, Slider, Values, steps
from conneeg.dashboard.lessons.lesson import UPADHYAYA, Button, Lesson, Number, Part, Plot, Result, Simulation
from conneeg.dashboard.lessons.simulations import simulation_of
from conneeg.dashboard.panels.dimension.curves import KERNELS, curves_figure
from conneeg.measures.correlation_integral import CorrelationIntegral, correlation_integral, default_radii
from conneeg.measures.dimension import CorrelationDimension, correlation_dimension
from conneeg.models.attractors import henon, lorenz
from conneeg.models.waveforms import rhythm

MAX_DIMENSION, MOST_SAMPLES = 10, 3000
_SYSTEMS = {"sine": "Sine", "henon": "Hénon map", "lorenz": "Lorenz flow", "noise": "White noise"}
_TRUTHS = {
    "sine": "1",
    "henon": "about 1.21",
    "lorenz": "about 2.05",
    "noise": "infinite",
    "smooth": "infinite",
}
_FEWEST_PAIRS = 100


@lru_cache(maxsize=32)
def signal_of(system: str, oversampling: int = 1) -> Array:
    rng, time = np.random.default_rng(0), np.arange(MOST_SAMPLES) / oversampling
    makers: dict[str, Callable[[], Array]] = {
        "sine": lambda: np.sin(np.sqrt(0.7) * time),
        "henon": lambda: henon(MOST_SAMPLES)[0],
        "lorenz": lambda: lorenz(MOST_SAMPLES, 0.1 / oversampling)[0],
        "noise": lambda: rng.standard_normal(MOST_SAMPLES),
        "smooth": lambda: rhythm(rng, 1, time, 0, 0.25)[0],
    }
    return makers[system]()


@lru_cache(maxsize=128)
def _integral(system: str, oversampling: int, samples: int, lag: int, theiler: int) -> CorrelationIntegral:
    signal = signal_of(system, oversampling)[:samples]
    radii = default_radii(signal, max_dimension=MAX_DIMENSION)
    return correlation_integral(signal, radii, MAX_DIMENSION, lag, theiler)


def _result(system: str, oversampling: int, samples: int, lag: int, theiler: int) -> Result:
    signal = signal_of(system, oversampling)[:samples]
    integral = _integral(system, oversampling, samples, lag, theiler)
    fits = {kernel: correlation_dimension(integral, kernel) for kernel in KERNELS}
    curves = curves_figure(integral, fits)
    curves["layout"]["dragmode"] = False
    if all(np.nan_to_num(fit.slopes).max() < 2.8 for fit in fits.values()):
        curves["layout"]["yaxis3"]["range"] = [0, 4]
    trace = charts.chart(
        [charts.line(range(min(samples, 150)), signal[:150], BLUE)], axis("sample"), axis("x")
    )
    return Result(
        {
            "trace": Plot("The start of the signal", trace),
            "embedding": Plot("Embedded with m = 2", _embedding(signal, lag)),
            "curves": Plot("One curve for each m; the fitted parts are amber", curves),
        },
        {
            **{kernel: _dimension(f"Dimension, {kernel} kernel", fit) for kernel, fit in fits.items()},
            "truth": Number("Known answer", _TRUTHS[system]),
        },
        f"Classic kernel: {fits['classic'].verdict[0].lower()}{fits['classic'].verdict[1:].rstrip('.')}.",
    )


def _dimension(label: str, fit: CorrelationDimension) -> Number:
    return Number(label, "none" if fit.dimension is None else fit.dimension)


def _embedding(signal: Array, lag: int) -> Figure:
    plane = charts.chart([], axis("x(t)"), axis(f"x(t + {lag})"))
    return charts.with_cloud(plane, signal[:-lag], signal[lag:], 1.6)


def draw_embedding(values: Values) -> Result:
    return _result(values["system"], 1, values["samples"], values["lag"], 10)


def draw_traps(values: Values) -> Result:
    settings = values["system"], values["oversampling"], values["samples"], values["lag"], values["theiler"]
    result = _result(*settings)
    blind = Number(f"Slope read blindly, m = {MAX_DIMENSION}", _blind_slope(_integral(*settings)))
    sound = {"samples": MOST_SAMPLES, "oversampling": 1, "lag": 1, "theiler": 50}
    presets = {
        "No trap": {},
        "Short data": {"samples": 100, "theiler": 10},
        "Oversampled": {"oversampling": 20},
        "No Theiler window": {"oversampling": 20, "lag": 20, "theiler": 0},
    }
    buttons = [Button(label, sound | changes) for label, changes in presets.items()]
    return Result(result.plots, {"blind": blind, **result.numbers}, result.note, buttons)


def _blind_slope(integral: CorrelationIntegral) -> float | str:
    """At the largest m, over the lowest threefold span of radii that holds enough pairs."""
    filled = integral.radii[integral.classic[-1] * integral.pairs[-1] >= _FEWEST_PAIRS]
    if not len(filled):
        return "none"
    slope = float(correlation_dimension(integral, "classic", (filled[0], 3 * filled[0])).slopes[-1])
    return slope if np.isfinite(slope) else "none"


def simulation(values: Values) -> Simulation:
    oversampling = values.get("oversampling", 1)
    signal = signal_of(values["system"], oversampling)[: values["samples"]]
    view = {"lag": values.get("lag", 1), "theiler": values.get("theiler", 10), "dimension_window": 30}
    name = f"Dimension: {values['system']}, {values['samples']} samples, oversampling {oversampling}"
    # At 100 Hz the dashboard's 60 Hz low-pass is not applied, which would change the attractors.
    return simulation_of(name, signal[None], 100, ["X1"], enlarged="dimension", **view)


_LENGTHS = (100, 200, 300, 500, 700, 1000, 1500, 2000, MOST_SAMPLES)
_GRID = '"trace curves" 1fr "embedding curves" 1.6fr / 1fr 1.9fr'
_EMBEDDING = Part(
    "embedding",
    "Embedding",
    (
        "Take m delayed copies of a signal as the coordinates of one point. As time passes, the points trace "
        "out the shape of the system behind the signal.",
        "The correlation integral C(r) is the share of all pairs of points closer than r. On a line it grows "
        "like r, on a sheet like r². So its slope on log scales is a dimension, and it need not be whole "
        "(Grassberger and Procaccia, 1983).",
        "Trust the slope only if it stops rising as m grows, from the green curves to the violet ones.",
    ),
    r"X_i=(x_i,\,x_{i+L},\,\dots,\,x_{i+(m-1)L})\qquad C(r)=\bigl\langle\,[\,\lVert X_i-X_j\rVert\le r\,]\,"
    r"\bigr\rangle_{i<j}\ \propto\ r^{D}",
    "The Hénon signal looks as irregular as the noise. What tells them apart?",
    "The slopes against m. Hénon's level off near 1.2, as its points lie on a thin, folded curve. Noise "
    "fills every dimension it is given: its slope is about m, until too few close pairs are left to fit.",
    (
        Choice("system", "Signal", "henon", _SYSTEMS),
        Slider("lag", "Lag L", 1, steps(1, 8, 1), "samples"),
        Slider("samples", "Data", 2000, _LENGTHS, "samples"),
    ),
    _GRID,
    draw_embedding,
    simulation,
)
_TRAPS = Part(
    "traps",
    "Traps",
    (
        "A slope can always be fitted, and most mistakes make it look low.",
        "Short data hold too few close pairs: N samples cannot show more than about 2 log₁₀ N dimensions. "
        "Oversampling fills the data with near copies, and with a lag of one sample it flattens the "
        "embedding onto the diagonal.",
        "Neighbours in time are close just because the signal is smooth. A Theiler window W leaves such "
        "pairs out.",
        "The blind slope is fitted at the smallest radii, with no checks. The dimension beside it is given "
        "only if the curves pass the dashboard's checks.",
    ),
    r"C(r)=\bigl\langle\,[\,\lVert X_i-X_j\rVert\le r\,]\,\bigr\rangle_{\,j-i\,>\,W}\qquad\quad "
    r"D\lesssim 2\log_{10}N",
    "The noise has no finite dimension. Press each button: what would you conclude from the blind slope?",
    "Without a trap it is about 8, not far below m. Each trap brings it under 4, where it would pass for a "
    "low-dimensional attractor. In the last, W = 50 alone restores it. The checks refuse a dimension every "
    "time.",
    (
        Choice("system", "Signal", "smooth", {"smooth": "Smooth noise", "lorenz": "Lorenz flow"}),
        Slider("samples", "Samples N", MOST_SAMPLES, _LENGTHS),
        Slider("oversampling", "Oversampling", 1, (1, 2, 3, 5, 10, 20, 30, 50), "×"),
        Slider("lag", "Lag L", 1, (1, 2, 3, 5, 10, 20)),
        Slider("theiler", "Theiler W", 50, (0, 1, 2, 3, 5, 10, 20, 30, 50)),
    ),
    _GRID,
    draw_traps,
    simulation,
)
LESSON = Lesson(
    "dimension",
    "Correlation dimension",
    "Embedding, known attractors, the two kernels, and the traps.",
    UPADHYAYA,
    [_EMBEDDING, dimension_kernels.KERNELS, _TRAPS, dimension_kernels.OFFSET],
)
