"""Eigenvalues and eigenvectors of a correlation matrix (Rummel, BENESCO lecture, 2016)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_hermitian, as_real

# Closer than this share of the largest eigenvalue, rounding would turn two eigenvectors visibly.
_SMALLEST_GAP = 1e-10


@dataclass(frozen=True, eq=False)
class EigenSpectrum:
    """The eigenvalues of M channels, largest first, and for each its unit eigenvector `a`.

    Attributes:
        values: M eigenvalues. Those of a correlation matrix sum to M.
        vectors: M x M, one eigenvector a column, signed so that `Σ sgn(a) a²` is positive.
        collectivity: `1 / (M Σ a⁴)`, from 1/M (one channel) to 1 (all channels alike).
        symmetry: `|Σ sgn(a) a²|`, from 0 (both signs weigh the same) to 1 (one sign).
        is_unique: False for a repeated eigenvalue, such as the zeros of a window with fewer samples
            than channels. Its eigenvector, collectivity and symmetry are arbitrary.
        total_strength: See `total_correlation_strength`. NaN for one channel.
    """

    values: NDArray[np.float64]
    vectors: NDArray[np.float64]
    collectivity: NDArray[np.float64]
    symmetry: NDArray[np.float64]
    is_unique: NDArray[np.bool_]
    total_strength: float


def eigen_spectrum(matrix: ArrayLike) -> EigenSpectrum:
    """Decompose a real symmetric M x M matrix without NaN.

    >>> eigen_spectrum([[1, 0.5], [0.5, 1]]).values.round(6).tolist()
    [1.5, 0.5]
    """
    square = as_real(matrix, "matrix")
    if square.ndim != 2 or square.shape[0] != square.shape[1] or square.size == 0:
        raise MeasureError(f"The matrix must be channels x channels, not of shape {square.shape}.")
    values, vectors = np.linalg.eigh(as_hermitian(square))
    values, vectors = values[::-1].copy(), vectors[:, ::-1]
    balance = (vectors * np.abs(vectors)).sum(axis=0)
    is_apart = -np.diff(values, prepend=np.inf, append=-np.inf) > _SMALLEST_GAP * np.abs(values).max()
    return EigenSpectrum(
        values=values,
        vectors=vectors * _signs(vectors, balance),
        collectivity=1 / (len(values) * np.square(np.square(vectors)).sum(axis=0)),
        symmetry=np.minimum(np.abs(balance), 1.0),
        is_unique=is_apart[:-1] & is_apart[1:],
        total_strength=float(total_correlation_strength(values)) if len(values) > 1 else np.nan,
    )


def total_correlation_strength(values: ArrayLike) -> NDArray[np.float64]:
    """`Σ |λ - 1| / (2 (M - 1))` over the last axis: 0 for independent, 1 for identical channels.

    A spectrum that holds NaN, such as a window in a gap, gives NaN.
    """
    spectra = as_real(values, "eigenvalues")
    if spectra.ndim == 0 or spectra.shape[-1] < 2:
        raise MeasureError("Total correlation strength needs the eigenvalues of at least 2 channels.")
    strength: NDArray[np.float64] = np.abs(spectra - 1).sum(axis=-1) / (2 * (spectra.shape[-1] - 1))
    return strength


def _signs(vectors: NDArray[np.float64], balance: NDArray[np.float64]) -> NDArray[np.float64]:
    """Make the heavier side positive; on a tie, the first channel that takes part."""
    first = (np.abs(vectors) > 1e-6).argmax(axis=0)
    return np.sign(np.where(np.abs(balance) > 1e-9, balance, vectors[first, np.arange(len(first))]))
