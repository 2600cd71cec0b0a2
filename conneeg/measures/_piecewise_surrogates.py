"""Surrogates made piece by piece, so that they follow a signal's slow changes of level and spectrum."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from conneeg.measures.surrogates import standardized

# Shares of a piece: what is tapered at each end, and what an amplitude is averaged over.
_TAPER, _ENVELOPE = 0.08, 0.2


def cut_pieces(samples: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """Pieces x samples. Each lies where its ends match best, as a Fourier transform joins them."""
    slots = samples[: len(samples) // count * count].reshape(count, -1)
    length = fft.prev_fast_len(slots.shape[1] * 7 // 8, real=True)
    level = slots - _lines(slots)
    gaps = level[:, length:] - level[:, :-length]
    firsts = np.square(sliding_window_view(gaps, 4, axis=1)).sum(axis=2).argmin(axis=1) + 2
    return np.take_along_axis(slots, firsts[:, None] + np.arange(length), axis=1)


def with_same_amplitude(
    pieces: NDArray[np.float64], count: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Count x pieces x samples of Gaussian noise that swells and fades as the signal does."""
    lines = _lines(pieces)
    waves = _random_phases(pieces - lines, count, rng)
    return np.asarray(lines + waves * (_envelope(pieces - lines) / np.maximum(_envelope(waves), 1e-12)))


def with_same_values(
    pieces: NDArray[np.float64], count: int, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Count x pieces x samples of Gaussian noise, distorted so that it has the signal's values (AAFT)."""
    values, position, repeats = np.unique(pieces, return_inverse=True, return_counts=True)
    gaussian = ndtri((np.cumsum(repeats) - repeats / 2) / pieces.size)[position]
    lines = _lines(gaussian)
    lengths = np.linalg.norm(gaussian - lines, axis=1, keepdims=True)
    noise = (lines + lengths * _random_phases(gaussian - lines, count, rng)).reshape(count, -1)
    np.put_along_axis(noise, noise.argsort(axis=1), np.repeat(values, repeats)[None], axis=1)
    return np.reshape(noise, (count, *pieces.shape))


def _random_phases(pieces: NDArray[np.float64], count: int, rng: np.random.Generator) -> NDArray[np.floating]:
    """Count x pieces x samples, each of unit length."""
    length = pieces.shape[1]
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(from_end / (_TAPER * length), 1)) ** 2
    spectra = fft.rfft(standardized(pieces * taper).astype(np.float32))
    phases = 2 * np.pi * rng.random((count, *spectra.shape), np.float32)
    return standardized(fft.irfft(spectra * (np.cos(phases) + 1j * np.sin(phases)), length))


def _envelope(waves: NDArray[np.floating]) -> NDArray[np.floating]:
    power = uniform_filter1d(np.square(waves), round(_ENVELOPE * waves.shape[-1]))
    return np.asarray(np.sqrt(np.maximum(power, 0)))


def _lines(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each row's least-squares line."""
    time = np.linspace(-1, 1, rows.shape[1])
    slopes = np.vecdot(rows, time) / np.vecdot(time, time)
    return np.asarray(rows.mean(axis=1, keepdims=True) + np.outer(slopes, time))
