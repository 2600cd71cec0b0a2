"""How much a candidate looks like a seizure, and why."""

import numpy as np

from conneeg.measures.onset.baseline import SECOND
from conneeg.measures.onset.features import FAST_ENERGY, FRAME, FREQUENCY, SLOW, SLOW_ENERGY
from conneeg.measures.onset.rises import Flags, Levels, Rises, held, is_raised

_BLOCK = 4 * SECOND
_STRONGEST = 3
_EVOLVING = 0.25
# So that what has had the time to evolve, and has not, comes below 0.5 however long and large it is.
_STEADY_SECONDS, _STEADY_SHARE = 20, 0.6


def confidence_of(rises: Rises, slopes: Levels, start: int, end: int) -> tuple[float, str]:
    """From 0 to 1: the mean of duration, size and evolution; less if steady, broken up or under muscle.

    Each is judged on the three channels that rise most.
    """
    inside = slopes[start:end]
    strongest = np.argsort(-np.nansum(np.log(np.fmax.reduce(inside, axis=1)), axis=0))[:_STRONGEST]
    raised = is_raised(inside[..., strongest], rises.threshold)
    seconds = (end - start) * FRAME
    peak = float(np.nanmax(held(inside[..., strongest]), initial=1))
    evolution, change = _evolution(rises, slice(start, end), strongest, raised)
    unbroken = float(raised.any(axis=1).mean())
    muscle = float((rises.has_muscle[start:end, strongest] & raised).sum() / max(1, raised.sum()))
    muscle *= bool(rises.on_scalp[strongest].any())
    signs = [_ramp(seconds, 5, 30), _ramp(peak, 2.5, 10), evolution]
    reasons = [f"Lasts {seconds:.0f} s", f"reaches {peak:.1f} times the baseline slope", change]
    reasons += ["comes and goes"] * (unbroken < 0.75) + ["much of it under muscle activity"] * (muscle > 0.5)
    confidence = np.mean(signs) * min(1, unbroken / 0.75) * (1 - muscle / 2)
    confidence *= _STEADY_SHARE if seconds >= _STEADY_SECONDS and evolution < _EVOLVING else 1
    return round(float(confidence), 2), "; ".join(reasons) + "."


def _evolution(rises: Rises, span: slice, channels: np.ndarray, raised: Flags) -> tuple[float, str]:
    """The larger change between blocks of 4 s: in the frequency of the rhythm, or in the energy ratio."""
    means = rises.means[span][..., channels]
    is_slow = raised & (rises.slopes[span, SLOW][:, channels] > rises.threshold)
    hertz = _extremes(means[:, FREQUENCY], is_slow)
    ratio = _extremes(means[:, FAST_ENERGY] / means[:, SLOW_ENERGY], raised)
    in_rhythm, in_ratio = _ramp(max(hertz) / min(hertz), 1.15, 1.6), _ramp(max(ratio) / min(ratio), 2.5, 10)
    if max(in_rhythm, in_ratio) < _EVOLVING:
        return max(in_rhythm, in_ratio), "hardly evolves"
    if in_rhythm >= in_ratio:
        return in_rhythm, f"its rhythm below 14 Hz moves from {hertz[0]:.1f} to {hertz[1]:.1f} Hz"
    return in_ratio, f"its share of energy above 12 Hz {'falls' if ratio[0] > ratio[1] else 'rises'}"


def _extremes(values: Levels, counted: Flags) -> tuple[float, float]:
    """The highest and the lowest block median, in order of time, of the channel where they differ most."""
    best = (1.0, 1.0)
    for column, flags in zip(values.T, counted.T, strict=True):
        kept = column[flags & np.isfinite(column)]
        if blocks := len(kept) // _BLOCK:
            medians = np.median(kept[: blocks * _BLOCK].reshape(blocks, _BLOCK), axis=1)
            first, last = medians[sorted([medians.argmax(), medians.argmin()])].tolist()
            best = max(best, (first, last), key=lambda pair: max(pair) / min(pair))
    return best


def _ramp(value: float, low: float, high: float) -> float:
    """0 up to `low`, and 1 from `high`, on a logarithmic scale."""
    return float(np.clip(np.log(max(value, low) / low) / np.log(high / low), 0, 1))
