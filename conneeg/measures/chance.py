"""Is it more than chance? The eigenvalues and correlations of a window against those of its surrogates."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, special

from conneeg.errors import MeasureError
from conneeg.measures.correlation import flat_channels
from conneeg.measures.surrogates import Progress, checked_signals, standardized
from conneeg.measures.uncoupling import Contacts, uncoupled_draws, uncoupled_products

_BAND_DRAWS = 99
_MATRIX_DRAWS = 100
_WINDOWS = 10
_ROUNDING = 1e-4
# Surrogates of all contacts together, and the fewest of each, that the draws are picked from.
_POOL, _FEWEST_FOR_BAND, _FEWEST_FOR_MATRIX = 400, 5, 12
# Surrogates are a model. Many channels make the band so narrow that the model's small errors would show.
_LEEWAY, _MOST_LEEWAY = 0.1, 1.2


@dataclass(frozen=True, eq=False)
class ChanceBand:
    """The eigenvalues, largest first, and where those of unrelated channels with the same spectra fall.

    The band is simultaneous: unrelated channels leave it, at any rank, in at most a share `alpha` of windows.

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
    signals: ArrayLike,
    *,
    alpha: float = 0.05,
    seed: int = 0,
    progress: Progress | None = None,
    contacts: Contacts | None = None,
) -> ChanceBand:
    """The chance band of the correlation matrix's eigenvalues, for one window of channels x samples.

    Args:
        contacts: What the signals were derived from, if they were: these are then uncoupled instead.
    """
    data, channels, contacts = _varying(checked_signals(signals), alpha, contacts)
    count = max(_BAND_DRAWS, int(np.ceil(2 / alpha)))
    pool = max(_FEWEST_FOR_BAND, _POOL // len(contacts.samples))
    draws = np.array([_eigenvalues(one) for one in uncoupled_products(contacts, count, pool, seed, progress)])
    # Cube roots make the skewed spread of the outer eigenvalues nearly symmetric.
    roots = np.cbrt(draws)
    centre, spread = roots.mean(axis=0), np.maximum(roots.std(axis=0, ddof=1), 1e-12)
    counts = draws.mean(axis=0) > _ROUNDING
    excursions = np.abs((roots - centre) / spread)[:, counts].max(axis=1)
    # Draws from one pool resemble each other more than they do a fresh window.
    reach = np.quantile(excursions, 1 - alpha, method="higher") * spread * np.sqrt((pool + 1) / (pool - 1))
    least, most = _leeway(centre**3)
    lower = np.maximum(least * (centre - reach) ** 3 - _ROUNDING, 0)
    upper = most * (centre + reach) ** 3 + _ROUNDING
    unit = standardized(data)
    return ChanceBand(_eigenvalues(unit @ unit.T), lower, centre**3, upper, alpha, channels)


def _leeway(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The factors by which each eigenvalue moves if, on a log axis, the spectrum is steeper or flatter."""
    values = np.maximum(values, _ROUNDING)
    tilted = values ** np.array([[1 - _LEEWAY], [1], [1 + _LEEWAY]])
    factors = tilted / tilted.sum(axis=1, keepdims=True) / (values / values.sum())
    factors = factors.clip(1 / _MOST_LEEWAY, _MOST_LEEWAY)
    return factors.min(axis=0), factors.max(axis=0)


def genuine_correlation(
    signals: ArrayLike,
    *,
    alpha: float = 0.01,
    seed: int = 0,
    progress: Progress | None = None,
    contacts: Contacts | None = None,
) -> GenuineCorrelation:
    """Correlation beyond chance in a segment of channels x samples, after Rummel's program XMImatr.

    With μ the median |C| of ten overlapping windows and μs that of uncoupled surrogates, it is
    `sign(median C) (μ - μs) / (1 - μs)`. The program's Mann-Whitney test takes the windows for
    independent, and passes too often. Here the median correlation itself is tested against its
    spread over the surrogates, cut into the same windows (Fisher's z, Student's t, Bonferroni).

    Args:
        contacts: As for `chance_band`.
    """
    everything = checked_signals(signals)
    data, channels, contacts = _varying(everything, alpha, contacts)
    own = window_correlations(data)
    observed, size = _median(own), _median(np.abs(own))
    pool = max(_FEWEST_FOR_MATRIX, _POOL // len(contacts.samples))
    chance, mean, square_mean = np.zeros((3, size.size))
    for draw in uncoupled_draws(contacts, _MATRIX_DRAWS, pool, seed, progress):
        correlations = window_correlations(draw)
        fisher = np.arctanh(np.clip(_median(correlations), -0.9999, 0.9999)).astype(np.float64)
        chance += _median(np.abs(correlations)) / _MATRIX_DRAWS
        mean += fisher / _MATRIX_DRAWS
        square_mean += fisher**2 / _MATRIX_DRAWS
    # A montage correlates unrelated contacts' traces; without one, the mean is zero.
    mean *= contacts.montage is not None
    freedom = 1 / (1 / _MATRIX_DRAWS + 1 / pool**2)
    reach = -special.stdtrit(freedom, alpha / size.size / 2) * np.sqrt(np.maximum(square_mean - mean**2, 0))
    threshold = np.tanh((1 + _LEEWAY) * (np.abs(mean) + reach) + _ROUNDING)
    passes = (np.abs(observed) > threshold) & (size > chance + _ROUNDING)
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


def _eigenvalues(products: NDArray[np.floating]) -> NDArray[np.float64]:
    """Of the correlation matrix, in the precision of the centred signals' `products`."""
    lengths = np.sqrt(np.maximum(products.diagonal(), np.finfo(products.dtype).tiny))
    values = linalg.eigvalsh(products / lengths / lengths[:, None], check_finite=False, driver="ev")
    return np.asarray(values[::-1].clip(0), np.float64)


def _varying(
    data: NDArray[np.float64], alpha: float, contacts: Contacts | None
) -> tuple[NDArray[np.float64], NDArray[np.intp], Contacts]:
    """The signals that are not flat, their rows, and the contacts behind just those."""
    if not 0.001 <= alpha <= 0.5:
        raise MeasureError(f"Alpha must be from 0.001 to 0.5, not {alpha:g}.")
    channels = np.flatnonzero(~flat_channels(data))
    if channels.size < 2:
        raise MeasureError("A comparison with chance needs two channels or more that are not flat.")
    contacts = contacts or Contacts(data, slice(0, data.shape[1]))
    if contacts.montage is None:
        return data[channels], channels, replace(contacts, samples=contacts.samples[channels])
    return data[channels], channels, replace(contacts, montage=contacts.montage[channels])
