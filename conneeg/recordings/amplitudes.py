"""Whether the signals are of a size that EEG can have. If not, the given unit overrides a stated one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT
from conneeg.recordings.recording import Recording, SampleSource
from conneeg.recordings.settling import unused_unit_notice
from conneeg.recordings.units import given_unit_factor

# Standard deviations in µV. A unit that is off by 1,000 takes anything from 10 to 500 µV beyond them.
_SMALLEST, _LARGEST = 0.5, 10_000.0
_EXCERPT_SAMPLES = 1024
_MOST_CHANNELS = 16


@dataclass(frozen=True, eq=False)
class _ScaledSource:
    source: SampleSource
    factors: NDArray[np.float64]

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        return self.source.read(channels, first, end) * self.factors[list(channels), None]


def with_checked_amplitude(recording: Recording) -> Recording:
    if (size := _implausible_size(recording)) is None:
        return recording
    stated = Counter(one.stated_unit for one in recording.channels if one.is_brain).most_common(1)[0][0]
    given = recording.options.unit
    if stated and given and given_unit_factor(given) != given_unit_factor(stated):
        recording = _overridden(recording, stated, given, size)
        if (size := _implausible_size(recording)) is None:
            return recording
    unit = given or stated or MICROVOLT
    way_out = "Give the right unit" + (
        ", which then overrides the stated one." if stated and not given else "."
    )
    notice = (
        f"Read as {unit}, a typical channel varies by {_in_words(size)}, which is implausible: "
        f"too {'small' if size < _SMALLEST else 'large'} for EEG. {way_out}"
    )
    return replace(recording, notices=(*recording.notices, notice))


def _overridden(recording: Recording, stated: str, given: str, size: float) -> Recording:
    factor = given_unit_factor(given) / given_unit_factor(stated)
    factors = [
        factor if (one.unit, one.stated_unit) == (MICROVOLT, stated) else 1.0 for one in recording.channels
    ]
    notices = [notice for notice in recording.notices if notice != unused_unit_notice(given)]
    notices.append(
        f"In the stated {stated}, a typical channel would vary by {_in_words(size)}, "
        f"so the given unit {given} is used in its place."
    )
    return replace(
        recording, source=_ScaledSource(recording.source, np.array(factors)), notices=tuple(notices)
    )


def _implausible_size(recording: Recording) -> float | None:
    """The median channel's standard deviation, unless it is plausible at the start or in the middle."""
    brain = [index for index, channel in enumerate(recording.channels) if channel.is_brain]
    rows = brain[:: len(brain) // _MOST_CHANNELS + 1]
    first, middle = recording.runs[0], recording.runs[len(recording.runs) // 2]
    size = None
    for run, offset in ((first, 0), (middle, max(middle.length - _EXCERPT_SAMPLES, 0) // 2)):
        end = min(run.first + offset + _EXCERPT_SAMPLES, run.end)
        try:
            samples = recording.read_samples(run.first + offset, end, rows)
        except RecordingError:
            # A damaged block must not keep the rest from being opened. Whoever reads it is told.
            continue
        with np.errstate(invalid="ignore", over="ignore"):
            deviations = (samples - samples[:, :1]).std(axis=1)
        if len(live := deviations[np.isfinite(deviations) & (deviations > 0)]):
            size = float(np.median(live))
            if _SMALLEST <= size <= _LARGEST:
                return None
    return size


def _in_words(microvolts: float) -> str:
    unit, factor = ("V", 1e6) if microvolts >= 1e6 else ("mV", 1e3) if microvolts >= 1e3 else (MICROVOLT, 1)
    return f"{microvolts / factor:.3g} {unit}"
