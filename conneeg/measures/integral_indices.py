"""Two numbers that every signal has, read off its correlation integrals. Neither is a dimension."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from conneeg.errors import MeasureError
from conneeg.measures._checks import as_signal, require_whole_number
from conneeg.measures.correlation import flat_channels

# Upadhyaya and Yagi's m, and their r = 0.003 for 4097 samples. Normalized distances shrink as 1 / N.
PAPER_EMBEDDING = 15
PAPER_RADIUS_TIMES_SAMPLES = 0.003 * 4097
EFFECTIVE_LEVELS = (0.005, 0.1)
# For each index. Its error is only an estimate, and the two together must stay under 5 %.
INDEX_LEVEL = 0.01
_PAIRS = 2**17


@dataclass(frozen=True, eq=False)
class IntegralIndices:
    """The paper's index and the effective dimension, in that order.

    The first is the modified integral at the paper's m and radius, with the signal's mean removed. The
    second is the slope of the classic one between C = 0.005 and 0.1; it is NaN if the distances there are
    all alike.

    Attributes:
        errors: Their standard errors, by leaving out each of `blocks` parts in turn; NaN without blocks.
    """

    values: NDArray[np.float64]
    errors: NDArray[np.float64]
    blocks: int

    def chance_change(self, share: float) -> NDArray[np.float64]:
        """How far from `values` those of another span, `share` times as long, lie in a stationary signal."""
        quantile = float(stdtrit(self.blocks - 1, 1 - INDEX_LEVEL / 2))
        return quantile * self.errors * math.sqrt(1 + 1 / share)


def integral_indices(signal: ArrayLike, lag: int = 1, theiler: int = 0, blocks: int = 0) -> IntegralIndices:
    """Both indices of one channel, from 131,072 of its pairs, always the same ones.

    Args:
        blocks: Into how many parts to cut it for the errors. Each must outlast the signal's memory.
    """
    from conneeg.measures._sampled_pairs import distances, draw_pairs  # Numba is slow to import

    samples = as_signal(signal)
    require_whole_number(lag, "The lag", 1)
    require_whole_number(theiler, "The Theiler window", 0)
    require_whole_number(blocks, "The number of blocks", 0)
    if flat_channels(samples[None])[0]:
        raise MeasureError("The signal is flat, so all its distances are zero.")
    reach = (PAPER_EMBEDDING - 1) * lag
    pairs = draw_pairs(np.arange(len(samples) - reach), theiler, _PAIRS, seed=0)
    apart = distances(samples, pairs, PAPER_EMBEDDING, lag)
    errors = np.full(2, np.nan)
    if blocks > 2:
        block = np.arange(len(samples)) * blocks // len(samples)
        first, second = block[pairs + reach // 2]
        without = [
            _values(samples[block != one], apart[(first != one) & (second != one)]) for one in range(blocks)
        ]
        errors = np.std(without, axis=0) * math.sqrt(blocks - 1)
    return IntegralIndices(_values(samples, apart), errors, blocks)


def _values(samples: NDArray[np.float64], apart: NDArray[np.float32]) -> NDArray[np.float64]:
    radius = PAPER_RADIUS_TIMES_SAMPLES * float(np.abs(samples - samples.mean()).mean())
    index = np.exp(-apart[apart <= radius] / radius).sum(dtype=np.float64) / len(apart)
    ranks = [int(level * len(apart)) for level in EFFECTIVE_LEVELS]
    low, high = np.sort(apart)[ranks]
    rise = math.log(EFFECTIVE_LEVELS[1] / EFFECTIVE_LEVELS[0])
    return np.array([index, rise / math.log(high / low) if 1e-9 * radius < low < 0.999 * high else np.nan])
