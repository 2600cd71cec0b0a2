"""Is it more than chance? The eigenvalues and correlations of a window against those of its surrogates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from conneeg.errors import MeasureError
from conneeg.measures.correlation import flat_channels
from conneeg.measures.surrogates import Progress, checked_signals, independent_draws, standardized

_BAND_DRAWS = 199
_MATRIX_DRAWS = 100
_WINDOWS = 10
_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class ChanceBand:
    """The eigenvalues, largest first, and where those of unrelated channels with the same spectra fall.

    The band is simultaneous: unrelated channels leave it, at any rank, in a share `alpha` of windows.

    Attributes:
        channels: The rows that took part: all but the flat ones.
    """

    values: NDArray[np.float64]
    lower: NDArray[np.float64]
    centre: NDArray[np.float64]
    upper: NDArray[np.float64]
    alpha: float
    channels: NDArray[np.intp]

    @property
    def above(self) -> NDArray[np.bool_]:
        return self.values > self.upper

    @property
    def below(self) -> NDArray[np.bool_]:
        return self.values < self.lower


@dataclass(frozen=True, eq=False)
class GenuineCorrelation:
    """Channels x channels, NaN for flat channels.

    Attributes:
        matrix: The correlation beyond chance, from -1 to 1; 0 where the test does not pass.
        observed: The median correlation of the ten windows.
        chance: The median size of the surrogates' correlations.
        threshold: The size that `observed` must exceed to pass.
        alpha: The chance that any pair passes when all channels are unrelated.
    """

    matrix: NDArray[np.float64]
    observed: NDArray[np.float64]
    chance: NDArray[np.float64]
    threshold: NDArray[np.float64]
    alpha: float


def chance_band(
    signals: ArrayLike, *, alpha: float = 0.05, seed: int = 0, progress: Progress | None = None
) -> ChanceBand:
    """The chance band of the correlation matrix's eigenvalues, for one window of channels x samples."""
    data, channels = _varying(checked_signals(signals), alpha)
    count = max(_BAND_DRAWS, int(np.ceil(2 / alpha)))
    draws = np.array([_eigenvalues(draw) for draw in independent_draws(data, count, seed, progress)])
    # Cube roots make the skewed spread of the outer eigenvalues nearly symmetric.
    roots = np.cbrt(draws)
    centre, spread = roots.mean(axis=0), roots.std(axis=0, ddof=1)
    counts = draws.mean(axis=0) > _ROUNDING
    excursions = np.abs((roots - centre)[:, counts] / spread[counts]).max(axis=1)
    reach = np.quantile(excursions, 1 - alpha, method="higher") * spread
    lower, upper = np.maximum((centre - reach) ** 3 - _ROUNDING, 0), (centre + reach) ** 3 + _ROUNDING
    return ChanceBand(_eigenvalues(standardized(data)), lower, centre**3, upper, alpha, channels)


def genuine_correlation(
    signals: ArrayLike, *, alpha: float = 0.01, seed: int = 0, progress: Progress | None = None
) -> GenuineCorrelation:
    """Correlation beyond chance in a segment of channels x samples, after Rummel's program XMImatr.

    With μ the median |C| of ten overlapping windows and μs that of IAAFT surrogates, it is
    `sign(median C) (μ - μs) / (1 - μs)`. The program's Mann-Whitney test takes the windows for
    independent, and passes too often. Here the median correlation itself is tested against its
    spread over the surrogates, cut into the same windows (Fisher's z, Student's t, Bonferroni).
    """
    everything = checked_signals(signals)
    data, channels = _varying(everything, alpha)
    own = window_correlations(data)
    observed, size = _median(own), _median(np.abs(own))
    chance, variance = np.zeros_like(size), np.zeros_like(size)
    for draw in independent_draws(data, _MATRIX_DRAWS, seed, progress):
        correlations = window_correlations(draw)
        chance += _median(np.abs(correlations)) / _MATRIX_DRAWS
        variance += np.arctanh(np.clip(_median(correlations), -0.9999, 0.9999)) ** 2 / _MATRIX_DRAWS
    threshold = np.tanh(stats.t.isf(alpha / size.size / 2, _MATRIX_DRAWS) * np.sqrt(variance))
    passes = (np.abs(observed) > threshold) & (size > chance)
    genuine = np.divide(
        np.sign(observed) * (size - chance), 1 - chance, out=np.zeros_like(size), where=passes
    )

    def square(pairs: NDArray[np.floating], diagonal: float) -> NDArray[np.float64]:
        matrix = np.full((len(everything),) * 2, np.nan)
        rows, columns = channels[np.array(np.triu_indices(channels.size, 1))]
        matrix[rows, columns] = matrix[columns, rows] = np.clip(pairs, -1, 1)
        matrix[channels, channels] = diagonal
        return matrix

    return GenuineCorrelation(
        square(genuine, 1), square(observed, 1), square(chance, 0), square(threshold, 0), alpha
    )


def window_correlations(signals: NDArray[np.floating]) -> NDArray[np.floating]:
    """Pairs (the upper triangle, by rows) x ten overlapping windows, each a quarter of the segment."""
    channels, length = signals.shape
    starts = np.linspace(0, length - length // 4, _WINDOWS).round().astype(int)
    pairs = np.ravel_multi_index(np.triu_indices(channels, 1), (channels, channels))
    windows = (standardized(signals[:, start : start + length // 4]) for start in starts)
    return np.stack([(window @ window.T).take(pairs) for window in windows], axis=1)


def _median(correlations: NDArray[np.floating]) -> NDArray[np.floating]:
    """Over the windows; on rows this short a sort beats `np.median` severalfold."""
    ordered = np.sort(correlations, axis=1)
    return np.asarray((ordered[:, _WINDOWS // 2 - 1] + ordered[:, _WINDOWS // 2]) / 2)


def _eigenvalues(unit_rows: NDArray[np.floating]) -> NDArray[np.float64]:
    return np.maximum(np.linalg.eigvalsh((unit_rows @ unit_rows.T).astype(np.float64))[::-1], 0)


def _varying(data: NDArray[np.float64], alpha: float) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    if not 0.001 <= alpha <= 0.5:
        raise MeasureError(f"Alpha must be from 0.001 to 0.5, not {alpha:g}.")
    channels = np.flatnonzero(~flat_channels(data))
    if channels.size < 2:
        raise MeasureError("A comparison with chance needs two channels or more that are not flat.")
    return data[channels], channels
