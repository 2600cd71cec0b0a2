"""Persyst: a .lay layout and .dat samples.

Repaired: a renamed data file, a wrong channel count, a cut-off end. [SampleTimes] gives the gaps,
also across midnight; comments count stored time and are moved past the gaps.
Refused: a missing data file, and a layout that points to another maker's file.
"""

import math
import re
from pathlib import Path

import numpy as np

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.binary import FlatBinarySource
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.decoding import parse_integer, parse_number, parse_start
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.key_value_headers import (
    count_samples,
    fields_of,
    find_data_file,
    read_sections,
    required_number,
    settle_channel_count,
    stated_rate,
)
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.timeline import Timeline, build_timeline

_DTYPES = {0: "<i2", 7: "<i4"}
_DAY = 86_400
# A comment is onset, duration, two codes and a text, all between commas.
_TWO_DECIMAL_COMMAS = re.compile(r"(-?\d+),(\d+),(\d+),(\d+),(\d+,\d+,.*)")
_EXTRA_NUMBER = re.compile(r"(-?\d+),(\d+,){4}")


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    sections = read_sections(path, log)
    layout, patient = fields_of(sections["fileinfo"]), fields_of(sections["patient"])
    if layout.get("filetype", "interleaved").lower() != "interleaved":
        raise RecordingError(
            f"{path.name} is a layout for another maker's file, not for a Persyst .dat. "
            "Open that file itself, or export the recording from Persyst."
        )
    code = parse_integer(layout.get("datatype", "0"))
    if code not in _DTYPES:
        raise RecordingError(f"{path.name} has an unknown DataType. Export it with 16 or 32 bits.")
    dtype = np.dtype(_DTYPES[code])
    sfreq = stated_rate(parse_number(layout.get("samplingrate", "")), "SamplingRate", path, log)
    gain = required_number(layout, "Calibration", "scale", path)
    data = find_data_file(path, layout.get("file", ""), (".dat",), log)
    offset = max(parse_integer(layout.get("headerlength", "")) or 0, 0)
    n_bytes = data.stat().st_size - offset
    entries = [line.rpartition("=") for line in sections["channelmap"] if "=" in line]
    stated = parse_integer(layout.get("waveformcount", ""))
    count = settle_channel_count(stated, len(entries), n_bytes // dtype.itemsize, path, log)
    names = {parse_integer(number): name for name, _, number in entries}
    n_samples = count_samples(data, n_bytes, count * dtype.itemsize, log)
    timeline = _timeline(fields_of(sections["sampletimes"]), n_samples, sfreq, log)
    day, clock = patient.get("testdate", ""), patient.get("testtime", "")
    return assemble_recording(
        [Channel(names.get(number, ""), sfreq) for number in range(1, count + 1)],
        sfreq,
        timeline.runs,
        FlatBinarySource(data, dtype.str, n_samples, np.full(count, gain), header_bytes=offset),
        log,
        format="Persyst",
        files=[path, data],
        annotations=_comments(sections["comments"], timeline, log),
        start=parse_start(day, clock, day_first="/" not in day),
    )


def _timeline(sample_times: dict[str, str], n_samples: int, sfreq: float, log: ReadLog) -> Timeline:
    stamps = {0: math.nan}
    for sample, time in sample_times.items():
        first, seconds = parse_integer(sample), parse_number(time)
        if first is None:
            log.note("A line of [SampleTimes] cannot be read, so a gap may be missed.")
        elif 0 <= first < n_samples:
            stamps[first] = math.nan if seconds is None else seconds
    firsts = sorted(stamps)
    times = np.array([stamps[first] for first in firsts])
    is_midnight = (np.diff(times) < -_DAY / 2) & (times[:-1] <= _DAY)
    times[1:] += _DAY * np.cumsum(is_midnight)
    # A pause below the last written digit is rounding.
    decimals = max(
        (len(time.replace(",", ".").partition(".")[2]) for time in sample_times.values()), default=0
    )
    return build_timeline(firsts, times, n_samples, sfreq, log, tolerance=0.999 * 0.1**decimals)


def _comments(lines: list[str], timeline: Timeline, log: ReadLog) -> list[Annotation]:
    lines, annotations = _with_decimal_points(lines, log), []
    for onset, duration, _, _, text in (parts for line in lines if len(parts := line.split(",", 4)) == 5):
        if (seconds := parse_number(onset)) is not None:
            time = timeline.at_stored(seconds * timeline.sfreq)
            annotations.append(Annotation(time, parse_number(duration) or 0.0, text.strip()))
    if len(annotations) < len(lines):
        log.note(f"Left out for lack of a valid time: {counted(len(lines) - len(annotations), 'comment')}.")
    return annotations


def _with_decimal_points(lines: list[str], log: ReadLog) -> list[str]:
    """A decimal comma adds a field, and so does a text that begins with a number and a comma."""
    if not lines or any("." in "".join(line.split(",")[:2]) for line in lines):
        return lines
    if all(map(_TWO_DECIMAL_COMMAS.fullmatch, lines)):
        log.note("The comments' times were read as having decimal commas.")
        return [_TWO_DECIMAL_COMMAS.sub(r"\1.\2,\3.\4,\5", line, count=1) for line in lines]
    found = [_EXTRA_NUMBER.match(line) for line in lines]
    if doubtful := sum(map(bool, found)):
        log.note(
            f"Decimal commas cannot be told from the other commas in {counted(doubtful, 'comment')}. "
            "Each lies at its whole second, without a duration, and has its whole line as its text."
        )
    return [f"{match[1]},0,0,0,{line}" if match else line for line, match in zip(lines, found, strict=True)]
