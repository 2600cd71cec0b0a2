"""A window's eigenvalues and correlations against those of its surrogates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid, bounds_around
from conneeg.measures.chance import ChanceBand, GenuineCorrelation, chance_band, genuine_correlation
from conneeg.recordings.recording import Recording

# The test cuts its segment into windows of a quarter of the length, which are then the usual ones.
_WINDOWS_A_SEGMENT = 4


@dataclass(frozen=True, eq=False)
class SegmentCorrelation:
    """The genuine correlation of the analysed traces `names`, over `span` seconds."""

    names: tuple[str, ...]
    span: tuple[float, float]
    genuine: GenuineCorrelation


def chance_band_at(recording: Recording, settings: Settings, cursor: float) -> ChanceBand:
    """The chance band for the spectrum of `correlation_at`."""
    grid = WindowGrid(recording, settings)
    samples = _usable(Signals(recording, settings), settings, grid.bounds(grid.index_at(cursor)))
    return chance_band(samples, progress=report_progress)


def genuine_correlation_at(recording: Recording, settings: Settings, cursor: float) -> SegmentCorrelation:
    """The correlation beyond chance in a segment of four window lengths around `cursor`."""
    signals = Signals(recording, settings)
    first, end = bounds_around(recording, cursor, _WINDOWS_A_SEGMENT * settings.window)
    genuine = genuine_correlation(_usable(signals, settings, (first, end)), progress=report_progress)
    return SegmentCorrelation(signals.names, (first / recording.sfreq, end / recording.sfreq), genuine)


def _usable(signals: Signals, settings: Settings, bounds: tuple[int, int]) -> NDArray[np.float64]:
    """Unusable traces become flat, which the tests leave out."""
    signals.require_several()
    excerpt = signals.excerpt([bounds])
    samples = np.where(excerpt.unusable[0][:, None], 0.0, excerpt.samples)
    return np.diff(samples) if settings.derivative else samples
