"""What the onset detector needs of the samples: slopes and band energies, four times a second."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft

FRAME = 0.25
"""Seconds. Frame k covers `k * FRAME` to `(k + 1) * FRAME`."""
MARGIN = 1.5
"""Seconds of signal to give on either side of the frames, where the recording has them."""
LOWEST_SFREQ = 64.0

# Apart, the bands show a slow rhythm under broadband noise, and weak fast activity over slow waves.
SLOPE_BANDS = ((2.0, 12.0), (12.0, 30.0), (30.0, 127.0))
ENERGY_BANDS = ((4.0, 12.0), (12.0, 127.0))
FEATURES = len(SLOPE_BANDS) + len(ENERGY_BANDS)

_MAINS = (50.0, 60.0, 100.0, 120.0)
_WORKING_SFREQ = 320.0


def onset_features(
    samples: NDArray[np.float64], sfreq: float, edges: NDArray[np.int_]
) -> NDArray[np.float16]:
    """Log2 of the mean absolute slope in each of `SLOPE_BANDS`, then of the mean square in `ENERGY_BANDS`.

    Both mains frequencies and their first harmonics are left out, whatever the recording's own is.

    Args:
        samples: Channels x samples without a gap. NaN counts as 0: blank those frames afterwards.
        edges: The first sample of each frame, and the end of the last.

    Returns:
        Frames x features x channels. Half precision keeps a logarithm to 1%, and days of it in memory.
    """
    pad = round(MARGIN * sfreq)
    length = fft.next_fast_len(samples.shape[1] + 2 * pad, real=True)
    centred = np.nan_to_num(samples, posinf=0, neginf=0)
    centred -= centred.mean(axis=1, keepdims=True)
    padded = np.pad(centred.astype(np.float32), ((0, 0), (pad, length - samples.shape[1] - pad)), "reflect")
    # Dropping the top of the spectrum resamples, so fast recordings cost little more than slow ones.
    short = min(length, fft.next_fast_len(round(length * _WORKING_SFREQ / sfreq), real=True))
    spectrum = fft.rfft(padded, norm="forward")[:, : short // 2 + 1]
    hertz = np.arange(spectrum.shape[1]) * sfreq / length
    cuts = np.round((edges + pad) * short / length).astype(int)

    def frame_means(gain: NDArray[np.inexact], power: int) -> NDArray[np.float32]:
        band = fft.irfft(spectrum * gain.astype(np.complex64), short, norm="forward")[:, : cuts[-1]]
        return np.asarray(np.add.reduceat(np.abs(band) ** power, cuts[:-1], axis=1) / np.diff(cuts))

    slopes = [frame_means(2j * np.pi * hertz * _gain(hertz, band), 1) for band in SLOPE_BANDS]
    energies = [frame_means(_gain(hertz, band), 2) for band in ENERGY_BANDS]
    means = np.moveaxis(np.array(slopes + energies), 2, 0)
    return np.log2(np.where(means > 0, means, np.nan)).astype(np.float16)


def _gain(hertz: NDArray[np.float64], band: tuple[float, float]) -> NDArray[np.float64]:
    """Soft edges, 2 Hz wide, so that a spike or a pop rings for well under a second."""

    def step(edge: float) -> NDArray[np.float64]:
        return 0.5 + 0.5 * np.sin(np.pi / 2 * np.clip(hertz - edge, -1, 1))

    gain = step(band[0]) * (1 - step(band[1]))
    for mains in _MAINS:
        gain *= 1 - step(mains - 2) + step(mains + 2)
    return gain


def second_means(features: NDArray[np.float16], first: int, end: int) -> NDArray[np.float32]:
    """Frames `first` to `end`, out of the logarithm and averaged over 1 s; NaN beside a gap."""
    low, high = max(0, first - 2), min(len(features), end + 2)
    values = np.full((end - first + 4, *features.shape[1:]), np.nan, np.float32)
    values[low - first + 2 : high - first + 2] = np.exp2(features[low:high], dtype=np.float32)
    return np.asarray((values[1:-3] + values[2:-2] + values[3:-1] + (values[:-4] + values[4:]) / 2) / 4)
