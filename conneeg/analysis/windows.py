"""The fixed grid of analysis windows, none of which crosses a gap."""

import math
from bisect import bisect_right
from functools import cached_property

from conneeg.analysis.settings import Settings
from conneeg.errors import MeasureError
from conneeg.recordings.recording import Recording, Run

MIN_WINDOW_SAMPLES = 4


class WindowGrid:
    """Window `k` is centred on `k * step` seconds, and exists if it lies within one gap-free run."""

    def __init__(self, recording: Recording, settings: Settings) -> None:
        self._recording = recording
        self.settings = settings
        self.channels = len(recording.channels)
        self.window = settings.window
        self.step = settings.step
        self.length = round(settings.window * recording.sfreq)

    def time(self, index: int) -> float:
        return round(index * self.step, 6)

    def bounds(self, index: int) -> tuple[int, int]:
        """First sample and end of a window."""
        first = round((index * self.step - self.window / 2) * self._recording.sfreq)
        return first, first + self.length

    @cached_property
    def stretches(self) -> list[range]:
        """The indices of the windows that exist, one range for each run that holds any."""
        if self.length < MIN_WINDOW_SAMPLES:
            return []
        return [stretch for run in self._recording.runs if (stretch := self._within(run))]

    def among(self, indices: range) -> list[range]:
        """The existing windows among `indices`, split at gaps."""
        skip = bisect_right(self.stretches, indices.start, key=lambda stretch: stretch.stop)
        found = []
        for stretch in self.stretches[skip:]:
            if stretch.start >= indices.stop:
                break
            found.append(range(max(stretch.start, indices.start), min(stretch.stop, indices.stop)))
        return [stretch for stretch in found if stretch]

    def inside(self, start: float, stop: float) -> range:
        """The indices of the windows that lie wholly between two times, whether they exist or not."""
        first = math.ceil((start + self.window / 2) / self.step - 1e-6)
        return range(first, math.floor((stop - self.window / 2) / self.step + 1e-6) + 1)

    def index_at(self, cursor: float) -> int:
        """The window whose centre is nearest to `cursor`; an error says why, if it does not exist."""
        index = round(cursor / self.step)
        self.stretch_of(index)
        return index

    def stretch_of(self, index: int) -> range:
        """The unbroken series of windows that `index` belongs to."""
        position = bisect_right(self.stretches, index, key=lambda stretch: stretch.stop)
        if position < len(self.stretches) and index in self.stretches[position]:
            return self.stretches[position]
        raise MeasureError(self._why_not(index))

    def _within(self, run: Run) -> range:
        sfreq = self._recording.sfreq
        candidates = self.inside((run.first - 1) / sfreq, (run.end + 1) / sfreq)
        first, stop = candidates.start, candidates.stop
        while first < stop and self.bounds(first)[0] < run.first:
            first += 1
        while first < stop and self.bounds(stop - 1)[1] > run.end:
            stop -= 1
        return range(first, stop)

    def _why_not(self, index: int) -> str:
        if self.length < MIN_WINDOW_SAMPLES:
            return f"A window of {self.window:g} s holds only {self.length} samples. Choose a longer one."
        if not self.stretches:
            longest = max(stop - start for start, stop in self._recording.segments)
            return (
                f"No window of {self.window:g} s fits: the longest stretch without a gap lasts "
                f"{longest:.3g} s. Choose a shorter window or step."
            )
        inside = self.stretches[0].start < index < self.stretches[-1].stop
        cause = "would cross a gap" if inside else "would reach past the end of the recording"
        return f"The {self.window:g} s window around {self.time(index):g} s {cause}. Move the cursor."


def bounds_around(recording: Recording, cursor: float, seconds: float) -> tuple[int, int]:
    """First sample and end of a span centred on `cursor`. Near a gap or an end it moves, and may shrink."""
    centre = round(cursor * recording.sfreq)
    for run in recording.runs:
        if run.first <= centre <= run.end:
            length = min(round(seconds * recording.sfreq), run.length)
            first = min(max(centre - length // 2, run.first), run.end - length)
            return first, first + length
    raise MeasureError(f"The recording has no samples at {cursor:g} s.")
