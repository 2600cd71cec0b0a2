"""The annotations of an EDF+ or BDF+ file: time-stamped annotation lists (TALs) in every record."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from io import FileIO

from conneeg.recordings.assembly import ordered_annotations
from conneeg.recordings.binary import open_samples
from conneeg.recordings.decoding import choose_encoding, parse_number
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.mne_marks import JOINS
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.edf.header import Layout, Signal
from conneeg.recordings.recording import Annotation

_BATCH_RECORDS = 512
_STAMP_ALONE = re.compile(rb"[+-][\d.]+\x14\x14?")
_EMBEDDED_TIMING = re.compile(rb"[+-]\d+([.,]\d*)?(\x15[\d.,]*)?")


def read_annotations(
    layout: Layout, signals: Sequence[Signal], origin: float, log: ReadLog
) -> list[Annotation]:
    """All marks, in seconds after `origin`, the time stamp of the first record."""
    marks: list[tuple[float, float, bytes]] = []
    damaged = 0
    for content in _contents(layout, signals):
        for entry in filter(bytes.strip, content.split(b"\0")):
            parsed = parse_list(entry)
            damaged += parsed is None
            marks += parsed or []
    if damaged:
        log.note(f"Left out for lack of a readable time: {counted(damaged, 'annotation')}.")
    # Marks added later, in another program, may be UTF-8 among others that are not.
    legacy = dict.fromkeys(text for *_, text in marks if text.decode(errors="ignore").encode() != text)
    encoding = choose_encoding(b"\n".join(legacy), log, "The text of the annotations")
    return [
        Annotation(
            round(onset - origin, 9),
            duration,
            text.decode(encoding if text in legacy else "utf-8", "replace"),
        )
        for onset, duration, text in marks
    ]


def load_annotations(
    layout: Layout, signals: Sequence[Signal], origin: float, duration: float, options: ReadOptions
) -> tuple[tuple[Annotation, ...], tuple[str, ...]]:
    """The marks in order and the notices on them, for `LazyAnnotations`."""
    log = ReadLog(options)
    marks = ordered_annotations(read_annotations(layout, signals, origin, log), duration, log)
    if any(mark.text in JOINS for mark in marks):
        log.note(
            "Marks show where MNE has joined recordings. In so long a file they are read too late to become "
            "gaps, so analyses cross them. Export it from MNE itself, as EDF or FIF."
        )
    return marks, tuple(log.notices)


def parse_list(entry: bytes) -> list[tuple[float, float, bytes]] | None:
    """Onset, duration and text of each mark in one list, or None if its time is unreadable."""
    head, *texts = entry.split(b"\x14")
    timing = _parse_timing(head)
    if timing is None or not texts:
        return None
    # Nihon Kohden leaves out the NUL after the record's time stamp, so that the next list runs on.
    runs_on = not texts[0]
    marks = []
    is_text_due = False
    for text, following in zip(texts, [*texts[1:], b""], strict=True):
        if runs_on and following and not is_text_due and _EMBEDDED_TIMING.fullmatch(text):
            timing, is_text_due = _parse_timing(text) or timing, True
        elif text.strip():
            marks.append((*timing, text.strip()))
            is_text_due = False
    return marks


def _parse_timing(field: bytes) -> tuple[float, float] | None:
    onset_field, _, duration_field = field.partition(b"\x15")
    onset = parse_number(onset_field)
    return None if onset is None else (onset, parse_number(duration_field) or 0.0)


def _contents(layout: Layout, signals: Sequence[Signal]) -> Iterator[bytes]:
    """The annotation bytes of every record that holds more than its time stamp."""
    with open_samples(layout.path) as file:
        for first in range(0, layout.n_records, _BATCH_RECORDS):
            spans = [
                (layout.locate(record, signal.position), signal.count * layout.sample_bytes)
                for record in range(first, min(first + _BATCH_RECORDS, layout.n_records))
                for signal in signals
            ]
            _request(file, spans)
            for position, size in spans:
                file.seek(position)
                content = file.read(size).rstrip(b"\0")
                if content and not _STAMP_ALONE.fullmatch(content):
                    yield content


def _request(file: FileIO, spans: list[tuple[int, int]]) -> None:
    """Let the disk fetch many small spans at once, and not the samples between them."""
    if sys.platform == "linux":
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
        for position, size in spans:
            os.posix_fadvise(file.fileno(), position, size, os.POSIX_FADV_WILLNEED)
