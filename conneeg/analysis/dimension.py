"""The correlation integrals of one channel around a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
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


def integral_at(recording: Recording, settings: Settings, cursor: float, channel: str) -> ChannelIntegral:
    """Both integrals of one trace, for m = 1 to 20, from `dimension_window` seconds around `cursor`.

    Near a gap or an end, the span is moved to fit, and shortened if it must be.
    """
    sfreq = recording.sfreq
    signals = Signals(recording, settings, (0, LOW_PASS_HZ if sfreq > 2.2 * LOW_PASS_HZ else 0))
    row = signals.row_of(channel)
    if row not in signals.analysed:
        reason = "is marked bad" if signals.traces[row].is_brain else "is not a brain channel"
        raise MeasureError(
            f"{signals.traces[row].label} {reason}, so it is not analysed. Pick another channel."
        )
    run = signals.run_at(min(round(cursor * sfreq), recording.runs[-1].end - 1))
    length = min(round(settings.dimension_window * sfreq), run.length)
    first = min(max(round(cursor * sfreq) - length // 2, run.first), run.end - length)
    excerpt = signals.excerpt([(first, first + length)], [row])
    if excerpt.unusable.any():
        raise MeasureError(f"{signals.traces[row].label} is flat or has missing samples here.")
    factor = int(sfreq // DECIMATED_RATE_HZ) if sfreq > MAX_RATE_HZ else 1
    signal = excerpt.samples[0, ::factor].copy()
    if len(signal) < MIN_SAMPLES:
        raise MeasureError(
            f"The correlation integral needs {MIN_SAMPLES} samples, and only {len(signal)} are here."
        )
    lag = autocorrelation_lag(signal) if settings.lag is None else settings.lag
    theiler = suggested_theiler(signal) if settings.theiler is None else settings.theiler
    integral = correlation_integral(signal, default_radii(signal), lag=lag, theiler=theiler)
    span = (first / sfreq, (first + length) / sfreq)
    return ChannelIntegral(channel, span, sfreq / factor, signal, lag, theiler, integral)
