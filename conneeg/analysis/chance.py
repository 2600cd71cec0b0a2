"""A window's eigenvalues and correlations against those of its surrogates."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid, bounds_around
from conneeg.measures.chance import ChanceBand, GenuineCorrelation, chance_band, genuine_correlation
from conneeg.measures.uncoupling import Contacts
from conneeg.recordings.recording import Recording

# The test cuts its segment into windows of a quarter of the length, which are then the usual ones.
_WINDOWS_A_SEGMENT = 4
# Of the filters' margin. What lies further off reaches the window at under 2% of its size.
_MARGIN_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class SegmentCorrelation:
    """The genuine correlation of the analysed traces `names`, over `span` seconds."""

    names: tuple[str, ...]
    span: tuple[float, float]
    genuine: GenuineCorrelation


def chance_band_at(recording: Recording, settings: Settings, cursor: float) -> ChanceBand:
    """The chance band for the spectrum of `correlation_at`: unrelated contacts, in the same montage."""
    grid, signals = WindowGrid(recording, settings), Signals(recording, settings)
    bounds = grid.bounds(grid.index_at(cursor))
    samples = _usable(signals, settings, bounds)
    return chance_band(samples, progress=report_progress, contacts=_contacts(signals, settings, bounds))


def genuine_correlation_at(recording: Recording, settings: Settings, cursor: float) -> SegmentCorrelation:
    """The correlation beyond chance in a segment of four window lengths around `cursor`.

    It is 0 for two traces that share a contact.
    """
    signals = Signals(recording, settings)
    first, end = bounds = bounds_around(recording, cursor, _WINDOWS_A_SEGMENT * settings.window)
    samples = _usable(signals, settings, bounds)
    genuine = genuine_correlation(
        samples, progress=report_progress, contacts=_contacts(signals, settings, bounds)
    )
    matrix = np.where(signals.shared & np.isfinite(genuine.matrix), 0.0, genuine.matrix)
    span = (first / recording.sfreq, end / recording.sfreq)
    return SegmentCorrelation(signals.names, span, replace(genuine, matrix=matrix))


def _usable(signals: Signals, settings: Settings, bounds: tuple[int, int]) -> NDArray[np.float64]:
    """Unusable traces become flat, which the tests leave out."""
    signals.require_several()
    excerpt = signals.excerpt([bounds])
    samples = np.where(excerpt.unusable[0][:, None], 0.0, excerpt.samples)
    return np.diff(samples) if settings.derivative else samples


def _contacts(signals: Signals, settings: Settings, bounds: tuple[int, int]) -> Contacts:
    """The stored samples behind the analysed traces, and the way from those to these."""
    run, margin = signals.run_at(bounds[0]), round(_MARGIN_SHARE * signals.filter.margin)
    first, end = max(run.first, bounds[0] - margin), min(run.end, bounds[1] + margin)
    window, inputs = slice(bounds[0] - first, bounds[1] - first), signals.montage.inputs(signals.analysed)
    samples = np.array(signals.recording.read_samples(first, end, inputs), np.float64)
    # The montage of unit impulses is its weights.
    impulses, is_present = np.eye(len(inputs)), np.isfinite(samples)
    mean = samples.sum(axis=0, where=is_present) / np.maximum(is_present.sum(axis=0), 1)
    for row in np.flatnonzero(~is_present.all(axis=1)):
        present = np.flatnonzero(is_present[row])
        if is_present[row, window].all():
            samples[row] = np.interp(range(end - first), present, samples[row, present])
        elif is_present[row, window].any():
            # Its own trace is left out. An average does without the hole, as if it held the others' mean.
            samples[row, ~is_present[row]] = mean[~is_present[row]]
        else:
            samples[row], impulses[row] = 0.0, np.nan
    weights = np.nan_to_num(signals.montage.derive(impulses, signals.analysed))
    is_derived = np.count_nonzero(weights, axis=1).max() > 1 or len(weights) != len(inputs)
    return Contacts(
        samples,
        window,
        weights if is_derived else None,
        lambda rows: signals.filter.apply(rows, true_start=first == run.first, true_end=end == run.end),
        settings.derivative,
    )
