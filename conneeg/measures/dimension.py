"""The correlation dimension: the slope of log C against log r, where that slope means something."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MeasureError
from conneeg.measures.correlation_integral import CorrelationIntegral

Kernel = Literal["classic", "modified"]

_FEWEST_PAIRS = 100
_LARGEST_INTEGRAL = 0.3
_SHORTEST_REGION = math.log(2.0)


@dataclass(frozen=True, eq=False)
class CorrelationDimension:
    slopes: NDArray[np.float64]
    fit_ranges: NDArray[np.float64]
    fit_range: tuple[float, float] | None
    saturates: bool
    dimension: float | None
    verdict: str
    kernel: Kernel


def correlation_dimension(
    integral: CorrelationIntegral, kernel: Kernel = "classic", fit_range: tuple[float, float] | None = None
) -> CorrelationDimension:
    """Fit each m in its scaling region, or in `fit_range`, and judge whether the slopes level off."""
    if kernel not in ("classic", "modified"):
        raise MeasureError(f"The kernel must be 'classic' or 'modified', not {kernel!r}.")
    radii, columns = np.unique(integral.radii, return_index=True)
    slopes, ranges = np.full(len(integral.pairs), np.nan), np.full((len(integral.pairs), 2), np.nan)
    for row, curve in enumerate(getattr(integral, kernel)[:, columns]):
        classic = integral.classic[row, columns]
        usable = (classic * integral.pairs[row] >= _FEWEST_PAIRS) & (classic <= _LARGEST_INTEGRAL)
        usable &= integral.close_in_time[row, columns] <= 0.2 * classic
        if fit_range:
            usable = (curve > 0) & (radii >= fit_range[0]) & (radii <= fit_range[1])
        x, y = np.log(radii[usable]), np.log(curve[usable])
        local = np.diff(y) / np.diff(x)
        spans = [
            (x[last] - x[first], first, last)
            for first in range(len(x))
            for last in range(first + 2, len(x))
            if fit_range or np.ptp(local[first:last]) < 0.25 * local[first:last].mean()
        ]
        if spans and (fit_range or max(spans)[0] >= _SHORTEST_REGION):
            _, first, last = max(spans)
            slopes[row] = np.polyfit(x[first : last + 1], y[first : last + 1], 1)[0]
            ranges[row] = np.exp(x[[first, last]])
    found = np.flatnonzero(np.isfinite(slopes))
    if not found.size:
        return CorrelationDimension(slopes, ranges, None, False, None, "No scaling region", kernel)
    shown = float(ranges[found[-1], 0]), float(ranges[found[-1], 1])
    plateau = slopes[found[len(found) // 3 :]]
    if len(plateau) < 4 or np.ptp(plateau) > 0.15 * plateau.mean():
        return CorrelationDimension(slopes, ranges, shown, False, None, "No saturation with m", kernel)
    level = float(np.median(plateau))
    return CorrelationDimension(slopes, ranges, shown, True, level, f"Saturates at {level:.2f}", kernel)
