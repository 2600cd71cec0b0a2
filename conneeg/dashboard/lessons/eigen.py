"""Eigenvalues and eigenvectors of block structures."""

from collections.abc import Callable
from functools import partial

import numpy as np

from conneeg.dashboard.figures import BLUE, GREY, ORANGE, axis
from conneeg.dashboard.lessons import charts, eigen_plane
from conneeg.dashboard.lessons.charts import Array
from conneeg.dashboard.lessons.eigen_plane import gaussian_signals
from conneeg.dashboard.lessons.inputs import Slider, Values, steps
from conneeg.dashboard.lessons.lesson import RUMMEL, Lesson, Number, Part, Plot, Result, Simulation
from conneeg.dashboard.lessons.simulations import first_window, simulation_of
from conneeg.dashboard.panels.spectrum.figure import spectrum_figure
from conneeg.measures.correlation import correlation_matrix
from conneeg.measures.eigen import eigen_spectrum

COUNT, SAMPLES = 16, 2000
_CHANNELS = charts.roster([str(number) for number in range(1, COUNT + 1)])
_RANKS = np.arange(1, COUNT + 1)
_STRENGTHS = steps(0, 0.95, 0.05)


def _matrix(strength: float, *patterns: Array) -> Array:
    """Each pattern gives the sign with which the channels share one source."""
    matrix: Array = strength * np.transpose(patterns) @ np.array(patterns)
    np.fill_diagonal(matrix, 1)
    return matrix


def _block(first: int, size: int) -> Array:
    return ((first < _RANKS) & (first + size >= _RANKS)).astype(float)


def two_blocks(values: Values) -> Array:
    return _matrix(values["r"], _block(0, values["first"]), _block(values["first"], values["second"]))


def one_block(values: Values) -> Array:
    """The last `opposed` channels of the block have their sign turned."""
    size, opposed = values["size"], min(values.get("opposed", 0), values["size"])
    return _matrix(values["r"], _block(0, size) - 2 * _block(size - opposed, opposed))


def draw_blocks(values: Values) -> Result:
    ideal = two_blocks(values)
    measured = correlation_matrix(gaussian_signals(ideal, values["samples"]))
    true, found = eigen_spectrum(ideal).values, eigen_spectrum(measured).values
    spectra = charts.chart(
        [
            charts.dots(_RANKS, true, GREY, "idealized", symbol="square-open", size=9),
            charts.dots(_RANKS, found, BLUE, "finite data"),
        ],
        axis("rank, largest first"),
        axis("eigenvalue", range=[-0.2, max(6, 1.08 * max(true[0], found[0]))]),
    )
    return Result(
        {
            "ideal": Plot("Idealized", charts.correlation_figure(_CHANNELS, ideal)),
            "measured": Plot(
                f"From {values['samples']} samples", charts.correlation_figure(_CHANNELS, measured)
            ),
            "spectra": Plot("Their eigenvalues", spectra),
        },
        {
            "ideal": Number("λ₁, idealized", true[0]),
            "measured": Number("λ₁, finite data", found[0]),
            "above": Number(
                "Eigenvalues above 1", int((found > 1).sum()), 0, f"idealized: {(true > 1.0001).sum()}"
            ),
            "trace": Number("Sum of the eigenvalues", found.sum()),
        },
    )


def draw_repulsion(values: Values) -> Result:
    matrix = one_block(values)
    spectrum = eigen_spectrum(matrix)
    paths = np.array([eigen_spectrum(one_block({**values, "r": r})).values for r in _STRENGTHS]).T
    lowered = values["size"] - 1
    curves = [
        charts.line(_STRENGTHS, paths[0], BLUE, "1 rises", width=2.5),
        charts.line(_STRENGTHS, paths[-1], ORANGE, f"{lowered} fall{'s' * (lowered == 1)}", width=2.5),
    ]
    if untouched := COUNT - values["size"]:
        curves.append(charts.line(_STRENGTHS, paths[1], GREY, f"{untouched} at 1", dash="dot"))
    fan = charts.chart(
        curves,
        axis("r within the block"),
        axis("eigenvalue", type="log", range=[-1.4, 1.3], tickvals=[0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]),
        shapes=[charts.upright(values["r"])],
    )
    return Result(
        {
            "matrix": Plot("One block, idealized", charts.correlation_figure(_CHANNELS, matrix)),
            "fan": Plot("The 16 eigenvalues move apart", fan, sets="r"),
        },
        {
            "largest": Number("Largest eigenvalue", spectrum.values[0]),
            "smallest": Number("Smallest eigenvalue", spectrum.values[-1]),
            "trace": Number("Sum of the eigenvalues", spectrum.values.sum()),
            "strength": Number("Total correlation strength", spectrum.total_strength),
        },
    )


def draw_vectors(values: Values) -> Result:
    matrix = correlation_matrix(gaussian_signals(one_block(values), SAMPLES))
    spectrum, rank = eigen_spectrum(matrix), values["rank"]
    return Result(
        {
            "matrix": Plot(
                f"One block, from {SAMPLES} samples", charts.correlation_figure(_CHANNELS, matrix)
            ),
            "spectrum": Plot("Eigenvalues, and one eigenvector", spectrum_figure(spectrum, _CHANNELS, rank)),
        },
        {
            "value": Number(f"Eigenvalue {rank}", spectrum.values[rank - 1]),
            "collectivity": Number("Its collectivity", spectrum.collectivity[rank - 1]),
            "symmetry": Number("Its symmetry", spectrum.symmetry[rank - 1]),
        },
        f"The block has only {values['size']} channels to turn." * (values["opposed"] > values["size"]),
    )


