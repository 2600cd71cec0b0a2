"""Whether a signal keeps its amplitude, as a correlation dimension presumes."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

# Long parts show a slow change through much noise, and short ones show bursts.
_PART_COUNTS = (4, 10, 24)
_FEWEST_SAMPLES_A_PART = 16
# The range of the parts' log amplitudes that stationary noise stays within, in standard errors.
_CHANCE_RANGE = 7.0


@dataclass(frozen=True)
class AmplitudeChange:
    """The amplitude of a signal's largest part over that of its smallest, and which way it goes.

    `factor` is 1 where stationary noise with the same spectrum would vary as much.
    """

    factor: float = 1.0
    course: Literal["fades", "swells", "swells and fades"] = "swells and fades"


def amplitude_change(samples: NDArray[np.float64]) -> AmplitudeChange:
    """The largest change in the signal or in its slope: either can change while the other stays."""
    changes = [
        _change(series, count)
        for series in (samples, np.diff(samples))
        for count in _PART_COUNTS
        if len(series) >= count * _FEWEST_SAMPLES_A_PART
    ]
    return max(changes, key=lambda change: change.factor, default=AmplitudeChange())


def drift_share(samples: NDArray[np.float64]) -> float:
    """The share of the variance that a parabola through the whole signal explains."""
    if len(samples) < _FEWEST_SAMPLES_A_PART:
        return 0.0
    time = np.linspace(-1, 1, len(samples))
    return sum(float(np.corrcoef(shape, samples)[0, 1]) ** 2 for shape in (time, time**2))


def quietest_slope(samples: NDArray[np.float64]) -> float:
    """The RMS slope in the quietest twentieth of its waves, over the median. Low if it is clipped."""
    slope = np.diff(samples)
    wave = max(
        _FEWEST_SAMPLES_A_PART, round(2 * math.pi * samples.std() / math.sqrt(np.square(slope).mean()))
    )
    power = np.maximum(uniform_filter1d(np.square(slope), wave), 0)
    quiet, usual = np.sqrt(np.percentile(power, [5, 50]))
    return float(quiet / usual) if usual else 0.0


def _change(series: NDArray[np.float64], count: int) -> AmplitudeChange:
    length = len(series) // count
    parts = series[: count * length].reshape(count, length)
    parts = parts - parts.mean(axis=1, keepdims=True)
    amplitudes = parts.std(axis=1)
    if not amplitudes.any():
        return AmplitudeChange()
    amplitudes = np.maximum(amplitudes, 1e-6 * amplitudes.max())
    logs = np.log(amplitudes)
    # A chaotic flow may rest for a few turns, so the quietest of many parts does not count.
    spread = logs.max() - np.sort(logs)[count // 12]
    error = _standard_error(parts / amplitudes[:, None])
    # With few waves to a part, the log amplitude has a long tail.
    if spread <= _CHANCE_RANGE * error * (1 + error):
        return AmplitudeChange()
    factor, trend = math.exp(spread), np.corrcoef(np.arange(count), logs)[0, 1]
    if abs(trend) < 0.6:
        return AmplitudeChange(factor)
    return AmplitudeChange(factor, "swells" if trend > 0 else "fades")


def _standard_error(parts: NDArray[np.float64]) -> float:
    """Of the log amplitude of one part, for Gaussian noise with the parts' mean spectrum."""
    power = np.square(np.abs(fft.rfft(parts))).mean(axis=0)
    return math.sqrt(np.square(power).sum()) / float(power.sum()) / 2
