"""Both correlation integrals from one pass over the pairs of delay vectors.

The upper bits of a squared distance in single precision name its *cell*, at most 0.4 % wide in
distance. A cell that holds a radius also tallies the pairs beyond it, so the classic count has no
binning error. A tally also sums the lower bits, which gives the mean distance for the modified kernel.
"""

import math
from collections.abc import Iterator

import numba
import numpy as np
from numpy.typing import NDArray

from conneeg.measures.parallel import map_in_threads, thread_count

_LOWER_BITS = 16
# One 64-bit addition updates a tally: the count sits above the sum of the lower bits.
_COUNT_SHIFT = 40
_PAIRS_PER_JOB = 2**23
_SERIES_TERMS = 11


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
    bits = np.square(np.append(limits, farthest) * scale).astype(np.float32).view(np.uint32)
    limit_bits, cell_count = bits[:-1], int(bits[-1] >> _LOWER_BITS) + 1
    moments = np.empty((_SERIES_TERMS, dimensions, len(radii)))
    for chosen in _groups_without_shared_cells(limit_bits):
        cells, position = np.unique(limit_bits[chosen] >> _LOWER_BITS, return_inverse=True)
        splits = np.full(cell_count, np.iinfo(np.uint32).max, np.uint32)
        splits[cells[position]] = limit_bits[chosen]
        moments[..., chosen] = _moments(samples * scale, splits, cells, dimensions, lag, offsets)[
            ..., position
        ]
    # As d ≤ r, a short power series of exp(-d / r) serves every radius.
    modified = np.zeros_like(moments[0])
    for order in reversed(range(_SERIES_TERMS)):
        modified = moments[order] - modified / (order + 1) / scale / radii
    return np.stack([moments[0], modified])


def _groups_without_shared_cells(limit_bits: NDArray[np.uint32]) -> Iterator[NDArray[np.bool_]]:
    """A cell can be split once, so radii closer than its width need passes of their own."""
    distinct, position = np.unique(limit_bits, return_inverse=True)
    cells = distinct >> _LOWER_BITS
    rank_in_cell = np.arange(len(cells)) - np.searchsorted(cells, cells)
    for rank in range(rank_in_cell.max() + 1):
        yield rank_in_cell[position] == rank


def _moments(
    samples: NDArray[np.float64],
    splits: NDArray[np.uint32],
    split_cells: NDArray[np.integer],
    dimensions: int,
    lag: int,
    offsets: range,
) -> NDArray[np.float64]:
    """`Σ dᵏ` over the pairs up to each split: k x dimensions x splits."""
    pairs = len(offsets) * (len(samples) - (offsets.start + offsets.stop - 1) / 2)
    threads = thread_count() if pairs > _PAIRS_PER_JOB / 32 else 1
    jobs = threads * max(1, math.ceil(pairs / _PAIRS_PER_JOB / threads))

    def run(job: int) -> NDArray[np.float64]:
        tallies, beyond = np.zeros((2, dimensions, len(splits)), np.uint64)
        work = np.empty((2, len(samples)), np.float32)
        _tally(
            samples, np.arange(offsets.start + job, offsets.stop, jobs), lag, splits, tallies, beyond, work
        )
        moments = np.empty((_SERIES_TERMS, dimensions, len(split_cells)))
        _sum_powers(tallies, beyond, split_cells, np.empty(_SERIES_TERMS), moments)
        return moments

    return sum(map_in_threads(run, range(jobs)), np.zeros(1))


@numba.njit(nogil=True, cache=True)
def _tally(
    samples: NDArray[np.float64],
    offsets: NDArray[np.int64],
    lag: int,
    splits: NDArray[np.uint32],
    tallies: NDArray[np.uint64],
    beyond: NDArray[np.uint64],
    work: NDArray[np.float32],
) -> None:
    """Walk the diagonals of the distance matrix, where each further dimension adds one shifted term."""
    terms, squared = work[0], work[1]
    bits = squared.view(np.uint32)
    for offset in offsets:
        later = samples[offset:]
        for i in range(len(later)):
            terms[i] = (later[i] - samples[i]) ** 2
            squared[i] = 0
        for dimension in range(len(tallies)):
            added, row, row_beyond = (
                terms[dimension * lag : len(later)],
                tallies[dimension],
                beyond[dimension],
            )
            for i in range(len(added)):
                squared[i] += added[i]
            for i in range(len(added)):
                value = np.uint64(bits[i])
                cell = value >> np.uint64(_LOWER_BITS)
                pair = value & np.uint64((1 << _LOWER_BITS) - 1) | np.uint64(1 << _COUNT_SHIFT)
                row[cell] += pair
                # A rare branch is quicker than an address that waits for this comparison.
                if value > splits[cell]:
                    row_beyond[cell] += pair


@numba.njit(nogil=True, cache=True, error_model="numpy")
def _sum_powers(
    tallies: NDArray[np.uint64],
    beyond: NDArray[np.uint64],
    split_cells: NDArray[np.integer],
    totals: NDArray[np.float64],
    moments: NDArray[np.float64],
) -> None:
    for dimension in range(len(tallies)):
        totals[:] = 0
        first = 0
        for column, last in enumerate(split_cells):
            # What lies beyond this split is left in the cell for the next one.
            tallies[dimension, last] -= beyond[dimension, last]
            for cell in range(first, last + 1):
                if tallies[dimension, cell]:
                    _add_powers(totals, cell, np.int64(tallies[dimension, cell]))
            tallies[dimension, last], first = beyond[dimension, last], last
            for order in range(_SERIES_TERMS):
                moments[order, dimension, column] = totals[order]


@numba.njit(inline="always")
def _add_powers(totals: NDArray[np.float64], cell: int, tally: np.int64) -> None:
    count, lower_bits = tally >> _COUNT_SHIFT, tally & (1 << _COUNT_SHIFT) - 1
    mean = np.uint32((cell << _LOWER_BITS) + lower_bits // count).view(np.float32)
    distance, power = math.sqrt(mean), float(count)
    for order in range(_SERIES_TERMS):
        totals[order] += power
        power *= distance
