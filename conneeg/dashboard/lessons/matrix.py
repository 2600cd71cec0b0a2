"""The correlation matrix, under a short window and a common reference."""

from functools import cache

import numpy as np

from conneeg.dashboard import figures
from conneeg.dashboard.lessons import charts
from conneeg.dashboard.lessons.charts import Array
from conneeg.dashboard.lessons.inputs import Choice, Slider, Values, steps
from conneeg.dashboard.lessons.lesson import RUMMEL, Lesson, Number, Part, Plot, Result, Simulation
from conneeg.dashboard.lessons.simulations import first_window, simulation_of
from conneeg.measures.correlation import correlation_matrix
from conneeg.measures.eigen import eigen_spectrum
from conneeg.models.waveforms import rhythm

SFREQ, SECONDS = 128, 60
_ELECTRODES = np.repeat([0, 1, 2], 4)
_CHANNELS = charts.roster([f"{label}{contact}" for label in "ABD" for contact in range(1, 5)], "AAAABBBBDDDD")
_WINDOWS = (4, 6, 8, 10, 12, 13, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 640, 1280, 2560)
_ROUNDING = 1e-9
# The lower end of the logarithmic axis.
_FLOOR = 1e-3


@cache
def _sources() -> Array:
    """One for each channel, one for each electrode, and the reference."""
    return rhythm(np.random.default_rng(0), 16, np.arange(SECONDS * SFREQ) / SFREQ, 8, 20)


def recorded(values: Values) -> Array:
    own, shared, reference = _sources()[:12], _sources()[12 + _ELECTRODES], _sources()[15]
    brain: Array = np.sqrt(1 - values["within"]) * own + np.sqrt(values["within"]) * shared
    brain -= values["reference"] * reference
    return brain


def draw(values: Values) -> Result:
    signals, length = recorded(values), values["samples"]
    if values["montage"] == "average":
        signals = signals - signals.mean(axis=0)
    matrix = correlation_matrix(signals[:, :length])
    spectrum = eigen_spectrum(matrix)
    between = matrix[_ELECTRODES[:, None] < _ELECTRODES]
    rows = signals[:, : max(length, 2 * SFREQ)] / (6 * signals.std())
    traces = charts.stacked(rows, 0, 1 / SFREQ, _CHANNELS.names, charts.colours_of(_CHANNELS), "time (s)")
    traces["layout"]["shapes"] = [
        figures.rectangle((0, length / SFREQ), (0, 1), yref="paper", fillcolor=figures.BLUE, opacity=0.13)
    ]
    return Result(
        {
            "traces": Plot("The window is shaded", traces),
            "matrix": Plot("Correlation matrix C", charts.correlation_figure(_CHANNELS, matrix)),
            "spectrum": Plot("Its eigenvalues", _eigenvalues(spectrum.values)),
        },
        {
            "between": Number("Mean r between electrodes", between.mean(), 2, "truth: 0"),
            "largest": Number("Largest |r| between electrodes", np.abs(between).max()),
            "rank": Number("Eigenvalues above 0", int((spectrum.values > _ROUNDING).sum()), 0, "of 12"),
            "trace": Number("Sum of the eigenvalues", spectrum.values.sum()),
        },
    )


def _eigenvalues(values: Array) -> figures.Figure:
    ranks, is_zero = np.arange(1, len(values) + 1), values <= _ROUNDING
    points = [
        charts.dots(ranks[~is_zero], values[~is_zero].clip(_FLOOR), figures.BLUE, "above 0", size=8),
        charts.dots(ranks[is_zero], [_FLOOR] * is_zero.sum(), figures.ORANGE, "zero", symbol="x", size=8),
    ]
    return charts.chart(
        points,
        figures.axis("rank, largest first", range=[0.3, 12.7], tickvals=[1, 4, 8, 12]),
        figures.axis("eigenvalue", type="log", range=[-3.2, 1.2], dtick=1),
    )


def simulation(values: Values) -> Simulation:
    name = "Correlation matrix: within {within:g}, reference {reference:g}".format(**values)
    # The dashboard's shortest window is 0.1 s.
    view = first_window(max(0.1, values["samples"] / SFREQ))
    return simulation_of(name, recorded(values), SFREQ, _CHANNELS.names, montage=values["montage"], **view)


_PART = Part(
    "window",
    "Window and reference",
    (
        "With M channels there is one r for each pair, and together they make the matrix C. It is "
        "symmetric, has ones on its diagonal and entries from −1 to 1. No eigenvalue is negative, and they "
        "always sum to M.",
        "In the formula, the rows of X̃ are the channels, each with mean 0 and SD 1. Here the contacts of "
        "an electrode share a source, and the three electrodes are independent. Whatever appears outside "
        "the three blocks is an artefact.",
        "A short window fills the matrix with chance correlations. An active reference enters every channel "
        "and correlates them all.",
    ),
    r"\mathbf C=\frac1T\,\tilde{\mathbf X}\tilde{\mathbf X}^{\mathsf T}\qquad C_{ii}=1\qquad "
    r"C_{ij}=C_{ji}\qquad |C_{ij}|\le 1\qquad \lambda_i\ge 0\qquad \sum_{i}\lambda_i=M",
    "How many eigenvalues survive a window of 8 samples? Go back to 640 and make the reference as large as "
    "the signals (1). Does the common average repair the matrix?",
    "Seven: T samples, less their mean, span only T − 1 directions. The reference lifts r between the "
    "electrodes to about 0.5. The average removes it, but forces the channels to sum to zero: r between the "
    "electrodes turns negative, about −0.3, and one eigenvalue vanishes.",
    (
        Slider("samples", "Window T", 640, _WINDOWS, "samples"),
        Slider("within", "r within an electrode", 0.6, steps(0, 0.95, 0.05)),
        Slider("reference", "Active reference", 0, steps(0, 3, 0.1), "× signal"),
        Choice("montage", "Montage", "recorded", {"recorded": "As recorded", "average": "Common average"}),
    ),
    '"traces matrix spectrum" 1fr / 1fr 1.5fr 0.9fr',
    draw,
    simulation,
)
LESSON = Lesson(
    "matrix",
    "The correlation matrix",
    "Its properties, and what a short window and a common reference do to it.",
    RUMMEL,
    [_PART],
)
