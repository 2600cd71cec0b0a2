"""Checks of the arrays and settings that the measures accept."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from conneeg.errors import MeasureError

# Loose enough for matrices that were computed in single precision.
HERMITIAN_TOLERANCE = 1e-5


def as_numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """A real or complex array, in the precision it came in."""
    if np.ma.is_masked(values):
        raise MeasureError(f"Some values of the {name} are masked. Choose a span without masked values.")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise MeasureError(f"The {name} must be an array with rows of equal length.") from error
    if array.dtype.kind not in "biufc":
        raise MeasureError(f"The {name} must be an array of numbers, not of {array.dtype}.")
    return array


def as_real(values: ArrayLike, name: str) -> NDArray[np.float64]:
    array = as_numbers(values, name)
    if array.dtype.kind == "c":
        raise MeasureError(f"The {name} must be real, not complex.")
    return array.astype(np.float64, copy=False)


def require_channels_by_samples(array: NDArray[Any], name: str, samples: int = 2) -> None:
    if array.ndim != 2 or array.shape[0] < 1 or array.shape[1] < samples:
        raise MeasureError(
            f"The {name} must be channels x samples, with at least 1 channel and {samples} "
            f"sample{'s' * (samples > 1)}, not of shape {array.shape}."
        )


def require_finite_samples(array: NDArray[Any]) -> None:
    if not np.isfinite(array).all():
        raise MeasureError("Some samples are NaN or infinite. Choose a span without gaps.")


def as_signal(signal: ArrayLike) -> NDArray[np.float64]:
    """The finite samples of one channel, which may come as a single row or column."""
    samples = as_real(signal, "signal")
    if samples.ndim == 2 and 1 in samples.shape:
        samples = samples.ravel()
    if samples.ndim != 1 or samples.size < 2:
        raise MeasureError(
            f"The signal must be one channel of at least 2 samples, not of shape {samples.shape}."
        )
    require_finite_samples(samples)
    return samples


def as_hermitian(matrices: NDArray[Any]) -> NDArray[Any]:
    """Square matrices on the last two axes, in double precision and exactly Hermitian."""
    matrices = matrices.astype(np.complex128 if matrices.dtype.kind == "c" else np.float64, copy=False)
    largest = np.abs(matrices).max()
    if not np.isfinite(largest):
        raise MeasureError(
            "The matrix holds NaN or infinity. A flat channel has no correlation or phase: "
            "leave flat channels out."
        )
    asymmetry = matrices - matrices.conj().swapaxes(-1, -2)
    if np.abs(asymmetry).max() > HERMITIAN_TOLERANCE * largest:
        raise MeasureError(
            "The matrix must be symmetric (Hermitian, if complex), as a correlation matrix is."
        )
    hermitian: NDArray[Any] = matrices - asymmetry / 2
    return hermitian


def require_whole_number(value: object, name: str, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise MeasureError(f"{name} must be a whole number of at least {least}, not {value!r}.")


def require_not_negative(value: object, name: str) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise MeasureError(f"{name} must be a finite number of at least 0, not {value!r}.")
