"""The tests of a window against a baseline. Where nothing has changed, each finds a change in 5% or fewer."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from conneeg.analysis.chance import chance_band_at
from conneeg.analysis.change.estimates import (
    LARGEST,
    MEAN_SIZE,
    SMALLER_HALF,
    BaselineEstimate,
    WindowEstimate,
    baseline_estimate,
    window_estimate,
)
from conneeg.analysis.settings import Settings
from conneeg.analysis.signals import Signals
from conneeg.errors import MeasureError
from conneeg.measures.chance import ChanceBand
from conneeg.measures.sampling_error import JACKKNIFE_BLOCKS, largest_under_other_chance
from conneeg.recordings.recording import Recording

# Each verdict rests on two tests, and each of those looks both ways.
_TAIL = 0.05 / 4
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Change:
    """`direction` is 1 for a rise beyond chance, -1 for such a fall, and else 0."""

    before: float
    now: float
    direction: int


@dataclass(frozen=True, eq=False)
class CorrelationChange:
    """Of the analysed traces `names`. Pairs that share a contact take no part.

    Attributes:
        pairs: Traces x traces: 1 where r has risen beyond chance, -1 where it has fallen, else 0.
        mean_size: The mean |r|; None where other traces are usable than in the baseline.
    """

    names: tuple[str, ...]
    pairs: NDArray[np.int8]
    mean_size: Change | None

    @property
    def is_found(self) -> bool:
        return bool(self.pairs.any() or (self.mean_size and self.mean_size.direction))


@dataclass(frozen=True)
class SpectrumChange:
    """Of the largest eigenvalue, and of the mean of the smaller half of them.

    Attributes:
        chance: The largest eigenvalue of unrelated contacts, in the baseline and now.
    """

    largest: Change
    smaller_half: Change
    chance: tuple[float, float]

    @property
    def is_found(self) -> bool:
        return bool(self.largest.direction or self.smaller_half.direction)


def correlation_change_at(
    recording: Recording, settings: Settings, cursor: float, start: float, stop: float
) -> CorrelationChange:
    """The correlations at `cursor` against the baseline from `start` to `stop` seconds."""
    now = window_estimate(recording, settings, cursor)
    baseline = baseline_estimate(recording, settings, start, stop)
    return correlation_change(now, baseline, Signals(recording, settings).shared)


def spectrum_change_at(
    recording: Recording, settings: Settings, cursor: float, start: float, stop: float
) -> SpectrumChange:
    """The eigenvalues at `cursor` against the baseline from `start` to `stop` seconds."""
    now = window_estimate(recording, settings, cursor)
    baseline = baseline_estimate(recording, settings, start, stop)
    return spectrum_change(now, baseline, chance_band_at(recording, settings, cursor))


def correlation_change(
    now: WindowEstimate, baseline: BaselineEstimate, shared: NDArray[np.bool_]
) -> CorrelationChange:
    """Each pair is tested as a correlation is (Student's t), allowing for their number (Bonferroni)."""
    difference = now.fisher - baseline.fisher
    # One contact that swells enters every trace through their average, and that much does not count.
    explained = now.chance_fisher - baseline.chance_fisher
    difference -= explained.clip(np.minimum(difference, 0), np.maximum(difference, 0))
    freedom = 1 / _variance_of_difference(now.fisher_variance, baseline.fisher_variance, baseline)
    t = np.sinh(np.abs(difference)) * np.sqrt(freedom)
    is_tested = np.triu(np.isfinite(t) & ~shared, 1)
    tail = _TAIL / max(1, is_tested.sum())
    # Student's tail is slow to compute, and never thinner than the normal one.
    passes = is_tested & (t > -special.ndtri(tail))
    passes[passes] = special.stdtr(freedom[passes], -t[passes]) < tail
    pairs = np.where(passes | passes.T, np.sign(difference), 0).astype(np.int8)
    if not np.array_equal(now.usable, baseline.usable):
        return CorrelationChange(now.correlation.names, pairs, None)
    # Slower or swelling signals raise every |r| by chance, and that much does not count.
    size = _change(now, baseline, MEAN_SIZE, now.chance_size - baseline.chance_size)
    return CorrelationChange(now.correlation.names, pairs, size)


def spectrum_change(now: WindowEstimate, baseline: BaselineEstimate, band: ChanceBand) -> SpectrumChange:
    """Slower or swelling signals steepen the spectrum too, so what the chance `band` does is left out."""
    if not np.array_equal(now.usable, baseline.usable):
        raise MeasureError(
            "Other channels carry a signal here than in the baseline. Mark the flat ones as bad."
        )
    if baseline.band is None:
        raise MeasureError("The baseline has no chance band. Choose another one.")
    chance, half = baseline.band.centre, len(band.centre) // 2
    before = np.exp(baseline.summaries)
    unchanged = largest_under_other_chance(before[LARGEST], chance[0], band.centre[0])
    growth = max(band.centre[half:].mean(), _ROUNDING) / max(chance[half:].mean(), _ROUNDING)
    largest = _change(now, baseline, LARGEST, unchanged - before[LARGEST])
    smaller = _change(now, baseline, SMALLER_HALF, before[SMALLER_HALF] * (growth - 1))
    if not (band.above | band.below).any():
        largest = replace(largest, direction=min(largest.direction, 0))
        smaller = replace(smaller, direction=max(smaller.direction, 0))
    if not (baseline.band.above | baseline.band.below).any():
        largest = replace(largest, direction=max(largest.direction, 0))
        smaller = replace(smaller, direction=min(smaller.direction, 0))
    return SpectrumChange(largest, smaller, (float(chance[0]), float(band.centre[0])))


def _change(now: WindowEstimate, baseline: BaselineEstimate, summary: int, explained: float = 0.0) -> Change:
    """`explained` is a change that needs no other reason than chance."""
    before, value = float(np.exp(baseline.summaries[summary])), float(np.exp(now.summaries[summary]))
    variance = _variance_of_difference(now.summary_variance, baseline.summary_variance, baseline)[summary]
    freedom = (JACKKNIFE_BLOCKS - 1) * baseline.worth.windows
    factor = np.exp(-special.stdtrit(freedom, _TAIL) * np.sqrt(variance) + _ROUNDING)
    has_risen = value > before * factor + max(explained, 0)
    has_fallen = value < before / factor + min(explained, 0)
    return Change(before, value, int(has_risen) - int(has_fallen))


def _variance_of_difference(
    own: NDArray[np.floating], usual: NDArray[np.floating], baseline: BaselineEstimate
) -> NDArray[np.float64]:
    return np.asarray(np.maximum(own, usual) + usual / baseline.worth.windows, np.float64)
