"""Two FitzHugh-Nagumo neurons, the first driving the second, as in Rummel's BENESCO lecture.

    v' = v (v - α)(1 - v) - w + I,   w' = ε (v - γ w);   the second neuron's v' gains c (v1 - v2)

The lecture gives no constants. These make both neurons fire on their own, at different rates.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import odeint

from conneeg.errors import MeasureError

ALPHA, GAMMA, CURRENT = 0.139, 2.54, 0.1
RECOVERY_RATES = (0.008, 0.010)
_SETTLING_SAMPLES = 500


@dataclass(frozen=True, eq=False)
class CoupledNeurons:
    """`voltage` (v) and `recovery` (w) are 2 x samples, the driver first; `time` is in model units."""

    time: NDArray[np.float64]
    voltage: NDArray[np.float64]
    recovery: NDArray[np.float64]
    coupling: float


def coupled_neurons(coupling: float, n_samples: int = 4000) -> CoupledNeurons:
    """One sample a time unit, after the transient. A cycle takes about 110 units."""
    if not 0 <= coupling <= 10 or n_samples < 2:
        raise MeasureError(
            f"The model needs a coupling of 0 to 10 and 2 samples or more, not {coupling:g} and {n_samples}."
        )
    time = np.arange(_SETTLING_SAMPLES + n_samples, dtype=np.float64)
    states = odeint(_slope, [0.1, 0.5, 0.0, 0.1], time, args=(coupling,), rtol=1e-7, atol=1e-9)
    settled = np.ascontiguousarray(states[_SETTLING_SAMPLES:].T)
    return CoupledNeurons(time[:n_samples], settled[:2], settled[2:], coupling)


def _slope(state: NDArray[np.float64], _time: float, coupling: float) -> tuple[float, float, float, float]:
    v1, v2, w1, w2 = state.tolist()
    return (
        v1 * (v1 - ALPHA) * (1 - v1) - w1 + CURRENT,
        v2 * (v2 - ALPHA) * (1 - v2) - w2 + CURRENT + coupling * (v1 - v2),
        RECOVERY_RATES[0] * (v1 - GAMMA * w1),
        RECOVERY_RATES[1] * (v2 - GAMMA * w2),
    )
