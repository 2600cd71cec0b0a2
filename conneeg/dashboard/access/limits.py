"""How much work one request may ask for. Each setting has its own range; these bound them in combination."""

import math
from collections.abc import Sequence
from typing import Any, cast

from conneeg.analysis import dynamics
from conneeg.analysis.chance import chance_band_at, genuine_correlation_at
from conneeg.analysis.change.estimates import baseline_estimate, window_estimate
from conneeg.analysis.correlation import correlation_at
from conneeg.analysis.courses import CHUNK_WINDOWS, course_chunk, eigen_course
from conneeg.analysis.dimension import integral_at, integrals_at
from conneeg.analysis.graph import graph_block, graph_preview
from conneeg.analysis.graph_checks import chance_edges_at
from conneeg.analysis.onsets.changes import ONSET_SECONDS, dimension_change
from conneeg.analysis.onsets.chunks import CHUNK_FRAMES
from conneeg.analysis.onsets.given_start import onset_at
from conneeg.analysis.onsets.sections import scan_section
from conneeg.analysis.pair import pair_at
from conneeg.analysis.penalties import penalties_at
from conneeg.analysis.signals import EXCERPT_SAMPLES, Signals
from conneeg.analysis.spans import correlation_over
from conneeg.analysis.tasks import Task
from conneeg.dashboard.access.handles import services
from conneeg.errors import MeasureError
from conneeg.measures.onset.features import FRAME
from conneeg.measures.phase import band_margin
from conneeg.recordings.recording import Recording

MAX_GRAPH_TRACES = 512
MAX_COURSE_VALUES = 3_000_000
# A page is read in pieces, so it is bounded by time and not by memory.
_PAGE_TIMES_MAX_SAMPLES = 8

_GRAPHS = (graph_block, graph_preview, penalties_at, chance_edges_at)
_INDEX_SPANS = (
    dynamics.indices_at,
    dynamics.all_indices_at,
    dynamics.index_course,
    dynamics.surrogate_test_at,
)
_INDEX_BASELINES = (dynamics.indices_over, dynamics.all_indices_over)
# How many windows' worth of samples each holds at once.
_WINDOWS_HELD: dict[object, int] = {
    **dict.fromkeys((correlation_at, correlation_over, course_chunk, eigen_course, pair_at), 1),
    **dict.fromkeys((window_estimate, baseline_estimate), 1),
    **dict.fromkeys(_GRAPHS, 2),
    chance_band_at: 8,
    genuine_correlation_at: 16,
}


def check_task(recording: Recording, task: Task[Any]) -> int:
    """The samples that it holds at once."""
    settings, function = task.settings, task.function
    if function in (integral_at, integrals_at, *_INDEX_SPANS):
        seconds = settings.dimension_window
    elif function in _INDEX_BASELINES:
        start, stop = cast(tuple[float, float], task.arguments[:2])
        seconds = min(stop - start, dynamics.LONGEST_BASELINE)
    elif function is dimension_change:
        seconds = ONSET_SECONDS
    elif function in (scan_section, onset_at):
        seconds = CHUNK_FRAMES * FRAME
    elif function in _WINDOWS_HELD:
        seconds = _WINDOWS_HELD[function] * settings.window
    else:
        return 0
    signals = Signals(recording, settings)
    if function in _GRAPHS:
        if len(signals.analysed) > MAX_GRAPH_TRACES:
            raise MeasureError(
                f"The graph takes up to {MAX_GRAPH_TRACES} channels, and there are {len(signals.analysed)}. "
                "Mark some as bad, or as not brain, in the Channels tab."
            )
        seconds += 2 * band_margin(recording.sfreq, settings.band) / recording.sfreq
    # These take a few traces at a time, though an average reference draws on every channel.
    is_few = function in (integral_at, pair_at, scan_section, onset_at, *_INDEX_SPANS, *_INDEX_BASELINES)
    return check_reading(signals, seconds, signals.analysed[:2] if is_few else signals.analysed)


def check_reading(signals: Signals, seconds: float, rows: Sequence[int]) -> int:
    """The samples behind so many seconds of these traces, with the margins that the filters need."""
    return _at_most(services().config.max_samples, _samples(signals, seconds, rows))


def check_page(signals: Signals, page: float, bins: int) -> int:
    """The samples that drawing a page holds at once."""
    rows, sfreq = range(len(signals.traces)), signals.recording.sfreq
    _at_most(_PAGE_TIMES_MAX_SAMPLES * services().config.max_samples, math.ceil(page * sfreq) * len(rows))
    piece = max(EXCERPT_SAMPLES / max(1, len(rows)), 2 * signals.filter.margin) / sfreq
    return check_reading(signals, min(page, max(piece, page / bins)), rows)


def check_course(tasks: Sequence[Task[Any]], traces: int) -> None:
    values = sum(task.function is course_chunk for task in tasks) * CHUNK_WINDOWS * traces
    if values > MAX_COURSE_VALUES:
        raise MeasureError(
            f"This time course has {values:,} values, and the server computes up to {MAX_COURSE_VALUES:,} "
            "for one request. Choose a longer step, or a shorter page or baseline."
        )


def _samples(signals: Signals, seconds: float, rows: Sequence[int]) -> int:
    recording = signals.recording
    margins = min(2 * signals.filter.margin, recording.runs[-1].end - recording.runs[0].first)
    length = math.ceil(seconds * recording.sfreq) + margins
    return length * len(signals.montage.inputs(rows))


def _at_most(limit: int, samples: int) -> int:
    if samples > limit:
        raise MeasureError(
            f"This needs {samples / 1e6:,.1f} million samples, and the server allows {limit / 1e6:,.1f} "
            "million for it. Choose a shorter window or page, a higher high-pass, fewer channels, "
            "or a montage without an average."
        )
    return samples
