"""When each channel joins a seizure, and how much it leads: slope and Epileptogenicity Index."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from conneeg.measures.onset.baseline import SECOND
from conneeg.measures.onset.features import FRAME

# All in frames.
LOOK_BACK = 8 * SECOND
TOGETHER = 2 * SECOND
"""Channels that join within this of each other start together."""
ONSET_REACH = 10 * SECOND
"""How long after a given start a rise still belongs to it: a mark often precedes any clear rise."""
INDEX_FRAMES = 5 * SECOND
_EARLY_DECAY = 2.5 * SECOND

_INDEX_DELAY = 1.0
# A rise starts where it passes this part of its first level for good, on a logarithmic scale.
_FOOT = 0.35


@dataclass(frozen=True)
class ChannelOnset:
    """One channel's part in a seizure. Times are seconds.

    Attributes:
        recruitment: When it joins, or None if it does not. All the channels of a `Seizure` do.
        delay: That time less the seizure's start. It is negative for a channel ahead of the start.
        rise: Its slope in the 5 s from then (or from the start), as a multiple of the baseline.
        epileptogenicity: The Epileptogenicity Index (Bartolomei et al. 2008), from 0 to 1. It looks
            for fast activity, and is 0 on a channel that has none.
        fast_time: When the Page-Hinkley test finds the energy ratio rising, or None.
        score: What the channels are ranked by: the logarithm of `early_rise` over the highest, averaged
            with the index if the seizure starts with fast activity. It is 1 for the first channel,
            unless nothing starts there.
        early_rise: Its slope as a multiple of the baseline, averaged (geometrically) from the first
            recruitment on, with weights that fall by e in 2.5 s. So it is high if early and strong.
    """

    name: str
    recruitment: float | None
    delay: float | None
    rise: float
    epileptogenicity: float
    fast_time: float | None
    score: float
    early_rise: float = 1.0


def short_median(values: NDArray[np.floating]) -> NDArray[np.floating]:
    """Along the first axis. On a few frames, the checks in `np.median` cost ten times the sorting."""
    ordered = np.sort(values, axis=0)
    return np.asarray((ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2]) / 2)


def foot_of_rise(rise: NDArray[np.floating], crossing: int, threshold: float) -> int:
    """The frame where one channel's rise (frames x bands) began: a CUSUM, run backwards from `crossing`.

    It follows the band that stays highest, and caps each value at the level reached, so that spikes just
    before a seizure do not draw its start to themselves.
    """
    known = np.where(np.isnan(rise), 1, rise)
    band = short_median(known[crossing : crossing + INDEX_FRAMES]).argmax()
    first = max(0, crossing - LOOK_BACK)
    values = known[first : crossing + TOGETHER, band]
    # Each frame with the one before it: rhythmic spikes leave every other frame quiet.
    paired = (values + np.concatenate([values[:1], values[:-1]])) / 2
    level = max(threshold, float(short_median(paired[crossing - first :])))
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
            total = np.nansum(series[start : start + INDEX_FRAMES, channel])
            scores[channel] = max(total, 0) / ((start - first) * FRAME + _INDEX_DELAY)
    return scores / scores.max() if scores.any() else scores


def first_together(frames: Sequence[int]) -> int:
    """The very first of many noisy times is biased early, so those of the first 2 s vote."""
    return median_low(frame for frame in frames if frame - min(frames) <= TOGETHER)


def rank_channels(
    names: list[str],
    rise: NDArray[np.float32],
    ratio: NDArray[np.float32],
    feet: Sequence[int | None],
    detected: list[int | None],
    offset: float,
    start: float | None = None,
    missed_rise: float | None = None,
) -> tuple[ChannelOnset, ...]:
    """Order the channels by their score, best first.

    Args:
        rise, ratio: Frames x channels: the slope over its baseline, and the energy ratio.
        feet, detected: For each channel, the frame where each of the two starts to rise, or None.
        offset: The time of frame 0.
        start: The seizure's start in seconds; by default when the first channels join.
        missed_rise: Where nothing starts, the early rise that would score 1, so that noise does not.
    """
    # Spikes make the slope rise early, and flattening the ratio. Where both rise, the later is the safer,
    # unless the ratio was up already when its test began.
    tested = -1 if start is None else round((start - offset) / FRAME) - TOGETHER
    recruited = [
        fast
        if foot is not None and fast is not None and max(foot, tested) < fast <= foot + TOGETHER
        else foot
        for foot, fast in zip(feet, detected, strict=True)
    ]
    joined = [frame for frame in recruited if frame is not None]
    start = offset + first_together(joined) * FRAME if start is None else start
    given = round((start - offset) / FRAME)
    near = [foot for foot in feet if foot is not None and foot <= given + ONSET_REACH]
    opening = max(0, given - SECOND, min(near, default=given))

    logs = np.log(rise[opening:], dtype=np.float64)
    weights = np.exp(-np.arange(len(logs)) / _EARLY_DECAY)[:, None] * np.isfinite(logs)
    early = np.nansum(logs * weights, axis=0) / np.maximum(weights.sum(axis=0), 1e-300)
    index = early_and_strong(ratio, detected)
    scores = early.clip(min=0) / (max(early.max(), np.log(missed_rise or 1)) or 1)
    # After a slow onset the index would favour the spread.
    is_fast = any(frame is not None and frame <= max(given, opening) + TOGETHER for frame in detected)
    if is_fast and missed_rise is None:
        scores = (scores + index) / ((scores + index).max() or 1)

    def seconds(frame: int | None, zero: float = 0.0) -> float | None:
        return None if frame is None else round(offset + frame * FRAME - zero, 6)

    def level(channel: int, frame: int) -> float:
        values = rise[frame : frame + INDEX_FRAMES, channel]
        known = values[np.isfinite(values)]
        return float(known.mean(dtype=np.float64) if known.any() else 1)

    channels = [
        ChannelOnset(
            name=names[channel],
            recruitment=seconds(frame),
            delay=seconds(frame, start),
            rise=level(channel, opening if frame is None else frame),
            epileptogenicity=float(index[channel]),
            fast_time=seconds(fast),
            score=float(scores[channel]),
            early_rise=float(np.exp(early[channel])),
        )
        for channel, (frame, fast) in enumerate(zip(recruited, detected, strict=True))
    ]
    return tuple(sorted(channels, key=lambda channel: (-channel.score, -channel.early_rise)))
