"""BIDS sidecars in the data file's own folder: bad channels, types, events, positions and mains.

Events outside the recording are left out.
A sidecar that cannot be read, or that contradicts the file's rate or unit, is reported.
"""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from conneeg.recordings.channels.channel import MICROVOLT
from conneeg.recordings.channels.edits import edits_between
from conneeg.recordings.channels.stated_types import valid_position
from conneeg.recordings.companions import find_companion, is_inside
from conneeg.recordings.decoding import decode_text, parse_number
from conneeg.recordings.log import ReadLog, counted, listing
from conneeg.recordings.readers.bids.channels import matched_rows, with_rows
from conneeg.recordings.readers.bids.tables import Row, read_table, rows_by_channel
from conneeg.recordings.recording import Annotation, LazyAnnotations, Recording
from conneeg.recordings.units import microvolts_per_unit

_DATA_NAME = re.compile(r"(.+)_(i?eeg)(\.\w+)+", re.IGNORECASE)
_SUFFIXES = re.compile(r"(_i?eeg)?(\.[a-z][a-z0-9]{0,4})?(\.gz)?$", re.IGNORECASE)
_RATE_TOLERANCE = 1e-3


def apply_sidecars(recording: Recording) -> Recording:
    """The recording with what its sidecars add, and with them among its `files`."""
    if (main := main_entry(recording)) is None:
        return recording
    name = _DATA_NAME.fullmatch(main.name)
    log = ReadLog(recording.options, list(recording.notices), dict(recording.assumed))
    steps = {
        "channels.tsv": _apply_channels,
        "electrodes.tsv": _apply_electrodes,
        "events.tsv": _apply_events,
        f"{name[2].lower() if name else 'ieeg'}.json": _apply_settings,
    }
    for ending, apply in steps.items():
        sidecar = _find_sidecar(main.parent, name[1], ending, log) if name else _namesake(main, ending)
        if sidecar:
            recording = apply(recording, sidecar, log)
            files = (*recording.files, sidecar)
            recording = replace(recording, files=files, notices=tuple(log.notices), assumed=log.assumed)
    return recording


def sidecar_stem(name: str) -> str:
    """What the names of a file's sidecars begin with."""
    return _SUFFIXES.sub("", name)


def _namesake(main: Path, ending: str) -> Path | None:
    """A file that is not named as in BIDS has only the sidecars of its own name."""
    return find_companion(main, f"{sidecar_stem(main.name)}_{ending}")


def main_entry(recording: Recording) -> Path | None:
    """The file, or for MEF3 the folder, that carries the BIDS name."""
    if not recording.files:
        return None
    first = recording.files[0]
    folders = first.parents[:3] if recording.format == "MEF3" else ()
    return next((folder for folder in folders if folder.suffix.lower() == ".mefd"), first)


def _find_sidecar(folder: Path, stem: str, ending: str, log: ReadLog) -> Path | None:
    """The sidecar that shares most of the data's name and contradicts none of it."""
    own = set(stem.lower().split("_"))
    matches = {}
    for entry in sorted(folder.iterdir()):
        *parts, last = entry.name.lower().split("_")
        entities = {part for part in parts if not part.startswith("space-")}
        if last == ending and entities <= own and is_inside(entry, folder) and entry.is_file():
            matches[entry] = len(entities)
    best = [entry for entry, shared in matches.items() if shared == max(matches.values())]
    if len(best) > 1:
        log.note(f"Of {len(best)} files that end in {ending}, {best[0].name} is used.")
    return best[0] if best else None


def _table(path: Path, key: str, log: ReadLog) -> list[Row]:
    return read_table(path.read_bytes(), path.name, key, log)


