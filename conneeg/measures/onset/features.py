"""What the onset detector needs of the samples: slopes, energies and a frequency, four times a second."""

from functools import lru_cache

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
RHYTHM_BAND = (2.0, 14.0)
# Far apart and clear of the mains: only broadband activity raises both.
GAMMA_BANDS = ((32.0, 46.0), (82.0, 96.0))

SLOW, BETA, GAMMA, SLOW_ENERGY, FAST_ENERGY, BETA_SQUARE, FREQUENCY, LOW_GAMMA, HIGH_GAMMA = range(9)
"""The place of each feature in `frame_features`."""
ALL_FEATURES = HIGH_GAMMA + 1
SLOPES = slice(len(SLOPE_BANDS))

Band = tuple[float, float]

_MAINS = (50.0, 60.0, 100.0, 120.0)
_WORKING_SFREQ = 320.0
_SAMPLES_A_CYCLE = 6
_ENVELOPE_SFREQ = 32.0
# Channels transformed at a time: few enough for the processor's cache.
_ROWS = 8


def onset_features(
    samples: NDArray[np.float64], sfreq: float, edges: NDArray[np.int_]
) -> NDArray[np.float16]:
    """Log2 of the mean absolute slope in each of `SLOPE_BANDS`, then of the mean square in `ENERGY_BANDS`."""
    return frame_features(samples, sfreq, edges)[:, :FEATURES]


def frame_features(
    samples: NDArray[np.float64], sfreq: float, edges: NDArray[np.int_]
) -> NDArray[np.float16]:
    """The `onset_features`, then those that tell a discharge from spikes, alpha and muscle, all as log2.

    These are the mean square of the 12-30 Hz slope, the slope's mean frequency within `RHYTHM_BAND`, and
    the mean amplitude in each of `GAMMA_BANDS`. Both mains frequencies and their first harmonics are left
    out, whatever the recording's own is.

    Args:
        samples: Channels x samples without a gap. Blank the frames within `MARGIN` of a NaN afterwards.
        edges: The first sample of each frame, and the end of the last.

    Returns:
        Frames x features x channels. Half precision keeps a logarithm to 1%, and days of it in memory.
    """
    pad = round(MARGIN * sfreq)
    length = fft.next_fast_len(samples.shape[1] + 2 * pad, real=True)
    means = np.empty((ALL_FEATURES, len(samples), len(edges) - 1), np.float32)
    for top in range(0, len(samples), _ROWS):
        bands = _Bands(_padded(samples[top : top + _ROWS], pad, length), sfreq, edges + pad)
        rows = means[:, top : top + _ROWS]
        slopes = [np.abs(bands.wave(band, is_slope=True)) for band in SLOPE_BANDS]
        rows[SLOPES] = [bands.frame_means(slope) for slope in slopes]
        rows[[SLOW_ENERGY, FAST_ENERGY]] = [bands.frame_means(bands.wave(band) ** 2) for band in ENERGY_BANDS]
        rows[BETA_SQUARE] = bands.frame_means(slopes[BETA] ** 2)
        rows[FREQUENCY] = bands.frequency(RHYTHM_BAND)
        rows[[LOW_GAMMA, HIGH_GAMMA]] = [
            bands.frame_means(np.abs(bands.envelope(band))) for band in GAMMA_BANDS
        ]
    return np.log2(np.where(means > 0, means, np.nan)).astype(np.float16).transpose(2, 0, 1)


def _padded(samples: NDArray[np.float64], pad: int, length: int) -> NDArray[np.float32]:
    """Centred, with mirrored ends that fade out, so that a drifting offset leaves no step."""
    with np.errstate(invalid="ignore"):
        centres = samples.mean(axis=1, keepdims=True)
    if not np.isfinite(centres).all():
        present = np.ma.masked_invalid(samples)
        samples, centres = (present - present.mean(axis=1, keepdims=True)).filled(0), np.zeros(1)
    padded, end = np.zeros((len(samples), length), np.float32), pad + samples.shape[1]
    centred = np.subtract(samples, centres, out=padded[:, pad:end], casting="same_kind")
    fade = np.cos(np.linspace(0, np.pi / 2, pad, dtype=np.float32)) ** 2
    padded[:, :pad] = np.pad(centred[:, : pad + 1], ((0, 0), (pad, 0)), "reflect")[:, :pad] * fade[::-1]
    padded[:, end : end + pad] = (
        np.pad(centred[:, -pad - 1 :], ((0, 0), (0, pad)), "reflect")[:, -pad:] * fade
    )
    return padded


