"""Nihon Kohden: .EEG samples, .21E labels, .LOG marks and .CMT comments.

Repaired: a cut-off end, a missing or damaged log. Each block starts a new span at its own clock time.
Refused: a missing .21E, since the default labels can swap left and right; blocks that differ in
channels or rate; an EEG-1200 file with several blocks.
"""

import math
import re
from collections import defaultdict
from datetime import datetime
from io import FileIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.binary import FlatBinarySource, open_samples
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.companions import find_companion, require_companion
from conneeg.recordings.decoding import parse_integer, parse_start
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.binary_headers import BlockSource, decode_fields, layout, read_array
from conneeg.recordings.readers.key_value_headers import count_samples, fields_of, read_sections
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.timeline import Timeline, build_timeline

_POINTER = layout(20, address=(0, "<u4"))
_BLOCK = layout(39, sign=(0, "u1"), stamp=(20, "V6"), rate=(26, "<u2"), tenths=(28, "<u4"), count=(38, "u1"))
_LOG_ENTRY = layout(45, text=(0, "V20"), elapsed=(20, "S6"), microseconds=(24, "S6"), clock=(27, "S12"))
# A comment is its clock time, 24 bytes of settings, and its text.
_COMMENT = re.compile(rb"(?:19|20)(\d{12})[\d\0 ]{6}.{24}(.{512})", re.DOTALL)
_COMMENTS_START = 0x400
_PLACEHOLDER = b"P_COMMENT"
_DIRECTORY = 0x91
_EXTENSION_POINTER = 0x3EE
_LOG_BLOCKS_BEFORE_SUBLOGS = 22
# The input's number fixes its range in µV.
_EEG_RANGE = (-3200.0, 3199.902)
_DC_RANGE = (-12_002_900.0, 12_002_560.0)
_DC_INPUTS = {*range(42, 74), 76, 77}


class _Block(NamedTuple):
    position: int
    sfreq: float
    inputs: tuple[int, ...]
    n_samples: int | None
    start: datetime | None


class _Entry(NamedTuple):
    seconds: float | None
    clock: bytes
    text: bytes


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    with open_samples(path) as file:
        blocks = _read_blocks(file, path)
    label_file = require_companion(path, path.stem + ".21E", holds="the channel labels")
    sections = read_sections(label_file, log)
    stated = fields_of(sections["electrode"] + sections["reference"])
    labels = {parse_integer(number): label for number, label in stated.items()}
    sfreq, inputs = blocks[0].sfreq, blocks[0].inputs
    # Each sample ends with a word of event bits.
    low, high = np.array([_DC_RANGE if number in _DC_INPUTS else _EEG_RANGE for number in (*inputs, 0)]).T
    ends = np.cumsum(_lengths(blocks, path, log))
    firsts = np.array([0, *ends[:-1]], dtype=np.int64)
    origin = blocks[0].start
    times = [
        (block.start - origin).total_seconds() if block.start and origin else math.nan for block in blocks
    ]
    # The stamps are whole seconds.
    timeline = build_timeline(
        firsts, times, int(ends[-1]), sfreq, log, tolerance=0.999, is_always_interrupted=True
    )
    log_file = find_companion(path, path.stem + ".LOG")
    if log_file is None:
        log.note(f"{path.stem}.LOG is missing, so there are no annotations.")
    comment_file = find_companion(path, path.stem + ".CMT")
    entries = _with_comments(_read_log(log_file, log) if log_file else [], comment_file, log)
    channels = [Channel(labels.get(number, ""), sfreq) for number in inputs]
    block = FlatBinarySource(path, "<u2", int(ends[-1]), (high - low) / 65_535, low)
    return assemble_recording(
        [
            channel.set_aside("on a DC input") if number in _DC_INPUTS else channel
            for channel, number in zip(channels, inputs, strict=True)
        ],
        sfreq,
        timeline.runs,
        BlockSource(block, firsts, [block.position for block in blocks]),
        log,
        format="Nihon Kohden",
        files=[path, label_file, *filter(None, [log_file, comment_file])],
        annotations=_annotations(entries, timeline, log),
        start=origin,
    )


def _number(file: FileIO, position: int, dtype: str) -> int:
    return int(read_array(file, position, dtype)[0])


def _addresses(file: FileIO, position: int) -> list[int]:
    """A count of one byte, then that many pointers."""
    return list(read_array(file, position + 1, _POINTER, _number(file, position, "u1"))["address"].tolist())


def _read_blocks(file: FileIO, path: Path) -> list[_Block]:
    addresses = [
        address for control in _addresses(file, _DIRECTORY) for address in _addresses(file, control + 17)
    ]
    blocks = [_read_block(file, address, path) for address in addresses]
    extension = _number(file, _EXTENSION_POINTER, "<u4")
    if extension and read_array(file, 0, "S6")[0] == b"EEG-12":
        blocks = [_extended(file, extension, blocks, path)]
    if not blocks:
        raise RecordingError(f"{path.name} holds no samples. Export or copy the recording again.")
    if len({(block.sfreq, block.inputs) for block in blocks}) > 1:
        raise RecordingError(
            f"The channels or the sampling rate change within {path.name}. Export its parts separately."
        )
    return blocks


