"""Band-limited phases and their locking (Frusque, Gonçalves, Borgnat and Jung, ICASSP 2020)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft, special

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_numbers, as_real, require_channels_by_samples
from conneeg.measures.correlation import flat_channels
from conneeg.measures.parallel import map_in_threads

_STOPBAND_DB = 60.0
_CHANNELS_AT_ONCE = 8


def band_margin(sfreq: float, band: tuple[float, float]) -> int:
    """Samples to read on either side of a span, for its phases to equal those of the whole signal."""
    radians_per_sample = 2 * math.pi * _transition_width(sfreq, band) / sfreq
    return math.ceil((_STOPBAND_DB - 7.95) / (2.285 * radians_per_sample) / 2)  # Kaiser's formula


def band_phasors(signals: ArrayLike, sfreq: float, band: tuple[float, float]) -> NDArray[np.complex64]:
    """`exp(iφ)`, where φ is the phase of the analytic signal in a band.

    The filter is a zero-phase FIR that passes the band's positive frequencies alone, at half the
    amplitude on its edges. Within `band_margin` samples of an end it sees the mirrored signal.

    Args:
        signals: Channels x samples, without NaN.
        sfreq: The sampling rate, in Hz.
        band: The low and the high edge, in Hz.

    Returns:
        Channels x samples, of modulus 1. A flat channel has no phase: its row is NaN.
    """
    return band_phasors_and_amplitudes(signals, sfreq, band)[0]


def band_phasors_and_amplitudes(
    signals: ArrayLike, sfreq: float, band: tuple[float, float]
) -> tuple[NDArray[np.complex64], NDArray[np.float64]]:
    """`band_phasors`, and the amplitudes in the signals' unit. Their product is the analytic signal."""
    samples = as_real(signals, "signals")
    flat = flat_channels(samples)
    margin, length = band_margin(sfreq, band), samples.shape[1]
    size = fft.next_fast_len(length + 2 * margin, real=True)
    # Filtering the differences with the kernel's running sum is the same filter, but offsets and
    # drifts are gone before the samples are rounded to single precision.
    response = fft.fft(np.cumsum(_analytic_kernel(sfreq, band))[:-1], size).astype(np.complex64)
    phasors, amplitudes = np.empty(samples.shape, np.complex64), np.empty(samples.shape)

    def fill(first: int) -> None:
        rows = slice(first, first + _CHANNELS_AT_ONCE)
        differences, scales = _mirrored_differences(samples[rows], margin, size)
        spectra = fft.fft(differences)
        spectra *= response
        analytic = fft.ifft(spectra, overwrite_x=True)[:, 2 * margin - 1 : 2 * margin - 1 + length]
        modulus = np.abs(analytic)
        np.multiply(modulus, 2 * scales, out=amplitudes[rows])
        if not modulus.all():
            analytic[modulus == 0] = modulus[modulus == 0] = 1
        np.multiply(analytic, np.reciprocal(modulus, out=modulus), out=phasors[rows])

    list(map_in_threads(fill, range(0, len(samples), _CHANNELS_AT_ONCE)))
    phasors[flat] = np.nan
    return phasors, amplitudes


def band_phases(signals: ArrayLike, sfreq: float, band: tuple[float, float]) -> NDArray[np.float64]:
    """The angles of `band_phasors`, in radians from -π to π. A cosine has phase 0 at its peaks."""
    return np.angle(band_phasors(signals, sfreq, band).astype(np.complex128))


def phase_synchrony(phases: ArrayLike) -> NDArray[np.complex128]:
    """The complex Hermitian matrix `R = Z Zᴴ / T` of `Z = exp(iφ)`.

    Args:
        phases: Channels x samples, in radians.

    Returns:
        Channels x channels: `|R_ij|` is the phase-locking value, and the angle of `R_ij` the mean
        lead of channel i over j. A row of NaN (a flat channel) gives a row and a column of NaN.
    """
    angles = as_real(phases, "phases")
    with np.errstate(invalid="ignore"):
        return phasor_synchrony(np.exp(1j * angles))


