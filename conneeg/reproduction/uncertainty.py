"""The error bar of every mean in the reproduction."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def standard_error(values: ArrayLike) -> NDArray[np.float64]:
    """Of the mean along the first axis. SciPy's `sem` warns when integrals saturate."""
    samples = np.asarray(values, np.float64)
    return np.asarray(samples.std(axis=0, ddof=1) / np.sqrt(len(samples)))
