"""How much a lasting rise looks like a seizure, and what else it may be."""

from typing import NamedTuple

import numpy as np

from conneeg.measures.onset.artefacts import MUSCLE, SPIKES, is_flattened
from conneeg.measures.onset.features import CENTRES, CLIPPED, FAST, FRAME, SECOND, SHARP
from conneeg.measures.onset.ranking import Order
from conneeg.measures.onset.rises import Rises, lasting
from conneeg.measures.onset.sites import Flags

ARTEFACTS = (STIMULATION := "stimulation", CLIPPING := "clipping", SPIKES, MUSCLE)

_STRONGEST = 4
_BLOCK, _OPENING = 2 * SECOND, 15 * SECOND
_LEAST_CONFIDENCE = 0.3
# Of duration, evolution and recruitment; the rest is for size. Duration and size alone stay under 0.5.
_WEIGHTS = (0.22, 0.39, 0.13)
_EQUAL_PULSES = 0.12


class Judgement(NamedTuple):
    """`kind` is what the rise is taken for, or "" for a seizure."""

    confidence: float
    reason: str
    kind: str


def judge(order: Order, is_stimulated: bool) -> Judgement:
    """As a whole and by its opening, since what follows a seizure must not undo it."""
    ends = (order.end, min(order.end, order.start + _OPENING))
    both = (_judge(order, slice(order.start, end), is_stimulated) for end in ends)
    return max(both, key=lambda one: (not one.kind, one.confidence))


def _judge(order: Order, span: slice, is_stimulated: bool) -> Judgement:
    """On the channels that are raised most. What neither evolves nor spreads may be something else."""
    rises, lasts = order.rises, (order.end - order.start) * FRAME
    heights = np.nan_to_num(rises.height[span])
    totals = heights.clip(0, 2 * rises.threshold).sum(axis=0)
    rows = [row for row in np.argsort(-totals)[:_STRONGEST].tolist() if totals[row] >= totals.max() / 2]
    heights, on_scalp = heights[:, rows], bool(rises.sites.on_scalp[rows].any())
    size = np.quantile(heights, 0.75, axis=0).max()
    seconds = rises.raised[span, rows].sum(axis=0).max() * FRAME
    wobble = np.median(np.abs(heights - np.roll(heights, SECOND, axis=0)), axis=0).min()
    unbroken = _ramp((heights > rises.lower_threshold).mean(axis=0).max(), 0.6, 0.9)
    unbroken *= 1 - 0.6 * _ramp(wobble, 0.9, 1.4)

    sweep, first, last = _sweep_of(rises, span, rows)
    flat = is_flattened(rises.power[span][..., rows] - rises.baseline.median[:, rows])
    low_voltage = (flat & (rises.over[span, FAST][..., rows] > rises.threshold).any(axis=1)).sum(axis=0)
    flattening = _ramp(np.sort(low_voltage)[-2:][0] * FRAME, 1, 4) * (not on_scalp)
    is_later = [order.joins.get(row, 0) > order.start + SECOND for row in range(len(totals))]
    recruited = int(rises.sites.contacts_behind((rises.raised[span].sum(axis=0) >= 4 * SECOND) & is_later))
    length = _ramp(np.log(max(seconds, FRAME) / min(rises.settings.min_duration, 5)), 0, np.log(5))
    signs = np.dot((length, max(sweep, flattening), _ramp(recruited, 1, 4)), _WEIGHTS)
    # What barely passes the threshold, and wobbles, also wanders and spreads by chance.
    clearness = max(_ramp(size - rises.threshold, 1, 3), flattening, 0.6 * _ramp(wobble, 0.7, 0.4))
    large = _ramp(size - rises.threshold, 0.5, 4)
    confidence = round(float(clearness * signs + (1 - sum(_WEIGHTS)) * large) * unbroken, 2)

    changes = [f"its frequency moves from {first:g} to {last:g} Hz"] * (sweep > 0.25)
    changes += ["fast activity flattens the background"] * (flattening > 0.3)
    changes += [f"{recruited} more contacts join"] * (recruited > 2)
    looks = _looks(rises, span, rows, is_stimulated)
    looks += ["steady alpha"] * (not changes and 7.5 <= first <= 13 and (on_scalp or large < 0.5))
    reasons = [f"Lasts {lasts:.0f} s", f"reaches {2 ** (size / 2):.1f} times its usual height"]
    reasons += (changes or ["hardly evolves"]) + ["comes and goes"] * (unbroken < 0.7)
    reasons += [f"coincides with {kind}" for kind in looks if kind in (STIMULATION, CLIPPING)]
    is_doubtful = confidence < _LEAST_CONFIDENCE
    is_other = looks and (is_doubtful or unbroken < 0.7 or not changes)
    kind = looks[0] if is_other else "a brief or faint rise" * is_doubtful
    return Judgement(confidence, "; ".join(reasons) + ".", kind)


