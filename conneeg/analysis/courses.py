"""Eigenvalues, correlation strengths and amplitude against time."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.overlap import correlations
from conneeg.analysis.progress import report_progress
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Excerpt, Signals
from conneeg.analysis.windows import WindowGrid
from conneeg.errors import MeasureError
from conneeg.measures.baseline_scores import baseline_scores
from conneeg.measures.correlation import channel_strengths
from conneeg.measures.eigen import total_correlation_strength
from conneeg.recordings.recording import Recording

CHUNK_WINDOWS = 64
MIN_BASELINE_WINDOWS = 3
# Between the samples of a faster recording, the slope is mostly that of the amplifier's noise.
_SLOPE_HZ = 200


@dataclass(frozen=True, eq=False)
class EigenCourse:
    """One row for each window that exists.

    Attributes:
        times: The windows' centres, in seconds.
        values: Windows x ranks, largest first. The last ranks are NaN where traces were left out.
        strength: Total correlation strength; NaN with fewer than two usable traces.
        amplitude: The mean standard deviation of the usable traces (or of their differences), in µV.
        channel_strengths: Windows x analysed traces; see `channel_strengths`.
        window: The windows' length in seconds, which tells how much they overlap.
        slopes: Windows x analysed traces: the mean absolute slope (line length), in µV/s.
    """

    times: NDArray[np.float64]
    values: NDArray[np.float64]
    strength: NDArray[np.float64]
    amplitude: NDArray[np.float64]
    channel_strengths: NDArray[np.float32] = field(default_factory=lambda: np.empty((0, 0), np.float32))
    window: float = 0.0
    slopes: NDArray[np.float32] = field(default_factory=lambda: np.empty((0, 0), np.float32))

    def between(self, start: float, stop: float) -> "EigenCourse":
        """The windows centred from `start` to `stop` seconds."""
        chosen = (self.times >= start - 1e-6) & (self.times <= stop + 1e-6)
        return EigenCourse(
            self.times[chosen],
            self.values[chosen],
            self.strength[chosen],
            self.amplitude[chosen],
            self.channel_strengths[chosen] if len(self.channel_strengths) else self.channel_strengths,
            self.window,
            self.slopes[chosen] if len(self.slopes) else self.slopes,
        )

    def relative_to(self, baseline: "EigenCourse") -> NDArray[np.float64]:
        """Each rank z-scored by its mean and standard deviation in `baseline`. A short one exaggerates.

        Ranks compare only among equally many traces: other windows are NaN, and so is a rank
        that does not vary in the baseline, such as the zero of an average reference.
        """
        usual, is_usual = baseline._usual_windows()
        reference = baseline.values[is_usual]
        spread = reference.std(axis=0, ddof=1)
        return np.asarray(
            (self._among(usual) - reference.mean(axis=0)) / np.where(spread > 1e-9, spread, np.nan)
        )

    def ranks_relative_to(self, baseline: "EigenCourse") -> NDArray[np.float64]:
        """Like `relative_to`, but allowing for the baseline's length (`baseline_scores`), as the map does."""
        usual, is_usual = baseline._usual_windows()
        before, times = baseline.values[is_usual], baseline.times[is_usual]
        return baseline_scores(self._among(usual), before, times, baseline.window)

    def strengths_relative_to(self, baseline: "EigenCourse") -> NDArray[np.float64]:
        """Windows x traces: each trace's strength in standard deviations from `baseline`, likewise."""
        _, is_usual = baseline._usual_windows()
        now, before = (
            np.log(np.maximum(strengths, 1e-6), dtype=np.float64)
            for strengths in (self.channel_strengths, baseline.channel_strengths[is_usual])
        )
        return baseline_scores(now, before, baseline.times[is_usual], baseline.window, pool=True)

    def _among(self, traces: int) -> NDArray[np.float64]:
        """`values`, but NaN in windows with another number of usable traces."""
        return np.where(np.isfinite(self.values).sum(axis=1, keepdims=True) == traces, self.values, np.nan)

    def _usual_windows(self) -> tuple[int, NDArray[np.bool_]]:
        """The commonest number of usable traces, and which windows have it."""
        counts = np.isfinite(self.values).sum(axis=1)
        usual = int(np.bincount(counts, minlength=1).argmax())
        require_baseline_windows(int(np.count_nonzero(counts == usual)))
        return usual, counts == usual


def require_baseline_windows(count: int) -> None:
    if count < MIN_BASELINE_WINDOWS:
        raise MeasureError(
            f"The baseline needs {MIN_BASELINE_WINDOWS} whole windows and holds {count}. "
            "Choose a longer baseline or a shorter step."
        )


