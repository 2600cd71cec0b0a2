"""The last step of every reader: from what a file states to a `Recording`."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, count, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.labels import classify_channels
from conneeg.recordings.log import ReadLog, counted, listing
from conneeg.recordings.recording import Annotation, LazyAnnotations, Recording, Run, SampleSource


@dataclass(frozen=True, eq=False)
class ArraySource:
    """Samples held in memory, channels x samples: in µV, or so after one of `gains` a channel."""

    samples: NDArray[Any]
    gains: NDArray[np.float64] | None = None

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        rows = list(channels)
        with np.errstate(invalid="ignore", over="ignore"):
            samples = np.ascontiguousarray(self.samples[rows, first:end], dtype=np.float64)
            if self.gains is not None:
                samples *= self.gains[rows, None]
        return samples


def assemble_recording(
    channels: Sequence[Channel],
    sfreq: float,
    runs: Sequence[Run] | int,
    source: SampleSource,
    log: ReadLog,
    *,
    format: str = "",
    files: Sequence[Path] = (),
    annotations: Iterable[Annotation] = (),
    start: datetime | None = None,
    mains: float | None = None,
    is_simulated: bool = False,
) -> Recording:
    """Check what a reader found, name and classify the channels, and write the common notices.

    It reports duplicate and blank labels, gaps, channels set aside, a missing unit, marks outside
    the recording, and an `sfreq` or `unit` argument that the file overrules. Readers report the rest.

    Args:
        channels: As stored, best from `units.channels_with_gains`. The unit "" means that the file
            states none. `is_brain=False` is kept, and a channel at another rate is never brain.
        sfreq: The rate of the time axis, at which `source` gives every channel. See `main_rate`.
        runs: From `runs.runs_from_pieces`, or the number of samples if there is no gap.
        log: The reader's options, and its own notices.
        format: The format's name for people, such as "EDF+C".
        files: Every file that is read, the main one first.
        annotations: In any order, in seconds on the time axis. `LazyAnnotations` stay unread.
    """
    spans = tuple(runs) if isinstance(runs, Sequence) else (Run(0, 0, int(runs)),)
    _check(files[0].name if files else "The recording", channels, sfreq, spans)
    settled = _settle_units(_classify(_name_uniquely(channels, log), sfreq, log), log)
    _note_gaps(spans, sfreq, log)
    given = log.options.sfreq
    if given is not None and not math.isclose(given, sfreq, rel_tol=1e-6):
        log.note(
            f"The file states a sampling rate of {sfreq:.7g} Hz, so the given {given:.7g} Hz is not used."
        )
    if not isinstance(annotations, LazyAnnotations):
        annotations = ordered_annotations(annotations, spans[-1].end / sfreq, log)
    return Recording(
        settled,
        float(sfreq),
        spans,
        source,
        annotations=annotations,
        notices=tuple(log.notices),
        assumed=dict(log.assumed),
        format=format,
        files=tuple(dict.fromkeys(file.absolute() for file in files)),
        options=log.options,
        start=start,
        mains=mains,
        is_simulated=is_simulated,
    )


def recording_from_array(
    samples: NDArray[np.floating[Any]], sfreq: float, names: Sequence[str], *, is_simulated: bool = False
) -> Recording:
    """Wrap channels x samples in µV."""
    if samples.ndim != 2 or len(names) != len(samples):
        raise RecordingError(
            f"Samples of shape {samples.shape} do not fit {counted(len(names), 'name')}. Rows are channels."
        )
    channels = [Channel(name, sfreq) for name in names]
    source = ArraySource(samples)
    return assemble_recording(channels, sfreq, samples.shape[1], source, ReadLog(), is_simulated=is_simulated)


def classified_channels(channels: Sequence[Channel]) -> list[Channel]:
    """`classify_channels`, with a missing unit taken for a voltage."""
    guessed = classify_channels([replace(channel, unit=channel.unit or MICROVOLT) for channel in channels])
    return [replace(guess, unit=channel.unit) for guess, channel in zip(guessed, channels, strict=True)]


def main_rate(channels: Sequence[Channel]) -> float:
    """The rate that most brain channels have; of equally common ones the highest."""
    rates = Counter(channel.sfreq for channel in channels)
    if len(rates) > 1:
        rates = (
            Counter(channel.sfreq for channel in classified_channels(channels) if channel.is_brain) or rates
        )
    return max(rates, key=lambda rate: (rates[rate], rate))


def ordered_annotations(
    annotations: Iterable[Annotation], duration: float, log: ReadLog
) -> tuple[Annotation, ...]:
    """Sort marks by time, and report those that have no place in the recording."""
    marks = list(annotations)
    timed = [mark for mark in marks if math.isfinite(mark.onset)]
    if len(timed) < len(marks):
        log.note(f"Left out for lack of a valid time: {counted(len(marks) - len(timed), 'annotation')}.")
    timed = [mark if 0 <= mark.duration < math.inf else replace(mark, duration=0.0) for mark in timed]
    outside = sum(mark.onset > duration or mark.onset + mark.duration < 0 for mark in timed)
    if outside:
        log.note(f"Outside the recorded time, but kept in the list: {counted(outside, 'annotation')}.")
    return tuple(sorted(timed, key=lambda mark: mark.onset))


def _check(name: str, channels: Sequence[Channel], sfreq: float, runs: tuple[Run, ...]) -> None:
    if not channels:
        raise RecordingError(f"{name} holds no signals. Open the file that has the recording itself.")
    if not 1e-6 < sfreq < 1e9:
        raise RecordingError(f"{name} has an impossible sampling rate ({sfreq:g} Hz). Export it again.")
    if not runs or any(run.length <= 0 for run in runs):
        raise RecordingError(f"{name} holds no samples. Export or copy the recording again.")
    if runs[0].first < 0 or any(one.end > other.first for one, other in pairwise(runs)):
        raise RecordingError(f"The parts of {name} overlap in time. Export them as separate files.")


def _name_uniquely(channels: Sequence[Channel], log: ReadLog) -> list[Channel]:
    labels = [channel.name.strip() for channel in channels]
    taken, seen = set(labels), set[str]()
    named = []
    for position, (channel, label) in enumerate(zip(channels, labels, strict=True), 1):
        name = label
        if not label or label in seen:
            stem = label or f"Unnamed {position}"
            candidates = chain([stem], (f"{stem} ({number})" for number in count(2)))
            name = next(candidate for candidate in candidates if candidate not in taken)
        seen.add(label)
        taken.add(name)
        named.append(replace(channel, name=name))
    duplicates = [label for label, uses in Counter(labels).items() if label and uses > 1]
    if duplicates:
        log.note(f"Duplicate labels: {listing(duplicates)}. All are kept, and the later ones are numbered.")
    if not all(labels):
        log.note(f"Named by position for lack of a label: {counted(labels.count(''), 'channel')}.")
    return named


def _classify(channels: Sequence[Channel], sfreq: float, log: ReadLog) -> list[Channel]:
    classified = classified_channels(channels)
    other_rates = []
    for index, channel in enumerate(classified):
        if not math.isclose(channel.sfreq, sfreq, rel_tol=1e-9):
            other_rates.append(f"{channel.name} ({channel.sfreq:g} Hz)")
            kind = "other" if channel.kind == "brain" else channel.kind
            classified[index] = replace(channel, is_brain=False, kind=kind)
    if other_rates:
        log.note(
            f"Stored at another rate than {sfreq:g} Hz: {listing(other_rates)}. To fit the time axis, "
            "slower channels hold each value and faster ones are averaged."
        )
    aside = [channel.name for channel in classified if not channel.is_brain]
    if aside:
        log.note(f"Set aside from the analyses, but still shown: {listing(aside)}.")
    return classified


def _settle_units(channels: Sequence[Channel], log: ReadLog) -> tuple[Channel, ...]:
    unitless = [channel for channel in channels if not channel.unit]
    brain = [channel.name for channel in unitless if channel.is_brain]
    if log.options.unit is None:
        if not brain:
            return tuple(channels)
        which = "" if len(unitless) == len(channels) else f" for {listing(brain)}"
        log.assume(
            "unit",
            MICROVOLT,
            f"The file states no unit{which}, so µV is assumed. If that is wrong, give the unit.",
        )
    elif not unitless:
        log.note(f"The file states its own units, so the given unit {log.options.unit} is not used.")
    return tuple(channel if channel.unit else replace(channel, unit=MICROVOLT) for channel in channels)


def _note_gaps(runs: tuple[Run, ...], sfreq: float, log: ReadLog) -> None:
    ends = [0, *(run.end for run in runs)]
    gaps = [(end / sfreq, run.first / sfreq) for end, run in zip(ends, runs, strict=False) if run.first > end]
    if gaps:
        places = listing([f"{start:.9g}–{stop:.9g} s" for start, stop in np.round(gaps, 4).tolist()], limit=4)
        total = sum(stop - start for start, stop in gaps)
        log.note(
            f"The recording has {counted(len(gaps), 'gap')} ({total:g} s in all): {places}. "
            "Gaps stay on the time axis, and no analysis crosses one."
        )