def phasor_synchrony(phasors: ArrayLike) -> NDArray[np.complex128]:
    """`phase_synchrony` from `exp(iφ)`, channels x samples, as `band_phasors` gives it."""
    points = as_numbers(phasors, "phasors")
    require_channels_by_samples(points, "phases", samples=1)
    if points.dtype.kind != "c":
        raise MeasureError("Phasors are complex. For angles, use phase_synchrony.")
    with np.errstate(invalid="ignore"):
        matrix = _mean_products(points)
    power = matrix.diagonal().real
    flat = ~np.isfinite(power)
    if not np.isnan(points[flat]).all():
        raise MeasureError("Some phases are NaN or infinite. Choose a span without gaps.")
    if (np.abs(power[~flat] - 1) > 1e-3).any():
        raise MeasureError("Phasors must have modulus 1. Divide the analytic signal by its modulus.")
    np.fill_diagonal(matrix, np.where(flat, np.nan, 1.0))
    return matrix


def phase_locking_value(phases: ArrayLike) -> NDArray[np.float64]:
    """`|R|` of `phase_synchrony`: 1 for a constant phase difference, near 0 for none."""
    return np.minimum(np.abs(phase_synchrony(phases)), 1.0)


def gaussian_locking(coherency: ArrayLike) -> NDArray[np.float64]:
    """The phase-locking value of circular Gaussian signals: `(π / 4) ρ ₂F₁(½, ½; 2; ρ²)`.

    ρ is the modulus of their coherency, from 0 to 1. Of a partial coherency, this is the parametric pPLV.
    """
    moduli = np.abs(as_numbers(coherency, "coherency")).astype(np.float64)
    if (moduli > 1 + 1e-6).any():
        raise MeasureError("A coherency cannot exceed 1. Scale the covariance to a unit diagonal.")
    moduli = np.minimum(moduli, 1)
    locking: NDArray[np.float64] = np.pi / 4 * moduli * special.hyp2f1(0.5, 0.5, 2, moduli**2)
    return locking


def _mean_products(points: NDArray[Any]) -> NDArray[np.complex128]:
    """`Z Zᴴ / T` through one real symmetric product, which halves the work and is exactly Hermitian."""
    count = len(points)
    parts = np.concatenate([points.real, points.imag])
    sums = (parts @ parts.T).astype(np.float64) / points.shape[1]
    matrix = np.empty((count, count), np.complex128)
    matrix.real = sums[:count, :count] + sums[count:, count:]
    matrix.imag = sums[count:, :count] - sums[:count, count:]
    return matrix


def _mirrored_differences(
    samples: NDArray[np.float64], margin: int, size: int
) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """First differences of the mirrored rows, at most 1 and filled up with zeros, and their divisors."""
    steps = np.diff(np.pad(samples, ((0, 0), (margin, margin)), mode="reflect"))
    largest = np.maximum(steps.max(axis=1), -steps.min(axis=1))[:, None]
    padded = np.zeros((len(samples), size), np.float32)
    np.multiply(steps, 1 / np.where(largest > 0, largest, 1), out=padded[:, : steps.shape[1]])
    return padded, largest


def _analytic_kernel(sfreq: float, band: tuple[float, float]) -> NDArray[np.complex128]:
    """A Kaiser-windowed low-pass, shifted to the band's centre, with taps that sum to zero."""
    low, high = band
    margin = band_margin(sfreq, band)
    times = np.arange(-margin, margin + 1) / sfreq
    window = np.kaiser(len(times), 0.1102 * (_STOPBAND_DB - 8.7))
    low_pass = window * np.sinc((high - low) * times) * (high - low) / sfreq
    kernel: NDArray[np.complex128] = low_pass * np.exp(1j * np.pi * (low + high) * times)
    kernel -= window * kernel.sum() / window.sum()
    return kernel


def _transition_width(sfreq: float, band: tuple[float, float]) -> float:
    """In Hz, centred on each edge: a quarter of the low edge or 2 Hz, where there is room for that."""
    if not 0 < sfreq < math.inf:
        raise MeasureError(f"The sampling rate must be a positive number of Hz, not {sfreq}.")
    if np.shape(band) != (2,) or not 0 < band[0] < band[1]:
        raise MeasureError(f"A band is a low and a high edge in Hz with 0 < low < high, not {band}.")
    low, high = band
    if high >= sfreq / 2:
        raise MeasureError(
            f"The band reaches {high:g} Hz, but a rate of {sfreq:g} Hz holds only frequencies below "
            f"{sfreq / 2:g} Hz. Choose a lower band."
        )
    return min(max(low / 4, 2.0), low, (high - low) / 2, sfreq - 2 * high)
