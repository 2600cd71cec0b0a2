"""Seizure candidates: a sustained rise of the slope over its baseline, on several channels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from conneeg.errors import SettingsError
from conneeg.measures.onset.baseline import FEWEST_SECONDS, GUARD, SECOND, QuietSeconds, baseline_of
from conneeg.measures.onset.features import FRAME, SLOPE_BANDS, second_means
from conneeg.measures.onset.ranking import ChannelOnset, foot_of_rise, page_hinkley, rank_channels

_BANDS = len(SLOPE_BANDS)
# All in frames.
_STRIDE = 5 * SECOND
_VOTE = 3 * SECOND + 1
_PAUSE = 8 * SECOND  # the longest lull within one seizure
_LONGEST = 600 * SECOND
_RESTART_GAP = 60 * SECOND
# A seizure, once found, extends both ways while the slope is above this power of the threshold.
_HYSTERESIS = 0.7


@dataclass(frozen=True)
class OnsetSettings:
    """What counts as a seizure.

    Attributes:
        rise: The multiple of its baseline that a channel's slope must pass.
        min_channels: On how many channels at once (all, if the recording has fewer).
        min_duration: For how many seconds.
        bias, threshold: Of the Page-Hinkley test behind the Epileptogenicity Index, in multiples of
            the channel's baseline energy ratio. The test sums four values a second.
    """

    rise: float = 2.5
    min_channels: int = 2
    min_duration: float = 5.0
    bias: float = 0.5
    threshold: float = 15.0

    def __post_init__(self) -> None:
        ranges = {
            "rise": (1.2, 100),
            "min_channels": (1, 1024),
            "min_duration": (1, 120),
            "bias": (0, 1000),
            "threshold": (0.1, 100_000),
        }
        for name, (low, high) in ranges.items():
            if not low <= getattr(self, name) <= high:
                raise SettingsError(f"{name} must be from {low} to {high}, not {getattr(self, name)}.")


@dataclass(frozen=True)
class Seizure:
    """A proposal, to be checked on the traces. Times are seconds.

    Attributes:
        end: None if it outlasts the data, or ten minutes.
        channels: The involved channels, best first.
        baseline: The span that its baseline was drawn from.
    """

    start: float
    end: float | None
    channels: tuple[ChannelOnset, ...]
    baseline: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Onsets:
    """The proposed seizures, in order of time, and the evidence.

    Attributes:
        rise: Channels x `times`: the slope over its baseline, in the band where that is highest.
            NaN in gaps and where a channel is flat. This is the recruitment map.
        notices: Sentences on what could not be judged.
    """

    seizures: tuple[Seizure, ...]
    names: tuple[str, ...]
    rise: NDArray[np.float16]
    settings: OnsetSettings
    notices: tuple[str, ...]

    @property
    def times(self) -> NDArray[np.float64]:
        return np.arange(0.5, self.rise.shape[1], dtype=np.float64) * FRAME


def detect_onsets(features: NDArray[np.float16], names: Sequence[str], settings: OnsetSettings) -> Onsets:
    """Scan frames x features x channels, as `onset_features` gives them, with NaN for what is missing."""
    scanner = _Scanner(features, list(names), settings)
    known = np.flatnonzero(np.isfinite(features[:, 0]).any(axis=1))
    needed = FEWEST_SECONDS * SECOND + scanner.sustain
    stretches = np.split(known, np.flatnonzero(np.diff(known) > _RESTART_GAP) + 1)
    for stretch in stretches:
        if stretch.size >= needed:
            scanner.scan(stretch)
    if short := [stretch.size for stretch in stretches if stretch.size < needed]:
        scanner.notices.append(
            f"{sum(short) * FRAME:g} s of signal was not scanned: a baseline and a seizure need "
            f"{needed * FRAME:g} s together."
            if known.size
            else "Nothing was scanned: no channel has a signal for long enough."
        )
    return Onsets(tuple(scanner.seizures), tuple(names), scanner.evidence.T, settings, tuple(scanner.notices))


class _Scanner:
    """Walks forward in time, judging each stride against the quiet seconds before it."""

    def __init__(self, features: NDArray[np.float16], names: list[str], settings: OnsetSettings) -> None:
        self.features, self.names, self.settings = features, names, settings
        self.sustain = round(settings.min_duration * SECOND)
        self.evidence = np.full((len(features), len(names)), np.nan, np.float16)
        self.seizures: list[Seizure] = []
        self.notices: list[str] = []

    def scan(self, known: NDArray[np.intp]) -> None:
        """Scan one stretch, given as the frames that have a signal."""
        position, end = int(known[0]), int(known[-1]) + 1
        floor, quiet = position, QuietSeconds(known)
        while position < end:
            seconds = quiet.before(position)
            baseline = baseline_of(self.features, seconds)
            alarm = self._alarm(floor, position, end, baseline)
            if alarm is None:
                position += _STRIDE
                continue
            seizure, position = self._follow(max(floor, alarm - GUARD), alarm, end, baseline, seconds)
            self.seizures.append(seizure)
            floor = position
            quiet.leave_out(round(seizure.start / FRAME), position)
            if position >= alarm + _LONGEST - _VOTE and np.count_nonzero(known >= position) > _VOTE:
                quiet = QuietSeconds(known[known >= position])
                self.notices.append(
                    f"The rise from {seizure.start:g} s lasts over ten minutes: an ongoing seizure, or a "
                    f"change of gain or electrodes. From {position * FRAME:g} s it counts as the baseline."
                )

    def _alarm(self, floor: int, position: int, end: int, baseline: NDArray[np.float32]) -> int | None:
        """The frame, near this stride and not before `floor`, from which enough channels stay raised."""
        first = max(floor, position - _VOTE)
        rise = self._rise(first, min(end, position + _STRIDE + self.sustain + _VOTE), baseline)
        self._keep(position, rise[position - first :])
        runs = _runs(self._is_active(self._is_raised(rise)))
        return next((first + low for low, high in runs if high - low >= self.sustain), None)

    def _rise(self, first: int, end: int, baseline: NDArray[np.float32]) -> NDArray[np.float32]:
        return second_means(self.features[:, :_BANDS], first, end) / baseline[:_BANDS]

    def _keep(self, first: int, rise: NDArray[np.float32]) -> None:
        self.evidence[first : first + len(rise)] = np.minimum(np.fmax.reduce(rise, axis=1), 60_000)

    def _is_raised(self, rise: NDArray[np.float32], power: float = 1.0) -> NDArray[np.bool_]:
        """Frames x channels: above the threshold in a band for most of 3 s, which no spike or pop is."""
        above = (rise > self.settings.rise**power).astype(np.float32)
        return np.asarray(uniform_filter1d(above, _VOTE, axis=0, mode="constant").max(axis=1) > 0.5)

    def _is_active(self, raised: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.asarray(raised.sum(axis=1) >= min(self.settings.min_channels, len(self.names)))

    def _follow(
        self, first: int, alarm: int, end: int, baseline: NDArray[np.float32], seconds: NDArray[np.intp]
    ) -> tuple[Seizure, int]:
        """The seizure that is under way at frame `alarm`, and the frame where the scan goes on."""
        reach = min(end, alarm + _LONGEST)
        rise = self._rise(first, reach, baseline)
        raised, stirring = self._is_raised(rise), self._is_raised(rise, _HYSTERESIS)
        high = _episode_end(self._is_active(stirring), alarm + self.sustain // 2 - first)
        self._keep(first, rise[:high])
        after = np.isfinite(rise[high : high + _VOTE]).any(axis=(1, 2))
        is_open = after.sum() < SECOND
        channels = self._channels(first, _crossings(raised[:high], alarm - first), stirring[:high], baseline)
        start = channels[0].recruitment - channels[0].delay
        span = (float(seconds[0] - 2) * FRAME, float(seconds[-1] + 2) * FRAME)
        # A 1 s mean stays up for half a second after its signal has fallen.
        stop = None if is_open else (first + high - 1) * FRAME
        return Seizure(start, stop, channels, span), first + high

    def _channels(
        self,
        first: int,
        crossings: dict[int, int],
        stirring: NDArray[np.bool_],
        baseline: NDArray[np.float32],
    ) -> tuple[ChannelOnset, ...]:
        """Time and rank the involved channels, given the frame where each passes the threshold."""
        settings, rows, end = self.settings, list(crossings), first + len(stirring)
        features, baseline = self.features[first:end, :, rows], baseline[:, rows]
        unsmoothed = np.exp2(features[:, :_BANDS], dtype=np.float32) / baseline[:_BANDS]
        feet = [
            foot_of_rise(unsmoothed[..., column], _run_at(stirring[:, row], crossings[row])[0], settings.rise)
            for column, row in enumerate(rows)
        ]
        means = second_means(self.features, first, end)[..., rows]
        ratio = means[:, -1] / means[:, -2]
        relative = ratio * baseline[-2] / baseline[-1]
        detected = [page_hinkley(column, settings.bias, settings.threshold) for column in relative.T]
        rise = np.fmax.reduce(means[:, :_BANDS] / baseline[:_BANDS], axis=1)
        return rank_channels([self.names[row] for row in rows], rise, ratio, feet, detected, first * FRAME)


def _crossings(raised: NDArray[np.bool_], alarm: int) -> dict[int, int]:
    """For each channel that is raised at the alarm, or later for a second, the frame from which it is."""
    crossings: dict[int, int] = {}
    for row, column in enumerate(raised.T):
        for low, high in _runs(column):
            if high > alarm and (low <= alarm or high - low >= SECOND):
                crossings.setdefault(row, low)
    return crossings


def _runs(flags: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """Start and end of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _run_at(flags: NDArray[np.bool_], frame: int) -> tuple[int, int]:
    return next(run for run in _runs(flags) if run[1] > frame)


def _episode_end(active: NDArray[np.bool_], inside: int) -> int:
    """The end of the run that holds frame `inside`, or of the runs of some length that follow it closely."""
    high = _run_at(active, inside)[1]
    for start, end in _runs(active):
        if high < start <= high + _PAUSE and end - start >= 2 * SECOND:
            high = end
    return high
