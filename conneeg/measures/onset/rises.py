"""The one measure behind the scan, the ranking and the map: how far a band is above its usual ceiling."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from conneeg.measures.onset.artefacts import KINDS, SPIKES, Hiss
from conneeg.measures.onset.baseline import Baseline, Levels, smoothed
from conneeg.measures.onset.features import CENTRES, FRAME, SECOND, SHARP, SLOW
from conneeg.measures.onset.settings import OnsetSettings
from conneeg.measures.onset.sites import Flags, Sites

Scan = tuple[NDArray[np.float16], Sites, OnsetSettings, float]
"""The features, their channels, the settings, and the time of frame 0."""

VOTE = 3 * SECOND + 1
"""In frames. No spike or pop lasts for most of it."""
FIRM = 1.5
"""So far over the threshold, background seldom stays."""
_STIRRING = 0.4
_SPIKE_BANDS = slice(4, 7)


def mostly(flags: Flags, share: float = 0.5) -> Flags:
    """True where that is so for most of 3 s, along the first axis."""
    return np.asarray(uniform_filter1d(flags.astype(np.float32), VOTE, axis=0, mode="constant") > share)


def runs(flags: Flags) -> list[tuple[int, int]]:
    """Start and end of each run of true values."""
    padded = np.zeros(len(flags) + 2, bool)
    padded[1:-1] = flags
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def lasting(flags: Flags, frames: int) -> Flags:
    """Frames x channels: only the runs of so many frames or more."""
    kept = np.zeros_like(flags)
    for channel in np.flatnonzero(flags.sum(axis=0) >= frames):
        for low, high in runs(flags[:, channel]):
            kept[low:high, channel] = high - low >= frames
    return kept


def as_multiple(height: Levels) -> NDArray[np.float16]:
    """Of the amplitude, as users see it."""
    return np.asarray(np.exp2(np.minimum(height / 2, 15)), np.float16)


class Rises:
    """Frames `first` to `end` against one baseline, in log2 of the power. All else counts from `first`.

    Attributes:
        power: Frames x bands x channels, over 0.75 s.
        over, height: The power over the ceiling, less what artefacts explain; and its highest band.
        threshold, lower_threshold: What a channel must pass to be raised, and to be stirring.
    """

    def __init__(self, scan: Scan, first: int, end: int, baseline: Baseline) -> None:
        features, self.sites, self.settings, origin = scan
        self.first, self.baseline, self.offset = first, baseline, origin + first * FRAME
        self.threshold = 2 * float(np.log2(self.settings.rise))
        self.lower_threshold = _STIRRING * self.threshold
        self.features = features[self.first : end]
        self.power = smoothed(features, np.arange(self.first, end))
        self.with_artefacts = self.power - baseline.ceiling
        self.height_with_artefacts: Levels = np.fmax.reduce(self.with_artefacts, axis=1)

    def __len__(self) -> int:
        return len(self.power)

    def time(self, frame: int) -> float:
        return round(self.offset + frame * FRAME, 6)

    def lasting_over(self, heights: Levels, margin: float = 0.0) -> Flags:
        """Frames x channels: the rises over the threshold that last as long as a seizure must."""
        return lasting(mostly(heights > self.threshold + margin), round(self.settings.min_duration * SECOND))

    def is_cut_off(self, end: int) -> bool:
        """Whether the signal stops at that frame, so that what ends there may have gone on."""
        return bool(np.isfinite(self.height_with_artefacts[end : end + VOTE]).any(axis=1).sum() < SECOND)

    @cached_property
    def _hiss(self) -> Hiss:
        return Hiss(self.power, self.baseline.median, self.sites)

    @cached_property
    def only_hisses(self) -> Flags:
        """Frames x channels: like muscle, wherever it lies."""
        return np.asarray(self._hiss.flags & ~(self.with_artefacts[:, SLOW] > self.threshold).any(axis=1))

    @cached_property
    def is_spiky(self) -> Flags:
        """Frames x channels: most frames lie far below a peak nearby, as with under 2.5 spikes a second."""
        sharp = np.exp2(self.features[:, _SPIKE_BANDS] - self.baseline.median[_SPIKE_BANDS])
        level = np.nansum(sharp, axis=1)
        return mostly(level < maximum_filter1d(level, SECOND + 1, axis=0) / 4, 0.45)

    @cached_property
    def artefacts(self) -> tuple[NDArray[np.int8], Flags]:
        """Frames x channels: each one's place in `KINDS`. Frames x bands x channels: what that explains."""
        over = self.with_artefacts
        kinds, explained = np.zeros(over[:, 0].shape, np.int8), np.zeros(over.shape, bool)
        is_suspect = mostly(self.height_with_artefacts > self.lower_threshold / 2).any(axis=0)
        for row in np.flatnonzero(self._hiss.flags.any(axis=0) & is_suspect).tolist():
            kinds[:, row], explained[..., row] = self._hiss.explains(row)
        explained[:, CENTRES >= 30] |= self.sites.on_scalp
        spikes = self._spikes_before_fast((kinds == 0) & ~self.sites.on_scalp)
        return np.where(spikes, np.int8(KINDS.index(SPIKES)), kinds), explained | spikes[:, None]

    def _spikes_before_fast(self, is_clean: Flags) -> Flags:
        """Where spikes, which were all there was, give way to fast activity, that is the start."""
        slow, sharp = (np.fmax.reduce(self.with_artefacts[:, bands], axis=1) for bands in (SLOW, SHARP))
        is_slow = slow > self.lower_threshold
        is_fast = mostly((sharp > self.threshold) & ~is_slow) & is_clean & ~self.is_spiky
        stirred = mostly(self.height_with_artefacts > self.lower_threshold)
        spikes = np.cumsum(self.is_spiky & mostly(self.with_artefacts[:, 3] > self.lower_threshold), axis=0)
        were_spikes = (spikes > VOTE) & (spikes > 0.5 * np.cumsum(stirred, axis=0))
        turns = lasting(is_fast, 2 * SECOND) & were_spikes & np.roll(stirred, 2 * SECOND, axis=0)
        turn = int(turns.any(axis=1).argmax())
        since = np.arange(len(self))[:, None] - turn
        rows = were_spikes[turn] & (is_slow[turn + SECOND :][:VOTE].sum(axis=0) < VOTE / 2)
        return np.asarray(rows & ((since < -1) | ((since < 2 * SECOND) & is_slow)))

    @cached_property
    def over(self) -> Levels:
        cleaned = np.where(self.artefacts[1], np.minimum(self.power, self.baseline.median), self.power)
        return cleaned - self.baseline.ceiling

    @cached_property
    def height(self) -> Levels:
        return np.asarray(np.fmax.reduce(self.over, axis=1))

    @cached_property
    def raised(self) -> Flags:
        return mostly(self.height > self.threshold)

    @cached_property
    def stirring(self) -> Flags:
        return mostly(self.height > self.lower_threshold)
