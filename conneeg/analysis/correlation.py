"""The correlation matrix of one window, and its spectrum."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.errors import MeasureError
from conneeg.measures.correlation import correlation_matrix
from conneeg.measures.eigen import EigenSpectrum, eigen_spectrum
from conneeg.recordings.recording import Recording


@dataclass(frozen=True, eq=False)
class WindowCorrelation:
    """The correlations of one window.

    Attributes:
        cursor: The centre of the window, in seconds.
        names: The analysed traces, which are the rows of `matrix`.
        matrix: Pearson's r; NaN for a trace that is flat or has missing samples in this window.
        spectrum: Of the matrix without those traces; its vectors follow `kept`.
    """

    cursor: float
    names: tuple[str, ...]
    matrix: NDArray[np.float64]
    spectrum: EigenSpectrum

    @property
    def kept(self) -> tuple[str, ...]:
        return tuple(name for name, r in zip(self.names, np.diag(self.matrix), strict=True) if np.isfinite(r))

    @property
    def left_out(self) -> tuple[str, ...]:
        return tuple(name for name, r in zip(self.names, np.diag(self.matrix), strict=True) if np.isnan(r))


def correlation_at(recording: Recording, settings: Settings, cursor: float) -> WindowCorrelation:
    """Correlate the analysed traces in the window nearest to `cursor` seconds."""
    return correlated_window(recording, settings, cursor)[0]


def correlated_window(
    recording: Recording, settings: Settings, cursor: float
) -> tuple[WindowCorrelation, NDArray[np.float64]]:
    """`correlation_at`, and what it correlated: the samples of the kept traces, or their differences."""
    signals = Signals(recording, settings)
    signals.require_several()
    grid = WindowGrid(recording, settings)
    index = grid.index_at(cursor)
    excerpt = signals.excerpt([grid.bounds(index)])
    usable = ~excerpt.unusable[0]
    matrix = np.full((len(usable), len(usable)), np.nan)
    if usable.sum() > 1:
        matrix[np.ix_(usable, usable)] = correlation_matrix(excerpt.samples[usable], settings.derivative)
    samples = excerpt.samples[np.isfinite(np.diag(matrix))]
    correlation = with_spectrum(grid.time(index), signals.names, matrix)
    return correlation, np.diff(samples) if settings.derivative else samples


def with_spectrum(cursor: float, names: tuple[str, ...], matrix: NDArray[np.float64]) -> WindowCorrelation:
    kept = np.isfinite(np.diag(matrix))
    if kept.sum() < 2:
        raise MeasureError(
            "Fewer than two channels carry a signal here: the others are flat or have no samples."
        )
    return WindowCorrelation(cursor, names, matrix, eigen_spectrum(matrix[np.ix_(kept, kept)]))
