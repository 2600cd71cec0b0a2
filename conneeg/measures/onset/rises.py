"""Each channel's slope as a multiple of its baseline, and what else than a seizure can raise it."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from conneeg.measures.onset.baseline import SECOND, known_median
from conneeg.measures.onset.features import (
    BETA,
    BETA_SQUARE,
    FRAME,
    FREQUENCY,
    GAMMA,
    HIGH_GAMMA,
    LOW_GAMMA,
    SLOPES,
    SLOW,
    second_means,
)

Flags = NDArray[np.bool_]
Levels = NDArray[np.float32]

VOTE = 3 * SECOND + 1
"""In frames. No spike or pop lasts for most of it."""
HYSTERESIS = 0.7
"""A seizure, once found, goes on while the slope is above this power of the threshold."""

# Mean square over squared mean: 1.23 for a sine, 1.57 for noise, and more for spikes.
_SPIKY = 2.0
# The 2-12 Hz slope of white noise over its 12-30 Hz slope. Muscle has no more at low frequencies.
_WHITE_SLOW_SHARE = 0.26
_FLATTENED = 0.7
_MOSTLY = 0.8
_PURE = 0.3
_ALPHA_HZ = (7.5, 13.0)
_STEADY_HZ = 1.0


def mostly(flags: Flags) -> Flags:
    """True where that is so for most of 3 s, along the first axis."""
    return np.asarray(uniform_filter1d(flags.astype(np.float32), VOTE, axis=0, mode="constant") > 0.5)


def is_raised(slopes: Levels, threshold: float) -> Flags:
    """From frames x bands x channels to frames x channels: mostly above the threshold in one band."""
    return np.asarray(mostly(slopes > threshold).any(axis=1))


def held(values: Levels) -> Levels:
    """The median over 3 s, which keeps a step and drops a spike. NaN counts as 1, and stays."""
    medians = median_filter(np.nan_to_num(values, nan=1), VOTE, axes=(0,), mode="reflect")
    return np.where(np.isnan(values), np.nan, medians)


def runs(flags: Flags) -> list[tuple[int, int]]:
    """Start and end of each run of true values."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


class Rises:
    """Frames `first` to `end` against one baseline. All else counts frames from `first`.

    Attributes:
        offset: The time of frame `first`.
        means, relative: Frames x features x channels over 1 s, as they are and over their baseline.
    """

    def __init__(
        self,
        features: NDArray[np.float16],
        first: int,
        end: int,
        baseline: Levels,
        threshold: float,
        on_scalp: Flags,
        origin: float,
    ) -> None:
        self.first, self.baseline, self.threshold, self.on_scalp = first, baseline, threshold, on_scalp
        self.offset = origin + first * FRAME
        self.lower_threshold: float = threshold**HYSTERESIS
        self._features = features[first:end]
        self.means = second_means(features, first, end)
        self.relative = self.means / baseline
        self.slopes = self.relative[:, SLOPES]

    def __len__(self) -> int:
        return len(self.means)

    def frame_at(self, time: float) -> int:
        return round((time - self.offset) / FRAME)

    def unsmoothed(self, channel: int) -> Levels:
        """Frames x bands: one channel's slopes over their baseline, frame by frame."""
        levels = np.exp2(self._features[:, SLOPES, channel], dtype=np.float32)
        return np.asarray(levels / self.baseline[SLOPES, channel])

    @cached_property
    def is_spiky(self) -> Flags:
        return np.asarray(self.means[:, BETA_SQUARE] > _SPIKY * self.means[:, BETA] ** 2)

    @cached_property
    def has_muscle(self) -> Flags:
        """Frames x channels: fast activity that is broadband, and rises most at the highest frequencies."""
        slow, beta, gamma = np.moveaxis(self.slopes, 1, 0)
        scalp = np.fmax(gamma, beta * (gamma > self.lower_threshold)) > np.fmax(slow, self.lower_threshold)
        scalp &= gamma > _FLATTENED * beta
        low, high = self.relative[:, LOW_GAMMA], self.relative[:, HIGH_GAMMA]
        # Within the skull, fast activity that flattens the background is the very sign of an onset.
        inside = (low > self.lower_threshold) & (high > _MOSTLY * low) & (gamma > beta)
        inside &= (slow > _FLATTENED) & (slow < self.lower_threshold)
        return np.asarray(np.where(self.on_scalp, scalp, inside))

    def without_muscle(self, until: int | None = None) -> Levels:
        """The slopes less what muscle explains.

        An intracranial channel loses only a whole burst that has nothing else in it and ends within the
        data: a discharge would go on to evolve. Bursts that start from frame `until` on are kept.
        """
        slopes, covered = self.slopes.copy(), self.has_muscle & self.on_scalp
        leak = _WHITE_SLOW_SHARE**2 * (self.means[:, BETA] ** 2 - self.baseline[BETA] ** 2).clip(min=0)
        rest = np.sqrt((slopes[:, SLOW] ** 2 - leak / self.baseline[SLOW] ** 2).clip(min=1))
        slopes[:, SLOW] = np.where(covered, np.minimum(rest, slopes[:, SLOW]), slopes[:, SLOW])
        slopes[:, BETA][covered] = 1
        slopes[:, GAMMA, self.on_scalp] = np.minimum(slopes[:, GAMMA, self.on_scalp], 1)
        stirring, muscle = is_raised(self.slopes, self.lower_threshold), mostly(self.has_muscle)
        for channel in np.flatnonzero(muscle.any(axis=0) & ~self.on_scalp):
            for low, high in runs(stirring[: len(self), channel]):
                has_ended = np.isfinite(self.slopes[high : high + VOTE, SLOW, channel]).sum() >= SECOND
                if (
                    has_ended
                    and muscle[low:high, channel].mean() > _MOSTLY
                    and (until is None or low < until)
                ):
                    burst = slopes[max(0, low - SECOND) : high + SECOND, BETA:, channel]
                    np.minimum(burst, 1, out=burst)
        return slopes

    def is_steady_alpha(self, slopes: Levels) -> Flags:
        """Frames x channels: a smooth rhythm that stays within 1 Hz of the alpha frequency it began with."""
        slow, beta, gamma = np.moveaxis(slopes, 1, 0)
        hertz, raised = self.means[:, FREQUENCY], is_raised(slopes, self.threshold)
        steady = np.zeros_like(raised)
        for channel in np.flatnonzero(raised.any(axis=0)):
            opening = hertz[raised[:, channel], channel][: 5 * SECOND]
            if _ALPHA_HZ[0] <= (own := known_median(opening)) <= _ALPHA_HZ[1]:
                steady[:, channel] = np.abs(hertz[:, channel] - own) <= _STEADY_HZ
        steady &= ~self.is_spiky & (_FLATTENED * beta < slow) & ~(gamma > self.lower_threshold)
        # Within the skull a normal rhythm is small and pure. On the scalp it may be either.
        is_small, is_pure = slow < self.threshold**2, beta < np.maximum(_PURE * slow, self.lower_threshold)
        return mostly(steady & np.where(self.on_scalp, is_small | is_pure, is_small & is_pure))