def _read_block(file: FileIO, address: int, path: Path) -> _Block:
    header = read_array(file, address, _BLOCK)[0]
    sfreq = int(header["rate"]) & 0x3FFF
    if header["sign"] != 1 or not sfreq:
        raise RecordingError(
            f"A block of {path.name} has a damaged header. Copy or export the recording again."
        )
    inputs = read_array(file, address + _BLOCK.itemsize, layout(10, number=(0, "u1")), header["count"])
    digits = header["stamp"].tobytes().hex(" ")
    return _Block(
        address + _BLOCK.itemsize + inputs.nbytes,
        float(sfreq),
        tuple(inputs["number"].tolist()),
        int(header["tenths"]) * sfreq // 10,
        parse_start(" ".join(reversed(digits.split()[:3])), digits[9:]),
    )


def _extended(file: FileIO, extension: int, blocks: list[_Block], path: Path) -> _Block:
    """The EEG-1200 keeps its channels and samples behind a second chain of pointers."""
    if len(blocks) != 1:
        raise RecordingError(f"{path.name} is an EEG-1200 file in several parts. Export it as EDF+.")
    address = _number(file, _number(file, extension + 18, "<u4") + 20, "<u4")
    inputs = read_array(file, address + 72, layout(10, number=(0, "<u2")), _number(file, address + 68, "<u2"))
    numbers = tuple(inputs["number"].tolist())
    return blocks[0]._replace(position=address + 72 + inputs.nbytes, inputs=numbers, n_samples=None)


def _lengths(blocks: list[_Block], path: Path, log: ReadLog) -> list[int]:
    frame_bytes, size = 2 * (len(blocks[0].inputs) + 1), path.stat().st_size
    lengths = []
    for block in blocks:
        limit = min([size, *(other.position for other in blocks if other.position > block.position)])
        if block.n_samples is not None and block.position + block.n_samples * frame_bytes <= limit:
            lengths.append(block.n_samples)
        elif limit == size:
            lengths.append(count_samples(path, size - block.position, frame_bytes, log, block.n_samples))
        else:
            raise RecordingError(f"The blocks of {path.name} overlap. Copy or export the recording again.")
    return lengths


def _read_log(path: Path, log: ReadLog) -> list[_Entry]:
    marks: list[_Entry] = []
    try:
        with open_samples(path) as file:
            addresses = _addresses(file, _DIRECTORY)
            for index, address in enumerate(addresses):
                slot = _DIRECTORY + 1 + _POINTER.itemsize * (index + _LOG_BLOCKS_BEFORE_SUBLOGS)
                sublog = _number(file, slot, "<u4") if len(addresses) < _LOG_BLOCKS_BEFORE_SUBLOGS else 0
                marks += _read_log_block(file, address, sublog)
    except RecordingError:
        log.note(f"{path.name} is damaged, so annotations may be missing.")
    return marks


def _with_comments(entries: list[_Entry], path: Path | None, log: ReadLog) -> list[_Entry]:
    """The log has only a placeholder for a typed comment. A text takes its place if their clocks agree."""
    comments = defaultdict(list)
    for clock, text in _COMMENT.findall(path.read_bytes(), _COMMENTS_START) if path else ():
        comments[clock].append(text)
    filled = [
        entry._replace(text=comments[entry.clock].pop(0))
        if entry.text.startswith(_PLACEHOLDER) and comments[entry.clock]
        else entry
        for entry in entries
    ]
    if textless := sum(entry.text.startswith(_PLACEHOLDER) for entry in filled):
        cause = f"was not found in {path.name}" if path else "is in the .CMT file, which is missing"
        log.note(f"The text of {counted(textless, 'mark')} called P_COMMENT {cause}.")
    if path and (unplaced := sum(map(len, comments.values()))):
        log.note(f"Not read, for lack of a mark in the log: {counted(unplaced, 'comment')} in {path.name}.")
    return filled


def _annotations(marks: list[_Entry], timeline: Timeline, log: ReadLog) -> list[Annotation]:
    """Marks count stored time."""
    texts = decode_fields([mark.text for mark in marks], log, "The text of the marks")
    return [
        Annotation(math.nan if seconds is None else timeline.at_stored(seconds * timeline.sfreq), 0.0, text)
        for (seconds, _, _), text in zip(marks, texts, strict=True)
    ]


def _read_log_block(file: FileIO, address: int, sublog: int) -> list[_Entry]:
    """The sublog holds the rest of each text and the fraction of its second."""
    count = _number(file, address + 18, "u1")
    entries = read_array(file, address + 20, _LOG_ENTRY, count)
    has_sublog = sublog and _number(file, sublog + 18, "u1") == count
    rests = read_array(file, sublog + 20, _LOG_ENTRY, count) if has_sublog else np.zeros(count, _LOG_ENTRY)
    marks = []
    for entry, rest in zip(entries, rests, strict=True):
        digits, fraction = parse_integer(entry["elapsed"]), (parse_integer(rest["microseconds"]) or 0) / 1e6
        seconds = (
            None
            if digits is None
            else digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100 + fraction
        )
        marks.append(_Entry(seconds, bytes(entry["clock"]), entry["text"].tobytes() + rest["text"].tobytes()))
    return marks
