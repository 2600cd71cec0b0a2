"""What else than a discharge raises a channel. Arrays are frames x bands x channels, in log2 of the power.

Muscle and a loose contact hiss: they raise all the highest bands at once. A discharge is narrow there, or
falls off steeply, or flattens the slower bands.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from conneeg.measures.onset.baseline import Levels
from conneeg.measures.onset.features import CENTRES, SECOND, WIDTHS
from conneeg.measures.onset.sites import Flags, Sites

KINDS = ("", MUSCLE := "muscle or movement", LOOSE := "a loose or noisy contact", SPIKES := "a run of spikes")

_TOP_BANDS = 3
_SLOW = slice(1, 5)
# On the scalp, amplifiers often cut the higher bands, and muscle is in all from here.
_SCALP_HISS = (CENTRES >= 30) & (CENTRES < 50)
_LEAST_HISS = 0.8
_FLATTENED = -1.0
_SAME_SIGNAL = 0.7
_WHITE_MARGIN = 2.0
_LOOSE_REACH = 4 * SECOND


def is_flattened(rise: Levels) -> Flags:
    """Frames x channels, from the power over its median."""
    return np.asarray(rise[:, _SLOW].mean(axis=1) < _FLATTENED)


class Hiss:
    """`flags` are frames x channels."""

    def __init__(self, power: Levels, median: Levels, sites: Sites) -> None:
        self._median, self._sites = np.nan_to_num(median, nan=-np.inf), sites
        self._rise = uniform_filter1d(np.nan_to_num(power - median), 2 * SECOND + 1, axis=0)
        known = np.flatnonzero(np.isfinite(median).any(axis=1) | (CENTRES < 30))
        self._top = known[-1:] if sites.on_scalp.all() else known[-_TOP_BANDS:]
        if sites.on_scalp.all() and _SCALP_HISS[known].any():
            self._top = known[_SCALP_HISS[known]]
        self._size = (top := self._rise[:, self._top]).min(axis=1)
        self.flags = self._size > np.maximum(_LEAST_HISS, top.max(axis=1) / 2)
        self.flags &= sites.on_scalp | ~is_flattened(self._rise)

    def explains(self, row: int) -> tuple[NDArray[np.int8], Flags]:
        """One channel's place in `KINDS` in each frame, and the frames x bands that this accounts for.

        Muscle comes from outside, so within the skull it must also be on the contacts further out.
        """
        rise, size, hisses = self._rise[..., row], self._size[:, row], self.flags[:, row]
        is_alone = hisses & self._is_alone(row)
        outwards = self._size[:, self._sites.outwards(row)] > np.minimum(size[:, None] / 3, 1)
        is_outer = self._sites.on_scalp[row] | (outwards.mean(axis=1) > 0.8)
        is_noise = _widened(is_alone | (hisses & is_outer), SECOND)
        density = (np.exp2(rise) - 1) * np.exp2(self._median[:, row]) / WIDTHS
        is_white = density < 2**_WHITE_MARGIN * density[:, self._top].max(axis=1, keepdims=True)
        is_loose = is_alone & (size > rise.max(axis=1) / 2)
        is_loose = _widened(is_loose & (is_loose.sum() >= SECOND), _LOOSE_REACH)
        kinds = np.where(is_noise | is_loose, KINDS.index(MUSCLE), 0).astype(np.int8)
        if not is_outer[is_alone].all() or rise[:, _SLOW].mean(axis=1).max() > size.max() / 2:
            kinds[is_loose] = KINDS.index(LOOSE)
        return kinds, (is_noise[:, None] & is_white) | is_loose[:, None]

    def _is_alone(self, row: int) -> Flags:
        """Where no neighbour rises too, unless through the very contact that the two share."""
        if not (neighbours := self._sites.neighbours(row)):
            return np.zeros(len(self._size), bool)
        own, rows, top = set(self._sites.all[row].contacts), [row, *neighbours], self._top[-1]
        levels = self._rise[:, top, rows] + np.nan_to_num(self._median[top, rows], neginf=0)
        highest = self._rise[..., rows].max(axis=1)
        is_quiet = highest[:, 1:] < highest[:, :1] / 2
        is_same = ~is_quiet & (np.abs(levels[:, 1:] - levels[:, :1]) < _SAME_SIGNAL)
        is_same &= [not own.isdisjoint(self._sites.all[other].contacts) for other in neighbours]
        return np.asarray((is_quiet | is_same).all(axis=1) & (is_same.sum(axis=1) <= 1))


def _widened(flags: Flags, frames: int) -> Flags:
    return np.asarray(maximum_filter1d(flags, 2 * frames + 1))
