"""Accelerated projected gradient ascent on the dual.

The gradient of ln det is the inverse, so a step costs one inverse a window where ADMM needs an
eigendecomposition. The momentum is 1, and is dropped whenever it points against the step.
"""

from concurrent.futures import Executor
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.measures._lasso import projection
from conneeg.measures._lasso.problem import Estimate, Problem, Stack
from conneeg.measures._lasso.tiles import AREA, Tiled, Tiling, negated_inverses
from conneeg.measures.parallel import thread_count

_PENALTY_CODES = {"frobenius": projection.FROBENIUS, "squared": projection.SQUARED, "l1": projection.L1}
# In units of the reciprocal curvature. With a momentum of 1, steps above 4/3 diverge.
_STEP = 1.15
# The curvature is estimated anew after this many steps, or when Ω's diagonal has changed by this factor.
_CURVATURE_LIFE, _CURVATURE_DRIFT = 50, 1.12
_LANCZOS_STEPS = 8
# A projection may be this inexact, as a share of the last residual.
_PROJECTION_SLACK = 0.1
# Fewer tile products than this are not worth waking a thread for.
_PRODUCTS_PER_THREAD = 15_000
_LARGEST_WEIGHT = 1e15


class DualAscent:
    """The state of the iteration, in tiled form and in the words of `projection`.

    Attributes:
        residual: The weighted square of the last step, which is 0 at the optimum.
        caution: Divides the step size.
    """

    def __init__(self, problem: Problem, number: type[np.floating[Any]], pool: Executor) -> None:
        """Stand at the problem's starting point, and compute in the precision of `number`."""
        self.problem, self.number, self._pool = problem, number, pool
        self.residual, self.caution = np.inf, 1.0
        self._tiling = Tiling(problem.matrices.shape[1])
        self._matrices = self._tiling.pack(problem.matrices, filler=1.0).astype(number)
        self._shifts = -number(problem.first_shrinkage) * self._matrices
        self._shifts[:, :, self._tiling.diagonal] = 0
        self._links = np.zeros((len(self._shifts) + 1, *self._shifts.shape[1:]), number)
        self._spare_shifts, self._spare_links = self._shifts.copy(), self._links.copy()
        self._definite_shifts = self._shifts.copy()
        self._space = self._workspace()
        self._shares = self._shares_of_threads()
        self._random = np.random.default_rng(0)
        self._has_momentum, self._failures = False, 0
        self._curvature_age, self._curvature_diagonal = _CURVATURE_LIFE, np.ones(1, number)

    def in_double_precision(self) -> "DualAscent":
        """An ascent that goes on from here."""
        ascent = DualAscent(self.problem, np.float64, self._pool)
        ascent._shifts[:], ascent._links[:] = self._shifts, self._links
        ascent._space.sparse[:] = self._space.sparse
        return ascent

    def step(self) -> None:
        """Advance, or step back if the point ahead is not positive definite."""
        point, links = self._spare_shifts, self._spare_links
        momentum = self.number(self._has_momentum)
        projection.extrapolate(self._shifts.ravel(), point.ravel(), momentum)
        projection.extrapolate(self._links.ravel(), links.ravel(), momentum)
        if not self._invert(point):
            self._retreat()
            return
        self._definite_shifts[:] = point
        self._update_curvature()
        slack = _PROJECTION_SLACK * self.residual
        self.residual, alignment = projection.ascend(self._space, point, links, self._shifts, slack)
        self._spare_shifts, self._shifts = self._shifts, point
        self._spare_links, self._links = self._links, links
        self._has_momentum = alignment > 0

    def estimate(self) -> Estimate:
        iterate = self._space.sparse, self._shifts, self._links[1:-1]
        return self.problem.certify(*(self._tiling.unpack(tiled.astype(np.float64)) for tiled in iterate))

    def _workspace(self) -> projection.Workspace:
        tiling, number = self._tiling, self.number
        count, _, entries = self._shifts.shape
        sparsity = np.minimum(self.problem.sparsity, _LARGEST_WEIGHT)
        limits = np.empty((count, entries), number)
        limits[:] = tiling.pack(sparsity)[:, 0] if sparsity.ndim else sparsity
        limits[:, tiling.diagonal] = 0
        return projection.Workspace(
            penalty=_PENALTY_CODES[self.problem.penalty],
            smoothness=number(min(self.problem.smoothness, _LARGEST_WEIGHT)),
            limits=limits,
            copies=tiling.copies.astype(number),
            curvature=np.empty((count, entries), number),
            negated_gradient=np.empty_like(self._shifts),
            target=np.empty_like(self._shifts),
            sparse=np.zeros_like(self._shifts),
            multipliers=np.zeros(count, number),
            rows=np.empty((5, entries), number),
        )

    def _shares_of_threads(self) -> list[slice]:
        count, parts, _ = self._shifts.shape
        products = count * parts**2 * self._tiling.blocks**3 // 2
        threads = max(1, min(thread_count(), count, products // _PRODUCTS_PER_THREAD))
        return [slice(*ends) for ends in pairwise(count * k // threads for k in range(threads + 1))]

    def _invert(self, point: Tiled) -> bool:
        blocks, inverses = self._tiling.blocks, self._space.negated_gradient

        def invert(windows: slice) -> bool:
            work = np.empty((2, point.shape[1], AREA * blocks), self.number)
            return negated_inverses(self._matrices[windows], point[windows], blocks, work, inverses[windows])

        others = [self._pool.submit(invert, windows) for windows in self._shares[1:]]
        return all([invert(self._shares[0]), *(other.result() for other in others)])

    def _retreat(self) -> None:
        if not self._has_momentum:
            self._shifts += self._definite_shifts
            self._shifts /= 2
            self._failures += 1
        self._has_momentum, self._curvature_age = False, _CURVATURE_LIFE

    def _update_curvature(self) -> None:
        """The Hessian is Ω ⊗ Ω: at most `Ω_ii Ω_jj` times the squared norm of Ω with a unit diagonal."""
        tiling, space = self._tiling, self._space
        diagonal = -space.negated_gradient[:, 0, tiling.diagonal]
        drift = diagonal / self._curvature_diagonal
        self._curvature_age += 1
        if self._curvature_age < _CURVATURE_LIFE and max(drift.max(), 1 / drift.min()) < _CURVATURE_DRIFT:
            return
        scale = 1 / np.sqrt(diagonal[:, : tiling.size])
        norms = _spectral_norms(tiling.unpack(space.negated_gradient), scale, self._random)
        step = _STEP / self.caution / (1 + self._failures)
        roots = (diagonal * norms[:, None] / np.sqrt(step)).astype(self.number)
        np.multiply(roots.take(tiling.rows, axis=1), roots.take(tiling.columns, axis=1), out=space.curvature)
        self._curvature_age, self._curvature_diagonal = 0, diagonal
        self._failures //= 2


def _spectral_norms(matrices: Stack, scale: Tiled, random: np.random.Generator) -> NDArray[np.float64]:
    """Of each `diag(scale) · matrix · diag(scale)`, slightly too low, from a few Lanczos steps."""
    count, size = scale.shape
    steps = min(_LANCZOS_STEPS, size)
    tridiagonal = np.zeros((count, steps, steps))
    vector = random.standard_normal((count, size)).astype(matrices.dtype)
    vector /= np.linalg.norm(vector, axis=1, keepdims=True)
    behind = np.zeros_like(vector)
    for k in range(steps):
        image = scale * (matrices @ (scale * vector)[..., None])[..., 0] - behind
        along = np.vecdot(vector, image).real[:, None]
        image -= along * vector
        across = np.sqrt(np.vecdot(image, image).real)[:, None]
        tridiagonal[:, k, k : k + 1] = along
        tridiagonal[:, k + 1 : k + 2, k] = across
        behind, vector = across * vector, image / np.maximum(across, 1e-3)
    norms: NDArray[np.float64] = np.abs(np.linalg.eigvalsh(tridiagonal)).max(axis=1)
    return np.maximum(norms, 1.0)
