"""Building blocks of simulated EEG: coloured noise, ramps and transients."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

Array = NDArray[np.float64]


def interval(time: Array) -> float:
    """Seconds between two samples."""
    return float(time[1] - time[0])


def coloured_noise(rng: np.random.Generator, rows: int, time: Array, gain: Callable[[Array], Array]) -> Array:
    """Independent rows of unit variance whose amplitude spectrum follows `gain(frequencies)`."""
    length = fft.next_fast_len(time.size, real=True)
    gains = gain(fft.rfftfreq(length, interval(time)))
    gains /= np.sqrt(np.mean(gains**2))
    spectrum = np.fft.rfft(rng.standard_normal((rows, length))) * gains
    return np.fft.irfft(spectrum, length)[:, : time.size]


def rhythm(rng: np.random.Generator, rows: int, time: Array, centre: float, width: float) -> Array:
    """Waxing and waning oscillations around `centre` Hz; slow wander if that is 0."""
    return coloured_noise(rng, rows, time, lambda hertz: np.exp(-0.5 * ((hertz - centre) / width) ** 2))


def ramp(time: Array, start: ArrayLike, length: float) -> Array:
    """A smooth step from 0 at `start` to 1 at `start + length`."""
    part = np.clip((time - np.asarray(start, dtype=np.float64)) / length, 0, 1)
    return part * part * (3 - 2 * part)


def bump(time: Array, centre: float, width: float) -> Array:
    return np.exp(-0.5 * ((time - centre) / width) ** 2)


def spike_and_wave(time: Array) -> Array:
    """A negative spike of height about 1 at 0.04 s, its rebound and a slow wave."""
    return -bump(time, 0.04, 0.009) + 0.42 * bump(time, 0.07, 0.016) - 0.3 * bump(time, 0.23, 0.065)


def add_transient(
    samples: Array, time: Array, start: float, length: float, shape: Callable[[Array], Array]
) -> None:
    """Add `shape(seconds since start)` in place, over `length` seconds."""
    first, end = np.searchsorted(time, [start, start + length])
    samples[..., first:end] += shape(time[first:end] - start)
