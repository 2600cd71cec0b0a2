"""The correlation dimension: the slope of log C against log r, where that slope means something."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MeasureError
from conneeg.measures._scaling import Lines, every_stretch, fit_lines, noise_slope
from conneeg.measures.correlation_integral import CorrelationIntegral

Kernel = Literal["classic", "modified"]

# A radius can be part of a scaling region if it holds enough pairs, is small against the whole
# cloud of vectors, and few of its pairs are mere neighbours in time.
_FEWEST_PAIRS, _LARGEST_INTEGRAL, _LARGEST_CLOSE_SHARE = 100, 0.3, 0.3
# A scaling region spans this factor in r. Its bend and scatter are shares of its slope.
_SHORTEST_REGION, _LARGEST_BEND, _LARGEST_SCATTER, _SMALLEST_SLOPE = 2.5, 0.1, 0.04, 0.4
# Leaving out the neighbours in time may change its slope by this share.
_LARGEST_BIAS = 0.08
# The spread of a plateau's slopes, and their rise with m, as shares of their mean.
_LARGEST_SPREAD, _LARGEST_RISE = 0.1, 0.05
# A plateau counts if its slope is at most this share of what noise with the same spectrum would have.
_LARGEST_SHARE_OF_NOISE = 0.67
# Bursts of noise on a quiet background give straight, level curves too.
_LARGEST_KURTOSIS = 6.0
# So does a change of amplitude. The first factor rules out a plateau; the second is named in any case.
_LARGEST_CHANGE, _PLAIN_CHANGE = 1.5, 2.5
# A trend adds a direction of its own. This is its share of the variance.
_LARGEST_DRIFT = 0.3
# Where noise is clipped, its vectors crowd onto a few lines.
_QUIETEST_SLOPE = 0.4


@dataclass(frozen=True, eq=False)
class CorrelationDimension:
    """Slopes of log C against log r for m = 1, 2, ..., and whether they level off.

    Attributes:
        slopes: For each m. NaN where there is no scaling region or, in a range that the caller
            chose, where fewer than 3 radii hold enough pairs.
        fit_ranges: For each m, the lowest and the highest radius fitted, or NaN.
        fit_range: The range that the caller chose, or else the median of the ranges that the
            verdict rests on. None if there are none.
        dimension: The median slope on the plateau. None unless the slopes saturate.
        plateau: The first and the last m of the plateau. None unless the slopes saturate.
        verdict: A short sentence.
        unsteadiness: What the signal does, such as "fades", if that is why it gets no dimension.
    """

    slopes: NDArray[np.float64]
    fit_ranges: NDArray[np.float64]
    fit_range: tuple[float, float] | None
    saturates: bool
    dimension: float | None
    plateau: tuple[int, int] | None
    verdict: str
    kernel: Kernel
    unsteadiness: str = ""


class _Fits(NamedTuple):
    slopes: NDArray[np.float64]
    ranges: NDArray[np.float64]
    scales: NDArray[np.bool_]
    """Whether the range is a scaling region."""


def correlation_dimension(
    integral: CorrelationIntegral, kernel: Kernel = "classic", fit_range: tuple[float, float] | None = None
) -> CorrelationDimension:
    """Fit each m in its longest scaling region, and judge whether the slopes level off with m.

    Args:
        integral: From `correlation_integral`, best with 20 or more log-spaced radii.
        kernel: Which of its two integrals to fit.
        fit_range: Fit every m between these radii instead. A dimension is still given only if
            the curves scale there.
    """
    if not isinstance(integral, CorrelationIntegral):
        raise MeasureError(f"Give the result of correlation_integral, not {type(integral).__name__}.")
    if kernel not in get_args(Kernel):
        raise MeasureError(f"The kernel must be 'classic' or 'modified', not {kernel!r}.")
    if fit_range is not None and (np.shape(fit_range) != (2,) or not 0 < fit_range[0] < fit_range[1]):
        raise MeasureError(f"The fit range must be two radii with 0 < low < high, not {fit_range}.")
    curves = _Curves(integral, kernel)
    fits = curves.fit_best_regions() if fit_range is None else curves.fit_between(*fit_range)
    plateau = _best_plateau(fits)
    objection = _objection(integral, fits, plateau)
    if unsteadiness := _unsteadiness(integral, would_saturate=not objection):
        objection = f"No dimension, as the signal {unsteadiness} within the span"
    dimension = None if objection else float(np.median(fits.slopes[plateau]))
    ranges = fits.ranges[fits.scales if objection else plateau]
    if fit_range is None and len(ranges):
        fit_range = tuple(np.median(ranges, axis=0))
    first, last = (0, 0) if objection else (int(plateau[0]) + 1, int(plateau[-1]) + 1)
    return CorrelationDimension(
        slopes=fits.slopes,
        fit_ranges=fits.ranges,
        fit_range=None if fit_range is None else (float(fit_range[0]), float(fit_range[1])),
        saturates=not objection,
        dimension=dimension,
        plateau=None if objection else (first, last),
        verdict=objection or f"Saturates at about {dimension:.1f} for m = {first} to {last}",
        kernel=kernel,
        unsteadiness=unsteadiness,
    )


class _Curves:
    """The integrals on log scales, by ascending radius, and the points that can be trusted."""

    def __init__(self, integral: CorrelationIntegral, kernel: Kernel) -> None:
        self.radii, columns = np.unique(integral.radii, return_index=True)
        classic = integral.classic[:, columns]
        counts = classic * integral.pairs[:, None]
        self.has_pairs = counts >= _FEWEST_PAIRS
        # In a smooth signal, one close encounter of two stretches makes many pairs.
        encounters = counts / max(integral.correlation_time / 2, 1)
        self.can_scale = (encounters >= _FEWEST_PAIRS) & (classic <= _LARGEST_INTEGRAL)
        close_share = integral.close_in_time[:, columns] / np.where(self.has_pairs, classic, np.inf)
        self.can_scale &= close_share <= _LARGEST_CLOSE_SHARE
        self.log_distant_share = np.log1p(-np.minimum(close_share, _LARGEST_CLOSE_SHARE))
        self.log_radii = np.log(self.radii)
        self.logs = np.log(np.where(self.has_pairs, getattr(integral, kernel)[:, columns], 1.0))

    def fit_best_regions(self) -> _Fits:
        fits = self._no_fits()
        stretches = every_stretch(self.log_radii, math.log(_SHORTEST_REGION))
        lines, scales = self._judge(stretches, _LARGEST_BEND)
        for row in np.flatnonzero(scales.any(axis=0)):
            # Rounding must not choose among equally long regions: the smallest radii win.
            best = np.argmax(np.diff(lines.ends)[:, 0].round(6) * scales[:, row])
            fits.slopes[row], fits.scales[row] = lines.slope[best, row], True
            fits.ranges[row] = self.radii[stretches[best]][[0, -1]]
        return fits

    def fit_between(self, low: float, high: float) -> _Fits:
        fits = self._no_fits()
        chosen = self.has_pairs & (self.radii >= low * (1 - 1e-9)) & (self.radii <= high * (1 + 1e-9))
        for row in np.flatnonzero(chosen.sum(axis=1) >= 3):
            line, scales = self._judge(chosen[[row]], 1.5 * _LARGEST_BEND)
            fits.slopes[row], fits.ranges[row] = line.slope[0, row], self.radii[chosen[row]][[0, -1]]
            fits.scales[row] = scales[0, row] and np.ptp(line.ends) >= math.log(_SHORTEST_REGION)
        return fits

    def _judge(self, stretches: NDArray[np.bool_], largest_bend: float) -> tuple[Lines, NDArray[np.bool_]]:
        """The lines through stretches x radii, and which of them lie in a scaling region, stretches x m."""
        lines = fit_lines(self.log_radii, self.logs, stretches)
        bias = fit_lines(self.log_radii, self.log_distant_share, stretches).slope
        scales = (lines.slope >= _SMALLEST_SLOPE) & ~(stretches @ ~self.can_scale.T)
        scales &= (lines.bend <= largest_bend * lines.slope) & (
            lines.scatter <= _LARGEST_SCATTER * lines.slope
        )
        return lines, scales & (np.abs(bias) <= _LARGEST_BIAS * lines.slope)

    def _no_fits(self) -> _Fits:
        count = len(self.logs)
        return _Fits(np.full(count, np.nan), np.full((count, 2), np.nan), np.zeros(count, bool))


def _best_plateau(fits: _Fits) -> NDArray[np.intp]:
    """The rows of the level run of slopes that rests on the widest scaling regions."""
    rows = np.flatnonzero(fits.scales)
    shortest = min(max(len(fits.slopes) // 4, 3), 5)
    runs = [rows[first:end] for first in range(len(rows)) for end in range(first + shortest, len(rows) + 1)]
    widths = np.diff(np.log(fits.ranges))[:, 0]
    runs.sort(key=lambda run: -np.square(widths[run]).sum().round(6))
    return next((run for run in runs if _is_level(run + 1, fits.slopes[run], fits.ranges[run])), rows[:0])


def _is_level(dimensions: NDArray[np.intp], slopes: NDArray[np.float64], ranges: NDArray[np.float64]) -> bool:
    level = slopes.mean()
    # Any slope looks level over a short run of high m.
    if np.ptp(slopes) > _LARGEST_SPREAD * level or dimensions[-1] < 1.5 * dimensions[0]:
        return False
    # Equal slopes at different radii, or for scattered m, are chance.
    if ranges[:, 0].max() * 1.5 > ranges[:, 1].min() or np.diff(dimensions).max() > 2:
        return False
    centred = dimensions - dimensions.mean()
    return bool(abs(centred @ slopes / (centred @ centred)) * np.ptp(dimensions) <= _LARGEST_RISE * level)


def _unsteadiness(integral: CorrelationIntegral, would_saturate: bool) -> str:
    if integral.amplitude.factor > (_LARGEST_CHANGE if would_saturate else _PLAIN_CHANGE):
        return integral.amplitude.course
    if would_saturate and integral.drift > _LARGEST_DRIFT:
        return "drifts"
    return "goes flat" if would_saturate and integral.quietest_slope < _QUIETEST_SLOPE else ""


def _objection(integral: CorrelationIntegral, fits: _Fits, plateau: NDArray[np.intp]) -> str:
    """Why no dimension can be given, or nothing."""
    if not fits.scales.any():
        return "No scaling region"
    if not plateau.size:
        return "No saturation with m"
    level, top = np.median(fits.slopes[plateau]), plateau[-1]
    if top * integral.lag < integral.correlation_time and top < len(fits.slopes) - 1:
        return "No saturation with m: the vectors span too little time, so raise the lag"
    radius = math.sqrt(fits.ranges[top].prod())
    if level > _LARGEST_SHARE_OF_NOISE * noise_slope(integral.covariance[: top + 1, : top + 1], radius):
        return "No saturation with m beyond what noise with this spectrum shows"
    if integral.kurtosis > _LARGEST_KURTOSIS:
        return "No dimension, as a few large events dominate the signal"
    # Eckmann and Ruelle's limit, 2 log10 N
    if level > math.log10(2 * integral.pairs[top]):
        return "Too few samples for a dimension this high"
    return ""
