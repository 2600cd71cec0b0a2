"""When each channel joins a seizure, and when that ends. All in frames of one `Rises`."""

import numpy as np
from numpy.typing import NDArray

from conneeg.measures.onset.baseline import Levels
from conneeg.measures.onset.features import SECOND
from conneeg.measures.onset.rises import Rises, lasting, runs
from conneeg.measures.onset.sites import Flags

Frames = NDArray[np.int_]

PAUSE = 8 * SECOND
"""The longest lull within one seizure."""
NEVER = 10**6

# Evidence is counted in frames that are surely raised. A frame at the channel's usual level counts against.
ENOUGH = 14
_SURE_RISE = 1.5
_AGAINST = 1.5
_DOUBT = 3
_NEXT_BAND, _OTHER_BAND, _STOPPING = 1, 6, 10
_RARE = 0.02
_OWN_SHARE = 0.4
# A band rings ahead of an abrupt rise, but this far below it.
_RINGING = 9


def joins_until(
    rises: Rises, over: Levels, horizon: int, lenience: float = 0
) -> tuple[Levels, Frames, Frames]:
    """Each channel's rise that is still going on at the horizon, traced back to where it began.

    A frame's evidence is capped, so being early counts and being large does not. Returns each one's
    evidence, its likeliest frame of joining, and the frame by which it surely has; `NEVER` if it does not.
    """
    limit = rises.lower_threshold - lenience * (rises.baseline.ceiling - rises.baseline.median)
    over = over[:horizon] - limit
    rows = np.flatnonzero((over > 0).any(axis=1).sum(axis=0) >= ENOUGH / 2)
    evidence, (likeliest, surely) = np.zeros(over.shape[2], np.float32), np.full((2, over.shape[2]), NEVER)
    over, baseline = over[..., rows], rises.baseline
    usual = baseline.seconds[:, rows] - (baseline.ceiling + limit)[:, rows, None]
    sums = _sums_from(over, usual)
    evidence[rows] = sums.max(axis=0).clip(min=0)
    # A large rise is dated by a level of its own, or any small wave before it would make it early.
    opening = np.minimum(sums.argmax(axis=0) + np.arange(2, 4 * SECOND)[:, None], len(over) - 1)
    level = np.median(np.take_along_axis(np.nan_to_num(over), opening[:, None], axis=0), axis=0).max(axis=0)
    stricter = np.maximum((_OWN_SHARE * (level - _SURE_RISE)).clip(0, 2), level - _RINGING)
    sums = _sums_from(over - stricter, usual - stricter[:, None])
    for frames, doubt in ((likeliest, 1), (surely, _DOUBT)):
        latest = len(sums) - 1 - (sums[::-1] >= sums.max(axis=0) - doubt).argmax(axis=0)
        frames[rows] = np.where(evidence[rows] >= ENOUGH, latest, NEVER)
    return evidence, np.maximum(likeliest, surely - SECOND), surely


def _sums_from(over: Levels, usual: Levels) -> Levels:
    """Frames x channels: the evidence from each frame on, along the best path through the bands.

    It counts for less in a band where the baseline is often as high.
    """
    weights = (np.log(np.maximum((usual > 0).mean(axis=-1), _RARE)) / np.log(_RARE)).clip(min=0.3)
    evidence = (over / _SURE_RISE).clip(-_AGAINST, 1)
    evidence = np.where(evidence > 0, evidence * weights.astype(np.float32), evidence)
    is_known = np.isfinite(over).any(axis=1, keepdims=True)
    # A gap says nothing, and a band that the rate lacks is no path.
    evidence = np.where(np.isnan(over), np.float32(-_AGAINST) * is_known, evidence)
    sums, ahead = np.empty_like(over[:, 0]), np.zeros_like(over[0])
    for frame in reversed(range(len(over))):
        best = np.maximum(ahead, np.maximum(ahead.max(axis=0) - _OTHER_BAND, -_STOPPING))
        best[1:] = np.maximum(best[1:], ahead[:-1] - _NEXT_BAND)
        best[:-1] = np.maximum(best[:-1], ahead[1:] - _NEXT_BAND)
        ahead = best + evidence[frame]
        sums[frame] = ahead.max(axis=0)
    return sums


def late_joins(rises: Rises, horizon: int, end: int) -> dict[int, int]:
    """For each channel that is raised for 5 s beyond the horizon, the frame from which it stirred."""
    raised, found = lasting(rises.raised[:end], 5 * SECOND), {}
    for row in np.flatnonzero(raised[horizon:].any(axis=0)).tolist():
        crossing = next(low for low, high in runs(raised[:, row]) if high > horizon)
        stirred = next(low for low, high in runs(rises.stirring[:, row]) if high > crossing)
        found[row] = max(stirred, horizon - 5 * SECOND)
    return found


def end_of(rises: Rises, raised: Flags, alarm: int) -> int:
    """The end of what is under way at frame `alarm`. `raised` has the rises that last."""
    recruited = np.zeros_like(raised)
    recruited[alarm:] = np.maximum.accumulate(raised[alarm:])
    going_on, strong = np.any([recruited & rises.stirring, recruited & rises.raised], axis=2).astype(bool)
    end = alarm + 1
    for low, high in runs(going_on):
        if low <= end < high or (end < low <= end + PAUSE and strong[low:high].sum() >= 3 * SECOND):
            end = high
    return end
