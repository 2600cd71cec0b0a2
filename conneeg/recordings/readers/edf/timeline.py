"""Where the records of an EDF+ file lie in time.

Time stamps only go forward, so two records that are as far apart in time as in the file have no gap
between them. Bisection thus finds each gap of a long file with a few dozen small reads.
"""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from io import FileIO
from itertools import pairwise

from conneeg.errors import RecordingError
from conneeg.recordings.binary import open_samples
from conneeg.recordings.decoding import parse_number
from conneeg.recordings.log import ReadLog, counted
from conneeg.recordings.readers.edf.header import Header, Layout, Signal
from conneeg.recordings.recording import Run
from conneeg.recordings.runs import runs_from_pieces

_STAMP = re.compile(rb" *([+-]?\d{1,12}(?:[.,](\d*))?)[\x14\x15]")
_STAMP_BYTES = 64


@dataclass
class _Stamps:
    """The time stamps that have been read so far."""

    file: FileIO
    layout: Layout
    signal: Signal
    seconds: float
    known: dict[int, float] = field(default_factory=dict)
    decimals: int = 0

    def read(self, record: int) -> float | None:
        if record not in self.known and 0 <= record < self.layout.n_records:
            self.file.seek(self.layout.locate(record, self.signal.position))
            match = _STAMP.match(
                self.file.read(min(_STAMP_BYTES, self.signal.count * self.layout.sample_bytes))
            )
            if match:
                self.known[record] = parse_number(match[1]) or 0.0
                self.decimals = max(self.decimals, len(match[2] or b""))
        return self.known.get(record)

    def excess(self, low: int, high: int) -> float:
        """The time between two known records that the records between them do not fill."""
        return self.known[high] - self.known[low] - (high - low) * self.seconds

    def tolerance(self, sfreq: float) -> float:
        """Half a sample, or more where the stamps have too few decimals for the record duration."""
        is_rounded = round(self.seconds, self.decimals) != self.seconds
        return max(0.5 / sfreq, min(1.01 * 10.0**-self.decimals, self.seconds / 4) if is_rounded else 0)

    def bisect(self, low: int, high: int, tolerance: float) -> None:
        if high - low > 1 and abs(self.excess(low, high)) > tolerance:
            centre = (low + high) // 2
            nearby = (centre + step for step in (0, 1, -1, 2, -2) if low < centre + step < high)
            middle = next((record for record in nearby if self.read(record) is not None), None)
            if middle is not None:
                self.bisect(low, middle, tolerance)
                self.bisect(middle, high, tolerance)


def find_runs(
    header: Header, signal: Signal, count: int, sfreq: float, log: ReadLog, *, read_all: bool
) -> tuple[tuple[Run, ...], float]:
    """The runs, and the time stamp of the first record. `signal` holds the stamps."""
    layout = header.layout
    with open_samples(layout.path) as file:
        stamps = _Stamps(file, layout, signal, count / sfreq)
        last = layout.n_records - 1
        for record in range(layout.n_records) if read_all else (0, 1, 2, 3, last - 1, last):
            stamps.read(record)
        origin = stamps.known.get(0, 0.0)
        if header.variant == "+D":
            return _place(stamps, count, sfreq, log), origin
        return _place_if_credible(stamps, count, sfreq, log) or (Run(0, 0, layout.n_records * count),), origin


def _place_if_credible(stamps: _Stamps, count: int, sfreq: float, log: ReadLog) -> tuple[Run, ...] | None:
    """A file that is marked continuous is believed, unless sound time stamps show gaps."""
    steps = [stamps.excess(low, high) for low, high in pairwise(sorted(stamps.known)) if high == low + 1]
    tolerance = stamps.tolerance(sfreq)
    if 0 not in stamps.known or (not steps and len(stamps.known) == 1):
        return None
    try:
        if len(steps) < 2 or any(abs(step) <= tolerance for step in steps):
            runs = _place(stamps, count, sfreq, log, is_tail_continuous=True)
            if len(runs) > 1:
                log.note(
                    "The file is marked as continuous, but its time stamps show gaps. They are followed."
                )
            return runs
    except RecordingError:
        pass
    log.note(
        "The records' time stamps do not fit their duration. The file is read as continuous, as marked: "
        "check the sampling rate and the times of the annotations."
    )
    return None


def _place(
    stamps: _Stamps, count: int, sfreq: float, log: ReadLog, *, is_tail_continuous: bool = False
) -> tuple[Run, ...]:
    layout = stamps.layout
    if 0 not in stamps.known:
        raise _unplaceable(layout, 0)
    # An interrupted export leaves blank records at the end.
    last = max(stamps.known)
    last += bisect_left(
        range(last + 1, layout.n_records), True, key=lambda record: stamps.read(record) is None
    )
    n_records = layout.n_records if is_tail_continuous else last + 1
    if n_records < layout.n_records:
        log.note(
            f"Not read, for lack of a time stamp: the last {counted(layout.n_records - n_records, 'record')}."
        )
    tolerance = stamps.tolerance(sfreq)
    for low, high in pairwise(sorted(stamps.known)):
        stamps.bisect(low, high, tolerance)
    records = sorted(stamps.known)
    for low, high in pairwise(records):
        if high - low > 1 and abs(stamps.excess(low, high)) > tolerance:
            raise _unplaceable(layout, low + 1)
    lengths = [(high - low) * count for low, high in pairwise([*records, n_records])]
    runs = runs_from_pieces([stamps.known[record] for record in records], lengths, sfreq, tolerance=tolerance)
    drift = stamps.known[last] - stamps.known[0] - (runs[-1].end - lengths[-1]) / sfreq
    if abs(drift) > 4 * tolerance:
        log.note(
            f"The time stamps drift from the sampling rate, by {abs(drift):.3g} s at the end. "
            "Late annotations may be off by as much."
        )
    return runs


def _unplaceable(layout: Layout, record: int) -> RecordingError:
    return RecordingError(
        f"{layout.path.name} may have gaps, and the time stamp of its record {record + 1:,} is unreadable, "
        "so its samples cannot be placed in time. Export the recording again."
    )
