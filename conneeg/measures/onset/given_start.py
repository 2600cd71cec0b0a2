"""The analysis of one seizure from a given start: the same for a mark, a user's time and a candidate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from conneeg.measures.onset.baseline import SECOND
from conneeg.measures.onset.features import BETA, FAST_ENERGY, FRAME, SLOW_ENERGY
from conneeg.measures.onset.ranking import (
    INDEX_FRAMES,
    ONSET_REACH,
    TOGETHER,
    ChannelOnset,
    page_hinkley,
    rank_channels,
)
from conneeg.measures.onset.rises import VOTE, Flags, Levels, Rises, held, is_raised, mostly
from conneeg.measures.onset.settings import OnsetSettings
from conneeg.measures.onset.timing import crossings, foot, sustained

LEAD = 12 * SECOND
"""The frames before the start that the analysis looks at."""
MAP_FRAMES = 20 * SECOND
"""After the start."""
LEADING_SCORE = 0.5

# The Page-Hinkley test compares with a running mean, which these frames of the baseline's level start off.
_PRIMER = 30 * SECOND
_NAMED = 5


@dataclass(frozen=True, eq=False)
class OnsetAnalysis:
    """Where one seizure starts. Times are seconds.

    Attributes:
        stop: Until when channels were looked for that join.
        baseline: The span that the baseline was drawn from.
        names: The analysed channels, in the montage's order.
        channels: The same, by falling score.
        has_onset: Whether a channel rises over its baseline for 3 s, beginning by 10 s after the start.
            If not, the order of the channels is no finding, and must not be shown as one.
        finding: The result in a sentence.
        notices: Sentences on what weakens it.
        rise: `names` x `times`, from 12 s before the start to 20 s after it: the slope over its baseline, in
            the band where that is highest, without what muscle explains. NaN where there is no signal.
    """

    start: float
    stop: float
    baseline: tuple[float, float]
    names: tuple[str, ...]
    channels: tuple[ChannelOnset, ...]
    has_onset: bool
    finding: str
    notices: tuple[str, ...]
    rise: NDArray[np.float16]
    times: NDArray[np.float64]

    @property
    def leading(self) -> tuple[str, ...]:
        """The channels that join, with a score of 0.5 or more; none without an onset."""
        return _leading(self.channels) if self.has_onset else ()


def ranked(
    rises: Rises, slopes: Levels, names: Sequence[str], start: float, settings: OnsetSettings
) -> tuple[ChannelOnset, ...]:
    """Every channel, from `slopes` that end with the seizure. `start` is in seconds."""
    given = rises.frame_at(start)
    feet: list[int | None] = [None] * len(names)
    raised = is_raised(slopes, rises.threshold)
    for channel, crossing in crossings(raised, given).items():
        feet[channel] = foot(rises, slopes, channel, max(crossing, given))
    ratio = rises.means[:, FAST_ENERGY] / rises.means[:, SLOW_ENERGY]
    rise = np.fmax.reduce(held(slopes), axis=1)
    detected = _fast_frames(rises, slopes, max(0, given - TOGETHER), settings)
    for channel in _weak_and_ahead(rises, slopes, raised, given, settings.min_channels):
        detected[channel] = None
    first = _first_lasting(raised, given)
    missed = settings.rise if first is None or first > given + ONSET_REACH else None
    return rank_channels(list(names), rise, ratio, feet, detected, rises.offset, start, missed)


def _weak_and_ahead(rises: Rises, slopes: Levels, raised: Flags, given: int, fewest: int) -> list[int]:
    """Channels too few and too weak to have set the start. Their fast activity does not start here."""
    earlier = slice(max(0, given - TOGETHER - VOTE), max(0, given - TOGETHER))
    ahead = np.flatnonzero(raised[earlier].sum(axis=0) == VOTE).tolist()
    is_weak = [not (held(slopes[earlier, :, one]) > rises.threshold**2).any() for one in ahead]
    return ahead if len(ahead) < fewest and all(is_weak) else []


def _first_lasting(raised: Flags, given: int) -> int | None:
    """The first frame, near the start or after it, from which a channel stays raised for 3 s."""
    lasting = [sustained(column, VOTE, max(0, given - TOGETHER)) for column in raised.T]
    return min((frame for frame in lasting if frame is not None), default=None)


def _fast_frames(rises: Rises, slopes: Levels, first: int, settings: OnsetSettings) -> list[int | None]:
    """Where each channel's energy ratio starts to rise, from `first` on. Flattening alone does not count."""
    relative = rises.relative[:, FAST_ENERGY] / rises.relative[:, SLOW_ENERGY]
    is_fast = is_raised(slopes[:, BETA:], rises.lower_threshold) & ~(rises.has_muscle & rises.on_scalp)
    series = np.where(is_fast, relative, np.minimum(relative, 1))[first:]
    primed = np.vstack([np.ones((_PRIMER, series.shape[1])), series])
    found = (page_hinkley(column, settings.bias, settings.threshold) for column in primed.T)
    return [None if frame is None else first + max(0, frame - _PRIMER) for frame in found]


