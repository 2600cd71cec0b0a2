"""The classic against the modified correlation integral on the Bonn sets (Upadhyaya and Yagi)."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg.measures.correlation_integral import correlation_integral
from conneeg.reproduction.uncertainty import standard_error

KERNELS = ("classic", "modified")
OFFSETS = ("kept", "removed")
MAX_DIMENSION = 20
PAPER_DIMENSION = 15
PAPER_RADIUS = 0.003
# The paper's range, in round steps that hit every radius it names.
_STEPS = (1, 1.2, 1.5, 1.7, 2, 2.5, 3, 4, 5, 7)
RADII = (*(float(f"{step}e{power}") for power in range(-4, 0) for step in _STEPS), 1.0)


class Variant(NamedTuple):
    """`mean` says whether each segment's mean was kept, as in the paper, or removed."""

    mean: str
    kernel: str


VARIANTS = tuple(itertools.starmap(Variant, itertools.product(OFFSETS, KERNELS)))


@dataclass(frozen=True, eq=False)
class Separation:
    """How one variant of the integral tells the sets apart. The last axis of each array is `RADII`.

    Attributes:
        curves: For "F" and "S", the mean over the set's segments; row `m - 1`.
        difference: F - S of these means, at `PAPER_DIMENSION` like the rest.
        error: Its standard error, for two independent samples.
        auc: The chance that a segment of F has a larger integral than one of S; a tie counts half.
    """

    curves: dict[str, NDArray[np.float64]]
    difference: NDArray[np.float64]
    error: NDArray[np.float64]
    auc: NDArray[np.float64]


def segment_integrals(segment: NDArray[np.float64]) -> NDArray[np.float64]:
    """`VARIANTS` x dimensions x `RADII`."""
    signals = {"kept": segment, "removed": segment - segment.mean()}
    integrals = {mean: correlation_integral(signals[mean], RADII, MAX_DIMENSION) for mean in OFFSETS}
    return np.array([getattr(integrals[mean], kernel) for mean, kernel in VARIANTS])


def compare_sets(interictal: NDArray[np.float64], ictal: NDArray[np.float64]) -> dict[Variant, Separation]:
    """From the stacked `segment_integrals` of set F and of set S."""
    return {
        variant: _separation(interictal[:, index], ictal[:, index]) for index, variant in enumerate(VARIANTS)
    }


def _separation(interictal: NDArray[np.float64], ictal: NDArray[np.float64]) -> Separation:
    between, during = interictal[:, PAPER_DIMENSION - 1], ictal[:, PAPER_DIMENSION - 1]
    return Separation(
        curves={"F": interictal.mean(axis=0), "S": ictal.mean(axis=0)},
        difference=between.mean(axis=0) - during.mean(axis=0),
        error=np.hypot(standard_error(between), standard_error(during)),
        auc=(1 + np.sign(between[:, None] - during).mean(axis=(0, 1))) / 2,
    )
