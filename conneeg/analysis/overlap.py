"""Matrices of overlapping windows, with the shared samples multiplied once."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.analysis.signals import Bounds, Excerpt


def mean_products(samples: NDArray[Any], bounds: Bounds) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    """For each window X of real or complex rows x samples: `X Xᴴ / T` and the row means."""
    precise = np.result_type(samples.dtype, np.float64)
    cuts = sorted({cut for window in bounds for cut in window})
    position = {cut: index for index, cut in enumerate(cuts)}
    pieces: dict[tuple[int, int], tuple[NDArray[Any], NDArray[Any]]] = {}
    for first, end in bounds:
        pieces = {
            span: pieces.get(span) or _sums(samples[:, span[0] : span[1]])
            for span in pairwise(cuts[position[first] : position[end] + 1])
        }
        products = np.zeros((len(samples), len(samples)), precise)
        sums = np.zeros(len(samples), precise)
        for piece_products, piece_sums in pieces.values():
            products += piece_products
            sums += piece_sums
        products *= 1 / (end - first)
        yield products, sums / (end - first)


def _sums(piece: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    if not np.iscomplexobj(piece):
        return piece @ piece.T, piece.sum(axis=1)
    from scipy.linalg import get_blas_funcs  # NumPy saves the second triangle only of a real product.

    triangle = get_blas_funcs("herk", (piece,))(1.0, piece.T, trans=2)
    return triangle.T + np.triu(triangle, 1).conj(), piece.sum(axis=1)


def correlations(
    excerpt: Excerpt, derivative: bool = False
) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """For each window: the correlation matrix and the standard deviations, NaN for unusable traces."""
    samples, bounds = excerpt.samples, excerpt.bounds
    if derivative:
        samples, bounds = np.diff(samples), [(first, end - 1) for first, end in bounds]
    for (first, end), unusable, (products, means) in zip(
        bounds, excerpt.unusable, mean_products(samples, bounds), strict=True
    ):
        covariance = np.subtract(products, np.outer(means, means), out=products)
        # An offset that dwarfs the signal has cancelled its digits: centre first, then.
        if np.any((np.diag(covariance) < 1e-6 * means**2) & ~unusable):
            covariance = np.cov(samples[:, first:end], bias=True)
        variances = np.diag(covariance)
        deviations = np.sqrt(np.where(unusable | ~(variances > 0), np.nan, variances))
        yield covariance / np.outer(deviations, deviations), deviations
