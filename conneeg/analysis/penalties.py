"""λ and γ for the graph, chosen from the signals around a time."""

import numpy as np

from conneeg.analysis.graph import block_of
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.errors import MeasureError
from conneeg.measures.penalty_selection import PenaltyChoice, choose_penalties
from conneeg.measures.phase import band_margin, band_phasors
from conneeg.recordings.recording import Recording

_MOST_SAMPLES = 20_000_000


def penalties_at(recording: Recording, settings: Settings, cursor: float) -> PenaltyChoice:
    """From the block of windows that holds `cursor`, for the band, measure and penalty of `settings`."""
    if settings.measure == "plv":
        raise MeasureError("PLV has no λ or γ. Choose pPLV or partial correlation first.")
    if settings.measure == "parametric":
        raise MeasureError("λ and γ can be fitted for pPLV and partial correlation only.")
    is_phase = settings.measure == "pplv"
    signals = Signals(recording, settings, (0, 0) if is_phase else settings.band)
    signals.require_several()
    grid, sfreq = WindowGrid(recording, settings), recording.sfreq
    block = block_of(grid, grid.index_at(cursor))
    first, end = grid.bounds(block[0])[0], grid.bounds(block[-1])[1]
    if (end - first) * len(signals.names) > _MOST_SAMPLES:
        raise MeasureError(
            "There is too much signal to choose λ and γ from. Choose a shorter window or step."
        )
    excerpt = signals.excerpt([(first, end)], margin=band_margin(sfreq, settings.band) * is_phase)
    usable = np.ascontiguousarray(excerpt.samples[~excerpt.unusable[0]])
    series = (band_phasors(usable, sfreq, settings.band) if is_phase else usable)[
        :, slice(*excerpt.bounds[0])
    ]
    step = max(1, round(settings.step * sfreq))
    return choose_penalties(series, grid.length, step, settings.penalty, progress=report_progress)
