"""Where a candidate starts and ends, and when each channel joins. All in frames of one `Rises`."""

from itertools import dropwhile

import numpy as np

from conneeg.measures.onset.baseline import SECOND
from conneeg.measures.onset.features import BETA, FAST_ENERGY, GAMMA, SLOW, SLOW_ENERGY
from conneeg.measures.onset.ranking import INDEX_FRAMES, TOGETHER, first_together, foot_of_rise, short_median
from conneeg.measures.onset.rises import VOTE, Flags, Levels, Rises, held, is_raised, mostly, runs

PAUSE = 8 * SECOND
"""The longest lull within one seizure."""
_LONGEST_SPIKING = 60 * SECOND


def sustained(active: Flags, frames: int, first: int = 0) -> int | None:
    """The start of the first run of so many frames from `first` on."""
    return next((first + low for low, high in runs(active[first:]) if high - low >= frames), None)


def crossings(raised: Flags, alarm: int) -> dict[int, int]:
    """For each channel that is raised at the alarm, or later for a second, the frame from which it is."""
    found: dict[int, int] = {}
    for channel in np.flatnonzero(raised[alarm:].any(axis=0)).tolist():
        for low, high in runs(raised[:, channel]):
            if high > alarm and (low <= alarm or high - low >= SECOND):
                found.setdefault(channel, low)
    return found


def foot(rises: Rises, slopes: Levels, channel: int, crossing: int) -> int:
    """Where a channel's rise began. Not in what `slopes` leaves out, nor in spikes before fast activity."""
    rise = rises.unsmoothed(channel) * slopes[..., channel] / rises.slopes[..., channel]
    spiky, opening = rises.is_spiky[:, channel], slice(crossing, crossing + INDEX_FRAMES)
    slow = rise[opening, SLOW]
    is_fast = short_median(np.where(np.isnan(slow), 1, slow)) < rises.lower_threshold
    if is_fast and spiky[opening].mean() < 0.5:
        rise[:crossing][spiky[:crossing]] = 1
    return foot_of_rise(rise, crossing, rises.threshold)


def start_of(rises: Rises, slopes: Levels, alarm: int, end: int, fewest: int) -> int:
    """When the first channels join. Fewer than `fewest` set the start only if they rise far."""
    raised = is_raised(slopes[:end], rises.threshold)
    if (fast := _fast_after_spikes(rises, slopes, raised, alarm, end)) is not None:
        return fast
    feet = {
        channel: foot(rises, slopes, channel, _before_handover(rises, slopes, raised, channel, low))
        for channel, low in crossings(raised, alarm).items()
    }
    order = sorted(feet, key=feet.__getitem__)
    joined = feet[order[min(fewest, len(order)) - 1]]

    def is_weak_and_ahead(channel: int) -> bool:
        if joined - feet[channel] <= TOGETHER:
            return False
        return not (held(slopes[feet[channel] : joined - SECOND // 2, :, channel]) > rises.threshold**2).any()

    return first_together([feet[channel] for channel in dropwhile(is_weak_and_ahead, order)])


def _before_handover(rises: Rises, slopes: Levels, raised: Flags, channel: int, crossing: int) -> int:
    """An earlier crossing, if a discharge that slows was only passing from one band to the next.

    Within the skull, fast activity that leads straight into it counts even below the threshold.
    """
    stirring = slopes[:, :, channel] > rises.lower_threshold
    is_fast = mostly(stirring[:, BETA:].sum(axis=1) > 0) & ~rises.on_scalp[channel]
    for low, high in reversed(runs(raised[:crossing, channel] | is_fast[:crossing])):
        is_unbroken = crossing - high <= TOGETHER and (is_fast[high - 1] or stirring[high:crossing].any())
        if not is_unbroken or rises.is_spiky[low:high, channel].mean() > 0.5:
            break
        crossing = low
    return crossing


def _fast_after_spikes(rises: Rises, slopes: Levels, raised: Flags, alarm: int, end: int) -> int | None:
    """Where spikes, which have been all there is so far, give way to low-voltage fast activity."""
    spiky = mostly(rises.is_spiky[:end])
    fast = is_raised(slopes[:end, BETA:], rises.threshold) & ~spiky & ~rises.on_scalp
    energy = rises.means[:, SLOW_ENERGY] + rises.means[:, FAST_ENERGY]
    is_cut_off = not np.isfinite(slopes[end : end + VOTE]).any(axis=(1, 2)).sum() >= SECOND
    starts = []
    for channel in np.flatnonzero(fast[alarm:].any(axis=0)):
        low = sustained(fast[: alarm + _LONGEST_SPIKING, channel], TOGETHER, alarm)
        if low is None:
            continue
        before, after = slice(max(0, low - INDEX_FRAMES), low), slice(low + 2, low + TOGETHER)
        if not (raised[before, channel].any() and spiky[:low][raised[:low]].mean() > 0.7):
            continue
        is_lower = np.nansum(energy[after, channel]) / (TOGETHER - 2) < np.nansum(energy[before, channel]) / (
            2 * INDEX_FRAMES
        )
        # Muscle after a seizure of spikes never builds up to a discharge.
        builds_up = (slopes[low + TOGETHER : end, :GAMMA, channel] > rises.threshold).any(
            axis=1
        ).sum() >= VOTE
        if is_lower and (builds_up or is_cut_off):
            starts.append(low - 1)
    return first_together(starts) if starts else None


def end_of(rises: Rises, slopes: Levels, inside: int, fewest: int) -> int:
    """The end of the seizure that is under way at frame `inside`.

    It goes on while enough channels stir, or one that it has recruited stays above the full threshold.
    On the scalp, muscle and movement follow a seizure: under them only a level near its peak counts.
    """
    if rises.on_scalp.any():
        level = np.nan_to_num(held(slopes[:, SLOW]))
        level[:inside] = 0
        is_faded = rises.has_muscle & rises.on_scalp & (level < np.maximum.accumulate(level) / 2)
        slopes = np.where(is_faded[:, None], np.minimum(slopes, 1), slopes)
    raised = is_raised(slopes, rises.threshold)
    together = is_raised(slopes, rises.lower_threshold).sum(axis=1) >= fewest
    strong = np.asarray(raised.any(axis=1))
    end = run_end(together, inside, strong)
    recruited = raised[inside:end].sum(axis=0) >= VOTE
    going_on = raised[:, recruited & ~rises.on_scalp].any(axis=1)
    return run_end(together | going_on, inside, strong)


def run_end(active: Flags, inside: int, strong: Flags) -> int:
    """The end of the run that holds frame `inside`, or of later ones that are close and `strong` for 2 s."""
    end = inside
    for low, high in runs(active):
        if low <= end < high or (end < low <= end + PAUSE and strong[low:high].sum() >= TOGETHER):
            end = high
    return end