def _looks(rises: Rises, span: slice, rows: list[int], is_stimulated: bool) -> list[str]:
    """The artefacts that most of the rise resembles, the surest first."""
    raised, features = rises.raised[span, rows], rises.features[span][..., rows].astype(np.float32)

    def share(flags: Flags) -> float:
        return float((flags & raised).sum() / max(1, raised.sum()))

    is_hiss, spiky = share(rises.only_hisses[span, rows]) > 0.6, share(rises.is_spiky[span, rows])
    # A seizure grows into the limit, where an artefact hits it at once.
    clipped = features[:, CLIPPED] > 0
    is_clipped = min(clipped[: 2 * SECOND].mean(axis=0).max(), clipped.mean(axis=0).max()) > 0.4
    found = {
        STIMULATION: is_stimulated or (are_pulses(rises, span, rows[0]) and not is_clipped),
        CLIPPING: is_clipped,
        SPIKES: spiky > (0.3 if is_hiss else 0.6),
        MUSCLE: is_hiss,
    }
    return [kind for kind, is_so in found.items() if is_so]


def are_pulses(rises: Rises, span: slice, row: int) -> bool:
    """Spikes of one size, as only a machine makes them."""
    power = np.nansum(np.exp2(rises.features[span, SHARP, row], dtype=np.float32), axis=1)
    peaks = np.flatnonzero(power[1:-1] > np.maximum(np.maximum(power[:-2], power[2:]), power.max() / 8))
    pulses = np.log2(power[peaks] + power[peaks + 1] + power[peaks + 2])
    are_equal = len(pulses) >= 5 and np.ptp(np.quantile(pulses, (0.25, 0.75))) < _EQUAL_PULSES
    return bool(are_equal and rises.is_spiky[span, row].mean() > 0.6)


def _sweep_of(rises: Rises, span: slice, rows: list[int]) -> tuple[float, float, float]:
    """From 0 to 1, how far the frequency moves on two channels; and from where to where, in Hz."""
    sweeps = [_sweep(rises, span, row) for row in rows]
    moves = sorted(move for move, _, _ in sweeps)
    clear = sorted((one for one in sweeps if one[0] >= moves[-1] / 2), key=lambda one: one[2] - one[1])
    _, first, last = clear[(len(clear) - 1) // 2]
    return float(np.mean(moves[-2:])), first, last


def _sweep(rises: Rises, span: slice, row: int) -> tuple[float, float, float]:
    over = np.nan_to_num(rises.over[span, :, row])
    broad = np.median(np.nan_to_num(rises.with_artefacts[span, :, row])[:, over.any(axis=0)], axis=1)
    least = max(rises.lower_threshold + 0.5, np.median(peaks := over.max(axis=1)) - 6)
    # What peaks in the last band is muscle, what lies far below the rest is ringing, and a gain has no peak.
    is_own = peaks > np.maximum(least, broad + 2)
    is_own &= lasting(rises.stirring[span][:, [row]], 5 * SECOND)[:, 0]
    over = over[is_own & (over.argmax(axis=1) < len(CENTRES) - 1)]
    if len(over) <= np.count_nonzero(peaks > least) / 3:
        return 0, 0, 0
    weights = (over - np.maximum(over.max(axis=1, keepdims=True) - 2, rises.lower_threshold)).clip(min=0) ** 2
    blocks = np.array_split(weights @ np.log(CENTRES) / weights.sum(axis=1), max(1, len(over) // _BLOCK))
    low, middle, high = np.exp(np.transpose([np.quantile(block, (0.25, 0.5, 0.75)) for block in blocks]))
    top, bottom = int(low.argmax()), int(high.argmin())
    first, last = (round(hertz, int(hertz < 10)) for hertz in middle[sorted((top, bottom))].tolist())
    # What wavers within a block is no evolution.
    return _ramp(low[top] / high[bottom], 1.08, 1.3), first, last


def _ramp(value: float, low: float, high: float) -> float:
    return float(np.clip((value - low) / (high - low), 0, 1))
