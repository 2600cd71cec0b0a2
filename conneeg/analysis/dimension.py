"""The correlation integrals of one channel around a time."""

from dataclasses import dataclass, replace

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
from conneeg.measures.integral_indices import EFFECTIVE_LEVELS
from conneeg.recordings.recording import Recording

# A lag of one sample presumes the band and the rates that the method was published for.
LOW_PASS_HZ = 60.0
MAX_RATE_HZ = 512.0
DECIMATED_RATE_HZ = 250.0
MIN_SAMPLES = 100
# Where drift would decide a result, it is filtered out at this frequency, whatever the display shows.
DRIFT_HZ = 0.5
# Normalized distances shrink as one over the number of samples.
_SHARED_RADII_TIMES_SAMPLES = np.geomspace(0.03, 40, 48)


@dataclass(frozen=True, eq=False)
class ChannelSignal:
    """A stretch of one trace, ready to be embedded.

    Attributes:
        span: Start and stop of the signal used, in seconds.
        signal: Its samples in µV, after the low-pass and the decimation to `sfreq`, and without their mean
            unless the high-pass is off.
    """

    channel: str
    span: tuple[float, float]
    sfreq: float
    signal: NDArray[np.float64]
    lag: int
    theiler: int


@dataclass(frozen=True, eq=False)
class ChannelIntegral(ChannelSignal):
    """The signal with its integrals. Pass `integral` to `correlation_dimension`."""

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
    found = signal_at(recording, settings, cursor, channel)
    integral = correlation_integral(
        found.signal, default_radii(found.signal), lag=found.lag, theiler=found.theiler
    )
    return ChannelIntegral(**vars(found), integral=integral)


def signal_at(recording: Recording, settings: Settings, cursor: float, channel: str) -> ChannelSignal:
    """What `integral_at` embeds. A high-pass has a long memory, which adds to the dimension.

    So in its place only the mean is removed. The lag and the Theiler window still come from the filtered
    signal, as drift would stretch them.
    """
    bounds = bounds_around(recording, cursor, settings.dimension_window)
    found = channel_signal(recording, settings.replace(high_pass=0), bounds, channel)
    if not settings.high_pass:
        return found
    filtered = channel_signal(recording, without_drift(settings), bounds, channel)
    return replace(filtered, signal=found.signal - found.signal.mean())


def without_drift(settings: Settings) -> Settings:
    return settings.replace(high_pass=DRIFT_HZ)


def channel_signal(
    recording: Recording, settings: Settings, bounds: tuple[int, int], channel: str
) -> ChannelSignal:
    """One trace between two samples of a run, through the settings' filters and the low-pass."""
    signals = _low_passed(recording, settings)
    row = analysed_row(signals, channel)
    span, sfreq, (signal,) = _decimated(signals, bounds, [row])
    if np.isnan(signal[0]):
        raise MeasureError(f"{signals.traces[row].label} is flat or has missing samples here.")
    return ChannelSignal(channel, span, sfreq, signal, *_embedding(signal, settings))


def analysed_row(signals: Signals, channel: str) -> int:
    row = signals.row_of(channel)
    if row not in signals.analysed:
        trace = signals.traces[row]
        reason = "is marked bad" if trace.is_bad else "is not in the selection"
        reason = reason if trace.is_brain else "is not a brain channel"
        raise MeasureError(
            f"{signals.traces[row].label} {reason}, so it is not analysed. Pick another channel."
        )
    return row


def integrals_at(recording: Recording, settings: Settings, cursor: float, dimension: int) -> TraceIntegrals:
    """The integrals of every analysed trace at one embedding dimension, through the settings' high-pass."""
    signals = _low_passed(recording, settings)
    if not signals.analysed:
        signals.require_several()
    bounds = bounds_around(recording, cursor, settings.dimension_window)
    span, _, samples = _decimated(signals, bounds, signals.analysed)
    radii = _SHARED_RADII_TIMES_SAMPLES / samples.shape[1]
    classic, modified = np.full((2, len(samples), len(radii)), np.nan)
    for row in np.flatnonzero(np.isfinite(samples[:, 0])):
        report_progress(row / len(samples))
        integral = correlation_integral(samples[row], radii, dimension, *_embedding(samples[row], settings))
        classic[row], modified[row] = integral.classic[-1], integral.modified[-1]
    slopes = np.array([effective_dimension(radii, curve) for curve in classic])
    return TraceIntegrals(signals.names, span, radii, classic, modified, slopes)


def _low_passed(recording: Recording, settings: Settings) -> Signals:
    return Signals(recording, settings, low_pass_band(recording.sfreq))


def low_pass_band(sfreq: float) -> tuple[float, float]:
    return 0, LOW_PASS_HZ if sfreq > 2.2 * LOW_PASS_HZ else 0


def decimation(sfreq: float) -> int:
    return int(sfreq // DECIMATED_RATE_HZ) if sfreq > MAX_RATE_HZ else 1


def _decimated(
    signals: Signals, bounds: tuple[int, int], rows: list[int]
) -> tuple[tuple[float, float], float, NDArray[np.float64]]:
    """The span, the new rate, and the samples; unusable rows are NaN throughout."""
    sfreq = signals.recording.sfreq
    first, end = bounds
    excerpt = signals.excerpt([bounds], rows)
    factor = decimation(sfreq)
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
    known, levels = curve > 0, np.log(EFFECTIVE_LEVELS)
    if not known.any():
        return np.nan
    low, high = np.interp(levels, np.log(curve[known]), np.log(radii[known]), left=np.nan, right=np.nan)
    return float((levels[1] - levels[0]) / (high - low))
