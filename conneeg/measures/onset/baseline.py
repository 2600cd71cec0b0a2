"""What a seizure is judged against: each channel's usual power in the minutes before, and how it varies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg._moved import retired_names
from conneeg.measures.onset.features import BANDS, CENTRES, SECOND

Levels = NDArray[np.float32]

FEWEST_SECONDS = 4
GUARD = 30 * SECOND
"""Frames before the present that stay out: a slow onset must not raise its own baseline."""

_MOST_SECONDS = 240
_HELD_SECONDS = 5
_FEWEST_KNOWN = 3
_HIGH = 0.9
_BURST_SHARE = 0.3
# In log2 of the power, over the root of the seconds: a short baseline has seen little of what is usual,
# and least in the slow bands, which change with every nap.
_UNSEEN = np.where(CENTRES < 20, 3.5, 1.5)[:, None]
# Runs of slow waves come with every drowsy spell, and around a seizure rather than at its onset.
_SLOW_WAVES = 2.0
_POSTICTAL = 180 * SECOND
# For every half-precision logarithm. Looking it up is quicker than converting it.
with np.errstate(all="ignore"):
    _AMPLITUDES = np.exp2(np.arange(2**16, dtype=np.uint16).view(np.float16).astype(np.float32) / 2)

__getattr__ = retired_names(__name__)


class QuietSeconds:
    """The seconds that may serve as baseline, each named by its middle frame."""

    def __init__(self, known: NDArray[np.intp]) -> None:
        self._frames = known[SECOND // 2 :: SECOND]

    def before(self, position: int) -> NDArray[np.intp]:
        """The baseline's seconds for one frame. Early in a recording the guard has to be shorter."""
        guarded, all_before = np.searchsorted(self._frames, [position - GUARD, position]).tolist()
        count = max(FEWEST_SECONDS, all_before // 2, guarded)
        return self._frames[max(0, count - _MOST_SECONDS) : count]

    def leave_out(self, start: int, end: int) -> None:
        """Drop a seizure."""
        kept = (self._frames <= start - SECOND) | (self._frames > end)
        kept[:FEWEST_SECONDS] = True
        self._frames = self._frames[kept]


class Baseline(NamedTuple):
    """Log2 of the power, bands x channels, from the frames `first` to `end`.

    Attributes:
        ceiling: What a channel seldom holds for seconds. Spikes hardly raise it; runs of them do.
        seconds: Bands x channels x its seconds, in rising order.
    """

    median: Levels
    ceiling: Levels
    seconds: Levels
    first: int
    end: int


class Baselines:
    """The baseline at any frame of one stretch, given as the frames that have a signal."""

    def __init__(self, features: NDArray[np.float16], known: NDArray[np.intp]) -> None:
        self._quiet, self._middles = QuietSeconds(known), known[SECOND // 2 :: SECOND]
        self._levels = np.ascontiguousarray(np.moveaxis(smoothed(features, self._middles), 0, -1))
        self._held = _median_of_five(self._levels)
        self._floor, self._floor_until = np.zeros(1, np.float32), 0

    def at(self, position: int) -> Baseline:
        """For the scan. In the first seconds it reaches beyond `position`."""
        return self._from(self._quiet.before(position), position)

    def before(self, start: int) -> Baseline:
        """For the analysis of a seizure: before its start, however little is there."""
        seconds = self._quiet.before(start)
        return self._from(seconds[: max(1, np.count_nonzero(seconds + SECOND // 2 <= start))], start)

    def since(self, first: int) -> Baseline:
        return self._from(self._middles[first <= self._middles], first)

    def leave_out(self, start: int, end: int, baseline: Baseline) -> None:
        """After a seizure the baseline may rise but not fall, or the recovery would pass for a rise."""
        self._quiet.leave_out(start, end)
        self._floor, self._floor_until = baseline.ceiling, end + _POSTICTAL

    def _from(self, seconds: NDArray[np.intp], position: int) -> Baseline:
        places = np.searchsorted(self._middles, seconds)
        levels, held = (np.sort(values.take(places, axis=-1)) for values in (self._levels, self._held))
        counts = np.isfinite(levels).sum(axis=-1, keepdims=True)

        def quantile(ordered: Levels, share: float) -> Levels:
            found = np.take_along_axis(ordered, np.round(share * (counts - 1)).astype(int), axis=-1)
            return np.where(counts >= min(_FEWEST_KNOWN, len(seconds)), found, np.nan)[..., 0]

        median = quantile(levels, 0.5)
        ceiling = np.fmax(quantile(held, _HIGH), median) + _BURST_SHARE * (quantile(levels, _HIGH) - median)
        ceiling += _UNSEEN / np.sqrt(counts[..., 0].clip(min=1), dtype=np.float32)
        ceiling[0] += _SLOW_WAVES
        if position < self._floor_until:
            ceiling = np.fmax(ceiling, self._floor)
        span = (int(seconds[0]) - SECOND // 2, int(seconds[-1]) + SECOND // 2)
        return Baseline(median, ceiling, levels, *span)


def smoothed(features: NDArray[np.float16], frames: NDArray[np.intp]) -> Levels:
    """Log2 of the power, from the mean amplitude of these frames and their neighbours; NaN beside a gap."""
    beside = (frames + np.array([[-1], [0], [1]])).clip(0, len(features) - 1)
    amplitudes = (_AMPLITUDES.take(features[some, BANDS].view(np.uint16)) for some in beside)
    return np.asarray(2 * np.log2(sum(amplitudes) / 3))


def _median_of_five(levels: Levels) -> Levels:
    """Along the last axis, by comparisons alone, which work on all channels at once."""
    padded = np.pad(levels, ((0, 0), (0, 0), (2, 2)), "symmetric")
    a, b, c, d, e = (padded[..., shift : shift + levels.shape[-1]] for shift in range(_HELD_SECONDS))
    low = np.fmax(np.fmin(a, b), np.fmin(d, e))
    high = np.fmin(np.fmax(a, b), np.fmax(d, e))
    return np.asarray(np.maximum(np.fmin(low, high), np.minimum(np.fmax(low, high), c)))
