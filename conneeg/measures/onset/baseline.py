"""The baseline that a seizure is judged against: the quiet seconds before it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg.measures.onset.features import FRAME

SECOND = round(1 / FRAME)
"""In frames."""
FEWEST_SECONDS = 4
GUARD = 30 * SECOND
"""Frames before the present that stay out: a slow onset must not raise its own baseline."""

_MOST_SECONDS = 120
_RECENT_SECONDS = 20
_MEDIAN_SECONDS = 3
_POSTICTAL = 180 * SECOND


class QuietSeconds:
    """The seconds that may serve as baseline, each named by its middle frame."""

    def __init__(self, known: NDArray[np.intp]) -> None:
        self._frames = known[SECOND // 2 :: SECOND]

    def before(self, position: int) -> NDArray[np.intp]:
        """The baseline's seconds for one frame. Early in a recording the guard has to be shorter."""
        guarded, all_before = np.searchsorted(self._frames, [position - GUARD, position]).tolist()
        count = max(FEWEST_SECONDS, all_before // 3, guarded)
        return self._frames[max(0, count - _MOST_SECONDS) : count]

    def leave_out(self, start: int, end: int) -> None:
        """Drop a seizure."""
        kept = (self._frames <= start - SECOND) | (self._frames > end)
        kept[:FEWEST_SECONDS] = True
        self._frames = self._frames[kept]


class Baseline(NamedTuple):
    """Features x channels, and the frames that these levels were drawn from."""

    levels: NDArray[np.float32]
    first: int
    end: int

    @property
    def is_short(self) -> bool:
        """Too short to tell a channel's background from a burst of spikes."""
        return self.end - self.first < _MEDIAN_SECONDS * SECOND


class Baselines:
    """The baseline at any frame of one stretch, given as the frames that have a signal."""

    def __init__(self, features: NDArray[np.float16], known: NDArray[np.intp]) -> None:
        self._features, self._known, self._quiet = features, known, QuietSeconds(known)
        self._middles = known[SECOND // 2 :: SECOND]
        self._second_levels = _levels_around(features, self._middles)
        self._floor, self._floor_until = np.zeros(1, np.float32), 0

    def at(self, position: int) -> Baseline:
        """For the scan. In the first seconds it reaches beyond `position`."""
        return self._from(self._quiet.before(position), position)

    def before(self, start: int) -> Baseline:
        """For the analysis of a seizure: wholly before its start, however little is there."""
        seconds = self._quiet.before(start)
        if len(seconds := seconds[seconds + SECOND // 2 <= start]) >= _MEDIAN_SECONDS:
            return self._from(seconds, start)
        frames = self._known[self._known < start][: _MEDIAN_SECONDS * SECOND - 1]
        levels = np.exp2(self._features[frames], dtype=np.float32).mean(axis=0)
        return Baseline(levels, int(frames[0]), int(frames[-1]) + 1)

    def leave_out(self, start: int, end: int, baseline: Baseline) -> None:
        """After a seizure the baseline may rise but not fall, or the recovery would pass for a rise."""
        self._quiet.leave_out(start, end)
        self._floor, self._floor_until = baseline.levels, end + _POSTICTAL

    def _from(self, seconds: NDArray[np.intp], position: int) -> Baseline:
        levels = _typical(self._second_levels[np.searchsorted(self._middles, seconds)])
        if position < self._floor_until:
            levels = np.fmax(levels, self._floor)
        return Baseline(levels, int(seconds[0]) - SECOND // 2, int(seconds[-1]) + SECOND // 2)


def baseline_of(features: NDArray[np.float16], seconds: NDArray[np.intp]) -> NDArray[np.float32]:
    """Features x channels: the median over all these seconds or over the latest, whichever is higher.

    The latest keep up with a background that grows, and the whole ignores a passing lull.
    """
    return _typical(_levels_around(features, seconds))


def _levels_around(features: NDArray[np.float16], seconds: NDArray[np.intp]) -> NDArray[np.float32]:
    frames = np.minimum(seconds + np.arange(SECOND)[:, None] - SECOND // 2, len(features) - 1)
    return np.asarray(sum(np.exp2(features[some], dtype=np.float32) for some in frames) / SECOND)


def _typical(levels: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.asarray(np.fmax(known_median(levels), known_median(levels[-_RECENT_SECONDS:])))


def known_median(levels: NDArray[np.float32]) -> NDArray[np.float32]:
    """Along the first axis, skipping NaN; NaN with fewer than three values."""
    counts = np.isfinite(levels).sum(axis=0, keepdims=True)
    middle = np.take_along_axis(np.sort(levels, axis=0), np.concatenate([(counts - 1) // 2, counts // 2]), 0)
    return np.where(counts[0] >= _MEDIAN_SECONDS, middle.mean(axis=0), np.nan)
