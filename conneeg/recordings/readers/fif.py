"""FIF, also split into parts or gzipped; read with MNE.

Repaired: renamed parts, a cut-off end. Acquisition skips become gaps, and joins end the span.
Refused: a missing part, epochs and averages. Projectors are not applied. A gzipped file is slow
to browse, since each read unpacks it from the start.
"""

import gzip
import struct
from pathlib import Path
from typing import Any

import mne

from conneeg.errors import RecordingError
from conneeg.recordings.companions import require_companion
from conneeg.recordings.log import ReadLog
from conneeg.recordings.mne_bridge import recording_from_raw
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.recording import Recording

_TAG = struct.Struct(">iIii")


class _ConfinedRaw(mne.io.Raw):  # type: ignore[misc]
    """MNE would follow the next part's name to any folder, and round in circles."""

    def __init__(self, path: Path) -> None:
        self._parts = [path]
        super().__init__(path, allow_maxshield="yes", verbose="error")

    def _read_raw_file(self, path: Path, *arguments: Any, **keywords: Any) -> tuple[Any, Path | None, float]:
        _check_tags(path)
        raw, stated, buffer_seconds = super()._read_raw_file(path, *arguments, **keywords)
        if stated is None:
            return raw, None, buffer_seconds
        main = self._parts[0]
        stem, dot, suffix = main.name.rpartition(".fif")
        renamed = f"{stem}-{len(self._parts)}{dot}{suffix}"
        part = require_companion(main, str(stated), renamed, holds="the next part")
        if part in self._parts:
            raise RecordingError(f"The parts of {main.name} name each other in a circle. Save it again.")
        self._parts.append(part)
        return raw, part, buffer_seconds


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    try:
        raw = _ConfinedRaw(path)
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
        raise RecordingError(
            f"{path.name} holds no continuous signals, but epochs, averages or something else. "
            "Open the raw file that it was made from."
        ) from error
    if len(raw.filenames) != len(raw._parts):
        raise RecordingError(
            f"With this version of MNE, the parts of {path.name} cannot be checked. Install conneeg again."
        )
    _drop_cut_off_buffer(raw, path, log)
    if any(not projector["active"] for projector in raw.info["projs"]):
        log.note("The file's projectors are not applied: the signals are shown as stored.")
    return recording_from_raw(raw, log, "FIF", raw._parts)


def _check_tags(path: Path) -> None:
    """MNE never ends on a chain of tags that leads backwards."""
    with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb", buffering=0) as file:
        position = 0
        while len(tag := file.read(_TAG.size)) == _TAG.size:
            _, _, size, following = _TAG.unpack(tag)
            if size < 0 or 0 < following <= position:
                raise RecordingError(f"{path.name} is damaged. Copy or save it again.")
            if following < 0:
                return
            position = file.seek(following or position + _TAG.size + size)


def _drop_cut_off_buffer(raw: Any, path: Path, log: ReadLog) -> None:
    last_part = raw._raw_extras[-1]
    buffer, part = last_part["ent"][-1], raw._parts[-1]
    if part.suffix.lower() == ".gz" or buffer.pos + _TAG.size + buffer.size <= part.stat().st_size:
        return
    kept = raw.n_times - (last_part["bounds"][-1] - last_part["bounds"][-2])
    if kept < 1:
        raise RecordingError(f"{path.name} is cut off before its first samples end. Copy it again.")
    raw.crop(tmax=(kept - 1) / raw.info["sfreq"], verbose="error")
    log.note(f"{part.name} is cut off; the first {kept / raw.info['sfreq']:g} s of the recording are read.")
