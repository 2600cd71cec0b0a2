"""Three ways to distort the Rössler signals without changing their graph (Frusque et al., ICASSP 2020).

The authors' talk names them and gives no constants: those here are ours. Each takes channels x samples
and a strength from 0 (unchanged) to 1. A seed draws the same pattern at every strength.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from conneeg.errors import MeasureError
from conneeg.measures.correlation import correlation_matrix
from conneeg.measures.graphical_lasso import Penalty, time_varying_graphical_lasso
from conneeg.measures.phase import phase_synchrony
from conneeg.models.rossler import EdgeScores, RosslerBenchmark

Signals = NDArray[np.float64]

# The paper's λ and γ for this benchmark.
SPARSITY, SMOOTHNESS = 0.1, 0.5

LARGEST_GAIN_RATIO = 10.0
# In samples, of which one cycle of the oscillators takes about 12.
MODULATION_PERIODS = (100.0, 250.0)
LARGEST_LAG = 6.0


def scale_amplitudes(signals: Signals, strength: float, seed: int = 0) -> Signals:
    """Constant gains, evenly spaced in log: the largest is `10^strength` times the smallest."""
    _check(signals, strength)
    return signals * LARGEST_GAIN_RATIO ** (strength * (_shuffled_shares(len(signals), seed) - 0.5))


def modulate_amplitudes(signals: Signals, strength: float, seed: int = 0) -> Signals:
    """Multiply each channel by `1 + strength sin(2π t / P + θ)`, each with its own θ and period P."""
    _check(signals, strength)
    rng = np.random.default_rng(seed)
    periods, starts = rng.uniform(*MODULATION_PERIODS, (len(signals), 1)), rng.random((len(signals), 1))
    return signals * (1 + strength * np.sin(2 * np.pi * (np.arange(signals.shape[1]) / periods + starts)))


def add_lags(signals: Signals, strength: float, seed: int = 0) -> Signals:
    """Delay the channels by evenly spaced lags, from none to `6 strength` samples: up to half a cycle.

    The shift is spectral, so lags need not be whole, and the last samples come round to the start.
    """
    _check(signals, strength)
    lags, length = LARGEST_LAG * strength * _shuffled_shares(len(signals), seed), signals.shape[1]
    delayed: Signals = fft.irfft(
        fft.rfft(signals) * np.exp(-2j * np.pi * fft.rfftfreq(length) * lags), length
    )
    return delayed


DISTORTIONS: dict[str, Callable[[Signals, float, int], Signals]] = {
    "amplitude": scale_amplitudes,
    "modulation": modulate_amplitudes,
    "lag": add_lags,
}


@dataclass(frozen=True, eq=False)
class GraphEstimate:
    """One measure's edge `weights`, windows x 3 x 3, their `scores`, and whether the solver `converged`."""

    weights: NDArray[np.float64]
    scores: EdgeScores
    converged: bool


@dataclass(frozen=True, eq=False)
class Comparison:
    """The same signals and penalties, under three measures.

    Attributes:
        pplv: From the phases.
        correlation: Partial correlation from correlation matrices, which constant gains cannot change.
        covariance: Partial correlation from covariance matrices, as the talk defines it. All are divided
            by one number, the mean variance, so that λ and γ keep their meaning.
    """

    pplv: GraphEstimate
    correlation: GraphEstimate
    covariance: GraphEstimate


def compare_measures(
    benchmark: RosslerBenchmark,
    signals: Signals,
    sparsity: float = SPARSITY,
    smoothness: float = SMOOTHNESS,
    penalty: Penalty = "frobenius",
) -> Comparison:
    """Score regularized pPLV and partial correlation on `signals`, a distorted `benchmark.signals`."""
    if signals.shape != benchmark.signals.shape:
        raise MeasureError(f"The signals must have shape {benchmark.signals.shape}, not {signals.shape}.")
    windows = benchmark.windows(signals)
    correlations = np.array([correlation_matrix(window) for window in windows])
    covariances = np.array([np.cov(window, bias=True) for window in windows]) / windows.var(axis=2).mean()
    stacks = (synchrony_matrices(replace(benchmark, signals=signals)), correlations, covariances)
    return Comparison(*(estimate_graph(benchmark, stack, sparsity, smoothness, penalty) for stack in stacks))


def synchrony_matrices(benchmark: RosslerBenchmark) -> NDArray[np.complex128]:
    """`phase_synchrony` in each window."""
    return np.array([phase_synchrony(window) for window in benchmark.phases])


def estimate_graph(
    benchmark: RosslerBenchmark, matrices: NDArray[Any], sparsity: float, smoothness: float, penalty: Penalty
) -> GraphEstimate:
    """Solve the graphical lasso on one matrix a window, and score it against the true graph."""
    lasso = time_varying_graphical_lasso(matrices, sparsity, smoothness, penalty)
    return GraphEstimate(lasso.partial, benchmark.score(lasso.partial), lasso.converged)


def _shuffled_shares(count: int, seed: int) -> NDArray[np.float64]:
    """A column of evenly spaced numbers from 0 to 1, in random order."""
    return np.random.default_rng(seed).permutation(np.linspace(0, 1, count))[:, None]


def _check(signals: Signals, strength: float) -> None:
    if signals.ndim != 2:
        raise MeasureError(f"The signals must be channels x samples, not of shape {signals.shape}.")
    if not 0 <= strength <= 1:
        raise MeasureError(f"The strength must lie between 0 and 1, not {strength}.")
