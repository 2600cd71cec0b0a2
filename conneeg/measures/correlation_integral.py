"""The classic and the modified correlation integral of one channel (Upadhyaya and Yagi)."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_real, as_signal, require_whole_number
from conneeg.measures.correlation import flat_channels
from conneeg.measures.parallel import single_threaded_blas
from conneeg.measures.steadiness import AmplitudeChange, amplitude_change, drift_share, quietest_slope


@dataclass(frozen=True, eq=False)
class CorrelationIntegral:
    """Means over pairs of delay vectors at distance `d`: row `m - 1`, one column a radius `r`.

    Attributes:
        classic: The mean of `[d ≤ r]`.
        modified: The mean of `exp(-d / r) [d ≤ r]`.
        radii: As they were given.
        pairs: The number of pairs, for each m.
        close_in_time: The part of `classic` that comes from pairs within `suggested_theiler` samples
            of each other. It tells of the signal's smoothness, not of its dimension.
        covariance: Of the longest delay vectors, outliers aside, in the radii's unit squared. It tells
            what slope mere noise with this spectrum would have.
        correlation_time: The signal's `autocorrelation_lag`.
        kurtosis: Of the signal: 3 for Gaussian noise, and far more if a few large events dominate.
        amplitude: How much the signal fades or swells.
        drift: The share of its variance that is a slow trend.
        quietest_slope: Near 0 if it goes flat at times, and near 1 if it never does.
    """

    classic: NDArray[np.float64]
    modified: NDArray[np.float64]
    radii: NDArray[np.float64]
    pairs: NDArray[np.int64]
    max_dimension: int
    lag: int
    theiler: int
    normalize: bool
    close_in_time: NDArray[np.float64] = field(repr=False)
    covariance: NDArray[np.float64] = field(repr=False)
    correlation_time: int = field(repr=False)
    kurtosis: float = field(repr=False)
    amplitude: AmplitudeChange = field(default_factory=AmplitudeChange, repr=False)
    drift: float = field(default=0.0, repr=False)
    quietest_slope: float = field(default=1.0, repr=False)


@dataclass(frozen=True, eq=False)
class PairDistances:
    """Euclidean `distances` between the delay vectors that start at the samples `indices`."""

    distances: NDArray[np.float64]
    indices: NDArray[np.int64]


def correlation_integral(
    signal: ArrayLike,
    radii: ArrayLike,
    max_dimension: int = 20,
    lag: int = 1,
    theiler: int = 0,
    normalize: bool = True,
) -> CorrelationIntegral:
    """Both integrals for the embedding dimensions m = 1 to `max_dimension`.

    Time grows with the square of the signal's length, and memory with its length.

    Args:
        signal: One channel, without NaN and not flat.
        radii: Positive, in any order; see `default_radii`.
        lag: Samples between the coordinates of a delay vector; see `autocorrelation_lag`.
        theiler: Leave out pairs at most this many samples apart; see `suggested_theiler`.
        normalize: Divide the whole signal, offset included, by `Σ |x|`. Distances then shrink in
            proportion to its length. Otherwise the radii are in the signal's unit.
    """
    from conneeg.measures._pair_histogram import kernel_sums  # Numba is slow to import

    samples, unit = _samples_and_unit(signal, normalize)
    given = _as_radii(radii)
    vectors = _delay_vectors(samples, max_dimension, lag, theiler)
    distinct, position = np.unique(given, return_inverse=True)
    first_distant = max(theiler, suggested_theiler(samples)) + 1
    close, distant = (
        kernel_sums(samples, distinct * unit, max_dimension, lag, offsets)[..., position]
        for offsets in (range(theiler + 1, first_distant), range(first_distant, len(samples)))
    )
    partners = len(samples) - lag * np.arange(max_dimension, dtype=np.int64) - theiler - 1
    pairs = partners * (partners + 1) // 2
    classic, modified = (close + distant) / pairs[:, None]
    # BLAS threads would go on spinning, on the cores that the next call needs.
    with single_threaded_blas():
        covariance = _trimmed_covariance(vectors / unit)
    return CorrelationIntegral(
        classic=classic,
        modified=modified,
        radii=given,
        pairs=pairs,
        max_dimension=max_dimension,
        lag=lag,
        theiler=theiler,
        normalize=normalize,
        close_in_time=close[0] / pairs[:, None],
        covariance=covariance,
        correlation_time=autocorrelation_lag(samples),
        kurtosis=float(np.square(np.square((samples - samples.mean()) / samples.std())).mean()),
        amplitude=amplitude_change(samples),
        drift=drift_share(samples),
        quietest_slope=quietest_slope(samples),
    )


def default_radii(
    signal: ArrayLike, count: int = 40, normalize: bool = True, max_dimension: int = 20
) -> NDArray[np.float64]:
    """Log-spaced radii, from a hundredth of the signal's SD to beyond most distances at the largest m."""
    samples, unit = _samples_and_unit(signal, normalize)
    require_whole_number(count, "The number of radii", 2)
    require_whole_number(max_dimension, "The largest embedding dimension", 1)
    deviation = samples.std()
    # One large artefact inflates the SD, but not the distances among the other samples.
    bulk = np.ptp(np.percentile(samples, [16, 84])) / 2 or deviation
    smallest = max(min(deviation, bulk), deviation / 100) / 100
    return np.geomspace(smallest / unit, 4 * deviation * math.sqrt(max_dimension) / unit, count)


