"""Neuralynx: a folder of .ncs files with their .nev events, or one .ncs file.

Repaired: inverted inputs, a cut-off end, a rate that the time stamps contradict. Missing records and
half-filled ones become gaps. Channels are placed by their own stamps, and empty files are left out.
In a folder, the files that continue a channel (LA1_0001.ncs) are joined to it.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.annex import require_content
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.binary import open_samples
from conneeg.recordings.channels.channel import MICROVOLT
from conneeg.recordings.channels.parsing import natural_key
from conneeg.recordings.companions import is_file_of
from conneeg.recordings.decoding import parse_number, parse_start
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.binary_headers import decode_fields, layout, read_array
from conneeg.recordings.readers.key_value_headers import required_number, stated_rate
from conneeg.recordings.readers.tracks import Track, join_tracks, piece_heads, stamp_tolerance
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.timeline import Timeline, pieces_between
from conneeg.recordings.units import channels_with_gains

_HEADER_BYTES = 16_384
_RECORD_SAMPLES = 512
_RECORD = layout(1044, stamp=(0, "<u8"), valid=(16, "<u4"), samples=(20, f"({_RECORD_SAMPLES},)<i2"))
_EVENT = layout(184, stamp=(6, "<u8"), text=(56, "S128"))
_PART_NUMBER = re.compile(r"_\d{4}$")
_RECORDS_READ_AT_ONCE = 4096
# Beyond this, files of one size, rate, start and end share one scan of their time stamps.
_MOST_BYTES_SCANNED = 1 << 29
_RATE_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class _Records:
    """Reads one file, given stretches of records that are full but for the last."""

    path: Path
    firsts: NDArray[np.int64]
    record_numbers: NDArray[np.int64]

    def __call__(self, first: int, end: int) -> NDArray[np.float64]:
        parts = []
        with open_samples(self.path) as file:
            for index, low, high in pieces_between(self.firsts, first, end):
                skipped, rest = divmod(low, _RECORD_SAMPLES)
                position = _HEADER_BYTES + (self.record_numbers[index] + skipped) * _RECORD.itemsize
                records = read_array(file, position, _RECORD, (high - 1) // _RECORD_SAMPLES + 1 - skipped)
                samples = records["samples"].astype(np.float64)
                # Under a shared scan, this file alone may have a record that is not full.
                for short in np.flatnonzero(records["valid"] < _RECORD_SAMPLES):
                    samples[short, records["valid"][short] :] = np.nan
                parts.append(samples.ravel()[rest : rest + high - low])
        return np.concatenate(parts)


@dataclass(frozen=True, eq=False)
class _Part:
    """One file of a channel. `end` is the clock time at which the next would continue it."""

    records: _Records
    track: Track
    end: float
    tolerance: float
    name: str = ""
    microvolts_per_count: float = 1.0


@dataclass(frozen=True, eq=False)
class _Parts:
    """Reads the files of one channel end to end, in µV."""

    parts: list[_Part]
    firsts: NDArray[np.int64]

    def __call__(self, first: int, end: int) -> NDArray[np.float64]:
        return np.concatenate(
            [
                self.parts[index].records(low, high) * self.parts[index].microvolts_per_count
                for index, low, high in pieces_between(self.firsts, first, end)
            ]
        )


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    files = _with_records(_entries(path, ".ncs") if path.is_dir() else [path], path, log)
    headers = [_read_header(file, log) for file in files]
    by_channel = _by_channel(_read_parts(files, headers, log), log)
    tracks, names = [_joined(parts) for parts in by_channel], [parts[0].name for parts in by_channel]
    channels, gains = channels_with_gains(
        names, [MICROVOLT] * len(names), [track.sfreq for track in tracks], log
    )
    source, timeline = join_tracks(channels, tracks, gains, log)
    _note_unread(path, log)
    event_files = _entries(path, ".nev") if path.is_dir() else []
    return assemble_recording(
        channels,
        timeline.sfreq,
        timeline.runs,
        source,
        log,
        format="Neuralynx",
        files=[*files, *event_files],
        annotations=[mark for file in event_files for mark in _read_events(file, timeline, log)],
        start=_start(headers[0], float(timeline.times[0])),
    )


def _entries(folder: Path, suffix: str) -> list[Path]:
    found = [entry for entry in folder.iterdir() if entry.suffix.lower() == suffix and entry.name[0] != "."]
    require_content(found)
    inside = [entry for entry in found if is_file_of(entry, folder)]
    return sorted(inside, key=lambda entry: natural_key(entry.stem))


def _with_records(files: list[Path], place: Path, log: ReadLog) -> list[Path]:
    sizes = {file: file.stat().st_size - _HEADER_BYTES for file in files}
    kept = [file for file in files if sizes[file] >= _RECORD.itemsize]
    if not kept:
        raise RecordingError(f"{place.name} holds no samples. Export or copy the recording again.")
    if empty := [file.name for file in files if sizes[file] < _RECORD.itemsize]:
        log.note(f"Left out for lack of samples: {listing(empty)}.")
    if cut := [file.name for file in kept if sizes[file] % _RECORD.itemsize]:
        log.note(f"Cut off inside a record, and read up to the last whole one: {listing(cut)}.")
    return kept


def _read_header(path: Path, log: ReadLog) -> dict[str, str]:
    with open_samples(path) as file:
        text = read_array(file, 0, f"S{_HEADER_BYTES}")[0]
    wanted = rb"^\s*-(AcqEntName|SamplingFrequency|ADBitVolts|InputInverted|TimeCreated):?[ \t]+([^\r\n]*)"
    found = re.findall(wanted, text, re.MULTILINE | re.IGNORECASE)
    values = decode_fields([value for _, value in found], log, "The text of the labels")
    return {key.decode().lower(): value.strip('"') for (key, _), value in zip(found, values, strict=True)}


def _microvolts_per_count(header: dict[str, str], path: Path) -> float:
    sign = -1 if header.get("inputinverted", "").lower() == "true" else 1
    return 1e6 * sign * required_number(header, "ADBitVolts", "scale", path)


def _note_unread(path: Path, log: ReadLog) -> None:
    if path.is_dir():
        if spikes := [file.name for suffix in (".nse", ".nst", ".ntt") for file in _entries(path, suffix)]:
            log.note(f"The spikes in {listing(spikes, limit=4)} are not read.")
    elif others := [
        file.name for suffix in (".nev", ".ncs") for file in _entries(path.parent, suffix) if file != path
    ]:
        log.note(f"Not read: {listing(others, limit=4)}. Open the folder to read all files as one recording.")


def _read_parts(files: list[Path], headers: list[dict[str, str]], log: ReadLog) -> list[_Part]:
    is_shared = sum(file.stat().st_size for file in files) > _MOST_BYTES_SCANNED
    scans: dict[object, _Part] = {}
    rates: dict[float, float] = {}
    parts = []
    for path, header in zip(files, headers, strict=True):
        stated = stated_rate(
            parse_number(header.get("samplingfrequency", "")), "SamplingFrequency", path, log
        )
        count = (path.stat().st_size - _HEADER_BYTES) // _RECORD.itemsize
        ends = [_read_stamps(path, number, number + 1)[0].item() for number in (0, count - 1)]
        key = (stated, count, *ends) if is_shared else path
        if key not in scans:
            times, lengths = _read_stamps(path, 0, count)
            if stated not in rates:
                rates[stated] = _measured_rate(times, lengths, stated, log)
            scans[key] = _index(path, times, lengths, rates[stated])
        name = header.get("acqentname") or _PART_NUMBER.sub("", path.stem)
        records = replace(scans[key].records, path=path)
        parts.append(
            replace(
                scans[key],
                records=records,
                name=name,
                microvolts_per_count=_microvolts_per_count(header, path),
            )
        )
    if len(scans) < len(files):
        log.note("Files of the same size, start and end are taken to have the same gaps.")
    return parts


def _by_channel(parts: list[_Part], log: ReadLog) -> list[list[_Part]]:
    """Namesakes are one channel if they follow each other in time, or are numbered so after a clock reset."""
    namesakes = defaultdict(list)
    for part in parts:
        namesakes[part.name, part.track.sfreq].append(part)
    channels = []
    for same in namesakes.values():
        timed = sorted(same, key=lambda part: part.track.times[0])
        if all(other.track.times[0] >= one.end - one.tolerance for one, other in pairwise(timed)):
            channels.append(timed)
            if timed != same:
                log.note(
                    "The files of a channel are put in the order of their time stamps, not of their names."
                )
            continue
        by_stem = defaultdict(list)
        for part in same:
            by_stem[_PART_NUMBER.sub("", part.records.path.stem)].append(part)
        channels += by_stem.values()
    if later := [part.records.path.name for channel in channels for part in channel[1:]]:
        log.note(f"Joined to the channels that they continue: {listing(later, limit=4)}.")
    return channels


def _joined(parts: list[_Part]) -> Track:
    offsets = np.cumsum([0, *(part.track.n_samples for part in parts)])
    firsts, times = [parts[0].track.firsts], [parts[0].track.times]
    for (before, part), offset in zip(pairwise(parts), offsets[1:], strict=False):
        skipped = int(abs(part.track.times[0] - before.end) <= before.tolerance)
        firsts.append(part.track.firsts[skipped:] + offset)
        times.append(part.track.times[skipped:])
    read = _Parts(parts, offsets[:-1])
    return Track(parts[0].track.sfreq, np.concatenate(firsts), np.concatenate(times), int(offsets[-1]), read)


def _read_stamps(path: Path, first: int, end: int) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Each record's time in seconds and its number of samples."""
    times, lengths = np.empty(end - first), np.empty(end - first, np.int64)
    with open_samples(path) as file:
        for done in range(0, end - first, _RECORDS_READ_AT_ONCE):
            count = min(_RECORDS_READ_AT_ONCE, end - first - done)
            records = read_array(file, _HEADER_BYTES + (first + done) * _RECORD.itemsize, _RECORD, count)
            times[done : done + count], lengths[done : done + count] = (
                records["stamp"] / 1e6,
                records["valid"],
            )
    if lengths.max() > _RECORD_SAMPLES:
        raise RecordingError(
            f"{path.name} has a damaged record. Copy it again, or take it out of the folder."
        )
    return times, lengths


