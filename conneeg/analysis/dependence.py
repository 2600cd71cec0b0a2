"""What a graph is estimated from: each window's matrix, and how large chance makes its entries."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.overlap import correlations, mean_products
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Excerpt, Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.measures import edge_chance
from conneeg.measures.phase import band_margin, band_phasors_and_amplitudes
from conneeg.recordings.recording import Recording

# Chance is judged from every few samples: this many a second for each Hz that the series spans.
_SAMPLES_A_HERTZ = 5
_FEWEST_SAMPLES = 64


class Window(NamedTuple):
    """One window in the band.

    Attributes:
        matrix: Phase synchrony R, coherency or correlation, as the measure needs; NaN for unusable traces.
        series: Traces x samples whose mean products those are.
        amplitudes: Of the analytic signal; None where `series` is the real signal.
    """

    matrix: NDArray[Any]
    series: NDArray[Any]
    amplitudes: NDArray[np.float64] | None


def windows_in_band(recording: Recording, settings: Settings, indices: range) -> Iterator[Window]:
    grid = WindowGrid(recording, settings)
    if settings.measure == "partial":
        for excerpt in Signals(recording, settings, settings.band).excerpts(grid, indices):
            for (first, end), (matrix, _) in zip(excerpt.bounds, correlations(excerpt), strict=True):
                yield Window(matrix, excerpt.samples[:, first:end], None)
        return
    margin = band_margin(recording.sfreq, settings.band)
    for excerpt in Signals(recording, settings).excerpts(grid, indices, margin):
        report_progress(0.0)
        yield from _analytic_windows(excerpt, recording.sfreq, settings)


def _analytic_windows(excerpt: Excerpt, sfreq: float, settings: Settings) -> Iterator[Window]:
    live = ~excerpt.unusable.all(axis=0)
    if live.all() and np.isfinite(excerpt.samples).all():
        phasors, amplitudes = band_phasors_and_amplitudes(excerpt.samples, sfreq, settings.band)
    else:
        phasors, amplitudes = np.ones(excerpt.samples.shape, np.complex64), np.ones(excerpt.samples.shape)
        if live.any():
            samples = np.nan_to_num(excerpt.samples[live], posinf=0, neginf=0)
            phasors[live], amplitudes[live] = band_phasors_and_amplitudes(samples, sfreq, settings.band)
    is_parametric = settings.measure == "parametric"
    series = phasors * amplitudes if is_parametric else phasors
    for (first, end), unusable, (matrix, _) in zip(
        excerpt.bounds, excerpt.unusable, mean_products(series, excerpt.bounds), strict=True
    ):
        matrix = (matrix + matrix.conj().T) / 2
        if is_parametric:
            unusable = unusable | ~(matrix.diagonal().real > 0)
            sizes = np.sqrt(np.where(unusable, 1, matrix.diagonal().real))
            matrix /= np.outer(sizes, sizes)
        np.fill_diagonal(matrix, 1)
        matrix[unusable] = matrix[:, unusable] = np.nan
        yield Window(matrix, series[:, first:end], amplitudes[:, first:end])


class ChanceLimits:
    """Gives, for a window, the modulus that each entry of its matrix rarely reaches on unrelated contacts."""

    def __init__(self, signals: Signals, settings: Settings) -> None:
        low, high = settings.band
        span = high if settings.measure == "partial" else high - low
        self._stride = int(signals.recording.sfreq / (_SAMPLES_A_HERTZ * span))
        is_smoothed = settings.measure != "plv" and settings.smoothness_in_use > 0
        self._level = edge_chance.chance_level(len(signals.names), is_smoothed)
        self._is_of_phases = settings.measure in ("plv", "pplv")
        self._averaged = _averaged_together(signals)

    def __call__(self, window: Window) -> NDArray[np.float64]:
        stride = max(1, min(self._stride, window.series.shape[1] // _FEWEST_SAMPLES))
        usable = np.isfinite(window.matrix.diagonal())[:, None]
        series = np.where(usable, window.series[:, ::stride], 0)
        if window.amplitudes is None:
            amplitudes = series = series - series.mean(axis=1, keepdims=True)
        else:
            amplitudes = np.where(usable, window.amplitudes[:, ::stride], 0)
        moduli, is_complex = np.abs(np.nan_to_num(window.matrix)), np.iscomplexobj(series)
        swelling: NDArray[np.float64] | float = 1.0
        if not self._is_of_phases:
            # Gaussian signals that are related swell together by this much for that reason alone.
            coupled = (1 if is_complex else 2) * moduli**2
            swelling = np.maximum(edge_chance.joint_swelling(amplitudes) - coupled, 1)
        samples = edge_chance.effective_samples(series, swelling)
        samples = edge_chance.samples_if_unrelated(samples, moduli, is_complex)
        limits = edge_chance.chance_limit(samples, self._level, is_complex)
        variances = np.mean(amplitudes**2, axis=1)
        for rows in self._averaged:
            limits[np.ix_(rows, rows)] += edge_chance.correlation_from_average(variances[rows])
        return np.minimum(np.maximum(limits, limits.T), 1)


def _averaged_together(signals: Signals) -> list[list[int]]:
    """The analysed traces that are referred to one average, for each average."""
    groups = defaultdict(list)
    for index, row in enumerate(signals.analysed):
        inputs = signals.montage.inputs([row])
        if len(inputs) > len(signals.traces[row].sources):
            groups[frozenset(inputs)].append(index)
    return list(groups.values())
