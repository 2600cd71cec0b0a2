"""Three noisy Rössler oscillators whose true graph is known: the benchmark of Frusque et al. (ICASSP 2020).

    s' = -ω x - y + σ η + Σ ε (s_other - s),   x' = ω s + a x,   y' = b + (s - c) y

The authors' slide prints `-ω y` for `-ω x - y`, which is not the Rössler system.
"""

from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.signal import hilbert

from conneeg.errors import MeasureError

SAMPLING_INTERVAL = 0.5
_STEPS_A_SAMPLE = 125
_A, _B, _C = 0.2, 0.2, 10.0
_FREQUENCIES = (1.03, 1.01, 0.99)
_UNCOUPLED_IN_TURN = ((0, 2), (1, 2), (0, 1))
_COUPLING_RANGE = (0.05, 0.3)


@dataclass(frozen=True)
class EdgeScores:
    """How well estimated edge weights match the true graph.

    Attributes:
        sum_neg: The sum of the weights on absent edges, each pair counted once. Lower is better.
        contrast: (mean - 2 SD of the present edges) - (mean + 2 SD of the absent). Higher is better.
    """

    sum_neg: float
    contrast: float


@dataclass(frozen=True, eq=False)
class RosslerBenchmark:
    """One run.

    Attributes:
        signals: The variable s, 3 x samples, one sample every `SAMPLING_INTERVAL`.
        couplings: ε, windows x 3 x 3, symmetric; 0 where there is no edge.
    """

    signals: NDArray[np.float64]
    couplings: NDArray[np.float64]

    def windows(self, signals: NDArray[np.float64]) -> NDArray[np.float64]:
        """Cut 3 x samples into windows x 3 x samples."""
        return signals.reshape(3, len(self.couplings), -1).swapaxes(0, 1)

    @property
    def phases(self) -> NDArray[np.float64]:
        """Windows x 3 x samples, from the analytic signal of the whole run."""
        return self.windows(np.angle(hilbert(self.signals - self.signals.mean(axis=1, keepdims=True))))

    def score(self, weights: NDArray[np.float64]) -> EdgeScores:
        """Judge pPLV or partial correlations, windows x 3 x 3. Signs are ignored."""
        if weights.shape != self.couplings.shape:
            raise MeasureError(f"The weights must have shape {self.couplings.shape}, not {weights.shape}.")
        rows, columns = np.triu_indices(3, 1)
        sizes, is_edge = np.abs(weights[:, rows, columns]), self.couplings[:, rows, columns] > 0
        present, absent = sizes[is_edge], sizes[~is_edge]
        contrast = (present.mean() - 2 * present.std()) - (absent.mean() + 2 * absent.std())
        return EdgeScores(float(absent.sum()), float(contrast))


def rossler_benchmark(
    seed: int = 0, *, windows_a_graph: int = 30, window_samples: int = 500, noise: float = 3.5
) -> RosslerBenchmark:
    """Uncouple the pairs 1-3, 2-3 and 1-2 in turn; the other couplings are drawn anew for each window."""
    if windows_a_graph < 1 or window_samples < 2 or not noise >= 0:
        raise MeasureError(
            "The benchmark needs a window for each graph, 2 samples a window and noise from 0 up."
        )
    rng = np.random.default_rng(seed)
    couplings = np.triu(rng.uniform(*_COUPLING_RANGE, (3, windows_a_graph, 3, 3)), 1)
    for graph, (first, second) in zip(couplings, _UNCOUPLED_IN_TURN, strict=True):
        graph[:, first, second] = 0
    couplings = (couplings + couplings.swapaxes(2, 3)).reshape(-1, 3, 3)
    # One extra window lets the oscillators reach their attractor.
    signals = _integrate(rng, np.concatenate([couplings[:1], couplings]), window_samples, float(noise))
    if not np.isfinite(signals).all():
        raise MeasureError(f"The oscillators left their attractor under noise {noise:g}: lower it.")
    return RosslerBenchmark(signals[:, window_samples:].copy(), couplings)


@numba.njit(cache=True, nogil=True)
def _integrate(
    rng: np.random.Generator, couplings: NDArray[np.float64], window_samples: int, noise: float
) -> NDArray[np.float64]:
    """Euler-Maruyama."""
    step = SAMPLING_INTERVAL / _STEPS_A_SAMPLE
    kick = noise * np.sqrt(step)
    signals = np.empty((3, len(couplings) * window_samples))
    s, x, y, pull = rng.uniform(-5, 5, 3), rng.uniform(-5, 5, 3), np.zeros(3), np.zeros(3)
    for sample in range(signals.shape[1]):
        coupling = couplings[sample // window_samples]
        for _ in range(_STEPS_A_SAMPLE):
            for i in range(3):
                j, k = (i + 1) % 3, (i + 2) % 3
                pull[i] = coupling[i, j] * (s[j] - s[i]) + coupling[i, k] * (s[k] - s[i])
            for i in range(3):
                ds = -_FREQUENCIES[i] * x[i] - y[i] + pull[i]
                x[i] += step * (_FREQUENCIES[i] * s[i] + _A * x[i])
                y[i] += step * (_B + (s[i] - _C) * y[i])
                s[i] += step * ds + kick * rng.standard_normal()
        signals[:, sample] = s
    return signals
