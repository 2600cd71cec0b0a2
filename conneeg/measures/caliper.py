"""What a caliper reads off a stretch of one trace."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, signal

from conneeg.errors import MeasureError

MIN_SAMPLES = 8
_SEGMENT_SECONDS = 2.0
_PADDING = 8


@dataclass(frozen=True, eq=False)
class Stretch:
    """The size and the spectrum of a stretch.

    Attributes:
        peak_to_peak: Its largest value minus its smallest.
        frequency: Of the one sine that fits it best, in Hz; NaN if it is flat.
        share: The part of its variance that this sine explains: near 1 for a steady rhythm.
        frequencies, power: Its spectral density, by Welch's method with Hann windows of up to 2 s.
    """

    peak_to_peak: float
    frequency: float
    share: float
    frequencies: NDArray[np.float64]
    power: NDArray[np.float64]


def measure_stretch(samples: NDArray[np.float64], sfreq: float) -> Stretch:
    if len(samples) < MIN_SAMPLES:
        raise MeasureError(
            f"A stretch needs {MIN_SAMPLES} samples to be measured, and this has {len(samples)}."
        )
    if not np.isfinite(samples).all():
        raise MeasureError("This stretch has a gap in it. Measure on one side of the gap.")
    segment = min(len(samples), max(MIN_SAMPLES, round(_SEGMENT_SECONDS * sfreq)))
    frequencies, power = signal.welch(samples, sfreq, nperseg=segment)
    frequency, share = _best_sine(samples - samples.mean(), sfreq) if np.ptp(samples) else (np.nan, 0.0)
    return Stretch(float(np.ptp(samples)), frequency, share, frequencies[1:], power[1:])


def _best_sine(centred: NDArray[np.float64], sfreq: float) -> tuple[float, float]:
    """A fit, since over a cycle or two the spectrum's peak lies beside the true frequency."""
    length = len(centred)
    phases = 2 * np.pi * np.arange(length) / sfreq

    def unexplained(frequency: float) -> float:
        waves = np.column_stack([np.sin(frequency * phases), np.cos(frequency * phases), np.ones(length)])
        rest = centred - waves @ np.linalg.lstsq(waves, centred)[0]
        return float(rest @ rest / (centred @ centred))

    resolution = sfreq / length
    peak = float(np.abs(np.fft.rfft(centred, _PADDING * length)).argmax()) * resolution / _PADDING
    bounds = (max(peak - resolution / 2, resolution / 4), min(peak + resolution / 2, sfreq / 2))
    fit = optimize.minimize_scalar(unexplained, bounds=bounds, options={"xatol": resolution / 1000})
    return float(fit.x), 1 - float(fit.fun)
