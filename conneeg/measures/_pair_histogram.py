"""Both correlation integrals from one pass over the pairs of delay vectors.

The upper 16 bits of a squared distance in single precision name its *cell*, 0.4 % wide in distance.
A cell that holds a radius is split there into two *slots*, so the classic count has no binning
error. Each slot also sums the lower 16 bits, which gives its mean distance for the modified kernel.
"""

import math
from collections.abc import Iterator

import numba
import numpy as np
from numpy.typing import NDArray

from conneeg.measures.parallel import map_in_threads, thread_count

# One 64-bit addition updates a slot: the count sits above the sum of the lower bits.
_COUNT_SHIFT = 40
_PAIRS_PER_JOB = 2**23
_SERIES_TERMS = 10


def kernel_sums(
    samples: NDArray[np.float64], radii: NDArray[np.float64], dimensions: int, lag: int, offsets: range
) -> NDArray[np.float64]:
    """Sum `[d ≤ r]` and `exp(-d / r) [d ≤ r]` over the pairs that lie `offsets` samples apart.

    `radii` ascend. Returns 2 x dimensions x radii.
    """
    farthest = 2 * np.ptp(samples) * math.sqrt(dimensions)
    limits = np.clip(radii, farthest * 2.0**-60, farthest)
    # A power of two keeps ties exact. This one puts the smallest radius near the low end of single
    # precision, so that the table of cells starts at zero and is still short.
    scale = 2.0 ** (-50 - math.frexp(limits[0])[1])
    limit_bits = _squared_bits(limits * scale)
    cell_count = int(_squared_bits(np.array([farthest * scale]))[0] >> 16) + 1
    sums = np.empty((2, dimensions, len(radii)))
    for chosen in _groups_without_shared_cells(limit_bits):
        cells = limit_bits[chosen] >> 16
        splits = np.full(cell_count, np.iinfo(np.uint32).max, np.uint32)
        splits[cells] = limit_bits[chosen]
        counts, low_bits = _histogram(samples * scale, splits, dimensions, lag, offsets)
        for row in range(dimensions):
            sums[:, row, chosen] = _sums_up_to(2 * cells, radii[chosen] * scale, counts[row], low_bits[row])
    return sums


def _squared_bits(distances: NDArray[np.float64]) -> NDArray[np.uint32]:
    return np.square(distances).astype(np.float32).view(np.uint32)


def _groups_without_shared_cells(limit_bits: NDArray[np.uint32]) -> Iterator[NDArray[np.bool_]]:
    """A cell can be split once, so radii closer than its width need passes of their own."""
    distinct, position = np.unique(limit_bits, return_inverse=True)
    rank_in_cell = np.arange(len(distinct)) - np.searchsorted(distinct >> 16, distinct >> 16)
    for rank in range(rank_in_cell.max() + 1):
        yield rank_in_cell[position] == rank


def _histogram(
    samples: NDArray[np.float64], splits: NDArray[np.uint32], dimensions: int, lag: int, offsets: range
) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    """Count and sum of lower bits, each dimensions x slots."""
    pairs = len(offsets) * (len(samples) - (offsets.start + offsets.stop - 1) / 2)
    threads = thread_count() if pairs > _PAIRS_PER_JOB / 32 else 1
    jobs = threads * max(1, math.ceil(pairs / _PAIRS_PER_JOB / threads))

    def run(job: int) -> NDArray[np.uint64]:
        slots = np.zeros((dimensions, 2 * len(splits)), np.uint64)
        _fill_slots(samples, np.arange(offsets.start + job, offsets.stop, jobs), lag, splits, slots)
        return slots

    counts, low_bits = np.zeros((2, dimensions, 2 * len(splits)), np.uint64)
    for slots in map_in_threads(run, range(jobs)):
        counts += slots >> np.uint64(_COUNT_SHIFT)
        low_bits += slots & np.uint64(2**_COUNT_SHIFT - 1)
    return counts, low_bits


@numba.njit(nogil=True, cache=True)
def _fill_slots(
    samples: NDArray[np.float64],
    offsets: NDArray[np.int64],
    lag: int,
    splits: NDArray[np.uint32],
    slots: NDArray[np.uint64],
) -> None:
    """Walk the diagonals of the distance matrix, where each further dimension adds one shifted term."""
    terms = np.empty(len(samples), np.float32)
    squared = np.empty(len(samples), np.float32)
    bits = squared.view(np.uint32)
    for offset in offsets:
        later = samples[offset:]
        for i in range(len(later)):
            terms[i] = (later[i] - samples[i]) ** 2
            squared[i] = 0
        for dimension in range(len(slots)):
            added = terms[dimension * lag : len(later)]
            row = slots[dimension]
            for i in range(len(added)):
                squared[i] += added[i]
            for i in range(len(added)):
                cell = np.uint64(bits[i]) >> np.uint64(16)
                slot = cell + cell + np.uint64(bits[i] > splits[cell])
                row[slot] += np.uint64(np.uint16(bits[i])) | np.uint64(1 << _COUNT_SHIFT)


def _sums_up_to(
    last_slots: NDArray[np.uint32],
    radii: NDArray[np.float64],
    counts: NDArray[np.uint64],
    low_bits: NDArray[np.uint64],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Both sums for one dimension. As `d ≤ r`, a short power series of `exp(-d / r)` serves all radii."""
    filled = np.flatnonzero(counts > 0)
    mean_bits = (filled // 2 << 16) + np.rint(low_bits[filled] / counts[filled])
    distances = np.sqrt(mean_bits.astype(np.uint32).view(np.float32), dtype=np.float64)
    moments = np.zeros((_SERIES_TERMS, len(filled) + 1))
    moments[0, 1:] = counts[filled]
    for order in range(1, _SERIES_TERMS):
        moments[order, 1:] = moments[order - 1, 1:] * distances / -order
    totals = moments.cumsum(axis=1)[:, np.searchsorted(filled, last_slots, side="right")]
    modified = np.zeros(len(radii))
    for total in totals[::-1]:
        modified = total + modified / radii
    return totals[0], modified
