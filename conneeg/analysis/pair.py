"""How two traces relate in one window."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.errors import MeasureError
from conneeg.measures.correlation import correlation_matrix
from conneeg.measures.interrelation import (
    CrossCorrelation,
    MutualInformation,
    PhaseDifferences,
    cross_correlation,
    mutual_information,
    phase_differences,
)
from conneeg.measures.phase import band_margin, band_phases
from conneeg.recordings.recording import Recording


@dataclass(frozen=True, eq=False)
class PairRelation:
    """Two traces and the measures of their relation.

    Attributes:
        samples: 2 x `times`, in µV; their first differences if the settings say `derivative`.
        phases: Of the signals themselves, in the settings' band.
    """

    times: NDArray[np.float64]
    samples: NDArray[np.float64]
    correlation: float
    lagged: CrossCorrelation
    information: MutualInformation
    phases: PhaseDifferences


def pair_at(recording: Recording, settings: Settings, cursor: float, first: str, second: str) -> PairRelation:
    """Relate two traces in the window nearest to `cursor` seconds."""
    signals, sfreq = Signals(recording, settings), recording.sfreq
    grid = WindowGrid(recording, settings)
    bounds = grid.bounds(grid.index_at(cursor))
    rows = [signals.row_of(first), signals.row_of(second)]
    excerpt = signals.excerpt([bounds], rows, band_margin(sfreq, settings.band))
    for row, is_unusable in zip(rows, excerpt.unusable[0], strict=True):
        if is_unusable or row not in signals.analysed:
            reason = "is flat or has missing samples here" if is_unusable else "is left out of the analyses"
            raise MeasureError(f"{signals.traces[row].label} {reason}. Pick another pair.")
    window = slice(*excerpt.bounds[0])
    samples = (
        np.diff(excerpt.samples[:, window]) if settings.derivative else excerpt.samples[:, window].copy()
    )
    phases = band_phases(excerpt.samples, sfreq, settings.band)[:, window]
    return PairRelation(
        np.arange(bounds[0], bounds[0] + samples.shape[1], dtype=np.float64) / sfreq,
        samples,
        float(correlation_matrix(samples)[0, 1]),
        cross_correlation(samples[0], samples[1], sfreq),
        mutual_information(samples[0], samples[1]),
        phase_differences(phases[0], phases[1]),
    )
