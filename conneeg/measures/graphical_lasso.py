"""The time-varying graphical lasso (Frusque, Gonçalves, Borgnat and Jung, ICASSP 2020)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_hermitian, as_numbers

Penalty = Literal["frobenius", "squared", "l1"]


@dataclass(frozen=True, eq=False)
class GraphicalLasso:
    precision: NDArray[Any]
    partial: NDArray[np.float64]
    converged: bool
    duality_gap: float
    iterations: int
    objective: float


def time_varying_graphical_lasso(
    matrices: ArrayLike,
    sparsity: float = 0.3,
    smoothness: float = 1.0,
    penalty: Penalty = "frobenius",
    *,
    tolerance: float = 1e-4,
    max_iterations: int = 2000,
    progress: Callable[[float], None] | None = None,
) -> GraphicalLasso:
    """Sparse precision matrices that change slowly, from windows x channels x channels."""
    data = as_hermitian(as_numbers(matrices, "matrices"))
    if sparsity == 0 and np.linalg.eigvalsh(data).min() < 1e-7:
        raise MeasureError("A matrix is singular, so there is no optimum without sparsity. Raise λ above 0.")
    count, size = data.shape[:2]
    weights, rho = sparsity * (1 - np.eye(size)), 2.0
    difference = np.diff(np.eye(count), axis=0)
    solve = np.linalg.inv(2 * np.eye(count) + difference.T @ difference)
    x = np.zeros_like(data) + np.eye(size)
    dual_k, dual_z, dual_w = np.zeros_like(x), np.zeros_like(x), np.zeros_like(x[1:])

    def size_of(change: NDArray[Any]) -> Any:
        return np.abs(change) if penalty == "l1" else np.linalg.norm(change, axis=(1, 2), keepdims=True)

    def log_det(stack: NDArray[Any]) -> float:
        values = np.linalg.eigvalsh(stack)
        return float(np.log(values).sum()) if values.min() > 0 else -np.inf

    for iteration in range(1, max_iterations + 1):
        values, vectors = np.linalg.eigh(x + dual_k - data / rho)
        k = (vectors * ((values + np.sqrt(values**2 + 4 / rho)) / 2)[:, None]) @ vectors.conj().mT
        z, w = x + dual_z, np.diff(x, axis=0) + dual_w
        u = rho * z * np.minimum(1, weights / rho / (np.abs(z) + 1e-300))
        if penalty == "squared":
            v = rho * w * 2 * smoothness / (2 * smoothness + rho)
        else:
            v = rho * w * np.minimum(1, smoothness / rho / (size_of(w) + 1e-300))
        z, w = z - u / rho, w - v / rho
        if iteration % 10 == 0 or iteration == max_iterations:
            change = (size_of(np.diff(z, axis=0)) ** (1 + (penalty == "squared"))).sum()
            objective = np.vdot(data, z).real - log_det(z) + (weights * np.abs(z)).sum() + smoothness * change
            bound = log_det(data + u + np.tensordot(difference.T, v, 1)) + count * size
            if penalty == "squared" and smoothness:
                bound -= np.vdot(v, v).real / 4 / smoothness
            if progress:
                progress(iteration / (iteration + 100))
            if objective - bound <= tolerance:
                break
        k, relaxed_z, w = 1.7 * k - 0.7 * x, 1.7 * z - 0.7 * x, 1.7 * w - 0.7 * np.diff(x, axis=0)
        x = np.tensordot(solve, k - dual_k + relaxed_z - dual_z + np.tensordot(difference.T, w - dual_w, 1), 1)
        dual_k, dual_z, dual_w = dual_k + x - k, dual_z + x - relaxed_z, dual_w + np.diff(x, axis=0) - w
    scale = np.sqrt(np.einsum("nii->ni", z).real)
    partial = (np.abs(z) if z.dtype.kind == "c" else 0 - z) / (scale[:, :, None] * scale[:, None])
    partial[:, range(size), range(size)] = 1
    gap = float(objective - bound)
    return GraphicalLasso(z, partial, gap <= tolerance, gap, iteration, float(objective))