def chunks_between(grid: WindowGrid, indices: range) -> list[int]:
    """The chunks that hold an existing window among `indices`."""
    spans = grid.among(indices)
    return sorted(
        {chunk for span in spans for chunk in range(span[0] // CHUNK_WINDOWS, span[-1] // CHUNK_WINDOWS + 1)}
    )


def chunk_correlations(
    recording: Recording, settings: Settings, chunk: int
) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """For each existing window of a chunk: the correlation matrix and the standard deviations."""
    return (matrices for matrices, _ in _windows(recording, settings, chunk))


def _windows(
    recording: Recording, settings: Settings, chunk: int
) -> Iterator[tuple[tuple[NDArray[np.float64], NDArray[np.float64]], NDArray[np.float64]]]:
    signals, grid = Signals(recording, settings), WindowGrid(recording, settings)
    # Chained, since a loop's variable would keep one excerpt in memory while the next is read.
    excerpts = chain.from_iterable(signals.excerpts(grid, span) for span in _spans(grid, chunk))
    return chain.from_iterable(
        map(  # noqa: C417
            lambda one: zip(
                correlations(one, settings.derivative), _slopes(one, recording.sfreq), strict=True
            ),
            excerpts,
        )
    )


def _slopes(excerpt: Excerpt, sfreq: float) -> Iterator[NDArray[np.float64]]:
    stride = max(1, int(sfreq / _SLOPE_HZ))
    for (first, end), unusable in zip(excerpt.bounds, excerpt.unusable, strict=True):
        steps = np.abs(np.diff(excerpt.samples[:, first:end:stride]))
        yield np.where(unusable, np.nan, steps.sum(axis=1) * sfreq / max(1, stride * steps.shape[1]))


def _spans(grid: WindowGrid, chunk: int) -> list[range]:
    return grid.among(range(chunk * CHUNK_WINDOWS, (chunk + 1) * CHUNK_WINDOWS))


def course_chunk(recording: Recording, settings: Settings, chunk: int) -> EigenCourse:
    """The course of windows `chunk * CHUNK_WINDOWS` onwards. Chunks are independent of each other."""
    signals = Signals(recording, settings)
    if not signals.analysed:
        signals.require_several()
    grid = WindowGrid(recording, settings)
    times = np.array([grid.time(index) for span in _spans(grid, chunk) for index in span])
    values = np.full((len(times), len(signals.analysed)), np.nan)
    strength, amplitude = np.full((2, len(times)), np.nan)
    strengths, slopes = np.full((2, *values.shape), np.nan, np.float32)
    for row, ((matrix, deviations), slope) in enumerate(_windows(recording, settings, chunk)):
        report_progress(row / len(times))
        slopes[row] = slope
        kept = np.isfinite(deviations)
        if kept.any():
            amplitude[row] = deviations[kept].mean()
        if kept.sum() > 1:
            spectrum = np.linalg.eigvalsh(matrix if kept.all() else matrix[np.ix_(kept, kept)])[::-1].clip(0)
            values[row, : len(spectrum)] = spectrum
            strength[row] = total_correlation_strength(spectrum)
            strengths[row] = channel_strengths(matrix, signals.shared)
    return EigenCourse(times, values, strength, amplitude, strengths, settings.window, slopes)


def join_courses(chunks: Sequence[EigenCourse]) -> EigenCourse:
    if not chunks:
        return EigenCourse(np.empty(0), np.empty((0, 0)), np.empty(0), np.empty(0))
    return EigenCourse(
        np.concatenate([chunk.times for chunk in chunks]),
        np.concatenate([chunk.values for chunk in chunks]),
        np.concatenate([chunk.strength for chunk in chunks]),
        np.concatenate([chunk.amplitude for chunk in chunks]),
        np.concatenate([chunk.channel_strengths for chunk in chunks]),
        chunks[0].window,
        np.concatenate([chunk.slopes for chunk in chunks]),
    )


def eigen_course(
    recording: Recording,
    settings: Settings,
    start: float = 0.0,
    stop: float | None = None,
    executor: Executor | None = None,
) -> EigenCourse:
    """The course of all windows that lie between `start` and `stop` seconds, on `executor` if given."""
    Signals(recording, settings).require_several()
    grid = WindowGrid(recording, settings)
    stop = recording.duration if stop is None else stop
    indices = grid.inside(start, stop)
    chunks = chunks_between(grid, indices)
    if not chunks:
        raise MeasureError(f"No window of {settings.window:g} s fits between {start:g} s and {stop:g} s.")
    compute = partial(course_chunk, recording, settings)
    results = executor.map(compute, chunks) if executor else map(compute, chunks)
    return join_courses(list(results)).between(grid.time(indices[0]), grid.time(indices[-1]))
