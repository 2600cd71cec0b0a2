"""Blackrock NSx, versions 2.1 to 3.0, also with a time stamp on every sample.

Repaired: a cut-off end, a last packet without its length. Pauses become gaps, and a clock reset ends
the span. Version 2.1 stores no labels or scale, so the unit is assumed. The .nev file is not read.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.binary import BLOCK_BYTES, FlatBinarySource, open_samples
from conneeg.recordings.companions import find_companion
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.binary_headers import (
    BlockSource,
    decode_fields,
    layout,
    read_array,
    valid_datetime,
)
from conneeg.recordings.readers.key_value_headers import count_samples, stated_rate
from conneeg.recordings.recording import Recording, SampleSource
from conneeg.recordings.timeline import Timeline, build_timeline, pieces_from_stamps
from conneeg.recordings.units import channels_with_gains

# The period counts ticks of this clock, whatever the resolution of the time stamps.
_CLOCK_HZ = 30_000.0
_VERSIONS = {b"NEURALSG": "2.1", b"NEURALCD": "2.3", b"BRSMPGRP": "3.0"}
_OLD_HEADER = layout(32, period=(24, "<u4"), channel_count=(28, "<u4"))
_OLD_INPUT = layout(4, electrode_id=(0, "<u4"))
_HEADER = layout(
    314,
    bytes_in_headers=(10, "<u4"),
    period=(286, "<u4"),
    timestamp_resolution=(290, "<u4"),
    start=(294, "(8,)<u2"),
    channel_count=(310, "<u4"),
)
_INPUT = layout(66, electrode_label=(4, "S16"), ranges=(22, "(4,)<i2"), units=(30, "S16"))
_PACKET_HEADS = {
    "2.3": layout(9, header_flag=(0, "u1"), timestamp=(1, "<u4"), nb_data_points=(5, "<u4")),
    "3.0": layout(13, header_flag=(0, "u1"), timestamp=(1, "<u8"), nb_data_points=(9, "<u4")),
}


@dataclass(frozen=True, eq=False)
class _StampedSource:
    """Packets of one sample each. `block` gives the file, the first packet's place and the scales."""

    block: FlatBinarySource
    packet: np.dtype[np.void]

    def packets(self, file: FileIO, first: int, end: int) -> NDArray[Any]:
        return read_array(
            file, self.block.header_bytes + first * self.packet.itemsize, self.packet, end - first
        )

    def read(self, channels: Sequence[int], first: int, end: int) -> NDArray[np.float64]:
        rows, step = list(channels), BLOCK_BYTES // self.packet.itemsize + 1
        samples = np.empty((len(rows), end - first))
        with open_samples(self.block.path) as file:
            for low in range(first, end, step):
                stored = self.packets(file, low, min(low + step, end))["samples"]
                samples[:, low - first : low - first + step] = stored.T[rows] * self.block.gains[rows, None]
        return samples if self.block.offsets is None else samples + self.block.offsets[rows, None]


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    if events := find_companion(path, path.stem + ".nev"):
        log.note(f"The spikes and comments in {events.name} are not read.")
    with open_samples(path) as file:
        version = _VERSIONS.get(read_array(file, 0, "S8")[0])
        if version is None:
            raise RecordingError(
                f"{path.name} does not begin like a Blackrock file. Copy or export it again."
            )
        header_layout, input_layout = (_OLD_HEADER, _OLD_INPUT) if version == "2.1" else (_HEADER, _INPUT)
        header = read_array(file, 0, header_layout)[0]
        inputs = read_array(file, header.nbytes, input_layout, header["channel_count"])
        if not len(inputs):
            raise RecordingError(f"{path.name} holds no signals. Open another .ns file of the recording.")
        sfreq = stated_rate(
            _CLOCK_HZ / int(header["period"]) if header["period"] else None, "period", path, log
        )
        if version == "2.1":
            return _read_unscaled(path, header.nbytes + inputs.nbytes, inputs, sfreq, log)
        return _read_scaled(file, path, version, header, inputs, sfreq, log)


def _read_unscaled(path: Path, position: int, inputs: NDArray[Any], sfreq: float, log: ReadLog) -> Recording:
    names = [f"chan{number}" for number in inputs["electrode_id"]]
    channels, gains = channels_with_gains(names, [""] * len(names), sfreq, log)
    n_samples = count_samples(path, path.stat().st_size - position, 2 * len(names), log)
    log.note('Version 2.1 stores counts without their scale. Give one count as the unit, such as "0.25 µV".')
    source = FlatBinarySource(path, "<i2", n_samples, gains, header_bytes=position)
    return assemble_recording(channels, sfreq, n_samples, source, log, format="Blackrock", files=[path])


