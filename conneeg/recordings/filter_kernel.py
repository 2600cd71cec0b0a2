"""Second-order sections run forwards and backwards, compiled."""

import numba
import numpy as np
from numpy.typing import NDArray

# Channels filtered side by side, which lets the compiler use vector instructions.
_LANES = 16
# Samples turned from lanes back into rows at a time: few enough for the fastest cache.
_TILE = 64


@numba.njit(cache=True, nogil=True)
def filter_rows(
    samples: NDArray[np.float64],
    sections: NDArray[np.float64],
    steady_state: NDArray[np.float64],
    before: int,
    after: int,
) -> NDArray[np.bool_]:
    """Filter in place; rows with a sample that is not finite are left alone, and flagged."""
    rows, length = samples.shape
    skipped = np.zeros(rows, np.bool_)
    work = np.empty((before + length + after, min(_LANES, rows)))
    for top in range(0, rows, _LANES):
        group = samples[top : top + _LANES]
        for time in range(len(work)):
            mirrored = np.uint64(length - 1 - abs(length - 1 - abs(time - before)))
            for lane in range(len(group)):
                work[time, lane] = group[lane, mirrored]
        _sweep(work, sections, steady_state, 0, 1)
        _sweep(work, sections, steady_state, len(work) - 1, -1)
        for lane in range(len(group)):
            skipped[top + lane] = not np.isfinite(work[0, lane])
        for first in range(0, length, _TILE):
            tile = work[before + first : before + min(first + _TILE, length)]
            for lane in range(len(group)):
                if not skipped[top + lane]:
                    target = group[lane, first:]
                    for time in range(len(tile)):
                        target[time] = tile[time, lane]
    return skipped


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _sweep(
    work: NDArray[np.float64],
    sections: NDArray[np.float64],
    steady_state: NDArray[np.float64],
    origin: int,
    direction: int,
) -> None:
    length, lanes = work.shape
    near = np.outer(steady_state[:, 0], work[origin])
    far = np.outer(steady_state[:, 1], work[origin])
    for step in range(length):
        time = np.uint64(origin + direction * step)
        for index in range(len(sections)):
            b0, b1, b2 = sections[index, 0], sections[index, 1], sections[index, 2]
            a1, a2 = sections[index, 4], sections[index, 5]
            for lane in range(lanes):
                given = work[time, lane]
                filtered = b0 * given + near[index, lane]
                near[index, lane] = b1 * given - a1 * filtered + far[index, lane]
                far[index, lane] = b2 * given - a2 * filtered
                work[time, lane] = filtered