def autocorrelation_lag(signal: ArrayLike) -> int:
    """The first lag, in samples, at which the autocorrelation has fallen to 1/e."""
    samples, _ = _samples_and_unit(signal, normalize=False)
    size = fft.next_fast_len(2 * len(samples), real=True)
    autocovariance = fft.irfft(np.abs(fft.rfft(samples - samples.mean(), size)) ** 2, size)
    return int(np.argmax(autocovariance <= autocovariance[0] / math.e))


def suggested_theiler(signal: ArrayLike) -> int:
    """Three times `autocorrelation_lag`, but at most a tenth of the signal."""
    return min(3 * autocorrelation_lag(signal), np.size(signal) // 10)


def pair_distances(
    signal: ArrayLike, dimension: int, lag: int = 1, normalize: bool = True, size: int = 200
) -> PairDistances:
    """Distances among at most `size` evenly picked delay vectors, in the unit of the integral's radii."""
    samples, unit = _samples_and_unit(signal, normalize)
    require_whole_number(size, "The size", 2)
    vectors = _delay_vectors(samples / unit, dimension, lag)
    indices = np.linspace(0, len(vectors) - 1, min(size, len(vectors))).round().astype(np.int64)
    squared = sum(np.square(coordinate[:, None] - coordinate) for coordinate in vectors[indices].T)
    return PairDistances(np.sqrt(squared), indices)


def _samples_and_unit(signal: ArrayLike, normalize: bool) -> tuple[NDArray[np.float64], float]:
    """The samples as given, and what a radius of 1 means in their unit."""
    samples = as_signal(signal)
    if flat_channels(samples[None])[0]:
        raise MeasureError(
            "The signal is flat, so all its distances are zero. Choose another channel or span."
        )
    return samples, float(np.abs(samples).sum()) if normalize else 1.0


def _trimmed_covariance(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Without the most unusual tenth: one step or spike would make a smooth signal look broadband."""
    centred = vectors - vectors.mean(axis=0)
    whitening = np.linalg.pinv(centred.T @ centred, hermitian=True, rtol=1e-10)
    oddness = np.vecdot(centred @ whitening, centred)
    usual = vectors[oddness <= np.quantile(oddness, 0.9, method="higher")]
    return np.atleast_2d(np.cov(usual, rowvar=False))


def _as_radii(radii: ArrayLike) -> NDArray[np.float64]:
    values = np.array(as_real(radii, "radii"), ndmin=1)
    if values.ndim != 1 or values.size == 0 or not (np.isfinite(values) & (values > 0)).all():
        raise MeasureError("The radii must be a list of one or more finite numbers above 0.")
    return values


def _delay_vectors(
    samples: NDArray[np.float64], dimension: int, lag: int, theiler: int = 0
) -> NDArray[np.float64]:
    """Vectors x dimension, as a view. At least one pair of them lies outside the Theiler window."""
    require_whole_number(dimension, "The embedding dimension", 1)
    require_whole_number(lag, "The lag", 1)
    require_whole_number(theiler, "The Theiler window", 0)
    span = (dimension - 1) * lag + 1
    if len(samples) <= span + theiler:
        raise MeasureError(
            f"Embedding dimension {dimension} with lag {lag} and Theiler window {theiler} needs more than "
            f"{span + theiler} samples, and the signal has {len(samples)}. "
            "Lower these, or take a longer span."
        )
    return sliding_window_view(samples, span)[:, ::lag]
