"""MEF3: a .mefd folder, decompressed by pymef.

Time stamps give the gaps, and each channel is placed by its own. Refused: an encrypted session, and
one with a missing, cut-off or damaged file, which is named.
"""

import math
import threading
import weakref
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conneeg.errors import RecordingError
from conneeg.recordings.assembly import assemble_recording
from conneeg.recordings.label_parsing import natural_key
from conneeg.recordings.log import ReadLog, listing
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.binary_headers import decode_fields
from conneeg.recordings.readers.mef3_checks import checked_files
from conneeg.recordings.readers.text_headers import stated_rate
from conneeg.recordings.readers.tracks import Track, join_tracks, piece_heads
from conneeg.recordings.recording import Annotation, Recording
from conneeg.recordings.timeline import Timeline
from conneeg.recordings.units import channels_with_gains

# The C library keeps global state.
_LIBRARY_LOCK = threading.RLock()
_TEXT_FIELDS = ("text", "annotation", "epoch_type", "name")
_DAY = 86_400


def _library() -> Any:
    try:
        from pymef.mef_file import pymef3_file
    except ImportError as error:
        raise RecordingError(
            "Reading MEF3 needs the package pymef. Install it with: pip install pymef"
        ) from error
    return pymef3_file


class _Session:
    """The library's description of a session. A pickled copy opens it anew when first used."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._metadata: dict[str, Any] | None = None

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return type(self), (self.path,)

    @property
    def metadata(self) -> dict[str, Any]:
        with _LIBRARY_LOCK:
            if self._metadata is None:
                library = _library()
                checked_files(self.path)
                self._metadata = library.read_mef_session_metadata(f"{self.path.as_posix()}/", "")
                weakref.finalize(
                    self, library.clean_mef_session_metadata, self._metadata["session_specific_metadata"]
                )
            return self._metadata


@dataclass(frozen=True, eq=False)
class _ChannelReader:
    session: _Session
    name: str

    def __call__(self, first: int, end: int) -> NDArray[np.float64]:
        with _LIBRARY_LOCK:
            channel = self.session.metadata["time_series_channels"][self.name]
            samples = _library().read_mef_ts_data(channel["channel_specific_metadata"], first, end)
        if samples is None or len(samples) != end - first:
            raise RecordingError(
                f"The samples of {self.name} are damaged or have moved. Copy the folder again."
            )
        return np.asarray(samples, dtype=np.float64)


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    session = _Session(path)
    stored = session.metadata.get("time_series_channels", {})
    names = sorted((name for name in stored if len(_blocks(stored[name]))), key=natural_key)
    if not names:
        raise RecordingError(f"{path.name} holds no samples. Copy the whole folder again.")
    if empty := sorted(set(stored) - set(names)):
        log.note(f"Left out for lack of samples: {listing(empty)}.")
    names.sort(key=lambda name: int(stored[name]["section_2"]["acquisition_channel_number"][0]))
    settings = [stored[name]["section_2"][0] for name in names]
    rates = [
        stated_rate(float(one["sampling_frequency"]), "sampling_frequency", path, log) for one in settings
    ]
    origin = min(int(_blocks(stored[name])["start_time"][0]) for name in names)
    tracks = [_track(session, name, rate, origin) for name, rate in zip(names, rates, strict=True)]
    channels, gains = channels_with_gains(names, [one["units_description"] for one in settings], rates, log)
    gains *= _factors(names, settings, log)
    source, timeline = join_tracks(channels, tracks, gains, log)
    mains = float(settings[0]["AC_line_frequency"])
    return assemble_recording(
        channels,
        timeline.sfreq,
        timeline.runs,
        source,
        log,
        format="MEF3",
        files=checked_files(path),
        annotations=_annotations(session.metadata, origin, timeline, log),
        start=_start(origin / 1e6 + timeline.times[0], int(stored[names[0]]["section_3"]["GMT_offset"][0])),
        mains=mains if mains > 0 else None,
    )


def _blocks(channel: dict[str, Any]) -> NDArray[Any]:
    segments = channel.get("segments", {})
    indices = [segments[name]["indices"] for name in sorted(segments)]
    return np.concatenate(indices) if indices else np.empty(0)


def _track(session: _Session, name: str, sfreq: float, origin: int) -> Track:
    blocks = _blocks(session.metadata["time_series_channels"][name])
    times, lengths = (blocks["start_time"] - origin) / 1e6, blocks["number_of_samples"].astype(np.int64)
    heads = piece_heads(times, lengths, sfreq)
    firsts = np.cumsum(lengths) - lengths
    return Track(sfreq, firsts[heads], times[heads], int(lengths.sum()), _ChannelReader(session, name))


def _factors(names: list[str], settings: list[Any], log: ReadLog) -> list[float]:
    factors = [float(one["units_conversion_factor"]) for one in settings]
    is_stated = [math.isfinite(factor) and factor != 0 for factor in factors]
    if unstated := [name for name, is_ok in zip(names, is_stated, strict=True) if not is_ok]:
        log.note(f"No scale is stated for {listing(unstated)}, so one count is taken as one unit.")
    return [factor if is_ok else 1.0 for factor, is_ok in zip(factors, is_stated, strict=True)]


def _annotations(metadata: dict[str, Any], origin: int, timeline: Timeline, log: ReadLog) -> list[Annotation]:
    """Records of the session, its channels and their segments; one that several repeat is kept once."""
    channels = list(metadata["time_series_channels"].values())
    owners = [metadata, *channels, *(segment for one in channels for segment in one["segments"].values())]
    records = [record for owner in owners for record in owner.get("records_info", {}).get("records", [])]
    marks = list(dict.fromkeys(_mark(record) for record in records if "record_header" in record))
    texts = decode_fields([text for _, _, text in marks], log, "The text of the annotations")
    return [
        Annotation(timeline.at_clock((time - origin) / 1e6), duration / 1e6, text)
        for (time, duration, _), text in zip(marks, texts, strict=True)
    ]


def _mark(record: dict[str, Any]) -> tuple[int, int, bytes]:
    """Time and duration in µs, and the text."""
    header, body = record["record_header"][0], record.get("record_body")
    fields = {name: body[name][0] for name in body.dtype.names} if isinstance(body, np.ndarray) else {}
    kind = b"Seizure" if header["type_string"] == b"Seiz" else header["type_string"]
    text = next((fields[name] for name in _TEXT_FIELDS if fields.get(name)), kind)
    onset = fields.get("earliest_onset", 0)
    return int(onset if onset > 0 else header["time"]), int(fields.get("duration", 0)), bytes(text)


def _start(seconds: float, zone_seconds: int) -> datetime | None:
    """Local time. A clock that starts in 1970 was anonymized."""
    if not 365 * _DAY < seconds < 1e10:
        return None
    return datetime(1970, 1, 1) + timedelta(
        seconds=seconds + (zone_seconds if abs(zone_seconds) < _DAY else 0)
    )
