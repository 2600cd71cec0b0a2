"""How a trace compares with linear noise and with a baseline, whether or not it has a dimension."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.dimension import (
    ChannelSignal,
    analysed_row,
    channel_signal,
    decimation,
    low_pass_band,
    signal_at,
    without_drift,
)
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.analysis.windows import bounds_around
from conneeg.errors import MeasureError
from conneeg.measures.correlation_integral import default_radii
from conneeg.measures.integral_indices import IntegralIndices, integral_indices
from conneeg.measures.nonlinearity import SurrogateTest, surrogate_test
from conneeg.recordings.filters import design_filter
from conneeg.recordings.recording import Recording

INDEX_NAMES = ("paper's index", "effective dimension")
SHORTEST_BASELINE, LONGEST_BASELINE = 4.0, 120.0
_BLOCK_SECONDS, _MOST_BLOCKS = 0.8, 16
# Surrogates are made at up to this multiple of the rate that is embedded.
_MOST_OVERSAMPLING = 4


@dataclass(frozen=True, eq=False)
class ChannelIndices:
    """The indices of one trace over a `span` of seconds."""

    channel: str
    span: tuple[float, float]
    indices: IntegralIndices

    def limits(self, seconds: float) -> NDArray[np.float64]:
        """How far from these the indices of so many other seconds may lie, if the signal is stationary."""
        return self.indices.chance_change(seconds / (self.span[1] - self.span[0]))


@dataclass(frozen=True, eq=False)
class IndexChange:
    """The paper's index and the effective dimension, in that order, beside the baseline's.

    Attributes:
        limits: How far a stationary signal may lie from `baseline`. NaN if the baseline is too short to tell.
    """

    now: NDArray[np.float64]
    baseline: NDArray[np.float64]
    limits: NDArray[np.float64]

    @property
    def directions(self) -> NDArray[np.int64]:
        """For each: 1 if it has risen beyond chance, -1 if it has fallen, else 0."""
        change = self.now - self.baseline
        return np.where(np.abs(change) > self.limits, np.sign(change), 0).astype(np.int64)

    @property
    def verdict(self) -> str:
        if np.isnan(self.limits).all():
            return "Baseline too short"
        index, effective = self.directions
        if effective:
            return f"{'More complex' if effective > 0 else 'Simpler'} than baseline"
        if index:
            return f"Paper's index {'above' if index > 0 else 'below'} baseline"
        return "No change in its indices"


@dataclass(frozen=True, eq=False)
class IndexCourse:
    """`values` is times x the two indices; NaN where the trace has no usable samples."""

    times: NDArray[np.float64]
    values: NDArray[np.float64]


def surrogate_test_at(recording: Recording, settings: Settings, cursor: float, channel: str) -> SurrogateTest:
    """Whether the signal behind `integral_at` differs from linear noise."""
    found = signal_at(recording, settings, cursor, channel)
    factor = decimation(recording.sfreq)
    oversampling = max(count for count in range(1, _MOST_OVERSAMPLING + 1) if factor % count == 0)
    sfreq, step = found.sfreq * oversampling, factor // oversampling
    raw = Signals(recording, settings.replace(high_pass=0, low_pass=0), (0, 0.4 * sfreq * (step > 1)))
    samples = raw.read(*found.span, [raw.row_of(channel)])[0, ::step]
    own_low_pass = settings.low_pass if settings.low_pass < sfreq / 2 else 0
    low_pass = design_filter(sfreq, low_pass=own_low_pass, band=low_pass_band(recording.sfreq))

    def prepare(rows: NDArray[np.float64]) -> NDArray[np.float64]:
        low_pass.apply(rows)
        return rows[:, ::oversampling]

    offset = samples.mean() if settings.high_pass else 0
    return surrogate_test(
        samples - offset, found.lag, found.theiler, radii=default_radii(found.signal), prepare=prepare
    )


def indices_at(recording: Recording, settings: Settings, cursor: float, channel: str) -> ChannelIndices:
    """Over the span of `integral_at`. Offset and drift are filtered out, whatever the settings' high-pass."""
    bounds = bounds_around(recording, cursor, settings.dimension_window)
    return _indices(_steady_signal(recording, settings, bounds, channel), blocks=0)


def indices_over(
    recording: Recording, settings: Settings, start: float, stop: float, channel: str
) -> ChannelIndices:
    """Of a baseline, with their errors: from its longest gap-free part, or the middle two minutes of that."""
    runs = recording.runs_between(round(start * recording.sfreq), round(stop * recording.sfreq))
    if not runs:
        raise MeasureError(f"The baseline, {start:g} to {stop:g} s, holds no samples.")
    run = max(runs, key=lambda run: run.length)
    spare = max(0, run.length - round(LONGEST_BASELINE * recording.sfreq)) // 2
    found = _steady_signal(recording, settings, (run.first + spare, run.end - spare), channel)
    seconds = round(found.span[1] - found.span[0], 2)
    blocks = min(math.floor(seconds / _BLOCK_SECONDS), _MOST_BLOCKS) if seconds >= SHORTEST_BASELINE else 0
    return _indices(found, blocks)


def index_change(now: ChannelIndices, baseline: ChannelIndices) -> IndexChange:
    """From the results of `indices_at` and `indices_over`."""
    limits = baseline.limits(now.span[1] - now.span[0])
    return IndexChange(now.indices.values, baseline.indices.values, limits)


def index_course(
    recording: Recording, settings: Settings, times: tuple[float, ...], channel: str
) -> IndexCourse:
    """`indices_at` at each of these times."""
    analysed_row(Signals(recording, settings), channel)
    values = np.full((len(times), 2), np.nan)
    for row, time in enumerate(times):
        report_progress(row / len(times))
        with suppress(MeasureError):
            values[row] = indices_at(recording, settings, time, channel).indices.values
    return IndexCourse(np.array(times, np.float64), values)


def all_indices_at(recording: Recording, settings: Settings, cursor: float) -> dict[str, ChannelIndices]:
    """`indices_at` of every analysed trace that is usable there."""
    return _of_all(Signals(recording, settings).names, partial(indices_at, recording, settings, cursor))


def all_indices_over(
    recording: Recording, settings: Settings, start: float, stop: float
) -> dict[str, ChannelIndices]:
    """`indices_over` of every analysed trace that is usable there."""
    return _of_all(
        Signals(recording, settings).names, partial(indices_over, recording, settings, start, stop)
    )


def _of_all(names: tuple[str, ...], compute: Callable[[str], ChannelIndices]) -> dict[str, ChannelIndices]:
    found = {}
    for row, name in enumerate(names):
        report_progress(row / len(names))
        with suppress(MeasureError):
            found[name] = compute(name)
    return found


def _steady_signal(
    recording: Recording, settings: Settings, bounds: tuple[int, int], channel: str
) -> ChannelSignal:
    # A lag that followed each span's own spectrum would make the spans incomparable.
    return channel_signal(recording, without_drift(settings).replace(lag=settings.lag or 1), bounds, channel)


def _indices(found: ChannelSignal, blocks: int) -> ChannelIndices:
    indices = integral_indices(found.signal, found.lag, found.theiler, blocks)
    return ChannelIndices(found.channel, found.span, indices)
