"""Distances of randomly drawn pairs of delay vectors: a correlation integral at one m in a millisecond."""

import numba
import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MeasureError


def draw_pairs(starts: NDArray[np.intp], theiler: int, count: int, seed: int) -> NDArray[np.intp]:
    """2 x pairs: first samples of vectors, taken from `starts` and more than `theiler` apart."""
    if len(starts) < 2 or np.ptp(starts) < 1.5 * theiler:
        raise MeasureError("The signal is too short for this lag and Theiler window. Take a longer span.")
    # Every vector takes part equally often, which leaves less to chance.
    first = np.resize(starts, count)
    second = starts[np.random.default_rng(seed).integers(len(starts), size=count)]
    is_distant = np.abs(first - second) > theiler
    return np.stack([first[is_distant], second[is_distant]])


def distances(
    samples: NDArray[np.float64], pairs: NDArray[np.intp], dimension: int, lag: int
) -> NDArray[np.float32]:
    found = np.empty(pairs.shape[1], np.float32)
    _fill(np.ascontiguousarray(samples), pairs, dimension, lag, found)
    return found


@numba.njit(nogil=True, cache=True, fastmath=True)
def _fill(
    samples: NDArray[np.float64],
    pairs: NDArray[np.intp],
    dimension: int,
    lag: int,
    found: NDArray[np.float32],
) -> None:
    for pair in range(len(found)):
        total = 0.0
        for step in range(dimension):
            # Unsigned indices spare the check for negative ones.
            one, other = np.uint64(pairs[0, pair] + step * lag), np.uint64(pairs[1, pair] + step * lag)
            total += (samples[one] - samples[other]) ** 2
        found[pair] = np.sqrt(total)
