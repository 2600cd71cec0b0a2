"""The checks, names, kinds and notices that every recording gets, wherever it comes from."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, count, pairwise
from pathlib import Path

import numpy as np

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.groups import with_groups
from conneeg.recordings.channels.labels import classify_channels
from conneeg.recordings.channels.stated_types import implanted_despite_label
from conneeg.recordings.log import ReadLog, counted, listing
from conneeg.recordings.parts import Annotation, Run

_SET_ASIDE = "Set aside from the analyses, but still shown: "
_OTHER_RATE = "sampled at another rate than the analysed channels"
# Whoever chooses by the nominal 2000 Hz means the channels at a measured 1999.6 Hz.
_CHOSEN_RATE_TOLERANCE = 0.02


def settled_channels(
    channels: Sequence[Channel], sfreq: float, runs: tuple[Run, ...], files: Sequence[Path], log: ReadLog
) -> tuple[Channel, ...]:
    """Refuse what cannot be a recording, and else name and classify its channels."""
    _check(files[0].name if files else "The recording", channels, sfreq, runs)
    settled = _settle_units(_group(_classify(_name_uniquely(channels, log), sfreq, log), log), log)
    _note_gaps(runs, sfreq, log)
    given = log.options.sfreq
    tolerance = _CHOSEN_RATE_TOLERANCE if len(brain_channels_by_rate(settled)) > 1 else 1e-6
    if given is not None and not math.isclose(given, sfreq, rel_tol=tolerance):
        log.note(
            f"The file states a sampling rate of {sfreq:.7g} Hz, so the given {given:.7g} Hz is not used."
        )
    return settled


def with_implanted(
    channels: Sequence[Channel],
    types: Sequence[str],
    sfreq: float,
    log: ReadLog,
    as_labelled: Sequence[Channel],
) -> tuple[Channel, ...]:
    """Take back an electrode called DC or the like, and the notice that was written on `as_labelled`."""
    contacts = implanted_despite_label(channels, types)
    contacts = {index: one for index, one in contacts.items() if math.isclose(one.sfreq, sfreq, rel_tol=1e-9)}
    if contacts:
        log.notices[:] = [notice for notice in log.notices if not notice.startswith(_SET_ASIDE)]
        _note_aside((one for index, one in enumerate(as_labelled) if index not in contacts), log)
        names = listing([one.name for one in contacts.values()])
        log.note(
            f"Analysed in spite of their labels, for having an intracranial type and a position: {names}."
        )
    return tuple(contacts.get(index, channel) for index, channel in enumerate(channels))


def classified_channels(channels: Sequence[Channel]) -> list[Channel]:
    """`classify_channels`, with a missing unit taken for a voltage."""
    guessed = classify_channels([replace(channel, unit=channel.unit or MICROVOLT) for channel in channels])
    return [replace(guess, unit=channel.unit) for guess, channel in zip(guessed, channels, strict=True)]


def main_rate(channels: Sequence[Channel], log: ReadLog | None = None) -> float:
    """The rate that most brain channels have; of equally common ones the highest.

    With a `log`, its `sfreq` option chooses among the brain channels' rates.
    """
    if len({channel.sfreq for channel in channels}) == 1:
        return channels[0].sfreq
    by_rate = brain_channels_by_rate(classified_channels(channels))
    counts = Counter(channel.sfreq for channel in channels)
    counts = Counter({rate: len(names) for rate, names in by_rate.items()}) or counts
    usual = max(counts, key=lambda rate: (counts[rate], rate))
    if log is None or len(by_rate) < 2:
        return usual
    given = log.options.sfreq or 0.0
    nearest = min(by_rate, key=lambda rate: abs(rate - given))
    if math.isclose(nearest, given, rel_tol=_CHOSEN_RATE_TOLERANCE):
        return nearest
    others = "; ".join(
        f"{rate:.7g} Hz for {listing(names, limit=4)}" for rate, names in by_rate.items() if rate != usual
    )
    log.assume(
        "sfreq",
        f"{usual:.7g}",
        f"Of the brain channels, those at {usual:.7g} Hz are analysed: {listing(by_rate[usual], limit=4)}. "
        f"To analyse the others, give their sampling rate: {others}.",
    )
    return usual


def brain_channels_by_rate(channels: Sequence[Channel]) -> dict[float, list[str]]:
    """The names of classified channels that are analysed, or would be if their rate were chosen."""
    by_rate = defaultdict(list)
    for channel in channels:
        if channel.is_brain or channel.reason == _OTHER_RATE:
            by_rate[channel.sfreq].append(channel.name)
    return dict(sorted(by_rate.items()))


def unused_unit_notice(unit: str) -> str:
    return f"The file states its own units, so the given unit {unit} is not used."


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
            classified[index] = channel.set_aside(_OTHER_RATE, kind)
    if other_rates:
        log.note(
            f"Stored at another rate than {sfreq:g} Hz: {listing(other_rates)}. To fit the time axis, "
            "slower channels hold each value and faster ones are averaged."
        )
    _note_aside(classified, log)
    return classified


def _note_aside(channels: Iterable[Channel], log: ReadLog) -> None:
    aside = defaultdict(list)
    for channel in channels:
        if not channel.is_brain:
            aside[channel.reason].append(channel.name)
    if aside:
        reasons = "; ".join(f"{listing(names)} ({reason})" for reason, names in aside.items())
        log.note(f"{_SET_ASIDE}{reasons}.")


def _group(channels: list[Channel], log: ReadLog) -> list[Channel]:
    grouped = with_groups(channels, [channel.group for channel in channels])
    if placed := [new.name for old, new in zip(channels, grouped, strict=True) if old != new]:
        log.note(f"Given their electrode by the file's groups: {listing(placed)}.")
    return grouped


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
        log.note(unused_unit_notice(log.options.unit))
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
