"""What the onset detector needs of the samples: the power in twelve bands, four times a second."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from conneeg._moved import retired_names

FRAME = 0.25
"""Seconds. Frame k covers `k * FRAME` to `(k + 1) * FRAME`."""
SECOND = round(1 / FRAME)
"""In frames."""
MARGIN = 1.5
"""Seconds of signal to give on either side of the frames, where the recording has them."""
LOWEST_SFREQ = 64.0

CENTRES = np.array([2.5, 5.5, 9.5, 14.5, 21, 30, 42, 57, 74, 93, 115, 160])
"""Hz. Each band fades out at its neighbours' centres, so that together they hold the power once."""
BANDS = slice(len(CENTRES))
THETA_ALPHA, BETA_GAMMA = slice(1, 3), slice(3, 11)
"""About 4 to 12 Hz, and 12 to 135 Hz."""
SLOW, FAST, SHARP = slice(3), slice(3, len(CENTRES)), slice(4, len(CENTRES))
"""Under 12 Hz, over it, and over 18 Hz."""
CLIPPED = len(CENTRES)
"""After the bands: 1 where a contact is at its limit."""
ALL_FEATURES = CLIPPED + 1

_CORNERS = (1.0, *CENTRES.tolist(), 220.0)
WIDTHS = np.subtract(_CORNERS[2:], _CORNERS[:-2]) / 2
_MAINS = (50, 60, 100, 120, 150, 180, 200)
_LEAST_ENVELOPE_SFREQ = 16
# Channels transformed at a time: few enough for the processor's cache.
_ROWS = 8

__getattr__ = retired_names(__name__)


def frame_features(
    samples: NDArray[np.float64], sfreq: float, edges: NDArray[np.int_]
) -> NDArray[np.float16]:
    """Log2 of the power in each band. `CLIPPED` is left at 0.

    Both mains frequencies and their harmonics are left out, whatever the recording's own is. A band that
    the rate does not reach is NaN.

    Args:
        samples: Channels x samples without a gap. Blank the frames within `MARGIN` of a NaN afterwards.
        edges: The first sample of each frame, and the end of the last.

    Returns:
        Frames x features x channels. Half precision keeps a logarithm to 1%, and days of it in memory.
    """
    values = np.zeros((ALL_FEATURES, len(samples), len(edges) - 1), np.float32)
    values[CLIPPED] = 1
    spectrum, seconds, places = spectrum_of(samples, sfreq, edges)
    for band in np.flatnonzero(0.47 * sfreq > CENTRES).tolist():
        low, gain = _gain(band, seconds, spectrum.shape[1])
        # Shifted down to 0 Hz, a band needs few samples, and keeps its envelope.
        length = fft.next_fast_len(max(len(gain), round(_LEAST_ENVELOPE_SFREQ * seconds)))
        wave = fft.ifft(spectrum[:, low : low + len(gain)] * gain, length, norm="forward", overwrite_x=True)
        values[band] = 2 * frame_means(wave.real**2 + wave.imag**2, places)
    return np.log2(np.where(values > 0, values, np.nan)).astype(np.float16).transpose(2, 0, 1)


def spectrum_of(
    samples: NDArray[np.float64], sfreq: float, edges: NDArray[np.int_]
) -> tuple[NDArray[np.complex64], float, NDArray[np.float64]]:
    """Up to the last band; the seconds that it stands for; and the frames' edges as shares of those."""
    pad = round(MARGIN * sfreq)
    length = fft.next_fast_len(samples.shape[1] + 2 * pad, real=True)
    spectrum = np.empty((len(samples), int(min(0.5, _CORNERS[-1] / sfreq) * length) + 1), np.complex64)
    for rows in (slice(top, top + _ROWS) for top in range(0, len(samples), _ROWS)):
        spectrum[rows] = fft.rfft(_padded(samples[rows], pad, length), norm="forward")[:, : spectrum.shape[1]]
    return spectrum, length / sfreq, (edges + pad) / length


def frame_means(values: NDArray[np.floating], places: NDArray[np.float64]) -> NDArray[np.floating]:
    cuts = np.round(places * values.shape[1]).astype(int)
    return np.asarray(np.add.reduceat(values[:, : cuts[-1]], cuts[:-1], axis=1) / np.diff(cuts))


def _padded(samples: NDArray[np.float64], pad: int, length: int) -> NDArray[np.float32]:
    """Centred, with mirrored ends that fade out, so that a drifting offset leaves no step."""
    padded, end = np.zeros((len(samples), length), np.float32), pad + samples.shape[1]
    with np.errstate(invalid="ignore"):
        centres = samples[:, :: 1 + samples.shape[1] // 500].mean(axis=1, keepdims=True)
        centred = np.subtract(samples, centres, out=padded[:, pad:end], casting="same_kind")
    if not np.isfinite(centred).all():
        present = np.ma.masked_invalid(samples)
        centred[:] = (present - present.mean(axis=1, keepdims=True)).filled(0)
    fade = np.cos(np.linspace(0, np.pi / 2, pad, dtype=np.float32)) ** 2
    reach = min(pad, samples.shape[1] - 1)
    padded[:, pad - reach : pad] = (centred[:, 1 : reach + 1] * fade[:reach])[:, ::-1]
    padded[:, end : end + reach] = centred[:, ::-1][:, 1 : reach + 1] * fade[:reach]
    return padded


@lru_cache(maxsize=64)
def _gain(band: int, seconds: float, bins: int) -> tuple[int, NDArray[np.float32]]:
    """The band's first bin, and its gain from there. Soft edges keep a spike from ringing."""
    corners = np.minimum(_CORNERS[band : band + 3], (bins - 1) / seconds)
    low = int(corners[0] * seconds)
    hertz = np.arange(low, min(bins, int(corners[2] * seconds) + 1)) / seconds
    gain = np.sin(np.interp(hertz, corners, (0, np.pi / 2, 0)))
    for mains in _MAINS:
        gain *= np.sin(np.interp(np.abs(hertz - mains), (0.5, 2.5), (0, np.pi / 2))) ** 2
    return low, gain.astype(np.float32)
