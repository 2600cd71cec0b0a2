"""Seizure candidates: a sustained rise over the usual ceiling, on several contacts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from conneeg._moved import retired_names
from conneeg.measures.onset.artefacts import KINDS, LOOSE
from conneeg.measures.onset.baseline import FEWEST_SECONDS, GUARD, Baseline, Baselines
from conneeg.measures.onset.confidence import STIMULATION, Judgement, are_pulses, judge
from conneeg.measures.onset.features import FRAME, SECOND
from conneeg.measures.onset.ranking import ChannelOnset, Order
from conneeg.measures.onset.rises import FIRM, VOTE, Rises, as_multiple, lasting
from conneeg.measures.onset.settings import OnsetSettings as OnsetSettings
from conneeg.measures.onset.sites import Sites
from conneeg.measures.onset.timing import PAUSE, end_of

# All in frames.
LONGEST = 600 * SECOND
_STRIDE = 30 * SECOND
# While the baseline is short, it is renewed more often.
_FIRST_STRIDE, _FIRST_MINUTE = 5 * SECOND, 60 * SECOND
_RESTART_GAP = 60 * SECOND
_LOOKS = (30 * SECOND, 120 * SECOND, LONGEST)
_TOO_FEW = "a rise on too few contacts"
_NEAR = 15 * SECOND
OPENING = 360 * SECOND
_RHYTHM = 3
_WITHIN = "Under way when the recording opens, so where it starts cannot be told."

__getattr__ = retired_names(__name__)


@dataclass(frozen=True)
class Seizure:
    """A proposal, to be checked on the traces. Times are seconds.

    Attributes:
        end: None if it outlasts the data, or ten minutes.
        channels: The involved channels, earliest first. None has a role if the onset cannot be told.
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

    @property
    def leading(self) -> tuple[str, ...]:
        """The onset channels. `onset_at` also holds them against another montage."""
        return tuple(channel.name for channel in self.channels if channel.role == "onset")


class SetAside(NamedTuple):
    """A sustained rise that was not proposed, in seconds, and what it looks like."""

    start: float
    end: float
    reason: str


@dataclass(frozen=True, eq=False)
class Onsets:
    """The proposed seizures, in order of time, and the evidence.

    Attributes:
        rise: Channels x `times`: the amplitude over its usual ceiling, in the band where that is highest.
            NaN in gaps and where a channel is flat. This is the recruitment map.
        notices: Sentences on what could not be judged.
        set_aside: The rises that were taken for something else.
        noisy: The contacts that look loose or noisy at times. Consider marking them bad.
    """

    seizures: tuple[Seizure, ...]
    names: tuple[str, ...]
    rise: NDArray[np.float16]
    settings: OnsetSettings
    notices: tuple[str, ...]
    set_aside: tuple[SetAside, ...] = ()
    noisy: tuple[str, ...] = ()

    @property
    def times(self) -> NDArray[np.float64]:
        return np.arange(0.5, self.rise.shape[1], dtype=np.float64) * FRAME


