"""The Epileptogenicity Index (Bartolomei et al. 2008). It stands beside our score, and is no part of it."""

import numpy as np
from numpy.typing import NDArray

from conneeg.measures.onset.baseline import Levels
from conneeg.measures.onset.features import BETA_GAMMA, FRAME, SECOND, THETA_ALPHA
from conneeg.measures.onset.settings import OnsetSettings

INDEX_FRAMES = 5 * SECOND
_INDEX_DELAY = 1.0
# The test compares with a running mean, which these frames of the baseline's level start off.
_PRIMER = 30 * SECOND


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


def epileptogenicity(
    power: Levels, usual: Levels, first: int, settings: OnsetSettings
) -> tuple[NDArray[np.float64], list[int | None]]:
    """Each channel's index, and the frame from `first` on where its energy ratio starts to rise.

    Args:
        power, usual: Log2 of the power, frames x bands x channels, and of its baseline, bands x channels.
    """
    ratio = _energy_ratio(np.moveaxis(power, 1, 0))
    relative = ratio[first:] / _energy_ratio(usual)
    primed = np.vstack([np.ones((_PRIMER, relative.shape[1])), relative])
    found = (page_hinkley(column, settings.bias, settings.threshold) for column in primed.T)
    frames = [None if frame is None else first + max(0, frame - _PRIMER) for frame in found]
    return early_and_strong(ratio, frames), frames


def _energy_ratio(power: Levels) -> Levels:
    fast, slow = np.nansum(np.exp2(power[BETA_GAMMA]), axis=0), np.exp2(power[THETA_ALPHA]).sum(axis=0)
    return np.asarray(fast / slow)
