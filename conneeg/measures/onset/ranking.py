"""When each channel joins a seizure, and how much it leads: slope and Epileptogenicity Index."""

from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from conneeg.measures.onset.features import FRAME

_INDEX_FRAMES = round(5 / FRAME)
_INDEX_DELAY = 1.0
_LOOK_BACK_FRAMES = round(8 / FRAME)
_CONFIRMING_FRAMES = round(2 / FRAME)
# A rise starts where it passes this part of its first level for good, on a logarithmic scale.
_FOOT = 0.35


@dataclass(frozen=True)
class ChannelOnset:
    """One channel's part in a seizure. Times are seconds.

    Attributes:
        recruitment: When it joins.
        delay: That time less the seizure's start, which is the median over the channels of the first
            2 s. It is negative for a channel ahead of those.
        rise: Its slope in the 5 s from then, as a multiple of the baseline.
        epileptogenicity: The Epileptogenicity Index (Bartolomei et al. 2008), from 0 to 1. It looks
            for fast activity, and is 0 on a channel that has none.
        fast_time: When the Page-Hinkley test finds the energy ratio rising, or None.
        score: What the channels are ranked by, 1 for the first.
    """

    name: str
    recruitment: float
    delay: float
    rise: float
    epileptogenicity: float
    fast_time: float | None
    score: float


def foot_of_rise(rise: NDArray[np.floating], crossing: int, threshold: float) -> int:
    """The frame where one channel's rise (frames x bands) began: a CUSUM, run backwards from `crossing`.

    It follows the band that stays highest, and caps each value at the level reached, so that spikes just
    before a seizure do not draw its start to themselves.
    """
    known = np.nan_to_num(rise, nan=1)
    band = np.median(known[crossing : crossing + _INDEX_FRAMES], axis=0).argmax()
    first = max(0, crossing - _LOOK_BACK_FRAMES)
    values = known[first : crossing + _CONFIRMING_FRAMES, band]
    # Each frame with the one before it: rhythmic spikes leave every other frame quiet.
    paired = (values + np.concatenate([values[:1], values[:-1]])) / 2
    level = max(threshold, float(np.median(paired[crossing - first :])))
    evidence = np.log(np.minimum(paired, level)) - _FOOT * np.log(level)
    return first + len(values) - 1 - int(np.cumsum(evidence[::-1]).argmax())


def page_hinkley(series: NDArray[np.floating], bias: float, threshold: float) -> int | None:
    """Where a series starts to exceed its running mean by `bias`, if the excess sums to `threshold`."""
    known = np.isfinite(series)
    values = np.where(known, series, 0).astype(np.float64)
    means = np.cumsum(values) / np.maximum(np.cumsum(known), 1)
    sums = np.concatenate([[0], np.cumsum(np.where(known, values - means - bias, 0))])
    alarms = np.flatnonzero(sums - np.minimum.accumulate(sums) > threshold)
    return int(alarms[0] - 1 - sums[alarms[0] - 1 :: -1].argmin()) if alarms.size else None


def early_and_strong(series: NDArray[np.floating], starts: list[int | None]) -> NDArray[np.float64]:
    """The form of the Epileptogenicity Index, for any frames x channels, scaled to a maximum of 1.

    It is the sum over the 5 s from a channel's start, over its delay after the first start plus 1 s.
    """
    scores = np.zeros(len(starts))
    first = min((start for start in starts if start is not None), default=0)
    for channel, start in enumerate(starts):
        if start is not None:
            total = np.nansum(series[start : start + _INDEX_FRAMES, channel])
            scores[channel] = max(total, 0) / ((start - first) * FRAME + _INDEX_DELAY)
    return scores / scores.max() if scores.any() else scores


def rank_channels(
    names: list[str],
    rise: NDArray[np.float32],
    ratio: NDArray[np.float32],
    feet: list[int],
    detected: list[int | None],
    offset: float,
) -> tuple[ChannelOnset, ...]:
    """Order the involved channels, best first.

    The score is `early_and_strong` of the log slope. Where the seizure starts with fast activity it is
    averaged with the Epileptogenicity Index; otherwise that index would favour the spread.

    Args:
        rise, ratio: Frames x channels: the slope over its baseline, and the energy ratio.
        feet, detected: For each channel, the frame where each of the two starts to rise.
        offset: The time of frame 0.
    """
    # Spikes make the slope rise early, and flattening the ratio. Where both rise, the later is the safer.
    recruited = [
        fast if fast is not None and 0 < fast - foot <= _CONFIRMING_FRAMES else foot
        for foot, fast in zip(feet, detected, strict=True)
    ]
    # The very first of many noisy times is biased early, so the first channels vote.
    start = median_low(frame for frame in recruited if frame - min(recruited) <= _CONFIRMING_FRAMES)
    index = early_and_strong(ratio, detected)
    scores = early_and_strong(np.log(rise), list(recruited))
    if any(frame is not None and abs(frame - start) <= _CONFIRMING_FRAMES for frame in detected):
        scores += index
    channels = [
        ChannelOnset(
            name=names[channel],
            recruitment=offset + frame * FRAME,
            delay=(frame - start) * FRAME,
            rise=float(np.ma.masked_invalid(rise[frame : frame + _INDEX_FRAMES, channel]).mean() or 1),
            epileptogenicity=float(index[channel]),
            fast_time=None if fast is None else offset + fast * FRAME,
            score=float(scores[channel] / (scores.max() or 1)),
        )
        for channel, (frame, fast) in enumerate(zip(recruited, detected, strict=True))
    ]
    return tuple(sorted(channels, key=lambda channel: (-channel.score, channel.delay)))
