"""A window's and a baseline's correlations, with how far they stray by chance.

A few baseline windows tell little about how much windows vary. So each window's own sampling error is the
least that is expected, and the baseline's scatter counts where it is larger.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.chance import chance_band_at
from conneeg.analysis.correlation import WindowCorrelation, correlated_window
from conneeg.analysis.courses import require_baseline_windows
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.errors import MeasureError
from conneeg.measures.baseline_scores import BaselineWorth, baseline_worth
from conneeg.measures.chance import ChanceBand
from conneeg.measures.sampling_error import (
    correlation_of_unrelated,
    fisher_variance,
    jackknife_matrices,
    jackknife_variance,
)
from conneeg.recordings.recording import Recording

# The summaries of a matrix: the logarithms of its largest eigenvalue, of the mean of the smaller half of
# its eigenvalues, and of its mean |r|.
LARGEST, SMALLER_HALF, MEAN_SIZE = range(3)
_MOST_WINDOWS = 30
# With fewer independent windows, the baseline's own error adds over a tenth to that of a difference.
_ENOUGH_WINDOWS = 5
# The jackknife misses what outlasts the window, such as the drifting phase of a spectral line. So a
# summary's variance is at least this share of a pair's.
_LEAST_VARIANCE = 0.15
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Estimate:
    """The values of one window, or their means over a baseline; and the variance of one window's.

    Attributes:
        usable: Which traces have a signal.
        fisher, fisher_variance: Of each correlation's Fisher z, traces x traces.
        summaries, summary_variance: Indexed by `LARGEST`, `SMALLER_HALF` and `MEAN_SIZE`.
        chance_fisher: The z of unrelated contacts, which is not zero where they share a reference.
        chance_size: The mean |r| that this and sampling error give.
    """

    usable: NDArray[np.bool_]
    fisher: NDArray[np.floating]
    fisher_variance: NDArray[np.floating]
    summaries: NDArray[np.float64]
    summary_variance: NDArray[np.float64]
    chance_fisher: NDArray[np.floating]
    chance_size: float


@dataclass(frozen=True, eq=False)
class WindowEstimate(Estimate):
    correlation: WindowCorrelation


@dataclass(frozen=True, eq=False)
class BaselineEstimate(Estimate):
    """`band` is the chance band of a typical window, or None if that is too short for one."""

    worth: BaselineWorth
    band: ChanceBand | None

    @property
    def is_short(self) -> bool:
        return bool(self.worth.windows < _ENOUGH_WINDOWS)


def window_estimate(recording: Recording, settings: Settings, cursor: float) -> WindowEstimate:
    correlation, samples = correlated_window(recording, settings, cursor)
    usable = np.isfinite(np.diag(correlation.matrix))
    kept = np.ix_(usable, usable)
    signals = Signals(recording, settings)
    pairs = np.triu(~signals.shared[kept], 1)
    variance = np.full(correlation.matrix.shape, np.nan, np.float32)
    variance[kept] = fisher_variance(samples)
    partial = jackknife_matrices(samples)
    jackknife = jackknife_variance(_summaries(partial, np.linalg.eigvalsh(partial)[:, ::-1], pairs))
    unrelated = np.zeros(correlation.matrix.shape, np.float32)
    unrelated[kept] = _fisher(correlation_of_unrelated(_weights(signals)[usable], samples.var(axis=1)))
    sizes = np.sqrt(unrelated[kept][pairs] ** 2 + 2 / np.pi * variance[kept][pairs])
    return WindowEstimate(
        usable,
        _fisher(correlation.matrix),
        variance,
        _summaries(correlation.matrix[kept], correlation.spectrum.values, pairs),
        np.maximum(jackknife, _LEAST_VARIANCE * variance[kept][np.triu_indices(len(samples), 1)].mean()),
        unrelated,
        float(np.tanh(sizes).sum() / max(1, pairs.sum())),
        correlation,
    )


def baseline_estimate(
    recording: Recording, settings: Settings, start: float, stop: float
) -> BaselineEstimate:
    """From up to 30 evenly spread windows: those among them with the commonest set of usable traces."""
    grid = WindowGrid(recording, settings)
    indices = [index for span in grid.among(grid.inside(start, stop)) for index in span]
    require_baseline_windows(len(indices))
    places = np.linspace(0, len(indices) - 1, min(_MOST_WINDOWS, len(indices))).round().astype(int)
    alike: dict[bytes, list[WindowEstimate]] = {}
    for done, place in enumerate(places):
        report_progress(done / len(places))
        window = window_estimate(recording, settings, grid.time(indices[place]))
        alike.setdefault(window.usable.tobytes(), []).append(window)
    windows = max(alike.values(), key=len)
    require_baseline_windows(len(windows))
    worth = baseline_worth(np.array([one.correlation.cursor for one in windows]), settings.window)

    fisher = np.array([one.fisher for one in windows], np.float64)
    summaries = np.array([one.summaries for one in windows])
    sampling, scatter = np.mean([one.fisher_variance for one in windows], axis=0), worth.variance(fisher)
    # Brains wander more than sampling explains. All pairs together tell by how much, even in few windows.
    wandering = max(1.0, (scatter / sampling)[np.triu(np.isfinite(scatter), 1)].mean())
    chance_size = float(np.mean([one.chance_size for one in windows]))
    typical = min(windows, key=lambda one: abs(one.chance_size - chance_size))
    try:
        band = chance_band_at(recording, settings, typical.correlation.cursor)
    except MeasureError:
        band = None
    return BaselineEstimate(
        windows[0].usable,
        fisher.mean(axis=0),
        np.maximum(wandering * sampling, scatter),
        summaries.mean(axis=0),
        np.maximum(np.mean([one.summary_variance for one in windows], axis=0), worth.variance(summaries)),
        np.mean([one.chance_fisher for one in windows], axis=0),
        chance_size,
        worth,
        band,
    )


def _fisher(correlations: NDArray[np.float64]) -> NDArray[np.float32]:
    return np.asarray(np.arctanh(np.clip(correlations, -0.9999, 0.9999)), np.float32)


def _weights(signals: Signals) -> NDArray[np.float64]:
    """Analysed traces x contacts: the montage of unit impulses."""
    impulses = np.eye(len(signals.montage.inputs(signals.analysed)))
    return np.asarray(signals.montage.derive(impulses, signals.analysed), np.float64)


def _summaries(
    matrices: NDArray[np.float64], eigenvalues: NDArray[np.floating], pairs: NDArray[np.bool_]
) -> NDArray[np.float64]:
    smaller = eigenvalues[..., eigenvalues.shape[-1] // 2 :].mean(axis=-1)
    size = np.abs(matrices[..., pairs]).sum(axis=-1) / max(1, pairs.sum())
    return np.asarray(np.log(np.maximum(np.stack([eigenvalues[..., 0], smaller, size], axis=-1), _ROUNDING)))