def _read_scaled(
    file: FileIO, path: Path, version: str, header: Any, inputs: NDArray[Any], sfreq: float, log: ReadLog
) -> Recording:
    names = decode_fields(inputs["electrode_label"], log, "The text of the labels")
    channels, gains = channels_with_gains(names, inputs["units"].tolist(), sfreq, log)
    low, high, bottom, top = inputs["ranges"].astype(np.float64).T
    if (low == high).any() or not header["timestamp_resolution"]:
        raise RecordingError(f"The scales in {path.name} are damaged. Copy or export it again.")
    steps = (top - bottom) / (high - low)
    position = header.nbytes + inputs.nbytes
    if position != header["bytes_in_headers"]:
        log.note("The stated header size does not fit the number of channels, and is ignored.")
    block = FlatBinarySource(path, "<i2", 0, gains * steps, gains * (bottom - low * steps), position)
    resolution = int(header["timestamp_resolution"])
    is_stamped = version == "3.0" and resolution > _CLOCK_HZ and _holds_single_samples(file, block)
    if is_stamped:
        source, timeline = _open_stamped(file, block, resolution, sfreq, log)
    else:
        source, timeline = _open_packets(file, block, version, resolution, sfreq, log)
    year, month, _, day, *clock, millisecond = header["start"].tolist()
    start = valid_datetime(year, month, day, *clock, 1000 * millisecond)
    return assemble_recording(
        channels, sfreq, timeline.runs, source, log, format="Blackrock", files=[path], start=start
    )


def _stamped_packet(count: int) -> np.dtype[np.void]:
    return layout(
        13 + 2 * count, timestamps=(1, "<u8"), num_data_points=(9, "<u4"), samples=(13, f"({count},)<i2")
    )


def _holds_single_samples(file: FileIO, block: FlatBinarySource) -> bool:
    packet = _stamped_packet(len(block.gains))
    count = min((block.path.stat().st_size - block.header_bytes) // packet.itemsize, 10)
    return count > 0 and bool(
        (read_array(file, block.header_bytes, packet, count)["num_data_points"] == 1).all()
    )


def _open_stamped(
    file: FileIO, block: FlatBinarySource, resolution: int, sfreq: float, log: ReadLog
) -> tuple[SampleSource, Timeline]:
    source = _StampedSource(block, _stamped_packet(len(block.gains)))
    count = count_samples(
        block.path, block.path.stat().st_size - block.header_bytes, source.packet.itemsize, log
    )
    origin = source.packets(file, 0, 1)["timestamps"]

    def read_stamps(first: int, end: int) -> NDArray[np.float64]:
        ticks: NDArray[np.int64] = (source.packets(file, first, end)["timestamps"] - origin).view(np.int64)
        return ticks / resolution

    firsts, times = pieces_from_stamps(read_stamps, count, sfreq, 0.75 / sfreq)
    return source, build_timeline(firsts, times, count, sfreq, log)


def _open_packets(
    file: FileIO, block: FlatBinarySource, version: str, resolution: int, sfreq: float, log: ReadLog
) -> tuple[SampleSource, Timeline]:
    head, frame_bytes = _PACKET_HEADS[version], 2 * len(block.gains)
    position, size = block.header_bytes, block.path.stat().st_size
    firsts, positions, times = [0], [], []
    while position + head.itemsize + frame_bytes <= size:
        flag, ticks, length = read_array(file, position, head)[0].tolist()
        if flag != 1:
            break
        position += head.itemsize
        # A recording that was not closed lacks its last length.
        is_open = not length and not _starts_packet(file, position, head, frame_bytes, size)
        if is_open or position + length * frame_bytes > size:
            log.note(f"{block.path.name} is cut off or was not closed; it is read as far as it goes.")
            length = (size - position) // frame_bytes
        firsts.append(firsts[-1] + length)
        positions.append(position)
        times.append(ticks / resolution)
        position += length * frame_bytes
    if position < size:
        log.note(f"The last {counted(size - position, 'byte')} of {block.path.name} cannot be used.")
    timeline = build_timeline(firsts[:-1], times, firsts[-1], sfreq, log)
    return BlockSource(block, np.array(firsts[:-1]), positions), timeline


def _starts_packet(file: FileIO, position: int, head: np.dtype[np.void], frame_bytes: int, size: int) -> bool:
    if position + head.itemsize > size:
        return False
    flag, _, length = read_array(file, position, head)[0].tolist()
    return bool(flag == 1 and position + head.itemsize + length * frame_bytes <= size)
