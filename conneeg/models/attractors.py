"""Two strange attractors whose correlation dimension is known."""

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint

from conneeg.errors import MeasureError

_HENON_TRANSIENT = 200
_LORENZ_TRANSIENT = 20.0


def henon(n_samples: int, seed: int = 0) -> NDArray[np.float64]:
    """x and y of the map x → 1 - 1.4 x² + y, y → 0.3 x: 2 x samples. Its dimension is about 1.21."""
    _check(n_samples)
    x, y = np.random.default_rng(seed).uniform(-0.1, 0.1, 2).tolist()
    points = []
    for _ in range(_HENON_TRANSIENT + n_samples):
        x, y = 1 - 1.4 * x * x + y, 0.3 * x
        points.append((x, y))
    return np.array(points[_HENON_TRANSIENT:]).T.copy()


def lorenz(n_samples: int, interval: float = 0.1, seed: int = 0) -> NDArray[np.float64]:
    """x, y and z of the flow with σ = 10, ρ = 28, β = 8/3: 3 x samples. Its dimension is about 2.05.

    One turn round a wing takes about 0.75 time units; `interval` is the time between samples.
    """
    _check(n_samples)
    if not 0 < interval <= 10:
        raise MeasureError(f"The sampling interval must be above 0 and at most 10, not {interval:g}.")
    start = np.random.default_rng(seed).uniform(1, 10, 3)
    time = np.concatenate([[0], _LORENZ_TRANSIENT + interval * np.arange(n_samples)])
    return odeint(_lorenz_slope, start, time, rtol=1e-7, atol=1e-7, mxstep=100_000)[1:].T.copy()


def _lorenz_slope(state: NDArray[np.float64], _time: float) -> tuple[float, float, float]:
    x, y, z = state.tolist()
    return 10 * (y - x), x * (28 - z) - y, x * y - 8 / 3 * z


def _check(n_samples: int) -> None:
    if n_samples < 1:
        raise MeasureError(f"Ask for one sample or more, not {n_samples}.")
