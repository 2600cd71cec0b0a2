"""Power against time and frequency."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.signal import periodogram

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_real

_FEWEST_SAMPLES = 8


@dataclass(frozen=True, eq=False)
class Spectrogram:
    """One-sided power spectral density.

    Attributes:
        times: The middle of each window, in seconds from the first sample.
        frequencies: In Hz.
        power: Frequencies x times, in µV²/Hz for a signal in µV; NaN where a window touches a gap.
    """

    times: NDArray[np.float64]
    frequencies: NDArray[np.float64]
    power: NDArray[np.float64]


def spectrogram(signal: ArrayLike, sfreq: float, window: float = 1.0, step: float = 0.125) -> Spectrogram:
    """Hann windows of `window` seconds, every `step` seconds, each with its mean removed."""
    samples = as_real(signal, "signal")
    if not all(0 < value < np.inf for value in (sfreq, window, step)):
        raise MeasureError(f"Rate, window and step must be above 0, not {sfreq:g}, {window:g} and {step:g}.")
    length, hop = round(window * sfreq), max(1, round(step * sfreq))
    if samples.ndim != 1 or not _FEWEST_SAMPLES <= length <= samples.size:
        raise MeasureError(
            f"A spectrogram needs one signal and a window from {_FEWEST_SAMPLES} samples to its length, "
            f"not shape {samples.shape} and {length} samples."
        )
    windows = sliding_window_view(np.where(np.isfinite(samples), samples, np.nan), length)[::hop]
    frequencies, power = periodogram(windows, sfreq, "hann")
    return Spectrogram(
        (np.arange(len(windows), dtype=np.float64) * hop + length / 2) / sfreq, frequencies, power.T
    )
