"""How strongly two unrelated channels seem related in one window, given their own spectra and amplitudes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

_LEVEL = 1.5e-3
_LEVEL_A_PAIR, _LOWEST_LEVEL = 2e-6, 2e-4
# The longest lags rest on a few samples, whose noise must not be magnified without bound.
_LEAST_OVERLAP = 0.05
_PIECES_A_STEP, _MOST_PIECES, _SHORTEST_PIECE = 3, 81, 16
# The largest of several noisy estimates is too large, and would cost true edges.
_TRUST_IN_PIECES = 0.85
_SAMPLES_GRID = 1 + np.geomspace(1e-3, 1e7, 400)


def chance_level(channels: int, is_smoothed: bool) -> float:
    """The share of unrelated pairs that may pass: 0.15 %, or down to 0.02 % for under 40 channels.

    Among few pairs, one false edge is a large share. A temporal penalty removes such lone edges by itself.
    """
    if is_smoothed:
        return _LEVEL
    return min(max(_LEVEL_A_PAIR * channels * (channels - 1) / 2, _LOWEST_LEVEL), _LEVEL)


def effective_samples(
    window: NDArray[Any], swelling: NDArray[np.float64] | float = 1.0
) -> NDArray[np.float64]:
    """For each pair of rows, the independent samples N that the window is worth: `1 / E|r|²` by chance.

    Bartlett's formula, `1 / N = Σ_τ (1 - |τ| / T) ρ_i(τ) ρ_j*(τ) / T`, from each row's autocorrelation ρ.
    It misses rhythms and bursts that come at the same times, so it is also summed over ever shorter
    pieces of the window, and the smallest N counts.

    Args:
        window: Channels x T samples, finite and without an offset: real, analytic, or phasors.
        swelling: Divides the N of the whole window; see `joint_swelling`.
    """
    rows, length = _unit_power(window).astype(np.complex64), window.shape[1]
    variances, pieces = swelling * _bartlett_variances(rows, 1), _PIECES_A_STEP
    while pieces <= min(_MOST_PIECES, length // _SHORTEST_PIECE):
        variances = np.maximum(variances, _TRUST_IN_PIECES * _bartlett_variances(rows, pieces))
        pieces *= _PIECES_A_STEP
    return 1 / np.clip(variances, 1 / length, 1)


def samples_if_unrelated(
    samples: NDArray[np.float64], moduli: NDArray[np.float64], is_complex: bool
) -> NDArray[np.float64]:
    """`effective_samples`, corrected for pairs whose correlations have these `moduli`.

    Related signals share the noise in their spectra, which Bartlett's formula takes for a common rhythm.
    That would raise the limit for just the pairs that should pass it.
    """
    return samples + moduli**2 * np.maximum(samples - (1 if is_complex else 2), 0)


def _bartlett_variances(rows: NDArray[np.complex64], pieces: int) -> NDArray[np.float64]:
    count, length = rows.shape
    size = -(-length // pieces)
    cut = np.pad(rows, ((0, 0), (0, size * pieces - length))).reshape(count, pieces, size)
    spectra = fft.fft(cut, fft.next_fast_len(2 * size))
    sums = fft.ifft(spectra.real**2 + spectra.imag**2)[..., :size] / length
    # A sum at lag τ has size - τ terms. So has the sum that is wanted, but the product of two has its square.
    weights = 2 / np.maximum(size - np.arange(size), _LEAST_OVERLAP * size)
    weights[0] /= 2
    parts = (sums * np.sqrt(weights, dtype=np.float32)).reshape(count, -1).view(np.float32)
    variances: NDArray[np.float64] = (parts @ parts.T).astype(np.float64)
    return variances


def joint_swelling(amplitudes: NDArray[Any]) -> NDArray[np.float64]:
    """For each pair of rows, by how much swelling together divides N: `mean(a² b²) / mean(a²) mean(b²)`.

    Two signals that are loud at the same times are compared at those times alone.
    """
    powers = _unit_power(amplitudes) ** 2
    overlap: NDArray[np.float64] = powers @ powers.T / amplitudes.shape[1]
    return overlap


def chance_limit(samples: NDArray[np.float64], level: float, is_complex: bool) -> NDArray[np.float64]:
    """The modulus of a correlation from N independent `samples` that chance exceeds with probability `level`.

    Its square has the distribution Beta(1, N - 1) if complex, and Beta(½, (N - 1) / 2) if real.
    """
    shape = 1.0 if is_complex else 0.5
    limits = np.sqrt(special.betainccinv(shape, shape * (_SAMPLES_GRID - 1), level))
    found: NDArray[np.float64] = np.interp(np.log(samples), np.log(_SAMPLES_GRID), limits)
    return found


def correlation_from_average(variances: NDArray[np.float64]) -> NDArray[np.float64]:
    """The moduli of the correlations that subtracting their average gives unrelated contacts.

    `variances` are those of the k traces, after the subtraction. If they are equal, this is `1 / (k - 1)`.
    """
    count = len(variances)
    if count < 3:
        return np.ones((count, count))
    of_average = variances.sum() / (count * (count - 1))
    of_contacts = np.maximum(variances - of_average, 0) / (1 - 2 / count)
    covariances = np.abs(of_average - np.add.outer(of_contacts, of_contacts) / count)
    scales = np.sqrt(np.outer(variances, variances))
    moduli: NDArray[np.float64] = np.divide(covariances, scales, out=np.ones_like(scales), where=scales > 0)
    return np.minimum(moduli, 1)


def _unit_power(rows: NDArray[Any]) -> NDArray[Any]:
    sizes = np.sqrt(np.vecdot(rows, rows).real / rows.shape[1])[:, None]
    scaled: NDArray[Any] = rows / np.where(sizes > 0, sizes, 1)
    return scaled