class _Bands:
    """Band-passed copies of some channels. Dropping the rest of the spectrum resamples, which is quick."""

    def __init__(self, padded: NDArray[np.float32], sfreq: float, edges: NDArray[np.int_]) -> None:
        self.spectrum = fft.rfft(padded, norm="forward")
        self.seconds = padded.shape[1] / sfreq
        self.edges = edges / padded.shape[1]

    def wave(self, band: Band, is_slope: bool = False) -> NDArray[np.float32]:
        gain = _gain(band, is_slope, self.seconds, self.spectrum.shape[1])
        length = self._length(min(_SAMPLES_A_CYCLE * band[1], _WORKING_SFREQ))
        return np.asarray(fft.irfft(self.spectrum[:, : len(gain)] * gain, length, norm="forward"))

    def envelope(self, band: Band, is_slope: bool = False) -> NDArray[np.complex64]:
        """The analytic signal, shifted down by the band's lowest frequency."""
        gain, low = _gain(band, is_slope, self.seconds, self.spectrum.shape[1]), self._lowest_bin(band)
        inside = self.spectrum[:, low : len(gain)] * gain[low:]
        shifted = np.zeros((len(inside), self._length(_ENVELOPE_SFREQ)), np.complex64)
        shifted[:, : inside.shape[1]] = 2 * inside
        return np.asarray(fft.ifft(shifted, norm="forward"))

    def frequency(self, band: Band) -> NDArray[np.float32]:
        """Hz in each frame, from the mean advance of the slope's phase."""
        envelope = self.envelope(band, is_slope=True)
        advance = np.angle(self.frame_means(np.roll(envelope, -1, axis=1) * envelope.conj()))
        return np.asarray(
            (self._lowest_bin(band) + advance / (2 * np.pi) % 1 * envelope.shape[1]) / self.seconds
        )

    def frame_means(self, values: NDArray[np.inexact]) -> NDArray[np.inexact]:
        cuts = np.round(self.edges * values.shape[1]).astype(int)
        return np.asarray(np.add.reduceat(values[:, : cuts[-1]], cuts[:-1], axis=1) / np.diff(cuts))

    def _length(self, sfreq: float) -> int:
        return int(fft.next_fast_len(round(self.seconds * sfreq), real=True))

    def _lowest_bin(self, band: Band) -> int:
        return int((band[0] - 1) * self.seconds)


@lru_cache(maxsize=32)
def _gain(band: Band, is_slope: bool, seconds: float, bins: int) -> NDArray[np.complex64]:
    """Up to the band's top. Soft edges, 2 Hz wide, so that a spike or a pop rings for well under a second."""
    hertz = np.arange(min(bins, int((band[1] + 1) * seconds) + 1)) / seconds

    def step(edge: float) -> NDArray[np.float64]:
        return 0.5 + 0.5 * np.sin(np.pi / 2 * np.clip(hertz - edge, -1, 1))

    gain = step(band[0]) * (1 - step(band[1]))
    for mains in _MAINS:
        gain *= 1 - step(mains - 2) + step(mains + 2)
    return np.asarray(gain * (2j * np.pi * hertz if is_slope else 1), np.complex64)


def second_means(features: NDArray[np.float16], first: int, end: int) -> NDArray[np.float32]:
    """Frames `first` to `end`, out of the logarithm and averaged over 1 s; NaN beside a gap."""
    low, high = max(0, first - 2), min(len(features), end + 2)
    values = np.full((end - first + 4, *features.shape[1:]), np.nan, np.float32)
    values[low - first + 2 : high - first + 2] = np.exp2(features[low:high], dtype=np.float32)
    return np.asarray((values[1:-3] + values[2:-2] + values[3:-1] + (values[:-4] + values[4:]) / 2) / 4)
