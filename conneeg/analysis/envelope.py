"""Traces reduced to the minimum and maximum under each pixel."""

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import EXCERPT_SAMPLES, Signals
from conneeg.recordings.recording import Recording


def trace_envelope(
    recording: Recording, settings: Settings, start: float, stop: float, bins: int
) -> NDArray[np.float32]:
    """Minimum and maximum of every trace in equal bins of time: 2 x traces x bins, NaN in gaps.

    A bin includes the line through the samples at both its edges, so neighbours always join,
    also where there are fewer samples than bins.
    """
    signals = Signals(recording, settings)
    edges = np.linspace(start, stop, bins + 1) * recording.sfreq
    pieces = int(np.ceil((edges[-1] - edges[0]) * len(signals.traces) / EXCERPT_SAMPLES))
    stride = -(-bins // max(1, pieces))
    parts = [_reduce(signals, edges[first : first + stride + 1]) for first in range(0, bins, stride)]
    return np.concatenate(parts, axis=2)


def _reduce(signals: Signals, edges: NDArray[np.float64]) -> NDArray[np.float32]:
    first = int(np.floor(edges[0]))
    samples = signals.read_samples(first, int(edges[-1]) + 2, range(len(signals.traces)))
    edges = edges - first
    left = edges.astype(np.intp)
    at_edges = samples[:, left] + (samples[:, left + 1] - samples[:, left]) * (edges - left)
    cuts = np.ceil(edges).astype(np.intp)
    has_samples = np.diff(cuts) > 0
    envelope = np.empty((2, len(samples), len(edges) - 1), np.float32)
    for side, extreme in enumerate((np.fmin, np.fmax)):
        inside = np.where(has_samples, extreme.reduceat(samples, cuts, axis=1)[:, :-1], np.nan)
        envelope[side] = extreme(inside, extreme(at_edges[:, :-1], at_edges[:, 1:]))
    return envelope
