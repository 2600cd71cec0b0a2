"""What BIDS sidecars add: bad channels, types, groups, events, positions and mains.

Events outside the recording are left out.
A sidecar that cannot be read, or that contradicts the file's rate or unit, is reported.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.edits import edits_between
from conneeg.recordings.channels.groups import names_an_electrode, with_groups
from conneeg.recordings.decoding import parse_number
from conneeg.recordings.log import ReadLog, counted, listing
from conneeg.recordings.readers.bids.channels import matched_rows, with_rows
from conneeg.recordings.readers.bids.electrodes import electrode_rows, positions_by_name, space_and_unit
from conneeg.recordings.readers.bids.events import Axis, event_spans, event_texts
from conneeg.recordings.readers.bids.finding import find_sidecar, find_sidecars, sidecar_stem, space_in_name
from conneeg.recordings.readers.bids.levels import described_texts
from conneeg.recordings.readers.bids.tables import Row, read_fields, read_table
from conneeg.recordings.recording import Annotation, LazyAnnotations, Recording
from conneeg.recordings.settling import with_implanted
from conneeg.recordings.units import microvolts_per_unit

__all__ = ["apply_sidecars", "main_entry", "sidecar_stem"]

_RATE_TOLERANCE = 1e-3


def apply_sidecars(recording: Recording, within: Path | None = None) -> Recording:
    """The recording with what its sidecars inside `within` add, and with them among its `files`."""
    if (main := main_entry(recording)) is None:
        return recording
    log = ReadLog(recording.options, list(recording.notices), dict(recording.assumed))
    sidecars = find_sidecars(main, log, within)
    labelled, types = recording.channels, [""] * len(recording.channels)
    for path in sidecars["channels"]:
        rows = matched_rows(recording.channels, _table(path, "name", log), path.name, log)
        recording, types = _apply_channels(recording, rows, path, log), [row.get("type", "") for row in rows]
    for path in sidecars["electrodes"]:
        recording = _apply_electrodes(recording, path, log)
    channels = with_implanted(recording.channels, types, recording.sfreq, log, as_labelled=labelled)
    recording = recording if channels == recording.channels else replace(recording, channels=channels)
    for path in sidecars["events"]:
        # These only word the marks. Among the `files`, they would void the links and results of releases
        # that did not read them.
        descriptions = _fields(find_sidecar(main, log, within, "events.json"), log)
        recording = _apply_events(recording, path, descriptions, log)
    if sidecars["coordinates"] and any(one.position for one in recording.channels):
        recording = _apply_coordinates(recording, sidecars["coordinates"], log)
    if sidecars["settings"]:
        recording = _apply_settings(recording, sidecars["settings"], log)
    files = (*recording.files, *(path for paths in sidecars.values() for path in paths))
    if (files, tuple(log.notices)) == (recording.files, recording.notices):
        return recording
    return replace(recording, files=files, notices=tuple(log.notices), assumed=log.assumed)


def main_entry(recording: Recording) -> Path | None:
    """The file, or for MEF3 the folder, that carries the BIDS name."""
    if not recording.files:
        return None
    first = recording.files[0]
    folders = first.parents[:3] if recording.format == "MEF3" else ()
    return next((folder for folder in folders if folder.suffix.lower() == ".mefd"), first)


def _table(path: Path, key: str, log: ReadLog) -> list[Row]:
    return read_table(path.read_bytes(), path.name, key, log)


def _apply_channels(recording: Recording, rows: list[Row], path: Path, log: ReadLog) -> Recording:
    channels = tuple(with_rows(recording.channels, rows))
    changes = list(zip(recording.channels, channels, strict=True))
    if aside := [new.name for old, new in changes if old.is_brain and not new.is_brain]:
        log.note(f"Set aside by their type in {path.name}: {listing(aside)}.")
    if odd := sorted(
        {row["status"] for row in rows if row.get("status", "").lower() not in ("", "good", "bad")}
    ):
        words = listing([f"“{status:.20}”" for status in odd])
        log.note(f"In {path.name}, a status must be good or bad. Taken as good: {words}.")
    if bad := [new.name for old, new in changes if new.is_bad and not old.is_bad]:
        log.note(f"Marked as bad in {path.name}: {listing(bad)}.")
    _note_placed([new for new in channels if new.name not in aside], recording.channels, path, log)
    units = {row.get("units", "") for channel, row in zip(channels, rows, strict=True) if channel.is_brain}
    other_units = sorted(unit for unit in units if microvolts_per_unit(unit) not in (None, 1.0))
    if other_units and recording.assumed.get("unit") == MICROVOLT:
        log.note(
            f"{path.name} states {listing(other_units)}, not the assumed µV. If it is right, give the unit."
        )
    return replace(recording, channels=channels)


def _note_placed(channels: Sequence[Channel], before: Sequence[Channel], path: Path, log: ReadLog) -> None:
    names = {channel.name for channel in channels}
    if edits := edits_between([old for old in before if old.name in names], channels):
        log.note(
            f"Given their electrode, contact or kind by {path.name}: {listing([one.name for one in edits])}."
        )


def _apply_electrodes(recording: Recording, path: Path, log: ReadLog) -> Recording:
    channels = list(recording.channels)
    rows = electrode_rows(channels, path.read_bytes(), path.name, log)
    if not any(names_an_electrode(channel.group) for channel in channels):
        channels = with_groups(channels, [row.get("group", "") for row in rows])
        _note_placed(channels, recording.channels, path, log)
    if not (positions := positions_by_name(channels, rows, path.name, log)):
        return replace(recording, channels=tuple(channels))
    placed = tuple(replace(channel, position=positions.get(channel.name)) for channel in channels)
    return replace(recording, channels=placed, position_space=space_in_name(path))


def _apply_coordinates(recording: Recording, paths: Sequence[Path], log: ReadLog) -> Recording:
    space, unit = space_and_unit(_fields(paths, log))
    return replace(recording, position_space=space or recording.position_space, position_unit=unit)


def _apply_events(recording: Recording, path: Path, descriptions: dict[str, Any], log: ReadLog) -> Recording:
    rows = _table(path, "onset", log)
    spans = event_spans(rows, Axis(recording.runs, recording.sfreq), path.name, log, is_sidecar=True)
    events = [
        (Annotation(span.onset, max(span.duration, 0.0), text), code)
        for span, text, code in zip(
            spans, described_texts(rows, descriptions), event_texts(rows), strict=True
        )
        if span and -max(span.duration, 0.0) <= span.onset <= recording.duration
    ]
    if len(events) < len(rows):
        dropped = counted(len(rows) - len(events), "event")
        log.note(f"Left out for lack of a time within the recording: {dropped} in {path.name}.")
    if odd := sum(bool(row.get("duration")) and parse_number(row["duration"]) is None for row in rows):
        log.note(
            f"Taken as moments, since their duration is no number: {counted(odd, 'event')} in {path.name}."
        )
    merge = partial(_merged, recording.annotations, events, recording.sfreq)
    is_lazy = isinstance(recording.annotations, LazyAnnotations)
    return replace(recording, annotations=LazyAnnotations(merge) if is_lazy else merge()[0])


def _merged(
    stored: Sequence[Annotation], events: list[tuple[Annotation, str]], sfreq: float
) -> tuple[tuple[Annotation, ...], tuple[str, ...]]:
    """A mark that is in both is kept once, as the sidecar has it. MNE writes "Comment/" before some.

    Each event comes with its text as the table has it, before `events.json` has spelled it out.
    """
    listed = {
        (round(event.onset * sfreq) + step, text)
        for event, code in events
        for step in (-1, 0, 1)
        for text in (event.text, code, code.partition("/")[2], code.rpartition("/")[0])
    }
    kept = [mark for mark in stored if (round(mark.onset * sfreq), mark.text) not in listed]
    notices = stored.load()[1] if isinstance(stored, LazyAnnotations) else ()
    return tuple(sorted([*kept, *(event for event, _ in events)], key=lambda mark: mark.onset)), notices


def _fields(paths: Sequence[Path], log: ReadLog) -> dict[str, Any]:
    """A later file overrides an earlier one."""
    return {
        key: value for path in paths for key, value in read_fields(path.read_bytes(), path.name, log).items()
    }


def _apply_settings(recording: Recording, paths: Sequence[Path], log: ReadLog) -> Recording:
    settings = _fields(paths, log)
    rate, mains = (
        parse_number(str(settings.get(key)).lower().removesuffix("hz"))
        for key in ("SamplingFrequency", "PowerLineFrequency")
    )
    if rate and not math.isclose(rate, recording.sfreq, rel_tol=_RATE_TOLERANCE):
        log.note(
            f"{paths[-1].name} states {rate:g} Hz, but the data file's own {recording.sfreq:g} Hz is used."
        )
    return replace(recording, mains=mains if mains and mains > 0 else recording.mains)
