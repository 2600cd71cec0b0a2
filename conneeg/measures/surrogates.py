"""IAAFT surrogates: signals with the same values and spectrum as the data, and nothing else in common."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from conneeg.measures._checks import (
    as_real,
    require_channels_by_samples,
    require_finite_samples,
    require_whole_number,
)
from conneeg.measures.uncoupling import Contacts, uncoupled_draws

Progress = Callable[[float], None]
"""Is told the share of the work that is done, and may raise to abort it."""

_FEWEST_SAMPLES = 32
_SURROGATES_A_CHANNEL = 5


def iaaft_surrogates(
    signals: ArrayLike,
    count: int = 10,
    *,
    seed: int = 0,
    iterations: int = 20,
    progress: Progress | None = None,
) -> NDArray[np.float64]:
    """Iterated amplitude-adjusted Fourier transform surrogates, of each channel alone.

    Args:
        signals: Channels x samples.
        iterations: How often the spectrum and then the values are imposed.

    Returns:
        Count x channels x samples. Each row holds exactly the channel's values, in an order that
        nearly keeps its power spectrum.
    """
    data = checked_signals(signals)
    require_whole_number(count, "The count", 1)
    require_whole_number(iterations, "The number of iterations", 1)
    rng = np.random.default_rng(seed)
    values = np.sort(data, axis=1)
    # Only the order of the samples is sought, and single precision finds it twice as fast.
    scaled = standardized(data).astype(np.float32)
    scaled_values, amplitudes = np.sort(scaled, axis=1), np.abs(fft.rfft(scaled))
    surrogates = np.empty((count, *data.shape))
    for index, surrogate in enumerate(surrogates):
        trial = rng.standard_normal(data.shape, dtype=np.float32)
        for iteration in range(iterations):
            spectrum = fft.rfft(trial)
            spectrum *= amplitudes / np.maximum(np.abs(spectrum), 1e-20)
            order = _order(fft.irfft(spectrum, data.shape[1]))
            trial.ravel()[order] = scaled_values
            if progress:
                progress((index + (iteration + 1) / iterations) / count)
        surrogate.ravel()[order] = values
    return surrogates


def _order(rows: NDArray[np.floating]) -> NDArray[np.int64]:
    """`argsort` of float32 rows, as flat indices. Sorting a value's bits with its index is quicker."""
    bits = rows.view(np.int32)
    keys = (bits ^ ((bits >> 31) & 0x7FFFFFFF)).astype(np.int64) << 32
    keys |= np.arange(rows.size).reshape(rows.shape)
    keys.sort(axis=1)
    return keys & 0xFFFFFFFF


def independent_draws(
    signals: NDArray[np.float64], count: int, seed: int, progress: Progress | None
) -> Iterator[NDArray[np.floating]]:
    """Yield `count` standardized sets of channels x samples in which the channels are unrelated."""
    contacts = Contacts(signals, slice(0, signals.shape[1]))
    return map(standardized, uncoupled_draws(contacts, count, _SURROGATES_A_CHANNEL, seed, progress))


def standardized(signals: NDArray[np.floating]) -> NDArray[np.floating]:
    """Zero mean and unit length along the last axis, so that products are correlations; 0 where flat."""
    centred = signals - signals.mean(axis=-1, keepdims=True)
    lengths = np.sqrt(np.einsum("...t,...t->...", centred, centred))[..., None]
    centred /= np.where(lengths > 0, lengths, 1)
    return np.asarray(centred)


def checked_signals(signals: ArrayLike) -> NDArray[np.float64]:
    data = as_real(signals, "signals")
    require_channels_by_samples(data, "signals", _FEWEST_SAMPLES)
    require_finite_samples(data)
    return np.ascontiguousarray(data)
