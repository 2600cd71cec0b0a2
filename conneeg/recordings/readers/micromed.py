"""Micromed TRC, header type 4.

Repaired: a cut-off end, a blanked date, labels and notes in any encoding. The parts of a reduced
file keep their clock times. Refused: older headers, compressed files, mixed sampling rates.
"""

from datetime import timedelta
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.binary import FlatBinarySource, open_samples
from conneeg.recordings.log import ReadLog
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.binary_headers import decode_fields, layout, read_array, valid_datetime
from conneeg.recordings.readers.key_value_headers import count_samples, stated_rate
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.timeline import Timeline, build_timeline
from conneeg.recordings.units import channels_with_gains

_HEADER = layout(
    176,
    stamp=(128, "(6,)u1"),
    data_start=(138, "<u4"),
    count=(142, "<u2"),
    base_rate=(146, "<u2"),
    width=(148, "<u2"),
    compression=(150, "<u2"),
    version=(175, "u1"),
)
_ZONE = layout(16, name=(0, "S8"), position=(8, "<u4"), size=(12, "<u4"))
_ZONE_COUNT = 15
_SPAN = layout(8, sample=(0, "<u4"), end=(4, "<u4"))
_RECORDS = {
    "ORDER": layout(2, code=(0, "<u2")),
    "LABCOD": layout(
        128,
        label=(2, "S6"),
        logical=(14, "(3,)<i4"),
        physical=(26, "(2,)<i4"),
        unit=(34, "<i2"),
        rate=(44, "<u2"),
    ),
    "TRONCA": layout(8, original=(0, "<u4"), stored=(4, "<u4")),
    "NOTE": layout(44, sample=(0, "<u4"), text=(4, "S40")),
    "TRIGGER": layout(6, sample=(0, "<u4"), code=(4, "<u2")),
    "FLAGS": _SPAN,
    "EVENT A": _SPAN,
    "EVENT B": _SPAN,
}
_TITLED_ZONES = ("EVENT A", "EVENT B")
_TITLE = np.dtype("S64")
_UNITS = {-1: "nV", 0: "µV", 1: "mV", 2: "V", 100: "%", 101: "bpm", 102: "dimensionless"}


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    with open_samples(path) as file:
        header = read_array(file, 0, _HEADER)[0]
        if header["version"] != 4 or header["compression"] or header["width"] not in (1, 2, 4):
            raise RecordingError(
                f"{path.name} is compressed, damaged or of an older Micromed type than 4. Export it as EDF+."
            )
        zones, titles = _read_zones(file)
    codes = zones["ORDER"]["code"][: header["count"]]
    if not 0 < header["count"] == len(codes) or codes.max() >= len(zones["LABCOD"]):
        raise RecordingError(f"The channel list of {path.name} is damaged. Copy or export it again.")
    inputs = zones["LABCOD"][codes]
    # A channel's rate is a multiple of the header's. Some programs leave that coefficient at 0.
    coefficients = np.maximum(inputs["rate"], 1)
    if len(set(coefficients)) > 1:
        raise RecordingError(f"{path.name} mixes sampling rates. Export it as EDF+.")
    sfreq = stated_rate(float(header["base_rate"]) * float(coefficients[0]), "Rate_Min", path, log)
    if not inputs["rate"].all():
        log.note(f"A channel's rate coefficient is 0, so the header's {sfreq:g} Hz is used.")
    names = decode_fields(inputs["label"], log, "The text of the labels")
    channels, gains = channels_with_gains(
        names, [_UNITS.get(code, "") for code in inputs["unit"]], sfreq, log
    )
    lowest, highest, ground = inputs["logical"].astype(np.float64).T
    if (highest < lowest).any():
        raise RecordingError(f"The scales in {path.name} are damaged. Copy or export it again.")
    gains *= np.diff(inputs["physical"].astype(np.float64))[:, 0] / (highest - lowest + 1)
    position, width = int(header["data_start"]), int(header["width"])
    n_samples = count_samples(path, path.stat().st_size - position, len(inputs) * width, log)
    timeline = _timeline(zones["TRONCA"], n_samples, sfreq, log)
    day, month, year, *clock = header["stamp"].tolist()
    original_start = valid_datetime(1900 + year, month, day, *clock)
    return assemble_recording(
        channels,
        sfreq,
        timeline.runs,
        FlatBinarySource(path, f"<u{width}", n_samples, gains, -ground * gains, position),
        log,
        format="Micromed",
        files=[path],
        annotations=_annotations(zones, titles, n_samples, timeline, log),
        start=original_start and original_start + timedelta(seconds=timeline.times[0]),
    )


def _read_zones(file: FileIO) -> tuple[dict[str, NDArray[Any]], dict[str, bytes]]:
    """Each zone's records, and the titles that the event zones begin with."""
    zones = {name: np.empty(0, record) for name, record in _RECORDS.items()}
    titles = dict.fromkeys(("FLAGS", *_TITLED_ZONES), b"")
    for stated, position, size in read_array(file, _HEADER.itemsize, _ZONE, _ZONE_COUNT).tolist():
        name = stated.decode("latin-1").strip()
        skipped = _TITLE.itemsize if name in _TITLED_ZONES else 0
        if name in _RECORDS and size > skipped:
            count = (size - skipped) // _RECORDS[name].itemsize
            zones[name] = read_array(file, position + skipped, _RECORDS[name], count)
            titles |= {name: read_array(file, position, _TITLE)[0]} if skipped else {}
    return zones, titles


def _timeline(parts: NDArray[Any], n_samples: int, sfreq: float, log: ReadLog) -> Timeline:
    """Each part gives its first sample in the original recording and in this file."""
    originals = {0: 0}
    for index, (original, stored) in enumerate(parts.tolist()):
        if index and not stored:
            break
        originals[stored] = original
    return build_timeline(list(originals), np.array(list(originals.values())) / sfreq, n_samples, sfreq, log)


def _annotations(
    zones: dict[str, NDArray[Any]], titles: dict[str, bytes], n_samples: int, timeline: Timeline, log: ReadLog
) -> list[Annotation]:
    # Unused slots are filled with zeros or ones.
    notes, triggers = (
        zones[name][(zones[name]["sample"] > 0) & (zones[name]["sample"] <= n_samples)]
        for name in ("NOTE", "TRIGGER")
    )
    texts = decode_fields(notes["text"], log, "The text of the notes")
    marks = [(sample, sample, text) for sample, text in zip(notes["sample"].tolist(), texts, strict=True)]
    marks += [(sample, sample, f"Trigger {code}") for sample, code in triggers.tolist()]
    for name, title in zip(titles, decode_fields(titles.values(), log, "The text of the notes"), strict=True):
        marks += [
            (sample, min(max(sample, end), n_samples), title or name.title().removesuffix("s"))
            for sample, end in zones[name].tolist()
            if (sample or end) and sample <= n_samples
        ]
    return [
        Annotation(timeline.at_stored(first), timeline.at_stored(end) - timeline.at_stored(first), text)
        for first, end, text in marks
    ]
