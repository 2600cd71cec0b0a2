"""AnyWave: an .ades header, float32 samples in .dat, marks in .mrk and bad channels in .bad."""

import math
from dataclasses import replace
from pathlib import Path

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.binary import FlatBinarySource
from conneeg.recordings.channels.channel import MICROVOLT
from conneeg.recordings.channels.stated_types import with_stated_types
from conneeg.recordings.companions import find_companion, require_companion
from conneeg.recordings.decoding import decode_text, parse_integer, parse_number
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.key_value_headers import count_samples, stated_rate
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.units import channels_with_gains

_SETTINGS = ("samplingrate", "numberofsamples", "layouts", "date", "time")


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    settings, units, names, types = {}, {}, [], []
    for line in _lines(path, "#", log):
        key, _, value = (part.strip() for part in line.partition("="))
        if key.lower() == "unit":
            stated, _, unit = value.partition(",")
            units[stated.strip().lower()] = unit.strip()
        elif key.lower() in _SETTINGS:
            settings[key.lower()] = value
        else:
            names.append(key)
            types.append(value.lower() or "eeg")
    if not names:
        raise RecordingError(f"{path.name} lists no channels. Export the recording again.")
    sfreq = stated_rate(parse_number(settings.get("samplingrate", "")), "samplingRate", path, log)
    data = require_companion(path, path.stem + ".dat")
    stated_count = parse_integer(settings.get("numberofsamples", ""))
    n_samples = count_samples(data, data.stat().st_size, 4 * len(names), log, stated_count)
    channels, gains = channels_with_gains(names, [units.get(one, MICROVOLT) for one in types], sfreq, log)
    mark_files, bad_files = (_side_files(path, suffix) for suffix in (".mrk", ".bad"))
    bad = [line.strip() for file in bad_files for line in _lines(file, "#", log)]
    if bad:
        log.note(f"Marked as bad in {bad_files[0].name}: {listing(bad)}.")
    if unknown := [name for name in bad if name not in names]:
        log.note(f"Listed in {bad_files[0].name} but not in the recording: {listing(unknown)}.")
    return assemble_recording(
        with_stated_types([replace(one, is_bad=one.name in bad) for one in channels], types),
        sfreq,
        n_samples,
        FlatBinarySource(data, "<f4", n_samples, gains),
        log,
        format="AnyWave",
        files=[path, data, *mark_files, *bad_files],
        annotations=dict.fromkeys(_mark(line) for file in mark_files for line in _lines(file, "//", log)),
    )


def _side_files(header: Path, suffix: str) -> list[Path]:
    """AnyWave writes x.mrk on export, and x.ades.mrk while x is being read."""
    return list(
        filter(None, (find_companion(header, start + suffix) for start in (header.name, header.stem)))
    )


def _lines(path: Path, comment: str, log: ReadLog) -> list[str]:
    lines = decode_text(path.read_bytes(), log, f"The text of {path.name}").splitlines()
    return [line for line in lines if line.strip() and not line.lstrip().startswith(comment)]


def _mark(line: str) -> Annotation:
    """Label, value (-1 for none), onset and duration in seconds; then colour and channels."""
    label, value, onset, duration, *_ = *line.split("\t"), "", "", ""
    seconds = parse_number(onset)
    text = label.strip() if parse_number(value) in (-1, 0, None) else f"{label.strip()}/{value.strip()}"
    return Annotation(math.nan if seconds is None else seconds, parse_number(duration) or 0.0, text)
