"""How two signals relate, beyond Pearson's coefficient."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import signal, special, stats

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_signal
from conneeg.measures.correlation import flat_channels

_FEWEST_SAMPLES = 16
_MOST_BINS = 24
_SHIFTS = 39


@dataclass(frozen=True, eq=False)
class CrossCorrelation:
    """Pearson's coefficient of `first(t)` and `second(t + lag)`: at a positive lag the first signal leads.

    Attributes:
        lags: In seconds.
        values: NaN where one of the overlapping parts is flat.
    """

    lags: NDArray[np.float64]
    values: NDArray[np.float64]

    @property
    def peak(self) -> float:
        """The coefficient of greatest size, with its sign."""
        return float(self.values[np.nanargmax(np.abs(self.values))])

    @property
    def peak_lag(self) -> float:
        return float(self.lags[np.nanargmax(np.abs(self.values))])


@dataclass(frozen=True)
class MutualInformation:
    """Mutual information in bits.

    Attributes:
        bits: At most log2(`bins`). Coarse bins make it too low for a strong relation.
        chance: What the two signals give when shifted far against each other (the 95th percentile).
            Few or slowly varying samples raise it; `bits` below it is no evidence of a relation.
    """

    bits: float
    chance: float
    bins: int


@dataclass(frozen=True, eq=False)
class PhaseDifferences:
    """The first phase minus the second, in radians: positive where the first signal leads.

    Attributes:
        centres: Of the bins, from -π to π; one is centred on 0.
        shares: The share of the samples in each bin.
        locking: The phase-locking value, the length of the mean of exp(i difference).
        mean: The angle of that mean.
    """

    centres: NDArray[np.float64]
    shares: NDArray[np.float64]
    locking: float
    mean: float


def cross_correlation(
    first: ArrayLike, second: ArrayLike, sfreq: float = 1.0, max_lag: float | None = None
) -> CrossCorrelation:
    """Correlate the overlapping parts at lags up to `max_lag` seconds, by default a quarter of the span."""
    x, y = (stats.zscore(row) for row in _varying_pair(first, second))
    if not 0 < sfreq < np.inf:
        raise MeasureError(f"The sampling rate must be above 0 Hz, not {sfreq:g}.")
    if max_lag is not None and not 0 <= max_lag * sfreq <= x.size / 2:
        raise MeasureError(f"The lag can reach half the span, {x.size / 2 / sfreq:g} s, not {max_lag:g} s.")
    reach = x.size // 4 if max_lag is None else round(max_lag * sfreq)
    lags = np.arange(-reach, reach + 1)
    overlap = x.size - np.abs(lags)

    def mean(values: NDArray[np.float64], shift: NDArray[np.int_]) -> NDArray[np.float64]:
        sums, start = np.concatenate([[0], np.cumsum(values)]), np.maximum(shift, 0)
        return np.asarray((sums[start + overlap] - sums[start]) / overlap)

    mean_x, mean_y = mean(x, -lags), mean(y, lags)
    covariance = signal.correlate(y, x)[x.size - 1 + lags] / overlap - mean_x * mean_y
    variances = (mean(x * x, -lags) - mean_x**2) * (mean(y * y, lags) - mean_y**2)
    values = covariance / np.sqrt(np.where(variances > 1e-12, variances, np.nan))
    return CrossCorrelation(lags / sfreq, np.clip(values, -1, 1))


def mutual_information(first: ArrayLike, second: ArrayLike, bins: int | None = None) -> MutualInformation:
    """From a table of equally filled bins, less the Miller-Madow estimate of its upward bias.

    By default there are as many bins as leave 8 samples a cell, up to 24. For Gaussian signals the
    true value is `-log2(1 - r²) / 2`.
    """
    pair = _varying_pair(first, second)
    length = pair.shape[1]
    bins = int(np.clip(np.sqrt(length / 8), 2, _MOST_BINS)) if bins is None else bins
    if not 2 <= bins <= np.sqrt(length):
        raise MeasureError(f"{length} samples allow 2 to {int(np.sqrt(length))} bins, not {bins}.")
    x, y = ((stats.rankdata(pair, axis=1) - 0.5) * bins / length).astype(np.intp)

    def information(shift: int) -> float:
        return max(0.0, _entropy(x) + _entropy(y) - _entropy(x * bins + np.roll(y, shift)))

    shifted = [information(round(part * length)) for part in np.linspace(0.1, 0.9, _SHIFTS)]
    return MutualInformation(information(0), float(np.quantile(shifted, 0.95, method="higher")), bins)


def phase_differences(first: ArrayLike, second: ArrayLike, bins: int = 25) -> PhaseDifferences:
    """The histogram of the difference of two series of phases, over an odd number of bins."""
    if bins < 3 or bins % 2 == 0:
        raise MeasureError(
            f"The number of bins must be odd and 3 or more, so that one is centred on 0, not {bins}."
        )
    x, y = _pair(first, second)
    turns = np.exp(1j * (x - y))
    counts, edges = np.histogram(np.angle(turns), bins, (-np.pi, np.pi))
    mean = turns.mean()
    return PhaseDifferences(
        (edges[:-1] + edges[1:]) / 2, counts / x.size, float(abs(mean)), float(np.angle(mean))
    )


def _entropy(labels: NDArray[np.intp]) -> float:
    counts = np.bincount(labels)
    nats = special.entr(counts / labels.size).sum() + (np.count_nonzero(counts) - 1) / (2 * labels.size)
    return float(nats / np.log(2))


def _pair(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    x, y = as_signal(first), as_signal(second)
    if x.shape != y.shape or x.size < _FEWEST_SAMPLES:
        raise MeasureError(
            f"Give two signals of one length, {_FEWEST_SAMPLES} samples or more, not {x.size} and {y.size}."
        )
    return np.stack([x, y])


def _varying_pair(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    pair = _pair(first, second)
    if flat_channels(pair).any():
        raise MeasureError("A flat signal has no relation to another: choose another channel or span.")
    return pair