def _measured_rate(
    times: NDArray[np.float64], lengths: NDArray[np.int64], stated: float, log: ReadLog
) -> float:
    """Older systems state the rate that was asked for, not the one their clock could give."""
    steps = np.diff(times)[lengths[:-1] == _RECORD_SAMPLES]
    near = steps[np.abs(steps * stated / _RECORD_SAMPLES - 1) < 0.02]
    if len(near) < 3:
        return stated
    deviations = steps - np.quantile(near, 0.5, method="lower")
    is_steady = np.abs(deviations) <= stamp_tolerance(deviations, stated)
    steady = steps[is_steady]
    measured = _RECORD_SAMPLES / float(steady.mean())
    # Stamps are whole microseconds, and may jitter.
    doubt = 2e-6 + 2 * np.abs(deviations[is_steady]).max()
    if abs(measured / stated - 1) < _RATE_TOLERANCE + doubt / steady.sum():
        return stated
    log.note(f"The header states {stated:.7g} Hz, but the time stamps show {measured:.7g} Hz, which is used.")
    return measured


def _index(path: Path, times: NDArray[np.float64], lengths: NDArray[np.int64], sfreq: float) -> _Part:
    numbers = np.flatnonzero(lengths)
    if not len(numbers):
        raise RecordingError(f"{path.name} has only empty records. Take it out of the folder.")
    times, lengths = times[numbers], lengths[numbers]
    firsts = np.cumsum(lengths) - lengths
    starts_stretch = np.concatenate([[True], (lengths[:-1] < _RECORD_SAMPLES) | (np.diff(numbers) > 1)])
    records = _Records(path, firsts[starts_stretch], numbers[starts_stretch])
    heads = piece_heads(times, lengths, sfreq, is_cut_short=lengths[:-1] < _RECORD_SAMPLES)
    track = Track(sfreq, firsts[heads], times[heads], int(lengths.sum()), records)
    tolerance = stamp_tolerance(np.diff(times) - lengths[:-1] / sfreq, sfreq)
    return _Part(records, track, times[-1] + lengths[-1] / sfreq, tolerance)


def _read_events(path: Path, timeline: Timeline, log: ReadLog) -> list[Annotation]:
    count = (path.stat().st_size - _HEADER_BYTES) // _EVENT.itemsize
    if count <= 0:
        return []
    with open_samples(path) as file:
        events = read_array(file, _HEADER_BYTES, _EVENT, count)
    texts = decode_fields(events["text"], log, f"The text of {path.name}")
    times = [timeline.at_clock(stamp / 1e6) for stamp in events["stamp"].tolist()]
    return [Annotation(time, 0.0, text) for time, text in zip(times, texts, strict=True)]


def _start(header: dict[str, str], first_stamp: float) -> datetime | None:
    """Newer systems stamp the clock time; older ones count from power-on, which leaves the header's."""
    day, _, clock = header.get("timecreated", "").partition(" ")
    opened = parse_start(day, clock)
    stamped = datetime(1970, 1, 1) + timedelta(seconds=min(first_stamp, 1e10))
    return stamped if opened and abs(stamped - opened) < timedelta(days=1) else opened
