"""The equal-time correlation matrix of a window (Rummel, BENESCO lecture, 2016)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.measures._checks import as_real, require_channels_by_samples, require_finite_samples

# A filtered or re-referenced constant keeps rounding noise of up to about this share of its level.
# One step of a 32-bit converter at full scale is five times as much.
_ROUNDING = 1e-10


def flat_channels(signals: ArrayLike) -> NDArray[np.bool_]:
    """Which rows of channels x samples are constant, apart from rounding noise on their own level.

    No unit is assumed. A high-pass turns a constant into pure rounding noise, which looks like any
    other small signal: ask before filtering.
    """
    samples = as_real(signals, "signals")
    require_channels_by_samples(samples, "signals")
    highest, lowest = samples.max(axis=1), samples.min(axis=1)
    level = np.maximum(np.abs(highest), np.abs(lowest))
    require_finite_samples(level)
    flat: NDArray[np.bool_] = highest - lowest <= _ROUNDING * level
    return flat


def correlation_matrix(signals: ArrayLike, derivative: bool = False) -> NDArray[np.float64]:
    """Pearson correlation of every pair of channels: `C = X Xᵀ / T` for z-scored rows `X`.

    Args:
        signals: Channels x samples, without NaN.
        derivative: Correlate the first differences, which stresses fast activity.

    Returns:
        Channels x channels. A flat channel (see `flat_channels`) has no correlation: its row and
        column are NaN, the diagonal included. With `derivative`, so are those of a straight ramp.

    >>> correlation_matrix([[1, 2, 3], [6, 4, 2]]).round(6).tolist()
    [[1.0, -1.0], [-1.0, 1.0]]
    """
    samples = as_real(signals, "signals")
    require_channels_by_samples(samples, "signals", samples=3 if derivative else 2)
    flat = flat_channels(samples)
    if derivative:
        samples = np.diff(samples, axis=1)
        flat |= flat_channels(samples)
    centred = samples - samples.mean(axis=1, keepdims=True)
    matrix: NDArray[np.float64] = centred @ centred.T
    scale = 1 / np.sqrt(np.where(flat, np.nan, matrix.diagonal()))
    matrix *= np.outer(scale, scale)
    np.fill_diagonal(matrix, np.where(flat, np.nan, 1.0))
    return np.clip(matrix, -1.0, 1.0, out=matrix)


def channel_strengths(matrix: NDArray[np.float64], shared: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Each channel's summed |r| with the others, without the `shared` pairs; NaN where it has none.

    Where some of the others have no value, the sum is scaled up to all, so that it does not fall for that.
    """
    others = ~shared & ~np.eye(len(matrix), dtype=bool)
    counted = others & np.isfinite(matrix)
    counts = counted.sum(axis=1)
    sums = np.abs(matrix).sum(axis=1, where=counted)
    return np.asarray(sums * others.sum(axis=1) / np.where(counts > 0, counts, np.nan))
