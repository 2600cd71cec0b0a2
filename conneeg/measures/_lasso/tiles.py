"""Hermitian matrices as the 8 x 8 tiles of their lower triangle, and a quick inverse in that form.

A tiled matrix is parts x entries: the real part and, if complex, the imaginary part, each tile after
tile, row by row. Tiles on the diagonal are stored whole. Every loop then runs over half the matrix
in full SIMD registers; LAPACK spends most of its time on overhead at the size of an EEG montage.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

SIDE = 8
AREA = SIDE * SIDE

Tiled = NDArray[np.floating[Any]]

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,  # the kernels allocate nothing, and counting references would slow them
}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep on disk."""
    return cast(Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))


def helper(function: Function) -> Function:
    """Compile for the use of kernels alone, which is quicker."""
    options: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


class Tiling:
    """Converts stacks of M x M matrices. M is filled up to whole tiles with unconnected channels."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.blocks = -(-size // SIDE)
        block_rows, block_columns = np.tril_indices(self.blocks)
        within = np.arange(AREA)
        self.rows = (SIDE * block_rows[:, None] + within // SIDE).ravel()
        self.columns = (SIDE * block_columns[:, None] + within % SIDE).ravel()
        self.copies = np.repeat(np.where(block_rows == block_columns, 1, 2), AREA)
        self.diagonal = np.flatnonzero(self.rows == self.columns)
        entry = np.empty((SIDE * self.blocks,) * 2, np.intp)
        entry[self.columns, self.rows] = np.arange(len(self.rows))
        self._entry = np.where(np.tri(size, dtype=bool), entry.T[:size, :size], entry[:size, :size])
        self._imaginary_sign = np.sign(np.subtract.outer(range(size), range(size))).astype(np.int8)

    def pack(self, matrices: NDArray[Any], filler: float = 0.0) -> Tiled:
        """N x M x M to N x parts x entries, with `filler` on the diagonal of the added channels."""
        added = SIDE * self.blocks - self.size
        entries = np.pad(matrices, ((0, 0), (0, added), (0, added)))[:, self.rows, self.columns]
        entries[:, self.diagonal[self.size :]] = filler
        parts = [entries.real, entries.imag] if np.iscomplexobj(entries) else [entries]
        return np.ascontiguousarray(np.stack(parts, axis=1))

    def unpack(self, tiled: Tiled) -> NDArray[Any]:
        if tiled.shape[1] == 1:
            return tiled[:, 0].take(self._entry, axis=1)
        entries = np.empty(tiled[:, 0].shape, np.result_type(tiled, np.complex64))
        entries.real, entries.imag = tiled[:, 0], tiled[:, 1]
        matrices = entries.take(self._entry, axis=1)
        matrices.imag *= self._imaginary_sign
        return matrices


@kernel
def negated_inverses(first: Tiled, second: Tiled, blocks: int, work: Tiled, inverses: Tiled) -> bool:
    """Write `-(first + second)⁻¹` for stacks of matrices. False unless every sum is positive definite.

    `work` has room for two rows of tiles.
    """
    for n in range(len(inverses)):
        for part in range(inverses.shape[1]):
            total, left, right = inverses[n, part], first[n, part], second[n, part]
            for e in range(len(total)):
                total[e] = left[e] + right[e]
        if not _sweep(inverses[n], blocks, work[0], work[1]):
            return False
    return True


@helper
def _sweep(matrix: Tiled, blocks: int, panel: Tiled, solved: Tiled) -> bool:
    """Turn A into -A⁻¹ in place: Gauss-Jordan elimination in its symmetric form, a tile at a time."""
    for pivot in range(blocks):
        corner = _tile(pivot, pivot)
        if not _sweep_tile(matrix, corner):
            return False
        for block in range(blocks):
            if block != pivot:
                _copy_tile(panel, block, matrix, _tile(pivot, block), block > pivot)
                _subtract_product(solved, block, False, matrix, corner, panel, block)
                _copy_tile(matrix, _tile(pivot, block), solved, block, block > pivot)
        for row in range(blocks):
            for column in range(row + 1):
                if row != pivot and column != pivot:
                    _subtract_product(matrix, _tile(row, column), True, panel, row, solved, column)
    for block in range(blocks):
        _symmetrize_tile(matrix, _tile(block, block))
    return True


@helper
def _tile(row: int, column: int) -> int:
    high = max(row, column)
    return high * (high + 1) // 2 + min(row, column)


@helper
def _copy_tile(target: Tiled, to: int, source: Tiled, tile: int, conjugate_transpose: bool) -> None:
    for part in range(len(target)):
        written, read = target[part, AREA * to :], source[part, AREA * tile :]
        if conjugate_transpose:
            for i in range(SIDE):
                for j in range(SIDE):
                    written[SIDE * i + j] = -read[SIDE * j + i] if part else read[SIDE * j + i]
        else:
            for entry in range(AREA):
                written[entry] = read[entry]


@helper
def _symmetrize_tile(matrix: Tiled, tile: int) -> None:
    """Rounding leaves the two halves slightly apart, and an iteration could amplify that."""
    for part in range(len(matrix)):
        entries = matrix[part, AREA * tile :]
        for i in range(SIDE):
            for j in range(i + 1):
                lower = entries[SIDE * i + j]
                entries[SIDE * j + i] = (-lower if j < i else 0) if part else lower


@helper
def _sweep_tile(matrix: Tiled, tile: int) -> bool:
    """`_sweep` of one tile on the diagonal."""
    is_complex = len(matrix) == 2
    real, imaginary = matrix[0, AREA * tile :], matrix[-1, AREA * tile :]
    for k in range(SIDE):
        pivot = real[SIDE * k + k]
        if not pivot > 0:
            return False
        scale = np.reciprocal(pivot)
        for i in range(SIDE):
            if i == k:
                continue
            a, b = real[SIDE * i + k] * scale, imaginary[SIDE * i + k] * scale
            if is_complex:
                for j in range(SIDE):
                    c, d = real[SIDE * k + j], imaginary[SIDE * k + j]
                    real[SIDE * i + j] -= a * c - b * d
                    imaginary[SIDE * i + j] -= a * d + b * c
                imaginary[SIDE * i + k] = b
            else:
                for j in range(SIDE):
                    real[SIDE * i + j] -= a * real[SIDE * k + j]
            real[SIDE * i + k] = a
        for part in range(len(matrix)):
            for j in range(SIDE):
                matrix[part, AREA * tile + SIDE * k + j] *= scale
        real[SIDE * k + k] = -scale
    return True


@helper
def _subtract_product(target: Tiled, to: int, keep: bool, left: Tiled, i: int, right: Tiled, j: int) -> None:
    """On tiles: `target[to] = keep · target[to] - left[i]ᴴ right[j]`."""
    _real_product(target, (0, to), keep, -1.0, left, (0, i), right, (0, j))
    if len(target) == 2:
        _real_product(target, (0, to), True, -1.0, left, (1, i), right, (1, j))
        _real_product(target, (1, to), keep, -1.0, left, (0, i), right, (1, j))
        _real_product(target, (1, to), True, 1.0, left, (1, i), right, (0, j))


def _declare_real_product(
    _: Any, target: Any, to: Any, keep: Any, sign: Any, left: Any, i: Any, right: Any, j: Any
) -> Any:
    """`target = keep · target + sign · leftᵀ right` on the first tile of each array, one row a register.

    Numba does not vectorize loops this short. LLVM maps these vectors to whatever the processor has.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        code: Any = cgutils  # untyped
        number = context.get_value_type(target.dtype)
        row_type = ir.VectorType(number, SIDE)

        def tile(argument: int) -> Any:
            array = context.make_array(target)(context, builder, values[argument])
            part, index = code.unpack_tuple(builder, values[argument + 1])
            start = [part, builder.mul(index, index.type(AREA))]
            return code.get_item_pointer(context, builder, target, array, start)

        out, first, second = tile(0), tile(4), tile(6)

        def row(data: Any, index: int) -> Any:
            return builder.bitcast(code.gep(builder, data, SIDE * index), row_type.as_pointer())

        def spread(value: Any) -> Any:
            lane = builder.insert_element(row_type(None), value, code.int32_t(0))
            return builder.shuffle_vector(lane, lane, ir.VectorType(code.int32_t, SIDE)(None))

        signs = spread(builder.fptrunc(values[3], number))
        sums = [
            builder.select(values[2], builder.load(row(out, i), align=4), row_type(None)) for i in range(SIDE)
        ]
        for k in range(SIDE):
            factors = builder.fmul(signs, builder.load(row(second, k), align=4))
            for i in range(SIDE):
                weights = spread(builder.load(code.gep(builder, first, SIDE * k + i)))
                product = builder.fmul(weights, factors, flags=["contract"])
                sums[i] = builder.fadd(sums[i], product, flags=["contract"])
        for i in range(SIDE):
            builder.store(sums[i], row(out, i), align=4)

    place = cast(Any, numba.types).UniTuple(numba.intp, 2)
    return numba.void(target, place, numba.boolean, numba.float64, left, place, right, place), generate


_real_product: Any = intrinsic(_declare_real_product)
