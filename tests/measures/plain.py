"""Slow, obvious versions of the measures. They share no code with conneeg."""

from itertools import islice

import numpy as np
from scipy.spatial.distance import pdist


def delay_vectors(signal, dimension, lag=1):
    count = len(signal) - (dimension - 1) * lag
    return np.column_stack([signal[k * lag : k * lag + count] for k in range(dimension)])


def integrals(signal, radii, max_dimension, lag=1, theiler=0):
    """Classic and modified, each dimensions x radii."""
    rows = []
    for dimension in range(1, max_dimension + 1):
        vectors = delay_vectors(signal, dimension, lag)
        first, second = np.triu_indices(len(vectors), 1)
        distances = pdist(vectors)[second - first > theiler]
        within = [distances[distances <= radius] / radius for radius in radii]
        rows.append(np.array([[len(shares), np.exp(-shares).sum()] for shares in within]) / len(distances))
    return np.moveaxis(rows, -1, 0)


def lasso_objective(precision, matrices, sparsity, smoothness, penalty):
    changes = np.abs(np.diff(precision, axis=0))
    temporal = {
        "frobenius": np.sqrt((changes**2).sum(axis=(1, 2))).sum(),
        "squared": (changes**2).sum(),
        "l1": changes.sum(),
    }[penalty]
    misfit = np.einsum("nij,nji->", precision, matrices).real - np.log(np.linalg.eigvalsh(precision)).sum()
    return (
        misfit + sparsity * np.abs(precision * (1 - np.eye(matrices.shape[1]))).sum() + smoothness * temporal
    )


def partials(precision):
    scale = np.sqrt(np.einsum("nii->ni", precision).real)
    scaled = precision / scale[:, :, None] / scale[:, None, :]
    return np.abs(scaled) if np.iscomplexobj(precision) else 2 * np.eye(scale.shape[1]) - scaled


def admm_iterates(matrices, sparsity, smoothness, penalty, rho=2.0, relaxation=1.7):
    """Over-relaxed ADMM for the graphical lasso, split as K = X, Z = X, W = ΔX. Yields each Z."""
    count, size = matrices.shape[:2]
    limits = sparsity / rho * (1 - np.eye(size))
    difference = np.diff(np.eye(count), axis=0)
    averaging = np.linalg.inv(2 * np.eye(count) + difference.T @ difference)
    x = np.zeros_like(matrices) + np.eye(size)
    dual_k, dual_z, dual_w = np.zeros_like(x), np.zeros_like(x), np.zeros_like(x[1:])
    while True:
        values, vectors = np.linalg.eigh(x + dual_k - matrices / rho)
        k = (vectors * ((values + np.sqrt(values**2 + 4 / rho)) / 2)[:, None]) @ vectors.conj().mT
        z, change = x + dual_z, np.diff(x, axis=0)
        z *= _kept_share(np.abs(z), limits)
        yield z
        w = change + dual_w
        if penalty == "squared":
            w *= rho / (rho + 2 * smoothness)
        else:
            sizes = np.abs(w) if penalty == "l1" else np.linalg.norm(w, axis=(1, 2), keepdims=True)
            w *= _kept_share(sizes, smoothness / rho)
        dual_k -= x + relaxation * (k - x)
        dual_z -= x + relaxation * (z - x)
        dual_w -= change + relaxation * (w - change)
        x = -np.tensordot(averaging, dual_k + dual_z + np.tensordot(difference.T, dual_w, 1), 1)
        dual_k += x
        dual_z += x
        dual_w += np.diff(x, axis=0)


def admm(matrices, sparsity, smoothness, penalty, iterations):
    return next(islice(admm_iterates(matrices, sparsity, smoothness, penalty), iterations - 1, None))


def _kept_share(sizes, limit):
    return np.maximum(sizes - limit, 0) / np.maximum(sizes, 1e-300)