def _apply_channels(recording: Recording, path: Path, log: ReadLog) -> Recording:
    rows = matched_rows(recording.channels, _table(path, "name", log), path.name, log)
    channels = tuple(with_rows(recording.channels, rows))
    changes = list(zip(recording.channels, channels, strict=True))
    if aside := [new.name for old, new in changes if old.is_brain and not new.is_brain]:
        log.note(f"Set aside by their type in {path.name}: {listing(aside)}.")
    if bad := [new.name for old, new in changes if new.is_bad and not old.is_bad]:
        log.note(f"Marked as bad in {path.name}: {listing(bad)}.")
    if edited := [
        edit.name for edit in edits_between(recording.channels, channels) if edit.name not in aside
    ]:
        log.note(f"Given their electrode, contact or kind by {path.name}: {listing(edited)}.")
    units = {row.get("units", "") for channel, row in zip(channels, rows, strict=True) if channel.is_brain}
    other_units = sorted(unit for unit in units if microvolts_per_unit(unit) not in (None, 1.0))
    if other_units and recording.assumed.get("unit") == MICROVOLT:
        log.note(
            f"{path.name} states {listing(other_units)}, not the assumed µV. If it is right, give the unit."
        )
    return replace(recording, channels=channels)


def _apply_electrodes(recording: Recording, path: Path, log: ReadLog) -> Recording:
    channels = []
    rows = rows_by_channel(recording.channels, _table(path, "name", log))
    for channel, row in zip(recording.channels, rows, strict=True):
        # Positions on a photograph have no z.
        position = valid_position(
            map(parse_number, (row.get("x", ""), row.get("y", ""), row.get("z") or "0"))
        )
        channels.append(replace(channel, position=position))
    if not any(channel.position for channel in channels):
        return recording
    return replace(recording, channels=tuple(channels))


def _apply_events(recording: Recording, path: Path, log: ReadLog) -> Recording:
    rows = _table(path, "onset", log)
    events = []
    for row in rows:
        onset, duration = parse_number(row["onset"]), max(parse_number(row.get("duration", "")) or 0.0, 0.0)
        if onset is not None and -duration <= onset <= recording.duration:
            text = row.get("trial_type") or row.get("eventtype") or row.get("value") or "event"
            events.append(Annotation(onset, duration, text))
    if len(events) < len(rows):
        dropped = counted(len(rows) - len(events), "event")
        log.note(f"Left out for lack of a time within the recording: {dropped} in {path.name}.")
    merge = partial(_merged, recording.annotations, events, recording.sfreq)
    is_lazy = isinstance(recording.annotations, LazyAnnotations)
    return replace(recording, annotations=LazyAnnotations(merge) if is_lazy else merge()[0])


def _merged(
    stored: Sequence[Annotation], events: list[Annotation], sfreq: float
) -> tuple[tuple[Annotation, ...], tuple[str, ...]]:
    """A mark that is in both is kept once, as the sidecar has it. MNE writes "Comment/" before some."""
    listed = {
        (round(event.onset * sfreq) + step, text)
        for event in events
        for step in (-1, 0, 1)
        for text in (event.text, event.text.partition("/")[2])
    }
    kept = [mark for mark in stored if (round(mark.onset * sfreq), mark.text) not in listed]
    notices = stored.load()[1] if isinstance(stored, LazyAnnotations) else ()
    return tuple(sorted([*kept, *events], key=lambda mark: mark.onset)), notices


def _apply_settings(recording: Recording, path: Path, log: ReadLog) -> Recording:
    try:
        settings = dict(json.loads(decode_text(path.read_bytes(), log, f"The text of {path.name}")))
    except (ValueError, TypeError, RecursionError):
        log.note(f"{path.name} is not valid JSON, so it is not used.")
        return recording
    rate, mains = (
        parse_number(str(settings.get(key))) for key in ("SamplingFrequency", "PowerLineFrequency")
    )
    if rate and not math.isclose(rate, recording.sfreq, rel_tol=_RATE_TOLERANCE):
        log.note(f"{path.name} states {rate:g} Hz, but the data file's own {recording.sfreq:g} Hz is used.")
    return replace(recording, mains=mains if mains and mains > 0 else recording.mains)
