"""The header of an EDF or BDF file, checked against the file's size and repaired where that is safe."""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import accumulate
from pathlib import Path

from conneeg.errors import RecordingError
from conneeg.recordings.decoding import choose_encoding, parse_date, parse_integer, parse_number, parse_time
from conneeg.recordings.log import ReadLog, counted

_BLOCK = 256
_FILTERS_BY_MNE = re.compile(rb"HP:\d+\.\d+Hz LP:\d+\.\d+Hz")
_SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "prefiltering": 80,
    "count": 8,
}
_AGAIN = "Copy or export the recording again."


@dataclass(frozen=True)
class Signal:
    """One signal. `count` is its samples per record, and `position` the samples before it in a record."""

    label: str
    unit: bytes
    physical: tuple[float | None, float | None]
    digital: tuple[float | None, float | None]
    count: int
    position: int

    @property
    def is_annotations(self) -> bool:
        return re.fullmatch(r"[eb]df[ _]annotations?", self.label.lower()) is not None

    @property
    def calibration(self) -> tuple[float, float] | None:
        """Gain and offset from stored to physical values, or None if a range is empty or unreadable."""
        (low, high), (least, most) = self.physical, self.digital
        if low is None or high is None or least is None or most is None or low == high or least == most:
            return None
        gain = (high - low) / (most - least)
        return (
            (gain, low - gain * least) if 1e-30 < abs(gain) < 1e30 and abs(low) + abs(least) < 1e30 else None
        )

    def exceeds(self, sample_bytes: int) -> bool:
        """Whether its digital range needs wider samples."""
        return any(abs(limit or 0) > 1 << (8 * sample_bytes - 1) for limit in self.digital)


@dataclass(frozen=True)
class Layout:
    """Where the records lie in the file."""

    path: Path
    header_bytes: int
    sample_bytes: int
    record_bytes: int
    n_records: int

    def locate(self, record: int, position: int = 0) -> int:
        """The byte at which the sample `position` of a record begins."""
        return self.header_bytes + record * self.record_bytes + position * self.sample_bytes


@dataclass(frozen=True)
class Header:
    """`variant` is "+C", "+D" or "", and `record_seconds` None if the file has no usable duration."""

    layout: Layout
    signals: tuple[Signal, ...]
    variant: str
    record_seconds: float | None
    start: datetime | None
    is_simulated: bool
    is_from_mne: bool = False


def read_header(path: Path, log: ReadLog) -> Header:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        n_signals = parse_integer(fixed[252:256])
        if len(fixed) < _BLOCK or n_signals is None or not 0 <= n_signals <= 9999:
            raise RecordingError(f"{path.name} does not begin with a whole EDF header. {_AGAIN}")
        fields = file.read(_BLOCK * n_signals)
    if len(fields) < _BLOCK * n_signals:
        raise RecordingError(f"{path.name} ends inside its header, and holds no samples. {_AGAIN}")
    signals = _parse_signals(path.name, fields, n_signals, log)
    if not any(signal.count and not signal.is_annotations for signal in signals):
        holds = "annotations but no signals" if any(signal.count for signal in signals) else "no signals"
        raise RecordingError(f"{path.name} holds {holds}. Open the file that has the recording itself.")
    duration = parse_number(fixed[244:252])
    record_seconds = duration if duration and 1e-9 < duration < 1e9 else None
    variant = re.match(rb"\s*[EB]DF(\+[CD])", fixed[192:236].upper())
    return Header(
        _find_layout(path, fixed, signals, record_seconds, log),
        signals,
        variant[1].decode() if variant else "",
        record_seconds,
        _parse_start(fixed, log),
        re.search(rb"(?<![\w-])conneeg-simulated(?![\w-])", fixed[88:168]) is not None,
        _FILTERS_BY_MNE.search(fields) is not None,
    )


