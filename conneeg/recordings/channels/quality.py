"""Bad channels and mains frequency, judged from a few short excerpts spread over the recording."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from conneeg.recordings.recording import Recording

_QUALITY_EXCERPTS = 16
_FEWEST_SAMPLES = 16
_FLAT_RATIO = 0.01
_RAIL_RATIO = 10.0
_CLIPPED_SHARE = 0.2
_NOISE_RATIO = 5.0
_HUGE_RATIO = 50.0
_NOISE_FROM_HZ = 45.0

_MAINS_EXCERPTS = 4
_MAINS_CHANNELS = 32
_MAINS_FREQUENCIES = (50.0, 60.0)


def suggest_bad_channels(recording: Recording) -> dict[str, str]:
    """Brain channels that look "flat", "railed" or "noisy" through most of the recording, by name."""
    names = [channel.name for channel in recording.channels if channel.is_brain]
    excerpts = _excerpts(recording, names, _QUALITY_EXCERPTS, seconds=1.0)
    measured = [_measure(excerpt, recording.sfreq) for excerpt in excerpts]
    if not measured:
        return {}
    # Each is excerpts x channels.
    spread, fast_spread, level, clipped = np.stack(measured, axis=1)
    typical, typical_fast = _typical(spread), _typical(fast_spread)
    is_flat = np.mean(spread <= _FLAT_RATIO * typical, axis=0) >= 0.75
    is_far_from_zero = np.median(level, axis=0) > _RAIL_RATIO * np.median(typical)
    is_railed = np.where(
        is_flat, is_far_from_zero & typical.any(), np.median(clipped, axis=0) > _CLIPPED_SHARE
    )
    # A seizure is large too, but it passes, and most of its power is slow.
    is_hissing = (fast_spread > _NOISE_RATIO * typical_fast) & (fast_spread**2 > spread**2 / 2)
    is_noisy = np.mean(is_hissing | (spread > _HUGE_RATIO * typical), axis=0) >= 0.9
    reasons = np.select([is_railed, is_flat, is_noisy], ["railed", "flat", "noisy"], "")
    return {name: str(reason) for name, reason in zip(names, reasons, strict=True) if reason}


def detect_mains(recording: Recording) -> float | None:
    """50.0 or 60.0: what the file states, or else the clear line in the spectrum. None without one."""
    if recording.mains in _MAINS_FREQUENCIES:
        return float(recording.mains)
    names = [channel.name for channel in recording.channels if channel.is_brain]
    names = names[:: len(names) // (_MAINS_CHANNELS + 1) + 1]
    excerpts = list(_excerpts(recording, names, _MAINS_EXCERPTS, seconds=2.0))
    if not excerpts or excerpts[0].shape[1] < recording.sfreq / 2:
        return None
    frequencies = np.fft.rfftfreq(excerpts[0].shape[1], 1 / recording.sfreq)
    power = np.sum([_power(excerpt) for excerpt in excerpts], axis=0)
    (weak, _), (strong, mains) = sorted(
        (_prominence(power, frequencies, line), line) for line in _MAINS_FREQUENCIES
    )
    # The fewer spectra there are, the higher a peak chance can raise.
    threshold = 3 + 20 / np.sqrt(len(excerpts) * len(names))
    return mains if strong > max(threshold, 2 * weak) else None


def _excerpts(
    recording: Recording, names: Sequence[str], count: int, seconds: float
) -> Iterator[NDArray[np.float64]]:
    """Up to `count` equally long excerpts, none across a gap. Missing samples take the channel's mean."""
    longest = max(run.length for run in recording.runs)
    length = min(max(round(seconds * recording.sfreq), 4 * _FEWEST_SAMPLES), longest)
    if not names or length < _FEWEST_SAMPLES:
        return
    ends = np.cumsum([run.length // length for run in recording.runs])
    count = min(count, ends[-1])
    for slot in ((np.arange(count) + 0.5) * ends[-1] / count).astype(int):
        index = int(np.searchsorted(ends, slot, side="right"))
        first = recording.runs[index].first + int(slot - (ends[index - 1] if index else 0)) * length
        samples = recording.read_samples(first, first + length, names)
        is_present = np.isfinite(samples)
        if is_present.all():
            yield samples
        elif is_present.any():
            means = samples.sum(axis=1, where=is_present) / np.maximum(is_present.sum(axis=1), 1)
            yield np.where(is_present, samples, means[:, None])


def _measure(excerpt: NDArray[np.float64], sfreq: float) -> NDArray[np.float64]:
    """For each channel: spread, spread of its fast part, distance from zero, share held at an extreme."""
    highest, lowest = excerpt.max(axis=1, keepdims=True), excerpt.min(axis=1, keepdims=True)
    spread = (excerpt - lowest).std(axis=1)
    power = _power(excerpt)
    is_fast = np.fft.rfftfreq(excerpt.shape[1], 1 / sfreq) >= min(_NOISE_FROM_HZ, sfreq / 4)
    fast_share = power[:, is_fast].sum(axis=1) / np.maximum(power.sum(axis=1), np.finfo(float).tiny)
    is_held = (np.diff(excerpt) == 0) & ((excerpt == highest) | (excerpt == lowest))[:, 1:]
    return np.array(
        [spread, spread * np.sqrt(fast_share), np.abs(excerpt.mean(axis=1)), is_held.mean(axis=1)]
    )


def _typical(spread: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each excerpt's median over the channels that move at all, as a column."""
    middles = [np.quantile(row[row > 0], 0.5, method="lower") if row.any() else 0.0 for row in spread]
    return np.array(middles)[:, None]


def _power(excerpt: NDArray[np.float64]) -> NDArray[np.float64]:
    tapered = (excerpt - excerpt.mean(axis=1, keepdims=True)) * np.hanning(excerpt.shape[1])
    return np.abs(np.fft.rfft(tapered)) ** 2


def _prominence(power: NDArray[np.float64], frequencies: NDArray[np.floating], line: float) -> float:
    """How far the line stands above both its flanks, in the quarter of channels where it is clearest."""
    offset = frequencies - line
    width = max(0.6, frequencies[1] / 2)
    flanks = [(side * offset > width + frequencies[1]) & (side * offset < 8) for side in (-1, 1)]
    if not all(flank.any() for flank in flanks):
        return 0.0
    floor = np.max([np.median(power[:, flank], axis=1) for flank in flanks], axis=0)
    # Rounding error in a noiseless signal is no line.
    floor = np.maximum(floor, 1e-9 * power.max(axis=1) + np.finfo(float).tiny)
    return float(np.quantile(power[:, np.abs(offset) <= width].max(axis=1) / floor, 0.75))