def verdict(
    rises: Rises, slopes: Levels, channels: Sequence[ChannelOnset], start: float, labels: dict[str, str]
) -> tuple[bool, str, list[str]]:
    """Whether there is an onset, the finding, and what speaks against it."""
    given = rises.frame_at(start)
    raised = is_raised(slopes, rises.threshold)
    first = _first_lasting(raised, given)
    if first is None or first > given + ONSET_REACH:
        seen = min(ONSET_REACH, len(rises) - given) * FRAME
        finding = (
            f"Nothing starts at {start:g} s: in the next {seen:g} s no channel keeps "
            f"{rises.threshold:g} times its baseline slope for 3 s. The order of the channels is no finding."
        )
        if seen < VOTE * FRAME:
            finding = (
                f"Only {seen:g} s follow {start:g} s, and a rise must last 3 s to count. "
                "The order of the channels is no finding."
            )
        notices = (
            [] if first is None else [f"The first lasting rise is at {rises.offset + first * FRAME:g} s."]
        )
        if mostly(rises.has_muscle[given : given + ONSET_REACH]).any():
            notices.append("There is muscle activity here. It does not count, and may hide a discharge.")
        return False, finding, notices
    leading = _leading(channels)
    joined = sum(channel.recruitment is not None for channel in channels)
    finding = (
        f"From {start:g} s, {listed([labels[name] for name in leading])} lead{'s' * (len(leading) == 1)}."
    )
    finding += f" {joined} of {len(channels)} channels take{'s' * (joined == 1)} part."
    notices = []
    delays = {channel.name: channel.delay for channel in channels if channel.delay is not None}
    earliest = max(0, min(delays.values(), default=0))
    at_once = sum(delay <= earliest + 1 for delay in delays.values())
    if len(channels) >= 8 and max(len(leading), at_once) > len(channels) / 2:
        notices.append("Most channels rise together, so the order says little about where it starts.")
    if leading and (lag := delays[leading[0]] - earliest) > TOGETHER * FRAME:
        notices.append(
            f"{labels[leading[0]]} leads by its size, but joins {lag:g} s after the first channel."
        )
    if first > given + TOGETHER:
        notices.append(f"The first lasting rise comes {(first - given) * FRAME:g} s after this start.")
    elif given >= VOTE and (early := int(raised[given - VOTE : given].all(axis=0).sum())):
        notices.append(f"The start may be late: {early} of the channels rose 3 s or more before it.")
    opening = slice(first, first + INDEX_FRAMES)
    for kind, flags in (
        ("muscle", mostly(rises.has_muscle)),
        ("steady alpha", rises.is_steady_alpha(slopes)),
    ):
        if flags[opening][raised[opening]].mean() > 0.8:
            notices.append(f"Its first 5 s look like {kind} activity. Check the traces.")
    return True, finding, notices


def listed(labels: Sequence[str]) -> str:
    """As in "A1, A2 and A3", with a count in place of a long tail."""
    if len(labels) > _NAMED + 1:
        labels = [*labels[:_NAMED], f"{len(labels) - _NAMED} more"]
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))


def _leading(channels: Sequence[ChannelOnset]) -> tuple[str, ...]:
    joined = [channel for channel in channels if channel.recruitment is not None]
    return tuple(
        channel.name for channel in [one for one in joined if one.score >= LEADING_SCORE] or joined[:1]
    )
