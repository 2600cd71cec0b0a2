"""How unusual a value is against a baseline of few, overlapping windows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

_SMALLEST_SPREAD = 1e-9
# Pooled series partly move together, so however many they are, they count as no more than this.
_POOLED_SERIES = 3


class BaselineWorth(NamedTuple):
    """What overlapping windows are worth.

    Attributes:
        windows: So many independent ones would give as good a mean.
        freedom: The degrees of freedom of their variance (Satterthwaite).
    """

    windows: float
    freedom: float

    def variance(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """Over the first axis. Overlapping windows resemble each other, so their own variance is too low."""
        return np.asarray(values.var(axis=0) / (1 - 1 / self.windows))


def baseline_worth(times: NDArray[np.float64], window: float) -> BaselineWorth:
    """Of two or more windows centred on the rising `times`. Each two correlate by the share they overlap."""
    count = len(times)
    sums, squares = np.ones(count), float(count)
    for lag in range(1, count):
        overlap = np.maximum(1 - (times[lag:] - times[:-lag]) / max(window, 1e-12), 0)
        if not overlap.any():
            break
        sums[lag:] += overlap
        sums[:-lag] += overlap
        squares += 2 * float(overlap @ overlap)
    mean = sums.sum() / count
    return BaselineWorth(count / mean, (count - mean) ** 2 / (squares - 2 * sums @ sums / count + mean**2))


def baseline_scores(
    values: NDArray[np.float64],
    baseline: NDArray[np.float64],
    times: NDArray[np.float64],
    window: float,
    pool: bool = False,
    least_spread: float = 0.0,
) -> NDArray[np.float64]:
    """Windows x series in standard deviations from `baseline`, whose windows are centred on `times`.

    A score is the normal deviate that is as rare as Student's t of a new window. So 3 is equally rare with
    any baseline, and with a long one it is the plain z-score. A series that does not vary there gives NaN.

    Args:
        pool: The series are of one kind, and none is taken to vary less than they do on average. That
            keeps a series from standing out because its few baseline windows happened to agree.
        least_spread: No series is taken to vary less than this.
    """
    worth = baseline_worth(times, window)
    variance, freedom = np.maximum(worth.variance(baseline), least_spread**2), worth.freedom
    if pool and np.isfinite(variance).any():
        variance = np.maximum(variance, np.nanmean(variance))
        freedom *= min(_POOLED_SERIES, max(1, len(variance) / 4))
    spread = np.sqrt(variance * (1 + 1 / worth.windows))
    t = (values - baseline.mean(axis=0)) / np.where(spread > _SMALLEST_SPREAD, spread, np.nan)
    tail = np.maximum(special.stdtr(freedom, -np.abs(t)), np.finfo(float).tiny)
    return np.asarray(-np.sign(t) * special.ndtri(tail))
