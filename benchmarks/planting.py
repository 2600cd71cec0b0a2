"""Simulated seizures with a known focus, planted in real seizure-free iEEG.

A small discharge starts on neighbouring contacts. Later a larger one of another form starts on two other
electrodes. Sizes are multiples of each contact's own background, in the band where the discharge begins.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal

import conneeg
from conneeg.recordings.assembly import recording_from_array

Array = NDArray[np.float64]
RATE = 256
_AFTER = 10
# The range of the first frequency in Hz, and how sharp the waves are.
_RHYTHMS = {
    "fast": (65, 100, 0),
    "beta": (14, 26, 1),
    "alpha": (7, 12, 2),
    "theta": (4, 6, 2),
    "spike-wave": (2, 3, 8),
}
PATTERNS = (*_RHYTHMS, "real")
OTHER_PATTERNS = ("gamma noise", "sawtooth", "polyspikes", "quickening", "fast, then slow")
TROUBLES = ("none", "loose contact", "clipping", "burst ahead")


@dataclass(frozen=True)
class Plan:
    """How seizures are planted. Times are seconds, and a pair is a range to draw from."""

    patterns: tuple[str, ...] = PATTERNS
    troubles: tuple[str, ...] = TROUBLES
    size: tuple[float, float] = (3, 6)
    contacts: tuple[int, int] = (2, 3)
    delay: tuple[float, float] | None = (1.5, 4)
    build_up: float = 0.5
    before: int = 150
    length: int = 30
    mark_error: tuple[float, float] = (-2, 2)


@dataclass(frozen=True)
class Background:
    names: list[str]
    samples: Array
    electrodes: list[list[int]]

    @classmethod
    def read(cls, path: Path) -> "Background":
        recording, rows = conneeg.read_recording(path), defaultdict(list)
        for row, channel in enumerate(recording.channels):
            rows[channel.electrode].append(row)
        names = [channel.name for channel in recording.channels]
        return cls(names, recording.read(0, recording.duration, names), list(rows.values()))

    def places(self, plan: Plan, rng: np.random.Generator) -> tuple[list[int], list[int], list[int]]:
        """Two foci and a zone of spread, with no contact in common and none next to another's."""
        runs = [rows[at : at + 4] for rows in self.electrodes for at in range(0, len(rows) - 3, 5)]
        one, other, *zone = (runs[index] for index in rng.permutation(len(runs))[:4])
        counts = rng.integers(*plan.contacts, 2, endpoint=True)
        return one[: counts[0]], other[: counts[1]], zone[0] + zone[1]


def real_discharges(folder: Path) -> list[Array]:
    """The ictal segments of the Bonn set S."""
    return [signal.resample_poly(np.loadtxt(file), 25600, 17361) for file in sorted(folder.iterdir())]


def _filtered(samples: Array, hertz: float | tuple[float, float], kind: str = "band") -> Array:
    return signal.sosfiltfilt(signal.butter(3, hertz, kind, fs=RATE, output="sos"), samples)


def _band_size(samples: Array, low: float, high: float) -> float:
    """A standard deviation that spikes do not raise."""
    return float(np.median(np.abs(_filtered(samples, (low, min(high, 120)))))) / 0.6745