def _simulation(model: Callable[[Values], Array], values: Values) -> Simulation:
    settings = ", ".join(
        f"{name} {value:g}" for name, value in values.items() if name not in ("rank", "samples")
    )
    view = {**first_window(values.get("samples", SAMPLES) / 100), "eigen": values.get("rank", 1)}
    signals = gaussian_signals(model(values), 3 * SAMPLES)
    return simulation_of(f"Blocks: {settings}", signals, 100, [f"A{rank}" for rank in _RANKS], **view)


_WITHIN = Slider("r", "r within a block", 0.6, _STRENGTHS)
_SIZE = Slider("size", "Block k", 8, steps(2, COUNT, 1), "channels")
_BLOCKS = Part(
    "blocks",
    "Blocks",
    (
        "A block of k channels that all correlate at r lifts one eigenvalue above 1 and lowers k − 1 "
        "others. Channels outside every block keep eigenvalues of exactly 1. So the large eigenvalues count "
        "the blocks.",
        "That is the idealized picture. Finite data add chance correlations, which smear each level into a "
        "slope: the fewer the samples, the steeper.",
    ),
    r"\lambda_{\text{large}}=1+(k-1)\,r\qquad\quad \lambda_{\text{small}}=1-r\quad(k-1\ \text{times})",
    "Set r to 0 and take 20 samples. How many blocks would you report by counting the eigenvalues above 1?",
    "Seven, where there is none, and the largest eigenvalue is 2.7. Compare eigenvalues with what "
    "independent signals of the same length give, never with 1.",
    (
        Slider("first", "First block", 7, steps(2, 9, 1), "channels"),
        Slider("second", "Second block", 4, steps(0, 7, 1), "channels"),
        _WITHIN,
        Slider("samples", "Data", 100, (10, 15, 20, 30, 50, 70, 100, 200, 300, 500, 1000, 2000), "samples"),
    ),
    '"ideal measured spectra" 1fr / 1fr 1fr 1fr',
    draw_blocks,
    partial(_simulation, two_blocks),
)
_REPULSION = Part(
    "repulsion",
    "Repulsion",
    (
        "The eigenvalues of M channels always sum to M, the trace of C. When correlation raises one of them, "
        "others must fall by as much in total: they repel each other.",
        "So a change in correlation shows at both ends of the spectrum, and relative to its size a small "
        "eigenvalue can change the most. The total strength sums these shifts, from 0 for independent "
        "channels to 1 for identical ones.",
    ),
    r"\sum_{i=1}^{M}\lambda_i=\operatorname{Tr}\mathbf C=M\qquad\quad "
    r"\text{strength}=\frac{1}{2(M-1)}\sum_{i=1}^{M}|\lambda_i-1|",
    "Let just 2 of the 16 channels correlate, at r = 0.9. Which end of the spectrum shows it better?",
    "The lower end. The largest eigenvalue does not even double, to 1.9, while the smallest falls tenfold, "
    "to 0.1. A small, tight group of channels is best seen in the smallest eigenvalues.",
    (_SIZE, _WITHIN),
    '"matrix fan" 1fr / 1fr 1.3fr',
    draw_repulsion,
    partial(_simulation, one_block),
)
_VECTORS = Part(
    "vectors",
    "Eigenvectors",
    (
        "An eigenvector gives each channel a weight a, and so tells who takes part in its pattern.",
        "Collectivity is the share of the channels that do: 1/M for a single one, 1 if all weigh the same. "
        "Symmetry is 1 if all weights have one sign, and 0 if the two signs balance, as on either side of a "
        "dipole. The lecture takes both from Müller et al. (2005).",
    ),
    r"\text{collectivity}=\frac{1}{M\sum_j a_j^4}\qquad\quad "
    r"\text{symmetry}=\Bigl|\sum_j\operatorname{sgn}(a_j)\,a_j^2\Bigr|",
    "Turn the sign of 4 of the block's 8 channels. Which of the three numbers notices?",
    "Only symmetry, which falls from 1 to about 0. The same channels take part as strongly as before, so the "
    "eigenvalue stays near 5.2 and the collectivity at 8/16.",
    (
        _SIZE,
        Slider("opposed", "Sign turned", 0, steps(0, 8, 1), "channels"),
        _WITHIN,
        Slider("rank", "Rank shown", 1, steps(1, COUNT, 1)),
    ),
    '"matrix spectrum" 1fr / 1fr 1.3fr',
    draw_vectors,
    partial(_simulation, one_block),
)
LESSON = Lesson(
    "eigenvalues",
    "Eigenvalues",
    "Cv = λv, blocks, repulsion under a fixed trace, collectivity and symmetry.",
    RUMMEL,
    [eigen_plane.PART, _BLOCKS, _REPULSION, _VECTORS],
)
