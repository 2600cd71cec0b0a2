"""Traces reduced to the minimum and maximum under each pixel."""

import numba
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
    affordable = max(EXCERPT_SAMPLES / max(1, len(signals.traces)), 2 * signals.filter.margin)
    pieces = int(np.ceil((edges[-1] - edges[0]) / affordable))
    stride = -(-bins // max(1, pieces))
    parts = [_reduce(signals, edges[first : first + stride + 1]) for first in range(0, bins, stride)]
    return np.concatenate(parts, axis=2)


def _reduce(signals: Signals, edges: NDArray[np.float64]) -> NDArray[np.float32]:
    first = int(np.floor(edges[0]))
    samples = signals.read_samples(first, int(edges[-1]) + 2, range(len(signals.traces)))
    envelope = np.empty((2, len(samples), len(edges) - 1), np.float32)
    edges = edges - first
    for row, trace in enumerate(samples):
        _extremes(trace, edges, envelope[0, row], envelope[1, row])
    return envelope


@numba.njit(cache=True, nogil=True)
def _extremes(
    trace: NDArray[np.float64],
    edges: NDArray[np.float64],
    minima: NDArray[np.float32],
    maxima: NDArray[np.float32],
) -> None:
    """A comparison with NaN is false, which skips what is missing."""
    for index in range(len(edges) - 1):
        low, high = np.inf, -np.inf
        for edge in (edges[index], edges[index + 1]):
            left = int(edge)
            value = trace[left] + ((trace[left + 1] - trace[left]) * (edge - left) if edge > left else 0)
            low, high = value if value < low else low, value if value > high else high
        for sample in range(np.uint64(np.ceil(edges[index])), np.uint64(np.ceil(edges[index + 1]))):
            value = trace[sample]
            low, high = value if value < low else low, value if value > high else high
        minima[index], maxima[index] = (low, high) if low <= high else (np.nan, np.nan)
