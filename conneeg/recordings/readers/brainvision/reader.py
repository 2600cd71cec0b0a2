"""BrainVision: a .vhdr header, .eeg samples and .vmrk markers.

Repaired: renamed companions, a missing marker file, a wrong channel or sample count, a cut-off end.
A "New Segment" marker opens a gap as long as its stamp says; without a stamp it ends the span.
Refused: a missing data file, spectra, and a cut-off file that is stored channel by channel.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import ArraySource, assemble_recording
from conneeg.recordings.binary import FlatBinarySource
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.channels.stated_types import valid_position
from conneeg.recordings.companions import find_companion
from conneeg.recordings.decoding import parse_integer, parse_number
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.brainvision.markers import Marker, read_markers
from conneeg.recordings.readers.key_value_headers import (
    count_samples,
    fields_of,
    find_data_file,
    read_sections,
    settle_channel_count,
    stated_rate,
)
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.timeline import Timeline, build_timeline
from conneeg.recordings.units import channels_with_gains

_DTYPES = {"int_16": "i2", "uint_16": "u2", "int_32": "i4", "ieee_float_32": "f4", "ieee_float_64": "f8"}


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    header = {name: fields_of(lines) for name, lines in read_sections(path, log).items()}
    common = header.get("common infos", {})
    if common.get("datatype", "timedomain").lower() != "timedomain":
        raise RecordingError(f"{path.name} holds spectra or complex numbers. Export the signals themselves.")
    interval = parse_number(common.get("samplinginterval", ""))
    sfreq = stated_rate(1e6 / interval if interval else None, "SamplingInterval", path, log)
    data = find_data_file(path, common.get("datafile", ""), (".eeg", ".dat"), log)
    open_data = _open_text if common.get("dataformat", "").lower() == "ascii" else _open_binary
    source, n_channels, n_samples = open_data(path, data, header, log)
    channels, gains = _channels(path, header, n_channels, sfreq, log)
    marker_file = find_companion(path, common.get("markerfile", ""), path.stem + ".vmrk", path.stem + ".amrk")
    if marker_file is None:
        log.note(f"{path.stem}.vmrk is missing, so there are no annotations, and pauses cannot be shown.")
    markers = read_markers(marker_file, log) if marker_file else []
    timeline, start = _timeline(markers, n_samples, sfreq, log)
    annotations = [
        Annotation(
            timeline.at_stored(marker.sample), marker.length / sfreq * (marker.length > 1), marker.text
        )
        for marker in markers
        if marker.sample > 0 or not marker.starts_segment
    ]
    return assemble_recording(
        channels,
        sfreq,
        timeline.runs,
        replace(source, gains=np.pad(gains, (0, _hidden_channels(path)))),
        log,
        format="BrainVision",
        files=[path, data, *filter(None, [marker_file])],
        annotations=annotations,
        start=start,
    )


def _hidden_channels(path: Path) -> int:
    """The data of an .ahdr header carry one channel more than it lists."""
    return int(path.suffix.lower() == ".ahdr")


def _is_multiplexed(header: Mapping[str, dict[str, str]]) -> bool:
    return not header["common infos"].get("dataorientation", "").lower().startswith("vector")


def _count_channels(path: Path, header: Mapping[str, dict[str, str]], n_values: int, log: ReadLog) -> int:
    listed = sum(bool(re.fullmatch(r"ch\d+", key)) for key in header.get("channel infos", {}))
    stated = parse_integer(header["common infos"].get("numberofchannels", ""))
    return settle_channel_count(stated, listed, n_values, path, log)


def _open_binary(
    path: Path, data: Path, header: Mapping[str, dict[str, str]], log: ReadLog
) -> tuple[FlatBinarySource, int, int]:
    binary = header.get("binary infos", {})
    code = _DTYPES.get(binary.get("binaryformat", "").lower())
    if code is None:
        raise RecordingError(f"{path.name} has no known BinaryFormat. Export it as INT_16 or IEEE_FLOAT_32.")
    dtype = np.dtype((">" if binary.get("usebigendianorder", "").lower() == "yes" else "<") + code)
    offset, trailer = (
        max(parse_integer(binary.get(key, "")) or 0, 0) for key in ("dataoffset", "trailersize")
    )
    n_bytes = data.stat().st_size - offset - trailer
    n_channels = _count_channels(path, header, n_bytes // dtype.itemsize, log)
    frame_bytes = (n_channels + _hidden_channels(path)) * dtype.itemsize
    stated = parse_integer(header["common infos"].get("datapoints", ""))
    n_samples = count_samples(data, n_bytes, frame_bytes, log, stated)
    if not _is_multiplexed(header) and n_bytes != (stated or n_samples) * frame_bytes:
        raise RecordingError(
            f"{data.name} is stored channel by channel but has the wrong size, so its channels cannot be "
            "told apart. Copy or export it again."
        )
    source = FlatBinarySource(data, dtype.str, n_samples, np.empty(0), None, offset, _is_multiplexed(header))
    return source, n_channels, n_samples


def _open_text(
    path: Path, data: Path, header: Mapping[str, dict[str, str]], log: ReadLog
) -> tuple[ArraySource, int, int]:
    layout = header.get("ascii infos", {})
    lines, columns = (parse_integer(layout.get(key, "")) or 0 for key in ("skiplines", "skipcolumns"))
    rows = [line.replace(b",", b".").split()[columns:] for line in data.read_bytes().splitlines()[lines:]]
    try:
        table = np.array([np.array(row, dtype=np.float64) for row in rows if row], ndmin=2)
    except ValueError:
        raise RecordingError(f"{data.name} is not a full table of numbers. Export it as binary.") from None
    samples = table.T if _is_multiplexed(header) else table
    if _count_channels(path, header, len(samples), log) != len(samples):
        raise RecordingError(
            f"{data.name} does not hold the channels that {path.name} lists. Export both again."
        )
    return ArraySource(samples), *samples.shape


def _channels(
    path: Path, header: Mapping[str, dict[str, str]], count: int, sfreq: float, log: ReadLog
) -> tuple[list[Channel], NDArray[np.float64]]:
    keys = [f"ch{number}" for number in range(1, count + 1)]
    listed = {re.sub("^ch0+", "ch", key): entry for key, entry in header.get("channel infos", {}).items()}
    if unlisted := sum(key not in listed for key in keys):
        log.note(f"{path.name} gives no scale for {counted(unlisted, 'channel')}, so 1 µV a step is assumed.")
    entries = [_split_channel(listed.get(key, "")) for key in keys]
    names, resolutions, units = zip(*entries, strict=True)
    steps = [parse_number(resolution or "1") for resolution in resolutions]
    if None in steps:
        raise RecordingError(
            f"{path.name} has no valid resolution for channel {steps.index(None) + 1}. Export it again."
        )
    # The format defines a blank unit as µV, but a given unit may correct that.
    default = "" if log.options.unit else MICROVOLT
    channels, gains = channels_with_gains(names, [unit or default for unit in units], sfreq, log)
    positions = [_position(header.get("coordinates", {}).get(key, "")) for key in keys]
    placed = [
        replace(channel, position=position) for channel, position in zip(channels, positions, strict=True)
    ]
    return placed, gains * np.array(steps, dtype=np.float64)


def _split_channel(entry: str) -> tuple[str, str, str]:
    """Name, resolution and unit."""
    name, _, resolution, unit, after, *_ = [*map(str.strip, entry.split(",")), "", "", "", ""]
    # A decimal comma splits the resolution in two.
    if re.fullmatch(r"\d+([eE][+-]?\d+)?", unit):
        resolution, unit = f"{resolution}.{unit}", after
    return name.replace("\\1", ","), resolution, unit


def _position(entry: str) -> tuple[float, float, float] | None:
    radius, theta, phi = (parse_number(part) or 0.0 for part in [*entry.split(","), "", ""][:3])
    across, phi = radius * math.sin(math.radians(theta)), math.radians(phi)
    return valid_position(
        [across * math.cos(phi), across * math.sin(phi), radius * math.cos(math.radians(theta))]
    )


def _timeline(
    markers: list[Marker], n_samples: int, sfreq: float, log: ReadLog
) -> tuple[Timeline, datetime | None]:
    stamps: dict[int, datetime | None] = {0: None}
    for marker in markers:
        if marker.starts_segment and 0 <= marker.sample < n_samples:
            stamps[marker.sample] = marker.stamp or stamps.get(marker.sample)
    firsts = sorted(stamps)
    origin = next(filter(None, stamps.values()), datetime.min)
    times = [(stamp - origin).total_seconds() if (stamp := stamps[first]) else math.nan for first in firsts]
    return build_timeline(firsts, times, n_samples, sfreq, log), stamps[0]
