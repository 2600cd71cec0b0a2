"""A span of a recording as an EDF+ file that names nobody and no date."""

import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import edfio
import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.channels.channel import MICROVOLT, Channel
from conneeg.recordings.log import listing
from conneeg.recordings.onset_marks import cut_note
from conneeg.recordings.recording import Annotation, Recording

_LABEL_LENGTH = 16
_FIELD_LENGTH = 8
_HEADER_BYTES = 256
# The header has eight characters for each end of a signal's range.
_LARGEST_VALUE = 9_999_999
_DIGITAL_LIMIT = 32767
# A rate that is off by this much moves a sample by 0.4 ms in an hour.
_NEGLIGIBLE_RATE_ERROR = 1e-7
_COARSE_MICROVOLTS = 1.0


@dataclass(frozen=True)
class Clip:
    """The samples from `first` to `end` of some channels, as stored: with no montage and no filter.

    Attributes:
        record: The samples and the seconds of one data record.
        labels: The channels' names as EDF can hold them.
        notices: Sentences on what the format cannot hold as it is.
    """

    recording: Recording
    channels: tuple[Channel, ...]
    first: int
    end: int
    record: tuple[int, float]
    labels: tuple[str, ...]
    notices: tuple[str, ...]

    @property
    def samples(self) -> int:
        return len(self.channels) * (self.end - self.first)

    @property
    def size(self) -> int:
        """In bytes, without the marks."""
        return 2 * self.samples + _HEADER_BYTES * (2 + len(self.channels))

    def write(self, marks: Iterable[Annotation]) -> tuple[bytes, list[str]]:
        """The file, whose time starts at 0, and a sentence on any channels that 16 bits make coarse."""
        samples = self.recording.read_samples(self.first, self.end, self.channels)
        self._check(samples)
        rate = self.record[0] / self.record[1]
        signals = [
            _signal(row, rate, label, channel.unit)
            for row, label, channel in zip(samples, self.labels, self.channels, strict=True)
        ]
        edf = edfio.Edf(
            signals,
            recording=edfio.Recording(
                equipment_code="conneeg-simulated" if self.recording.is_simulated else "X"
            ),
            data_record_duration=self.record[1],
            annotations=list(filter(None, map(self._annotation, marks))),
        )
        edf.write(file := io.BytesIO())
        steps = np.ptp(samples, axis=1) / (2 * _DIGITAL_LIMIT)
        coarse = [
            one.name
            for one, step in zip(self.channels, steps, strict=True)
            if one.is_brain and step > _COARSE_MICROVOLTS
        ]
        return file.getvalue(), [
            f"In 16 bits, these have steps of over 1 µV: {listing(coarse)}."
        ] if coarse else []

    def _check(self, samples: NDArray[np.float64]) -> None:
        is_storable = [(np.abs(row) <= _LARGEST_VALUE).all() for row in samples]
        if names := [one.name for one, is_ok in zip(self.channels, is_storable, strict=True) if not is_ok]:
            raise RecordingError(
                f"EDF cannot hold {listing(names)}: samples are missing here, or beyond {_LARGEST_VALUE:,}. "
                "Choose other channels, or another span."
            )

    def _annotation(self, mark: Annotation) -> edfio.EdfAnnotation | None:
        start, stop = self.first / self.recording.sfreq, self.end / self.recording.sfreq
        if mark.onset >= stop or mark.onset + mark.duration < start:
            return None
        onset, end = max(mark.onset, start), min(mark.onset + mark.duration, stop)
        # The format's own separators are control characters.
        text = "".join(sign if sign.isprintable() else " " for sign in mark.text).strip() or "Mark"
        text += cut_note(mark.onset, mark.onset + mark.duration, (start, stop))
        return edfio.EdfAnnotation(round(onset - start, 6), round(end - onset, 6) or None, text)