def _discharge(
    pattern: str, count: int, time: Array, rng: np.random.Generator, donors: Sequence[Array]
) -> tuple[Array, tuple[float, float]]:
    """One row of size 1 for each contact, and the band in which it begins."""

    def phases(first: float, change: float = 0.5) -> Array:
        wander = signal.resample(rng.normal(0, 0.04, 2 * time.size // RATE), time.size)
        turns = np.cumsum(first * (change ** (time / 30) + wander)) / RATE
        return 2 * np.pi * turns + rng.uniform(0, 1.5, (count, 1))

    if pattern == "real":
        donor = _filtered(donors[rng.integers(len(donors))], 2, "high")
        rows = np.array([np.resize(donor[rng.integers(12) :], time.size) for _ in range(count)])
        return rows / rows[:, : 3 * RATE].std(), (2, 45)
    if pattern == "gamma noise":
        band = (low := rng.uniform(25, 70), 1.5 * low)
        rows = _filtered(rng.standard_normal((count, time.size)), band)
    elif pattern == "sawtooth":
        rows, band = signal.sawtooth(phases(first := rng.uniform(3, 9), 0.7), 0.2), (0.6 * first, 3 * first)
    elif pattern == "polyspikes":
        rows, band = np.exp(3 * np.cos(phases(rng.uniform(2, 4)))) * np.cos(phases(22, 1)), (10, 40)
    elif pattern == "quickening":
        rows, band = np.cos(phases(first := rng.uniform(5, 20), 1.8)), (0.6 * first, 1.5 * first)
    elif pattern == "fast, then slow":
        late = np.clip(time - rng.uniform(3, 6), 0, 1)
        rows, band = (
            (1 - late) * np.cos(phases(rng.uniform(60, 90))) + 30 * late * np.cos(phases(7)),
            (40, 120),
        )
        return rows * 2**0.5, band
    else:
        low, high, sharpness = _RHYTHMS[pattern]
        waves = np.cos(phases(first := rng.uniform(low, high)))
        rows = np.exp(sharpness * waves) if sharpness else waves
        band = (0.6 * first, (2 + sharpness) * 0.7 * first)
    rows = _filtered(rows - rows.mean(axis=1, keepdims=True), 110, "low")
    rows *= 1 + signal.resample(rng.normal(0, 0.15, (count, 3 * time.size // RATE)), time.size, axis=1)
    return rows / rows.std(), band


def plant(
    background: Background,
    places: tuple[list[int], list[int]],
    pattern: str,
    trouble: str,
    plan: Plan,
    rng: np.random.Generator,
    donors: Sequence[Array],
) -> conneeg.Recording:
    """A random stretch, with a seizure from `plan.before` seconds on. `places` are its focus and spread."""
    (focus, spread), at = places, plan.before * RATE
    size = at + (plan.length + _AFTER) * RATE
    first = rng.integers(background.samples.shape[1] - size)
    samples = background.samples[:, first : first + size].copy()
    before, time = samples[:, :at].copy(), np.arange(plan.length * RATE) / RATE
    ictal = samples[:, at : at + time.size]

    def envelope(delay: float, build_up: float = 0.5) -> Array:
        return np.clip((time - delay) / build_up, 0, 1) * np.clip(plan.length - time, 0, 1)

    waves, band = _discharge(pattern, len(focus), time, rng, donors)
    for row, wave in zip(focus, waves, strict=True):
        if pattern == "fast":
            level = before[row, -2 * RATE :].mean()
            ictal[row] = level + (ictal[row] - level) * (1 - 0.6 * envelope(0))
        height = rng.uniform(*plan.size) * _band_size(before[row], *band)
        ictal[row] += height * wave * envelope(0, plan.build_up) * (1 + time / 15)
    if plan.delay:
        delay = rng.uniform(*plan.delay)
        form = rng.choice([one for one in ("beta", "alpha", "real") if one != pattern])
        for row, wave in zip(spread, _discharge(form, len(spread), time, rng, donors)[0], strict=True):
            late, height = delay + rng.uniform(0, 0.7), rng.uniform(3, 7) * _band_size(before[row], 1, 45)
            ictal[row] += height * np.roll(wave, int(late * RATE)) * envelope(late)

    row = rng.choice([one for one in range(len(samples)) if one not in focus + spread])
    usual = _band_size(before[row], 1, 45)
    if trouble == "burst ahead":
        burst = _discharge("alpha", 1, time, rng, donors)[0][0, : 2 * RATE] * np.hanning(2 * RATE)
        samples[row, at - 3 * RATE : at - RATE] += 4 * usual * burst
    elif trouble.startswith("loose contact"):
        since = at - round(rng.uniform(2, 12) * RATE) if trouble.endswith("ahead") else at + RATE
        count = at + time.size - since
        pops = (rng.random(count) < 4 / RATE) * rng.normal(0, 20, count)
        samples[row, since : since + count] += usual * signal.lfilter([1], [1, -0.97], pops)
    elif trouble == "clipping":
        for row in focus + spread:
            level, limit = np.median(before[row]), 6 * _band_size(before[row], 0.3, 45)
            samples[row] = samples[row].clip(level - limit, level + limit)
    return recording_from_array(samples, RATE, background.names, is_simulated=True)
