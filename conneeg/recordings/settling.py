"""The checks, names, kinds and notices that every recording gets, wherever it comes from."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, count, pairwise
from pathlib import Path

import numpy as np

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.labels import classify_channels
from conneeg.recordings.log import ReadLog, counted, listing
from conneeg.recordings.parts import Annotation, Run


def settled_channels(
    channels: Sequence[Channel], sfreq: float, runs: tuple[Run, ...], files: Sequence[Path], log: ReadLog
) -> tuple[Channel, ...]:
    """Refuse what cannot be a recording, and else name and classify its channels."""
    _check(files[0].name if files else "The recording", channels, sfreq, runs)
    settled = _settle_units(_classify(_name_uniquely(channels, log), sfreq, log), log)
    _note_gaps(runs, sfreq, log)
    given = log.options.sfreq
    if given is not None and not math.isclose(given, sfreq, rel_tol=1e-6):
        log.note(
            f"The file states a sampling rate of {sfreq:.7g} Hz, so the given {given:.7g} Hz is not used."
        )
    return settled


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
