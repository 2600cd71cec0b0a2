"""Seizure candidates: a sustained rise of the slope over its baseline, on several channels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import MeasureError
from conneeg.measures.onset.baseline import FEWEST_SECONDS, GUARD, SECOND, Baseline, Baselines, known_median
from conneeg.measures.onset.confidence import confidence_of
from conneeg.measures.onset.features import ALL_FEATURES, FRAME, SLOPES, second_means
from conneeg.measures.onset.given_start import LEAD, MAP_FRAMES, OnsetAnalysis, ranked, verdict
from conneeg.measures.onset.ranking import ChannelOnset
from conneeg.measures.onset.rises import VOTE, Flags, Levels, Rises, is_raised, mostly
from conneeg.measures.onset.settings import OnsetSettings as OnsetSettings
from conneeg.measures.onset.timing import PAUSE, end_of, run_end, start_of, sustained

# All in frames.
LONGEST = 600 * SECOND
_STRIDE = 5 * SECOND
_RESTART_GAP = 60 * SECOND
_FIRST_LOOK = 90 * SECOND
# Muscle or alpha is set aside for this long at a time, so that the baseline keeps up with it.
_LONGEST_ASIDE = 45 * SECOND
_LONG_MUSCLE = 20 * SECOND
_LONGEST_ALPHA_LEAD = 10 * SECOND
_SHORTEST_BASELINE = SECOND // 2
_MUSCLE_ONLY = 0.1


@dataclass(frozen=True)
class Seizure:
    """A proposal, to be checked on the traces. Times are seconds.

    Attributes:
        end: None if it outlasts the data, or ten minutes.
        channels: The involved channels, best first.
        baseline: The span that its baseline was drawn from.
        confidence: From 0 to 1, for reading a list from the top. It is no probability.
        reason: What the confidence rests on, in a sentence.
    """

    start: float
    end: float | None
    channels: tuple[ChannelOnset, ...]
    baseline: tuple[float, float]
    confidence: float = 0.0
    reason: str = ""


class SetAside(NamedTuple):
    """A sustained rise that was not proposed, in seconds, and what it looks like."""

    start: float
    end: float
    reason: str


@dataclass(frozen=True, eq=False)
class Onsets:
    """The proposed seizures, in order of time, and the evidence.

    Attributes:
        rise: Channels x `times`: the slope over its baseline, in the band where that is highest.
            NaN in gaps and where a channel is flat. This is the recruitment map.
        notices: Sentences on what could not be judged.
        set_aside: The rises that were taken for muscle or for steady alpha.
    """

    seizures: tuple[Seizure, ...]
    names: tuple[str, ...]
    rise: NDArray[np.float16]
    settings: OnsetSettings
    notices: tuple[str, ...]
    set_aside: tuple[SetAside, ...] = ()

    @property
    def times(self) -> NDArray[np.float64]:
        return np.arange(0.5, self.rise.shape[1], dtype=np.float64) * FRAME


def detect_onsets(
    features: NDArray[np.float16],
    names: Sequence[str],
    settings: OnsetSettings,
    on_scalp: Flags | None = None,
    origin: float = 0.0,
) -> Onsets:
    """Scan frames x features x channels, as `frame_features` gives them, with NaN for what is missing.

    With the `onset_features` alone, spikes, alpha and intracranial muscle are not told from a discharge.

    Args:
        on_scalp: For each channel; by default all are intracranial.
        origin: The time of frame 0.
    """
    scanner = _Scanner(features, names, settings, on_scalp, origin)
    stretches = scanner.stretches()
    for stretch in stretches:
        if stretch.size >= scanner.needed:
            scanner.scan(stretch)
    if short := [stretch.size for stretch in stretches if stretch.size < scanner.needed]:
        scanner.notices.append(
            f"{sum(short) * FRAME:g} s of signal was not scanned: a baseline and a seizure need "
            f"{scanner.needed * FRAME:g} s together."
            if stretches[0].size
            else "Nothing was scanned: no channel has a signal for long enough."
        )
    seizures, notices = tuple(scanner.seizures), tuple(scanner.notices)
    return Onsets(seizures, tuple(names), scanner.evidence.T, settings, notices, tuple(scanner.set_aside))


def analyse_onset(
    features: NDArray[np.float16],
    labels: dict[str, str],
    start: float,
    settings: OnsetSettings,
    on_scalp: Flags | None = None,
    origin: float = 0.0,
) -> OnsetAnalysis:
    """Rank every channel from `start` seconds to the end of the features. `labels` are by name, in order.

    The time before the start is scanned, so that earlier seizures stay out of the baseline.
    """
    scanner = _Scanner(features, list(labels), settings, on_scalp, origin)
    given = round((start - origin) / FRAME)
    stretch = next(
        (one for one in scanner.stretches() if np.isin(given + np.arange(SECOND), one).all()), None
    )
    if stretch is None:
        raise MeasureError(f"No channel has a signal for the second after {start:g} s.")
    if (past := stretch[stretch < given]).size < _SHORTEST_BASELINE:
        raise MeasureError(
            f"A start at {start:g} s leaves no baseline: {_SHORTEST_BASELINE * FRAME:g} s of signal "
            "must come before it."
        )
    baselines = scanner.scan(past) if past.size >= scanner.needed else Baselines(scanner.features, stretch)
    baseline, end = baselines.before(given), int(stretch[-1]) + 1
    rises, slopes = scanner.from_start(given, end, baseline.levels)
    channels = ranked(rises, slopes, scanner.names, start, settings)
    has_onset, finding, notices = verdict(rises, slopes, channels, start, labels)
    seconds = (baseline.end - baseline.first) * FRAME
    if baseline.is_short and not has_onset:
        typical = known_median(baseline.levels.T)[:, None]
        against_typical = scanner.from_start(given, end, typical + 0 * baseline.levels)
        channels = _scored_as(channels, ranked(*against_typical, scanner.names, start, settings))
        notices.append(
            f"{seconds:g} s of baseline cannot tell a channel's background from its spikes, so the early "
            "rise and the score compare with the median channel's baseline: they show size, not change."
        )
    elif seconds < 10:
        notices.append(f"The baseline is only {seconds:g} s long.")
    if not (known := np.asarray(np.isfinite(slopes[given - rises.first :, 0]).any(axis=0))).all():
        silent = ", ".join(label for label, has in zip(labels.values(), known, strict=True) if not has)
        notices.append(f"Flat or missing here or in the baseline, and so given a score of 0: {silent}.")
    rise = _highest(slopes[: given - rises.first + MAP_FRAMES])
    return OnsetAnalysis(
        start=start,
        stop=scanner.time(end),
        baseline=scanner.span(baseline),
        names=tuple(labels),
        channels=channels,
        has_onset=has_onset,
        finding=finding,
        notices=tuple(notices),
        rise=rise.T,
        times=rises.offset + np.arange(0.5, len(rise), dtype=np.float64) * FRAME,
    )


def _highest(slopes: Levels) -> NDArray[np.float16]:
    return np.asarray(np.minimum(np.fmax.reduce(slopes, axis=1), 60_000), np.float16)


def _scored_as(channels: Sequence[ChannelOnset], order: Sequence[ChannelOnset]) -> tuple[ChannelOnset, ...]:
    own = {channel.name: channel for channel in channels}
    return tuple(replace(own[one.name], score=one.score, early_rise=one.early_rise) for one in order)


class _Scanner:
    """Walks forward in time, judging each stride against the quiet seconds before it."""

    def __init__(
        self,
        features: NDArray[np.float16],
        names: Sequence[str],
        settings: OnsetSettings,
        on_scalp: Flags | None,
        origin: float,
    ) -> None:
        if missing := ALL_FEATURES - features.shape[1]:
            features = np.pad(features, ((0, 0), (0, missing), (0, 0)), constant_values=np.nan)
        self.features, self.names, self.settings, self.origin = features, list(names), settings, origin
        self.on_scalp = np.zeros(len(names), bool) if on_scalp is None else on_scalp
        self.sustain = round(settings.min_duration * SECOND)
        self.needed = FEWEST_SECONDS * SECOND + self.sustain
        self.fewest = min(settings.min_channels, len(names))
        self.evidence = np.full((len(features), len(names)), np.nan, np.float16)
        self.seizures: list[Seizure] = []
        self.set_aside: list[SetAside] = []
        self.notices: list[str] = []

    def time(self, frame: int) -> float:
        return self.origin + frame * FRAME

    def span(self, baseline: Baseline) -> tuple[float, float]:
        return self.time(baseline.first), self.time(baseline.end)

    def stretches(self) -> list[NDArray[np.intp]]:
        """The frames that have a signal, split at long gaps."""
        known = np.flatnonzero(np.isfinite(self.features[:, 0]).any(axis=1))
        return np.split(known, np.flatnonzero(np.diff(known) > _RESTART_GAP) + 1)

    def scan(self, known: NDArray[np.intp]) -> Baselines:
        """Scan one stretch. Returns the baselines as they are at its end."""
        position, end = int(known[0]), int(known[-1]) + 1
        last_seizure, judged, baselines = position, position, Baselines(self.features, known)
        while position < end:
            baseline = baselines.at(position)
            alarm = self._alarm(judged, position, end, baseline.levels)
            if alarm is None:
                position += _STRIDE
                continue
            first = max(last_seizure, alarm - GUARD)
            seizure, position = self._follow(first, alarm, end, baseline, baselines)
            judged = position
            if seizure is None:
                continue
            self.seizures.append(seizure)
            last_seizure = position
            baselines.leave_out(round((seizure.start - self.origin) / FRAME), position, baseline)
            if position >= alarm + LONGEST - VOTE and np.count_nonzero(known >= position) > VOTE:
                baselines = Baselines(self.features, known[known >= position])
                self.notices.append(
                    f"The rise from {seizure.start:g} s lasts over ten minutes: an ongoing seizure, or a "
                    f"change of gain or electrodes. From {self.time(position):g} s it counts as the baseline."
                )
        return baselines

    def from_start(self, start: int, end: int, baseline: Levels) -> tuple[Rises, Levels]:
        """What the ranking works on."""
        rises = self._rises(max(0, start - LEAD), end, baseline)
        return rises, rises.without_muscle(until=start - rises.first - 2 * SECOND)

    def _rises(self, first: int, end: int, baseline: Levels) -> Rises:
        return Rises(self.features, first, end, baseline, self.settings.rise, self.on_scalp, self.origin)

    def _alarm(self, floor: int, position: int, end: int, baseline: Levels) -> int | None:
        """The frame, near this stride and not before `floor`, from which enough channels stay raised."""
        first, last = max(floor, position - VOTE), min(end, position + _STRIDE + self.sustain + VOTE)
        slopes = second_means(self.features[:, SLOPES], first, last) / baseline[SLOPES]
        self._keep(position, slopes[position - first :])
        alarm = sustained(self._is_active(slopes), self.sustain)
        return None if alarm is None else first + alarm

    def _keep(self, first: int, slopes: Levels) -> None:
        self.evidence[first : first + len(slopes)] = _highest(slopes)

    def _is_active(self, slopes: Levels) -> Flags:
        return np.asarray(is_raised(slopes, self.settings.rise).sum(axis=1) >= self.fewest)

    def _follow(
        self, first: int, alarm: int, end: int, baseline: Baseline, baselines: Baselines
    ) -> tuple[Seizure | None, int]:
        """The seizure that the rise at frame `alarm` is or leads to, and the frame where the scan goes on."""
        for reach in (min(end, alarm + _FIRST_LOOK), min(end, alarm + LONGEST)):
            rises = self._rises(first, reach, baseline.levels)
            found = self._judge(rises, alarm - first)
            if reach == end or found.end + PAUSE + 2 * VOTE < len(rises):
                break
        self._keep(first, rises.slopes[: found.end])
        stop = first + found.end
        if found.slopes is None:
            self._set_aside(SetAside(self.time(alarm), self.time(stop), found.reason))
            return None, stop
        start = start_of(rises, found.slopes, found.alarm, found.end, self.fewest)
        confidence, reason = confidence_of(rises, found.slopes, start, found.end)
        if found.reason:
            confidence, reason = min(confidence, _MUSCLE_ONLY), found.reason
        time = self.time(first + start)
        channels: tuple[ChannelOnset, ...] = ()
        if first + start - baseline.first >= FEWEST_SECONDS * SECOND:
            own = baselines.before(first + start)
            channels = self._involved(*self.from_start(first + start, stop, own.levels), time)
        if channels and not found.reason:
            baseline = own
        else:
            rises_within = self._rises(first, stop, baseline.levels)
            channels = self._involved(rises_within, found.slopes[: found.end], time)
        is_open = np.isfinite(rises.slopes[found.end :][:VOTE]).any(axis=(1, 2)).sum() < SECOND
        # A 1 s mean stays up for half a second after its signal has fallen.
        last = None if is_open else self.time(stop - 1)
        return Seizure(time, last, channels, self.span(baseline), confidence, reason), stop

    def _involved(self, rises: Rises, slopes: Levels, start: float) -> tuple[ChannelOnset, ...]:
        channels = ranked(rises, slopes, self.names, start, self.settings)
        return tuple(channel for channel in channels if channel.recruitment is not None)

    def _judge(self, rises: Rises, alarm: int) -> "_Judgement":
        """Whether a discharge remains once muscle and steady alpha are taken out."""
        everything = self._is_active(rises.slopes)
        episode = max(run_end(everything, alarm, everything), alarm + self.sustain)
        limit = min(episode, alarm + _LONGEST_ASIDE)
        slopes = rises.without_muscle()
        alpha = rises.is_steady_alpha(slopes)
        discharge = np.where(alpha[:, None], np.minimum(slopes, 1), slopes)
        # Slow activity under muscle is mostly movement, unless it lasts.
        in_the_clear = np.where(
            (rises.has_muscle & self.on_scalp)[:, None], np.minimum(discharge, 1), discharge
        )
        first = max(0, alarm - VOTE)
        alarms = (
            sustained(self._is_active(in_the_clear), self.sustain, first),
            sustained(self._is_active(discharge), 2 * self.sustain, first),
        )
        if confirmed := [frame for frame in alarms if frame is not None and frame < limit]:
            inside = min(confirmed)
            end = end_of(rises, discharge, inside + self.sustain // 2, self.fewest)
            # A seizure may open with a rhythm in the alpha band. On the scalp a long one is the normal alpha.
            for evidence in (slopes, discharge):
                lead = inside - int(np.argmin(np.r_[self._is_active(evidence)[inside::-1], False])) + 1
                if inside - lead <= _LONGEST_ALPHA_LEAD or not self.on_scalp.any():
                    break
            return _Judgement(evidence, min(lead, inside), end)
        is_alpha = self._is_active(slopes)[alarm:limit].mean() > 0.5 and alpha[alarm:limit].any()
        widespread = mostly(rises.has_muscle).mean(axis=1) > 0.5
        if not is_alpha and sustained((everything & widespread)[:limit], _LONG_MUSCLE, alarm) is not None:
            reason = "Only muscle activity shows, but it is long and widespread, and could hide a seizure."
            return _Judgement(rises.slopes, alarm, episode, reason)
        return _Judgement(None, alarm, limit, "steady alpha" if is_alpha else "muscle or movement")

    def _set_aside(self, rise: SetAside) -> None:
        if (
            self.set_aside
            and self.set_aside[-1].reason == rise.reason
            and rise.start <= self.set_aside[-1].end + 1
        ):
            rise = rise._replace(start=self.set_aside.pop().start)
        self.set_aside.append(rise)


class _Judgement(NamedTuple):
    """`slopes` are the evidence for a seizure, or None if there is none. `reason` says what else it is."""

    slopes: Levels | None
    alarm: int
    end: int
    reason: str = ""
