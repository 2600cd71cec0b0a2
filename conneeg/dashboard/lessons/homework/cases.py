"""The recording behind a homework, with its hidden answer: simulated from a seed, or a lecturer's own."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np

from conneeg.analysis.courses import EigenCourse, eigen_course
from conneeg.analysis.onsets.given_start import onset_at
from conneeg.analysis.settings import CORRELATION_FIELDS, Settings, default_settings
from conneeg.analysis.signals import Signals
from conneeg.dashboard.access.handles import Opened, open_handle
from conneeg.dashboard.access.visible import file_marks, own_marks
from conneeg.dashboard.findings import stored_fields
from conneeg.dashboard.onsets.picked import onset_task, traces_showing
from conneeg.dashboard.scene import Scene
from conneeg.dashboard.view import View
from conneeg.errors import SettingsError
from conneeg.measures.onset.given_start import OnsetAnalysis
from conneeg.models.seizure import SimulatedSeizure, simulate_seizure
from conneeg.recordings.recording import Recording
from conneeg.store.marks import Mark

MOST_SECONDS = 600
# Over all channels. An excerpt of 128 channels at 2 kHz may last nearly 5 minutes.
MOST_SAMPLES = 75_000_000
_MARGIN_SECONDS = (25, 70)


@dataclass(frozen=True, eq=False)
class Case:
    """Times are seconds.

    Attributes:
        span: The part of the recording that the student sees.
        course: The eigenvalues over the span, of the signals or of their derivative.
        onset: What the onset analysis finds from a start.
        end: None if it is not marked.
        channels: The traces on which the seizure starts; empty if that is not known.
        mark: The text of the mark at the start.
    """

    recording: Recording
    settings: Settings
    span: tuple[int, int]
    course: Callable[[bool], EigenCourse]
    onset: Callable[[float], OnsetAnalysis]
    start: float
    end: float | None
    channels: tuple[str, ...] = ()
    mark: str = ""

    @property
    def baseline(self) -> tuple[float, float]:
        """Depends on the span alone, so that it gives nothing away."""
        first, last = self.span
        return first, first + min(20, max(5, (last - first) // 4))


@lru_cache(maxsize=8)
def _simulation(seed: int) -> SimulatedSeizure:
    return simulate_seizure(seed, n_channels=18, annotate=False)


@lru_cache(maxsize=8)
def simulated_case(seed: int, montage: str = "recorded") -> Case:
    seizure = _simulation(seed)
    assert seizure.start is not None
    recording, settings = seizure.recording, Settings(montage=montage)

    @cache
    def course(derivative: bool) -> EigenCourse:
        return eigen_course(recording, settings.replace(derivative=derivative))

    span, onset = (0, round(recording.duration)), cache(partial(onset_at, recording, settings))
    channels = _traces_of(recording, settings, seizure.onset_channels)
    return Case(recording, settings, span, course, onset, seizure.start, seizure.end, channels)


def keyed_marks(opened: Opened) -> dict[str, Mark]:
    """In order of time, under keys that tell nothing about them and stay as other marks come and go."""
    marks = {str(number): mark for number, mark in enumerate(file_marks(opened), 1)}
    marks |= {f"own-{identifier}": mark for identifier, mark in own_marks(opened).items()}
    return dict(sorted(marks.items(), key=lambda item: item[1].onset))


def marked_case(handle: str, start_mark: str, end_mark: str, montage: str = "recorded") -> Case:
    """The marks are keys of `keyed_marks`; `end_mark` may be empty."""
    opened = open_handle(handle)
    recording, marks = opened.recording, keyed_marks(opened)
    start = _mark(marks, start_mark, recording)
    end = _mark(marks, end_mark, recording) if end_mark else None
    # One mark with a duration can be both.
    stop = None if end is None else end.onset + (end.duration if end_mark == start_mark else 0)
    if stop is not None and stop <= start.onset:
        raise SettingsError("The seizure must end after it starts. Choose a later mark for the end, or none.")
    findings = {name: value for name, value in stored_fields(opened).items() if name in Settings.model_fields}
    settings = default_settings(recording).replace(montage=montage, **findings)
    span = _excerpt(recording, start.onset, stop)

    def course(derivative: bool) -> EigenCourse:
        scene = Scene(opened, View(**dict(settings.replace(derivative=derivative))))
        return scene.now(scene.task(eigen_course, CORRELATION_FIELDS, *span))

    def onset(time: float) -> OnsetAnalysis:
        scene = Scene(opened, View(**dict(settings)))
        return scene.now(onset_task(scene, time))

    channels = _traces_of(recording, settings, start.channels)
    return Case(recording, settings, span, course, onset, start.onset, stop, channels, start.text)


def _traces_of(recording: Recording, settings: Settings, channels: Sequence[str]) -> tuple[str, ...]:
    """The analysed traces that show these, in whichever montage they were named."""
    signals = Signals(recording, settings)
    showing = traces_showing({trace.name: trace for trace in signals.traces}, channels)
    return tuple(name for name in showing if name in signals.names)


def _mark(marks: dict[str, Mark], key: str, recording: Recording) -> Mark:
    if key not in marks:
        raise SettingsError(f"This recording has no mark {key!r:.60}. Set the homework up again.")
    if not 0 <= marks[key].onset <= recording.duration:
        raise SettingsError("The mark lies outside the recording. Choose another.")
    return marks[key]


def _excerpt(recording: Recording, start: float, end: float | None) -> tuple[int, int]:
    """The seizure with margins that are the same for the whole class, and that a student cannot guess."""
    longest = min(MOST_SECONDS, MOST_SAMPLES / (recording.sfreq * len(recording.channels)))
    length = 0 if end is None else end - start
    if length > 0.8 * longest:
        raise SettingsError(
            f"A homework on this recording can hold a seizure of up to {0.8 * longest:.0f} s. "
            "Choose marks that are closer together, or no end."
        )
    margins = np.random.default_rng(round(1000 * start)).uniform(*_MARGIN_SECONDS, 2)
    before, after = (margins * min(1, (longest - length) / margins.sum())).tolist()
    first = max(math.ceil(recording.segments[0][0]), math.floor(start - before))
    last = min(math.floor(recording.duration), math.ceil(start + length + after))
    if last - first < 8:
        raise SettingsError("A homework needs at least 8 s of signal. Choose a longer recording.")
    return first, last
