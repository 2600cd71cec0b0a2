"""The baseline that a seizure is judged against: the quiet seconds before it."""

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
_POSTICTAL = 120 * SECOND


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
        """Drop a seizure and the suppression after it, or the recovery would pass for a rise."""
        kept = (self._frames <= start - SECOND) | (self._frames > end + _POSTICTAL)
        kept[:FEWEST_SECONDS] = True
        self._frames = self._frames[kept]


def baseline_of(features: NDArray[np.float16], seconds: NDArray[np.intp]) -> NDArray[np.float32]:
    """Features x channels: the median over all these seconds or over the latest, whichever is higher.

    The latest keep up with a background that grows, and the whole ignores a passing lull.
    """
    frames = np.minimum(seconds[:, None] + np.arange(SECOND) - SECOND // 2, len(features) - 1)
    levels = np.exp2(features[frames], dtype=np.float32).mean(axis=1)
    return np.asarray(np.fmax(_median(levels), _median(levels[-_RECENT_SECONDS:])))


def _median(levels: NDArray[np.float32]) -> NDArray[np.float32]:
    """Along the first axis, skipping NaN; NaN with fewer than three values."""
    counts = np.isfinite(levels).sum(axis=0, keepdims=True)
    middle = np.take_along_axis(np.sort(levels, axis=0), np.concatenate([(counts - 1) // 2, counts // 2]), 0)
    return np.where(counts[0] >= 3, middle.mean(axis=0), np.nan)
