"""The correlation integrals of one channel around a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import bounds_around
from conneeg.errors import MeasureError
from conneeg.measures.correlation_integral import (
    CorrelationIntegral,
    autocorrelation_lag,
    correlation_integral,
    default_radii,
    suggested_theiler,
)
from conneeg.recordings.recording import Recording

# A lag of one sample presumes the band and the rates that the method was published for.
LOW_PASS_HZ = 60.0
MAX_RATE_HZ = 512.0
DECIMATED_RATE_HZ = 250.0
MIN_SAMPLES = 100
# Normalized distances shrink as one over the number of samples.
_SHARED_RADII_TIMES_SAMPLES = np.geomspace(0.03, 40, 48)
_EFFECTIVE_LEVELS = (0.005, 0.1)


@dataclass(frozen=True, eq=False)
class ChannelIntegral:
    """The integrals of one trace, with what they were computed from.

    Attributes:
        span: Start and stop of the signal used, in seconds.
        signal: Its samples in µV, after the low-pass and the decimation to `sfreq`.
        integral: Pass it to `correlation_dimension`.
    """

    channel: str
    span: tuple[float, float]
    sfreq: float
    signal: NDArray[np.float64]
    lag: int
    theiler: int
    integral: CorrelationIntegral


@dataclass(frozen=True, eq=False)
class TraceIntegrals:
    """The integrals of all analysed traces, for one embedding dimension and on shared radii.

    Attributes:
        classic, modified: Traces x radii; NaN for a trace that is flat or has missing samples.
        effective_dimension: For each trace. It needs no scaling region, so it is an index for comparing
            spans, and not a correlation dimension.
    """

    names: tuple[str, ...]
    span: tuple[float, float]
    radii: NDArray[np.float64]
    classic: NDArray[np.float64]
    modified: NDArray[np.float64]
    effective_dimension: NDArray[np.float64]


def integral_at(recording: Recording, settings: Settings, cursor: float, channel: str) -> ChannelIntegral:
    """Both integrals of one trace, for m = 1 to 20, from `dimension_window` seconds around `cursor`.

    Near a gap or an end, the span is moved to fit, and shortened if it must be.
    """
    signals = _low_passed(recording, settings)
    row = signals.row_of(channel)
    if row not in signals.analysed:
        reason = "is marked bad" if signals.traces[row].is_brain else "is not a brain channel"
        raise MeasureError(
            f"{signals.traces[row].label} {reason}, so it is not analysed. Pick another channel."
        )
    span, sfreq, (signal,) = _decimated(signals, settings, cursor, [row])
    if np.isnan(signal[0]):
        raise MeasureError(f"{signals.traces[row].label} is flat or has missing samples here.")
    lag, theiler = _embedding(signal, settings)
    integral = correlation_integral(signal, default_radii(signal), lag=lag, theiler=theiler)
    return ChannelIntegral(channel, span, sfreq, signal, lag, theiler, integral)


def integrals_at(recording: Recording, settings: Settings, cursor: float, dimension: int) -> TraceIntegrals:
    """Like `integral_at` for every analysed trace, at one embedding dimension."""
    signals = _low_passed(recording, settings)
    if not signals.analysed:
        signals.require_several()
    span, _, samples = _decimated(signals, settings, cursor, signals.analysed)
    radii = _SHARED_RADII_TIMES_SAMPLES / samples.shape[1]
    classic, modified = np.full((2, len(samples), len(radii)), np.nan)
    for row in np.flatnonzero(np.isfinite(samples[:, 0])):
        report_progress(row / len(samples))
        integral = correlation_integral(samples[row], radii, dimension, *_embedding(samples[row], settings))
        classic[row], modified[row] = integral.classic[-1], integral.modified[-1]
    slopes = np.array([effective_dimension(radii, curve) for curve in classic])
    return TraceIntegrals(signals.names, span, radii, classic, modified, slopes)


def _low_passed(recording: Recording, settings: Settings) -> Signals:
    return Signals(recording, settings, (0, LOW_PASS_HZ if recording.sfreq > 2.2 * LOW_PASS_HZ else 0))


def _decimated(
    signals: Signals, settings: Settings, cursor: float, rows: list[int]
) -> tuple[tuple[float, float], float, NDArray[np.float64]]:
    """The span, the new rate, and the samples; unusable rows are NaN throughout."""
    sfreq = signals.recording.sfreq
    first, end = bounds_around(signals.recording, cursor, settings.dimension_window)
    excerpt = signals.excerpt([(first, end)], rows)
    factor = int(sfreq // DECIMATED_RATE_HZ) if sfreq > MAX_RATE_HZ else 1
    samples = np.where(excerpt.unusable[0][:, None], np.nan, excerpt.samples[:, ::factor])
    if samples.shape[1] < MIN_SAMPLES:
        raise MeasureError(
            f"The correlation integral needs {MIN_SAMPLES} samples, and has {samples.shape[1]} here."
        )
    return (first / sfreq, end / sfreq), sfreq / factor, samples


def _embedding(signal: NDArray[np.float64], settings: Settings) -> tuple[int, int]:
    lag = autocorrelation_lag(signal) if settings.lag is None else settings.lag
    return lag, suggested_theiler(signal) if settings.theiler is None else settings.theiler


def effective_dimension(radii: NDArray[np.float64], curve: NDArray[np.float64]) -> float:
    """The slope of log C between C = 0.005 and C = 0.1, straight or not; NaN if the curve misses either."""
    known, levels = curve > 0, np.log(_EFFECTIVE_LEVELS)
    if not known.any():
        return np.nan
    low, high = np.interp(levels, np.log(curve[known]), np.log(radii[known]), left=np.nan, right=np.nan)
    return float((levels[1] - levels[0]) / (high - low))
