"""BIDS sidecars in the data file's own folder: bad channels, types, events, positions and mains.

A type can set a channel aside but never makes it brain. Events outside the recording are left out.
A sidecar that cannot be read, or that contradicts the file's rate or unit, is reported.
"""

import csv
import json
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.parsing import short_label
from conneeg.recordings.channels.stated_types import valid_position, with_stated_types
from conneeg.recordings.companions import is_inside
from conneeg.recordings.decoding import decode_text, parse_number
from conneeg.recordings.log import ReadLog, counted, listing
from conneeg.recordings.recording import Annotation, LazyAnnotations, Recording
from conneeg.recordings.units import microvolts_per_unit

_DATA_NAME = re.compile(r"(.+)_(i?eeg)(\.\w+)+", re.IGNORECASE)
_RATE_TOLERANCE = 1e-3
_LONGEST_TITLE = 20

Row = dict[str, str]


def apply_sidecars(recording: Recording) -> Recording:
    """The recording with what its sidecars add, and with them among its `files`."""
    main = _main_entry(recording)
    name = _DATA_NAME.fullmatch(main.name) if main else None
    if main is None or name is None:
        return recording
    log = ReadLog(recording.options, list(recording.notices), dict(recording.assumed))
    steps = {
        "channels.tsv": _apply_channels,
        "electrodes.tsv": _apply_electrodes,
        "events.tsv": _apply_events,
        f"{name[2].lower()}.json": _apply_settings,
    }
    for ending, apply in steps.items():
        if sidecar := _find_sidecar(main.parent, name[1], ending, log):
            recording = apply(recording, sidecar, log)
            files = (*recording.files, sidecar)
            recording = replace(recording, files=files, notices=tuple(log.notices), assumed=log.assumed)
    return recording


def _main_entry(recording: Recording) -> Path | None:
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


def _read_table(path: Path, key: str, log: ReadLog) -> list[Row]:
    """Rows by column name, with "n/a" as "". A channel may well be called N/A."""
    text = decode_text(path.read_bytes(), log, f"The text of {path.name}")
    lines = [line for line in re.split(r"[\r\n]+", text) if line.strip()]
    header, *rows = _from_header_on(lines, key)
    if not header:
        log.note(f'{path.name} has no column "{key}", so it is not used.')
    columns = [column.lower().replace(" ", "_") for column in header]
    return [
        {
            column: "" if cell == "n/a" else cell
            for column, cell in zip(columns, row + [""] * len(columns), strict=False)
        }
        for row in rows
    ]


def _from_header_on(lines: list[str], key: str) -> list[list[str]]:
    """The cells of the line that names `key` and of those below. Spreadsheets change the separator."""
    for first, separator in product(range(min(len(lines), _LONGEST_TITLE)), "\t;,"):
        if key in map(str.lower, _cells(lines[first], separator)):
            return [_cells(line, separator) for line in lines[first:]]
    return [[]]


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, strict=True))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _rows_by_channel(channels: Sequence[Channel], rows: list[Row]) -> list[Row]:
    """Each channel's row, or an empty one. Sidecars often drop the exporter's "POL " and "-Ref"."""
    exact = {row["name"]: row for row in rows}
    short = {short_label(row["name"]): row for row in rows}
    return [exact.get(channel.name) or short.get(short_label(channel.name), {}) for channel in channels]


def _apply_channels(recording: Recording, path: Path, log: ReadLog) -> Recording:
    table = _read_table(path, "name", log)
    rows = _rows_by_channel(recording.channels, table)
    matched = {row["name"] for row in rows if row}
    if unknown := [row["name"] for row in table if row["name"] not in matched]:
        log.note(f"Listed in {path.name} but not in the recording: {listing(unknown)}.")
    typed = with_stated_types(recording.channels, [row.get("type", "") for row in rows])
    channels = tuple(
        replace(
            channel,
            is_bad=channel.is_bad or row.get("status", "").lower() == "bad",
            electrode=channel.electrode or (row.get("group", "") if channel.kind == "brain" else ""),
        )
        for channel, row in zip(typed, rows, strict=True)
    )
    changes = list(zip(recording.channels, channels, strict=True))
    if aside := [new.name for old, new in changes if old.is_brain and not new.is_brain]:
        log.note(f"Set aside by their type in {path.name}: {listing(aside)}.")
    if bad := [new.name for old, new in changes if new.is_bad and not old.is_bad]:
        log.note(f"Marked as bad in {path.name}: {listing(bad)}.")
    units = {row.get("units", "") for channel, row in zip(channels, rows, strict=True) if channel.is_brain}
    other_units = sorted(unit for unit in units if microvolts_per_unit(unit) not in (None, 1.0))
    if other_units and recording.assumed.get("unit") == MICROVOLT:
        log.note(
            f"{path.name} states {listing(other_units)}, not the assumed µV. If it is right, give the unit."
        )
    return replace(recording, channels=channels)


def _apply_electrodes(recording: Recording, path: Path, log: ReadLog) -> Recording:
    channels = []
    rows = _rows_by_channel(recording.channels, _read_table(path, "name", log))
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
    rows = _read_table(path, "onset", log)
    events = []
    for row in rows:
        onset, duration = parse_number(row["onset"]), max(parse_number(row.get("duration", "")) or 0.0, 0.0)
        if onset is not None and -duration <= onset <= recording.duration:
            events.append(Annotation(onset, duration, row.get("trial_type") or row.get("value") or "event"))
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