def _parse_signals(name: str, fields: bytes, n_signals: int, log: ReadLog) -> tuple[Signal, ...]:
    columns, at = {}, 0
    for field, width in _SIGNAL_FIELDS.items():
        columns[field] = [fields[at + width * index : at + width * (index + 1)] for index in range(n_signals)]
        at += width * n_signals
    counts = [
        count for count in map(parse_integer, columns["count"]) if count is not None and 0 <= count < 1e8
    ]
    if len(counts) < n_signals:
        raise RecordingError(
            f"The header of {name} is damaged: a number of samples per record is not valid. {_AGAIN}"
        )
    labels = [label.lstrip(b"\0").partition(b"\0")[0].strip() for label in columns["label"]]
    encoding = choose_encoding(b"\n".join(labels), log, "The text of the channel labels")
    positions = [0, *accumulate(counts)]
    return tuple(
        Signal(
            "".join(filter(str.isprintable, " ".join(labels[index].decode(encoding, "replace").split()))),
            columns["unit"][index],
            (parse_number(columns["physical_min"][index]), parse_number(columns["physical_max"][index])),
            (parse_number(columns["digital_min"][index]), parse_number(columns["digital_max"][index])),
            counts[index],
            positions[index],
        )
        for index in range(n_signals)
    )


def _find_layout(
    path: Path, fixed: bytes, signals: tuple[Signal, ...], seconds: float | None, log: ReadLog
) -> Layout:
    size = path.stat().st_size
    declared = max(parse_integer(fixed[236:244]) or 0, 0)
    header_bytes = _BLOCK * (len(signals) + 1)
    samples = sum(signal.count for signal in signals)

    sample_bytes = 3 if fixed[:1] == b"\xff" else 2
    needed = 3 if any(signal.exceeds(2) for signal in signals if not signal.is_annotations) else 2
    if needed != sample_bytes and declared and size == header_bytes + declared * samples * needed:
        log.note(
            f"The header names the wrong sample size. Its ranges and the file size show {8 * needed} bits."
        )
        sample_bytes = needed
    record_bytes = samples * sample_bytes

    stated = parse_integer(fixed[184:192]) or 0
    if stated != header_bytes:
        fitting = [
            start
            for start in (header_bytes, stated)
            if (size - start == declared * record_bytes if declared else (size - start) % record_bytes == 0)
        ]
        if header_bytes < stated < size and not fitting:
            raise RecordingError(
                f"The header size of {path.name} fits neither its number of signals nor its length, "
                f"so it is not known where the samples begin. {_AGAIN}"
            )
        header_bytes = max(header_bytes, *fitting[:1], 0)
        log.note(
            f"The header size does not fit the number of signals. The samples begin at byte {header_bytes:,}."
        )

    if size - header_bytes < record_bytes:
        raise RecordingError(
            f"{path.name} has a header, but holds no samples: not one whole record. {_AGAIN}"
        )
    n_records = _count_records(size - header_bytes, record_bytes, declared, seconds, log)
    return Layout(path, header_bytes, sample_bytes, record_bytes, n_records)


def _count_records(
    data_bytes: int, record_bytes: int, declared: int, seconds: float | None, log: ReadLog
) -> int:
    present = data_bytes // record_bytes
    scale, unit = (seconds, "s") if seconds else (1, "records")
    if not declared:
        log.note(
            f"The header gives no number of records, so the file size does: {present * scale:.9g} {unit}."
        )
    elif present < declared:
        log.note(
            f"The file is cut short: {present * scale:.9g} of {declared * scale:.9g} {unit} are present, "
            f"and {(declared - present) * scale:.9g} {unit} are missing."
        )
        return present
    n_records = declared or present
    surplus = data_bytes - n_records * record_bytes
    if surplus:
        worth = f", enough for {(present - n_records) * scale:.9g} {unit}" if present > n_records else ""
        log.note(f"Not read: {counted(surplus, 'extra byte')} after the last record{worth}.")
    return n_records


def _parse_start(fixed: bytes, log: ReadLog) -> datetime | None:
    day, clock = parse_date(fixed[168:176]), parse_time(fixed[176:184])
    # EDF+ repeats the date with its century.
    repeated = re.match(rb"Startdate (\S+)", fixed[88:168])
    full = parse_date(repeated[1]) if repeated else None
    if day and full and (day.day, day.month, day.year % 100) != (full.day, full.month, full.year % 100):
        log.note("The header gives two different start dates. The one with the full year is used.")
    day = full or day
    if day is None or clock is None:
        log.note("The header has no valid start date and time, so the time of day is unknown.")
        return None
    return datetime.combine(day, clock)
