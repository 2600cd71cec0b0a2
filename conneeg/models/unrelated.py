"""Simulated channels with no coupling at all, to find out what a measure shows by chance."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from conneeg.errors import MeasureError
from conneeg.recordings.assembly import recording_from_array
from conneeg.recordings.recording import Recording

Samples = NDArray[np.float64]

_MICROVOLTS = 50.0
_TURNING_SECONDS = 6


def _shaped(rng: np.random.Generator, shape: tuple[int, int], gains: Samples) -> Samples:
    """Gaussian noise of unit variance, whose amplitude spectrum is `gains`."""
    noise: Samples = fft.irfft(fft.rfft(rng.normal(size=shape)) * gains, shape[1])
    noise /= noise.std(axis=1, keepdims=True)
    return noise


def _power_law(
    rng: np.random.Generator, shape: tuple[int, int], sfreq: float, exponent: float | Samples = 1.0
) -> Samples:
    frequencies = fft.rfftfreq(shape[1], 1 / sfreq)
    return _shaped(rng, shape, (frequencies > 0) * np.maximum(frequencies, 0.1) ** (-exponent / 2))


def _rhythms(rng: np.random.Generator, shape: tuple[int, int], sfreq: float, spread: float = 0.0) -> Samples:
    """A peak about 1 Hz wide in each usual band, over 1/f noise. `spread` varies them between channels."""
    frequencies = fft.rfftfreq(shape[1], 1 / sfreq)
    centres = np.array([2.5, 6, 10, 20, 45, 105])[:, None, None]
    centres = centres * rng.uniform(1 - spread, 1 + spread, (len(centres), shape[0], 1))
    peaks = np.exp(-0.5 * ((frequencies - centres) / 0.5) ** 2).sum(axis=0)
    return _shaped(rng, shape, peaks) + 0.3 * _power_law(rng, shape, sfreq)


def _with_envelope(
    envelope: Callable[[Samples], Samples], rng: np.random.Generator, shape: tuple[int, int], sfreq: float
) -> Samples:
    return _power_law(rng, shape, sfreq) * envelope(np.arange(shape[1]) / sfreq)


def _mixed(rng: np.random.Generator, shape: tuple[int, int], sfreq: float) -> Samples:
    """Slopes from white to 1/f², rhythms on about a third of the channels, and gains from 1/3 to 3."""
    column = (shape[0], 1)
    noise = _power_law(rng, shape, sfreq, rng.uniform(0, 2, column))
    signals = np.where(rng.random(column) < 1 / 3, _rhythms(rng, shape, sfreq), noise)
    return signals * 3 ** rng.uniform(-1, 1, column)


def _slow_then_fast(rng: np.random.Generator, shape: tuple[int, int], sfreq: float, turn: int = 1) -> Samples:
    slow, fast = (_power_law(rng, shape, sfreq, exponent) for exponent in (2.0, 1.0)[::turn])
    share = (np.arange(shape[1]) / sfreq - _TURNING_SECONDS).clip(0, 1)
    return np.asarray((1 - share) * slow + share * fast)


def _one_loud_contact(rng: np.random.Generator, shape: tuple[int, int], sfreq: float) -> Samples:
    noise = _power_law(rng, shape, sfreq)
    noise[-1] *= 1 + 19 * (np.arange(shape[1]) / sfreq - _TURNING_SECONDS).clip(0, 1)
    return noise


def _common_reference(rng: np.random.Generator, shape: tuple[int, int], sfreq: float) -> Samples:
    return _power_law(rng, shape, sfreq) + 2 * _power_law(rng, (1, shape[1]), sfreq)


UNRELATED: dict[str, Callable[[np.random.Generator, tuple[int, int], float], Samples]] = {
    "white": partial(_power_law, exponent=0.0),
    "1/f": _power_law,
    "1/f²": partial(_power_law, exponent=2.0),
    "same rhythms": _rhythms,
    "own rhythms": partial(_rhythms, spread=0.2),
    "swelling": partial(_with_envelope, lambda times: 10 ** (np.sin(np.pi * times / 3) ** 8)),
    "flattening": partial(_with_envelope, lambda times: np.where(times % 7 < 3.3, 1.0, 0.1)),
    "speeding": _slow_then_fast,
    "slowing": partial(_slow_then_fast, turn=-1),
    "one swelling": _one_loud_contact,
    "mixed": _mixed,
    "common reference": _common_reference,
}
"""All channels swell tenfold every 3 s, or drop to a tenth at once for half of every 7 s.

After 6 s, all turn from 1/f² to 1/f or back, or the last alone grows twentyfold.
The common reference relates the channels as recorded; every other montage cancels it.
"""


def unrelated_recording(
    kind: str,
    channels: int = 32,
    seconds: float = 30,
    sfreq: float = 256,
    *,
    contacts: int = 8,
    seed: int = 0,
) -> Recording:
    """Channels of one kind in `UNRELATED`, on electrodes of so many `contacts`."""
    if kind not in UNRELATED:
        raise MeasureError(f"There are no unrelated signals {kind!r}. Choose from {', '.join(UNRELATED)}.")
    signals = UNRELATED[kind](np.random.default_rng(seed), (channels, round(seconds * sfreq)), sfreq)
    return on_electrodes(_MICROVOLTS * signals, sfreq, contacts)


def on_electrodes(samples: Samples, sfreq: float, contacts: int = 8) -> Recording:
    """Rows in µV, as a simulated recording from electrodes of so many `contacts`."""
    names = [f"{_electrode(row // contacts)}{row % contacts + 1}" for row in range(len(samples))]
    return recording_from_array(samples, sfreq, names, is_simulated=True)


def _electrode(number: int) -> str:
    return "LR"[number % 2] + "X" * (number // 52) + chr(ord("A") + number // 2 % 26)
