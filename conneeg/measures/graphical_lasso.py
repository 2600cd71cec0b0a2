"""The time-varying graphical lasso (Frusque, Gonçalves, Borgnat and Jung, ICASSP 2020)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_hermitian, as_numbers, require_not_negative, require_whole_number
from conneeg.measures._lasso.problem import TIGHTEST_GAP, Penalty, Problem, Solution, Stack, log_determinant
from conneeg.measures.parallel import single_threaded_blas

__all__ = ["GraphicalLasso", "Penalty", "time_varying_graphical_lasso"]

# Below this share of the largest, an eigenvalue may be mere rounding.
_SINGULAR = 1e-8
_NEGLIGIBLE_WEIGHT = 1e-12


@dataclass(frozen=True, eq=False)
class GraphicalLasso:
    """Sparse precision matrices Ω of N windows and M channels.

    Attributes:
        precision: N x M x M, positive definite. Absent edges are exact zeros.
        partial: N x M x M with a diagonal of 1. For complex input the pPLV `|Ω_ij| / √(Ω_ii Ω_jj)`,
            for real input the partial correlation `-Ω_ij / √(Ω_ii Ω_jj)`.
        converged: Whether the duality gap reached the tolerance.
        duality_gap: A proven bound on how far `objective` lies above its minimum.
        objective: Its value at `precision`.
    """

    precision: NDArray[Any]
    partial: NDArray[np.float64]
    converged: bool
    duality_gap: float
    iterations: int
    objective: float


def time_varying_graphical_lasso(
    matrices: ArrayLike,
    sparsity: float | NDArray[np.float64] = 0.3,
    smoothness: float = 1.0,
    penalty: Penalty = "frobenius",
    *,
    tolerance: float | None = None,
    max_iterations: int = 5000,
    progress: Callable[[float], None] | None = None,
) -> GraphicalLasso:
    """Find the direct links between channels in each window, few and slow to change.

    Minimizes `Σ_n [-ln det Ω_n + tr(Ω_n R_n) + λ Σ_{i≠j} |Ω_n,ij|] + γ Σ_n g(Ω_n - Ω_{n-1})`.

    Args:
        matrices: N x M x M: complex from `phase_synchrony`, or real from `correlation_matrix`.
            They may be singular if λ > 0.
        sparsity: λ: one number, or N x M x M symmetric ones, for each window and pair.
        smoothness: γ.
        penalty: g: the Frobenius norm, its square, or the sum of the entries' moduli.
        tolerance: The duality gap at which to stop. By default it is 1e-6 to 1e-4, wider with more
            edges, and brings every partial within 1e-3 of the optimum.
        max_iterations: Stop here at the latest. About 25 give a preview.
        progress: Called every few iterations with the share done. An exception it raises ends the solve.
    """
    _check_settings(smoothness, penalty, tolerance, max_iterations)
    stack = _as_stack(matrices)
    _check_sparsity(sparsity, stack.shape)
    report = progress or (lambda fraction: None)
    # The solver works on matrices with a mean diagonal of 1, to stay in the range of single precision.
    unit = float(np.einsum("nii->ni", stack).real.mean())
    weight = smoothness / unit ** (2 if penalty == "squared" else 1)
    is_coupled = len(stack) > 1 and weight > _NEGLIGIBLE_WEIGHT
    problem = Problem(stack / unit, sparsity / unit, weight if is_coupled else 0.0, penalty)
    with single_threaded_blas():
        _require_optimum(problem)
        estimate, converged, iterations = _solve(problem, tolerance, max_iterations, report)
    report(1.0)
    return GraphicalLasso(
        precision=estimate.precision / unit,
        partial=_partial(estimate.precision),
        converged=converged,
        duality_gap=estimate.gap,
        iterations=iterations,
        objective=estimate.objective + stack.shape[0] * stack.shape[1] * math.log(unit),
    )


def _solve(
    problem: Problem, tolerance: float | None, max_iterations: int, progress: Callable[[float], None]
) -> Solution:
    if not np.any(problem.sparsity) and problem.smoothness == 0:
        inverse = np.linalg.inv(problem.matrices)
        inverse = (inverse + inverse.conj().mT) / 2
        estimate = problem.certify(inverse, np.zeros_like(inverse), np.zeros_like(inverse[1:]))
        return Solution(estimate, estimate.gap <= (TIGHTEST_GAP if tolerance is None else tolerance), 0)
    from conneeg.measures._lasso.solver import solve  # Numba is slow to import

    return solve(problem, tolerance, max_iterations, progress)


def _partial(precision: Stack) -> NDArray[np.float64]:
    scale = np.sqrt(np.einsum("nii->ni", precision).real)
    links = np.abs(precision) if np.iscomplexobj(precision) else 0.0 - precision
    partial: NDArray[np.float64] = links / (scale[:, :, None] * scale[:, None, :])
    np.einsum("nii->ni", partial)[:] = 1
    return partial


def _check_sparsity(sparsity: float | NDArray[np.float64], shape: tuple[int, ...]) -> None:
    if not isinstance(sparsity, np.ndarray) or not sparsity.ndim:
        require_not_negative(cast(float, sparsity), "The sparsity λ")
    elif sparsity.shape != shape:
        raise MeasureError(f"The sparsity λ must be one number, or of shape {shape}, not {sparsity.shape}.")
    elif not (np.isfinite(sparsity) & (sparsity >= 0) & (sparsity == sparsity.mT)).all():
        raise MeasureError("The sparsity λ must be symmetric, finite and not negative.")


def _check_settings(smoothness: float, penalty: str, tolerance: float | None, max_iterations: int) -> None:
    require_not_negative(smoothness, "The smoothness γ")
    require_whole_number(max_iterations, "The number of iterations", 1)
    if tolerance is not None:
        require_not_negative(tolerance, "The tolerance")
    if penalty not in get_args(Penalty):
        raise MeasureError(f"The penalty must be one of {', '.join(get_args(Penalty))}, not {penalty!r}.")


def _as_stack(matrices: ArrayLike) -> Stack:
    stack = as_numbers(matrices, "matrices")
    if stack.ndim != 3 or stack.shape[1] != stack.shape[2] or stack.size == 0:
        raise MeasureError(
            f"The matrices must be windows x channels x channels, not of shape {stack.shape}. "
            "For one window, pass [matrix]."
        )
    stack = as_hermitian(stack)
    if (np.einsum("nii->ni", stack).real <= 0).any():
        raise MeasureError("Every diagonal entry must be above 0. Leave flat channels out.")
    return stack


def _require_optimum(problem: Problem) -> None:
    start = problem.shrunk_matrices()
    if problem.first_shrinkage > 1e-4 and log_determinant(start) > -math.inf:
        return
    scale = np.sqrt(np.einsum("nii->ni", start).real)
    values = np.linalg.eigvalsh(start / (scale[:, :, None] * scale[:, None, :]))
    shares = values[:, 0] / values[:, -1]
    window = int(shares.argmin())
    if shares[window] < -1e-5:
        raise MeasureError(
            f"Matrix {window + 1} has a negative eigenvalue, which no correlation or phase synchrony matrix "
            "has. For pPLV, pass the complex matrix and not its modulus."
        )
    if shares[window] < _SINGULAR:
        raise MeasureError(
            f"Matrix {window + 1} is singular, as with an average reference or fewer samples than channels, "
            "so it has no inverse to find without sparsity. Raise λ."
        )