def clip_of(recording: Recording, names: Sequence[str] | None = None) -> Clip:
    """Of all of `recording`, which is usually cut to a span first. By default it has every channel."""
    if len(segments := recording.segments) > 1:
        raise RecordingError(
            f"The span has a gap at {segments[0][1]:g} s, which most programs would silently close. "
            "Save a clip of each side."
        )
    if unknown := sorted(set(names or ()) - {channel.name for channel in recording.channels}):
        raise RecordingError(f"The recording has no channel {listing(unknown)}.")
    channels = tuple(one for one in recording.channels if names is None or one.name in names)
    if not channels:
        raise RecordingError("A clip needs at least one channel.")
    (run,), sfreq = recording.runs, recording.sfreq
    record, labels = _record(sfreq, run.length), _labels([one.name for one in channels])
    renamed = [
        f"{one.name} as {label}" for one, label in zip(channels, labels, strict=True) if one.name != label
    ]
    slower = [one.name for one in channels if not math.isclose(one.sfreq, sfreq)]
    rest, rate = run.length % record[0], record[0] / record[1]
    notices = [
        f"EDF holds whole records, so the last {rest / sfreq:.3g} s are left out." * bool(rest),
        f"EDF cannot state {sfreq:.10g} Hz, and says {rate:.10g} Hz."
        * (_rate_error(sfreq, *record) > _NEGLIGIBLE_RATE_ERROR),
        f"EDF's labels are 16 plain characters, so it has {listing(renamed)}." * bool(renamed),
        f"Brought to {sfreq:.6g} Hz, as on screen: {listing(slower)}." * bool(slower),
    ]
    return Clip(recording, channels, run.first, run.end - rest, record, labels, tuple(filter(None, notices)))


def _record(sfreq: float, length: int) -> tuple[int, float]:
    """Of 0.1 s to 2 s: the one that states the rate best, then leaves out least, then is nearest to 1 s."""
    counts = range(math.ceil(sfreq / 10), min(length, max(1, math.floor(2 * sfreq))) + 1)
    records = [(count, float(f"{count / sfreq:f}"[:_FIELD_LENGTH])) for count in counts]
    if not records:
        raise RecordingError("A clip must last at least 0.1 s.")

    def rank(record: tuple[int, float]) -> tuple[float, int, float]:
        error = _rate_error(sfreq, *record)
        return (
            max(error, _NEGLIGIBLE_RATE_ERROR) if error > 1e-12 else 0,
            length % record[0],
            abs(record[1] - 1),
        )

    return min(records, key=rank)


def _rate_error(sfreq: float, count: int, seconds: float) -> float:
    return abs(count / seconds / sfreq - 1)


def _labels(names: Sequence[str]) -> tuple[str, ...]:
    plain = [
        "".join(
            sign if sign.isascii() and sign.isprintable() else "_"
            for sign in name.replace("’", "'").replace("′", "'")
        )
        .strip()[:_LABEL_LENGTH]
        .strip()
        for name in names
    ]
    taken, labels = {"", "EDF Annotations"}, []
    for stem in plain:
        label, number = stem, 1
        while label in taken or (label != stem and label in plain):
            number += 1
            label = f"{stem[: _LABEL_LENGTH - 1 - len(str(number))]}~{number}"
        taken.add(label)
        labels.append(label)
    return tuple(labels)


def _signal(samples: NDArray[np.float64], rate: float, label: str, unit: str) -> edfio.EdfSignal:
    # Rounded outward to what the header can state, so that every reader scales alike.
    low, high = float(samples.min()), float(samples.max())
    decimals = min(3, max(0, _FIELD_LENGTH - 2 - len(f"{max(-low, high) + 1:.0f}")))
    ends = math.floor(low * 10**decimals), math.ceil(high * 10**decimals)
    return edfio.EdfSignal(
        samples,
        rate,
        label=label,
        physical_dimension="uV"
        if unit == MICROVOLT
        else unit.replace("µ", "u").encode("ascii", "replace").decode()[:_FIELD_LENGTH],
        physical_range=(ends[0] / 10**decimals, max(ends[1], ends[0] + 1) / 10**decimals),
        digital_range=(-_DIGITAL_LIMIT, _DIGITAL_LIMIT),
    )