class Scanner:
    """Walks forward in time, judging each stride against the quiet seconds before it."""

    def __init__(
        self,
        features: NDArray[np.float16],
        sites: Sites,
        settings: OnsetSettings,
        origin: float = 0.0,
        is_stimulated: Callable[[float], bool] = lambda _: False,
    ) -> None:
        self.features, self.sites, self.settings, self.origin = features, sites, settings, origin
        self.is_stimulated = is_stimulated
        self.sustain = round(settings.min_duration * SECOND)
        self.needed = FEWEST_SECONDS * SECOND + self.sustain
        self.fewest = min(settings.min_channels, len(sites.all))
        self.evidence = np.full((len(features), len(sites.all)), np.nan, np.float16)
        self.seizures: list[Seizure] = []
        self.set_aside: list[SetAside] = []
        self.notices: list[str] = []
        self.noisy: dict[str, None] = {}

    def time(self, frame: int) -> float:
        return self.origin + frame * FRAME

    def span(self, baseline: Baseline) -> tuple[float, float]:
        return self.time(baseline.first), self.time(baseline.end)

    def rises(self, first: int, end: int, baseline: Baseline) -> Rises:
        return Rises((self.features, self.sites, self.settings, self.origin), first, end, baseline)

    def stretches(self) -> list[NDArray[np.intp]]:
        """The frames that have a signal, split at long gaps."""
        known = np.flatnonzero(np.isfinite(self.features[:, 1]).any(axis=1))
        return np.split(known, np.flatnonzero(np.diff(known) > _RESTART_GAP) + 1)

    def scan_all(self) -> Onsets:
        stretches = self.stretches()
        for stretch in (one for one in stretches if one.size >= self.needed):
            self.scan(stretch)
            if found := self.opening(stretch):
                opening, last = self._seizure(*found, False), found[0].rises.time(found[0].end)
                others = [one for one in self.seizures if not opening.start <= one.start <= last]
                self.seizures = sorted([*others, opening], key=lambda one: one.start)
                self.notices.append(f"The recording may open within a seizure at {opening.start:g} s.")
        if short := [stretch.size for stretch in stretches if stretch.size < self.needed]:
            self.notices.append(
                f"{sum(short) * FRAME:g} s of signal was not scanned: a baseline and a seizure need "
                f"{self.needed * FRAME:g} s together."
                if stretches[0].size
                else "Nothing was scanned: no channel has a signal for long enough."
            )
        self.notices += [f"{one} looks loose or noisy at times. Mark it bad?" for one in self.noisy]
        names = tuple(site.name for site in self.sites.all)
        rest = (tuple(self.notices), tuple(self.set_aside), tuple(self.noisy))
        return Onsets(tuple(self.seizures), names, self.evidence.T, self.settings, *rest)

    def scan(self, known: NDArray[np.intp]) -> Baselines:
        """Scan one stretch. Returns the baselines as they are at its end."""
        position, end, baselines = int(known[0]), int(known[-1]) + 1, Baselines(self.features, known)
        after_seizure = judged = position
        while position < end:
            stride = _FIRST_STRIDE if position - known[0] < _FIRST_MINUTE else _STRIDE
            stop, baseline = min(end, position - position % stride + stride), baselines.at(position)
            rises = self.rises(max(judged, position - VOTE), min(end, stop + self.sustain + VOTE), baseline)
            self._keep(rises, position, stop)
            alarms = rises.first + np.flatnonzero(rises.lasting_over(rises.height_with_artefacts).any(axis=1))
            if not alarms.size or (alarm := int(alarms[0])) >= stop:
                position = stop
                continue
            seizure, position = self._follow(max(after_seizure, alarm - GUARD), alarm, end, baseline)
            judged = position
            if seizure is None:
                continue
            self.seizures.append(seizure)
            self.set_aside = [one for one in self.set_aside if one.start < seizure.start - 2]
            after_seizure = position
            baselines.leave_out(round((seizure.start - self.origin) / FRAME), position, baseline)
            if position >= alarm + LONGEST - VOTE and np.count_nonzero(known >= position) > VOTE:
                baselines = Baselines(self.features, known[known >= position])
                self.notices.append(
                    f"The rise from {seizure.start:g} s lasts over ten minutes: an ongoing seizure, or a "
                    f"change of gain or electrodes. From {self.time(position):g} s it counts as the baseline."
                )
        return baselines

    def _follow(self, first: int, alarm: int, end: int, baseline: Baseline) -> tuple[Seizure | None, int]:
        """The seizure that the rise at frame `alarm` is or leads to, and the frame where the scan goes on."""
        near = slice(alarm - first, min(end, alarm + _NEAR) - first)
        for look in _LOOKS:
            rises = self.rises(first, min(end, alarm + look + self.sustain), baseline)
            raised = rises.lasting_over(rises.height)
            if not (enough := self.sites.contacts_behind(raised[near]) >= self.fewest).any():
                self._set_aside_unconfirmed(rises, near)
                return None, self._judged(rises, alarm, first + near.stop)
            stop = end_of(rises, raised, confirmed := near.start + int(enough.argmax()))
            if first + len(rises) == end or stop + PAUSE + VOTE < len(rises):
                break
        # A faint rise, or muscle, may only happen to run into a seizure.
        firm = rises.lasting_over(rises.height * ~rises.only_hisses, FIRM)[confirmed:stop].any(axis=1)
        if (anchor := confirmed + int(firm.argmax())) > confirmed + _NEAR:
            stop, anchor = anchor - _NEAR // 2, confirmed
        order = Order(rises, anchor, stop)
        found = judge(order, is_stimulated := self.is_stimulated(rises.time(order.start)))
        if found.kind:
            stop = min(stop, anchor + 2 * _NEAR)
            self._set_aside(SetAside(rises.time(order.start), rises.time(stop), found.kind))
        seizure = None if found.kind else self._seizure(order, found, not (order.doubt or is_stimulated))
        return seizure, self._judged(rises, alarm, first + stop)

    def opening(self, known: NDArray[np.intp]) -> tuple[Order, Judgement] | None:
        """A discharge from the first frame on, held against the time after it and the other channels."""
        known = known[known < known[0] + OPENING]
        if (known[0] == 0 and self.origin > 0) or known.size < self.needed:
            return None
        baselines = Baselines(self.features, known)
        later, first = baselines.since(known[known.size // 2]), baselines.at(known[0]).median
        typical = np.median(np.nan_to_num(first, nan=-np.inf), axis=1, keepdims=True)
        # Where most channels open with a rhythm, the typical one seizes too.
        rise = np.nan_to_num(first - later.median)
        typical[np.median(rise.max(axis=0) - np.median(rise, axis=0)) > _RHYTHM] = -np.inf
        ceiling = np.maximum(np.minimum(later.ceiling, later.median + 2), typical + 1)
        for end in (known[self.needed - 1], known[-1]):
            rises = self.rises(int(known[0]), int(end) + 1, later._replace(ceiling=ceiling))
            if self.sites.contacts_behind((raised := rises.lasting_over(rises.height))[SECOND]) < self.fewest:
                return None
        order = Order(rises, SECOND, end_of(rises, raised, SECOND))
        order.start = 0
        found = judge(order, self.is_stimulated(rises.time(0)))
        found = found._replace(reason=f"{_WITHIN} {found.reason}")
        return None if found.kind or found.confidence < 0.5 else (order, found)

    def _seizure(self, order: Order, found: Judgement, is_clear: bool) -> Seizure:
        rises, start = order.rises, order.rises.time(order.start)
        channels = tuple(one for one in order.channels(start, is_clear) if one.recruitment is not None)
        last = None if rises.is_cut_off(order.end) else rises.time(order.end - 1)
        return Seizure(start, last, channels, self.span(rises.baseline), found.confidence, found.reason)

    def _keep(self, rises: Rises, first: int, end: int) -> None:
        heights = rises.height_with_artefacts[first - rises.first : end - rises.first]
        self.evidence[first:end] = as_multiple(heights)

    def _judged(self, rises: Rises, alarm: int, end: int) -> int:
        self._keep(rises, alarm, end)
        is_loose = rises.lasting_over(rises.height_with_artefacts)
        is_loose &= rises.artefacts[0] == KINDS.index(LOOSE)
        is_loose = (is_loose.sum(axis=0) >= self.sustain) & ~rises.lasting_over(rises.height).any(axis=0)
        if is_loose.any() and not self.is_stimulated(self.time(alarm)):
            self.noisy |= dict.fromkeys(self.sites.contacts_within(is_loose))
        return end

    def _set_aside_unconfirmed(self, rises: Rises, span: slice) -> None:
        """What was raised here is an artefact, or is on too few contacts."""
        kinds = rises.artefacts[0] * (rises.lasting_over(rises.height_with_artefacts) & ~rises.raised)
        found = {KINDS[kind]: kinds == kind for kind in np.unique(kinds[span]).tolist() if kind}
        row = int(np.nansum(rises.height_with_artefacts[span], axis=0).argmax())
        if found and (are_pulses(rises, span, row) or self.is_stimulated(rises.time(span.start))):
            found = {STIMULATION: kinds > 0}
        for reason, flags in (found | {_TOO_FEW: lasting(rises.raised, 2 * self.sustain)}).items():
            if (frames := span.start + np.flatnonzero(flags[span].any(axis=1))).size:
                self._set_aside(SetAside(rises.time(int(frames[0])), rises.time(int(frames[-1]) + 1), reason))

    def _set_aside(self, rise: SetAside) -> None:
        last = next((one for one in reversed(self.set_aside) if one.reason == rise.reason), None)
        if last and rise.start <= last.end + PAUSE * FRAME:
            self.set_aside[self.set_aside.index(last)] = last._replace(end=rise.end)
        else:
            self.set_aside.append(rise)
