"""How each channel's connectivity and dimension change from the baseline to a seizure's first seconds."""

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.dimension import integrals_at
from conneeg.analysis.settings import Settings
from conneeg.analysis.spans import finite_median, graph_over
from conneeg.errors import MeasureError
from conneeg.recordings.recording import Recording

Span = tuple[float, float]

ONSET_SECONDS = 5.0
EMBEDDING = 10
_BASELINE_SECONDS = 20.0
_BASELINE_SPANS = 3


def strength_change(
    recording: Recording, settings: Settings, start: float, baseline: Span
) -> dict[str, float]:
    """By channel name: its summed edges in the 5 s from `start`, less those in the baseline's last 20 s."""
    during, before = _spans(recording, start, baseline, max(ONSET_SECONDS, settings.window + settings.step))
    if (window := min(stop - first for first, stop in (during, before))) < settings.window + settings.step:
        settings = settings.replace(window=max(0.1, window / 2), step=max(0.05, window / 4))
    now, usual = (graph_over(recording, settings, *span) for span in (during, before))
    change = np.abs(now.edges()) - np.abs(usual.edges())
    is_known = np.isfinite(now.weights - usual.weights) & ~np.eye(len(change), dtype=bool)
    return _by_name(now.names, np.where(is_known.any(axis=1), change.sum(axis=1, where=is_known), np.nan))


def dimension_change(
    recording: Recording, settings: Settings, start: float, baseline: Span
) -> dict[str, float]:
    """By channel name: its effective dimension in the 5 s from `start`, less that late in the baseline.

    The baseline's is the median of up to three spans of the same length: only equal lengths compare.
    """
    during, before = _spans(recording, start, baseline, ONSET_SECONDS)
    length = min(stop - first for first, stop in (during, before))
    if length < 1:
        raise MeasureError("The baseline and the onset each need 1 s without a gap for a dimension.")
    count = min(_BASELINE_SPANS, int((before[1] - before[0]) / length))
    centres = [start + length / 2, *(before[1] - length * (np.arange(count) + 0.5))]
    settings = settings.replace(dimension_window=length)
    now, *usual = (integrals_at(recording, settings, centre, EMBEDDING) for centre in centres)
    levels = np.array([one.effective_dimension for one in usual], np.float32)
    return _by_name(now.names, now.effective_dimension - finite_median(levels))


def _spans(recording: Recording, start: float, baseline: Span, seconds: float) -> tuple[Span, Span]:
    """The onset and the end of the baseline, each without a gap."""
    during = [
        (start, min(stop, start + seconds)) for first, stop in recording.segments if first <= start < stop
    ]
    late = max(baseline[0], baseline[1] - _BASELINE_SECONDS)
    parts = [(max(first, late), min(stop, baseline[1])) for first, stop in recording.segments]
    before = max(parts, key=lambda part: part[1] - part[0])
    if not during or before[1] <= before[0]:
        raise MeasureError(f"The recording has no samples at {baseline[1] if during else start:g} s.")
    return during[0], before


def _by_name(names: tuple[str, ...], values: NDArray[np.floating]) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))
