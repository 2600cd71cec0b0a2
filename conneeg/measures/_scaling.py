"""Straight stretches of log C against log r."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MOST_RADII = 64


class Lines(NamedTuple):
    """Least-squares lines through stretches of curves. The last three are stretches x curves."""

    members: NDArray[np.bool_]
    """Stretches x radii."""
    ends: NDArray[np.float64]
    """Stretches x 2: the first and the last ln r."""
    slope: NDArray[np.float64]
    bend: NDArray[np.float64]
    """How much the slope of a fitted parabola changes from end to end."""
    scatter: NDArray[np.float64]
    """The RMS residual, in ln C."""


def every_stretch(log_radii: NDArray[np.float64], shortest: float) -> NDArray[np.bool_]:
    """Stretches x radii: each run of 3 or more ascending radii that spans at least `shortest` in ln r.

    Of many radii, an evenly spaced choice takes part.
    """
    kept = np.arange(len(log_radii))
    if len(kept) > _MOST_RADII:
        grid = np.linspace(log_radii[0], log_radii[-1], _MOST_RADII)
        kept = np.unique(np.searchsorted(log_radii, grid))
    first, last = (kept[ends] for ends in np.triu_indices(len(kept), 2))
    is_long = log_radii[last] - log_radii[first] >= shortest
    members = np.zeros((is_long.sum(), len(log_radii)), bool)
    members[:, kept] = (kept >= first[is_long, None]) & (kept <= last[is_long, None])
    return members


def fit_lines(
    log_radii: NDArray[np.float64], log_curves: NDArray[np.float64], members: NDArray[np.bool_]
) -> Lines:
    """Fit every stretch of at least 3 radii on every curve (a row), through orthogonal polynomials."""
    counts = members.sum(axis=1, keepdims=True)

    def centred(values: NDArray[np.float64]) -> NDArray[np.float64]:
        deviations: NDArray[np.float64] = values - (values * members).sum(axis=1, keepdims=True) / counts
        return deviations * members

    linear = centred(log_radii)
    spread = np.vecdot(linear, linear)[:, None]
    square = centred(linear**2)
    square -= linear * np.vecdot(square, linear)[:, None] / spread
    slope = linear @ log_curves.T / spread
    curvature = square @ log_curves.T / np.vecdot(square, square)[:, None]
    variation = members @ (log_curves**2).T - (members @ log_curves.T) ** 2 / counts
    ends = np.column_stack(
        [np.where(members, log_radii, np.inf).min(axis=1), np.where(members, log_radii, -np.inf).max(axis=1)]
    )
    return Lines(
        members=members,
        ends=ends,
        slope=slope,
        bend=2 * np.abs(curvature) * np.diff(ends),
        scatter=np.sqrt(np.maximum(variation - slope**2 * spread, 0) / (counts - 2)),
    )


def noise_slope(covariance: NDArray[np.float64], radius: float) -> float:
    """The slope that Gaussian noise with this covariance has at a radius, by the saddle-point method.

    It counts the directions in which the noise reaches well beyond the radius.
    """
    variances = 2 * np.maximum(np.linalg.eigvalsh(covariance), 0) / radius**2
    low, high = 0.0, float(len(variances))
    while not math.isclose(low, high, abs_tol=1e-3):
        slope = (low + high) / 2
        low, high = (slope, high) if (variances / (1 + slope * variances)).sum() > 1 else (low, slope)
    return high
