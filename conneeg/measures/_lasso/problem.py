"""The objective, its dual, and the gap between them that proves how good an estimate is."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Penalty = Literal["frobenius", "squared", "l1"]
Stack = NDArray[Any]

# A gap of ε bounds the error of every partial by about √ε, so this one proves 1e-3.
TIGHTEST_GAP = 1e-6
# A link this close to its bound is on it, given that it was computed in single precision.
_ON_THE_BOUND = 1 - 1e-5


class Estimate(NamedTuple):
    precision: Stack
    objective: float
    gap: float


class Solution(NamedTuple):
    estimate: Estimate
    converged: bool
    iterations: int


@dataclass(frozen=True, eq=False)
class Problem:
    """N Hermitian matrices R with the weights λ and γ. λ is one number, or one for each entry.

    The dual is to maximize `Σ [ln det(R_n + U_n + V_n - V_{n+1}) + M] - Σ g*(V_n)`, where U has a
    zero diagonal and `|U_ij| ≤ λ`. For the squared penalty `g* = ‖V‖² / 4γ`. For the other two it is 0,
    with `‖V_n‖ ≤ γ` or `|V_ij| ≤ γ`. Any such U and V give a lower bound on the objective.
    """

    matrices: Stack
    sparsity: float | NDArray[np.float64]
    smoothness: float
    penalty: Penalty

    @cached_property
    def first_shrinkage(self) -> float:
        """The largest share of the off-diagonal entries that a feasible U can cancel: the starting point."""
        moduli = np.abs(self.matrices)
        np.einsum("nii->ni", moduli)[:] = 0
        shares = np.divide(self.sparsity, moduli, out=np.ones_like(moduli), where=moduli > self.sparsity)
        return float(shares.min())

    def shrunk_matrices(self) -> Stack:
        """R + U at the starting point. If these are positive definite, there is an optimum."""
        shrunk: Stack = self.matrices * (1 - self.first_shrinkage)
        np.einsum("nii->ni", shrunk)[:] = np.einsum("nii->ni", self.matrices)
        return shrunk

    def objective(self, precision: Stack) -> float:
        """Infinite unless every matrix is positive definite."""
        moduli = np.abs(precision)
        np.einsum("nii->ni", moduli)[:] = 0
        changes = self._sizes(np.diff(precision, axis=0)) ** (2 if self.penalty == "squared" else 1)
        misfit = np.vdot(self.matrices, precision).real - log_determinant(precision)
        return float(misfit + (self.sparsity * moduli).sum() + self.smoothness * changes.sum())

    def certify(self, precision: Stack, shifts: Stack, links: Stack) -> Estimate:
        """Make a primal and a dual iterate exactly feasible, and measure their gap.

        `shifts` are `U_n + V_n - V_{n+1}`, and `links` the N - 1 matrices V. All three are overwritten.
        """
        conjugate = 0.0
        if self.smoothness > 0 and self.penalty == "squared":
            conjugate = np.vdot(links, links).real / (4 * self.smoothness)
        elif self.smoothness > 0:
            sizes = self._sizes(links)
            is_slack = sizes < _ON_THE_BOUND * self.smoothness
            links *= self.smoothness / np.where(is_slack, self.smoothness, sizes)
            _fuse(precision, is_slack)
        shifts[1:] -= links
        shifts[:-1] += links
        dual = self._feasible_edges(shifts, precision)
        dual[1:] += links
        dual[:-1] -= links
        dual += self.matrices
        bound = log_determinant(dual) - conjugate
        if np.isinf(bound):
            bound = log_determinant(self.shrunk_matrices())
        bound += dual.shape[0] * dual.shape[1]
        objective = self._objective_once_definite(precision)
        return Estimate(precision, objective, max(objective - float(bound), 0.0))

    def _sizes(self, stack: Stack) -> NDArray[np.float64]:
        """The moduli of the entries for the l1 penalty, else the norm of each matrix, N x 1 x 1."""
        if self.penalty == "l1":
            return np.abs(stack)
        return np.sqrt([np.vdot(matrix, matrix).real for matrix in stack]).reshape(-1, 1, 1)

    def _feasible_edges(self, edges: Stack, precision: Stack) -> Stack:
        """U within its bound, and exactly on it wherever there is an edge."""
        moduli = np.abs(edges)
        is_on_bound = (moduli > self.sparsity) | ((precision != 0) & (moduli > self.sparsity / 2))
        edges *= np.divide(self.sparsity, moduli, out=np.ones_like(moduli), where=is_on_bound)
        np.einsum("nii->ni", edges)[:] = 0
        return edges

    def _objective_once_definite(self, precision: Stack) -> float:
        """An early iterate may be indefinite. Raising its diagonal cures that and keeps its zeros."""
        objective = self.objective(precision)
        if np.isinf(objective):
            values = np.linalg.eigvalsh(precision)
            lift = np.where(values[:, 0] > 0, 0, 0.01 * np.abs(values).max() - values[:, 0])
            np.einsum("nii->ni", precision)[:] += lift[:, None]
            objective = self.objective(precision)
        return objective


def log_determinant(stack: Stack) -> float:
    """Summed over the stack. Minus infinity unless every matrix is positive definite."""
    try:
        factors = np.linalg.cholesky(stack)
    except np.linalg.LinAlgError:
        return -np.inf
    return float(2 * np.log(np.einsum("nii->ni", factors).real).sum())


def _fuse(precision: Stack, is_slack: NDArray[np.bool_]) -> None:
    """Where a link is slack, the optimum does not change from one window to the next: make that exact.

    Each such run of windows gets its mean, or zero if any of them has no edge there.
    """
    joined = np.flatnonzero(is_slack.any(axis=(1, 2)))
    if joined.size == 0:
        return
    lengths = np.ones((len(precision), *is_slack.shape[1:]))
    is_edge = precision != 0
    for n in joined:
        precision[n + 1] += is_slack[n] * precision[n]
        lengths[n + 1] += is_slack[n] * lengths[n]
        is_edge[n + 1] &= is_edge[n] | ~is_slack[n]
    precision *= is_edge / lengths
    for n in joined[::-1]:
        np.copyto(precision[n], precision[n + 1], where=is_slack[n])
