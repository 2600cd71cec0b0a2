"""How far one window's correlations and eigenvalues stray by chance, judged from its own samples."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg
from scipy.ndimage import uniform_filter1d

from conneeg.measures.surrogates import standardized

JACKKNIFE_BLOCKS = 6
_ENVELOPE_BLOCKS = 16
_FIRST_BAND = 8
_ROUNDING = 1e-6


def fisher_variance(signals: NDArray[np.float64]) -> NDArray[np.float64]:
    """Channels x channels: the variance of each correlation's Fisher z.

    It is Bartlett's formula, from the overlap of the two spectra, and more where the two swell together.
    """
    unit = standardized(signals).astype(np.float32)
    cosines = fft.dct(unit, norm="ortho")[:, 1:]
    power = uniform_filter1d(cosines**2, 3)
    # The envelope of the slope: that of the signal itself would follow each slow wave.
    slope = np.diff(unit) ** 2
    starts = np.unique(np.linspace(0, slope.shape[1], _ENVELOPE_BLOCKS, endpoint=False).astype(int))
    envelope = np.add.reduceat(slope, starts, axis=1)
    envelope /= np.maximum(envelope.mean(axis=1, keepdims=True), 1e-30)
    swelling = np.maximum(envelope @ envelope.T / len(starts), 1)
    variance = np.maximum(power @ power.T, _variance_if_related(cosines)) * swelling
    independent_samples = 1 / np.maximum(variance, 1 / signals.shape[1], dtype=np.float64)
    return np.asarray(1 / np.maximum(independent_samples - 2, 1))


def _variance_if_related(cosines: NDArray[np.float32]) -> NDArray[np.float64]:
    """z is half the log ratio of the powers of a pair's sum and difference. Either may be the slower one."""
    octaves = np.split(cosines, _FIRST_BAND * 2 ** np.arange(int(np.log2(cosines.shape[1] / _FIRST_BAND))), 1)
    r = np.clip(cosines @ cosines.T, _ROUNDING - 1, 1 - _ROUNDING).astype(np.float64)
    variance = np.zeros(r.shape)
    for octave in octaves:
        products = octave @ octave.T
        own = products.diagonal()
        mean, gap = (own[:, None] + own) / 2, (own[:, None] - own) / 2
        of_sum, of_difference = (mean + products) / (1 + r), (mean - products) / (1 - r)
        variance += ((of_sum**2 + of_difference**2) / 2 - gap**2 / (1 - r**2)) / octave.shape[1]
    return variance


def correlation_of_unrelated(
    weights: NDArray[np.float64], variances: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Of traces with these variances, if `weights` (traces x contacts) made them from unrelated contacts."""
    if np.count_nonzero(weights, axis=0).max() <= 1:
        return np.eye(len(weights))
    own = linalg.lstsq(weights**2, variances, lapack_driver="gelsy")[0].clip(min=0)
    return np.asarray(((weights * own) @ weights.T / np.sqrt(np.outer(variances, variances))).clip(-1, 1))


def largest_under_other_chance(largest: float, chance: float, other_chance: float) -> float:
    """What a window's largest eigenvalue becomes if that of unrelated signals moves, and no coupling changes.

    With c channels to each independent sample, chance reaches (1 + √c)², and a true eigenvalue t that
    stands out from it is seen as t + c t / (t - 1).
    """
    if largest <= chance:
        return largest + other_chance - chance
    ratio, other_ratio = ((max(one, 1) ** 0.5 - 1) ** 2 for one in (chance, other_chance))
    middle = (largest + 1 - ratio) / 2
    true = middle + max(middle**2 - largest, 0) ** 0.5
    return float(true + other_ratio * true / (true - 1) if true > 1 + other_ratio**0.5 else other_chance)


def jackknife_matrices(signals: NDArray[np.float64]) -> NDArray[np.float64]:
    """The correlation matrices of the window without one block of time after another."""
    blocks = [block @ block.T for block in np.array_split(standardized(signals), JACKKNIFE_BLOCKS, axis=1)]
    products = np.sum(blocks, axis=0) - blocks
    lengths = np.sqrt(np.maximum(np.einsum("bii->bi", products), 1e-30))
    return np.asarray(products / lengths[:, :, None] / lengths[:, None])


def jackknife_variance(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of the whole window's value, from those of `jackknife_matrices` along the first axis."""
    return np.asarray((JACKKNIFE_BLOCKS - 1) * values.var(axis=0))
