"""Nicolet export: .data samples and a .head header.

Repaired: a wrong channel or sample count, a cut-off end. Refused: a missing header.
"""

from pathlib import Path

import numpy as np

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.binary import FlatBinarySource
from conneeg.recordings.channels.channel import Channel
from conneeg.recordings.companions import require_companion
from conneeg.recordings.decoding import parse_integer, parse_number, parse_start
from conneeg.recordings.log import ReadLog
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.key_value_headers import (
    count_samples,
    fields_of,
    read_sections,
    required_number,
    settle_channel_count,
    stated_rate,
)
from conneeg.recordings.recording import Recording


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    header = require_companion(path, path.stem + ".head", holds="the labels and the rate")
    fields = fields_of(read_sections(header, log)[""])
    sfreq = stated_rate(parse_number(fields.get("sample_freq", "")), "sample_freq", header, log)
    gain = required_number(fields, "conversion_factor", "scale", header)
    width = parse_integer(fields.get("sample_bytes", "2"))
    if width not in (2, 4):
        raise RecordingError(
            f"{header.name} has an unknown sample size (sample_bytes). Export it with 16 bits."
        )
    listed = fields.get("elec_names", "").strip("[]")
    names = listed.split(",") if listed else []
    n_bytes, stated = path.stat().st_size, parse_integer(fields.get("num_channels", ""))
    count = settle_channel_count(stated, len(names), n_bytes // width, header, log)
    n_samples = count_samples(path, n_bytes, count * width, log, parse_integer(fields.get("num_samples", "")))
    day, _, clock = fields.get("start_ts", "").partition(" ")
    return assemble_recording(
        [Channel(name, sfreq) for name in (names + [""] * count)[:count]],
        sfreq,
        n_samples,
        FlatBinarySource(path, f"<i{width}", n_samples, np.full(count, gain)),
        log,
        format="Nicolet",
        files=[path, header],
        start=parse_start(day, clock),
    )
